"""The card nnlo on two ranks: from an empty cache, then its report, then one more parton.

python benchmarks/nnlo.py [--keep DIR]
"""

import tempfile
from pathlib import Path

import click
from timing import timed_command, timed_run, verdict

from pdfmpi.cli.scripts import script


@script(__doc__)
@click.option("--keep", help="A new folder in which the run and its cache stay.")
def main(keep: str | None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        out, cache = Path(keep or scratch, "out"), Path(keep or scratch, "cache")
        if cache.exists():
            raise click.UsageError(f"{cache} exists, so the run would not start from nothing.")
        seconds, summary = timed_run(out, cache, 2, "nnlo")
        verdict("From an empty cache", seconds, "s", 120)
        verdict("Memory of a rank", max(summary["run"]["peak_bytes"]) / 1e9, "GB", 1.5)

        finished = "run", "nnlo", "-o", out, "--quiet"
        without = timed_command(*finished, ranks=2, cache=cache)[0]
        (out / "report.html").unlink()
        seconds = timed_command(*finished, ranks=2, cache=cache)[0]
        print(f"A finished run, which is only checked: {without:.3g} s")
        verdict("Its report", seconds - without, "s", 6)
        verdict("The report's size", (out / "report.html").stat().st_size / 1e6, "MB", 5)

        gluon = "gluon", "parton=g", "x=0.01", "q=125", "--no-report", "--quiet"
        seconds = timed_command("ask", out, *gluon, ranks=2, cache=cache)[0]
        verdict("pdfmpi ask for one parton", seconds, "s", 5.4)


if __name__ == "__main__":
    main()
