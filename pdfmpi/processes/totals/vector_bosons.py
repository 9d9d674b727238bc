"""Total W and Z cross sections in the narrow-width approximation, with μ = M."""

from dataclasses import dataclass
from math import pi, sqrt
from typing import Final

import numpy as np

from pdfmpi.processes.bosons import annihilation
from pdfmpi.processes.hadrons import Beams, at_one_scale, luminosity_weights
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.constants import CF, FERMI, MW, MZ, NANOBARN, TR
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.qcd.splitting import p_qg
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats


def _quark(z: Floats) -> Floats:
    return 2 * CF * (1 + z**2) / (1 - z) * np.log((1 - z) ** 2 / z)


def _gluon(z: Floats) -> Floats:
    return TR * (p_qg(z) * np.log((1 - z) ** 2 / z) + 1 / 2 + 3 * z - 7 / 2 * z**2)


# MS-bar coefficients of (αs/2π)^order, as (q qbar, q g): Altarelli, Ellis and Martinelli,
# Nucl. Phys. B157 (1979) 461.
COEFFICIENTS: Final = (
    (Kernel(np.zeros_like, delta=1.0), Kernel(np.zeros_like)),
    (Kernel(_quark, (0.0, 8 * CF), CF * (2 * pi**2 / 3 - 8)), Kernel(_gluon)),
)


@dataclass(frozen=True)
class InclusiveBoson:
    """σ in nb, with no branching ratio."""

    boson: annihilation.Boson
    beams: Beams
    sqrt_s: float  # GeV

    def weights(self, theory: Theory) -> HadronicWeights:
        mass = MZ if self.boson == "Z" else MW
        luminosity = luminosity_weights((mass / self.sqrt_s) ** 2)
        luminosity *= sqrt(2) * pi * FERMI / 3 * NANOBARN
        values = np.empty((theory.loops, 3, 1, xgrid.SIZE, xgrid.SIZE))
        for order in range(theory.loops):
            quark, gluon = (luminosity @ kernel.matrix() for kernel in COEFFICIENTS[order])
            values[order, :, 0] = np.array([quark, gluon, gluon.T]) / (2 * pi) ** order
        channels = annihilation.channels(annihilation.born_couplings(self.boson))
        return at_one_scale(mass, channels, self.beams, values)
