"""Times functions, and the real command."""

import itertools
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


def best_of(*functions: Callable[[], object], rounds: int = 15) -> list[float]:
    """Each one's shortest time, or the least float that it returns.

    They take turns, so that a machine that slows down for a while slows them all.
    """
    best = [float("inf")] * len(functions)
    for _ in range(rounds):
        for k, function in enumerate(functions):
            turn_ends = time.perf_counter() + 0.1
            while (began := time.perf_counter()) < turn_ends:
                result = function()
                seconds = result if isinstance(result, float) else time.perf_counter() - began
                best[k] = min(best[k], seconds)
    return best


def evaluating(objective: Callable[[Any], object], near: Any) -> Callable[[], object]:
    """Each call is at a new place, since an evaluator remembers the last."""
    calls = itertools.count(1)
    return lambda: objective(near * (1 + 1e-13 * next(calls)))


def timed_command(
    *arguments: str | Path, ranks: int | None = None, cache: Path | None = None
) -> tuple[float, bytes]:
    """Wall seconds of `pdfmpi`, start-up included, and its output."""
    tools = Path(sys.executable).parent
    launcher = tools / "mpiexec" if (tools / "mpiexec").exists() else "mpiexec"
    words = [*([launcher, "-n", ranks] if ranks else []), tools / "pdfmpi", *arguments]
    # An installed package has its bytecode.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    environment |= {"PDFMPI_CACHE": str(cache)} if cache else {}
    began = time.perf_counter()
    done = subprocess.run(
        list(map(str, words)), env=environment, stdout=subprocess.PIPE, check=True
    )
    return time.perf_counter() - began, done.stdout


def timed_run(
    out: Path, cache: Path, ranks: int | None, *arguments: str | Path
) -> tuple[float, Any]:
    """The same for `pdfmpi run`, with its summary."""
    words = "run", "-o", out, *arguments, "--force", "--json", "--quiet"
    seconds, printed = timed_command(*words, ranks=ranks, cache=cache)
    return seconds, json.loads(printed)


def verdict(what: str, value: float, unit: str, target: float, at_most: bool = True) -> None:
    met = value <= target if at_most else value >= target
    wanted = f"at {'most' if at_most else 'least'} {target:g}"
    print(f"{what}: {value:.4g} {unit} (target {wanted}: {'met' if met else 'MISSED'})", flush=True)
