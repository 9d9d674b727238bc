"""The MS-bar partonic cross sections of W, Z and γ* production, at μR = μF = M, with z = M²/ŝ.

NLO is from Altarelli, Ellis and Martinelli, Nucl. Phys. B157 (1979) 461. NNLO is from Hamberg,
van Neerven and Matsuura, Nucl. Phys. B359 (1991) 343, as corrected by Harlander and Kilgore,
hep-ph/0201206. The letters are their classes of diagrams with four quarks: the boson leaves an
annihilating pair before (A) or after (B) a timelike gluon, or either quark line of a t-channel
exchange (C, D), or of its u-channel twin (E, F).

`NLO` and `NNLO` hold coefficients of αs/π and (αs/π)²; the NNLO functions are those of (αs/4π)².
"""

from collections.abc import Callable
from math import pi
from typing import Final

import numpy as np

from pdfmpi.processes.totals.partonic import soft_terms
from pdfmpi.processes.totals.polylogs import Functions
from pdfmpi.processes.totals.scales import NF
from pdfmpi.qcd.constants import CA, CF, TR, ZETA2, ZETA3
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.qcd.splitting import p_qg
from pdfmpi.support.arrays import Floats

_CROSSED: Final = CF * (CF - CA / 2)  # the colour factor of one quark line that crosses itself


def _one_loop_qqbar(z: Floats) -> Floats:
    return CF * (1 + z**2) / (1 - z) * np.log((1 - z) ** 2 / z)


def _one_loop_qg(z: Floats) -> Floats:
    return TR / 2 * (p_qg(z) * np.log((1 - z) ** 2 / z) + 1 / 2 + 3 * z - 7 / 2 * z**2)


_PLUS: Final = (
    CF * (CA * (56 * ZETA3 + 176 / 3 * ZETA2 - 1616 / 27) + 256 * CF * ZETA3)
    + CF * NF * (224 / 27 - 32 / 3 * ZETA2),
    CF * (CA * (1072 / 9 - 32 * ZETA2) - 128 * CF * (ZETA2 + 2) - 160 / 9 * NF),
    CF * (32 * NF - 176 * CA) / 3,
    128 * CF**2,
)
_DELTA: Final = CF * (
    CA * (-1535 / 12 + 592 / 9 * ZETA2 + 28 * ZETA3 - 12 / 5 * ZETA2**2)
    + CF * (511 / 4 - 70 * ZETA2 - 60 * ZETA3 + 8 / 5 * ZETA2**2)
    + NF * (127 / 6 - 112 / 9 * ZETA2 + 8 * ZETA3)
)


def _non_singlet(f: Functions) -> Floats:
    """Two gluons, A², and the interference of A with C and D."""
    z, p, b, (l0, l1, _) = f.z, f.polynomial, f.bar, f.logs
    # Each colour factor has a part with 1 + z, a part with 1/(1 - z), and the rest.
    ca = (
        20 * b.s12
        - 28 * ZETA3
        + 8 * (2 * l1 - l0) * (b.li2 + ZETA2)
        + 11 / 3 * (8 * l1**2 - 16 * l0 * l1 + 5 * l0**2),
        -8 * b.s12
        - 24 * b.li3
        + (16 * (l0 - l1) + 8 / 3) * b.li2
        + l0 * (16 * ZETA2 + 280 / 3 * l1 - 29 * l0 - 208 / 3),
        p(-446, 2278) / 27
        + p(52, 218) / 3 * l0
        - p(152, 956) / 9 * l1
        - (p(32, 56) * b.li2 + p(76, 100) * ZETA2) / 3,
    )
    cf = (
        16 * (3 * b.s12 - 2 * b.li3 - 8 * ZETA3)
        + 24 * (l0 + l1) * b.li2
        + 32 * ZETA2 * (2 * l1 - 3 * l0)
        + (50 / 3 * l0**3 - 96 * l0**2 * l1 + 156 * l0 * l1**2 - 64 * l1**3),
        -16 * (4 * b.s12 + b.li3)
        + 48 * (l1 - l0) * b.li2
        + 8 * l0 * (14 + 16 * ZETA2 - 3 * l0**2 + 18 * l0 * l1 - 31 * l1**2),
        p(-72, 48)
        + p(-104, 48) * l0
        + p(256, 12) * l1
        + p(-8, 24) * l0**2
        + p(64, -112) * l0 * l1
        + 64 * (1 - z) * (ZETA2 - l1**2)
        - p(24, 32) * b.li2,
    )
    nf = (
        (16 * ZETA2 + 8 * b.li2 - 10 * l0**2 + 32 * l0 * l1 - 16 * l1**2) / 3,
        8 / 3 * (l0 * (5 + 3 * l0 - 8 * l1) - b.li2),
        p(188, -412) / 27 - p(4, 44) / 3 * l0 + p(-16, 176) / 9 * l1,
    )
    ac = (
        36 * b.s12 - 24 * b.li3 + (16 * (l0 + l1) - 20) * b.li2 + 2 * l0 * (2 - l0) * (l0 - 4 * l1),
        32 * b.li3
        - 72 * b.s12
        - (12 + 24 * l0 + 32 * l1) * b.li2
        + l0 * (24 + 15 * l0 + 16 / 3 * l0**2 - (24 + 16 * l0) * l1),
        p(94, -78) + p(32, -30) * l0 + p(-64, 56) * l1,
    )
    colours = np.array([CF * CA, CF**2, CF * NF, 2 * _CROSSED])
    even, pole, rest = np.tensordot(colours, np.array([ca, cf, nf, ac]), 1)
    return (1 + z) * even + pole / (1 - z) + rest + soft_terms(z, _PLUS)


