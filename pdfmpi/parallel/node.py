"""Calls between ranks. Rank 0 drives; the others serve until it tells them to stop.

No rank ever blocks inside MPI. It polls, so that it can see a signal, a failure elsewhere or a
peer's silence, and so that the master can hand out work between the steps of its own.
"""

import logging
import os
import signal
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from pdfmpi.errors import InputError, Interrupted, RunError, exit_code

T = TypeVar("T")

_SPIN = 0.02  # seconds of eager polling before a waiting rank starts to sleep
_GRACE = 15.0  # seconds that ranks get to stop before the job is aborted
_MOMENT = 0.25  # seconds
_MESSAGES_AT_ONCE = 256  # in one pulse, so that a flood of them hides no signal
_SIGNALS = (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)


class Stop(BaseException):
    """The master has ended the job, with this exit code."""

    def __init__(self, code: int) -> None:
        self.code = code


@dataclass
class Reply:
    ready: bool = False
    value: Any = None


class Node:
    """One rank. A remote function gets the node that it runs on as its first argument."""

    def __init__(self, world: Any) -> None:
        self._world = world
        self.rank: int = 0 if world is None else world.rank
        self.size: int = 1 if world is None else world.size
        self.state: dict[str, Any] = {}  # what calls leave for later calls
        self.on_pulse: Callable[[], None] | None = None
        self._began, self._idle = time.monotonic(), 0.0
        self._signal: int | None = None
        self._calls: deque[tuple[int, int, Callable[..., Any], tuple[Any, ...]]] = deque()
        self._replies: dict[int, Reply] = {}
        self._ticket = 0
        self._sending: list[Any] = []
        self._arriving: dict[int, deque[Any]] = {}  # by source
        self._running = set(range(1, self.size))
        self._patience = _patience()
        self._heard = dict.fromkeys(self._running if self.rank == 0 else [0], self._began)
        self._beaten = self._began
        if world is not None:
            from mpi4py import MPI

            self._status = MPI.Status()

    @property
    def busy_seconds(self) -> float:
        return time.monotonic() - self._began - self._idle

    def submit(self, rank: int, function: Callable[..., Any], *arguments: Any) -> Reply:
        """Starts a call on another rank."""
        return self._start("call", rank, function, arguments)

    def interject(self, rank: int, function: Callable[..., Any], *arguments: Any) -> Reply:
        """A call that any rank answers at its next pulse, in the midst of other work.

        The function must itself neither pulse nor wait.
        """
        if rank == self.rank:
            return Reply(True, function(self, *arguments))
        return self._start("interjection", rank, function, arguments)

    def each(self, function: Callable[..., T], by_rank: dict[int, tuple[Any, ...]]) -> dict[int, T]:
        """Calls the function on several ranks at once, which may include this one."""
        replies = {r: self.submit(r, function, *a) for r, a in by_rank.items() if r != self.rank}
        if self.rank in by_rank:
            replies[self.rank] = Reply(True, function(self, *by_rank[self.rank]))
        self.wait(lambda: all(reply.ready for reply in replies.values()))
        return {rank: replies[rank].value for rank in by_rank}

    def everyone(self, function: Callable[..., T], *arguments: Any) -> list[T]:
        return list(self.each(function, dict.fromkeys(range(self.size), arguments)).values())

    def map(
        self,
        function: Callable[..., T],
        items: Sequence[tuple[Any, ...]],
        finished: Callable[[], None] = lambda: None,
        ranks: Sequence[int] | None = None,
    ) -> list[T]:
        """Shares out calls as the `ranks`, or all, fall idle. Put the longest first."""
        waiting, results = deque(enumerate(items)), {}
        out: dict[int, list[tuple[int, Reply]]] = {
            rank: [] for rank in ranks or range(self.size) if rank != self.rank
        }

        def tend() -> bool:
            for rank, calls in out.items():
                while calls and calls[0][1].ready:
                    index, reply = calls.pop(0)
                    results[index] = reply.value
                    finished()
                # A call in reserve keeps a rank busy while the master is deep in its own.
                while waiting and len(calls) < 1 + (len(waiting) > len(out) + 1):
                    index, arguments = waiting.popleft()
                    calls.append((index, self.submit(rank, function, *arguments)))
            return len(results) == len(items)

        while waiting:
            self.pulse()
            tend()
            if waiting:  # from the short end, so that the master is soon back
                index, arguments = waiting.pop()
                results[index] = function(self, *arguments)
                finished()
        self.wait(tend)
        return [results[index] for index in range(len(items))]

    def pulse(self) -> None:
        """Takes in messages and signals. Long work calls this every few milliseconds."""
        if self._signal is not None:
            name, self._signal = signal.Signals(self._signal).name, None
            raise Interrupted(
                f"Stopped by {name}. The fits so far are saved; the same command goes on."
            )
        if self._world is not None:
            self._receive()
            self._keep_in_touch()
        if self.on_pulse is not None:
            self.on_pulse()

    def wait(self, until: Callable[[], object]) -> None:
        began = time.monotonic()
        try:
            while not until():
                waited = time.monotonic() - began
                if waited < _SPIN:
                    os.sched_yield()
                else:
                    time.sleep(min(waited / 50, 0.005))
                self.pulse()
        finally:
            self._idle += time.monotonic() - began

    def serve(self) -> int:
        """Answers calls until the master stops the job. Returns the exit code."""
        try:
            while True:
                try:
                    self.wait(lambda: self._calls)
                    caller, ticket, function, arguments = self._calls.popleft()
                    self._send(caller, ("reply", ticket, function(self, *arguments)))
                except Exception as error:
                    self._send(0, ("failure", self._portable(error)))
        except Stop as stop:
            self._send(0, ("stopped",))
            self._flush()
            return stop.code

    def stop_others(self, error: BaseException | None) -> None:
        """Ends the job on every rank, by force if one does not answer."""
        code = 0 if error is None else exit_code(error)
        for rank in self._running:
            self._send(rank, ("stop", code))
        grace = _for_seconds(_GRACE)
        while self._running:
            if not next(grace, False):
                logging.getLogger(__name__).error("%s", error or "A rank did not stop.")
                self._world.Abort(code or 1)
            while (message := self._next_message()) is not None:
                if message[1][0] == "stopped":
                    self._running.discard(message[0])
            time.sleep(0.001)
        self._flush()

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """A signal then ends the job at the next pulse, between two writes."""

        def note(number: int, _: object) -> None:
            self._signal = number

        in_main = threading.current_thread() is threading.main_thread()
        before = {number: signal.signal(number, note) for number in _SIGNALS if in_main}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler or signal.SIG_DFL)

    def _start(
        self, kind: str, rank: int, function: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> Reply:
        self._ticket += 1
        reply = self._replies[self._ticket] = Reply()
        self._send(rank, (kind, self._ticket, function, arguments))
        return reply

    def _send(self, rank: int, message: tuple[Any, ...]) -> None:
        self._sending.append(self._world.isend(message, rank))

    def _flush(self) -> None:
        grace = _for_seconds(1.0)
        while next(grace, False) and (self._arriving or not all(r.Test() for r in self._sending)):
            self._next_message()

    def _next_message(self) -> tuple[int, tuple[Any, ...]] | None:
        # Some libraries only fetch a message on one probe, and show it on the next.
        probe = self._world.improbe
        while (found := probe(status=self._status) or probe(status=self._status)) is not None:
            self._arriving.setdefault(self._status.source, deque()).append(found.irecv())
        # The rest of a long message may come only as its sender pulses, so none is waited for.
        for source, requests in self._arriving.items():
            whole, message = requests[0].test()
            if whole:
                requests.popleft()
                if not requests:
                    del self._arriving[source]
                return source, message
        return None

    def _receive(self) -> None:
        for message in islice(iter(self._next_message, None), _MESSAGES_AT_ONCE):
            source, (kind, *content) = message
            if source in self._heard:
                self._heard[source] = time.monotonic()
            if kind == "call":
                ticket, function, arguments = content
                self._calls.append((source, ticket, function, arguments))
            elif kind == "interjection":
                ticket, function, arguments = content
                self._send(source, ("reply", ticket, function(self, *arguments)))
            elif kind == "reply":
                reply = self._replies.pop(content[0])
                reply.value, reply.ready = content[1], True
            elif kind == "failure":
                raise content[0]
            elif kind == "stop":
                raise Stop(content[0])
        self._sending = [request for request in self._sending if not request.Test()]

    def _keep_in_touch(self) -> None:
        """Some launchers leave the other ranks running when one is killed."""
        now, beat = time.monotonic(), self._patience / 10
        if now - self._beaten < beat:
            return
        # While this rank was away the others may have been too, as in a job that SLURM suspended.
        away = max(now - self._beaten - 2 * beat, 0)
        self._heard = {rank: min(heard + away, now) for rank, heard in self._heard.items()}
        self._beaten = now
        for rank, heard in self._heard.items():
            if now - heard > self._patience:
                logging.getLogger(__name__).critical(
                    "Rank %d has been silent for %.0f s and is taken for dead. The fits so far "
                    "are saved; the same command goes on. PDFMPI_TIMEOUT sets the time allowed.",
                    rank,
                    now - heard,
                )
                self._world.Abort(1)
            self._send(rank, ("alive",))

    def _portable(self, error: Exception) -> Exception:
        if isinstance(error, InputError | RunError):
            return error
        details = "".join(traceback.format_exception(error)).rstrip()
        return RunError(f"Rank {self.rank} failed:\n{details}")


def _for_seconds(seconds: float) -> Iterator[bool]:
    """True for that long. A suspension between two looks counts as a moment."""
    last = time.monotonic()
    while seconds > 0:
        yield True
        now = time.monotonic()
        seconds, last = seconds - min(now - last, _MOMENT), now


def _patience() -> float:
    text = os.environ.get("PDFMPI_TIMEOUT") or "900"
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"PDFMPI_TIMEOUT is '{text}'. Set it to a number of seconds.")
