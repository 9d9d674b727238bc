"""Whole runs on two ranks, report included: from an empty cache, and the median of three warm ones.
Then each shipped jet table, made again.

python benchmarks/runs.py [--data-dir DIR]
"""

import json
import statistics
import tempfile
from pathlib import Path

import click
import numpy as np
from timing import timed_command, timed_run, verdict

from pdfmpi.cli.scripts import script
from pdfmpi.processes.jets.spectrum import shipped_names


@script(__doc__)
@click.option("--data-dir", help="The CTEQ files, to time cteq5 as well.")
def main(data_dir: str | None) -> None:
    cards: dict[str, tuple[int, int, list[str]]] = {"default": (30, 15, [])}
    if data_dir:
        cards["cteq5"] = 120, 10, ["--data-dir", data_dir]
    for card, (cold_target, warm_target, options) in cards.items():
        with tempfile.TemporaryDirectory() as scratch:
            places = Path(scratch, "out"), Path(scratch, "cache")
            runs = [timed_run(*places, 2, card, *options) for _ in range(4)]
        verdict(f"{card}, cold", runs[0][0], "s", cold_target)
        warm = statistics.median(seconds for seconds, _ in runs[1:])
        verdict(f"{card}, warm", warm, "s", warm_target)
        peak = max(max(summary["run"]["peak_bytes"]) for _, summary in runs)
        verdict(f"{card}, memory of a rank", peak / 1e9, "GB", 1)
    with tempfile.TemporaryDirectory() as scratch:
        places = Path(scratch, "out"), Path(scratch, "cache")
        x = np.geomspace(1e-3, 0.5, 30).round(5).tolist()
        band = f'scan=[{{name="gluon", parton="g", q=100, x={x}}}]'
        timed_run(*places, 2, "--no-report", "--set", band, "--set", "scan.0.lambdas=[0]")
        verdict("A band of 30 x values, warm", timed_run(*places, 2, "--set", band)[0], "s", 60)
        for name in shipped_names():
            words = "tabulate", name, "-o", Path(scratch, f"{name}.nc"), "--json", "--quiet"
            seconds, printed = timed_command(*words, ranks=2)
            table = json.loads(printed)
            error = max(own["error"] for own in table["bins"])
            print(
                f"{name}: {table['core_hours']:.4f} core-hours, {seconds:.0f} s, error {error:.3%}"
            )


if __name__ == "__main__":
    main()
