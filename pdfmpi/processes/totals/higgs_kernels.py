"""The MS-bar partonic cross sections of gg → H in the heavy-top limit, with z = mH²/ŝ.

Anastasiou and Melnikov, hep-ph/0207004, at μR = μF = mH. The functions are their η, coefficients
of (αs/π)^n that include the squared Wilson coefficient. Our kernels are η/z.
"""

from collections.abc import Callable
from typing import Final

from pdfmpi.processes.totals.partonic import soft_terms
from pdfmpi.processes.totals.polylogs import Functions, polylogs
from pdfmpi.processes.totals.scales import NF
from pdfmpi.qcd.constants import ZETA2, ZETA3
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.support.arrays import Floats

# What the two-loop δ(1 - z) gains for each unit of ln(mH²/mt²), from the Wilson coefficient.
TOP_LOGARITHM: Final = 19 / 8 + 2 / 3 * NF

_PLUS: Final = (
    -101 / 3 + 33 * ZETA2 + 351 / 2 * ZETA3 + NF * (14 / 9 - 2 * ZETA2),
    133 - 90 * ZETA2 - 10 / 3 * NF,
    -33.0 + 2 * NF,
    72.0,
)
_DELTA: Final = (11399 / 144 + 133 / 2 * ZETA2 - 165 / 4 * ZETA3 - 9 / 20 * ZETA2**2) + NF * (
    -1189 / 144 - 5 / 3 * ZETA2 + 5 / 6 * ZETA3
)


def _one_loop_gg(f: Functions) -> Floats:
    z, p, (l0, l1, _) = f.z, f.polynomial, f.logs
    return -12 * p(0, 2, -1, 1) * l1 - 6 * p(1, -1, 1) ** 2 / (1 - z) * l0 - 11 / 2 * (1 - z) ** 3


def _one_loop_qg(f: Functions) -> Floats:
    p, (l0, l1, _) = f.polynomial, f.logs
    return 2 / 3 * p(2, -2, 1) * (2 * l1 - l0) + p(-1, 2, -1 / 3)


def _one_loop_qqbar(f: Functions) -> Floats:
    return 32 / 27 * (1 - f.z) ** 3


def _gg(f: Functions) -> Floats:
    """Less its soft terms, sorted by denominator."""
    z, p, d, m, (l0, l1, lp) = f.z, f.polynomial, f.direct, f.minus, f.logs
    over_both = (
        9 * p(14, 18, 38, -20, -39, 7) * d.li3
        - 9 / 2 * p(-11, 59, 53, -57, -51, 5) * d.s12
        + 9 / 2 * p(-36, -52, 19, 13, -15, 33) * ZETA3
        - 9 / 2 * p(16, 36, 64, -40, -67, 13) * l0 * d.li2
        + 9 * p(2, 6, 18, -6, -19, 10) * l0 * ZETA2
        - 3 / 2 * p(4, 7, 18, -7, -17, 9) * l0**3
    )
    over_sum = (
        -18 * p(1, 1, 1) ** 2 * (polylogs(z**2).s12 + 2 * lp * d.li2)
        + 9 * p(7, 14, 21, 8, 4) * m.s12
        - 9 / 2 * p(-1, -2, -3, 8, 8) * m.li3
        + 9 / 2 * p(-5, -10, -15, 0, 2) * l0 * m.li2
        + 27 / 2 * p(1, 2, 3) * lp * (2 * m.li2 + l0 * lp)
        + 9 / 4 * lp * (p(22, 44, 66, 32, 16) * ZETA2 - p(9, 18, 27, 8, 4) * l0**2)
    )
    over_difference = (
        (9 / 2 * p(3, -6, 9, -8, 3) * l1 - 3 / 4 * p(-289, 394, 21, -280, 143)) * d.li2
        + (3 / 4 * p(16, -200, 564, -886, 495) - 9 / 2 * p(3, -46, 69, -48, 23) * l1) * ZETA2
        + 9 * l0 * l1 * (p(6, -12, 18, -11, 6) * l0 - p(59, -118, 177, -116, 59) / 4 * l1)
        + 3
        / 8
        * l0
        * (2 * p(641, -1238, 1227, -1180, 605) * l1 - p(154, -389, 699, -827, 374) * l0)
        - p(2333, -5611, 6447, -6955, 4318) / 8 * l0
    )
    rest = (
        p(-42, -36, 63, 33) / 2 * (m.li2 + l0 * lp)
        - 72 * p(0, 2, -1, 1) * l1**3
        + p(-297, 381, -348, 330) * l1**2
        + p(2027, -2687, 2158, -2559) / 4 * l1
        + p(-18157, 22879, -24107, 22617) / 48
    )
    gluons = (over_both / (1 - z) + over_sum) / (1 + z) + over_difference / (1 - z) + rest
    return gluons + NF * _gg_per_flavour(f)


