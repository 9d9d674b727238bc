"""Fits to pseudo-data: shared out over the ranks, and saved one by one."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from pdfmpi.data.experiments import Experiment
from pdfmpi.errors import FitError
from pdfmpi.fit.evaluator import Evaluator, Probe
from pdfmpi.fit.objective import Alone, Team
from pdfmpi.parallel import supply
from pdfmpi.parallel.node import Node, Reply
from pdfmpi.store.ledger import Ledger
from pdfmpi.support import progress
from pdfmpi.support.arrays import Floats

Setting = TypeVar("Setting")
T = TypeVar("T")

MOST_REPLICAS = 100_000


def complete(
    node: Node,
    ledger: Ledger,
    replica: Callable[[Node, Setting, int], Any],
    setting: Setting,
    numbers: range,
    quiet: bool,
) -> list[Any]:
    """The results of these replicas, as JSON holds them. Those in the ledger are not made again."""
    found = ledger.finished(numbers)
    waiting = deque(number for number in numbers if number not in found)
    idle, out = list(range(node.size - 1, 0, -1)), dict[int, tuple[int, Reply]]()

    with progress.stage("Replicas", len(waiting), "replicas", quiet) as stage:
        stage.advance(0, f"{len(found)} reused" if found else "")

        def save(number: int, content: Any) -> None:
            ledger.add(number, content)
            found[number] = content
            stage.advance()

        def tend() -> None:
            ready = {rank: call for rank, call in out.items() if call[1].ready}
            for rank in ready:
                idle.append(rank)
                del out[rank]
            while idle and waiting:
                rank, number = idle.pop(), waiting.popleft()
                out[rank] = number, node.submit(rank, replica, setting, number)
            for number, reply in ready.values():
                save(number, reply.value)

        node.on_pulse = tend  # also between the steps of the master's own replica
        try:
            node.pulse()
            while waiting:
                number = waiting.popleft()
                save(number, replica(node, setting, number))
            node.wait(lambda: not out)
        finally:
            node.on_pulse = None
    return [found[number] for number in numbers]


def with_pseudo_data(
    node: Node,
    experiments: tuple[Experiment, ...],
    centres: Floats,
    rng: np.random.Generator,
    work: Callable[[Team], T],
) -> T | None:
    """Does the work on this rank, with these in place of the real data. None if its fit fails.

    A prior is a measurement too, so its mean is drawn as well, around the variable's centre.
    """
    real = supply.evaluator_of(node)
    variables = tuple(
        replace(own, prior_mean=centre + own.prior_width * rng.normal())
        if np.isfinite(own.prior_width)
        else own
        for own, centre in zip(real.problem.variables, centres, strict=True)
    )
    problem = replace(real.problem, experiments=experiments, variables=variables)
    try:
        return work(_Listening(node, Evaluator(problem, real.library)))
    except FitError:  # not a signal, a full disk or another rank's fault, which a pulse may raise
        return None


@dataclass(frozen=True)
class _Listening:
    """A team of one rank, which takes in messages between its steps."""

    node: Node
    evaluator: Evaluator

    def gather(self, method: Callable[[Evaluator, Probe, int], T], probe: Probe) -> list[T]:
        self.node.pulse()
        with np.errstate(all="ignore"):  # the minimiser rejects what is not finite
            return Alone(self.evaluator).gather(method, probe)
