"""The one grid in x on which x·f is sampled, and interpolation on it.

The nodes are equally spaced in u = -ln x + a (1 - x) + b √(1 - x): logarithmic at small x, and
crowded towards x = 1, where distributions fall steeply. They ascend, and leave out x = 1.
"""

from functools import cache
from typing import Final

import numpy as np
from numpy.typing import ArrayLike

from pdfmpi._kernels import interpolation
from pdfmpi.support.arrays import Floats

SIZE: Final = 64
X_MIN: Final = 1e-7
X_ACCURATE: Final = 0.9
_LINEAR: Final = 18.0
_ROOT: Final = 8.0


def _distance(x: Floats) -> Floats:
    return -np.log(x) + _LINEAR * (1 - x) + _ROOT * np.sqrt(1 - x)


def position(x: ArrayLike) -> Floats:
    """Where x lies, counted in nodes; SIZE for x ≥ 1."""
    values = np.minimum(np.asarray(x, dtype=float), 1.0)
    if not np.all(values >= X_MIN * (1 - 1e-12)):
        raise ValueError(f"x = {values.min():g} is below the grid, which starts at {X_MIN:g}")
    return np.maximum(SIZE * (1 - _distance(values) / _distance(np.array(X_MIN))), 0.0)


@cache
def nodes() -> Floats:
    """(SIZE,) values of x."""
    low, high = np.full(SIZE, X_MIN), np.ones(SIZE)
    for _ in range(64):
        middle = np.sqrt(low * high)
        below = position(middle) < np.arange(SIZE)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    low.flags.writeable = False
    return low


def interpolator(x: ArrayLike) -> Floats:
    """(len(x), SIZE) matrix that takes values on the nodes to values at x; 0 for x ≥ 1."""
    positions = position(np.atleast_1d(x))
    out = np.zeros((positions.size, SIZE))
    interpolation.spread(np.arange(positions.size), positions, np.ones(positions.size), out)
    return out


def trimmed(weights: Floats) -> Floats:
    """Weights on the nodes, in the last axis, without the lowest nodes if these have none."""
    used = weights.reshape(-1, weights.shape[-1]).any(axis=0)
    return np.ascontiguousarray(weights[..., used.argmax() :])


def pair_weights(x1: Floats, x2: Floats, weights: Floats) -> Floats:
    """(channels, SIZE, SIZE) array W with Σ W[c,i,j] F[i] G[j] = Σ weights[c,p] F(x1[p]) G(x2[p]).

    It turns a quadrature rule or a sample of events into grid weights.
    """
    out = np.zeros((len(weights), SIZE, SIZE))
    inside = (x1 < 1) & (x2 < 1)
    positions = position(x1[inside]), position(x2[inside])
    interpolation.spread_pairs(*positions, np.compress(inside, weights, axis=1), out)
    return out
