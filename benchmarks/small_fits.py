"""The card cteq5 on one core, and a fit to HERA's data with αs free, as whole processes.

python benchmarks/small_fits.py --data-dir DIR --hera-card FILE
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import click
from passes import Judge, in_passes
from timing import best_of, timed_command, timed_run, verdict

from pdfmpi.assembly.teams import team_alone
from pdfmpi.cards.reader import read_card
from pdfmpi.cli.scripts import script
from pdfmpi.fit.best import best_fit
from pdfmpi.fit.evaluator import Evaluator
from pdfmpi.fit.objective import Alone
from pdfmpi.parallel.job import one_thread

LIBRARIES = "import click, mpi4py.MPI, netCDF4, scipy.special; from pydantic import BaseModel"


@script(__doc__)
@click.option("--data-dir", required=True, help="The CTEQ files.")
@click.option("--hera-card", help="A card that fits αs and scans it.")
def main(data_dir: str, hera_card: str | None) -> None:
    with one_thread(), in_passes(data_dir) as judge, tempfile.TemporaryDirectory() as scratch:
        cteq5(judge, Path(scratch), data_dir)
        if hera_card:
            hera(judge, Path(scratch), hera_card)


def cteq5(judge: Judge, scratch: Path, data_dir: str) -> None:
    own = team_alone(read_card("cteq5", data_dir=data_dir), quiet=True).evaluator

    def run(*options: str) -> float:
        words = "cteq5", "--data-dir", data_dir, *options
        return timed_run(scratch / "out", scratch / "cache", None, *words)[0]

    run("--no-report")
    judge(
        "cteq5: the best fit", lambda: best_fit(Alone(Evaluator(own.problem, own.library))), 20, 5
    )
    judge("cteq5: the warm run, with its report", run, 1000, 2)
    judge("cteq5: the same without", lambda: run("--no-report"), 250, 1)
    usage, analysis = best_of(
        lambda: timed_command("--help")[0],
        lambda: timed_command("analyze", scratch / "out", "--json")[0],
        rounds=3,
    )
    verdict("pdfmpi --help", usage, "s", 0.2)
    verdict("pdfmpi analyze --json", analysis, "s", 1.5)


def hera(judge: Judge, scratch: Path, card: str) -> None:
    def run(cache: Path, *options: str) -> float:
        return timed_run(scratch / "out", cache, None, card, "--no-report", *options)[0]

    def cold() -> float:
        fixed = "--set", "fit.free_alpha_s=false", "--set", "scan=[]"
        return run(Path(tempfile.mkdtemp(dir=scratch)), *fixed)

    run(scratch / "cache")
    judge("HERA: warm, with its scan of αs", lambda: run(scratch / "cache"), 200, 3)
    judge("HERA: from an empty cache, with αs fixed and no scan", cold, 400, 3)
    imports = [sys.executable, "-c", LIBRARIES]
    judge("  Importing the libraries alone", lambda: subprocess.run(imports, check=True), 200, 3)


if __name__ == "__main__":
    main()
