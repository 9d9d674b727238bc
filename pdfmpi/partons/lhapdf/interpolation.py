"""LHAPDF's interpolation along one axis, and its continuation beyond the knots."""

from itertools import pairwise

import numpy as np

from pdfmpi.support.arrays import Floats, Ints

_SURELY_POSITIVE = 1e-3


def smooth_runs(knots: Floats) -> list[slice]:
    """The stretches between repeated knots, across which a function may jump."""
    edges = [0, *(np.flatnonzero(np.diff(knots) == 0) + 1), knots.size]
    return [slice(start, stop) for start, stop in pairwise(edges) if stop - start > 1]


def run_of(starts: list[float], points: Floats) -> Ints:
    """Which stretch each point is in. A point on an edge belongs to the upper one."""
    return np.searchsorted(starts[1:], points, side="right")


def weights(knots: Floats, points: Floats, cubic: bool = True) -> Floats:
    """(points, knots) matrix that interpolates.

    The cubic is Hermite's. Its slope at a knot is the mean of the chords on both sides, and at
    an end the one chord.
    """
    cell = np.clip(np.searchsorted(knots, points, side="right") - 1, 0, knots.size - 2)
    widths, unit = np.diff(knots)[:, None], np.eye(knots.size)
    t = (points - knots[cell])[:, None] / widths[cell]
    line = (1 - t) * unit[cell] + t * unit[cell + 1]
    if not cubic:
        return line
    chords = np.diff(unit, axis=0) / widths
    padded = np.vstack([chords[:1], chords, chords[-1:]])
    slopes = (padded[:-1] + padded[1:]) / 2
    left, right = (widths * (ends - chords) for ends in (slopes[:-1], slopes[1:]))
    return line + t * (1 - t) * ((1 - t) * left[cell] - t * right[cell])


def continued(edge: Floats, inner: Floats, steps: Floats) -> Floats:
    """Values `steps` of the last interval beyond `edge`, counted in the logarithm.

    They go on as a power where both knots are clearly positive, and else as a line.
    """
    positive = (edge > _SURELY_POSITIVE) & (inner > _SURELY_POSITIVE)
    growth = np.divide(edge, inner, out=np.ones_like(edge), where=positive)
    return np.where(positive, edge * growth**steps, edge + steps * (edge - inner))


def faded(edge: Floats, above: Floats, ratio: Floats) -> Floats:
    """Values at Q² = `ratio` times the lowest, from those at the lowest and 1% above it.

    The power of Q² goes over from its value at the edge to 1, so that they vanish with Q².
    """
    sizeable = np.abs(edge) >= 1e-5
    power = np.divide(above - edge, 0.01 * edge, out=np.ones_like(edge), where=sizeable)
    return edge * ratio ** (np.maximum(power, -2.5) * ratio + 1 - ratio)
