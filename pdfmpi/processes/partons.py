"""The distributions themselves, as a process."""

from dataclasses import dataclass

import numpy as np

from pdfmpi.arrays import Floats
from pdfmpi.processes.weights import LinearWeights
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.theory import Theory


@dataclass(frozen=True)
class PartonValue:
    """x f(x, Q) at pairs of x and Q."""

    parton: str
    x: Floats
    q: Floats  # GeV

    def weights(self, theory: Theory) -> LinearWeights:
        values = flavours.combination(self.parton)[:, None] * xgrid.interpolator(self.x)[:, None]
        return LinearWeights(np.arange(self.x.size), self.q, self.q, (0,), values[None])
