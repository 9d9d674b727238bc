"""The MS-bar partonic cross sections of top pairs, at μR = μF = m, the pole mass.

σ = Σ αs^(2 + n)/m² f_n(ρ), with ρ = 4m²/ŝ = 1 - β². Beyond LO the f_n are their authors' fits to
exact results. NLO is that of Czakon and Mitov (2008), as fitted by Aliev et al., arXiv:1007.1327.
NNLO is that of Bärnreuther, Czakon, Fiedler and Mitov, with the coefficients of Top++ 2.0: the
Born times the threshold expansion of Beneke et al. (2009), plus a fit to the rest.
"""

from collections.abc import Callable
from math import log, pi
from typing import Final

import numpy as np
from numpy.polynomial.polynomial import polyval

from pdfmpi.processes.totals.scales import NF
from pdfmpi.support.arrays import Floats

# A fit is a sum of ρ^i ln^j ρ ln^k β times a polynomial in β. By (i, j, k), it holds the lowest
# power of β and then the coefficients from that power up.
Fit = dict[tuple[int, int, int], tuple[int, tuple[float, ...]]]


def _value(fit: Fit, rho: Floats) -> Floats:
    beta, ln_rho, ln_beta = np.sqrt(1 - rho), np.log(rho), np.log1p(-rho) / 2
    terms = [
        rho**i * ln_rho**j * ln_beta**k * beta**lowest * polyval(beta, coefficients)
        for (i, j, k), (lowest, coefficients) in fit.items()
    ]
    return sum(terms, np.zeros_like(rho))


def _in_flavours(fits: tuple[Fit, ...], rho: Floats) -> Floats:
    """The fits multiply rising powers of the number of light flavours."""
    return sum((NF**n * _value(fit, rho) for n, fit in enumerate(fits)), np.zeros_like(rho))


def _rapidity_range(rho: Floats) -> Floats:
    """ln[(1 + β)/(1 - β)]."""
    return 2 * np.log1p(np.sqrt(1 - rho)) - np.log(rho)


def _born_qqbar(rho: Floats) -> Floats:
    return pi / 27 * np.sqrt(1 - rho) * rho * (2 + rho)


def _born_gg(rho: Floats) -> Floats:
    logarithm = (16 + 16 * rho + rho**2) * _rapidity_range(rho)
    return pi / 192 * rho * (logarithm - (28 + 31 * rho) * np.sqrt(1 - rho))


# fmt: off
_NLO_QQBAR: Final[Fit] = {
    (0, 0, 0): (2, (0.8948013634870607, -15.98065335663335, 15.59480768223145,
                    -0.5089937209406683)),
    (0, 0, 1): (2, (0.2580802353438793, -3.991498651041889, -8.977375711748169,
                    0.1470268227897392)),
    (0, 0, 2): (2, (0.01871358127305671, -1.816028629454357)),
    (0, 1, 0): (1, (-1.747525298498531, 6.207516242590161, -6.753406496994892, 2.293408566649097)),
    (0, 2, 0): (1, (0.1353092068823462, -0.07129920558927689, -0.06401033092595972)),
    (1, 0, 0): (0, (-0.09138522593601258, 0.4417195464407177)),
    (1, 0, 1): (1, (-0.5725137283794537,)),
    (1, 0, 2): (1, (32 / 27,)),
    (1, 1, 0): (1, (8 / 81,)),
    (2, 0, 0): (1, (0.01384554595292721,)),
    (2, 1, 0): (1, (4 / 81,)),
}
_NLO_GG: Final[Fit] = {
    (0, 0, 0): (0, (0.04712050712325649, 0.2356555539652406, -112.162802502079, 1883.770939172454,
                    -1766.278966876702, -4.287094662995215)),
    (0, 0, 1): (1, (-0.08673865103014356, -30.29121538710419, 687.8054532652662, 1142.477618105764,
                    -61.37428073242549)),
    (0, 0, 2): (1, (7 / 8, -2.194940214952373, 169.2732380203259)),
    (0, 1, 0): (1, (284.8146172115318, -849.780999197478, 817.8257943481024, -252.8636939836874)),
    (0, 2, 0): (1, (57.89662241502696, -121.9429831242446, 64.04617414519404)),
}
_NLO_QG: Final[Fit] = {
    (0, 0, 0): (3, (-0.02457581886482621, -3.280321598974039, 3.794123115303374,
                    -0.1891851085519286)),
    (0, 0, 1): (3, (5 / 36, -0.01786308215479129, -0.5856807269261052, -1.896144399596181)),
    (1, 1, 0): (2, (-3.191576732507055, 5.011307343258259, -1.78170350247766)),
    (1, 2, 0): (2, (-0.1255542812553639, -0.3071437571440901, 0.2346501568270475)),
    (1, 3, 0): (2, (0.02999039119101461,)),
    (1, 4, 0): (2, (-4.271108828242911e-4,)),
    (1, 5, 0): (2, (-1.115993665476662e-5,)),
}

