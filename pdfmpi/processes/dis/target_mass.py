"""From structure functions on the x grid to a prediction, with the target's mass or without."""

from dataclasses import dataclass

import numpy as np

from pdfmpi._kernels import interpolation
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.support.arrays import Floats

_NODES = 24  # of the integrals from Nachtmann's variable up


@dataclass(frozen=True)
class Probe:
    """mix[0] F2 + mix[1] FL + mix[2] xF3 at x."""

    x: Floats
    mix: Floats  # (3, points)
    mu: Floats | None  # M²/Q², or None for a massless target

    def rows(self, stretch: Floats | float = 1.0) -> Floats:
        """(3, points, SIZE) rows for functions F(x) = G(stretch x), which act on G."""
        if self.mu is None:
            return self.mix[:, :, None] * xgrid.interpolator(self.x * stretch)
        stretch = np.broadcast_to(stretch, self.x.shape)[:, None]
        u, weights = _rule(self.x[:, None], self.mu[:, None], self.mix[:, :, None], 1 / stretch)
        points, positions = np.arange(u.size) // u.shape[1], xgrid.position(u * stretch).ravel()
        rows = np.zeros((3, self.x.size, xgrid.SIZE))
        for own, out in zip(weights, rows, strict=True):
            interpolation.spread(points, positions, own.ravel(), out)
        return rows


def _rule(x: Floats, mu: Floats, mix: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Where the massless target's functions are needed, and (3, points, nodes) their weights.

    The corrections of Georgi and Politzer, as in Schienbein et al., arXiv:0709.1775, with
    FL = r² F2 - 2x F1. The functions vanish above `end`.
    """
    r = np.sqrt(1 + 4 * x**2 * mu)
    nachtmann = 2 * x / (1 + r)
    t, dt = gauss(_NODES)
    width = np.maximum(np.log(end / nachtmann), 0)
    u = nachtmann * np.exp(width * t)
    h = mu * x**3 * width * dt / u  # μ x³ du/u²
    g = mu * x * (u - nachtmann) * h

    f2, fl, xf3 = mix
    shifted = (x / nachtmann) ** 2 * np.array([f2 / r**3, fl / r, xf3 / r**2])
    on_f2 = (6 * f2 / r**4 + 4 * fl / r**2) * (h + 2 * g / r)
    integrals = np.array([on_f2, np.zeros_like(u), 2 * xf3 / r**3 * h])
    return np.hstack([nachtmann, u]), np.concatenate([shifted, integrals], axis=2)
