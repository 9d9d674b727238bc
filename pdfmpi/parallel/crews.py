"""Scans over many ranks: the master hands whole lines to crews, and each crew shares their fits.

A crew is some groups. Its head plans its lines, hands their fits to the groups as they fall idle,
and sends the points to the master in batches. With few lines all groups are the master's crew.
Where groups would stand idle, several take one heavy fit together.
"""

import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from pdfmpi.parallel.fits import fit_on
from pdfmpi.parallel.layout import Layout, lines_at_once
from pdfmpi.parallel.node import Node, Reply
from pdfmpi.scan.planner import Goal, plan
from pdfmpi.scan.records import Point
from pdfmpi.scan.scheduler import Scheduler

BATCH_INTERVAL = 0.25  # seconds that a head keeps a point before it sends it to the master

Task = tuple[Goal, Sequence[Point]]  # a line, and those of its points that are stored


@dataclass(frozen=True)
class Batch:
    points: list[Point]
    entries: bytes  # the same points for the journal
    finished: set[int]  # lines whose last point is in this batch or an earlier one
    running: int  # fits


def run_scans(
    node: Node,
    layout: Layout,
    tasks: Sequence[Task],
    encode: Callable[[Point], bytes],
    save: Callable[[Batch], None],
) -> None:
    """On the master, until all lines are finished. `save` gets the whole job's `running`."""
    crews = layout.crews(len(tasks))
    heads, first = ([0], tasks) if len(crews) == 1 else ([crew[0] for crew in crews], ())
    node.state["desk"] = _Desk(deque(tasks[len(first) :]), save)
    calls = {
        head: (
            layout.of(crew),
            node.state["costs"],
            first,
            lines_at_once(len(crew), len(crews), len(tasks)),
            encode,
        )
        for head, crew in zip(heads, crews, strict=True)
    }
    node.each(_head, calls)
    del node.state["desk"]


@dataclass
class _Desk:
    """The master's part."""

    tasks: deque[Task]
    save: Callable[[Batch], None]
    running: dict[int, int] = field(default_factory=dict)  # by head


def _next_task(node: Node) -> Task | None:
    tasks = node.state["desk"].tasks
    return tasks.popleft() if tasks else None


def _hand_in(node: Node, head: int, batch: Batch) -> None:
    desk = node.state["desk"]
    desk.running[head] = batch.running
    desk.save(replace(batch, running=sum(desk.running.values())))


def _head(
    node: Node,
    layout: Layout,
    costs: Sequence[float],
    tasks: Sequence[Task],
    at_once: int,
    encode: Callable[[Point], bytes],
) -> None:
    crew = _Crew(node, layout, costs, at_once, encode)
    for task in tasks:
        crew.begin(task)
    node.on_pulse = crew.tend
    try:
        crew.work()
    finally:
        node.on_pulse = None


class _Crew:
    """As its head sees it."""

    def __init__(
        self,
        node: Node,
        layout: Layout,
        costs: Sequence[float],
        at_once: int,
        encode: Callable[[Point], bytes],
    ) -> None:
        self._node, self._layout, self._costs = node, layout, costs
        self._at_once, self._encode = at_once, encode
        self._scheduler = Scheduler()
        leaders = [group[0] for group in layout.groups]
        self._own = layout.team([node.rank], costs) if node.rank in leaders else None
        self._idle = [leader for leader in reversed(leaders) if leader != node.rank]
        self._out: dict[tuple[int, ...], Reply] = {}  # by the leaders of the groups that work on it
        self._more = True  # until the master has no line left
        self._asked: Reply | None = None
        self._lines: set[int] = set()  # that the master takes for open
        self._points: list[Point] = []  # that it lacks
        self._receipt, self._sent = Reply(True), 0.0

    def begin(self, task: Task) -> None:
        goal, stored = task
        self._lines.add(goal.line)
        self._scheduler.add(goal.line, plan(goal), stored)

    def work(self) -> None:
        node, scheduler, own = self._node, self._scheduler, self._own
        self.tend()
        while not self._over():
            if own is not None and (request := scheduler.take()) is not None:
                self._finish([fit_on(node, own, request)])
                self.tend()
            else:
                node.wait(lambda: self._over() or (own is not None and scheduler.waiting))
        self._send()
        node.wait(lambda: self._receipt.ready)

    def tend(self) -> None:
        ready = [leaders for leaders, reply in self._out.items() if reply.ready]
        self._idle += [leader for leaders in ready for leader in leaders]
        self._finish([self._out.pop(leaders).value for leaders in ready])
        self._ask_for_work()
        self._send_if_due()

    def _over(self) -> bool:
        return self._scheduler.done and not self._more

    def _hand_out(self) -> None:
        while self._idle and (request := self._scheduler.take()) is not None:
            count = self._layout.groups_for_fit(len(self._idle), self._scheduler.waiting + 1)
            leaders = tuple(self._idle.pop() for _ in range(count))
            team = self._layout.team(leaders, self._costs)
            self._out[leaders] = self._node.submit(leaders[0], fit_on, team, request)

    def _finish(self, points: list[Point]) -> None:
        self._hand_out()  # before the disk is waited for
        self._points += points
        self._send_if_due()
        for point in points:
            self._scheduler.give(point)
            self._hand_out()

    def _ask_for_work(self) -> None:
        if self._more and self._asked is None and len(self._scheduler.open_lines) < self._at_once:
            self._asked = self._node.interject(0, _next_task)
        if self._asked is not None and self._asked.ready:
            task, self._asked = self._asked.value, None
            self._more = task is not None
            if self._more:
                self.begin(task)
                self._hand_out()

    def _send_if_due(self) -> None:
        """One batch at a time, so that a slow disk makes them larger and not more."""
        due = self._node.rank == 0 or time.monotonic() - self._sent >= BATCH_INTERVAL
        if due and self._points and self._receipt.ready:
            self._send()

    def _send(self) -> None:
        points, self._points = self._points, []
        finished = self._lines.difference(self._scheduler.open_lines)
        self._lines -= finished
        running = len(self._out) + (self._own is not None and not self._over())
        batch = Batch(points, b"".join(map(self._encode, points)), finished, running)
        self._sent = time.monotonic()
        self._receipt = self._node.interject(0, _hand_in, self._node.rank, batch)
