"""A simulation of a job on many ranks, from measured times, through the real crews' scheduler."""

import heapq
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import count
from types import SimpleNamespace
from typing import Any

from pdfmpi.parallel.crews import BATCH_INTERVAL
from pdfmpi.parallel.layout import Layout, lay_out, lines_at_once
from pdfmpi.scan.scheduler import Scheduler


@dataclass(frozen=True)
class Trace:
    """A scan as it really went, in seconds."""

    rounds: list[list[float]]  # each fit's
    planning: list[float]  # after each round

    @property
    def seconds(self) -> float:
        return sum(map(sum, self.rounds)) + sum(self.planning)


@dataclass(frozen=True)
class Costs:
    """In seconds, but for the last two."""

    call: float  # to send or receive a message with no arrays
    message: float  # to send or receive a request or a point
    packing: float  # a point into a batch, on a head
    saving: float  # a point of a batch, on the master
    lag: float  # until a head that is in a fit sees a message
    warming: float  # before a rank's first fit, for its covariance matrices
    table_bytes: float  # of the data, which decide the size of a crew
    team_times: dict[int, float]  # the share of its time that a fit takes, by the number of ranks


def longest_load(seconds: Sequence[float], ranks: int) -> float:
    """When each call goes to the rank that falls idle first."""
    loads = [0.0] * ranks
    for own in seconds:
        heapq.heapreplace(loads, loads[0] + own)
    return max(loads)


def scanning_time(traces: Sequence[Trace], ranks: int, costs: Costs) -> float:
    """With groups of one rank, and one trace for each line."""
    layout = lay_out(ranks, 1, [costs.table_bytes], 0)
    crews, job = layout.crews(len(traces)), _Job(deque(enumerate(traces)), costs, layout)
    if len(crews) == 1:
        raise ValueError("only jobs of several crews are simulated")
    for leaders in crews:
        at_once = lines_at_once(len(leaders), len(crews), len(traces))
        job.at(0.0, _Crew(job, at_once, list(range(len(leaders)))).hand_out)
    while job.events:
        job.now, _, action, arguments = heapq.heappop(job.events)
        action(*arguments)
    assert not job.lines
    return max(job.now, job.master_free)


@dataclass
class _Job:
    lines: deque[tuple[int, Trace]]
    costs: Costs
    layout: Layout
    now: float = 0.0
    master_free: float = 0.0
    events: list[Any] = field(default_factory=list)
    order: Any = field(default_factory=count)

    def at(self, moment: float, action: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(self.events, (moment, next(self.order), action, arguments))

    def on_master(self, seconds: float) -> float:
        self.master_free = max(self.master_free, self.now) + seconds
        return self.master_free


@dataclass
class _Crew:
    """Member 0 is the head, which is the last to be given a fit."""

    job: _Job
    at_once: int  # lines
    idle: list[int]
    scheduler: Scheduler = field(default_factory=Scheduler)
    warm: set[int] = field(default_factory=set)
    asking: bool = False
    head_free: float = 0.0
    sent: float = 0.0  # when the last batch was
    delay: float = 0.0  # of the head's own fit by its other work

    def hand_out(self) -> None:
        job, costs = self.job, self.job.costs
        while self.idle and (fit := self.scheduler.take()) is not None:
            others = sorted(set(self.idle) - {0}, reverse=True)
            size = job.layout.groups_for_fit(len(others), self.scheduler.waiting + 1)
            member, *_ = team = others[:size] or [0]
            self.idle = [own for own in self.idle if own not in team]
            seconds = fit.seconds * costs.team_times[size]  # type: ignore[attr-defined]
            seconds += costs.warming * (not self.warm.issuperset(team))
            self.warm.update(team)
            start = self._on_head(costs.message * (member > 0))
            if member == 0:
                self.delay = 0.0
            job.at(start + seconds + 2 * costs.message * (member > 0), self._ended, team, fit)
        if job.lines and not self.asking and len(self.scheduler.open_lines) < self.at_once:
            self.asking = True
            job.at(job.on_master(2 * costs.message), self._begin, *job.lines.popleft())

    def _on_head(self, seconds: float) -> float:
        self.head_free = max(self.head_free, self.job.now) + seconds
        self.delay += seconds
        return self.head_free

    def _begin(self, line: int, trace: Trace) -> None:
        def replay() -> Any:
            serials = count()
            for fits, planning in zip(trace.rounds, trace.planning, strict=True):
                yield [SimpleNamespace(line=line, serial=next(serials), seconds=s) for s in fits]
                self._on_head(planning)

        self.asking = False
        self.scheduler.add(line, replay())
        self.hand_out()

    def _ended(self, team: list[int], fit: Any) -> None:
        if team == [0] and self.delay:
            self.job.at(self.job.now + self.delay, self._ended, team, fit)
            self.delay = 0.0
        else:
            lag = self.job.costs.lag * (team != [0] and 0 not in self.idle)
            self.job.at(self.job.now + lag, self._seen, team, fit)

    def _seen(self, team: list[int], fit: Any) -> None:
        costs = self.job.costs
        due = self.job.now - self.sent >= BATCH_INTERVAL
        self.sent = self.job.now if due else self.sent
        receipt = 2 * costs.call * due
        self._on_head(costs.message * (team != [0]) + costs.packing + receipt)
        self.job.on_master(costs.saving + receipt)
        self.idle += team
        self.hand_out()  # before the line is planned, as in a real crew
        self.scheduler.give(fit)
        self.hand_out()
