"""The unit of time: a *pass* is one evolution by HOPPET, with the structure functions of cteq5."""

import os
import tomllib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from multiprocessing import get_context
from typing import Any, Final

from timing import best_of, verdict

import pdfmpi
from pdfmpi.assembly.problem import problem_of
from pdfmpi.cards.reader import Source, read_card
from pdfmpi.fit.problem import Problem
from pdfmpi.parallel.launch import THREAD_SETTINGS
from pdfmpi.parallel.node import Node

GLUON_AT: Final = 0.01, 100.0  # the observable is x g(x, Q) there

Judge = Callable[[str, Callable[[], object], float, int], None]


def dis_card(data_dir: str) -> Source:
    """The DIS data of cteq5."""
    card = tomllib.loads(pdfmpi.card("cteq5"))
    card["data"], card["theory"]["running"] = card["data"][:8], "exact"
    card["scan"] = [{"name": "gluon", "parton": "g", "x": GLUON_AT[0], "q": GLUON_AT[1]}]
    return read_card(card, data_dir=data_dir)


@contextmanager
def in_passes(data_dir: str) -> Iterator[Judge]:
    """Gives what times a function for some rounds, and judges it by a target in passes.

    The pass is timed before and after each, since a machine's speed drifts.
    """
    with Hoppet(problem_of(Node(None), dis_card(data_dir), quiet=True), dy=0.2) as hoppet:
        one_pass = partial(hoppet, "seconds_of_a_pass", None)

        def judge(what: str, function: Callable[[], object], target: float, rounds: int) -> None:
            before, seconds = best_of(one_pass, function, rounds=rounds)
            unit = min(before, *best_of(one_pass, rounds=3))
            figures = f"{seconds:.3g} s, with a pass of {unit * 1e3:.1f} ms"
            verdict(f"{what} ({figures})", seconds / unit, "passes", target)

        yield judge


class Hoppet(ProcessPoolExecutor):
    """A HoppetFit in a process of its own."""

    def __init__(self, problem: Problem, dy: float) -> None:
        os.environ.update(dict.fromkeys(THREAD_SETTINGS, "1"))
        super().__init__(1, get_context("spawn"), _start, (problem, dy))

    def __call__(self, method: str, *arguments: Any) -> Any:
        return self.submit(_call, method, *arguments).result()


@cache
def _state() -> dict[str, Any]:
    return {}


def _start(problem: Problem, dy: float) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HOPPET talks a lot
    os.dup2(1, 2)
    from hoppet_fit import HoppetFit

    _state()["fit"] = HoppetFit(problem, dy, GLUON_AT)


def _call(method: str, *arguments: Any) -> Any:
    return getattr(_state()["fit"], method)(*arguments)