_THRESHOLD_QQBAR: Final[tuple[Fit, ...]] = (
    {
        (0, 0, 0): (-2, (0.022846306484003143, -0.033390549389716966)),
        (0, 0, 1): (-1, (0.3422025061689375, 1.5810883840639216)),
        (0, 0, 2): (-1, (-8 / 9, 6.62693178820539)),
        (0, 0, 3): (0, (-9.531529857990602,)),
        (0, 0, 4): (0, (512 / (9 * pi**2),)),
    },
    {
        (0, 0, 0): (-1, (0.01168217939778234,)),
        (0, 0, 1): (-1, (-1 / 36, 0.35320738606771657)),
        (0, 0, 2): (0, (-0.5752392118254954,)),
        (0, 0, 3): (0, (64 / (27 * pi**2),)),
    },
)
_NNLO_QQBAR: Final[tuple[Fit, ...]] = (
    {
        (1, 0, 0): (1, (-2.32235, 44.3522, -24.6747)),
        (2, 0, 0): (1, (2.92101, 224.311, 21.5307)),
        (3, 0, 0): (1, (2.05531, 945.506, 36.1101, -176.632)),
        (4, 0, 0): (4, (7.68918,)),
        (1, 1, 0): (0, (3.11129,)),
        (2, 1, 0): (0, (100.125,)),
        (3, 1, 0): (0, (563.1,)),
        (4, 1, 0): (0, (568.023,)),
    },
    {
        (1, 0, 0): (1, (0.90756, -6.75556, 9.18183)),
        (2, 0, 0): (1, (-0.99749, 27.7454, -12.9055)),
        (3, 0, 0): (1, (-0.0077383, -4.49375, 3.86854)),
        (4, 0, 0): (4, (-0.380386,)),
        (1, 1, 0): (0, (1.3894,)),
        (2, 1, 0): (0, (6.13693,)),
        (3, 1, 0): (0, (8.78276,)),
        (4, 1, 0): (0, (-0.0504095,)),
        (1, 2, 0): (0, (0.137881,)),
    },
)
# Of annihilation with t-channel exchange, in q qbar → t tbar q qbar.
_INTERFERENCE: Final[Fit] = {
    (0, 0, 1): (20, (-1.26644,)),
    (1, 0, 0): (3, (1.53647, 10.7411)),
    (2, 0, 0): (4, (-24.3298,)),
    (3, 0, 0): (3, (-4.50719, 15.4975)),
    (4, 0, 0): (3, (2.90068, -4.98808)),
    (1, 1, 0): (0, (3.86236,)),
    (2, 1, 0): (0, (-21.332,)),
    (3, 1, 0): (0, (17.4705,)),
    (1, 2, 0): (0, (0.327143,)),
    (2, 2, 0): (0, (-10.7669,)),
}

_THRESHOLD_GG: Final[tuple[Fit, ...]] = (
    {
        (0, 0, 0): (-2, (0.43407982319605976, -0.024007157914810687)),
        (0, 0, 1): (-1, (1.8153673293788755, 14.861847493860669)),
        (0, 0, 2): (-1, (22 / 7, -1.9983842014515505)),
        (0, 0, 3): (0, (-14.701583665657568,)),
        (0, 0, 4): (0, (288 / pi**2,)),
    },
    {
        (0, 0, 0): (-1, (-0.0061192368274098,)),
        (0, 0, 1): (-1, (11 / 252, 0.13912366816397184)),
        (0, 0, 2): (0, (-0.7558262174090832,)),
        (0, 0, 3): (0, (16 / (3 * pi**2),)),
    },
)
_NNLO_GG: Final[tuple[Fit, ...]] = (
    {
        (0, 0, 0): (1, (581.27542, 1251.4057, -60.478096, 1101.2272, -2905.3858)),
        (0, 0, 1): (4, (629.9128,)),
        (2, 0, 0): (1, (-1810.2849,)),
        (3, 0, 0): (1, (1568.7591,)),
        (4, 0, 0): (1, (-461.21326,)),
        (5, 0, 0): (1, (121.6379,)),
        (0, 1, 0): (0, (-5.189107503169016,)),
        (1, 1, 0): (0, (1200.741,)),
        (2, 1, 0): (0, (36.074524,)),
        (1, 2, 0): (0, (162.50333,)),
        (2, 2, 0): (0, (-1192.8918,)),
    },
    {
        (0, 0, 0): (1, (-0.0195046, -1.4717, -0.223616, 0.0, 0.499196, 0.0, 1.32756)),
        (0, 0, 1): (3, (0.00466872,)),
        (0, 0, 2): (6, (0.0321469,)),
        (2, 1, 0): (0, (-1.36644,)),
        (1, 2, 0): (0, (0.579781,)),
        (2, 2, 0): (0, (2.24909,)),
        (1, 3, 0): (0, (0.166646,)),
    },
    {
        (1, 0, 0): (1, (6.44022e-4, -4.8664e-4)),
        (2, 0, 0): (1, (-13.8424e-4, 4.7366e-4)),
        (3, 0, 0): (1, (8.43828e-4, -2.78748e-4, 2.38971e-4)),
        (2, 1, 0): (0, (-2.91398e-4,)),
        (1, 2, 0): (0, (-0.0324653e-4,)),
    },
)