def _alternating(f: Functions) -> tuple[Floats, Floats]:
    """Combinations of weight two and three, with argument -z, that recur in interferences."""
    m, (l0, _, lp) = f.minus, f.logs
    two = m.li2 + l0 * lp + ZETA2 / 2
    three = 5 * l0**2 * lp - 6 * lp * (l0 * lp + 2 * m.li2 + ZETA2) - 12 * m.s12
    return two, three


def _b_squared(f: Functions) -> Floats:
    z, l0, (two, _) = f.z, f.logs[0], _alternating(f)
    return (
        4
        / 3
        * CF
        * ((1 + z) ** 2 * (l0**2 - 4 * two) + f.polynomial(3, 4, 3) * l0 + 5 * (1 - z**2))
    )


def _bc(f: Functions) -> Floats:
    z, p, b, m, l0, (two, three) = f.z, f.polynomial, f.bar, f.minus, f.logs[0], _alternating(f)
    return _CROSSED * (
        4 * (1 + z) ** 2 * (three + 6 * two + l0 * (6 * m.li2 + 2 * ZETA2) - 2 * m.li3)
        + 16 * p(1, 3, 1) * (2 * b.s12 + l0 * b.li2)
        + 36 * (1 - z**2) * b.li2
        + 4 / 3 * p(1, 4, 1) * l0**3
        + p(12, -16, -30) * l0**2
        + p(36, 44) * l0
        + p(54, -28, -26)
    )


def _ab_axial(f: Functions) -> Floats:
    z = f.z
    return 8 * CF * ((1 + 2 * z - z**2) / (1 - z) * f.logs[0] + 3 - z)


def _c_squared(f: Functions) -> Floats:
    z, p, b, (l0, l1, _) = f.z, f.polynomial, f.bar, f.logs
    three = (
        12 * b.s12
        - 8 * b.li3
        + (2 * l0 + 8 * l1) * b.li2
        + l0 * (3 / 2 * l0**2 + 4 * l1 * (l1 - l0) - 4 * ZETA2)
    )
    over_z = (
        p(16, 39, 15, 8) / 3 * b.li2
        + p(8, 6, -6, -8) / 3 * (l1**2 - ZETA2)
        + p(44, -78, 78, -44) / 9 * l1
        + p(116, 1779, -2598, 703) / 108
    )
    rest = l0 * (p(6, 12, 8) * l1 - p(15, 75, 40) / 12 * l0 + p(345, -48, 20) / 18)
    return 2 * CF * ((1 + z) * three + over_z / z + rest)


