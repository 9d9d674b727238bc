"""MS-bar splitting functions, as coefficients of (αs/2π)^n in d/dlnQ².

The two-loop functions are those of Curci, Furmanski and Petronzio, Nucl. Phys. B175 (1980) 27, and
Furmanski and Petronzio, Phys. Lett. B97 (1980) 437. `qg` includes the factor 2 nf,
so that the singlet Σ and the gluon evolve with [[qq, qg], [gq, gg]].
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi

import numpy as np
from numpy.polynomial.polynomial import polyval

from pdfmpi.qcd import splitting_nnlo as nnlo
from pdfmpi.qcd.constants import CA, CF, TR, ZETA3
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.support.arrays import Floats


@dataclass(frozen=True)
class Splitting:
    plus: Kernel  # differences of q + qbar
    minus: Kernel  # differences of q - qbar
    valence: Kernel  # the sum of all q - qbar; through two loops it is `minus` itself
    qq: Kernel
    qg: Kernel
    gq: Kernel
    gg: Kernel


def p_qq(x: Floats) -> Floats:
    return 2 / (1 - x) - 1 - x


def p_qg(x: Floats) -> Floats:
    return x**2 + (1 - x) ** 2


def p_gq(x: Floats) -> Floats:
    return (1 + (1 - x) ** 2) / x


def p_gg(x: Floats) -> Floats:
    return 1 / (1 - x) + 1 / x - 2 + x * (1 - x)


def _s2(x: Floats) -> Floats:
    from scipy.special import spence  # slow to import, and not needed once tables are cached

    # spence(1 + x) is Li2(-x)
    return -2 * spence(1 + x) + np.log(x) ** 2 / 2 - 2 * np.log(x) * np.log1p(x) - pi**2 / 6


def one_loop(nf: int) -> Splitting:
    quark = Kernel(lambda x: CF * p_qq(x), (2 * CF,), 3 / 2 * CF)
    return Splitting(
        plus=quark,
        minus=quark,
        valence=quark,
        qq=quark,
        qg=Kernel(lambda x: 2 * nf * TR * p_qg(x)),
        gq=Kernel(lambda x: CF * p_gq(x)),
        gg=Kernel(lambda x: 2 * CA * p_gg(x), (2 * CA,), (11 * CA - 4 * nf * TR) / 6),
    )


def two_loop(nf: int) -> Splitting:
    tf = TR * nf
    cusp = CA * (67 / 9 - pi**2 / 3) - 20 / 9 * tf
    quark_delta = (
        CF**2 * (3 / 8 - pi**2 / 2 + 6 * ZETA3)
        + CF * CA * (17 / 24 + 11 * pi**2 / 18 - 3 * ZETA3)
        - CF * tf * (1 / 6 + 2 * pi**2 / 9)
    )
    gluon_delta = CA**2 * (8 / 3 + 3 * ZETA3) - CF * tf - 4 / 3 * CA * tf

    def quark(antiquark: int, singlet: int) -> Kernel:
        return Kernel(
            lambda x: _qq(x, tf) + antiquark * _qqbar(x) + singlet * _pure_singlet(x, tf),
            (CF * cusp,),
            quark_delta,
        )

    minus = quark(-1, 0)
    return Splitting(
        plus=quark(+1, 0),
        minus=minus,
        valence=minus,
        qq=quark(+1, 1),
        qg=Kernel(lambda x: _qg(x, tf)),
        gq=Kernel(lambda x: _gq(x, tf)),
        gg=Kernel(lambda x: _gg(x, tf), (CA * cusp,), gluon_delta),
    )


def three_loop(nf: int) -> Splitting:
    def kernel(
        *parts: Callable[[Floats, int], Floats],
        cusp: tuple[float, ...] = (0,),
        delta: tuple[float, ...] = (0,),
    ) -> Kernel:
        """The 8 turns powers of αs/4π into those of αs/2π."""
        return Kernel(
            lambda x: np.sum([part(x, nf) for part in parts], axis=0) / 8,
            (float(polyval(nf, cusp)) / 8,),
            float(polyval(nf, delta)) / 8,
        )

    return Splitting(
        plus=kernel(nnlo.plus, cusp=nnlo.QUARK_CUSP, delta=nnlo.PLUS_DELTA),
        minus=kernel(nnlo.minus, cusp=nnlo.QUARK_CUSP, delta=nnlo.MINUS_DELTA),
        valence=kernel(nnlo.minus, nnlo.sea, cusp=nnlo.QUARK_CUSP, delta=nnlo.MINUS_DELTA),
        qq=kernel(nnlo.plus, nnlo.pure_singlet, cusp=nnlo.QUARK_CUSP, delta=nnlo.PLUS_DELTA),
        qg=kernel(nnlo.qg),
        gq=kernel(nnlo.gq),
        gg=kernel(nnlo.gg, cusp=nnlo.GLUON_CUSP, delta=nnlo.GLUON_DELTA),
    )


BY_ORDER = (one_loop, two_loop, three_loop)


def _qq(x: Floats, tf: float) -> Floats:
    l0, l1 = np.log(x), np.log1p(-x)
    cf = (
        -(2 * l0 * l1 + 3 / 2 * l0) * p_qq(x)
        - (3 / 2 + 7 / 2 * x) * l0
        - (1 + x) * l0**2 / 2
        - 5 * (1 - x)
    )
    ca = (l0**2 / 2 + 11 / 6 * l0 + 67 / 18 - pi**2 / 6) * p_qq(x) + (1 + x) * l0 + 20 / 3 * (1 - x)
    flavour = -(2 / 3 * l0 + 10 / 9) * p_qq(x) - 4 / 3 * (1 - x)
    return CF * (CF * cf + CA * ca + tf * flavour)


def _qqbar(x: Floats) -> Floats:
    return CF * (CF - CA / 2) * (2 * p_qq(-x) * _s2(x) + 2 * (1 + x) * np.log(x) + 4 * (1 - x))


def _pure_singlet(x: Floats, tf: float) -> Floats:
    l0 = np.log(x)
    powers = 20 / (9 * x) - 2 + 6 * x - 56 / 9 * x**2
    return 2 * CF * tf * (powers + (1 + 5 * x + 8 / 3 * x**2) * l0 - (1 + x) * l0**2)


def _qg(x: Floats, tf: float) -> Floats:
    l0, l1 = np.log(x), np.log1p(-x)
    cf = (
        (4 - 9 * x)
        - (1 - 4 * x) * l0
        - (1 - 2 * x) * l0**2
        + 4 * l1
        + (2 * (l1 - l0) ** 2 - 4 * (l1 - l0) - 2 * pi**2 / 3 + 10) * p_qg(x)
    )
    ca = (
        (182 / 9 + 14 / 9 * x + 40 / (9 * x))
        + (136 / 3 * x - 38 / 3) * l0
        - 4 * l1
        - (2 + 8 * x) * l0**2
        + 2 * p_qg(-x) * _s2(x)
        + (-(l0**2) + 44 / 3 * l0 - 2 * l1**2 + 4 * l1 + pi**2 / 3 - 218 / 9) * p_qg(x)
    )
    return tf * (CF * cf + CA * ca)


def _gq(x: Floats, tf: float) -> Floats:
    l0, l1 = np.log(x), np.log1p(-x)
    cf = (
        -(5 / 2 + 7 / 2 * x)
        + (2 + 7 / 2 * x) * l0
        - (1 - x / 2) * l0**2
        - 2 * x * l1
        - (3 * l1 + l1**2) * p_gq(x)
    )
    ca = (
        (28 / 9 + 65 / 18 * x + 44 / 9 * x**2)
        - (12 + 5 * x + 8 / 3 * x**2) * l0
        + (4 + x) * l0**2
        + 2 * x * l1
        + _s2(x) * p_gq(-x)
        + (-2 * l0 * l1 + l0**2 / 2 + 11 / 3 * l1 + l1**2 - pi**2 / 6 + 1 / 2) * p_gq(x)
    )
    flavour = -4 / 3 * x - (20 / 9 + 4 / 3 * l1) * p_gq(x)
    return CF * (CF * cf + CA * ca + tf * flavour)


def _gg(x: Floats, tf: float) -> Floats:
    l0, l1 = np.log(x), np.log1p(-x)
    cf_tf = -16 + 8 * x + 20 / 3 * x**2 + 4 / (3 * x) - (6 + 10 * x) * l0 - (2 + 2 * x) * l0**2
    ca_tf = 2 - 2 * x + 26 / 9 * (x**2 - 1 / x) - 4 / 3 * (1 + x) * l0 - 20 / 9 * p_gg(x)
    ca_ca = (
        27 / 2 * (1 - x)
        + 67 / 9 * (x**2 - 1 / x)
        - (25 / 3 - 11 / 3 * x + 44 / 3 * x**2) * l0
        + 4 * (1 + x) * l0**2
        + 2 * p_gg(-x) * _s2(x)
        + (67 / 9 - 4 * l0 * l1 + l0**2 - pi**2 / 3) * p_gg(x)
    )
    return CF * tf * cf_tf + CA * tf * ca_tf + CA**2 * ca_ca
