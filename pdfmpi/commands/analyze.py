"""`pdfmpi analyze`: the serial stage, from a stored result alone."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.analysis import outputs
from pdfmpi.analysis.bounds import Criterion
from pdfmpi.analysis.figures import Plot
from pdfmpi.analysis.summary import summarise
from pdfmpi.cards.reader import Source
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
) -> dict[str, Any]:
    """Writes to `out` if it is given. Otherwise the run's own folder gets the report that it lacks,
    but only for the card's criterion and a finished run, unless `force` says so.
    """
    result = folder.load(place)
    criterion = Criterion.of(result, cl, tolerance, rule)
    if others and not (report and (out or force)):
        raise InputError("--pdf adds a plot to a new report. Give -o DIR, or --force.")
    more_plots = [_comparison(result, others)] if others else []
    own = place if place.is_dir() else place.parent if place.name == folder.RESULT else None
    if out is not None:
        folder.refuse_to_overwrite(out, (folder.SUMMARY, folder.REPORT), force)
        folder.check_writable(out)
    elif own is not None and report and not lock.is_held(own):
        routine = criterion == Criterion.of(result) and not (own / folder.REPORT).exists()
        try:
            if force or (routine and result.run.finished):
                folder.check_writable(own)
                out = own
        except InputError as error:
            logging.getLogger(__name__).warning("No report is written. %s", error)
    if out is None:
        return summarise(result, criterion)
    if force:
        folder.Writer(out).remove_derived()
    summary = outputs.write(result, out, report, quiet, criterion=criterion, more_plots=more_plots)
    logging.getLogger(__name__).info(
        "Wrote %s", out / (folder.REPORT if report else folder.SUMMARY)
    )
    return summary


def _comparison(result: Result, others: Sequence[str | Path]) -> Plot:
    from pdfmpi.assembly import pdfs  # it loads the fit, which a plain analysis does without

    x, q, source = np.geomspace(1e-4, 0.6, 120), 80.0, Source(result.card, "the run's card", Path())
    curves = {"": evolved(result.partons(), x, q)[0]}
    for name in others:
        curves[Path(name).name or str(name)] = pdfs.find(source, name, own_theory=True).xf(x, q)[0]
    return Plot("partons", "pdfs_compared", "Other PDFs.", "partons.compared_plot", (x, q, curves))
