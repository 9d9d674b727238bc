"""pdfmpi against a finite-difference fitter on HOPPET, on one core. It takes a quarter of an hour.

python benchmarks/ratios.py --data-dir DIR
"""

import os
import tempfile
import tomllib
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, Final

import click
import numpy as np
from timing import best_of, timed_command, timed_run, verdict

import pdfmpi
from pdfmpi.assembly.teams import team_alone
from pdfmpi.cards.reader import read_card
from pdfmpi.cli.scripts import script
from pdfmpi.fit.best import best_fit
from pdfmpi.fit.evaluator import Evaluator, Probe, theory_of
from pdfmpi.fit.objective import Alone, Constraint, Objective, Team
from pdfmpi.fit.problem import Problem
from pdfmpi.parallel.job import one_thread
from pdfmpi.parallel.launch import THREAD_SETTINGS
from pdfmpi.scan import planner
from pdfmpi.scan.lines import Scan
from pdfmpi.scan.ranges import Criterion
from pdfmpi.scan.records import Point
from pdfmpi.scan.scheduler import scan_alone
from pdfmpi.support.arrays import Floats

GLUON_AT: Final = 0.01, 100.0  # the observable is x g(x, Q) there
SPACINGS: Final = (0.3, 0.25, 0.2, 0.17, 0.15, 0.14, 0.13, 0.12, 0.1, 0.08)
FINE: Final = 0.03
SAME_CHI2: Final = 0.1


@script(__doc__)
@click.option("--data-dir", required=True, help="The CTEQ files.")
def main(data_dir: str) -> None:
    os.environ.update(dict.fromkeys(THREAD_SETTINGS, "1"))
    card = tomllib.loads(pdfmpi.card("cteq5"))
    card["data"], card["theory"]["running"] = card["data"][:8], "exact"
    card["scan"] = [{"name": "gluon", "parton": "g", "x": GLUON_AT[0], "q": GLUON_AT[1]}]
    with one_thread():
        team = team_alone(read_card(card, data_dir=data_dir), quiet=True)
        problem = team.evaluator.problem
        dy = matching_spacing(team)
        with Hoppet(problem, dy) as matched, Hoppet(problem, 0.2) as usual:
            against_hoppet(team, matched)
            in_passes(usual, data_dir)


class Hoppet(ProcessPoolExecutor):
    """A HoppetFit in a process of its own."""

    def __init__(self, problem: Problem, dy: float) -> None:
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


def matching_spacing(team: Team) -> float:
    """The coarsest dy whose largest error on the photon sets is no larger than ours."""
    problem = team.evaluator.problem
    start = problem.column("start")
    predictor = team.evaluator.at(Probe(start, np.zeros((start.size, 0)), None))[1]
    photon = [e for e in problem.experiments if not e.name.startswith("CCFR")]
    ours = np.concatenate([theory_of(e, predictor).value for e in photon])

    def theirs(dy: float) -> Floats:
        with Hoppet(problem, dy) as hoppet:
            return hoppet("theory", start)[: ours.size]

    exact = theirs(FINE)
    error = np.abs(ours / exact - 1).max()
    dy = next(dy for dy in SPACINGS if np.abs(theirs(dy) / exact - 1).max() <= error)
    print(f"Our largest error is {error:.1e}, which HOPPET matches at dy = {dy}", flush=True)
    return dy


