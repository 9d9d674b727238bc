"""Production on nodes in qT/M, from the table and from the small-qT limit.

Arrays are (nodes in r, channels, 6, a, b). A *density* is dσ/d ln r on the table's nodes, with
weights in a/mT and b/mT. *Weights* multiply the acceptance at `acceptance.recoils()`, and are in a
and b themselves. Both may be on the coarse nodes.
"""

from functools import cache
from typing import Final

import numpy as np

from pdfmpi._kernels import boson_jet, interpolation
from pdfmpi.processes.bosons.acceptance import ODD, recoil_interpolator
from pdfmpi.processes.bosons.nnlo import channels, one_parton, small_qt, table
from pdfmpi.processes.bosons.nnlo.table import COARSE, LOG_RECOILS, STEP
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.support.arrays import Floats

_BELOW: Final = LOG_RECOILS[0] - STEP * np.arange(28, 0, -1)  # where the limit stands for the table
_BORN_HARMONICS: Final = np.array([1.0, 0, 0, 0, 0, 2])[:, None, None]  # (1 + cos θ)²


def density(order: int) -> Floats:
    """The coefficient of αs^order."""
    return table.shipped().density() if order == 2 else _leading()


def weights(order: int, own: Floats, first: int = 0) -> Floats:
    """From that order's density `own`, of which the nodes below `first` give way to the limit."""
    logs = np.append(_BELOW, LOG_RECOILS[:first])
    below = np.array([small_qt.derivative(order, 1, log) for log in logs])
    recoil, _ = _projection()
    # The limit's recoil has no net weight: it is the acceptance at qT less that at 0.
    limit = np.tensordot(recoil[: logs.size], below, (0, 0))
    # The last two terms are those of Euler and Maclaurin, for the midpoint rule above the cut.
    for times, factor in ((0, 1.0), (2, -(STEP**2) / 24), (4, 7 * STEP**4 / 5760)):
        limit[0] += factor * small_qt.derivative(order, times, logs[-1] + STEP / 2)
    by_harmonic = limit[:, :, None] * _BORN_HARMONICS
    by_harmonic[:, channels.Channel.GLUONS, ODD] = 0  # either gluon may give the quark
    return resolved(own, first) + by_harmonic


def resolved(own: Floats, first: int = 0) -> Floats:
    """The part of `weights` that comes from a density."""
    nodes, to_nodes = boson_jet.nodes(), np.eye(boson_jet.nodes().size)
    if own.shape[-1] < nodes.size:
        nodes, to_nodes = nodes[::COARSE], table.coarsening()
    log_mt = np.log1p(np.exp(2 * LOG_RECOILS)) / 2
    shifts = np.array([boson_jet.interpolator(nodes + log) @ to_nodes for log in log_mt])
    moved = shifts.swapaxes(1, 2)[:, None, None] @ own @ shifts[:, None, None]
    return np.tensordot(_projection()[1][first:], moved[first:], (0, 0))


def interpolator(log_r: Floats, nodes: Floats = LOG_RECOILS) -> Floats:
    """(len(log_r), nodes) matrix that interpolates a density."""
    out = np.zeros((log_r.size, nodes.size - 1))
    interpolation.spread(np.arange(log_r.size), (log_r - nodes[0]) / STEP, np.ones(log_r.size), out)
    # The kernel leaves out the last node, which has what the others lack of 1.
    return np.column_stack([out, 1 - out.sum(axis=1)])


@cache
def _leading() -> Floats:
    leading = np.array([one_parton.leading(r) for r in np.exp(LOG_RECOILS)])
    return np.pad(leading, [(0, 0), (0, channels.STORED - leading.shape[1]), *[(0, 0)] * 3])


@cache
def _projection() -> tuple[Floats, Floats]:
    """(nodes of a density, recoils) matrices that integrate it times the acceptance.

    The first subtracts the acceptance at 0, and starts at `_BELOW`. The second is for the table.
    """
    nodes, (t, dt) = np.append(_BELOW, LOG_RECOILS), gauss(8)
    log_r = (nodes[:-1, None] + STEP * t).ravel()
    accepted = recoil_interpolator(np.exp(log_r))
    accepted[:, 0] -= 1
    recoil = (interpolator(log_r, nodes).T * np.tile(STEP * dt, nodes.size - 1)) @ accepted
    whole = recoil[_BELOW.size :].copy()
    # At the upper end the rule is no longer the midpoint rule, but the density has died out.
    whole[:, 0] += STEP
    return recoil, whole
