"""Draws the counterparts of the figures of Stump et al., hep-ph/0101051, from a run of cteq5.

python analysis/paper_figures.py RUN FOLDER
"""

from pathlib import Path

import click

from pdfmpi.analysis import figures
from pdfmpi.analysis.bounds import Criterion, analyse_line
from pdfmpi.analysis.figures import Plot
from pdfmpi.analysis.summary import summarise
from pdfmpi.cli.scripts import script
from pdfmpi.errors import InputError
from pdfmpi.store import folder


@script(__doc__)
@click.argument("run")
@click.argument("out", metavar="FOLDER", type=click.Path(path_type=Path))
@click.option("--experiment", default="H1", help="The one whose χ²/N is shown.")
def main(run: str, out: Path, experiment: str) -> None:
    result = folder.load(run)
    criterion = Criterion.of(result)
    summary = summarise(result, criterion)
    scans = summary["scans"]
    lines = {line.name: analyse_line(result, k, criterion) for k, line in enumerate(result.lines)}
    tevatron = lines.get("W_TeV")
    if not (tevatron and lines.get("Z_TeV") and result.run.finished):
        raise InputError(f"{run} lacks finished scans of W_TeV and Z_TeV. Run the card cteq5.")
    names = [record.name for record in result.experiments]
    if experiment not in names:
        raise InputError(f"--experiment {experiment}: choose from {', '.join(names)}.")
    folder.check_writable(out)

    own = scans["W_TeV"]["experiments"][experiment]
    curve = tevatron.profile.experiment(names.index(experiment))
    plots = [p for p in figures.listed(result, summary, criterion) if p.section != "data"]
    for stem, function, arguments in (
        (
            "chi2_per_point",
            "per_point_plot",
            (experiment, own, curve, scans["W_TeV"], criterion.level),
        ),
        ("chi2_distribution", "distribution_plot", (own["n"], criterion.level)),
        ("measurements", "measurements_plot", (scans["W_TeV"], scans["Z_TeV"])),
    ):
        plots.append(Plot("", stem, "", f"paper.{function}", arguments))
    for plot in plots:
        for suffix, content in plot.render().items():
            (out / f"{plot.stem}.{suffix}").write_bytes(content)
        click.echo(out / f"{plot.stem}.pdf")


if __name__ == "__main__":
    main()
