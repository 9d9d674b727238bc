"""Draws χ² against each observable from a stored run: a start for plots of your own.

python analysis/replot.py out/scan.nc profiles.pdf
"""

import click
from matplotlib.figure import Figure

import pdfmpi
from pdfmpi.cli.scripts import script


@script(__doc__)
@click.argument("result")
@click.argument("picture")
def main(result: str, picture: str) -> None:
    summary = pdfmpi.analyze(result)
    figure = Figure(figsize=(5, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, scan in summary["scans"].items():
        points = [point for point in scan["points"] if point["converged"]]
        change = [
            100 * (point["value"] - scan["central"]) / abs(scan["central"]) for point in points
        ]
        rise = [point["chi2"] - summary["fit"]["chi2"] for point in points]
        axes.plot(change, rise, "o-", ms=3, label=f" {name}".replace("$", r"\$"))
    axes.set(xlabel="change in the observable [%]", ylabel="Δχ² (global)")
    axes.legend()
    figure.savefig(picture)


if __name__ == "__main__":
    main()
