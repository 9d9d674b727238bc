"""Keeps the plans of all lines going, and says which fit is next. It knows nothing of MPI."""

import heapq
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from pdfmpi.fit.objective import Team
from pdfmpi.scan.constrained import Request, constrained_fit
from pdfmpi.scan.planner import Goal, Plan, plan
from pdfmpi.scan.records import CHECK, Point, lacks_slopes


@dataclass
class _Round:
    plan: Plan
    stored: dict[int, Point]  # by serial
    number: int = 0
    answers: dict[int, Point | None] = field(default_factory=dict)  # by serial
    missing: int = 0


class Scheduler:
    def __init__(self) -> None:
        self._rounds: dict[int, _Round] = {}  # by line
        self._waiting: list[tuple[int, int, int, int, Request]] = []

    def add(self, line: int, own: Plan, stored: Iterable[Point] = ()) -> None:
        """A request that one of the line's `stored` points answers is not handed out."""
        known = {point.serial: point for point in stored}
        self._rounds[line] = _Round(own, known)
        # The first release planned in other ways from such a point on. The serial numbers of its
        # line then answer no request, so the plan is given them all with the best fit.
        if any(map(lacks_slopes, known.values())):
            next(own)
            self._advance(line, [known[serial] for serial in sorted(known)])
        else:
            self._advance(line, None)

    @property
    def open_lines(self) -> Collection[int]:
        return self._rounds.keys()

    @property
    def done(self) -> bool:
        return not self._rounds

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def take(self) -> Request | None:
        """From the narrowest round, as wide ones can fill gaps later; then the furthest behind."""
        return heapq.heappop(self._waiting)[-1] if self._waiting else None

    def give(self, point: Point) -> None:
        current = self._rounds[point.line]
        current.answers[point.serial] = point
        current.missing -= 1
        if not current.missing:
            self._advance(point.line, [p for p in current.answers.values() if p is not None])

    def _advance(self, line: int, points: list[Point] | None) -> None:
        current = self._rounds[line]
        while True:
            try:
                requests = next(current.plan) if points is None else current.plan.send(points)
            except StopIteration:
                del self._rounds[line]
                return
            current.number += 1
            current.answers = {r.serial: current.stored.get(r.serial) for r in requests}
            for request in requests:
                if current.answers[request.serial] is None:
                    order = len(requests), current.number, line, request.serial
                    heapq.heappush(self._waiting, (*order, request))
                    current.missing += 1
            if current.missing:
                return
            points = [point for point in current.answers.values() if point is not None]


def scan_alone(team: Team, goal: Goal, valleys: bool) -> list[Point]:
    """The points of a line, found by one team and not stored. `valleys` adds the checks.

    A plan asks for its first check only once its profile and its bounds are complete.
    """
    rounds, points = plan(goal), list[Point]()
    with suppress(StopIteration):
        requests = next(rounds)
        while valleys or requests[0].kind != CHECK:
            points += (new := [constrained_fit(team, request) for request in requests])
            requests = rounds.send(new)
    return points
