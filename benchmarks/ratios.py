"""pdfmpi against a finite-difference fitter on HOPPET, on one core. It takes a quarter of an hour.

python benchmarks/ratios.py --data-dir DIR
"""

from typing import Final

import click
import numpy as np
from passes import Hoppet, dis_card
from timing import best_of, evaluating, verdict

from pdfmpi.assembly.teams import team_alone
from pdfmpi.cli.scripts import script
from pdfmpi.fit.best import best_fit
from pdfmpi.fit.evaluator import Evaluator, Probe, theory_of
from pdfmpi.fit.objective import Alone, Constraint, Objective, Team
from pdfmpi.parallel.job import one_thread
from pdfmpi.scan import planner
from pdfmpi.scan.lines import Scan
from pdfmpi.scan.ranges import Criterion
from pdfmpi.scan.records import Point
from pdfmpi.scan.scheduler import scan_alone
from pdfmpi.support.arrays import Floats

SPACINGS: Final = (0.3, 0.25, 0.2, 0.17, 0.15, 0.14, 0.13, 0.12, 0.1, 0.08)
FINE: Final = 0.03
SAME_CHI2: Final = 0.1


@script(__doc__)
@click.option("--data-dir", required=True, help="The CTEQ files.")
def main(data_dir: str) -> None:
    with one_thread():
        team = team_alone(dis_card(data_dir), quiet=True)
        with Hoppet(team.evaluator.problem, matching_spacing(team)) as matched:
            against_hoppet(team, matched)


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
        evaluating(objective, best),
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


if __name__ == "__main__":
    main()
