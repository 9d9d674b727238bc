"""How much a bound depends on choices that could have been made otherwise. Nothing is refitted."""

from dataclasses import replace
from typing import Any

import numpy as np

from pdfmpi.analysis.bounds import Criterion, LineAnalysis, setters_of
from pdfmpi.scan.profile import Profile
from pdfmpi.scan.ranges import Bounds, ranges_of, tightest
from pdfmpi.store.result import Result


def at_second_level(
    result: Result, line: LineAnalysis, criterion: Criterion
) -> dict[str, Any] | None:
    level = result.card.analysis.second_cl
    if level is None or level == criterion.level or criterion.rule == "tolerance":
        return None
    ranges = ranges_of(line.profile, [own.n for own in result.experiments], level)
    return {"cl": level} | _named(criterion.bounds(line.profile, ranges), result.experiments)


def by_groups(result: Result, line: LineAnalysis, criterion: Criterion) -> dict[str, Any] | None:
    """The same rule, with one range for each group of sets."""
    centre, points = line.profile.centre, line.profile.points
    if criterion.rule == "tolerance" or not (
        result.groups and np.isfinite(centre.group_chi2).all()
    ):
        return None
    regrouped = {
        own.serial: replace(own, judged_chi2=own.group_chi2, judged_slopes=own.group_slopes)
        for own in points
    }
    profile = Profile(regrouped[centre.serial], tuple(regrouped.values()))
    ranges = ranges_of(profile, [group.n for group in result.groups], criterion.level)
    return _named(criterion.bounds(profile, ranges), result.groups)


def without_the_first(
    result: Result, line: LineAnalysis, criterion: Criterion
) -> dict[str, Any] | None:
    """Where the next experiment would set each bound."""
    if criterion.rule == "tolerance":
        return None
    strict = criterion.rule == "strict"
    bounds = tightest(line.profile, line.ranges.experiments, strict, but=line.bounds.set_by)
    return _named(bounds, result.experiments)


def _named(bounds: Bounds, judges: Any) -> dict[str, Any]:
    return {"lower": bounds.ends[0], "upper": bounds.ends[1], "set_by": setters_of(bounds, judges)}
