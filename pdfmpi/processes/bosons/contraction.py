"""Decays and production, multiplied and summed onto the x grid.

Production is smooth in the Born x1 and x2, and the acceptance is not. So a bin's many decays are
first moved to a lattice in x1 and x2, and production is needed only there, once for all bins.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np

from pdfmpi._kernels import interpolation
from pdfmpi.processes.bosons.acceptance import EVEN, ODD, recoil_interpolator
from pdfmpi.processes.bosons.decays import Decays
from pdfmpi.processes.bosons.production import Emissions, Production
from pdfmpi.qcd import xgrid
from pdfmpi.support.arrays import Floats

_FEW_POINTS: Final = 32  # which stay where they are


@dataclass(frozen=True)
class Points:
    """One bin: weights[p, e, h, k], as in `Decays`, at distinct points x1[p], x2[p]."""

    x1: Floats
    x2: Floats
    weights: Floats


def born(decays: Decays, parities: Sequence[slice]) -> Floats:
    """(e, parities, SIZE, SIZE) weights at LO, where the decay is (1 + cos θ)²."""
    at_rest = decays.weights[..., 0]
    by_parity = [at_rest[..., EVEN.start], 2 * at_rest[..., ODD.stop - 1]][: len(parities)]
    weights = np.stack(by_parity).transpose(2, 0, 1)[:, :, None] * decays.shares[:, None]
    flat = weights.reshape(weights.shape[0] * len(parities), -1)
    filled = xgrid.pair_weights(decays.x1.ravel(), decays.x2.ravel(), flat)
    return filled.reshape(-1, len(parities), xgrid.SIZE, xgrid.SIZE)


def on_lattice(decays: Decays, stride: int) -> Points:
    """The lattice has every `stride`-th node of the x grid."""
    if decays.shares.size == 1 and decays.x1.size <= _FEW_POINTS:
        inside = np.maximum(decays.x1[0], decays.x2[0]) < 1
        return Points(
            decays.x1[0, inside], decays.x2[0, inside], decays.shares * decays.weights[inside]
        )
    nodes, (copies, size) = xgrid.nodes()[::stride], decays.x1.shape
    first, second = np.zeros((2, size, copies, nodes.size))
    for x, shares, out in ((decays.x1, decays.shares, first), (decays.x2, np.ones(copies), second)):
        positions, flat = xgrid.position(x.T.ravel()) / stride, out.reshape(-1, nodes.size)
        interpolation.spread(np.arange(x.size), positions, np.tile(shares, size), flat)
    rows, columns = (np.flatnonzero(side.any(axis=(0, 1))) for side in (first, second))
    basis = first[..., rows].swapaxes(1, 2) @ second[..., columns]
    i, j = np.nonzero(basis.any(axis=0))
    return Points(
        nodes[rows[i]], nodes[columns[j]], np.tensordot(basis[:, i, j], decays.weights, (0, 0))
    )


def contract(
    bins: Sequence[Points],
    production: Production,
    parities: Sequence[slice],
    scale_logs: Floats,
    out: Floats,
) -> None:
    """Adds to out[bin, e, parity, channel, i, j]. `scale_logs` is ln(s/μF²) of each bin."""
    for scale_log in np.unique(scale_logs):
        members = np.flatnonzero(scale_logs == scale_log).tolist()
        rows: dict[float, list[int]] = {}
        for member in members:
            for x1 in np.unique(bins[member].x1):
                rows.setdefault(x1, []).append(member)
        for x1, near in rows.items():
            x2, accepted = _row([bins[member] for member in near], x1)
            for rule in production(x1, x2, scale_log + np.log(x1 * x2)):
                filled = _filled(rule, accepted, parities)
                for member, own in zip(near, filled, strict=True):
                    out[member, ..., -own.shape[-2] :, -own.shape[-1] :] += own


def _row(bins: Sequence[Points], x1: float) -> tuple[Floats, Floats]:
    """The x2 that go with x1, and the weights[j, h, bin, e, k] there."""
    x2 = np.unique(np.concatenate([points.x2[points.x1 == x1] for points in bins]))
    weights = np.zeros((x2.size, len(bins), *bins[0].weights.shape[1:]))
    for place, points in enumerate(bins):
        own = points.x1 == x1
        weights[np.searchsorted(x2, points.x2[own]), place] = points.weights[own]
    return x2, weights.transpose(0, 3, 1, 2, 4)


def _filled(rule: Emissions, accepted: Floats, parities: Sequence[slice]) -> Floats:
    """(bin, e, parity, channel, i, j), on the last nodes of the grid."""
    size, harmonics, bins, strengths, recoils = accepted.shape
    _, channels, _, n1, n2 = rule.weights.shape
    first, second = (
        xgrid.trimmed(xgrid.interpolator(x)) for x in (rule.first, rule.second.ravel())
    )
    uncut = not accepted[:, 1:].any() and (accepted == accepted[..., :1]).all()
    if uncut:  # so production need not be resolved in the recoil
        by_second = rule.weights[:, :, 0].reshape(size, -1, n2) @ second.reshape(size, n2, -1)
        by_node = first.T @ by_second.reshape(size, channels, n1, -1)
        out = np.zeros((bins, strengths, len(parities), *by_node.shape[1:]))
        out[:, :, 0] = np.tensordot(accepted[:, 0, ..., 0], by_node, (0, 0))
        return out

    # One small product over the harmonics for each node (a, j, b).
    to_nodes = recoil_interpolator(rule.recoil).reshape(size, n1 * n2, recoils)
    at_nodes = to_nodes @ accepted.reshape(size, -1, recoils).transpose(0, 2, 1)
    at_nodes = at_nodes.reshape(size, n1, n2, harmonics, -1).swapaxes(0, 1)
    weights = np.zeros((n1, size, n2, len(parities), channels, harmonics))
    for parity, own in enumerate(parities):
        weights[:, :, :, parity, :, own] = rule.weights[:, :, own].transpose(3, 0, 4, 1, 2)
    product = weights.reshape(n1, size, n2, -1, harmonics) @ at_nodes
    by_second = second.T @ product.reshape(n1, size * n2, -1)
    filled = np.tensordot(first, by_second, (0, 0))
    shape = *filled.shape[:2], len(parities), channels, bins, strengths
    return filled.reshape(shape).transpose(4, 5, 2, 3, 0, 1)
