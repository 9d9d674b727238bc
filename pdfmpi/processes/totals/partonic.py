"""A total cross section as a sum of partonic terms, and its weights.

With τ = threshold²/s, F = x f, and both scales at the mass,

    σ = norm αs^power Σ_terms (αs/π)^order ∫ dz kernel(z) Λ(τ/z),
    Λ(t) = Σ_ab pairs[a, b] ∫ dx/x F_a(x) F_b(t/x).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import pi
from typing import Final

import numpy as np

from pdfmpi.processes.hadrons import Beams, luminosity_weights, second_hadron
from pdfmpi.processes.totals import scales
from pdfmpi.processes.totals.scales import GLUON, QUARKS, Product
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.support.arrays import Floats

BORN: Final = Kernel(np.zeros_like, delta=1.0)

_ANY_QUARKS: Final = np.outer(QUARKS, QUARKS)
_SAME_SIGN: Final = np.outer(np.arange(-5, 6), np.arange(-5, 6)) > 0

# The ordered pairs of partons in each channel. A prime marks another flavour.
PAIRS: Final[dict[str, Floats]] = {
    "gg": np.outer(GLUON, GLUON),
    "qg": np.outer(QUARKS, GLUON) + np.outer(GLUON, QUARKS),
    "qq": np.diag(QUARKS),
    "qqbar": np.diag(QUARKS)[::-1],
    "qq'": _ANY_QUARKS * _SAME_SIGN - np.diag(QUARKS),
    "qqbar'": _ANY_QUARKS * ~_SAME_SIGN - np.diag(QUARKS)[::-1],
}


@dataclass(frozen=True)
class PartonicTerm:
    name: str
    order: int  # 0 is LO
    pairs: Floats  # (11, 11), symmetric
    kernel: Kernel


@dataclass(frozen=True)
class Partonic:
    terms: tuple[PartonicTerm, ...]
    norm: float  # in the unit of the cross section
    power: int  # of αs at LO
    mass: float  # GeV
    threshold: float  # the least partonic energy, GeV

    def weights(
        self, loops: int, beams: Beams, sqrt_s: float, xi_r: float = 1.0, xi_f: float = 1.0
    ) -> HadronicWeights:
        """Through `loops` orders, with μR = xi_r mass and μF = xi_f mass."""
        luminosity = self.norm * luminosity_weights((self.threshold / sqrt_s) ** 2)
        at_mass = [
            [part for term in self.terms if term.order == n for part in _products(term, luminosity)]
            for n in range(loops)
        ]
        channels, values = _channels(scales.moved(at_mass, self.power, xi_r, xi_f))
        return HadronicWeights(
            bins=np.arange(1),
            mu_f=np.array([xi_f * self.mass]),
            mu_r=np.array([xi_r * self.mass]),
            powers=tuple(range(self.power, self.power + loops)),
            channels=channels @ second_hadron(beams),
            values=values[:, :, None],
        )


def by_channel(*orders: dict[str, Kernel]) -> tuple[PartonicTerm, ...]:
    """From the kernels of LO, NLO and NNLO, where all pairs of a channel count alike."""
    return tuple(
        PartonicTerm(channel, order, PAIRS[channel], kernel)
        for order, kernels in enumerate(orders)
        for channel, kernel in kernels.items()
    )


def soft_terms(z: Floats, plus: Sequence[float]) -> Floats:
    """Σ plus[k] ln^k(1 - z)/(1 - z)."""
    return Kernel(np.zeros_like, tuple(plus)).singular(z)


def _products(term: PartonicTerm, luminosity: Floats) -> list[Product]:
    """The kernel acts on the second parton; in g q on the gluon, as it does in q g."""
    nodes = luminosity @ scales.matrix(term.kernel) / pi**term.order
    mirrored = term.pairs * np.outer(GLUON, QUARKS)
    parts = Product(term.pairs - mirrored, nodes), Product(mirrored, nodes.T)
    return [part for part in parts if part.flavours.any()]


def _channels(orders: Sequence[Sequence[Product]]) -> tuple[Floats, Floats]:
    """Linearly independent (channels, 11, 11), and their (orders, channels, SIZE, SIZE) weights."""
    parts = [(n, part) for n, order in enumerate(orders) for part in order]
    flavours = np.array([part.flavours.ravel() for _, part in parts])
    rest, kept = flavours.copy(), []
    for k, row in enumerate(rest):
        if (size := np.linalg.norm(row)) > 1e-10 * np.linalg.norm(flavours[k]):
            kept.append(k)
            rest[k + 1 :] -= np.outer(rest[k + 1 :] @ row, row) / size**2
    shares = np.linalg.lstsq(flavours[kept].T, flavours.T)[0]
    by_order = np.equal.outer(range(len(orders)), [n for n, _ in parts])[:, None] * shares
    values = np.tensordot(by_order, np.array([part.nodes for _, part in parts]), 1)
    return np.array([parts[k][1].flavours for k in kept]), values
