"""The Python API: but for `load`, each function does what the command of its name does.

A *card* is a TOML file, a built-in name, or a dict with the same keys. `overrides` has dotted
keys, as in {"theory.alpha_s": 0.116}. Results are plain dicts, the same as the commands' JSON.
Imports are inside the functions, so that `import pdfmpi` is quick and does not start MPI.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pdfmpi.offline import Run

CardLike = str | Path | Mapping[str, Any]
Overrides = Mapping[str, Any] | None


def run(
    card: CardLike = "default",
    out: str | Path = "out",
    *,
    overrides: Overrides = None,
    data_dir: str | Path | None = None,
    force: bool = False,
    report: bool = True,
    ranks_per_fit: int | None = None,
    quiet: bool = False,
) -> dict[str, Any] | None:
    """Fits, scans and analyses, or goes on with what `out` holds. Returns the summary.

    Under MPI call it on every rank; it returns None on all but rank 0.
    """
    from pdfmpi.cards.reader import read_card
    from pdfmpi.commands import run as command
    from pdfmpi.parallel.job import run_job

    options = command.Options(force, report, ranks_per_fit, quiet)
    return run_job(
        lambda node: command.run(node, read_card(card, overrides, data_dir), Path(out), options)
    )


def ask(
    result: str | Path,
    name: str,
    keys: Mapping[str, Any] | None = None,
    *,
    data_dir: str | Path | None = None,
    report: bool = True,
    quiet: bool = False,
) -> dict[str, Any] | None:
    """Adds a scan with these keys to a finished run. Under MPI it behaves as `run` does."""
    from pdfmpi.commands.ask import ask as command
    from pdfmpi.commands.run import Options
    from pdfmpi.parallel.job import run_job

    options = Options(report=report, quiet=quiet)
    return run_job(lambda node: command(node, Path(result), name, keys or {}, data_dir, options))


def degrees(
    result: str | Path,
    degrees: Sequence[int],
    *,
    data_dir: str | Path | None = None,
    quiet: bool = False,
) -> dict[str, Any] | None:
    """Repeats a run with other degrees of its form, and returns what `compare` does.

    Under MPI it behaves as `run` does.
    """
    from pdfmpi.commands.degrees import degrees as command
    from pdfmpi.commands.run import Options
    from pdfmpi.parallel.job import run_job

    options = Options(report=False, quiet=quiet)
    return run_job(lambda node: command(node, Path(result), degrees, data_dir, options))


def analyze(
    result: str | Path,
    *,
    cl: float | None = None,
    tolerance: float | None = None,
    out: str | Path | None = None,
    report: bool = False,
    force: bool = False,
    quiet: bool = False,
    pdf: Sequence[str | Path] = (),
    rule: str | None = None,
    data_dir: str | Path | None = None,
) -> dict[str, Any]:
    """The summary of a run's folder or file. It writes only if `report` or `out` asks it to."""
    from pdfmpi.commands.analyze import analyze as command

    others = [pdf] if isinstance(pdf, str | Path) else pdf
    return command(
        Path(result),
        cl,
        tolerance,
        rule,
        Path(out) if out else None,
        report,
        force,
        quiet,
        others,
        data_dir,
    )


def load(
    result: str | Path,
    *,
    cl: float | None = None,
    tolerance: float | None = None,
    rule: str | None = None,
) -> "Run":
    """A run's folder or file, for scripts of your own. The keywords are as in `analyze`."""
    from pdfmpi import offline

    return offline.load(result, cl, tolerance, rule)


def predict(
    card: CardLike = "default",
    *,
    pdf: str | Path,
    normalisations: str | Path | None = None,
    overrides: Overrides = None,
    data_dir: str | Path | None = None,
    quiet: bool = False,
) -> dict[str, Any]:
    """Theory, χ² and observables for a given PDF."""
    from pdfmpi.cards.reader import read_card
    from pdfmpi.commands.predict import predict as command
    from pdfmpi.parallel.job import one_thread

    with one_thread():
        return command(read_card(card, overrides, data_dir), pdf, normalisations, quiet)


