"""The two levels: fits shared out over groups, and experiments over a group's ranks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from pdfmpi.fit.best import Attempt, fit_from, seeded_start
from pdfmpi.fit.evaluator import Evaluator, Probe
from pdfmpi.parallel.layout import Layout
from pdfmpi.parallel.node import Node, Reply
from pdfmpi.parallel.supply import evaluator_of
from pdfmpi.scan.constrained import Request, constrained_fit
from pdfmpi.scan.records import Point
from pdfmpi.scan.scheduler import Scheduler

T = TypeVar("T")
Shares = dict[int, tuple[int, ...]]


@dataclass(frozen=True)
class Group:
    """A `Team` that is led by this rank. `shares` gives each rank's experiments."""

    node: Node
    shares: Shares

    @property
    def evaluator(self) -> Evaluator:
        return evaluator_of(self.node)

    def gather(self, method: Callable[[Evaluator, Probe, int], T], probe: Probe) -> list[T]:
        calls = {rank: (method, probe, share) for rank, share in self.shares.items()}
        parts = {k: v for part in self.node.each(_apply, calls).values() for k, v in part.items()}
        return [parts[index] for index in sorted(parts)]


def run_fits(
    node: Node, layout: Layout, scheduler: Scheduler, save: Callable[[Point, int], None]
) -> None:
    """Hands out the scheduler's fits until it is done.

    `save` gets each finished point and the number of fits still running.
    """
    idle = [leader for leader in reversed(layout.leaders) if leader != 0]
    teams = {leader: layout.team(leader) for leader in layout.leaders}
    out: dict[int, Reply] = {}
    computing = False

    def hand_out() -> None:
        while idle and (request := scheduler.take()) is not None:
            leader = idle.pop()
            out[leader] = node.submit(leader, _fit, teams[leader], request)

    def finish(points: list[Point]) -> None:
        hand_out()  # before the disk is waited for
        for point in points:
            save(point, len(out) + computing)
        for point in points:
            scheduler.give(point)
            hand_out()

    def tend() -> None:
        if ready := [leader for leader, reply in out.items() if reply.ready]:
            idle.extend(ready)
            finish([out.pop(leader).value for leader in ready])

    node.on_pulse = tend
    try:
        hand_out()
        while not scheduler.done:
            if 0 in teams and (request := scheduler.take()) is not None:
                computing = True
                point = _fit(node, teams[0], request)
                computing = False
                finish([point])
            else:
                node.wait(lambda: scheduler.done or (0 in teams and scheduler.waiting))
    finally:
        node.on_pulse = None


def fits_from_starts(
    node: Node, layout: Layout, count: int, finished: Callable[[], None]
) -> list[Attempt]:
    """The fits from the first `count` seeded starts. Each group takes one at a time."""
    leaders, attempts = layout.leaders, []
    for first in range(0, count, len(leaders)):
        numbered = zip(leaders, range(first, count), strict=False)
        calls = {leader: (layout.team(leader), number) for leader, number in numbered}
        for attempt in node.each(_fit_from_start, calls).values():
            attempts.append(attempt)
            finished()
    return attempts


def _fit_from_start(node: Node, shares: Shares, number: int) -> Attempt:
    team = Group(node, shares)
    return fit_from(team, seeded_start(team.evaluator.problem, number))


def _fit(node: Node, shares: Shares, request: Request) -> Point:
    return constrained_fit(Group(node, shares), request, node.rank)


def _apply(
    node: Node, method: Callable[[Evaluator, Probe, int], T], probe: Probe, share: tuple[int, ...]
) -> dict[int, T]:
    results = {}
    with np.errstate(all="ignore"):  # the leader rejects what is not finite
        for index in share:
            node.pulse()
            results[index] = method(evaluator_of(node), probe, index)
    return results
