"""One line of a stored result, read by a criterion."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from pdfmpi.errors import InputError, suggestion
from pdfmpi.scan import ranges
from pdfmpi.scan.accuracy import Spans, spans_at_tolerance, spans_by_rules
from pdfmpi.scan.profile import SAME_X, Profile
from pdfmpi.scan.ranges import SIDES, Bounds, Ends, Ranges, Rule, ranges_of
from pdfmpi.scan.records import BOUND_KINDS, Point
from pdfmpi.store.result import ExperimentRecord, GroupRecord, Result

_DEPARTURE = 0.1


class Criterion(ranges.Criterion):
    @staticmethod
    def of(
        result: Result,
        cl: float | None = None,
        tolerance: float | None = None,
        rule: str | None = None,
    ) -> "Criterion":
        """The run's own, but for what is given. A tolerance brings its rule with it."""
        if cl is not None and not 0.5 < cl < 1:
            raise InputError(f"--cl {cl:g}: give a fraction above 0.5 and below 1, such as 0.68.")
        if tolerance is not None and not 0 < tolerance < math.inf:
            raise InputError(f"--tolerance {tolerance:g}: give a Δχ² above 0, such as 100.")
        own, rules = result.card.analysis, {name: name for name in get_args(Rule)}
        if rule is not None and rule.lower() not in rules:
            raise InputError(f"--rule {rule}: {suggestion(rule, rules)}")
        chosen = rules[rule.lower() if rule else "tolerance" if tolerance else own.rule]
        if chosen == "tolerance":
            tolerance = tolerance or own.tolerance
        if (chosen == "tolerance") != (tolerance is not None):
            raise InputError(
                "--tolerance and --rule tolerance go together. Give --tolerance alone."
            )
        return Criterion(own.cl if cl is None else cl, chosen, tolerance)


@dataclass(frozen=True)
class LineAnalysis:
    profile: Profile
    ranges: Ranges
    bounds: Bounds  # by the criterion
    extremes: tuple[Point | None, ...]  # the refits at those bounds, where the run made them
    tolerance: float | None

    def spans(self) -> dict[Rule, tuple[Ends, Spans]]:
        """The bounds of every rule that a result shows, and where the true ones may lie."""
        paper, strict = spans_by_rules(self.profile, self.ranges)
        found: dict[Rule, tuple[Ends, Spans]] = {
            "paper": (self.ranges.paper.ends, paper),
            "strict": (self.ranges.strict.ends, strict),
        }
        if self.tolerance is not None:
            found["tolerance"] = self.bounds.ends, spans_at_tolerance(self.profile, self.tolerance)
        return found


def setters_of(
    bounds: Bounds, judges: Sequence[ExperimentRecord | GroupRecord]
) -> list[str | None]:
    return [None if index is None else judges[index].name for index in bounds.set_by]


def analyse_line(result: Result, index: int, criterion: Criterion) -> LineAnalysis | None:
    """None if the line has not begun."""
    points = result.points_of(index)
    if not (points and points[0].converged and 0 < points[0].curvature < math.inf):
        return None
    profile = Profile.of(points)
    found = ranges_of(profile, [experiment.n for experiment in result.experiments], criterion.level)
    bounds = criterion.bounds(profile, found)

    def refit(kind: str, end: float | None) -> Point | None:
        own = [point for point in points if point.kind == kind and point.converged]
        there = own and end is not None and abs(own[-1].value - end) < 10 * SAME_X * profile.sigma
        return own[-1] if there else None

    extremes = tuple(map(refit, BOUND_KINDS, bounds.ends))
    return LineAnalysis(profile, found, bounds, extremes, criterion.tolerance)


def parabolic_range(profile: Profile) -> Ends:
    """On each side, the Δχ² from which the Hessian's half-width is off by a tenth, if any."""
    x, rise = profile.total.samples
    distance = x - profile.centre.value
    error = np.abs(profile.sigma * np.sqrt(np.maximum(rise, 0)) - np.abs(distance))
    off = (error > _DEPARTURE * np.abs(distance)) & (rise > 0.1)
    low, high = (rise[off & (side * distance > 0)] for side in SIDES)
    return float(low[-1]) if low.size else None, float(high[0]) if high.size else None
