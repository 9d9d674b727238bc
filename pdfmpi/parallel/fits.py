"""One fit, with its experiments shared out over a group's ranks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from pdfmpi.fit.best import Attempt, fit_from, seeded_start
from pdfmpi.fit.evaluator import Evaluator, Probe
from pdfmpi.parallel.layout import Layout
from pdfmpi.parallel.node import Node
from pdfmpi.parallel.supply import evaluator_of
from pdfmpi.scan.constrained import Request, constrained_fit
from pdfmpi.scan.records import Point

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


def fits_from_starts(
    node: Node, layout: Layout, count: int, finished: Callable[[], None]
) -> list[Attempt]:
    """The fits from the first `count` seeded starts. Groups join up if there are more."""
    teams, attempts = layout.teams(count, node.state["costs"]), []
    for first in range(0, count, len(teams)):
        numbered = zip(teams, range(first, count), strict=False)
        calls = {leader: (teams[leader], number) for leader, number in numbered}
        for attempt in node.each(_fit_from_start, calls).values():
            attempts.append(attempt)
            finished()
    return attempts


def _fit_from_start(node: Node, shares: Shares, number: int) -> Attempt:
    team = Group(node, shares)
    return fit_from(team, seeded_start(team.evaluator.problem, number))


def fit_on(node: Node, shares: Shares, request: Request) -> Point:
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
