"""How the distributions jump where a heavy quark becomes active, at its pole mass.

Buza, Matiounine, Smith and van Neerven, hep-ph/9612398, Appendix B. Nothing jumps before O(αs²).
"""

from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.polynomial.polynomial import polyval

from pdfmpi.qcd.constants import CA, CF, TR, ZETA2, ZETA3
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.support.arrays import Floats

_SOFT: Final = 224 / 27 * TR  # with CF or CA, it multiplies 1/(1 - z)+


@dataclass(frozen=True)
class Matching:
    """Coefficients of (αs/4π)^power, with the αs above the threshold.

    `qq` acts on each light quark and antiquark. The others make h + hbar and more gluons out of
    the light singlet and the gluon.
    """

    power: int
    qq: Kernel
    hq: Kernel
    hg: Kernel
    gq: Kernel
    gg: Kernel


def _qq(z: Floats) -> Floats:
    """Eq. (B.4)."""
    l0 = np.log(z)
    logs = (1 + z**2) / (1 - z) * (2 / 3 * l0**2 + 20 / 9 * l0) + 8 / 3 * (1 - z) * l0
    return CF * (TR * (logs + (44 - 268 * z) / 27) + _SOFT / (1 - z))


def _hq(z: Floats) -> Floats:
    """Eq. (B.1)."""
    from scipy.special import spence  # slow to import

    l0, dilog = np.log(z), spence(z) - ZETA2  # spence(z) is Li2(1 - z)
    t, dt = gauss(24)
    nielsen = -(l0**3) / 2 * ((t**2 / np.expm1(-np.multiply.outer(l0, t))) @ dt)  # S12(1 - z)
    return (CF * TR) * (
        (1 + z) * (32 * nielsen + 16 * l0 * dilog - 4 / 3 * l0**3)
        + polyval(z, (32 / 3, 8, -8, -32 / 3)) / z * dilog
        + polyval(z, (2, 10, 16 / 3)) * l0**2
        - polyval(z, (56 / 3, 88 / 3, 448 / 9)) * l0
        + polyval(z, (-448 / 27, -4 / 3, -124 / 3, 1600 / 27)) / z
    )


def _hg(z: Floats) -> Floats:
    """Vogt's fit to Eq. (B.3), good to a few 0.1%, which is also HOPPET's default."""
    l0, l1 = np.log(z), np.log1p(-z)
    return (
        polyval(z, (-24.89, -187.8, 249.6)) / z
        - polyval(l0, (0, 93.68, 3.292, 1.556))
        - l1 * (polyval(l1, (2.770, 0.400, 1.111)) + 146.8 * l0**2)
    )


def _gq(z: Floats) -> Floats:
    """Eq. (B.5)."""
    l1 = np.log1p(-z)
    soft = (1 / z - 1) * polyval(l1, (448 / 27, 80 / 9, 8 / 3))
    return CF * TR * (soft + z * polyval(l1, (344 / 27, 64 / 9, 4 / 3)))


def _gg(z: Floats) -> Floats:
    """Eq. (B.7)."""
    l0 = np.log(z)
    cf = (
        polyval(z, (-8, 80, -48, -24)) / z
        + polyval(l0, (0, 32, 6, 4 / 3))
        + z * polyval(l0, (0, 48, 10, 4 / 3))
    )
    ca = (
        polyval(z, (556, -628, 548, -700)) / (27 * z)
        + (52 + 88 * z) / 9 * l0
        + 4 / 3 * ((1 + z) * l0**2 - z * np.log1p(-z))
    )
    return TR * (CF * cf + CA * ca) + CA * _SOFT / (1 - z)


TWO_LOOP: Final = Matching(
    power=2,
    qq=Kernel(_qq, (CF * _SOFT,), CF * TR * (73 / 18 + 40 / 9 * ZETA2 - 8 / 3 * ZETA3)),
    hq=Kernel(_hq),
    hg=Kernel(_hg, delta=-0.006),
    gq=Kernel(_gq),
    gg=Kernel(_gg, (CA * _SOFT,), TR * (10 / 9 * CA - 15 * CF)),
)

# Evolution with n loops takes those of power below n.
TERMS: Final = (TWO_LOOP,)
