"""The transverse momentum of a W, Z or γ*, through αs², with any cuts on its leptons."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil, hypot, log, sqrt
from typing import ClassVar, Final

import numpy as np

from pdfmpi.errors import InputError
from pdfmpi.processes.bosons import contraction
from pdfmpi.processes.bosons.contraction import Points
from pdfmpi.processes.bosons.decays import Decays, Selection
from pdfmpi.processes.bosons.exchange import Exchange
from pdfmpi.processes.bosons.leptons import Leptons, central_scale
from pdfmpi.processes.bosons.nnlo import spectrum
from pdfmpi.processes.bosons.nnlo.folding import Entries
from pdfmpi.processes.bosons.nnlo.table import LOG_RECOILS
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd.electroweak import INPUTS
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

_RANGE: Final = (0.002, 30.0)  # of a bin's lowest pT over the mass
_SCALE_STEP: Final = 0.3  # the largest range of ln mT that has one scale
_RESUMMED: Final = 0.2  # pT/M, below which a fixed order fails


@dataclass(frozen=True)
class BosonPt:
    """σ in pb in the bins of `leptons`, each within its own range of the boson's pT.

    It is differential in pT where the edges are equal. LO is αs, and NLO αs². The scales are
    xi √(M² + pT²), where M is the scale that `leptons` has for the bin.
    """

    leptons: Leptons  # in bins of the boson's rapidity
    pt: Floats  # (bins, 2) GeV
    xi_r: float = 1.0
    xi_f: float = 1.0

    most_loops: ClassVar[int] = 2

    def __post_init__(self) -> None:
        lowest, heaviest = self.pt[:, 0], np.minimum(self.leptons.masses[:, 1], self.leptons.sqrt_s)
        if np.any(lowest < _RANGE[0] * heaviest) or np.any(lowest > _RANGE[1] * self._masses()):
            raise InputError(
                f"a bin of the boson's pT must start between {_RANGE[0]:g} and {_RANGE[1]:g} times "
                "its mass; at pT = 0 a fixed order diverges. Change the bin, or cut it."
            )

    @property
    def notes(self) -> tuple[str, ...]:
        if np.all(self.pt[:, 0] >= _RESUMMED * self._masses()):
            return ()
        return (f"it has pT below {_RESUMMED:g} M, where it lacks the resummation that it needs.",)

    def is_empty(self) -> bool:
        """Whether no event passes."""
        if np.all(self.pt[:, 0] >= self.leptons.sqrt_s / 2):
            return True
        return not any(own.weights.any() for own in self.entries(Theory()).points)

    def weights(self, theory: Theory) -> HadronicWeights:
        entries = self.entries(theory)
        return entries.weights(entries.first_order()[None], 1 + min(theory.loops, self.most_loops))

    def entries(self, theory: Theory) -> Entries:
        own = self.leptons
        exchange = Exchange(own.boson, INPUTS[theory.electroweak])
        bins, scales, plain, logged = [], [], [], []
        for place, mass in enumerate(self._masses() if own.scales is None else own.scales):
            for low, high in _parts(self.pt[place], mass, own.sqrt_s[place]):
                scale = hypot(mass, sqrt(low * high))
                both = self._points(exchange, place, low, high, self.xi_f * scale)
                bins.append(place)
                scales.append(scale)
                plain.append(both[0])
                logged.append(both[1])
        mu_f, mu_r = np.outer([self.xi_f, self.xi_r], scales)
        places, hadron = np.array(bins), own.hadron()
        return Entries(exchange, hadron, places, own.sqrt_s[bins], mu_f, mu_r, plain, logged, True)

    def _masses(self) -> Floats:
        exchange = Exchange(self.leptons.boson, INPUTS["gmu"])
        return np.array([central_scale(exchange, *window) for window in self.leptons.masses])

    def _points(
        self, exchange: Exchange, place: int, low: float, high: float, mu_f: float
    ) -> list[Points]:
        """Without and with the factor ln(M²/μF²)."""
        own, width = self.leptons, log(high / low)
        t, dt = gauss(ceil(2 + 3 * width) if width else 1)
        (lightest, heaviest), (least, most), sqrt_s = (
            own.masses[place],
            own.edges[place],
            own.sqrt_s[place],
        )
        selection = Selection(
            own.cuts, (lightest, heaviest), sqrt_s, exchange.peak, exchange.strengths
        )
        mass, y, r, accepted = selection.at_pt((least, most), low * np.exp(width * t))
        steps = width * dt if width else 1 / low * dt  # of ln pT
        shares = spectrum.interpolator(np.log(r).ravel()).reshape(*r.shape, -1)
        shares *= (steps * (np.log(r) < LOG_RECOILS[-1]))[..., None]
        factors = np.column_stack([np.ones(mass.size), 2 * np.log(mass / mu_f)])
        used = np.flatnonzero(shares.any(axis=(0, 1)))
        weights = np.einsum("pl,pehn,pnk->pnlehk", factors, accepted, shares[..., used])
        root = mass[:, None] * np.sqrt(1 + r**2) / sqrt_s
        x1, x2 = (
            np.maximum(root * np.exp(side[:, None]), root**2).reshape(1, -1) for side in (y, -y)
        )
        decays = Decays(x1, x2, np.ones(1), weights.reshape(r.size, *weights.shape[2:]))
        points = contraction.on_lattice(decays, 1)
        whole = np.zeros((*points.weights.shape[:-1], LOG_RECOILS.size))
        whole[..., used] = points.weights
        return [Points(points.x1, points.x2, whole[:, k]) for k in range(2)]


def in_pt(leptons: Leptons, pt: Floats) -> BosonPt:
    """With the scale factors of `leptons`."""
    return BosonPt(replace(leptons, xi_r=1.0, xi_f=1.0), pt, leptons.xi_r, leptons.xi_f)


def _parts(edges: Floats, mass: float, sqrt_s: float) -> Iterator[tuple[float, float]]:
    """A bin, in parts that are even in ln mT."""
    low, high = edges[0], max(min(edges[1], sqrt_s / 2), edges[0])
    if low == high:  # a point, or a bin that the collision cannot reach
        return iter([(low, high)])
    ends = hypot(mass, low), hypot(mass, high)
    inner = np.geomspace(*ends, ceil(log(ends[1] / ends[0]) / _SCALE_STEP) + 1)[1:-1]
    return pairwise([low, *np.sqrt(inner**2 - mass**2), high])
