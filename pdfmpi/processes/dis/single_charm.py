"""Coefficient functions of W s → c and W d → c with a massive charm quark, through one loop.

They are for F2, FL and xF3, for powers of αs/2π at μ = Q, with ξ = Q²/m² and λ = Q²/(Q² + m²).
An exact one is a kernel for the convolution at x/λ, and its limit at large ξ for that at x. They
are from Glück, Kretzer and Reya, hep-ph/9603304, Appendix A and its erratum; FL is F2 - 2x F1.
"""

from math import log, pi

import numpy as np

from pdfmpi.processes.dis.heavy_pairs import dilogarithm
from pdfmpi.processes.dis.massless import ONE_LOOP_GLUON, ONE_LOOP_QUARK
from pdfmpi.processes.dis.pieces import F2, FL, XF3, Ratio
from pdfmpi.qcd.constants import CF, TR
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.qcd.splitting import p_qg
from pdfmpi.support.arrays import Floats


def stretch(xi: Ratio) -> Ratio:
    """1/λ."""
    return 1 + 1 / xi


def born(function: int, xi: Ratio) -> Ratio:
    """The factor of δ(1 - z)."""
    return (xi**0, 1 / (1 + xi), xi / (1 + xi))[function]


def quark(function: int, xi: float) -> Kernel:
    lam, size = 1 / stretch(xi), born(function, xi)
    log_lam, log_rest = log(lam), -log(1 + xi)  # ln λ and ln(1 - λ)

    def numerators(z: Floats) -> tuple[Floats, Floats]:
        """Of 1/(1 - z) and 1/(1 - λz): B1 and B2 of Table 1."""
        if function == XF3:
            return -lam * (1 + z**2), lam * (1 - z)
        first, second = 2 - 2 * z**2 - 2 / z, 2 / z - 1 - z
        if function == F2:
            return first, second
        return first - lam * (1 - 4 * z + z**2), second - lam * z * (1 - z)

    def real(z: Floats) -> Floats:
        first, second = numerators(z)
        recoil = 1 - lam * z
        logs = np.log((1 - z) ** 2 / (lam * z * recoil))
        common = (1 + z**2) / (1 - z) * logs + (1 - z) / (2 * recoil**2)
        return CF * (size * common + first / (1 - z) + second / recoil)

    # At z = 1, B1 is -2 size and B2 is 0. The paper's plus distributions with 1 - λz are finite
    # there, so their integrals join the factor of δ(1 - z).
    k_a = log_rest / (lam * (1 + xi))
    virtual = -4 - 1 / (2 * lam) - pi**2 / 3 - (1 + 3 * lam) / (2 * lam) * k_a - 3 / 2 * log_lam
    integrals = 2 * float(dilogarithm(np.array(-xi))) - (lam + log_rest) / (2 * lam**2)
    delta = size * (virtual - integrals) + k_a * (function != XF3)
    plus = -2 * CF * size * (1 + log_lam + log_rest), 4 * CF * size
    return Kernel(real, plus, CF * delta)


def quark_limit(function: int, _xi: float) -> Kernel:
    return ONE_LOOP_QUARK[function]


def gluon(function: int, xi: float) -> Kernel:
    """For each pair of quarks. In xF3 it has the sign of the light one."""
    lam, rest = 1 / stretch(xi), 1 / (1 + xi)

    def real(z: Floats) -> Floats:
        recoil = 1 - lam * z
        massive = np.log(recoil / (rest * z))
        massless = np.log((1 - z) ** 2 / (lam * z * recoil))
        splitting = TR * p_qg(z) * (massless + (-massive if function == XF3 else massive))
        if function == XF3:
            return lam * (splitting + 2 * rest * z * (1 - z + (z - 1 + lam * z) * massive))
        tail = lam * rest * z * (1 - 2 * lam * z) * massive
        if function == FL:
            return rest * splitting + (2 - 6 * lam + 8 * lam**2) * z * (1 - z) + 4 * tail
        return splitting + (2 - 6 * lam + 12 * lam**2) * z * (1 - z) + rest / recoil - 1 + 6 * tail

    return Kernel(real)


def gluon_limit(function: int, xi: float) -> Kernel:
    collinear = TR * log(xi) * (1, 0, -1)[function]
    if function == XF3:
        return Kernel(lambda z: collinear * p_qg(z))
    return Kernel(lambda z: 2 * ONE_LOOP_GLUON[function].real(z) + collinear * p_qg(z))
