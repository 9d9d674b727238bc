"""A user's measurement in columns, from whichever kind of file holds them."""

from collections import Counter
from pathlib import Path

import numpy as np

from pdfmpi.data.formats import (
    error_columns,
    headings,
    hepdata,
    matrix,
    named,
    numbers,
    variables,
    workbook,
    xfitter,
)
from pdfmpi.data.formats.table import Request, Table
from pdfmpi.data.measurement import Measurement
from pdfmpi.data.uncertainties import Errors
from pdfmpi.errors import InputError, suggestion
from pdfmpi.support.fingerprint import fingerprint
from pdfmpi.support.textfile import read_text


def read(
    experiment: str, given: Path | named.Points, request: Request, covariance: Path | None = None
) -> Measurement:
    table = _table(given, request)
    _check_names(table, request)
    stated = [own for own in table.columns if own.heading.name == "value"]
    if not stated and not request.planned:
        raise table.error("there is no column `value`. Add it, or name it with the key `columns`.")
    values = stated[0].numbers if stated else np.ones(len(table.lines))  # for pseudo-data
    errors, of_errors, error_notes = error_columns.read(table, values, request)
    if covariance is not None:
        errors = _with_covariance(table, errors, covariance)
    else:
        table.require(
            errors.additive + errors.multiplicative <= 0,
            "an uncorrelated error above 0, in a column `error`",
        )
    kinematics, of_kinematics, notes = variables.read(table, request)

    meanings, reading = dict(of_kinematics + of_errors), []
    for heading in (own.heading for own in table.columns):
        plain = ("value" if heading.name == "value" else "ignored", heading.remark)
        reading.append((heading.title, meanings.pop(heading.title, ", ".join(filter(None, plain)))))
    return Measurement(
        experiment=experiment,
        origin=f"table {given.name}" if isinstance(given, Path) else "the card",
        checksum=fingerprint(kinematics, values, errors),
        kinematics=kinematics,
        values=values,
        errors=errors,
        notes=table.notes + notes + error_notes,
        usable=table.usable,
        reading=(*reading, *meanings.items(), *table.reading),
    )


def _table(given: Path | named.Points, request: Request) -> Table:
    """The file's content tells its kind."""
    is_workbook = isinstance(given, Path) and workbook.is_one(given)
    if request.sheet is not None and not is_workbook:
        raise InputError("sheet is only for an .xlsx workbook. Remove it.")
    text = ""
    if isinstance(given, Path) and not is_workbook:
        text = read_text(given, "table", numbers.MAX_MEGABYTES, numbers.MAX_LINES * 5)
        if not text or text.isspace():
            raise InputError(f"{given}: the file is empty. Save or download it again.")
        if (blocks := hepdata.blocks_of(given, text)) is not None:
            return hepdata.table_of(given, blocks, request)
    if request.variable:
        raise InputError("variable is only for HEPData's files. Use `columns` to name the value.")
    if not isinstance(given, Path):
        return named.from_points(given, request)
    if is_workbook:
        return named.from_workbook(given, request)
    reader = xfitter.read if xfitter.is_one(text) else named.from_text
    return reader(given, text, request)


def _check_names(table: Table, request: Request) -> None:
    given = [own.heading for own in table.columns]
    counts = Counter(heading.name for heading in given)
    for heading in reversed(given):
        if counts[heading.name] > 1 and heading.name in ("value", *headings.KINEMATICS):
            raise table.error(
                f"column '{heading.title[:40]}' comes twice, as {heading.name}. Rename or remove "
                "one."
            )
    used = {headings.key_for(heading, request.columns) for heading in given}
    for key in request.columns:
        if key not in used:
            titles = [heading.title for heading in given]
            raise table.error(f"columns: it has no column '{key}'. {suggestion(key, titles)}")


def _with_covariance(table: Table, errors: Errors, path: Path) -> Errors:
    """The matrix has no rows for missing values."""
    if errors.total().any():
        raise table.error(
            "it has error columns and a covariance matrix, which may count an error twice. Keep "
            'one of them; the card\'s key `columns` drops a column that it calls "note".'
        )
    size = len(table.lines)
    rows = np.arange(size) if table.usable is None else np.flatnonzero(table.usable)
    given = matrix.read(path, rows.size)
    whole = np.zeros((size, size))
    whole[np.ix_(rows, rows)] = given
    return Errors.of_covariance(whole)
