"""`pdfmpi analyze`: the serial stage, from a stored result alone."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.analysis import outputs
from pdfmpi.analysis.bounds import Criterion
from pdfmpi.analysis.figures import Plot
from pdfmpi.analysis.summary import Peers, summarise
from pdfmpi.errors import InputError
from pdfmpi.partons.evolved import evolved
from pdfmpi.store import folder, lock
from pdfmpi.store.result import Result


def analyze(
    place: Path,
    cl: float | None,
    tolerance: float | None,
    rule: str | None,
    out: Path | None,
    report: bool,
    force: bool,
    quiet: bool,
    others: Sequence[str | Path],
    data_dir: str | Path | None,
) -> dict[str, Any]:
    """Writes to `out` if it is given. Otherwise the run's own folder gets the report that it lacks,
    but only for the card's criterion and a finished run, unless `force` says so.
    """
    result = folder.load(place)
    criterion = Criterion.of(result, cl, tolerance, rule)
    peers, more_plots = (
        _comparison(result, others, criterion, data_dir, quiet) if others else ({}, [])
    )
    own = place if place.is_dir() else place.parent if place.name == folder.RESULT else None
    if out is not None:
        folder.refuse_to_overwrite(out, (folder.SUMMARY, folder.REPORT), force)
        folder.check_writable(out)
    elif own is not None and report and not lock.is_held(own):
        routine = (
            criterion == Criterion.of(result) and not others and not (own / folder.REPORT).exists()
        )
        try:
            if force or (routine and result.run.finished):
                folder.check_writable(own)
                out = own
        except InputError as error:
            logging.getLogger(__name__).warning("No report is written. %s", error)
    if out is None:
        return summarise(result, criterion, peers, quiet=quiet)
    if force:
        folder.Writer(out).remove_derived()
    summary = outputs.write(
        result, out, report, quiet, criterion=criterion, more_plots=more_plots, peers=peers
    )
    logging.getLogger(__name__).info(
        "Wrote %s", out / (folder.REPORT if report else folder.SUMMARY)
    )
    return summary


def _comparison(
    result: Result,
    others: Sequence[str | Path],
    criterion: Criterion,
    data_dir: str | Path | None,
    quiet: bool,
) -> tuple[Peers, list[Plot]]:
    # These load the fit, which a plain analysis does without.
    from pdfmpi.assembly import pdfs, peers
    from pdfmpi.assembly.stored import source_of

    x, q, source = np.geomspace(1e-4, 0.6, 120), 80.0, source_of(result, data_dir)
    curves, found = {}, {}
    for name in others:
        pdf = pdfs.find(source, name, own_theory=True)
        label = Path(pdf.name).name if isinstance(pdf, pdfs.InputPdf) else pdf.name
        label = str(name) if label in curves else label
        found[label], curves[label] = peers.predictions(
            source, name, pdf, criterion.level, x, q, quiet
        )
    caption = (
        "Other groups' PDFs, each over our best fit, with their own uncertainties at "
        f"{100 * criterion.level:g}% confidence."
    )
    arguments = x, q, evolved(result.partons(), x, q)[0], curves
    return found, [Plot("partons", "pdfs_compared", caption, "partons.compared_plot", arguments)]
