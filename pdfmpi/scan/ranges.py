"""Each experiment's range, and the global bounds (Stump et al., hep-ph/0101051, Sec. 4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

from scipy.special import gammaincinv

from pdfmpi.scan.profile import SAME_X, Curve, Profile

SIDES = (-1, +1)  # lower, upper

Rule = Literal["paper", "strict", "tolerance"]
Ends = tuple[float | None, float | None]  # None where a side is open


@cache
def quantile(level: float, n_points: int) -> float:
    """ξ of Eqs. (8) and (9). Half of χ² follows a gamma distribution."""
    return 2 * float(gammaincinv(n_points / 2, level))


def too_small_to_rescale(chi2_best: float, n_points: int) -> bool:
    return chi2_best < quantile(0.5, n_points) / 10


def chi2_limit(chi2_best: float, n_points: int, level: float) -> float:
    """The largest χ² that an experiment allows at a confidence level.

    Its best-fit χ² is rescaled to the median of the χ² distribution (Eq. (10)). A χ² near zero
    would leave no range at all, and is shifted to the median instead.
    """
    median, upper = quantile(0.5, n_points), quantile(level, n_points)
    if too_small_to_rescale(chi2_best, n_points):
        return chi2_best + upper - median
    return chi2_best * upper / median


@dataclass(frozen=True)
class Range:
    limit: float  # on its χ²
    ends: Ends
    curve: Curve

    @cached_property
    def best(self) -> float:
        """The X at which its χ² is lowest. Planning needs this of few experiments."""
        return self.curve.minimum(*self.ends)


@dataclass(frozen=True)
class Bounds:
    ends: Ends
    set_by: tuple[int | None, int | None]  # index of the experiment


@dataclass(frozen=True)
class Ranges:
    experiments: tuple[Range, ...]
    paper: Bounds  # each experiment bounds only the side on which its own minimum lies
    strict: Bounds  # the plain intersection


@dataclass(frozen=True)
class Criterion:
    """What makes a bound."""

    level: float  # of each experiment's range
    rule: Rule = "paper"
    tolerance: float | None = None  # the Δχ² of the rule of that name

    def bounds(self, profile: Profile, ranges: Ranges) -> Bounds:
        if self.tolerance is None:
            return ranges.strict if self.rule == "strict" else ranges.paper
        central = profile.centre.value
        low, high = (profile.total.crossing(self.tolerance, central, side) for side in SIDES)
        return Bounds((low, high), (None, None))


def ranges_of(profile: Profile, n_points: Sequence[int], level: float) -> Ranges:
    central = profile.centre.value
    experiments = []
    for index, n in enumerate(n_points):
        curve = profile.experiment(index)
        limit = chi2_limit(float(profile.centre.judged_chi2[index]), n, level)
        ends = curve.crossing(limit, central, -1), curve.crossing(limit, central, +1)
        experiments.append(Range(limit, ends, curve))
    rules = (tightest(profile, experiments, strict) for strict in (False, True))
    return Ranges(tuple(experiments), *rules)


def tightest(
    profile: Profile,
    ranges: Sequence[Range],
    strict: bool,
    but: Sequence[int | None] = (None, None),
) -> Bounds:
    """On each side the nearest end, `but` for one experiment's."""
    central, found = profile.centre.value, []
    for k, side in enumerate(SIDES):
        ends = [(own.ends[k], index) for index, own in enumerate(ranges) if index != but[k]]
        nearest_first = sorted((side * end, index) for end, index in ends if end is not None)
        candidates = (
            (side * end, index)
            for end, index in nearest_first
            # A minimum at the centre, as that of a lone experiment, counts on both sides.
            if strict or side * (ranges[index].best - central) > -SAME_X * profile.sigma
        )
        found.append(next(candidates, None))
    low, high = (item or (None, None) for item in found)
    return Bounds((low[0], high[0]), (low[1], high[1]))
