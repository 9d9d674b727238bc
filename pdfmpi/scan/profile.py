"""The curves that a line's points trace: χ² and each experiment's χ² against X.

Every point carries exact slopes, so neighbours are joined by cubics. Neighbours whose values and
slopes do not fit one smooth curve may lie in different valleys, and are joined straight.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from pdfmpi.scan.records import CHECK, END, Point, lacks_slopes
from pdfmpi.support.arrays import Bools, Floats

SAME_X = 2e-3  # in units of `Profile.sigma`
_STEPS = np.arange(32) / 32  # the samples in each interval
LOWER = 1e-2  # by how much a second point at one X must undercut the first to replace it
# What an interval's change in χ² may miss of its integrated slopes: so much, plus such a share.
# The experiments' is wider, as their curvatures are not known.
_TOTAL_SLACK = 0.02, 0.005
_EXPERIMENT_SLACK = 0.1, 0.02
_OFF_TANGENTS = 0.5  # the share of the way between two points of one valley that may be a surprise


def hermite(t: Any, y0: Any, y1: Any, d0: Any, d1: Any) -> Any:
    """The cubic with these values and slopes at t = 0 and 1."""
    rise = y1 - y0
    return y0 + t * rise + t * (1 - t) * ((1 - t) * (d0 - rise) - t * (d1 - rise))


@dataclass(frozen=True)
class Curve:
    """A function of X, by its values and slopes at the points of a profile."""

    x: Floats
    y: Floats
    slopes: Floats
    smooth: Bools  # for each interval
    ceiling: float = math.inf  # which it is known not to pass

    def __call__(self, x: Floats | float) -> Floats:
        """For x within the scan."""
        if self.x.size == 1:
            return np.full(np.shape(x), self.y[0])
        k = np.clip(np.searchsorted(self.x, x) - 1, 0, self.x.size - 2)
        width, rise = self.x[k + 1] - self.x[k], self.y[k + 1] - self.y[k]
        ends = (np.where(self.smooth[k], self.slopes[at] * width, rise) for at in (k, k + 1))
        return hermite((x - self.x[k]) / width, self.y[k], self.y[k + 1], *ends)

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        """X and the curve, finely enough to draw it."""
        x, y, slopes = self.x[:, None], self.y[:, None], self.slopes[:, None]
        width, rise, smooth = x[1:] - x[:-1], y[1:] - y[:-1], self.smooth[:, None]
        ends = (np.where(smooth, own * width, rise) for own in (slopes[:-1], slopes[1:]))
        between = x[:-1] + width * _STEPS, hermite(_STEPS, y[:-1], y[1:], *ends)
        return np.append(between[0], x[-1]), np.append(between[1], y[-1])

    def crossing(self, level: float, start: float, side: int) -> float | None:
        """The first X beyond `start`, towards `side` (±1), where the curve passes `level`."""
        if self.ceiling <= level:
            return None
        x, y = (array[::side] for array in self.samples)
        above = np.flatnonzero((side * (x - start) > 0) & (y > level))
        if not above.size:
            return None
        inside, outside = float(x[above[0] - 1]), float(x[above[0]])
        value = self._piece((inside + outside) / 2)
        for _ in range(24):
            middle = (inside + outside) / 2
            inside, outside = (inside, middle) if value(middle) > level else (middle, outside)
        return (inside + outside) / 2

    def minimum(self, low: float | None, high: float | None) -> float:
        """The X of the lowest value between `low` and `high`; None is the end of the scan."""
        x, y = self.samples
        allowed = (x >= (x[0] if low is None else low)) & (x <= (x[-1] if high is None else high))
        k = int(np.argmin(np.where(allowed, y, np.inf)))
        candidates = [(float(y[k]), float(x[k]))]
        for left, right in pairwise(x[max(k - 1, 0) : k + 2].tolist()):
            # Between two samples the cubic is a parabola, to high accuracy.
            middle, value = (left + right) / 2, self._piece((left + right) / 2)
            bend = value(left) + value(right) - 2 * value(middle)
            offset = (value(left) - value(right)) / (4 * bend) if bend > 0 else 1
            if abs(offset) < 0.5:
                candidates.append((value(at := middle + offset * (right - left)), at))
        return min(candidates)[1]

    def _piece(self, near: float) -> Callable[[float], float]:
        """The curve in one interval, for plain floats, which are many times quicker than arrays."""
        k = min(max(int(self.x.searchsorted(near)) - 1, 0), self.x.size - 2)
        (x0, x1), (y0, y1), slopes = (a[k : k + 2].tolist() for a in (self.x, self.y, self.slopes))
        d0, d1 = (slope * (x1 - x0) if self.smooth[k] else y1 - y0 for slope in slopes)
        return lambda x: hermite((x - x0) / (x1 - x0), y0, y1, d0, d1)


@dataclass(frozen=True)
class Profile:
    centre: Point
    points: tuple[Point, ...]  # converged, by X; of several at one X, the lowest
    ended: tuple[bool, ...] = (False, False)  # on each side, whether the limits stop X there

    @staticmethod
    def of(points: Iterable[Point]) -> "Profile":
        """The points of one line, which include a converged best fit."""
        every = sorted(points, key=lambda p: p.serial)
        usable = [
            point
            for point in every
            if _is_sound(point) and (point.kind != CHECK or excess(point, every) < -LOWER)
        ]
        centre = usable[0]
        kept: list[Point] = []
        for point in sorted(usable, key=lambda p: p.value):
            if not kept or point.value - kept[-1].value > SAME_X * _sigma(centre):
                kept.append(point)
                continue
            earlier, later = sorted((kept[-1], point), key=lambda p: p.serial)
            lower = _above(later, earlier) < -LOWER and earlier is not centre
            kept[-1] = later if lower else earlier
        ends = [point.value for point in usable if point.kind == END]
        ended = tuple(
            any(abs(edge.value - end) <= 2 * SAME_X * _sigma(centre) for end in ends)
            for edge in (kept[0], kept[-1])
        )
        return Profile(centre, tuple(kept), ended)

    @property
    def sigma(self) -> float:
        """The change in X for Δχ² = 1, from the curvature at the best fit."""
        return _sigma(self.centre)

    @cached_property
    def smooth(self) -> Bools:
        return np.array([_joins_smoothly(*pair) for pair in pairwise(self.points)], dtype=bool)

    @cached_property
    def apart(self) -> Bools:
        """For each interval, whether its ends lie in two valleys."""
        return np.array([not one_valley(*pair) for pair in pairwise(self.points)], dtype=bool)

    @cached_property
    def total(self) -> Curve:
        """The global Δχ²."""
        rise = [point.chi2 - self.centre.chi2 for point in self.points]
        return self._curve(rise, [-point.multiplier for point in self.points])

    def experiment(self, index: int) -> Curve:
        return self._experiments[index]

    @cached_property
    def _experiments(self) -> list[Curve]:
        values = np.transpose([point.judged_chi2 for point in self.points])
        slopes = np.transpose([point.judged_slopes for point in self.points])
        # A cubic lies below its higher end plus 4/27 of each end's slope over its interval.
        swings = (np.abs(slopes[:, 1:]) + np.abs(slopes[:, :-1])) * np.diff(x := self.total.x)
        ceilings = values.max(axis=1) + 4 / 27 * swings.max(axis=1, initial=0.0)
        rows = zip(values, slopes, ceilings.tolist(), strict=True)
        return [Curve(x, y, own, self.smooth, ceiling) for y, own, ceiling in rows]

    def observable(self, index: int) -> Curve:
        values = [point.observables[index] for point in self.points]
        return self._curve(values, [point.observable_slopes[index] for point in self.points])

    def _curve(self, values: list[float], slopes: list[float]) -> Curve:
        x = np.array([point.value for point in self.points])
        return Curve(x, np.array(values), np.array(slopes), self.smooth)


def excess(check: Point, points: Sequence[Point]) -> float:
    """A check's χ² above the lowest earlier point at its X; infinite if it failed to get there.

    `points` are those of its line, with the best fit first.
    """
    if not check.converged:
        return math.inf
    near = SAME_X * _sigma(points[0])
    there = [p for p in points if abs(p.value - check.value) <= near and p.serial < check.serial]
    return max((_above(check, point) for point in there if _is_sound(point)), default=math.inf)


def one_valley(a: Point, b: Point) -> bool:
    """Whether the tangents at a and b account for most of the way between them."""
    path = b.variables - a.variables
    tangents = (a.tangent + b.tangent) / 2 * (b.value - a.value)
    return bool(np.linalg.norm(path - tangents) < _OFF_TANGENTS * np.linalg.norm(path))


def _is_sound(point: Point) -> bool:
    return point.converged and not lacks_slopes(point)


def _above(point: Point, other: Point) -> float:
    """The difference in χ², for nearly the same X."""
    return point.chi2 - other.chi2 + other.multiplier * (point.value - other.value)


def _sigma(centre: Point) -> float:
    return math.sqrt(2 / centre.curvature)


def _joins_smoothly(a: Point, b: Point) -> bool:
    """Whether the slopes, integrated from a to b, give the changes in χ²."""
    width, rise = b.value - a.value, b.chi2 - a.chi2
    integral = -width * (a.multiplier + b.multiplier) / 2
    bend = width**2 * (a.curvature - b.curvature) / 12  # Euler-Maclaurin's first term
    trapezoids = width * (a.judged_slopes + b.judged_slopes) / 2
    changes = b.judged_chi2 - a.judged_chi2
    return bool(
        min(abs(rise - integral), abs(rise - integral - bend)) < _slack(_TOTAL_SLACK, abs(rise))
        and np.all(np.abs(changes - trapezoids) < _slack(_EXPERIMENT_SLACK, np.abs(changes).sum()))
    )


def _slack(allowed: tuple[float, float], change: float) -> float:
    return allowed[0] + allowed[1] * change