def _gg_per_flavour(f: Functions) -> Floats:
    z, p, d, (l0, l1, _) = f.z, f.polynomial, f.direct, f.logs
    three = (
        (p(2, 62, 65) * d.s12 + p(2, -34, -31) * d.li3 + p(-2, 50, 47) * l0 * d.li2) / 12
        - p(2, 14, 17) / 6 * ZETA3
        + p(2, -2, 1) / 24 * l1 * (2 * (d.li2 - ZETA2) + l0 * (l1 - l0))
        + z * (1 + z) * l0 * (5 / 9 * l0**2 - 4 * ZETA2)
    )
    over_difference = (
        p(68, -302, 21, 227, 4) / 36 * f.bar.li2
        + p(68, 52, 117, -351, 132) / 72 * l0**2
        - 2 / 9 * p(17, 7, 21, -61, 25) * l0 * l1
        + p(1282, -598, 333, -3041, 2384) / 216 * l0
    )
    rest = (
        p(16, -24, 6, -34) / 9 * (l1**2 - ZETA2)
        + p(-922, 294, -249, 1570) / 108 * l1
        + p(12923, -2982, 3801, -17774) / 1296
    )
    return three + over_difference / (1 - z) + rest


def _qg(f: Functions) -> Floats:
    z, p, d, m, (l0, l1, lp) = f.z, f.polynomial, f.direct, f.minus, f.logs
    split, crossed = p(2, -2, 1), p(2, 2, 1)
    three = (
        crossed * (2 * m.li3 + 8 * m.s12 - 2 * polylogs(z**2).s12 - 4 * l0 * m.li2)
        + crossed * lp * (4 * (m.li2 - d.li2) + 6 * ZETA2 + l0 * (2 * lp - 3 * l0))
        + split * l1 * (d.li2 + (367 * l1**2 - 690 * l0 * l1 + 321 * l0**2 - 354 * ZETA2) / 54)
        + (p(338, 510, 357) * d.li3 - p(74, 614, 269) * d.s12 + p(92, -162, 90) * ZETA3) / 9
        + l0 * (p(52, 140, 128) * ZETA2 - p(214, 446, 281) * d.li2) / 9
        - p(108, 142, 145) / 54 * l0**3
    )
    two = (
        p(2605, -876, -711, 148) / 54 * d.li2
        - p(166, 222, 33, 4) / 27 * (m.li2 + l0 * lp)
        + p(221, -738, 144, -292) / 27 * ZETA2
        + p(-837, 1464, -234, 226) / 54 * l0**2
        + p(5935, -4956, -363, -652) / 54 * l0 * l1
        + p(-2592, 2278, 111, 288) / 36 * l1**2
    )
    rest = (
        p(-24418, 28800, 5955, 2464) / 324 * l0
        + p(23671, -17172, -2646, -784) / 162 * l1
        + p(-210115, 197580, 7179, 6148) / 1944
    )
    per_flavour = (
        split / 18 * (l1**2 - 4 * l0 * l1 + 2 * l0**2)
        + p(29, -38, 19) / 27 * l0
        + p(-13, 16, -9) / 9 * l1
        + p(265, -418, 179) / 162
    )
    return three + two + rest + NF * per_flavour


