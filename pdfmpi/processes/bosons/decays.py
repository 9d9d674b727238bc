"""A bin as a quadrature rule over the boson's mass and rapidity, with its acceptance."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from math import acosh, ceil, exp, inf, log

import numpy as np

from pdfmpi.processes.bosons.acceptance import acceptance, eta_moments, recoils
from pdfmpi.processes.bosons.cuts import Cuts, WCuts, Window, overlap
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.support.arrays import Floats

_FINENESS = 1.0  # multiplies the number of nodes in each panel
_LARGEST_GAP = 6.0  # of η - Y, beyond which 2e-5 of the leptons lie
_GAP_NODES = 5  # in each unit of it


@dataclass(frozen=True)
class Decays:
    """A bin is Σ shares[n] weights[p, e, h, k] × production at the Born x1[n, p] and x2[n, p].

    e counts the strengths, h the harmonics, and k the nodes `acceptance.recoils()`. The copies n
    differ by a boost along the beams.
    """

    x1: Floats
    x2: Floats
    shares: Floats
    weights: Floats


@dataclass(frozen=True)
class Selection:
    """What the bins of a distribution share. A window of no width gives the density there."""

    cuts: Cuts
    masses: Window  # GeV
    sqrt_s: float
    peak: tuple[float, float]  # the resonance's mass and width
    strengths: Callable[[Floats], Floats]  # from masses to (e, masses)

    def in_rapidity(self, window: Window) -> Decays:
        """The bin in the boson's rapidity."""
        nearest = max(window[0], -window[1], 0.0)
        masses, strengths = self._masses(self.sqrt_s * exp(-nearest))
        rules = [self._rapidities(mass, window) for mass in masses]
        own = np.repeat(np.arange(masses.size), [nodes.size for nodes, _ in rules])
        y, steps = _joined(rules)
        mass, weights = masses[own], strengths[own] * steps[:, None]
        accepted = acceptance(self.cuts, mass, y, recoils())
        return self._decays(mass, y[None], np.ones(1), weights[..., None, None] * accepted[:, None])

    def in_lepton_eta(self, windows: list[Window]) -> list[Decays]:
        """The bins in η of the charged lepton of a W, whose acceptance depends only on η - Y."""
        assert isinstance(self.cuts, WCuts)
        mass, gap, weights = self._gaps()
        reach, bins = log(self.sqrt_s / self.masses[0]) + _LARGEST_GAP, []
        for low, high in windows:
            if low == high:
                inside = any(a <= low <= b for a, b in self.cuts.eta)
                eta, shares = np.array([low]), np.array([float(inside)])
            else:
                parts = overlap(overlap(((low, high),), ((-reach, reach),)), self.cuts.eta)
                eta, shares = _joined([_panel(*part, 1.2, 3.0) for part in parts])
            bins.append(self._decays(mass, eta[:, None] - gap, shares, weights))
        return bins

    def at_pt(self, window: Window, pt: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The bin in the boson's rapidity, at some values of its pT.

        Returns masses and rapidities (p,), qT/M (p, pt), and weights (p, e, h, pt).
        """
        parts = []
        for mass, strengths in zip(*self._masses(self.sqrt_s), strict=True):
            y, steps = self._rapidities(mass, window)
            masses = np.full(y.size, mass)
            accepted = acceptance(self.cuts, masses, y, pt / mass)
            weights = np.outer(steps, strengths)[..., None, None] * accepted[:, None]
            parts.append((masses, y, weights))
        mass, y, weights = map(np.concatenate, zip(*parts, strict=True))
        return mass, y, pt / mass[:, None], weights

    def _decays(self, mass: Floats, y: Floats, shares: Floats, weights: Floats) -> Decays:
        root_tau = mass / self.sqrt_s
        # Where one x is above 1 the other need not be on the grid.
        x1, x2 = (np.maximum(root_tau * np.exp(side), root_tau**2) for side in (y, -y))
        return Decays(x1, x2, shares, weights)

    def _masses(self, heaviest: float) -> tuple[Floats, Floats]:
        """Nodes and (nodes, e) weights, in a variable that is logarithmic in the peak's tails."""
        (low, high), (peak, width) = self.masses, self.peak
        if low == high:
            return np.array([low]), self.strengths(np.array([low])).T
        opening = {_least_mass(region.pt, region.transverse_mass) for region in self.cuts.regions()}
        breaks = {peak * factor for factor in (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 3, 9, 27)} | opening
        rules = []
        for start, end in _panels(low, min(high, heaviest), breaks):
            ends = np.arcsinh((np.array([start, end]) ** 2 - peak**2) / (peak * width))
            if start in opening:  # the acceptance starts as a square root
                rules.append(_panel(ends[0], ends[1], 5.0, 1.5, power=2))
            elif end in opening:
                rules.append(_panel(ends[1], ends[0], 6.0, 1.5, power=2))
            elif low < peak < high:
                rules.append(_panel(ends[0], ends[1], 3.0, 1.2))
            else:  # no peak outweighs the kinks of the acceptance, which lie near its opening
                rules.append(
                    _panel(ends[0], ends[1], 14.0 if start < 2 * max(opening) else 5.0, 1.2)
                )
        u, du = _joined(rules)
        mass = np.sqrt(peak**2 + peak * width * np.sinh(u))
        return mass, (self.strengths(mass) * peak * width * np.cosh(u) * du / (2 * mass)).T

    def _rapidities(self, mass: float, window: Window) -> tuple[Floats, Floats]:
        """With panels that end at the kinks of the Born acceptance."""
        if window[0] == window[1]:
            return np.array(window[:1]), np.ones(1)
        regions, limit = self.cuts.regions(), log(self.sqrt_s / mass)
        edges = {e for region in regions for side in region.eta for e in side if abs(e) < inf}
        breaks = edges | {(a + b) / 2 for a, b in combinations(edges, 2)}
        breaks |= {e + side * gap for e in edges for gap in self._ends(mass) for side in (-1, 1)}
        panels = _panels(max(window[0], -limit), min(window[1], limit), breaks)
        return _joined([_panel(*ends, 2.5, 5.0) for ends in panels])

    def _gaps(self) -> tuple[Floats, Floats, Floats]:
        """Masses, η - Y and weights. In each panel of η - Y the rule is exact for the acceptance
        times a polynomial, so the panels need not follow the kinks that move with the recoil."""
        masses, strengths = self._masses(self.sqrt_s)
        middles = np.arange(0.5 - _LARGEST_GAP, _LARGEST_GAP)
        offsets = gauss(ceil(_FINENESS * _GAP_NODES))[0] - 0.5
        mass, middle = np.repeat(masses, middles.size), np.tile(middles, masses.size)
        panel = replace(self.cuts, eta=((-0.5, 0.5),))
        moments = eta_moments(panel, mass, -middle, recoils(), offsets.size)
        lagrange = np.linalg.inv(np.vander(offsets, increasing=True))
        accepted = np.einsum("mn,pmhk->pnhk", lagrange, moments, optimize=True)
        p, n = np.nonzero(accepted.any(axis=(2, 3)))
        weights = strengths[p // middles.size, :, None, None] * accepted[p, n, None]
        return mass[p], middle[p] + offsets[n], weights

    def _ends(self, mass: float) -> set[float]:
        """The largest |η - Y| of a Born lepton, in each region that limits it."""
        least = (_least_mass(r.pt, r.transverse_mass) for r in self.cuts.regions() if r.sign > 0)
        return {acosh(max(mass / own, 1.0)) for own in least if own > 0}


def _least_mass(pt: tuple[float, float], transverse_mass: float) -> float:
    """With no recoil."""
    return max(2 * max(pt), transverse_mass)


def _panels(low: float, high: float, breaks: set[float]) -> list[Window]:
    inner = sorted(point for point in breaks if low + 1e-9 < point < high - 1e-9)
    return list(pairwise([low, *inner, high])) if low < high else []


def _panel(
    start: float, end: float, fewest: float, per_unit: float, power: int = 1
) -> tuple[Floats, Floats]:
    """A `power` above 1 crowds the nodes at `start`."""
    width = abs(end - start)
    t, dt = gauss(ceil(_FINENESS * (fewest + per_unit * width)), power)
    return start + (end - start) * t, width * dt


def _joined(rules: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    nodes, weights = np.hstack([np.zeros((2, 0)), *map(np.array, rules)])
    return nodes, weights
