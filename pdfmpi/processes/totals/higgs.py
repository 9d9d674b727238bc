"""The total cross section of gg → H, in the heavy-top limit and rescaled by the exact Born."""

import cmath
from dataclasses import dataclass
from math import log, pi, sqrt
from typing import Final

from pdfmpi.processes.hadrons import Beams
from pdfmpi.processes.totals.higgs_kernels import NLO, NNLO, TOP_LOGARITHM
from pdfmpi.processes.totals.partonic import BORN, PAIRS, Partonic, PartonicTerm, by_channel
from pdfmpi.processes.totals.top_pairs import TOP_MASS
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd.constants import PICOBARN
from pdfmpi.qcd.electroweak import INPUTS
from pdfmpi.qcd.theory import Theory

HIGGS_MASS: Final = 125.0  # GeV


@dataclass(frozen=True)
class Higgs:
    """σ in pb of a narrow Higgs boson, with no branching ratio."""

    beams: Beams
    sqrt_s: float  # GeV
    mass: float = HIGGS_MASS
    xi_r: float = 0.5  # μR/mH; the series converges faster here than at 1
    xi_f: float = 0.5

    def partonic(self, theory: Theory) -> Partonic:
        wilson = TOP_LOGARITHM * 2 * log(self.mass / TOP_MASS)
        terms = (
            *by_channel({"gg": BORN}, NLO, NNLO),
            PartonicTerm("gg", 2, wilson * PAIRS["gg"], BORN),
        )
        limit = INPUTS[theory.electroweak].fermi / (288 * sqrt(2) * pi) * PICOBARN
        return Partonic(terms, limit * born_factor(self.mass), 2, self.mass, self.mass)

    def weights(self, theory: Theory) -> HadronicWeights:
        partonic = self.partonic(theory)
        return partonic.weights(theory.loops, self.beams, self.sqrt_s, self.xi_r, self.xi_f)


def born_factor(mass: float) -> float:
    """The squared top loop over its limit for mt → ∞. Above 2 mt the arcsine is complex."""
    t = (2 * TOP_MASS / mass) ** 2
    return abs(3 / 2 * t * (1 + (1 - t) * cmath.asin(t**-0.5) ** 2)) ** 2
