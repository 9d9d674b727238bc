"""A covariance matrix, as rows of numbers."""

from itertools import islice
from pathlib import Path

import numpy as np

from pdfmpi.data.formats import delimited, numbers
from pdfmpi.data.formats.sheet import SEARCHED, Row, is_comment, mostly_numbers, sheet_of
from pdfmpi.errors import InputError
from pdfmpi.support.arrays import Floats
from pdfmpi.support.textfile import read_text


def read(path: Path, size: int) -> Floats:
    """`size` rows of `size` numbers, with any title above."""
    text = read_text(path, "covariance matrix", numbers.MAX_MEGABYTES, numbers.MAX_LINES)
    for skip, line in enumerate(islice(delimited.lines(path, text), SEARCHED)):
        for delimiter in delimited.DELIMITERS:
            cells = delimited.cells(path, line, delimiter)
            # Mostly, so that a bad cell in the first row is reported and not taken for a title.
            if len(cells) == size and mostly_numbers(cells) and not is_comment(cells):
                rows = delimited.rows(path, text, delimiter, skip)
                kept = (row for row in rows if not is_comment(row[1]))
                return _square(path, list(islice(kept, size + 1)), size)
    raise InputError(
        f"{path}: found no row of {size} numbers, one for each row of the table. Give the whole "
        f"{size} × {size} matrix, without labels."
    )


def _square(path: Path, rows: list[Row], size: int) -> Floats:
    wrong = next(
        (row for row in rows if len(row[1]) != size), None if len(rows) == size else rows[-1]
    )
    if wrong is not None:
        found = "more" if len(rows) > size else len(rows)
        raise InputError(
            f"{path}, line {wrong[0]}: the table has {size} rows, so the matrix must be {size} × "
            f"{size}; found {found} rows from line {rows[0][0]} on, and {len(wrong[1])} "
            "numbers in this one."
        )
    sheet = sheet_of(f"{path}, line", rows[0], rows)
    columns = [sheet.numbers(k, str(k + 1)) for k in range(size)]
    if any(percent.any() for _, percent in columns):
        raise InputError(f"{path}: a covariance cannot be in percent. Give it in the values' unit.")
    matrix = np.column_stack([values for values, _ in columns])
    return numbers.checked_covariance(matrix, path, [line for line, _ in rows])
