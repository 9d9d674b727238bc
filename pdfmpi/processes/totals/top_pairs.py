"""The total cross section of top pairs, at fixed order in QCD."""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi
from typing import Final

from pdfmpi.processes.hadrons import Beams
from pdfmpi.processes.totals.partonic import Partonic, by_channel
from pdfmpi.processes.totals.top_pair_kernels import SCALING_FUNCTIONS
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd.constants import PICOBARN
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

TOP_MASS: Final = 172.5  # GeV, the pole mass


def _kernel(order: int, scaling: Callable[[Floats], Floats]) -> Kernel:
    return Kernel(lambda rho: pi**order * scaling(rho) / rho)


_TERMS: Final = by_channel(
    *(
        {channel: _kernel(order, scaling) for channel, scaling in functions.items()}
        for order, functions in enumerate(SCALING_FUNCTIONS)
    )
)


@dataclass(frozen=True)
class TopPair:
    """σ in pb, with no branching ratio."""

    beams: Beams
    sqrt_s: float  # GeV
    mass: float = TOP_MASS
    xi_r: float = 1.0  # μR/mt
    xi_f: float = 1.0

    def partonic(self, theory: Theory) -> Partonic:
        return Partonic(_TERMS, PICOBARN / self.mass**2, 2, self.mass, 2 * self.mass)

    def weights(self, theory: Theory) -> HadronicWeights:
        partonic = self.partonic(theory)
        return partonic.weights(theory.loops, self.beams, self.sqrt_s, self.xi_r, self.xi_f)
