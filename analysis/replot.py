"""Draws χ² against each observable from a stored run: a start for plots of your own.

python analysis/replot.py out/scan.nc profiles.pdf
"""

import argparse

from matplotlib.figure import Figure

import pdfmpi


def main(result: str, picture: str) -> None:
    run = pdfmpi.load(result)
    figure = Figure(figsize=(5, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, scan in run.scans.items():
        change = 100 * (scan.values - scan.central) / abs(scan.central)
        axes.plot(change, scan.chi2 - run.chi2, "o-", ms=3, label=f" {name}".replace("$", r"\$"))
    axes.set(xlabel="change in the observable [%]", ylabel="Δχ² (global)")
    axes.legend()
    figure.savefig(picture)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result")
    parser.add_argument("picture")
    try:
        main(**vars(parser.parse_args()))
    except pdfmpi.InputError as error:
        parser.exit(2, f"error: {error}\n")