_NNLO_QG: Final[tuple[Fit, ...]] = (
    {
        (0, 0, 0): (2, (28.0998, 24.1753, 0.0, -12.3211, 0.0, -49.909)),
        (0, 0, 1): (3, (11.7853,)),
        (0, 0, 2): (6, (28.6697,)),
        (0, 1, 0): (0, (-1.68957,)),
        (2, 1, 0): (0, (30.6335,)),
        (1, 2, 0): (0, (-9.80339,)),
        (2, 2, 0): (0, (-76.7407,)),
        (1, 3, 0): (0, (-3.82993,)),
    },
    {
        (0, 0, 0): (2, (0.363838, -1.44391, 0.0, 0.0, 0.0, 1.1146)),
        (0, 0, 1): (3, (-0.309165,)),
        (0, 0, 2): (4, (0.990057,)),
        (2, 1, 0): (0, (0.362183,)),
        (1, 2, 0): (0, (0.194867,)),
        (2, 2, 0): (0, (1.57274,)),
        (1, 3, 0): (0, (0.0401411,)),
    },
)

# For `_exchange`: the polynomials in β, and in ρ beside ρ ln ρ and ρ ln² ρ.
_EXPONENTS: Final = {
    "qq": ((-0.740558, 0.0, -22.8129, -0.191648, -6.58031, -0.537669, 31.7872),
           (-21.0783, -10.8176, 8.64557), (-3.25313, 15.8988)),
    "qq'": ((-0.740558, 0.0, -23.4518, -0.193073, -5.97215, -0.541402, 31.8227),
            (-21.3725, -11.1642, 8.64746), (-3.29162, 15.9932)),
    "qqbar'": ((-0.740572, 0.0, -31.2117, -0.31495, 15.8601, -1.64639, 18.9767),
               (-19.6977, -16.1386, 4.17707), (-3.16565, 12.3828)),
}
# fmt: on


def _one_loop_qqbar(rho: Floats) -> Floats:
    bubble = _born_qqbar(rho) * (3 * np.log(4 / rho) - 5) / (9 * pi)
    return _value(_NLO_QQBAR, rho) + NF * bubble


def _one_loop_gg(rho: Floats) -> Floats:
    triangle = rho**2 * (_rapidity_range(rho) - 2 * np.sqrt(1 - rho)) / 256
    return _value(_NLO_GG, rho) + (NF - 4) * triangle


def _exchange(channel: str) -> Callable[[Floats], Floats]:
    """Two quarks or antiquarks that do not annihilate."""
    in_beta, single, double = _EXPONENTS[channel]

    def function(rho: Floats) -> Floats:
        ln_rho = np.log(rho)
        logs = rho * ln_rho * (polyval(rho, single) + ln_rho * polyval(rho, double))
        fitted = np.exp(polyval(np.sqrt(1 - rho), in_beta) + logs)
        return -0.4768323995789214 * ln_rho - (1 - rho) * fitted

    return function


def _two_loop_qqbar(rho: Floats) -> Floats:
    bubbles = ((5 + 3 * (np.log(rho) - log(4))) ** 2 - 3 * pi**2) / (108 * pi**2)
    factor = _in_flavours(_THRESHOLD_QQBAR, rho) + NF**2 * bubbles
    annihilation = _born_qqbar(rho) * factor + _in_flavours(_NNLO_QQBAR, rho)
    return annihilation + _value(_INTERFERENCE, rho) + _exchange("qqbar'")(rho)


def _two_loop_gg(rho: Floats) -> Floats:
    return _born_gg(rho) * _in_flavours(_THRESHOLD_GG, rho) + _in_flavours(_NNLO_GG, rho)


# f_n by channel, for n = 0, 1 and 2.
SCALING_FUNCTIONS: Final[tuple[dict[str, Callable[[Floats], Floats]], ...]] = (
    {"gg": _born_gg, "qqbar": _born_qqbar},
    {"gg": _one_loop_gg, "qqbar": _one_loop_qqbar, "qg": lambda rho: _value(_NLO_QG, rho)},
    {
        "gg": _two_loop_gg,
        "qqbar": _two_loop_qqbar,
        "qg": lambda rho: _in_flavours(_NNLO_QG, rho),
        **{channel: _exchange(channel) for channel in _EXPONENTS},
    },
)
