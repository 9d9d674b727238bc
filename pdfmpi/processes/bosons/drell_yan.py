"""Lepton pairs through a photon or a Z, with no cuts on the leptons."""

from dataclasses import dataclass
from math import log, pi, sqrt

import numpy as np

from pdfmpi.processes.bosons import annihilation
from pdfmpi.processes.bosons.emission import emissions
from pdfmpi.processes.hadrons import Beams, at_one_scale
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.constants import ALPHA_EM, FERMI, MW, MZ, NANOBARN, PICOBARN, SIN2_THETA_W, Z_WIDTH
from pdfmpi.qcd.quadrature import bin_average, resonance
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats


@dataclass(frozen=True)
class DrellYan:
    """M³ d²σ/dM dY per nucleon in nb GeV², through a photon, at μ = M.

    The proton beam moves towards Y > 0.
    """

    mass: Floats  # GeV
    rapidity: Floats
    sqrt_s: Floats  # GeV
    proton_fraction: float  # Z/A of the target

    def weights(self, theory: Theory) -> HadronicWeights:
        values = np.zeros((theory.loops, 3, self.mass.size, xgrid.SIZE, xgrid.SIZE))
        for point, (root_tau, y) in enumerate(
            zip(self.mass / self.sqrt_s, self.rapidity, strict=True)
        ):
            for order in range(theory.loops):
                rule = emissions(order, root_tau**2, n_z=96, n_y=24)
                x1, x2 = root_tau * np.exp(y) * rule.boost1, root_tau * np.exp(-y) * rule.boost2
                values[order, :, point] = xgrid.pair_weights(x1, x2, rule.weights)
        channels = annihilation.channels(annihilation.born_couplings("photon"))
        return HadronicWeights(
            bins=np.arange(self.mass.size),
            mu_f=self.mass,
            mu_r=self.mass,
            powers=tuple(range(theory.loops)),
            channels=channels @ flavours.nucleon(self.proton_fraction),
            values=values * (8 * pi * ALPHA_EM**2 / 9 * NANOBARN),
        )


@dataclass(frozen=True)
class ZRapidity:
    """dσ/dY of γ*/Z → e⁺e⁻ in pb, per unit of Y and averaged over each bin, at μ = MZ."""

    low: Floats
    high: Floats
    mass_window: tuple[float, float]  # GeV
    beams: Beams
    sqrt_s: float  # GeV

    def weights(self, theory: Theory) -> HadronicWeights:
        values = np.zeros((theory.loops, 6, self.low.size, xgrid.SIZE, xgrid.SIZE))
        for order in range(theory.loops):
            parts = []
            for mass, step in zip(*resonance(MZ, Z_WIDTH, *self.mass_window, n=6), strict=True):
                root_tau = mass / self.sqrt_s
                rule = emissions(order, root_tau**2, 32, 8, 2 * log(mass / MZ))
                by_type = [rule.weights * step * _strength(quark, mass) for quark in (1, 2)]
                parts.append(np.vstack([root_tau * rule.boost1, root_tau * rule.boost2, *by_type]))
            x1, x2, *weights = np.hstack(parts)
            for k, edges in enumerate(zip(self.low, self.high, strict=True)):
                for y, share in zip(*bin_average(*edges, width_per_node=0.1), strict=True):
                    filled = xgrid.pair_weights(x1 * np.exp(y), x2 * np.exp(-y), np.array(weights))
                    values[order, :, k] += share * filled
        pairs = annihilation.born_couplings("photon") > 0
        up_type = np.array([name[0] in "uc" for name in flavours.PARTONS])
        channels = [annihilation.channels(1.0 * pairs * (up_type == up)) for up in (False, True)]
        return at_one_scale(MZ, np.concatenate(channels), self.beams, values)


def _strength(quark: int, mass: float) -> float:
    """The Born d²σ/dM² dY in pb/GeV² for F(x1) F(x2) = 1. The couplings follow from GF.

    It is the sum of photon, interference and Z, with a Breit-Wigner propagator of fixed width.
    """
    alpha = sqrt(2) * FERMI * MW**2 * SIN2_THETA_W / pi
    z = sqrt(2) * FERMI * MZ**2 / (4 * pi) * mass**2 / complex(mass**2 - MZ**2, MZ * Z_WIDTH)
    e = flavours.charge(quark)
    (v, a), (ve, ae) = flavours.z_couplings(e), flavours.z_couplings(-1)
    squared = (alpha * e) ** 2 - 2 * alpha * e * v * ve * z.real
    squared += (v**2 + a**2) * (ve**2 + ae**2) * abs(z) ** 2
    return 4 * pi / (9 * mass**4) * squared * PICOBARN
