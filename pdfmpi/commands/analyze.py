"""`pdfmpi analyze`: the serial stage, from a stored result alone."""

import logging
from pathlib import Path
from typing import Any

from pdfmpi.analysis import outputs
from pdfmpi.analysis.bounds import Criterion
from pdfmpi.analysis.summary import summarise
from pdfmpi.errors import InputError
from pdfmpi.store import folder, lock


def analyze(
    place: Path,
    cl: float | None,
    tolerance: float | None,
    out: Path | None,
    report: bool,
    force: bool,
    quiet: bool,
) -> dict[str, Any]:
    """Writes to `out` if it is given. Otherwise the run's own folder gets the report that it lacks,
    but only for the card's criterion and a finished run, unless `force` says so.
    """
    result = folder.load(place)
    criterion = Criterion.of(result, cl, tolerance)
    own = place if place.is_dir() else place.parent if place.name == folder.RESULT else None
    if out is not None:
        present = [name for name in (folder.SUMMARY, folder.REPORT) if (out / name).exists()]
        if present and not force:
            raise InputError(f"{out / present[0]} exists. Choose another folder, or use --force.")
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
    summary = outputs.write(result, out, report, quiet, criterion=criterion)
    logging.getLogger(__name__).info(
        "Wrote %s", out / (folder.REPORT if report else folder.SUMMARY)
    )
    return summary
