"""Chooses the points of one line, in rounds.

Each round depends only on the results of the line's earlier rounds. So the points are the same on
any number of ranks, and a resumed run retraces them from those on disk.

A round takes the first of these steps that has anything to do:

1. Follow a lower valley that a check has found.
2. Step outward on each side, and mend the gaps that no smooth curve bridges.
3. Bracket each global bound.
4. Refit at the bounds themselves.
5. Check the points that matter from other starts.

Stored points are known by their serial numbers alone. So that the runs of earlier versions can be
resumed, a new step must come after those that they took.

Steps are measured in √Δχ², which for a parabola is X in standard deviations. Near a point the
profile is Δχ² = rise + slope m + bend m²/2 for a move m, where slope = |λ| and bend is d²χ²/dX².
The constants below trade the number of fits against their ease; no bound depends on them beyond
BRACKET.
"""

import math
from bisect import bisect
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from pdfmpi.fit.objective import Constraint, Weights
from pdfmpi.scan.constrained import Request
from pdfmpi.scan.lines import Scan
from pdfmpi.scan.profile import SAME_X, Profile, hermite, one_valley
from pdfmpi.scan.ranges import SIDES, Criterion, Ends, Ranges, ranges_of
from pdfmpi.scan.records import BOUND_KINDS, CHECK, Point
from pdfmpi.scan.settling import beats
from pdfmpi.scan.valleys import MAX_CHECKS, Search
from pdfmpi.support.arrays import Floats

Plan = Generator[list[Request], list[Point], None]

BRACKET = 0.02  # the widest gap around a bound, as a share of its distance from the centre
MAX_POINTS = 400  # beside the checks
_MAX_FAILURES = 4  # in a row, at one end of the scan
_STIFFNESS = 10  # of a constraint on X, in units of the profile's own
_FLATTEST_SHARE = 0.25  # of the centre's curvature: the least that a constraint's stiffness follows
_FLATTEST_BY_HAND = 0.1  # the same, where a start is extrapolated to a λ that was set by hand

# Steps outward, in √Δχ²
_FIRST_STEP = 3.0
_LEAST_STEPS = 4  # up to the reach
_GROWTH = 0.3  # far out, a step is this share of the way so far
_OVERSHOOT = 1.03  # so that the last step passes the reach, and needs no small one after it
_RETREAT = 3  # after a failure, the step is divided by this
# λ alone finds a point only where the profile is convex. Curvature times distance over slope is 1
# for a parabola; below this, X is constrained instead.
_CONVEX = 0.3

# A gap in √Δχ² is halved, even if smooth, once it exceeds both of these.
_WIDEST_GAP = 5.0
_WIDEST_GAP_SHARE = 2 * _GROWTH

# In units of BRACKET
_BRACKET_OFFSET = 0.3  # of the two points from the bound; the rest allows for their missing it
_BRACKET_CLEARANCE = 0.1  # a point this near to one that exists is not needed

_MAX_REFITS = 3  # at one bound
_PINNED = SAME_X / 4  # how near such a fit must come to its X, in units of `Profile.sigma`
_CURVATURE_SPREAD = 2  # between two points with curvatures within this factor of the mean, λ serves
_PATH_SAMPLES = 33  # for inverting λ(X) between two points


@dataclass(frozen=True)
class Goal:
    line: int
    weights: Weights
    best: Floats  # the best fit's variables
    n_points: tuple[int, ...]  # of each experiment
    criterion: Criterion
    scan: Scan
    refit_at_bounds: bool = True
    second_level: float | None = None  # at which the rule's bounds are wanted too


def plan(goal: Goal) -> Plan:
    """Yields each round's requests, and is sent their points in the same order.

    The best fit may be followed by points that it did not ask for, and it goes on from those.
    """
    planner = _Planner(goal)
    centre = Request(goal.line, 0, "multiplier", goal.best, (goal.best,), Constraint(goal.weights))
    planner.points += yield [centre]
    if not (planner.points[0].converged and 0 < planner.points[0].curvature < math.inf):
        return
    while requests := planner.next_round():
        first = planner.points[-1].serial + 1
        planner.points += yield [replace(r, serial=first + k) for k, r in enumerate(requests)]