def evolve(
    card: CardLike = "default",
    *,
    pdf: str | Path,
    x: Sequence[float],
    q: Sequence[float],
    overrides: Overrides = None,
) -> dict[str, Any]:
    """x f(x, Q) of every flavour, as result["xf"][flavour][index of q][index of x]."""
    from pdfmpi.cards.reader import read_card
    from pdfmpi.commands.evolve import evolve as command
    from pdfmpi.parallel.job import one_thread

    with one_thread():
        return command(read_card(card, overrides), pdf, x, q)


def export(
    result: str | Path,
    out: str | Path,
    *,
    hessian: bool = False,
    tolerance: float | None = None,
    data_dir: str | Path | None = None,
    force: bool = False,
    quiet: bool = False,
) -> list[Path]:
    """Writes each scan's three sets, or the eigenvector sets, for LHAPDF. Returns their folders."""
    from pdfmpi.commands.export import export as command
    from pdfmpi.parallel.job import one_thread

    with one_thread():
        return command(Path(result), Path(out), hessian, tolerance, data_dir, force, quiet)


def replicas(
    result: str | Path,
    out: str | Path,
    *,
    replicas: int = 100,
    data_dir: str | Path | None = None,
    force: bool = False,
    quiet: bool = False,
) -> Path | None:
    """Writes a Monte Carlo set for LHAPDF, whose spread is that of Δχ² = 1. Returns its folder.

    Under MPI it behaves as `run` does.
    """
    from pdfmpi.commands.replicas import replicas as command
    from pdfmpi.parallel.job import run_job

    options = Path(result), Path(out), replicas, data_dir, force, quiet
    return run_job(lambda node: command(node, *options))


def compare(
    results: Sequence[str | Path],
    *,
    cl: float | None = None,
    tolerance: float | None = None,
    out: str | Path | None = None,
    force: bool = False,
    rule: str | None = None,
) -> dict[str, Any]:
    """Several runs' bounds side by side. `out` is a folder for the plot."""
    from pdfmpi.commands.compare import compare as command

    return command(results, cl, tolerance, rule, Path(out) if out else None, force)


def closure(
    card: CardLike = "default",
    out: str | Path = "out",
    *,
    replicas: int = 500,
    inconsistent: str | None = None,
    shift: float = 10.0,
    overrides: Overrides = None,
    data_dir: str | Path | None = None,
    force: bool = False,
    quiet: bool = False,
    valleys: bool = True,
) -> dict[str, Any] | None:
    """How often the ranges cover the truth, on pseudo-data. Under MPI it behaves as `run` does."""
    from pdfmpi.cards.reader import read_card
    from pdfmpi.commands.closure import closure as command
    from pdfmpi.parallel.job import run_job

    options = Path(out), replicas, inconsistent, shift, valleys, force, quiet
    return run_job(lambda node: command(node, read_card(card, overrides, data_dir), *options))


def tabulate(
    card: str | Path,
    out: str | Path,
    *,
    events: float = 2**23,
    seed: int = 1,
    force: bool = False,
    quiet: bool = False,
) -> dict[str, Any] | None:
    """Makes a jet table, or extends `out` to `events`. Under MPI it behaves as `run` does."""
    from pdfmpi.commands.tabulate import tabulate as command
    from pdfmpi.parallel.job import run_job

    return run_job(lambda node: command(node, card, Path(out), events, seed, force, quiet))


def status(result: str | Path) -> dict[str, Any]:
    """How far a run has come."""
    from pdfmpi.commands.status import status as command

    return command(result)


def card(name: str = "default") -> str:
    """The text of a built-in card, or of the jet card of a shipped table."""
    from pdfmpi.cards.reader import built_in_text

    return built_in_text(name)


def data_sets() -> dict[str, dict[str, Any]]:
    """The sets of nnpdf-data that a card can name."""
    from pdfmpi.commands.data import data_sets as command

    return command()
