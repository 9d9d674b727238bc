"""The commands and their flags."""

import json
import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from pdfmpi import api
from pdfmpi.errors import InputError
from pdfmpi.parallel import launch

PARALLEL_COMMANDS = ("run", "ask", "degrees", "closure", "replicas", "tabulate")

card_argument = click.argument("card", default="default")
set_option = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    callback=lambda _context, _option, settings: _overrides(settings),
    help="Override a key of the card, such as theory.alpha_s=0.116.",
)
data_dir_option = click.option("--data-dir", metavar="DIR", help="Where the card's data files are.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
details_option = click.option(
    "--details", is_flag=True, help="Print the fit's table and all notes too."
)
quiet_option = click.option("--quiet", is_flag=True, help="Show no progress.")
force_option = click.option("--force", is_flag=True, help="Overwrite what the folder holds.")
cl_option = click.option(
    "--cl", type=float, help="Confidence level of each experiment's range, such as 0.68."
)
rule_option = click.option(
    "--rule", metavar="RULE", help="What gives the bounds: paper, strict or tolerance."
)
tolerance_option = click.option(
    "--tolerance", type=float, help="Take the bounds at this Δχ², not by the run's rule."
)
pdf_option = click.option(
    "--pdf",
    required=True,
    metavar="PDF",
    help="A published set (S0, W_TeV+, ...), a run's folder or an LHAPDF set: NAME, NAME/1.",
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pdfmpi")
@click.pass_context
def cli(context: click.Context) -> None:
    """PDF uncertainties by the Lagrange multiplier method.

    Start with `pdfmpi run -o out`. CARD is a TOML file or the name of a built-in card.
    """
    if context.invoked_subcommand in PARALLEL_COMMANDS:
        launch.require_one_command()
    elif launch.repeats_rank_0():
        context.exit()


@cli.command()
@card_argument
@click.option("-o", "--out", required=True, metavar="DIR", help="The folder for the results.")
@set_option
@data_dir_option
@force_option
@click.option("--no-report", is_flag=True, help="Leave plots and HTML to a later `analyze`.")
@click.option(
    "--ranks-per-fit",
    type=click.IntRange(min=1),
    metavar="K",
    help="Ranks that share one fit's experiments. By default chosen from the tables' size.",
)
@click.option("--vary-theory", is_flag=True, help="Add the errors from αs and from the scales.")
@details_option
@json_option
@quiet_option
def run(
    card: str,
    out: str,
    no_report: bool,
    vary_theory: bool,
    details: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Best fit, scans, analysis and report.

    The same under mpirun or srun. Repeating the command resumes a stopped run.
    """
    if vary_theory:
        options["overrides"]["analysis.vary_theory"] = True
    summary = api.run(card, out, report=not no_report, **options)
    if summary is not None:
        _show(summary, as_json, _text().summary(details))
        if click.get_current_context().get_parameter_source("card") is ParameterSource.DEFAULT:
            logging.getLogger(__name__).info(
                "This was the card `default`, at NLO. The fit to quote is `pdfmpi run nnlo`."
            )
        if not options["quiet"]:
            made = Path(out) / ("summary.json" if no_report else "report.html")
            logging.getLogger(__name__).info("See %s", made)


@cli.command()
@click.argument("result", metavar="DIR")
@click.argument("name")
@click.argument("keys", nargs=-1, metavar="[KEY=VALUE]...")
@data_dir_option
@click.option("--no-report", is_flag=True, help="Leave plots and HTML to a later `analyze`.")
@json_option
@quiet_option
def ask(
    result: str, name: str, keys: tuple[str, ...], no_report: bool, as_json: bool, **options: Any
) -> None:
    """Scan one more observable of a finished run. Runs under MPI too.

    The keys are those of a card's [[scan]], as in `pdfmpi ask out gluon parton=g x=0.01 q=125`.
    """
    summary = api.ask(result, name, _overrides(keys), report=not no_report, **options)
    if summary is not None:
        _show(summary, as_json, _text().summary(details=False))


@cli.command()
@click.argument("result", metavar="DIR")
@click.argument("degrees", nargs=-1, required=True, type=int, metavar="DEGREE...")
@data_dir_option
@json_option
@quiet_option
def degrees(as_json: bool, **options: Any) -> None:
    """Repeat a run's scans with other degrees of its form, and show their envelope.

    Runs under MPI too. Each degree is a run of its own, in DIR/degree_N.
    """
    if (content := api.degrees(**options)) is not None:
        _show(content, as_json, _text().comparison)


@cli.command()
@click.argument("result", metavar="DIR|FILE")
@cl_option
@rule_option
@tolerance_option
@click.option("--pdf", multiple=True, metavar="PDF", help="Give the observables for this PDF too.")
@data_dir_option
@click.option("-o", "--out", metavar="DIR", help="Write the summary and the report here.")
@force_option
@details_option
@click.option("--latex", is_flag=True, help="Print the answers as LaTeX, with the papers to cite.")
@json_option
@quiet_option
def analyze(result: str, details: bool, latex: bool, as_json: bool, **options: Any) -> None:
    """Ranges and bounds from a stored run, with no refit.

    It adds the report to a finished run that has none, unless --json or another criterion is given.
    """
    report = not (as_json or latex) or options["out"] is not None
    own = Path(result).parent if Path(result).is_file() else result
    with _in_turn(options["out"] or (own if report else None), make=bool(options["out"])):
        summary = api.analyze(result, report=report, **options)
        _show(summary, as_json, _text().summary(details, latex))


@cli.command()
@card_argument
@pdf_option
@click.option("--normalisations", metavar="PDF", help="Hold the factors N at those of this PDF.")
@set_option
@data_dir_option
@json_option
@quiet_option
def predict(card: str, as_json: bool, **options: Any) -> None:
    """Theory, χ² and observables for a given PDF."""
    _show(api.predict(card, **options), as_json, _text().prediction)


@cli.command()
@card_argument
@pdf_option
@click.option("--x", required=True, metavar="X,X,...", help="Momentum fractions.")
@click.option("--q", required=True, metavar="Q,Q,...", help="Scales in GeV.")
@set_option
@click.option("--data-dir", hidden=True, expose_value=False)  # so that one set of flags serves all
@json_option
def evolve(card: str, x: str, q: str, as_json: bool, **options: Any) -> None:
    """x f(x, Q) of a given PDF, evolved with the card's theory."""
    evolved = api.evolve(card, x=_numbers("--x", x), q=_numbers("--q", q), **options)
    _show(evolved, as_json, _text().partons)


@cli.command()
@click.argument("result", metavar="DIR")
@click.option("-o", "--out", required=True, metavar="OUT", help="The folder for the sets.")
@click.option("--hessian", is_flag=True, help="Write the eigenvector sets instead, to OUT/hessian.")
@click.option(
    "--tolerance", type=float, help="Their Δχ². By default each ends at an experiment's limit."
)
@data_dir_option
@force_option
@quiet_option
def export(**options: Any) -> None:
    """One LHAPDF set for each scan: best fit, upper set, lower set."""
    with _in_turn(options["out"]):
        click.echo("\n".join(map(str, api.export(**options))))


@cli.command()
@click.argument("result", metavar="DIR")
@click.option("-o", "--out", required=True, metavar="OUT", help="The set becomes OUT/replicas.")
@click.option("--replicas", default=100, show_default=True)
@data_dir_option
@force_option
@quiet_option
def replicas(**options: Any) -> None:
    """A Monte Carlo set for LHAPDF, with the spread of Δχ² = 1. Runs under MPI too.

    Repeating the command resumes it, and more --replicas extend it.
    """
    if (folder := api.replicas(**options)) is not None:
        click.echo(folder)


@cli.command()
@click.argument("result", metavar="DIR")
@json_option
def status(result: str, as_json: bool) -> None:
    """How far a run has come."""
    _show(api.status(result), as_json, _text().status)


@cli.command()
@click.argument("results", nargs=-1, required=True, metavar="DIR...")
@cl_option
@rule_option
@tolerance_option
@click.option("-o", "--out", metavar="DIR", help="Write a plot to this folder.")
@force_option
@json_option
def compare(as_json: bool, **options: Any) -> None:
    """Several runs' bounds side by side."""
    with _in_turn(options["out"]):
        _show(api.compare(**options), as_json, _text().comparison)


@cli.command()
@card_argument
@click.option("-o", "--out", required=True, metavar="DIR", help="The folder for the results.")
@click.option("--replicas", default=500, show_default=True, type=click.IntRange(min=1))
@click.option("--inconsistent", metavar="EXPERIMENT", help="Draw this one from another PDF.")
@click.option(
    "--shift", default=10.0, show_default=True, help="How far off that is, in σ of the first scan."
)
@click.option("--no-valleys", is_flag=True, help="Do not check the scans for lower valleys.")
@set_option
@data_dir_option
@force_option
@json_option
@quiet_option
def closure(no_valleys: bool, as_json: bool, **options: Any) -> None:
    """How often the ranges cover the truth, on pseudo-data. Runs under MPI too.

    Repeating the command resumes it, and more --replicas extend it.
    """
    if (content := api.closure(valleys=not no_valleys, **options)) is not None:
        _show(content, as_json, _text().coverage)


@cli.command()
@click.argument("card", metavar="JET_CARD")
@click.option("-o", "--out", required=True, metavar="FILE", help="The table, a netCDF file.")
@click.option("--events", default=2.0**23, metavar="N", help="Events in all.  [default: 8388608]")
@click.option("--seed", default=1, show_default=True, type=click.IntRange(min=0))
@click.option("--force", is_flag=True, help="Overwrite the file.")
@json_option
@quiet_option
def tabulate(as_json: bool, **options: Any) -> None:
    """Integrate a table of NLO jet cross sections. Runs under MPI too.

    Repeating the command resumes it, and more --events extend it. `pdfmpi card cms_8tev` prints
    a jet card to start from. The card `bosons` remakes the table of W and Z production at NNLO.
    """
    if (content := api.tabulate(**options)) is not None:
        _show(content, as_json, _text().jet_table)


@cli.command(name="card")
@click.argument("name", default="default")
def print_card(name: str) -> None:
    """Print a built-in card or jet card, to start from."""
    click.echo(api.card(name).encode(), nl=False)


@cli.command()
@json_option
def data(as_json: bool) -> None:
    """List the sets of nnpdf-data that can be used."""
    _show(api.data_sets(), as_json, _text().data_sets)


def _in_turn(out: str | Path | None, make: bool = True) -> AbstractContextManager[None]:
    """Tasks of one launcher may have been given one folder, and then write one after another."""
    if out is None or not launch.has_siblings():
        return nullcontext()
    from pdfmpi.store import lock

    if make:
        with suppress(OSError):  # the command says what is wrong
            Path(out).mkdir(parents=True, exist_ok=True)
    return lock.in_turn(Path(out))


def _text() -> Any:
    from pdfmpi.cli import text  # it loads NumPy, which --help does without

    return text


def _show(content: dict[str, Any], as_json: bool, text: Callable[[dict[str, Any]], str]) -> None:
    click.echo(json.dumps(content, indent=1, allow_nan=False) if as_json else text(content))


def _overrides(settings: tuple[str, ...]) -> dict[str, Any]:
    from pdfmpi.cards.reader import parse_override

    return dict(map(parse_override, settings))


def _numbers(flag: str, text: str) -> list[float]:
    try:
        return [float(item) for item in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(
            f"{flag} {text}: give numbers with commas between, as in 0.01,0.1."
        ) from None
