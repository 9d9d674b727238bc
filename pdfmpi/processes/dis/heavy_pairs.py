"""Coefficient functions in closed form for a pair of heavy quarks in the neutral current.

They are for F2 and FL, for powers of αs/2π at μ = Q, with ξ = Q²/m² and the pole mass. An exact
one is a kernel in w = z (1 + 4/ξ), whose threshold is at 1. Its limit at large ξ is a kernel in z.
All are from Buza, Matiounine, Smith, Migneron and van Neerven, hep-ph/9601302.
"""

from math import log
from typing import Final

import numpy as np

from pdfmpi.processes.dis.massless import ONE_LOOP_GLUON
from pdfmpi.processes.dis.pieces import F2, Ratio
from pdfmpi.qcd.constants import CF, TR, ZETA2
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.qcd.splitting import p_qg
from pdfmpi.support.arrays import Floats

_COLOUR: Final = CF * TR / 4  # with the step from (αs/4π)² to (αs/2π)²


def stretch(xi: Ratio) -> Ratio:
    """w/z."""
    return 1 + 4 / xi


def dilogarithm(x: Floats) -> Floats:
    from scipy.special import spence  # slow to import

    return np.asarray(spence(1 - x))


def gluon(function: int, xi: float) -> Kernel:
    """Boson-gluon fusion, at one loop."""

    def real(w: Floats) -> Floats:
        z = w / stretch(xi)
        e, velocity = z / xi, np.sqrt((1 - w) / (1 - z))
        rapidity = np.log((1 + velocity) ** 2 * (1 - z) / (4 * e))
        if function == F2:
            on_log = p_qg(z) + 4 * e * (1 - 3 * z) - 8 * e**2
            on_velocity = (8 * z - 4 * e) * (1 - z) - 1
        else:
            on_log, on_velocity = -8 * e * z, 4 * z * (1 - z)
        return 2 * TR * (on_log * rapidity + on_velocity * velocity) / stretch(xi)

    return Kernel(real)


def gluon_limit(function: int, xi: float) -> Kernel:
    collinear = TR * log(xi) * (function == F2)
    return Kernel(lambda z: 2 * (ONE_LOOP_GLUON[function].real(z) + collinear * p_qg(z)))


def light_quark(function: int, xi: float) -> Kernel:
    """The boson strikes a light quark, which radiates the pair; at two loops (Appendix A)."""

    def real(w: Floats) -> Floats:
        z = w / stretch(xi)
        e, d = z / xi, z / xi / (1 - z)
        v1, v2 = np.sqrt((1 - w) / (1 - z)), np.sqrt(1 - 4 * e)
        # 1 - v1, 1 - v2 and v2 - v1 are written so that nothing cancels at small z/ξ.
        gap1, gap2 = 4 * d / (1 + v1), 4 * e / (1 + v2)
        l1, l2 = np.log((1 + v1) / gap1), np.log((1 + v2) / gap2)
        l3 = np.log((v1 + v2) ** 2 / (4 * d * z))
        ratio = np.minimum((1 + v1) / (1 + v2), 1)  # against rounding
        added = dilogarithm(gap2 / (1 + v1)) + dilogarithm(gap1 / (1 + v2))
        taken = dilogarithm((1 - z) * ratio) + dilogarithm(ratio)
        double = l1 * (np.log((1 - z) / z**2) + l2) + 2 * (added - taken)
        factors = _light_quark_f2(z, e, d) if function == F2 else _light_quark_fl(z, e, d)
        total = np.einsum("kz,kz->z", factors, np.array([double, l1, l3 / v2, v1]))
        return _COLOUR * total / stretch(xi)

    return Kernel(real)


def _light_quark_f2(z: Floats, e: Floats, d: Floats) -> Floats:
    pole = 1 / (1 - z)
    on_double = (4 / 3 * (1 + z**2) - 16 * e**2 * (1 - 9 * z + 9 * z**2)) * pole
    on_l1 = -8 / 3 + 4 * pole + d**2 * (128 - 432 * z + 288 * z**2 - 8 * pole)
    on_l3 = 88 + 136 * z - 152 * pole + d * (464 - 1536 * z + 2048 * z**2)
    on_l3 += d**2 * (-832 + 6208 * z - 11392 * z**2 + 6016 * z**3)
    on_v1 = -272 - 1244 * z + 718 * pole + d * (-3424 + 15608 * z - 12912 * z**2 + 20 * pole)
    return np.array([on_double, on_l1, on_l3 / 9, on_v1 / 27])


def _light_quark_fl(z: Floats, e: Floats, d: Floats) -> Floats:
    on_l1 = d**2 * (64 - 288 * z + 192 * z**2)
    on_l3 = z * (16 - 416 * e + 1408 * e**2)
    on_v1 = 48 - 200 * z + d * (-480 + 3824 * z - 2976 * z**2)
    return np.array([96 * z * e**2, on_l1, on_l3 / 3, on_v1 / 9])


def light_quark_virtual(xi: float) -> float:
    """The factor of δ(1 - z) that a loop of heavy quarks adds to F2.

    By Adler's sum rule it cancels the integral of the real part (Forte et al., arXiv:1001.2312).
    """
    step = 0.25
    w = 1 / (1 + np.exp(-np.arange(-25, 30, step)))
    return -step * float(light_quark(F2, xi).real(w) @ (w * (1 - w)))


def light_quark_limit(function: int, xi: float) -> Kernel:
    """Of the real and virtual parts together."""
    big = log(xi)
    if function != F2:
        return Kernel(
            lambda z: 16 / 3 * _COLOUR * (1 + z * (big + np.log((1 - z) / z**2) - 25 / 6))
        )
    soft = (2 * big**2 - 29 / 3 * big - 4 * ZETA2 + 359 / 18, 4 * big - 29 / 3, 2.0)

    def real(z: Floats) -> Floats:
        l0, l1 = np.log(z), np.log1p(-z)
        on_pole = soft[0] + soft[1] * l1 + soft[2] * l1**2
        on_pole += l0 * (6 * l0 - 8 * (l1 + big) + 67 / 3) - 4 * dilogarithm(1 - z)
        rest = (1 + 13 * z) * (big + l1) - (3 + 23 * z) * l0 + (29 - 295 * z) / 6
        return 2 / 3 * _COLOUR * ((1 + z**2) / (1 - z) * on_pole + rest)

    delta = 2 * big**2 - (32 * ZETA2 + 38) / 3 * big + (268 * ZETA2 + 265) / 9
    return Kernel(real, tuple(4 / 3 * _COLOUR * c for c in soft), _COLOUR * delta)
