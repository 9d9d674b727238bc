"""One fit, with its experiments shared out over a group's ranks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from pdfmpi.fit.best import Attempt, descended, seeded_start, settled, twins
from pdfmpi.fit.evaluator import Evaluator, Probe
from pdfmpi.fit.objective import Team
from pdfmpi.parallel.layout import Layout
from pdfmpi.parallel.node import Node
from pdfmpi.parallel.supply import evaluator_of
from pdfmpi.scan.constrained import Request, constrained_fit
from pdfmpi.scan.records import Point
from pdfmpi.support.arrays import Floats

T = TypeVar("T")
Shares = dict[int, tuple[int, ...]]
Fit = Callable[[Team, Floats], Attempt]  # from a start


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
    """The fits from the first `count` seeded starts. Those that meet on the way go on as one."""
    problem = evaluator_of(node).problem
    starts = [seeded_start(problem, number) for number in range(count)]
    descents = _on_teams(node, layout, descended, starts, finished)
    firsts = twins(descents)
    distinct = sorted(set(firsts.values()))
    ends = _on_teams(node, layout, settled, [descents[k].theta for k in distinct])
    return [ends[distinct.index(firsts[k])] if k in firsts else descents[k] for k in range(count)]


def _on_teams(
    node: Node,
    layout: Layout,
    fit: Fit,
    starts: Sequence[Floats],
    finished: Callable[[], None] = lambda: None,
) -> list[Attempt]:
    """Groups join up if there are more of them than starts."""
    teams, attempts = layout.teams(max(len(starts), 1), node.state["costs"]), []
    for first in range(0, len(starts), len(teams)):
        pairs = zip(teams, starts[first:], strict=False)
        calls = {leader: (teams[leader], fit, start) for leader, start in pairs}
        for attempt in node.each(_fit_from, calls).values():
            attempts.append(attempt)
            finished()
    return attempts


def _fit_from(node: Node, shares: Shares, fit: Fit, start: Floats) -> Attempt:
    return fit(Group(node, shares), start)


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
