"""The charged lepton from W → ℓν, with cuts on its pT and on the missing ET.

With one emission the squared amplitude is the undecayed one times a mean of two Born decays. Each
is about one of the two fermions of the quark line, weighted with the square of that fermion's
energy in the W's frame. So the rule of `emission.py` serves, with an acceptance for each node.
"""

from dataclasses import dataclass
from math import acosh, log, pi, sqrt

import numpy as np

from pdfmpi.processes.bosons import annihilation
from pdfmpi.processes.bosons.emission import Emissions, emissions
from pdfmpi.processes.hadrons import Beams, at_one_scale
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.constants import FERMI, MW, PICOBARN, W_WIDTH
from pdfmpi.qcd.quadrature import bin_average, gauss, resonance
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

_MASS_WINDOW = (40.0, 240.0)  # GeV
_MASS_NODES = (32, 6)  # on each side of the peak, by order
_GAP_NODES = 10  # in each of four panels of η - Y
_LARGEST_GAP = 4.5


@dataclass(frozen=True)
class WLepton:
    """dσ/dη in pb for one lepton flavour, averaged over each bin, at μ = MW."""

    charge: int
    low: Floats
    high: Floats
    lepton_pt: float  # the cuts, in GeV
    missing_et: float
    beams: Beams  # the proton moves towards η > 0
    sqrt_s: float  # GeV

    def weights(self, theory: Theory) -> HadronicWeights:
        values = np.zeros((theory.loops, 6, self.low.size, xgrid.SIZE, xgrid.SIZE))
        for order in range(theory.loops):
            x1, x2, weights = self._events(order)
            for k, edges in enumerate(zip(self.low, self.high, strict=True)):
                for eta, share in zip(*bin_average(*edges, width_per_node=0.25), strict=True):
                    filled = xgrid.pair_weights(x1 * np.exp(eta), x2 * np.exp(-eta), weights)
                    values[order, :, k] += share * filled
        # An ℓ⁻ follows the quark and an ℓ⁺ the antiquark. Channels 0-2 follow parton 1.
        born = annihilation.born_couplings("W+" if self.charge > 0 else "W-")
        followed = self.charge * (np.arange(len(born)) - flavours.GLUON) < 0
        channels = [annihilation.channels(born * rows[:, None]) for rows in (followed, ~followed)]
        return at_one_scale(MW, np.concatenate(channels), self.beams, values)

    def _events(self, order: int) -> tuple[Floats, Floats, Floats]:
        """x1, x2 and (6, n) weights for a lepton at η = 0."""
        leptonic_width = FERMI * MW**3 / (6 * sqrt(2) * pi)
        parts = []
        masses = resonance(MW, W_WIDTH, *_MASS_WINDOW, _MASS_NODES[order])
        for mass, step in zip(*masses, strict=True):
            peak = MW * leptonic_width / pi / ((mass**2 - MW**2) ** 2 + (MW * W_WIDTH) ** 2)
            born = sqrt(2) * pi * FERMI / 3 * PICOBARN * peak * step
            root_tau = mass / self.sqrt_s
            rule = emissions(order, root_tau**2, 22, 10, 2 * log(mass / MW))
            gap, d_gap = _gaps(max(self.lepton_pt, self.missing_et) / mass)
            accepted = _acceptance(rule, gap, self.lepton_pt / mass, self.missing_et / mass)
            weights = born * np.tile(rule.weights, (2, 1))[:, :, None] * accepted * d_gap
            x1 = root_tau * np.outer(rule.boost1, np.exp(-gap))
            x2 = root_tau * np.outer(rule.boost2, np.exp(gap))
            parts.append(np.vstack([x1.ravel(), x2.ravel(), weights.reshape(6, -1)]))
        events = np.hstack(parts)
        events = events[:, events[2:].any(axis=0) & (events[0] * events[1] < 1)]
        return events[0], events[1], np.ascontiguousarray(events[2:])


def _gaps(cut: float) -> tuple[Floats, Floats]:
    """A rule for η - Y, crowded where a cut at pT = cut M ends the Born distribution."""
    edge = min(acosh(max(1 / (2 * cut), 1.0)), _LARGEST_GAP - 1) if cut > 0 else 2.0
    (inner, d_inner), (outer, d_outer) = gauss(_GAP_NODES, 2), gauss(_GAP_NODES, 3)
    gap = np.concatenate([edge * (1 - inner), edge + (_LARGEST_GAP - edge) * outer])
    d_gap = np.concatenate([edge * d_inner, (_LARGEST_GAP - edge) * d_outer])
    return np.concatenate([gap, -gap]), np.tile(d_gap, 2)


def _acceptance(rule: Emissions, gap: Floats, lepton_cut: float, neutrino_cut: float) -> Floats:
    """(6, emissions, gaps) density of accepted leptons in η - Y. Momenta are in units of M."""
    qt = rule.recoil[:, None, None]
    mt, gap = np.sqrt(1 + qt**2), gap[:, None]
    energy = mt * np.cosh(gap)
    # pT = 1/(2 (energy - qT cos φ)), and the neutrino's cut is an upper limit on it.
    highest = energy - np.hypot(mt * np.sinh(gap), neutrino_cut)
    first, last = (
        np.arccos(np.clip((energy - 0.5 / np.maximum(pt, 1e-9)) / np.maximum(qt, 1e-12), -1, 1))
        for pt in (highest, lepton_cut)
    )
    t, dt = gauss(8)
    span = np.maximum(last - first, 0)
    pt = 0.5 / (energy - qt * np.cos(first + span * t))
    phase_space = 2 * pt**2 / pi * span * dt

    # For partons 1 and 2 and the emitted one: the products with the W and with the lepton.
    p1, p2 = rule.boost1[:, None, None] / 2, rule.boost2[:, None, None] / 2
    one, two = (p1 * mt, p1 * pt * np.exp(-gap)), (p2 * mt, p2 * pt * np.exp(gap))
    emitted = (one[0] + two[0] - 1, one[1] + two[1] - 0.5)
    lines = [(one, two), (one, emitted), (emitted, two)]
    decays = [
        3 * ((along[0] - along[1]) ** 2 + against[1] ** 2) / (along[0] ** 2 + against[0] ** 2)
        for along, against in (*lines, *(line[::-1] for line in lines))
    ]
    return np.array([np.sum(decay * phase_space, axis=-1) for decay in decays])
