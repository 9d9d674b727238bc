"""The three-loop splitting functions for x < 1, as coefficients of (αs/4π)³.

These are the fits, good to 0.1%, of Moch, Vermaseren and Vogt: hep-ph/0403192 for the non-singlet
functions and hep-ph/0404111 for the singlet. Fractions are exact. Each is a polynomial in nf.
"""

from typing import Final

import numpy as np
from numpy.polynomial.polynomial import polyval

from pdfmpi.support.arrays import Floats

# By power of nf: what multiplies 1/(1 - x)+, and δ(1 - x) with the shifts that go with the fits.
QUARK_CUSP: Final = (1174.898, -183.187, -64 / 81)
GLUON_CUSP: Final = (2643.521, -412.172, -16 / 9)
PLUS_DELTA: Final = (1295.384, -173.927, 1.13067)
MINUS_DELTA: Final = (1295.470, -173.933, 1.13067)
GLUON_DELTA: Final = (4425.894, -528.723, 6.4630)


def plus(x: Floats, nf: int) -> Floats:
    l0, l1 = np.log(x), np.log1p(-x)
    quenched = (
        polyval(x, (1641.1, -3135, 243.6, -522.1))
        + polyval(l0, (0, 1258, 294.9, 2400 / 81, 128 / 81))
        + l1 * polyval(l0, (714.1, 563.9, 256.8))
    )
    linear = (
        polyval(x, (-197, 381.1, 72.94, 44.79))
        - polyval(l0, (0, 152.6, 2608 / 81, 192 / 81))
        - l1 * (5120 / 81 + 56.66 * l0)
        - 1.497 * x * l0**3
    )
    return quenched + nf * linear + _common_to_quarks(x, nf)


def minus(x: Floats, nf: int) -> Floats:
    l0, l1 = np.log(x), np.log1p(-x)
    quenched = (
        polyval(x, (1860.2, -3505, 297, -433.2))
        + polyval(l0, (0, 1465.2, 399.2, 2880 / 81, 116 / 81))
        + l1 * polyval(l0, (714.1, 684, 251.2))
    )
    linear = (
        polyval(x, (-216.62, 406.5, 77.89, 34.76))
        - polyval(l0, (0, 172.69, 3216 / 81, 256 / 81))
        - l1 * (5120 / 81 + 65.43 * l0)
        - 1.136 * x * l0**3
    )
    return quenched + nf * linear + _common_to_quarks(x, nf)


def _common_to_quarks(x: Floats, nf: int) -> Floats:
    l0 = np.log(x)
    quadratic = 64 + 32 * x * l0 * (10 + 3 * l0) / (1 - x) + (1 - x) * polyval(l0, (384, 352, 48))
    return polyval(nf, QUARK_CUSP) / (1 - x) + nf**2 * quadratic / 81


def sea(x: Floats, nf: int) -> Floats:
    """Ps, which the sum of all q - qbar has beyond `minus`."""
    l0, l1 = np.log(x), np.log1p(-x)
    return nf * (
        (1 - x) * (polyval(x, (151.49, 44.51, -43.12, 4.820)) - l1 * (163.9 / x + 7.208 * x))
        + polyval(l0, (0, 178.04, 6.892, -80 / 27, 40 / 27))
        + l0 * l1 * (46.18 * l0 - 173.1)
    )


def pure_singlet(x: Floats, nf: int) -> Floats:
    l0, l1 = np.log(x), np.log1p(-x)
    linear = (
        -(506 + 3584 / 27 * l0) / x
        + polyval(x, (177.4, 392.9, -101.4))
        + polyval(l0, (0, -661.6, 131.4, -400 / 9, 160 / 27))
        - l1 * (polyval(l1, (72.11, 9.751, 5.926)) + 57.04 * l0)
    )
    quadratic = (
        256 / 81 / x
        + polyval(x, (100.1, -125.2, 49.26, -12.59))
        + polyval(l0, (0, 61.75, 17.89, 32 / 27))
        + l1 * (5.944 + 1.778 * l1 - 1.889 * l0)
    )
    return (1 - x) * (nf * linear + nf**2 * quadratic)


def qg(x: Floats, nf: int) -> Floats:
    l0, l1 = np.log(x), np.log1p(-x)
    linear = (
        -(1268.3 + 896 / 3 * l0) / x
        + polyval(x, (2522, -3316, 2126))
        + polyval(l0, (0, 424.9, 881.5, -44 / 3, 536 / 27))
        + polyval(l1, (0, 104.42, -120.5, -70 / 9, 100 / 27))
        + l0 * l1 * (1823 - 25.22 * l0)
        - 252.5 * x * l0**3
    )
    quadratic = (
        1112 / 243 / x
        + polyval(x, (-252, 158, 145.4, -139.28))
        - polyval(l0, (0, 254, 90.8, 376 / 27, 16 / 9))
        + polyval(l1, (0, -5.496, 200 / 27, 20 / 27))
        - l0 * l1 * (53.09 + 80.616 * l0)
        + x * l0**2 * (11.70 * l0 - 98.07)
    )
    return nf * linear + nf**2 * quadratic


def gq(x: Floats, nf: int) -> Floats:
    l0, l1 = np.log(x), np.log1p(-x)
    quenched = (
        (6163.1 + 1189.3 * l0) / x
        + polyval(x, (-4307, 489.3, 1452, 146))
        + polyval(l0, (0, 4033, -1794, 1568 / 9, -4288 / 81))
        + polyval(l1, (0, 2193, 606.3, 2200 / 27, 400 / 81))
        - l0**2 * (447.3 * l1 + 972.9 * x)
    )
    linear = (
        (71.082 * l0 - 46.41) / x
        + polyval(x, (-183.8, 33.35, -277.9))
        + polyval(l0, (0, 174.8, 20.39, 704 / 81, 128 / 27))
        - l1 * (polyval(l1, (296.7, 68.069, 400 / 81)) + 49.68 * l0)
        + 108.6 * x * l0**2
    )
    quadratic = (1 / x - 1) * polyval(l1, (-64, 320, 96)) + x * polyval(l1, (128, 256, 48))
    return quenched + nf * linear + nf**2 * quadratic / 27


def gg(x: Floats, nf: int) -> Floats:
    l0, l1 = np.log(x), np.log1p(-x)
    quenched = (
        (14214 + 2675.8 * l0) / x
        + polyval(x, (-20852, 3968, -3363, 4848))
        + polyval(l0, (0, 274.4, -7471, 72, -144))
        + l1 * polyval(l0, (3589, 7305, 8757))
    )
    linear = (
        (182.96 + 157.27 * l0) / x
        + polyval(x, (-350.2, 755.7, -713.8, 559.3))
        + polyval(l0, (0, 1541, 491.3, 832 / 9, 512 / 27))
        + l1 * polyval(l0, (-320, 26.15, -808.7))
    )
    quadratic = (
        -680 / 243 / x
        + polyval(x, (-13.878, 153.4, -187.7, 52.75))
        + polyval(l0, (0, -3.422, 9.680, -32 / 27))
        - l0 * l1 * (115.6 - 85.25 * x + 63.23 * l0)
    )
    return polyval(nf, GLUON_CUSP) / (1 - x) + quenched + nf * linear + nf**2 * quadratic
