"""Tabulated production times the decays of bins, summed onto the x grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Final

import numpy as np

from pdfmpi._kernels import boson_jet
from pdfmpi.processes.bosons.acceptance import EVEN, ODD
from pdfmpi.processes.bosons.contraction import Points
from pdfmpi.processes.bosons.exchange import Exchange
from pdfmpi.processes.bosons.nnlo import channels, scales, spectrum
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd import xgrid
from pdfmpi.support.arrays import Floats, Ints, Singles

_nodes = cache(boson_jet.nodes)
_BLOCK: Final = 32  # bins that are filled together
_NEGLIGIBLE: Final = 1e-15  # of a bin's largest weight; less would give slow, subnormal products


@dataclass(frozen=True)
class Entries:
    """The decays of a process on the lattice. Each entry is one bin's at one scale."""

    exchange: Exchange
    hadron: Floats  # (11, 11) matrix to multiply channels by from the right
    bins: Ints
    sqrt_s: Floats
    mu_f: Floats
    mu_r: Floats
    points: Sequence[Points]
    logged: Sequence[Points]  # the same, times ln(M²/μF²)
    # Whether the weights are for a density of `spectrum`. Then x1 and x2 have mT in place of M.
    by_pt: bool = False

    def first_order(self) -> Floats:
        """(entries, e, parities, 3, SIZE, SIZE): the coefficient of αs at μ = M."""
        return self._filled(self.points, 1)

    def weights(self, lower: Floats, loops: int) -> HadronicWeights:
        """Up to αs^(loops - 1), from the `lower` orders up to αs, each like `first_order`."""
        basis, shares = channels.independent(channels.couplings(self.exchange))
        powers = tuple(range(2 - len(lower), loops))
        values = np.zeros((len(powers), len(basis), self.bins.size, xgrid.SIZE, xgrid.SIZE))
        for start in range(0, self.bins.size, _BLOCK):
            block, axes = slice(start, start + _BLOCK), ((0, 1, 2), (1, 2, 3))
            for order, own in enumerate(lower[:, block]):
                values[order, :, block] = np.tensordot(shares[:, :, channels.LEADING], own, axes)
            if loops > 2:
                running = 2 * scales.B0 * np.log(self.mu_r / self.mu_f)[block, None, None]
                values[-1, :, block] = np.tensordot(shares, self.second_order(block), axes)
                values[-1, :, block] += running * values[-2, :, block]
        return HadronicWeights(self.bins, self.mu_f, self.mu_r, powers, basis @ self.hadron, values)

    def second_order(self, block: slice) -> Floats:
        """(entries, e, parities, 13, SIZE, SIZE), at μR = μF."""
        plain, logged, parities = self.points[block], self.logged[block], self.exchange.parities
        out = self._filled(plain, 2)
        if not any(points.weights.any() for points in logged):
            return out
        firsts, scale_logs = self._filled(logged, 1), 2 * np.log(self.sqrt_s / self.mu_f)[block]
        for points, first, total, scale_log in zip(logged, firsts, out, scale_logs, strict=True):
            if not self.by_pt:
                first += scales.evolved(_born(with_logarithm(points, scale_log), parities), 1) / 2
                scales.add_born(_born(points, parities), total)
            scales.add_first_order(first, total)
        return out

    def _filled(self, bins: Sequence[Points], order: int) -> Floats:
        return _filled(bins, self.exchange.parities, _production(order, self.by_pt))


def with_logarithm(points: Points, scale_log: float) -> Points:
    """Times ln(M²/μF²), for `scale_log` = ln(s/μF²). Rounding counts as no logarithm."""
    logs = np.round(scale_log + np.log(points.x1 * points.x2), 12)
    return replace(points, weights=points.weights * logs[:, None, None, None])


def _filled(bins: Sequence[Points], parities: Sequence[slice], production: Singles) -> Floats:
    """(bins, e, parities, channels, SIZE, SIZE), from products in the table's own precision."""
    owners = np.repeat(np.arange(len(bins)), [points.x1.size for points in bins])
    x1, x2 = np.hstack([[points.x1, points.x2] for points in bins])
    weights = np.concatenate([points.weights for points in bins])
    weights[..., 1:] -= weights[..., :1]  # so that the large terms cancel in `_production`
    # Each bin is scaled to about 1, so that none falls out of the range of single precision.
    norms = np.array([np.abs(points.weights).max(initial=0) or 1.0 for points in bins])
    weights /= norms[owners, None, None, None]
    weights = np.where(np.abs(weights) < _NEGLIGIBLE, 0, weights).astype(np.float32)
    count, strengths, size = production.shape[3], weights.shape[1], xgrid.SIZE
    out = np.zeros((len(bins), len(parities), strengths, size, count, size))
    for x in np.unique(x1):
        row = np.flatnonzero(x1 == x)
        (first,), second = _trimmed(x1[row[:1]]), _trimmed(x2[row])
        (a, i), (_, b, j) = first.shape, second.shape
        members, starts, sizes = np.unique(owners[row], return_index=True, return_counts=True)
        for parity, harmonics in enumerate(parities):
            own = weights[row, :, harmonics].swapaxes(0, 1)
            h, k = np.nonzero(own.any(axis=(0, 1)))
            summed = np.tensordot(own[..., h, k], production[harmonics][h, k, :b, :, :a], 1)
            for member, start, n in zip(members, starts, sizes, strict=True):
                part = summed[:, start : start + n].reshape(strengths, n * b, count * a)
                by_second = second[start : start + n].reshape(n * b, j).T @ part
                on_grid = (by_second.reshape(-1, a) @ first).reshape(strengths, j, count, i)
                out[member, parity, :, size - j :, :, size - i :] += on_grid
    out *= norms.reshape(-1, 1, 1, 1, 1, 1)
    return out.transpose(0, 2, 1, 4, 5, 3)


def _trimmed(x: Floats) -> Singles:
    """`at_nodes`, without the lowest nodes of the x grid, which it does not need."""
    distinct, which = np.unique(x, return_inverse=True)
    return xgrid.trimmed(at_nodes(distinct)).astype(np.float32)[which]


def at_nodes(x: Floats, stride: int = 1) -> Floats:
    """(x, a, SIZE) from F on the x grid to F(x a), as far as any x a < 1."""
    logs = _nodes()[::stride]
    at = np.outer(x, np.exp(logs[logs < -np.log(x.min())]))
    return xgrid.interpolator(at.ravel()).reshape(*at.shape, xgrid.SIZE)


@cache
def _production(order: int, by_pt: bool) -> Singles:
    """(6, nodes in r, b, channels, a). The first node holds the sum of all."""
    own = spectrum.density(order)
    whole = channels.with_mirrors(own if by_pt else spectrum.weights(order, own))
    whole[0] = whole.sum(axis=0)
    if order == 1:
        whole = whole[:, channels.LEADING]
    return np.ascontiguousarray(whole.transpose(2, 0, 4, 1, 3), np.float32)


def _born(points: Points, parities: Sequence[slice]) -> Floats:
    """(e, parities, SIZE, SIZE)."""
    at_rest = points.weights[..., [EVEN.start, ODD.stop - 1][: len(parities)], 0]
    flat = (at_rest * [1, 2][: len(parities)]).reshape(
        len(at_rest), at_rest.shape[1] * len(parities)
    )
    filled = xgrid.pair_weights(points.x1, points.x2, np.ascontiguousarray(flat.T))
    return filled.reshape(-1, len(parities), xgrid.SIZE, xgrid.SIZE)