def _cd_vector(f: Functions) -> Floats:
    z, p, b, m, l0, (two, three) = f.z, f.polynomial, f.bar, f.minus, f.logs[0], _alternating(f)
    over_z = (
        p(2, 2, 1) * (4 * b.s12 + three)
        + p(4, -6, 3) * b.li3
        - p(20, -20, 6) * m.li3
        - p(12, -18, 3) * ZETA3
        + p(20, 0, 8) * l0 * m.li2
    )
    rest = (
        10 * (1 + z) * two
        + (p(10, -1) * l0 + p(5, -4)) * b.li2
        + (p(10, 1) * ZETA2 - p(10, 8)) * l0
        - z * l0**2 * (2 / 3 * l0 + 13 / 2)
        - 20 * (1 - z)
    )
    return 8 * CF * TR * (over_z / z + rest)


def _cd_axial(f: Functions) -> Floats:
    z, p, b, m, l0, (two, three) = f.z, f.polynomial, f.bar, f.minus, f.logs[0], _alternating(f)
    return (
        8
        * CF
        * TR
        * (
            (2 + z) * (4 * b.s12 + three)
            + p(2, -1) * b.li3
            + p(-12, 10) * m.li3
            + p(-6, 9) * ZETA3
            + 2 * (1 + z) * two
            + (p(2, 3) * l0 + 1) * b.li2
            + (16 * m.li2 + p(2, 5) * ZETA2 - 2) * l0
            - z * l0**2 * (2 / 3 * l0 + 1 / 2)
            - 4 * (1 - z)
        )
    )


def _ce(f: Functions) -> Floats:
    z, p, b, m, (l0, l1, lp), (two, _) = f.z, f.polynomial, f.bar, f.minus, f.logs, _alternating(f)
    crossed = (
        4 * (b.s12 - b.li3 + f.odd_li3) + l0 * (3 * b.li2 + 4 * m.li2) + l1 * (l0**2 - 4 * two)
    )
    pole = (
        l0**2 * (56 * lp - 16 / 3 * l0)
        + 24 * ZETA2 * l0
        - 16 * lp * (l0 * lp + 2 * m.li2 + ZETA2)
        - 16 * m.li3
        - 32 * m.s12
        - 8 * ZETA3
    )
    odd = 2 * l0**2 * (l0 - 12 * lp) - 8 * ZETA2 * l0 + 16 * m.li3 + 12 * ZETA3 + 32 * l1 - 34
    rest = 8 * (1 + z) * (two + 2 * l0 * l1) + p(24, 8) * b.li2 - p(4, 12) * l0**2 + p(-18, 14) * l0
    return _CROSSED * ((8 * (1 + z**2) * crossed + pole) / (1 + z) + (1 - z) * odd + rest)


def _cf(f: Functions) -> Floats:
    p, b, l0 = f.polynomial, f.bar, f.logs[0]
    square = 8 * (b.li3 - b.s12) - (8 * l0 + 12) * b.li2 - l0**2 * (4 / 3 * l0 + 6)
    return 2 * _CROSSED * ((1 - f.z) ** 2 * square + p(-14, 12) * l0 + p(-15, 28, -13))


