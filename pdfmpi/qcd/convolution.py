"""Mellin convolutions as matrices on the x grid."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from pdfmpi._kernels import interpolation
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Kernel:
    """A distribution in z: a splitting or coefficient function.

    `real` is its whole value for z < 1. Of that, the part plus[k] ln^k(1 - z)/(1 - z) is read as
    a plus distribution. `delta` multiplies δ(1 - z).
    """

    real: Callable[[Floats], Floats]
    plus: tuple[float, ...] = ()
    delta: float = 0.0

    def singular(self, z: Floats) -> Floats:
        """The part of `real` that the plus prescription subtracts."""
        terms = [c * np.log1p(-z) ** k for k, c in enumerate(self.plus)]
        return sum(terms, np.zeros_like(z)) / (1 - z)

    def endpoint(self, z_min: Floats) -> Floats:
        """What multiplies δ(1 - z) when the subtracted integral starts at `z_min`, not at 0."""
        terms = [c * np.log1p(-z_min) ** (k + 1) / (k + 1) for k, c in enumerate(self.plus)]
        return sum(terms, np.full_like(z_min, self.delta))

    def matrix(self) -> Floats:
        """(SIZE, SIZE) matrix that takes x f on the nodes to x (kernel ⊗ f) on the nodes."""
        rows, z, dz, positions = _rule()
        out = np.diag(self.endpoint(xgrid.nodes()) - np.bincount(rows, self.singular(z) * dz))
        interpolation.spread(rows, positions, self.real(z) * dz, out)
        return out


@cache
def _rule() -> tuple[Ints, Floats, Floats, Floats]:
    """For each node x, a rule for ∫ dz from x to 1 that breaks where x/z passes a node.

    Its points' nodes, their z and dz, and the positions of x/z.
    """
    edges = np.log(np.append(xgrid.nodes(), 1.0))
    rows, logs, weights = [], [], []
    for row in range(xgrid.SIZE):
        widths = np.diff(edges[row:])
        starts = edges[row:-1] - edges[row]
        for part, (t, dt) in ((slice(1), gauss(32, 4)), (slice(1, None), gauss(8))):
            logs.append((starts[part, None] + widths[part, None] * t).ravel())
            weights.append((widths[part, None] * dt).ravel())
            rows.append(np.full(logs[-1].size, row))
    # The floor keeps z below 1 in double precision.
    z = np.exp(-np.maximum(np.concatenate(logs), 1e-15))
    nodes = np.concatenate(rows)
    return nodes, z, np.concatenate(weights) * z, xgrid.position(xgrid.nodes()[nodes] / z)
