"""How well a line's points determine its bounds.

Between two points each χ² is known only to lie in a band. The nearest place for a bound follows
from the bands' upper edges and every experiment that may have a say, and the farthest from their
lower edges and the experiments that must have one.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdfmpi.scan.planner import BRACKET
from pdfmpi.scan.profile import SAME_X, Curve, Profile, hermite
from pdfmpi.scan.ranges import SIDES, Ranges
from pdfmpi.support.arrays import Floats

_T = np.linspace(0, 1, 65)  # across an interval
# A cubic's error is its missing quartic term, which is estimated by the size of the cubic term.
# That may vanish by chance, so this share of the quadratic term is added, times the relative
# change of the profile's curvature across the interval.
_QUARTIC_SHARE = 0.25
_ANY = 1e30  # more than any χ², but finite for interpolation


class Span(NamedTuple):
    """Where a bound may lie. None is beyond the scan."""

    nearest: float | None
    farthest: float | None


Spans = tuple[Span, ...]  # lower, upper


@dataclass(frozen=True)
class _Band:
    """On one side, outward from the centre."""

    x: Floats
    low: Floats
    high: Floats

    def span(self, level: float) -> Span:
        return Span(self._crossing(self.high, level), self._crossing(self.low, level))

    def minimum(self, level: float) -> tuple[float, float]:
        """The least and the most that the curve's minimum can be, before it passes `level`."""
        return (
            self.low[np.maximum.accumulate(self.low) <= level].min(initial=np.inf),
            self.high[np.maximum.accumulate(self.high) <= level].min(initial=np.inf),
        )

    def _crossing(self, y: Floats, level: float) -> float | None:
        k = int(np.argmax(y > level))
        return float(np.interp(level, y[k - 1 : k + 1], self.x[k - 1 : k + 1])) if k else None


def spans_at_tolerance(profile: Profile, tolerance: float) -> Spans:
    return tuple(band.span(tolerance) for band in _bands(profile, profile.total))


def spans_by_rules(profile: Profile, ranges: Ranges) -> tuple[Spans, Spans]:
    """Those of the paper's rule, and the strict ones."""
    paper: tuple[list[Span], ...] = [], []
    strict: tuple[list[Span], ...] = [], []
    for index, own in enumerate(ranges.experiments):
        bands = _bands(profile, profile.experiment(index))
        slope = profile.centre.judged_slopes[index] * profile.sigma
        # Straight joins put a minimum at the centre too, but they cannot hide the slope there.
        offset = abs(own.best - profile.centre.value) / profile.sigma
        central = offset < SAME_X and abs(slope) < 4 * SAME_X
        # A rounding's worth downhill, so that the slope decides where nothing else does.
        minima = [
            np.array(band.minimum(own.limit)) - 1e-9 * (side * slope < 0)
            for side, band in zip(SIDES, bands, strict=True)
        ]
        for k, band in enumerate(bands):
            span = band.span(own.limit)
            (least, most), (least_opposite, most_opposite) = minima[k], minima[1 - k]
            strict[k].append(span)
            if central or most < least_opposite:
                paper[k].append(span)
            elif least <= most_opposite:
                paper[k].append(Span(span.nearest, None))
    return tuple(map(_tightest, SIDES, paper)), tuple(map(_tightest, SIDES, strict))


def _tightest(side: int, spans: list[Span]) -> Span:
    def first(ends: Iterable[float | None]) -> float | None:
        return min((x for x in ends if x is not None), key=lambda x: side * x, default=None)

    return Span(first(span.nearest for span in spans), first(span.farthest for span in spans))


def _bands(profile: Profile, curve: Curve) -> list[_Band]:
    x0, x1, y0, y1 = curve.x[:-1, None], curve.x[1:, None], curve.y[:-1, None], curve.y[1:, None]
    d0, d1 = curve.slopes[:-1, None] * (x1 - x0), curve.slopes[1:, None] * (x1 - x0)
    bends = np.array([point.curvature for point in profile.points])[:, None]
    change = np.abs(np.diff(bends, axis=0)) / (np.abs(bends[:-1]) + np.abs(bends[1:]))
    error = np.abs(y1 - y0 - (d0 + d1) / 2) + _QUARTIC_SHARE * change * np.abs(d1 - d0)
    cubic, margin = hermite(_T, y0, y1, d0, d1), 8 * error * (_T * (1 - _T)) ** 2

    # With no smooth join, the curve may be anywhere that its values and tangents suggest.
    tangents = np.array([y0 + d0 * _T, y1 - d1 * (1 - _T)])
    convex = (d0 <= y1 - y0) & (y1 - y0 <= d1)
    floor = np.where(convex, tangents.max(axis=0), tangents.min(axis=0)).min(axis=1, keepdims=True)
    ceiling = tangents.max(axis=(0, 2))[:, None]
    # A wide gap between two valleys may hide any jump.
    distance = np.maximum(np.abs((x0 + x1) / 2 - profile.centre.value), profile.sigma)
    blind = profile.apart[:, None] & (x1 - x0 > 2 * BRACKET * distance)
    floor, ceiling = np.where(blind, -_ANY, floor), np.where(blind, _ANY, ceiling)

    smooth = curve.smooth[:, None]
    rows = (
        np.hstack([x0, x0 + (x1 - x0) * _T, x1]),
        np.hstack([y0, np.where(smooth, cubic - margin, floor), y1]),
        np.hstack([y0, np.where(smooth, cubic + margin, ceiling), y1]),
    )
    k = int(np.searchsorted(curve.x, profile.centre.value))
    at_centre = curve.x[k], curve.y[k], curve.y[k]
    return [
        _Band(*map(np.append, at_centre, (row[part].ravel()[::side] for row in rows)))
        for side, part in zip(SIDES, (slice(k), slice(k, None)), strict=True)
    ]