def against_hoppet(team: Alone, hoppet: Hoppet) -> None:
    """HOPPET's time is its number of passes times its best pass; its minimiser comes free."""
    problem = team.evaluator.problem
    start, held = problem.column("start"), problem.free_in_scans
    everything, best = np.ones(start.size, dtype=bool), best_fit(team)
    centre = scan(team, best, ())[0]
    steps = np.sqrt(2 * 250 * centre.curvature) * np.arange(1, 11) / 10
    points = {point.multiplier: point for point in scan(team, best, (*steps, *-steps))}
    assert len(points) == 21 and all(point.converged for point in points.values())

    def psi(theta: Floats, multiplier: float) -> float:
        here = Objective(team, best, held, Constraint(np.ones(1), multiplier))(theta)
        return np.inf if here is None else here.value

    passes = {}
    for method in ("gauss_newton", "migrad"):
        (found,), used = hoppet("counted", method, start, everything, [0.0])
        excess, passes[method] = [psi(found, 0.0) - centre.chi2], 0
        print(f"{method}: the best fit takes {used} passes", flush=True)
        for side in (steps.tolist(), (-steps).tolist()):
            minima, used = hoppet("counted", method, best, held, side)
            passes[method] += used
            excess += [
                psi(theta, own) - psi(points[own].variables, own)
                for theta, own in zip(minima, side, strict=True)
            ]
        print(f"{method}: the scan takes {passes[method]} passes")
        verdict(
            f"{method}, largest difference from our minima",
            np.abs(excess).max(),
            "in χ²",
            SAME_CHI2,
        )

    objective = Objective(team, best, held)
    table = np.random.default_rng(0).normal(
        size=(sum(e.values.size for e in problem.experiments), 384)
    )
    vectors = table[0, :, None] * np.ones(1 + problem.n_form)
    one_pass, evaluation, product, whole_scan = best_of(
        lambda: hoppet("seconds_of_a_pass", best),
        lambda: objective(best),
        lambda: table @ vectors,
        lambda: scan(Alone(Evaluator(problem, team.evaluator.library)), best, (*steps, *-steps)),
    )
    print(f"A pass {one_pass * 1e3:.1f} ms; χ² with both derivatives {evaluation * 1e3:.2f} ms")
    print(f"The bare product {product * 1e3:.2f} ms; our scan {whole_scan * 1e3:.0f} ms")
    jacobian = (1 + problem.n_form) * one_pass
    verdict("χ² and Jacobian, against HOPPET", jacobian / evaluation, "times", 200, at_most=False)
    for method, target in (("migrad", 1000), ("gauss_newton", 200)):
        ratio = passes[method] * one_pass / whole_scan
        verdict(f"A scan of 20 points, against {method}", ratio, "times", target, at_most=False)
    verdict("χ² and Jacobian, against the bare product", evaluation / product, "times", 2)


def scan(team: Team, best: Floats, multipliers: tuple[float, ...]) -> list[Point]:
    """As `pdfmpi run` does it, with nothing written and no checks for lower valleys."""
    counts = tuple(e.values.size for e in team.evaluator.problem.experiments)
    goal = planner.Goal(
        0, np.ones(1), best, counts, Criterion(0.9), Scan("", None, None, 250, 2000, multipliers)
    )
    return scan_alone(team, goal, valleys=False)


def in_passes(hoppet: Hoppet, data_dir: str) -> None:
    team = team_alone(read_card("cteq5", data_dir=data_dir), quiet=True)
    problem, library = team.evaluator.problem, team.evaluator.library
    with tempfile.TemporaryDirectory() as scratch:
        out, cache_folder = Path(scratch, "out"), Path(scratch, "cache")
        run = partial(timed_run, out, cache_folder, None, "cteq5", "--data-dir", data_dir)
        run("--no-report")
        one_pass, fit, bare, full, usage, analysis = best_of(
            lambda: hoppet("seconds_of_a_pass", None),
            lambda: best_fit(Alone(Evaluator(problem, library))),
            lambda: run("--no-report")[0],
            lambda: run()[0],
            lambda: timed_command("--help")[0],
            lambda: timed_command("analyze", out, "--json")[0],
            rounds=5,
        )
        cold = timed_run(out, Path(scratch, "empty"), 2)[0]
    print(f"A pass at dy = 0.2 takes {one_pass * 1e3:.1f} ms")
    for what, seconds, target in (
        ("The best fit of cteq5", fit, 20),
        ("Its warm run, with no report", bare, 250),
        ("Its warm run, with the report", full, 1000),
    ):
        verdict(f"{what}, {seconds:.3g} s", seconds / one_pass, "passes", target)
    verdict("pdfmpi --help", usage, "s", 0.2)
    verdict("pdfmpi analyze --json", analysis, "s", 1.5)
    verdict("The default run from an empty cache, two ranks", cold, "s", 30)


if __name__ == "__main__":
    main()
