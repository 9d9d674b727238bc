"""Two-loop MS-bar coefficient functions of DIS with massless quarks, for (αs/4π)².

These are the fits of van Neerven and Vogt, hep-ph/9907472 and hep-ph/0006154, which are good to
a few thousandths. Each is given as its regular part and its factor of δ(1 - z). Below, l0 = ln z
and l1 = ln(1 - z).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Final

import numpy as np

from pdfmpi.qcd.convolution import Kernel
from pdfmpi.support.arrays import Floats

_Regular = Callable[[Floats, Floats, Floats], Floats]

# Of [ln^k(1 - z)/(1 - z)]₊ in F2 and xF3: without nf, and for each flavour.
_SOFT: Final = (188.64, -31.105, -61.3333, 14.2222)
_SOFT_NF: Final = (6.3489, -8.5926, 1.77778)


def _fit(regular: _Regular, delta: float = 0.0, plus: tuple[float, ...] = ()) -> Kernel:
    soft = Kernel(np.zeros_like, plus, delta)
    return replace(soft, real=lambda z: regular(z, np.log(z), np.log1p(-z)) + soft.singular(z))


def _f2_sum(z: Floats, l0: Floats, l1: Floats) -> Floats:
    small = 5.986 * l0 - 17.08 * l0**2 - 2.835 * l0**3
    large = -660.7 * l1 + 71.08 * l1**2 - 17.19 * l1**3
    return -69.59 - 1008 * z + small + large + l0 * l1 * (95.09 * l0 - 174.8 * l1)


def _f2_difference(z: Floats, l0: Floats, l1: Floats) -> Floats:
    small = -1.235 * l0 - 19.56 * l0**2 - 3.748 * l0**3
    large = -663.0 * l1 + 71.08 * l1**2 - 17.19 * l1**3
    return -84.18 - 1010 * z + small + large + l0 * l1 * (80.41 * l0 - 192.4 * l1)


def _f2_flavour(z: Floats, l0: Floats, l1: Floats) -> Floats:
    logs = 5.770 * l0 + 2.244 * l0**2 + 22.95 * l1 - 1.707 * l1**2
    return -5.691 - 37.91 * z + logs + l0 * l1 * (3.036 * l0 + 17.97)


def _f2_singlet(z: Floats, l0: Floats, l1: Floats) -> Floats:
    small = 5.290 * (1 / z - 1) + 39.78 * l0 - 2.086 * l0**2 + 4.310 * l0**3
    return small - 0.101 * (1 - z) * l1**3 + l0 * l1 * (30.23 - (24.75 - 13.80 * z) * l0)


def _f2_gluon(z: Floats, l0: Floats, l1: Floats) -> Floats:
    small = (11.90 + 1494 * l1) / z - 284.8 * l0 - 59.48 * l0**2 + 5.319 * l0**3
    large = -1483 * l1 - 24.00 * l1**2 + (6.445 + 209.4 * (1 - z)) * l1**3
    return 392.4 + small + large - l0 * l1 * (724.1 * l0 + 871.8 * l1)


def _fl_sum(z: Floats, l0: Floats, l1: Floats) -> Floats:
    small = -14.85 * l0 + (26.56 * z - 0.031) * l0**2
    return -40.41 + 97.48 * z + small - 55.79 * l1 + 13.62 * l1**2 - 150.5 * l0 * l1


def _fl_difference(z: Floats, l0: Floats, l1: Floats) -> Floats:
    small = -22.21 * l0 + (23.29 * z - 0.043) * l0**2
    return -52.27 + 100.8 * z + small - 59.12 * l1 + 13.30 * l1**2 - 141.7 * l0 * l1


def _fl_flavour(z: Floats, l0: Floats, l1: Floats) -> Floats:
    return 16 / 27 * (6 + z * (6 * l1 - 12 * l0 - 25))


def _fl_singlet(z: Floats, l0: Floats, l1: Floats) -> Floats:
    small = 28.09 * (1 - z) * l0 + (0.421 + 1.520 * z) * l0**2
    return small + (1 - z) ** 2 * ((15.94 - 5.212 * z) * l1 + (19.27 - 2.370 / z) * (1 - z))


def _fl_gluon(z: Floats, l0: Floats, l1: Floats) -> Floats:
    vanishing = -5.333 / z + 39.66 * l0 + 864.8 * l1 + (94.74 - 49.20 * z) * l1**2
    return (1 - z) * vanishing + z * l0 * (60.06 * l0 + 1161 * l1)


def _f3_sum(z: Floats, l0: Floats, l1: Floats) -> Floats:
    small = -79.14 * l0 - 30.14 * l0**2 - 3.049 * l0**3
    large = -396.1 * l1 + 94.61 * l1**2 - 15.20 * l1**3
    return -242.9 - 467.2 * z + small + large - 92.43 * l0 * l1**2


def _f3_difference(z: Floats, l0: Floats, l1: Floats) -> Floats:
    small = -67.60 * l0 - 33.31 * l0**2 - 3.922 * l0**3
    large = -409.6 * l1 + 94.61 * l1**2 - 15.20 * l1**3
    return -206.1 - 576.8 * z + small + large - 147.9 * l0 * l1**2


def _f3_flavour(z: Floats, l0: Floats, l1: Floats) -> Floats:
    logs = 8.683 * l0 + 2.207 * l0**2 + 25.00 * l1 - 0.808 * l1**2 + 0.042 * l1**3
    return -6.337 - 14.97 * z + logs + 9.684 * l0 * l1


# Each is for F2, FL and xF3. The second number in a factor of δ(1 - z) belongs to the fit.
# The non-singlet functions without nf, for q + qbar and for q - qbar:
SUM: Final = (
    _fit(_f2_sum, -338.531 + 0.485, _SOFT),
    _fit(_fl_sum, -0.164),
    _fit(_f3_sum, -338.531 - 0.152, _SOFT),
)
DIFFERENCE: Final = (
    _fit(_f2_difference, -338.531 + 0.537, _SOFT),
    _fit(_fl_difference, -0.150),
    _fit(_f3_difference, -338.531 - 0.104, _SOFT),
)
# What each active flavour adds to both:
FLAVOUR: Final = (
    _fit(_f2_flavour, 46.844 - 0.0035, _SOFT_NF),
    _fit(_fl_flavour),
    _fit(_f3_flavour, 46.844 + 0.013, _SOFT_NF),
)
# For each flavour that the boson couples to. xF3 has neither.
SINGLET: Final = (_fit(_f2_singlet), _fit(_fl_singlet))
GLUON: Final = (_fit(_f2_gluon, -0.28), _fit(_fl_gluon))
