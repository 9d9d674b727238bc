"""Jet cross sections at NLO, from a partonic spectrum that `pdfmpi tabulate` has integrated.

With Q the jet's pT or the dijet mass, x1 = a Q exp(y)/√s and x2 = b Q exp(-y)/√s,

    d²σ/dQ dy = 2/Q³ Σ spectrum[channel, a, b] F(x1) F(x2).

A dijet spectrum has its rapidities integrated already: it has one *cell* for each slice, and more
where the cuts on pT make it depend on the mass.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import log, pi
from typing import ClassVar, Final

import numpy as np

from pdfmpi.processes.hadrons import Beams, second_hadron
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.constants import NANOBARN
from pdfmpi.qcd.quadrature import bin_average, gauss
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

_BETA_0: Final = 23 / (12 * pi)  # five flavours
_NODES_PER_E_FOLD: Final = 20  # of Q
_RAPIDITY_PER_NODE: Final = 0.1


@dataclass(frozen=True)
class Sample:
    """One node of a bin's quadrature in Q, with all of its nodes in y."""

    bin: int
    cell: int
    q: float
    weights: Floats  # (y,) in nb/GeV
    first: Floats  # (y, a, SIZE) from x f on the x grid to x f at each a, while x1 < 1
    second: Floats


@dataclass(frozen=True)
class Binning:
    bins: Floats  # (bins, 4): the ends of Q in GeV, equal for a point, and those of |y|
    beams: Beams
    sqrt_s: float
    nodes: Floats  # the spectrum's ln a, which are also its ln b
    cells: Floats  # (cells, 3): the ends of |y| and the highest mass served; none if inclusive

    def samples(self, index: int) -> Iterator[Sample]:
        low, high, y_low, y_high = self.bins[index]
        if len(self.cells):
            y, dy = np.zeros(1), np.array([1 / (2 * (y_high - y_low))])
        else:  # y < 0 gives the same, as the spectrum is symmetric in the beams
            y, dy = bin_average(y_low, y_high, _RAPIDITY_PER_NODE)
        for q, dq in zip(*scale_rule(low, high), strict=True):
            serving = (self.cells[:, :2] == (y_low, y_high)).all(axis=1) & (self.cells[:, 2] >= q)
            first, second = (self._interpolator(log(q / self.sqrt_s) + s * y) for s in (1, -1))
            cell = int(np.argmax(serving)) if len(self.cells) else 0
            yield Sample(index, cell, q, 2 * NANOBARN / q**3 * dq * dy, first, second)

    def channels(self) -> Floats:
        """(7, 11, 11): g g, q g, g q, q r, q q, q qbar and q rbar, for flavours q and r."""
        gluon, sign = flavours.combination("g"), np.sign(np.arange(-5, 6))
        quarks, same = 1 - gluon, np.diag(1 - gluon)
        others = (np.outer(sign, sign) > 0) - same
        mixed = np.outer(gluon, gluon), np.outer(quarks, gluon), np.outer(gluon, quarks)
        pairs = np.array([*mixed, others, same, same[::-1], others[::-1]])
        return pairs @ second_hadron(self.beams)

    def _interpolator(self, offsets: Floats) -> Floats:
        logs = offsets[:, None] + self.nodes[self.nodes < -offsets.min()]
        matrix = xgrid.interpolator(np.maximum(np.exp(logs.ravel()), xgrid.X_MIN))
        return matrix.reshape(*logs.shape, xgrid.SIZE)


@dataclass(frozen=True)
class Jets:
    """d²σ/dQ dy in nb/GeV, averaged over each bin, at μR = xi_r Q and μF = xi_f Q."""

    binning: Binning
    spectrum: Floats  # (cells or 1, 3, channels, a, b): αs², αs³, and αs³ ln(μF²/Q²)
    xi_r: float
    xi_f: float
    most_loops: ClassVar[int] = 2

    def orders(self) -> Floats:
        """(cells or 1, 2, channels, a, b): the coefficients of αs² and αs³ at our scales."""
        born, correction, factorisation = self.spectrum.swapaxes(0, 1)
        logs = 2 * _BETA_0 * log(self.xi_r**2) * born + log(self.xi_f**2) * factorisation
        return np.stack([born, correction + logs], axis=1)

    def weights(self, theory: Theory) -> HadronicWeights:
        orders = self.orders()[:, : theory.loops]
        first_node = self._first_node()
        bins, scales, values = [], [], []
        for k, (low, high, *_) in enumerate(self.binning.bins):
            samples = list(self.binning.samples(k))
            on_grid = np.array([_on_grid(s, orders[s.cell], first_node) for s in samples])
            own, shares = _few_scales(low, high, np.array([sample.q for sample in samples]))
            bins += [k] * own.size
            scales.append(own)
            values.append(np.tensordot(shares, on_grid, 1))
        q = np.concatenate(scales)
        return HadronicWeights(
            bins=np.array(bins),
            mu_f=self.xi_f * q,
            mu_r=self.xi_r * q,
            powers=(2, 3)[: theory.loops],
            channels=self.binning.channels(),
            values=np.concatenate(values).transpose(1, 2, 0, 3, 4),
        )

    def _first_node(self) -> int:
        """Below it the x grid has no weights."""
        binning = self.binning
        boost = 0 if len(binning.cells) else binning.bins[:, 3]
        lowest = np.min(binning.bins[:, 0] / binning.sqrt_s * np.exp(binning.nodes[0] - boost))
        return int(np.argmax(xgrid.interpolator(max(lowest, xgrid.X_MIN)) != 0))


def scale_rule(low: float, high: float) -> tuple[Floats, Floats]:
    """Nodes in Q, and weights for the mean over a bin."""
    return bin_average(low, high, low / _NODES_PER_E_FOLD)


def _on_grid(sample: Sample, orders: Floats, first_node: int) -> Floats:
    """(orders, channels, n, n)."""
    # Forward jets have large x1, which leaves few nodes both in a and on the grid.
    first = xgrid.trimmed(sample.first[..., first_node:]) * sample.weights[:, None, None]
    second = xgrid.trimmed(sample.second[..., first_node:])
    (ys, rows, i), (_, columns, j) = first.shape, second.shape
    used = orders[..., :rows, :columns].swapaxes(2, 3).reshape(-1, rows)
    half = used @ first.transpose(1, 0, 2).reshape(rows, ys * i)
    by_column = second.transpose(1, 0, 2).reshape(columns * ys, j)
    n = xgrid.SIZE - first_node
    out = np.zeros((*orders.shape[:2], n, n))
    out[..., n - i :, n - j :] = (
        half.reshape(*orders.shape[:2], columns * ys, i).swapaxes(2, 3) @ by_column
    )
    return out


def _few_scales(low: float, high: float, q: Floats) -> tuple[Floats, Floats]:
    """The scales at which a bin takes its PDFs and αs, and each one's share of the nodes `q`."""
    if high == low:
        return q, np.ones((1, 1))
    t = gauss(2 if high < 1.25 * low else 3)[0]
    at_q = np.vander(np.log(q / low) / log(high / low), t.size)
    return low * (high / low) ** t, (at_q @ np.linalg.inv(np.vander(t))).T