@dataclass
class _Planner:
    goal: Goal
    points: list[Point] = field(default_factory=list)
    tried: set[tuple[object, ...]] = field(default_factory=set)
    second: Ends | None = None  # this round's bounds at the second level, once they are known

    def next_round(self) -> list[Request]:
        if any(beats(point, self.points[0].chi2) for point in self.points):
            return []
        profile, self.second = Profile.of(self.points), None
        ranges = ranges_of(profile, self.goal.n_points, self.goal.criterion.level)
        if sum(point.kind == CHECK for point in self.points) >= MAX_CHECKS:
            return self._trace(profile, ranges)

        def fit_at(x: float, near: Point) -> Request:
            return self._pinned(profile, self._at(profile, x, near))

        search = Search(
            profile, self.points, self._first_time, fit_at, self.goal.scan.valley_starts
        )
        requests = search.follow() or self._trace(profile, ranges)
        return requests or search.check(self._bounds(profile, ranges))

    def _trace(self, profile: Profile, ranges: Ranges) -> list[Request]:
        if self.goal.scan.lambdas is not None:
            return self._by_hand(profile, self.goal.scan.lambdas)
        if sum(point.kind != CHECK for point in self.points) >= MAX_POINTS:
            return []
        requests = [request for k in (0, 1) for request in self._outward(profile, ranges, k)]
        requests += self._mend(profile)
        return requests or self._bracket(profile, ranges) or self._at_bounds(profile, ranges)

    def _ends(self, profile: Profile, ranges: Ranges) -> Ends:
        return self.goal.criterion.bounds(profile, ranges).ends

    def _second_ends(self, profile: Profile, ranges: Ranges) -> Ends:
        if self.second is None:
            if self.goal.second_level is not None:
                ranges = ranges_of(profile, self.goal.n_points, self.goal.second_level)
            self.second = self._ends(profile, ranges)
        return self.second

    def _bounds(self, profile: Profile, ranges: Ranges) -> list[float]:
        """Those to make sure of. Beside the strict ones, the paper's are only read off."""
        ends = [*self._ends(profile, ranges), *self._second_ends(profile, ranges)]
        if self.goal.criterion.rule != "strict":
            ends += [*ranges.paper.ends, *ranges.strict.ends]
        return sorted({end for end in ends if end is not None})

    def _first_time(self, *action: object) -> bool:
        new = action not in self.tried
        self.tried.add(action)
        return new

    def _by_hand(self, profile: Profile, lambdas: Sequence[float]) -> list[Request]:
        """The ends first, and then by halves, so that most start between two neighbours."""
        sides = [sorted({own for own in lambdas if own * side > 0}, key=abs) for side in SIDES]
        known = sorted(profile.points, key=lambda point: point.multiplier)
        for level in reversed(range(max(map(len, sides)).bit_length() + 1)):
            chosen = [own for side in sides for own in side[:: -(2**level)]]
            if new := [own for own in chosen if self._first_time("by hand", own)]:
                return [self._with_multiplier(profile, known, own) for own in new]
        return []

    def _with_multiplier(self, profile: Profile, known: list[Point], multiplier: float) -> Request:
        k = bisect(known, multiplier, key=lambda point: point.multiplier)
        around = known[max(k - 1, 0) : k + 1]
        near = min(around, key=lambda point: abs(point.multiplier - multiplier))
        bend = max(near.curvature, _FLATTEST_BY_HAND * profile.centre.curvature)
        start = near.variables + near.tangent * (near.multiplier - multiplier) / bend
        if len(around) == 2 and one_valley(*around):
            a, b = around
            width, t = b.value - a.value, np.linspace(0, 1, _PATH_SAMPLES)
            path = hermite(
                t, a.multiplier, b.multiplier, -a.curvature * width, -b.curvature * width
            )
            at = np.interp(multiplier, np.maximum.accumulate(path), t)
            start = hermite(at, a.variables, b.variables, a.tangent * width, b.tangent * width)
        starts = start, near.variables, profile.centre.variables
        constraint = Constraint(self.goal.weights, multiplier, 0.0, near.value)
        return Request(self.goal.line, 0, "multiplier", self.goal.best, starts, constraint)

    def _outward(self, profile: Profile, ranges: Ranges, k: int) -> list[Request]:
        """The next point beyond the outermost, in steps of √Δχ²."""
        side, centre = SIDES[k], profile.centre
        edge, *inner = profile.points[::-side]
        rise = max(edge.chi2 - centre.chi2, 0.0)
        closed = None not in (self._ends(profile, ranges)[k], self._second_ends(profile, ranges)[k])
        if rise >= self.goal.scan.cap or (rise >= self.goal.scan.reach and closed):
            return []
        if profile.ended[k]:
            return []
        failures = next(
            (n for n in range(_MAX_FAILURES) if self._first_time("out", side, edge.serial, n)), None
        )
        if failures is None:
            return []
        root = math.sqrt(rise)
        limit = self.goal.scan.reach if rise < self.goal.scan.reach else self.goal.scan.cap
        step = max(min(_FIRST_STEP, math.sqrt(self.goal.scan.reach) / _LEAST_STEPS), _GROWTH * root)
        step = min(step, _OVERSHOOT * math.sqrt(limit) - root) / _RETREAT**failures
        climb, slope = (root + step) ** 2 - rise, max(-side * edge.multiplier, 0.0)
        bend = max(edge.curvature, 0.0)
        # The positive root of climb = slope m + bend m²/2, in the form that allows bend = 0.
        move = 2 * climb / max(slope + math.sqrt(slope**2 + 2 * bend * climb), 1e-300)
        # Where the profile is flat its local shape says little about how far to go.
        move = side * min(move, max(abs(edge.value - centre.value), step * profile.sigma))
        start = edge.variables + edge.tangent * move
        if inner and profile.smooth[-k] and edge is not centre:
            turn = (edge.tangent - inner[0].tangent) / (edge.value - inner[0].value)
            start += turn * move**2 / 2
        convex = bend * abs(edge.value - centre.value) >= _CONVEX * slope and not failures
        request = self._at(profile, edge.value + move, edge, start)
        return [replace(request, kind="multiplier") if convex else request]

    def _mend(self, profile: Profile) -> list[Request]:
        """Fills each stretch that is not smooth, by constraining X from both of its ends."""
        requests = []
        for (a, b), smooth in zip(pairwise(profile.points), profile.smooth, strict=True):
            width, middle = b.value - a.value, (a.value + b.value) / 2
            rise = np.sqrt(np.abs([a.chi2 - profile.centre.chi2, b.chi2 - profile.centre.chi2]))
            inner = min(rise) ** 2
            too_wide = np.ptp(rise) > max(_WIDEST_GAP, _WIDEST_GAP_SHARE * min(rise))
            if (smooth and not too_wide) or inner > self.goal.scan.cap:
                continue
            if not self._first_time("mend", a.serial, b.serial):
                continue
            wide = width > BRACKET * max(abs(middle - profile.centre.value), profile.sigma)
            if one_valley(a, b):
                requests += [self._between(profile, middle, a, b)] if wide else []
                continue
            for near, far in ((a, b), (b, a)):
                # Is this end's valley also the lower one at the other end?
                if far is not profile.centre and self._first_time("cross", far.serial, near is a):
                    requests.append(self._pinned(profile, self._at(profile, far.value, near)))
                if wide:
                    requests.append(self._pinned(profile, self._at(profile, middle, near)))
        return requests

    def _bracket(self, profile: Profile, ranges: Ranges) -> list[Request]:
        """A point just inside and one just outside each global bound."""
        requests = []
        for bound in self._bounds(profile, ranges):
            a, b = _neighbours(profile, bound)
            margin = BRACKET * abs(bound - profile.centre.value)
            if b.value - a.value > margin and self._first_time("bracket", a.serial, b.serial):
                targets = [bound + side * _BRACKET_OFFSET * margin for side in SIDES]
                clear = _BRACKET_CLEARANCE * margin
                inside = [x for x in targets if a.value + clear < x < b.value - clear]
                requests += [self._between(profile, x, a, b) for x in inside]
        return requests

    def _at_bounds(self, profile: Profile, ranges: Ranges) -> list[Request]:
        """The extreme sets of Sec. 6. A refit is repeated if later points move its bound."""
        requests = []
        # Refits from before a lower valley was found may lie in the higher one.
        since = max((point.serial for point in profile.points if point.kind == CHECK), default=0)
        for kind, bound in zip(BOUND_KINDS, self._ends(profile, ranges), strict=True):
            earlier = [p for p in self.points if p.kind == kind and p.serial > since]
            if bound is None or not self.goal.refit_at_bounds or len(earlier) >= _MAX_REFITS:
                continue
            if not earlier or not abs(earlier[-1].value - bound) < SAME_X * profile.sigma:
                request = self._between(profile, bound, *_neighbours(profile, bound))
                requests.append(replace(self._pinned(profile, request), kind=kind))
        return requests

    def _between(self, profile: Profile, x: float, a: Point, b: Point) -> Request:
        width = b.value - a.value
        t = (x - a.value) / width
        near = a if t < 0.5 else b
        if not one_valley(a, b):
            return self._at(profile, x, near)
        start = hermite(t, a.variables, b.variables, a.tangent * width, b.tangent * width)
        ends = np.array([a.multiplier, b.multiplier, -a.curvature * width, -b.curvature * width])
        request = self._at(profile, x, near, start)
        constraint = replace(request.constraint, multiplier=float(hermite(t, *ends)))
        secant = (a.multiplier - b.multiplier) / width
        convex = secant > 0 and all(
            secant / _CURVATURE_SPREAD < p.curvature < secant * _CURVATURE_SPREAD for p in (a, b)
        )
        return replace(
            request, kind="multiplier" if convex else "constrained", constraint=constraint
        )

    def _at(self, profile: Profile, x: float, near: Point, start: Floats | None = None) -> Request:
        """A fit drawn to X = x, which sets out from the point `near`."""
        move = x - near.value
        stiffness = _STIFFNESS * max(
            abs(near.curvature), _FLATTEST_SHARE * profile.centre.curvature
        )
        start = near.variables + near.tangent * move if start is None else start
        multiplier = near.multiplier - max(near.curvature, 0.0) * move
        return Request(
            line=self.goal.line,
            serial=0,
            kind="constrained",
            t0=self.goal.best,
            starts=(start, near.variables),
            constraint=Constraint(self.goal.weights, multiplier, stiffness, x),
            runaway=profile.centre.chi2 + 2 * self.goal.scan.cap,
        )

    def _pinned(self, profile: Profile, request: Request) -> Request:
        return replace(request, kind="constrained", precision=_PINNED * profile.sigma)


def _neighbours(profile: Profile, x: float) -> tuple[Point, Point]:
    k = int(np.clip(np.searchsorted(profile.total.x, x), 1, len(profile.points) - 1))
    return profile.points[k - 1], profile.points[k]
