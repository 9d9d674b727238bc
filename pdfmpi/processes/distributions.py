"""The distributions themselves, simple integrals of them, and αs."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pdfmpi.processes.hadrons import Beams, at_one_scale, luminosity_weights
from pdfmpi.processes.weights import CouplingWeights, HadronicWeights, LinearWeights
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

LuminosityChannel = Literal["gg", "qg", "qq", "qqbar"]


@dataclass(frozen=True)
class PartonValue:
    """x f(x, Q) at pairs of x and Q."""

    parton: str
    x: Floats
    q: Floats  # GeV

    def weights(self, theory: Theory) -> LinearWeights:
        values = flavours.combination(self.parton)[:, None] * xgrid.interpolator(self.x)[:, None]
        return LinearWeights(np.arange(self.x.size), self.q, self.q, (0,), values[None])


@dataclass(frozen=True)
class Moment:
    """∫ x^(n - 1) f(x, Q) dx over the grid, which starts at X_MIN."""

    parton: str
    n: float
    q: float

    def weights(self, theory: Theory) -> LinearWeights:
        t, dt = gauss(400)
        x = xgrid.X_MIN**t
        integral = (x ** (self.n - 1) * -np.log(xgrid.X_MIN) * dt) @ xgrid.interpolator(x)
        values, q = np.outer(flavours.combination(self.parton), integral), np.array([self.q])
        return LinearWeights(np.arange(1), q, q, (0,), values[None, None])


@dataclass(frozen=True)
class Luminosity:
    """(1/s) ∫ dx/x Σ f(x, M) f(τ/x, M) in 1/GeV², over a channel's ordered pairs of partons."""

    channel: LuminosityChannel
    mass: float  # GeV
    beams: Beams
    sqrt_s: float

    def weights(self, theory: Theory) -> HadronicWeights:
        gluon = flavours.combination("g")
        quarks = 1 - gluon
        pairs = {
            "gg": np.outer(gluon, gluon),
            "qg": np.outer(quarks, gluon) + np.outer(gluon, quarks),
            "qq": np.outer(quarks, quarks),
            "qqbar": np.diag(quarks)[::-1],
        }[self.channel]
        values = luminosity_weights((self.mass / self.sqrt_s) ** 2) / self.mass**2
        return at_one_scale(self.mass, pairs[None], self.beams, values[None, None, None])


@dataclass(frozen=True)
class Coupling:
    """αs(Q)."""

    q: Floats

    def weights(self, theory: Theory) -> CouplingWeights:
        return CouplingWeights(np.arange(self.q.size), self.q, self.q, (1,))
