"""Whole runs on two ranks, report included: from an empty cache, and the median of three warm ones.

python benchmarks/runs.py [--data-dir DIR]
"""

import statistics
import tempfile
from pathlib import Path

import click
import numpy as np
from timing import timed_run, verdict

from pdfmpi.cli.scripts import script


@script(__doc__)
@click.option("--data-dir", help="The CTEQ files, to time cteq5 as well.")
def main(data_dir: str | None) -> None:
    cards: dict[str, tuple[int, list[str]]] = {"default": (60, [])}
    if data_dir:
        cards["cteq5"] = 120, ["--data-dir", data_dir]
    for card, (cold_target, options) in cards.items():
        with tempfile.TemporaryDirectory() as scratch:
            places = Path(scratch, "out"), Path(scratch, "cache")
            runs = [timed_run(*places, 2, card, *options) for _ in range(4)]
        verdict(f"{card}, cold", runs[0][0], "s", cold_target)
        verdict(f"{card}, warm", statistics.median(seconds for seconds, _ in runs[1:]), "s", 10)
        peak = max(max(summary["run"]["peak_bytes"]) for _, summary in runs)
        verdict(f"{card}, memory of a rank", peak / 1e9, "GB", 1)
    with tempfile.TemporaryDirectory() as scratch:
        places = Path(scratch, "out"), Path(scratch, "cache")
        x = np.geomspace(1e-3, 0.5, 30).round(5).tolist()
        band = f'scan=[{{name="gluon", parton="g", q=100, x={x}}}]'
        timed_run(*places, 2, "--no-report", "--set", band, "--set", "scan.0.lambdas=[0]")
        verdict("A band of 30 x values, warm", timed_run(*places, 2, "--set", band)[0], "s", 60)


if __name__ == "__main__":
    main()
