"""Fixed-target Drell-Yan through a photon, at a point in mass and rapidity, with μ = M.

At NLO the partons have z = M²/ŝ, and y runs from 0 to 1 with the angle of the emission.
The coefficients are those of Anastasiou, Dixon, Melnikov and Petriello (hep-ph/0306192), in
units of αs/2π; integrated over y they give those of `inclusive.py`.
"""

from dataclasses import dataclass
from math import pi

import numpy as np

from pdfmpi.arrays import Floats
from pdfmpi.processes import annihilation
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.constants import ALPHA_EM, CF, NANOBARN, TR
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.qcd.splitting import p_qg
from pdfmpi.qcd.theory import Theory

_Z_NODES = 96
_Y_NODES = 24


@dataclass(frozen=True)
class DrellYan:
    """M³ d²σ/dM dY per nucleon in nb GeV², for a proton beam that moves towards Y > 0."""

    mass: Floats  # GeV
    rapidity: Floats
    sqrt_s: Floats  # GeV
    proton_fraction: float  # Z/A of the target

    def weights(self, theory: Theory) -> HadronicWeights:
        root_tau = self.mass / self.sqrt_s
        born = zip(root_tau * np.exp(self.rapidity), root_tau * np.exp(-self.rapidity), strict=True)
        values = np.zeros((theory.loops, 3, self.mass.size, xgrid.SIZE, xgrid.SIZE))
        for point, (x1, x2) in enumerate(born):
            values[0, 0, point] = np.outer(*xgrid.interpolator([x1, x2]))
            if theory.loops > 1:
                values[1, :, point] = _correction(x1, x2) / (2 * pi)
        values *= 8 * pi * ALPHA_EM**2 / 9 * NANOBARN
        channels = annihilation.channels(annihilation.born_couplings("photon"))
        return HadronicWeights(
            bins=np.arange(self.mass.size),
            mu_f=self.mass,
            mu_r=self.mass,
            powers=tuple(range(theory.loops)),
            channels=channels @ flavours.nucleon(self.proton_fraction),
            values=values,
        )


def _correction(x1: float, x2: float) -> Floats:
    """(3, SIZE, SIZE) weights of order αs, for Born momentum fractions x1 and x2."""
    t, dt = gauss(_Z_NODES, 3)
    z = (x1 * x2) ** t
    dz = -np.log(x1 * x2) * z * dt
    # The ends y = 0 and y = 1, where hadron 2 and hadron 1 radiate along the beam, come first.
    inner, d_inner = gauss(_Y_NODES)
    y, dy = np.append([0.0, 1.0], inner), np.append([0.0, 0.0], d_inner)
    at_0, at_1 = np.eye(y.size)[:2]
    plus_0 = np.append([-np.sum(d_inner / inner), 0.0], d_inner / inner)  # [1/y]₊
    plus_1 = np.append([0.0, -np.sum(d_inner / (1 - inner))], d_inner / (1 - inner))

    z, dz = z[:, None], dz[:, None]
    log = np.log((1 - z) ** 2 / z)
    quarks = CF * (
        ((1 + z**2) / (1 - z) * log + 1 - z) * (at_0 + at_1)
        + (1 + z**2) / (1 - z) * (plus_0 + plus_1)
        - 2 * (1 - z) * dy
    )
    gluons = [
        TR * (p_qg(z) * (log * end + plus) + 2 * z * (1 - z) * (end + dy) + (1 - z) ** 2 * u * dy)
        for end, plus, u in ((at_0, plus_0, y), (at_1, plus_1, 1 - y))
    ]
    shift = (1 - (1 - y) * (1 - z)) / (1 - y * (1 - z))
    weights = xgrid.pair_weights(
        (x1 * np.sqrt(shift / z)).ravel(),
        (x2 / np.sqrt(shift * z)).ravel(),
        (np.array([quarks, *gluons]) * dz).reshape(3, -1),
    )
    # The virtual term, and the subtraction of 8 CF [ln(1 - z)/(1 - z)]₊.
    soft = 4 * np.log1p(-x1 * x2) ** 2 - 8 * np.sum(np.log(1 - z) / (1 - z) * dz)
    weights[0] += CF * (2 * pi**2 / 3 - 8 + soft) * np.outer(*xgrid.interpolator([x1, x2]))
    return weights
