"""Checks a finished profile for lower valleys of χ², and follows those that it finds.

A scan moves from each point to the next, so it stays in its valley even where another is lower.
A check is a fit at the X of an existing point from a start that owes nothing to that point.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from pdfmpi.fit.best import Scatter
from pdfmpi.scan.constrained import Request
from pdfmpi.scan.profile import LOWER, Profile, excess, one_valley
from pdfmpi.scan.records import CHECK, Point

MAX_CHECKS = 400  # of one line
# How many starts are drawn for a point: as a rule, and where other valleys are likely.
_DRAWS = 1, 2
_DRAWS_AT_EDGE = 2
# At an end the constraint is strongest, so where other valleys are likely they gain the most there.
LONG_SEARCH = 20
_MOST_AT_LIMITS = 2  # points on each side that are checked because a limit holds a variable
# By a start's number, over and over. The wide ones take longer to fit.
_SCATTERS = Scatter(), Scatter(), Scatter(breadth=4.0, share=0.25), Scatter(breadth=2.0)
_TRIES = 3  # draws for one check, if its fits fail
_RIVAL = 100.0  # a valley that lies more χ² than this above the profile does not count
_HOPELESS = 2000.0  # a draw that ends so far above it is replaced by another


def other_valleys(points: Sequence[Point]) -> list[tuple[Point, float]]:
    """The checks of a line that ended in another valley, and their χ² above the one checked."""
    checks = [(point, excess(point, points)) for point in points if point.kind == CHECK]
    return [(point, rise) for point, rise in checks if abs(rise) > LOWER and rise < _RIVAL]


@dataclass(frozen=True)
class Search:
    """One round of it, for a line's points so far."""

    profile: Profile
    points: Sequence[Point]
    first_time: Callable[..., bool]  # of an action, over all rounds
    fit_at: Callable[[float, Point], Request]  # at an X, setting out from a point
    long_search: int  # drawn starts

    def follow(self) -> list[Request]:
        """Takes each lower valley to the neighbouring points, for as long as it stays lower."""
        return [
            replace(self.fit_at(far.value, near), kind=CHECK)
            for a, b in pairwise(self.profile.points)
            for near, far in ((a, b), (b, a))
            if near.kind == CHECK
            and not (far.kind == CHECK and one_valley(a, b))
            and self.first_time("follow", near.serial, far.serial)
        ]

    def check(self, bounds: Sequence[float]) -> list[Request]:
        """Starts are drawn around the best fit. At the two ends, the best fit is a start too."""
        points, centre = self.profile.points, self.profile.centre
        rugged, starts = bool(other_valleys(self.points)), list[tuple[Point, int | None]]()
        for side, edge in enumerate((points[0], points[-1])):
            strained = any(edge.at_limit & ~centre.at_limit) and not self.profile.ended[side]
            # An end that has moved since is checked again, but the long search is made once.
            long = (rugged or strained) and self.first_time("long search", side)
            draws = self.long_search if long else _DRAWS_AT_EDGE
            starts += [(edge, number) for number in (None, *range(draws))]
        for point in self._inner_targets(bounds):
            starts += [(point, number) for number in range(_DRAWS[rugged])]
        return [
            replace(
                self.fit_at(target.value, target),
                kind=CHECK,
                runaway=target.chi2 + _HOPELESS,
                starts=(centre.variables,) * (1 if number is None else _TRIES),
                scatter=None if number is None else _SCATTERS[number % len(_SCATTERS)],
            )
            for target, number in starts
            if target is not centre and self.first_time("check", target.serial, number)
        ]

    def _inner_targets(self, bounds: Sequence[float]) -> Iterator[Point]:
        """The points next to the bounds, and those where a limit holds a variable."""
        centre = self.profile.centre
        moved = [point for point in self.profile.points if point is not centre]
        for bound in bounds:
            yield moved[np.argmin([abs(point.value - bound) for point in moved])]
        for side in (-1, 1):
            outward = [point for point in moved[::side] if side * (point.value - centre.value) > 0]
            # Neighbours that the same limits hold share a valley, so the last speaks for them.
            stretches = groupby(outward, key=lambda point: tuple(point.at_limit))
            yield from [list(own)[-1] for held, own in stretches if any(held)][-_MOST_AT_LIMITS:]
