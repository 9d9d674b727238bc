"""The QCD corrections to q qbar → boson at fixed mass and rapidity Y, as quadrature rules.

The partons have z = M²/ŝ, and y runs from 0 to 1 with the angle of the emission. The coefficients
are those of Anastasiou, Dixon, Melnikov and Petriello (hep-ph/0306192) at μ = M; integrated over
y they give those of the total cross section.
"""

from dataclasses import dataclass
from math import pi

import numpy as np

from pdfmpi.qcd.constants import CF, TR
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.qcd.splitting import p_qg, p_qq
from pdfmpi.support.arrays import Floats


@dataclass(frozen=True)
class Emissions:
    """The cross section is the Born one with F(x1) F(x2) -> Σ weights F(x1 boost1) F(x2 boost2)."""

    weights: Floats  # (3, n) for q qbar, q g and g q; coefficients of αs^order
    boost1: Floats
    boost2: Floats
    recoil: Floats  # the boson's qT / M


def emissions(order: int, tau: float, n_z: int, n_y: int, scale_log: float = 0.0) -> Emissions:
    """For τ = M²/s, and `scale_log` = ln(M²/μ²)."""
    if order == 0:
        return Emissions(np.eye(3, 1), np.ones(1), np.ones(1), np.zeros(1))
    t, dt = gauss(n_z, 3)
    z = tau ** t[:, None]
    dz = -np.log(tau) * z * dt[:, None]
    # The ends y = 0 and y = 1, where hadron 2 and hadron 1 radiate along the beam, come first.
    t, dt = gauss(n_y)
    inner, d_inner = np.sin(pi * t / 2) ** 2, pi / 2 * np.sin(pi * t) * dt
    y, dy = np.append([0.0, 1.0], inner), np.append([0.0, 0.0], d_inner)
    at_0, at_1 = np.eye(y.size)[:2]
    plus_0 = np.append([-np.sum(d_inner / inner), 0.0], d_inner / inner)  # [1/y]₊
    plus_1 = np.append([0.0, -np.sum(d_inner / (1 - inner))], d_inner / (1 - inner))

    log = np.log((1 - z) ** 2 / z) + scale_log
    quarks = CF * (
        (p_qq(z) * log + 1 - z) * (at_0 + at_1) + p_qq(z) * (plus_0 + plus_1) - 2 * (1 - z) * dy
    )
    gluons = [
        TR * (p_qg(z) * (log * end + plus) + 2 * z * (1 - z) * (end + dy) + (1 - z) ** 2 * u * dy)
        for end, plus, u in ((at_0, plus_0, y), (at_1, plus_1, 1 - y))
    ]
    # The virtual term, and what the plus distributions in z subtract at z = 1.
    soft = 4 * np.log1p(-tau) * (np.log1p(-tau) + scale_log)
    soft -= np.sum((8 * np.log(1 - z) + 4 * scale_log) / (1 - z) * dz)
    born = CF * (2 * pi**2 / 3 - 8 + 3 * scale_log + soft) * np.eye(3, 1)

    shift = (1 - (1 - y) * (1 - z)) / (1 - y * (1 - z))
    return Emissions(
        weights=np.hstack([born, (np.array([quarks, *gluons]) * dz).reshape(3, -1)]) / (2 * pi),
        boost1=np.append(1.0, np.sqrt(shift / z)),
        boost2=np.append(1.0, 1 / np.sqrt(shift * z)),
        recoil=np.append(0.0, (1 - z) * np.sqrt(y * (1 - y) / z)),
    )