def _other_flavours(f: Functions) -> Floats:
    """Gluon exchange in the t channel, which any two quarks or antiquarks have."""
    z, p, d, (l0, l1, _) = f.z, f.polynomial, f.direct, f.logs
    return (
        4 / 27 * (2 + z) ** 2 * (24 * (d.li3 - d.s12) + l0 * (6 * ZETA2 - 18 * d.li2 - l0**2))
        + 8 / 9 * (p(6, -4, -1) * d.li2 + p(6, -4, -3) * ZETA2 + p(-3, 4, 1) * l0**2)
        + (1 - z)
        * (16 / 9 * (3 + z) * l1 * (3 * l0 - 2 * l1) + p(68, 20) / 3 * l1 - p(210, 22) / 9)
        + 2 / 9 * p(-59, 44, 29) * l0
    )


def _identical(f: Functions) -> Floats:
    z, p, d, (l0, l1, _) = f.z, f.polynomial, f.direct, f.logs
    interference = (
        p(2, -2, 1) * (4 * (d.li3 - ZETA3 - l0 * d.li2) - 2 * l0**2 * l1)
        + p(0, 4, 6) * l0**2
        - p(0, 8, 18) * l0
        - (1 - z) * p(5, 21)
    )
    return _other_flavours(f) + 2 / 27 * interference


def _qqbar(f: Functions) -> Floats:
    z, p, d, m, (l0, l1, lp) = f.z, f.polynomial, f.direct, f.minus, f.logs
    three = (
        6 * (l0 * m.li2 - m.li3)
        - 4 * (m.s12 + ZETA3)
        + lp * (l0 * (3 * l0 - 2 * lp) - 4 * m.li2 - 2 * ZETA2)
    )
    annihilation = (
        4 / 27 * p(2, 2, 1) * three
        + 16 / 27 * p(0, 2, 1, 6) * (m.li2 + l0 * lp)
        + 8 / 81 * (p(-42, 78, -78, 10) * d.li2 + p(-44, 186, -177, 94) * ZETA2)
        + 8 / 81 * p(0, -75, 72, -44) * l0**2
        + 16 / 81 * (1 - z) ** 3 * l1 * (26 * l1 - 37 * l0)
        + 16 / 81 * (1 - z) * p(-96, 208, -96) * l1
        + p(792, -3688, 3700, -1536) / 81 * l0
        + (1 - z) * p(3382, -7502, 3132) / 81
    )
    per_flavour = (
        32 / 81 * (1 - z) ** 3 * l1
        + 16 / 81 * p(-3, 15, -12, 4) * l0
        - 8 / 243 * (1 - z) * p(23, -88, 41)
    )
    return _other_flavours(f) + annihilation + NF * per_flavour


def _kernel(
    regular: Callable[[Functions], Floats], plus: tuple[float, ...] = (), delta: float = 0.0
) -> Kernel:
    """η/z has the same soft terms as η."""
    return Kernel(lambda z: (regular(Functions(z)) + soft_terms(z, plus)) / z, plus, delta)


NLO: Final = {
    "gg": _kernel(_one_loop_gg, (0.0, 12.0), 11 / 2 + 6 * ZETA2),
    "qg": _kernel(_one_loop_qg),
    "qqbar": _kernel(_one_loop_qqbar),
}
# For mt = mH.
NNLO: Final = {
    "gg": _kernel(_gg, _PLUS, _DELTA),
    "qg": _kernel(_qg),
    "qqbar": _kernel(_qqbar),
    "qq": _kernel(_identical),
    **dict.fromkeys(("qq'", "qqbar'"), _kernel(_other_flavours)),
}