def _qg(f: Functions) -> Floats:
    z, p, b, m, (l0, l1, lp) = f.z, f.polynomial, f.bar, f.minus, f.logs
    pair = m.li2 + l0 * lp
    ca = (
        p(1, 2, 2) * (8 * (f.odd_li3 + l0 * m.li2 - l1 * pair) + 6 * l0**2 * lp - 4 * m.li3)
        + p(36, 64, 16) * b.s12
        - p(30, 68, 24) * b.li3
        - p(2, 8, 4) * ZETA3
        + (p(0, 28, -8) * l0 + p(28, 40, 20) * l1 + p(32, 66, 192, 88) / (3 * z)) * b.li2
        + (p(0, -40, 16) * l0 - p(16, -16, 32) * l1 + p(-16, 30, -168, 214) / (3 * z)) * ZETA2
        + p(4, 20, 16) * pair
        + p(9, 20) / 3 * l0**3
        + p(-6, -28, 4) * l0**2 * l1
        + p(2, 44, -12) * l0 * l1**2
        + 13 / 3 * p_qg(z) * l1**3
        - p(15, 12, 346) / 6 * l0**2
        + p(10, -16, 130) * l0 * l1
        + p(16, 12, 126, -154) / (3 * z) * l1**2
        + p(354, -48, -457) / 9 * l0
        + p(88, -210, 75, 74) / (9 * z) * l1
        + p(116, 1617, -3678, 1837) / (54 * z)
    )
    cf = (
        p_qg(z) * (16 * m.li3 - 8 * l0 * m.li2 + 50 * ZETA3 - 8 * ZETA2 * l1 + 35 / 3 * l1**3)
        - p(22, -44, 68) * b.s12
        + p(-2, 4, 36) * b.li3
        + (p(2, -4) * l0 - p(6, -12, 52) * l1 + p(-9, -24, 40)) * b.li2
        + (p(12, -24, 48) * l0 + p(10, 4, -24)) * ZETA2
        + p(8, -16, -24) * pair
        - p(17, -34, 52) / 6 * l0**3
        + p(12, -24, 40) * l0**2 * l1
        - p(21, -42, 66) * l0 * l1**2
        - p(11, -60, 4) / 4 * l0**2
        + p(14, -96, 96) * l0 * l1
        - p(23, -80, 63) * l1**2
        - p(31, -201, 174) / 2 * l0
        + p(26, -135, 88) * l1
        - p(157, -442, 305) / 4
    )
    return CA * ca + CF * cf


def _gg(f: Functions) -> Floats:
    z, p, b, m, (l0, l1, lp), (two, _) = f.z, f.polynomial, f.bar, f.minus, f.logs, _alternating(f)
    common = (1 + z) ** 2 * (16 * m.s12 + 8 * lp * (l0 * lp + 2 * m.li2 + ZETA2) - 12 * l0**2 * lp)
    non_abelian = (
        common
        + 8 * (1 + z) ** 2 * (3 * (m.li3 - l0 * m.li2) + 2 * ZETA3 + 2 / 3 * two)
        - 8 * (1 - z) ** 2 * b.s12
        + (p(-4, 4, 50) * l0**2 - p(12, 76, 150) * l0 + p(-47, -144, 191)) / 3
    )
    abelian = (
        (1 + 2 * z) ** 2 * (16 * b.li3 - 4 * (l0 + 4 * l1) * b.li2 + 4 * l0 * l1 * (l0 - 2 * l1))
        - common
        - p(8, 80, 56) * b.s12
        + p(-8, -16, 8) * m.li3
        + p(-4, -8, 8) * ZETA3
        + (p(16, 32, 8) * m.li2 + p(12, 40, 40) * ZETA2) * l0
        + p(-20, -16, 56) * b.li2
        + 8 * (1 + z) * two
        + p(16, 32, -48) * (ZETA2 - l1**2)
        - p(6, 16, 16) / 3 * l0**3
        - p(6, 14, 8) * l0**2
        + p(4, 32, -16) * l0 * l1
        + p(-23, -64, 105) * l0
        + p(14, 120, -134) * l1
        + p(-32, -66, 98)
    )
    return CA**2 / (CA**2 - 1) * non_abelian + abelian


def _of_z(function: Callable[[Functions], Floats]) -> Callable[[Floats], Floats]:
    return lambda z: function(Functions(z)) / 16


NLO: Final = {
    "qqbar": Kernel(_one_loop_qqbar, (0.0, 4 * CF), CF * (pi**2 / 3 - 4)),
    "qg": Kernel(_one_loop_qg),
}
NNLO: Final = {
    "qqbar_NS": Kernel(_of_z(_non_singlet), tuple(c / 16 for c in _PLUS), _DELTA / 16),
    "qg": Kernel(_of_z(_qg)),
    "gg": Kernel(_of_z(_gg)),
    "B2": Kernel(_of_z(_b_squared)),
    "BC": Kernel(_of_z(_bc)),
    "AB_axial": Kernel(_of_z(_ab_axial)),
    "C2": Kernel(_of_z(_c_squared)),
    "CD_vector": Kernel(_of_z(_cd_vector)),
    "CD_axial": Kernel(_of_z(_cd_axial)),
    "CE": Kernel(_of_z(_ce)),
    "CF": Kernel(_of_z(_cf)),
}
