"""Prints a run's best fit and each scan's two extreme sets, as the paper's Appendix C does.

In each pair of rows the first is the upper set.

python analysis/extreme_sets.py RUN
"""

import click

import pdfmpi
from pdfmpi.analysis.tables import aligned, parameter_rows
from pdfmpi.cli.scripts import script


@script(__doc__)
@click.argument("run")
def main(run: str) -> None:
    summary = pdfmpi.analyze(run)
    click.echo(f"Best fit\n{aligned(parameter_rows(summary['fit']['parameters']))}")
    for name, scan in summary["scans"].items():
        sets = dict(reversed(scan["extreme_sets"].items()))
        said = ", ".join(f"{side} set at {own['value']:.5g}" for side, own in sets.items())
        click.echo(f"\n{name}: {said or 'no refits at its bounds'}")
        if sets:
            click.echo(aligned(parameter_rows(*(own["parameters"] for own in sets.values()))))


if __name__ == "__main__":
    main()
