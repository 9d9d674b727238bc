"""The card nnlo: from an empty cache, its report, one more parton, and its parts on one core.

python benchmarks/nnlo.py --data-dir DIR [--keep DIR]
"""

import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np
from passes import Judge, in_passes
from timing import best_of, evaluating, timed_command, timed_run, verdict

from pdfmpi.assembly.teams import team_alone
from pdfmpi.cards.reader import read_card
from pdfmpi.cli.scripts import script
from pdfmpi.fit.best import best_fit
from pdfmpi.fit.chi2 import Chi2
from pdfmpi.fit.evaluator import Evaluator
from pdfmpi.fit.objective import Alone, Objective
from pdfmpi.parallel.job import one_thread
from pdfmpi.store import folder
from pdfmpi.support.arrays import Floats
from pdfmpi.tables.compression import CompressedTable

DEGREE = 6  # the card's


@script(__doc__)
@click.option("--data-dir", required=True, help="The CTEQ files, which define a pass.")
@click.option("--keep", help="A new folder in which the run and its cache stay.")
def main(data_dir: str, keep: str | None) -> None:
    with one_thread(), in_passes(data_dir) as judge, tempfile.TemporaryDirectory() as scratch:
        out, cache = Path(keep or scratch, "out"), Path(keep or scratch, "cache")
        if cache.exists():
            raise click.UsageError(f"{cache} exists, so the run would not start from nothing.")
        cold(judge, out, cache)
        warm(judge, out, cache, Path(scratch, "doubled"))
        ask(judge, out, cache, Path(scratch, "asked"))
        report(out, cache)
        os.environ["PDFMPI_CACHE"] = str(cache)
        in_memory(judge)


def cold(judge: Judge, out: Path, cache: Path) -> None:
    seconds, summary = timed_run(out, cache, 2, "nnlo")
    verdict("From an empty cache, two ranks", seconds, "s", 90)
    judge("  The same, against 90 s at 5 ms for a pass", lambda: seconds, 18000, 1)
    verdict("Memory of a rank", max(summary["run"]["peak_bytes"]) / 1e9, "GB", 1.5)


def warm(judge: Judge, out: Path, cache: Path, doubled: Path) -> None:
    seconds, summary = timed_run(out, cache, None, "nnlo", "--no-report")
    judge("The warm run, no report, one core", lambda: seconds, 5000, 1)
    degree = f"input.degree={2 * DEGREE}"
    longer, larger = timed_run(doubled, cache, None, "nnlo", "--no-report", "--set", degree)
    sizes = [folder.load(place).fit.variables.size for place in (out, doubled)]
    print(f"With {degree}, {sizes[0]} variables become {sizes[1]}")
    needed = round((sizes[1] / sizes[0]) ** 2, 2)  # as the Hessian grows
    verdict("  Its time", longer / seconds, "times", needed)
    memory = larger["run"]["peak_bytes"][0] / summary["run"]["peak_bytes"][0]
    verdict("  Its memory", memory, "times", needed)


def ask(judge: Judge, out: Path, cache: Path, copy: Path) -> None:
    def asked() -> float:
        shutil.rmtree(copy, ignore_errors=True)
        shutil.copytree(out, copy)
        gluon = "gluon", "parton=g", "x=0.01", "q=125", "--no-report", "--quiet"
        return timed_command("ask", copy, *gluon, ranks=2, cache=cache)[0]

    judge("pdfmpi ask for one parton, two ranks", asked, 1000, 2)


def report(out: Path, cache: Path) -> None:
    finished = "run", "nnlo", "-o", out, "--quiet"
    without = timed_command(*finished, "--no-report", ranks=2, cache=cache)[0]
    seconds = timed_command(*finished, ranks=2, cache=cache)[0]
    print(f"A finished run, which is only checked: {without:.3g} s")
    verdict("Its report, two ranks", seconds - without, "s", 6)
    verdict("The report's size", (out / "report.html").stat().st_size / 1e6, "MB", 5)


def in_memory(judge: Judge) -> None:
    team = team_alone(read_card("nnlo"), quiet=True)
    problem, library, best = team.evaluator.problem, team.evaluator.library, best_fit(team)
    judge(
        "The best fit from one start", lambda: best_fit(Alone(Evaluator(problem, library))), 300, 3
    )
    objective = Objective(team, best, problem.free_in_scans)
    ours, bare = best_of(evaluating(objective, best), bare_products(team.evaluator, best))
    figures = f"{ours * 1e3:.1f} ms and {bare * 1e3:.1f} ms"
    verdict(f"χ² with both derivatives, over its products ({figures})", ours / bare, "times", 2)


def bare_products(evaluator: Evaluator, best: Floats) -> Callable[[], object]:
    """Those that χ² and its Jacobian need, by BLAS. The second derivatives come free."""
    shapes: list[tuple[int, int, int]] = []
    columns = 1 + best.size
    for experiment in evaluator.problem.experiments:
        chi2 = Chi2.of(experiment, experiment.fitted_with, None, False)
        points = experiment.values.size
        shapes += [(len(chi2.covariance.projector), points, columns), (columns, points, columns)]
        for key in {term.key for term in experiment.terms()}:
            (table,) = evaluator.library.held[key]
            assert isinstance(table, CompressedTable)
            (m, inputs), r = table.projector.shape, len(table.forms)
            shapes += [(m, inputs, columns), (r * m, m, 1), (r, m, columns)]
            shapes.append((len(table.mixing), r or m, columns))
    rng = np.random.default_rng(0)
    right = {(k, width): rng.random((k, width)) for _, k, width in shapes}
    pairs = [(rng.random((n, k)), right[k, width]) for n, k, width in shapes if n]
    return lambda: [a @ b for a, b in pairs]


if __name__ == "__main__":
    main()
