"""Delimited text as people and spreadsheets save it."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pdfmpi.data.formats import numbers
from pdfmpi.errors import InputError
from pdfmpi.support.arrays import Floats
from pdfmpi.support.textfile import read_text

Row = tuple[int, list[str]]  # its line, and its cells

_DELIMITERS = ("\t", ";", ",", "|", " ")
_SEARCHED = 60  # lines, for the header
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Sheet:
    place: str  # names the table in messages
    header: Row
    rows: list[Row]
    decimal_comma: bool = False

    def cell(self, row: Row, column: int, name: str) -> float:
        text = row[1][column].removesuffix("%")
        value = numbers.number(text.replace(",", ".") if self.decimal_comma else text)
        if value is None:
            found = f"'{row[1][column][:40]}'" if row[1][column] else "nothing"
            raise InputError(
                f"{self.place} {row[0]}, column {name}: found {found} where a finite number is "
                f"needed, with a decimal {'comma' if self.decimal_comma else 'point'} and no "
                "grouping. Mend the cell or remove the row."
            )
        return value


def read_sheet(path: Path, is_header: Callable[[list[str]], bool], wanted: str) -> Sheet:
    """The rows under the first one that `is_header` accepts; `wanted` describes that one."""
    text = read_text(path, "table", numbers.MAX_MEGABYTES)
    head = text[: 2**20].split("\n", _SEARCHED)[:_SEARCHED]
    found = next(
        (
            (k, delimiter)
            for k, line in enumerate(head)
            for delimiter in _DELIMITERS
            if len(cells := _cells(path, line.lstrip("# "), delimiter)) > 1 and is_header(cells)
        ),
        None,
    )
    if found is None:
        raise InputError(f"{path}: none of its first {_SEARCHED} lines is {wanted}. Add one.")
    skip, delimiter = found
    if text.count("\n") > 20 * numbers.MAX_POINTS:
        raise _too_long(path)
    header, *rows = _rows(path, text.split("\n", skip)[-1].lstrip("# "), delimiter, skip)
    if not rows or len(rows) > numbers.MAX_POINTS:
        raise (
            _too_long(path) if rows else InputError(f"{path}: there are no rows under the header.")
        )
    width = len(header[1])
    for line, cells in rows:
        if len(cells) > width:
            raise InputError(
                f"{path}, line {line}: {len(cells)} cells under {width} column names. If numbers "
                "have decimal commas, save with semicolons between the columns."
            )
        cells.extend([""] * (width - len(cells)))
    rows = [row for row in rows if row[1] != header[1]]  # a header repeated on each page
    return Sheet(f"{path}, line", header, rows, _has_decimal_commas(path, rows))


def read_matrix(path: Path, size: int) -> Floats:
    """A covariance matrix: `size` rows of `size` numbers, with any title above."""
    text = read_text(path, "covariance matrix", numbers.MAX_MEGABYTES)

    def numeric(cells: list[str]) -> bool:
        """Mostly, so that a bad cell in the first row is reported and not taken for a title."""
        return 2 * sum(numbers.number(c.replace(",", ".")) is not None for c in cells) >= len(cells)

    for skip, line in enumerate(text.split("\n", _SEARCHED)[:_SEARCHED]):
        for delimiter in _DELIMITERS:
            if len(cells := _cells(path, line, delimiter)) == size and numeric(cells):
                rows = _rows(path, text.split("\n", skip)[-1], delimiter, skip)
                return _square(path, rows, size)
    raise InputError(
        f"{path}: found no row of {size} numbers, one for each row of the table. Give the whole "
        f"{size} × {size} matrix, without labels."
    )


def _square(path: Path, rows: list[Row], size: int) -> Floats:
    wrong = next(
        (row for row in rows if len(row[1]) != size), None if len(rows) == size else rows[-1]
    )
    if wrong is not None:
        raise InputError(
            f"{path}, line {wrong[0]}: the table has {size} rows, so the matrix must be {size} × "
            f"{size}; found {len(rows)} rows, and {len(wrong[1])} numbers in this one."
        )
    sheet = Sheet(f"{path}, line", rows[0], rows, _has_decimal_commas(path, rows))
    matrix = np.array([[sheet.cell(row, k, str(k + 1)) for k in range(size)] for row in rows])
    return numbers.checked_covariance(matrix, path, [line for line, _ in rows])


def _cells(path: Path, line: str, delimiter: str) -> list[str]:
    rows = _rows(path, line[:100_000], delimiter, 0)
    return rows[0][1] if rows else []


def _rows(path: Path, text: str, delimiter: str, skipped: int) -> list[Row]:
    """Without blank rows, comments and empty cells at a row's end."""
    if delimiter == " ":
        text = re.sub(r"[^\S\n]+", " ", text)
    reader, rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), []
    try:
        for cells in reader:
            cells = [cell.replace("\u200b", "").strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not cells[0].startswith("# ") and not re.match(r"#[^NDVR]|#$", cells[0]):
                rows.append((skipped + reader.line_num, cells))
    except csv.Error as error:
        raise InputError(
            f"{path}, line {skipped + reader.line_num}: {error}. Look for an open quote."
        ) from None
    return rows


def _has_decimal_commas(path: Path, rows: list[Row]) -> bool:
    commas = [
        (line, cell)
        for line, cells in rows
        for cell in cells
        if "," in cell and numbers.number(cell.removesuffix("%").replace(",", ".")) is not None
    ]
    if not commas:
        return False
    points = (cell for _, cells in rows for cell in cells if "." in cell)
    mixed = any(numbers.number(cell.removesuffix("%")) is not None for cell in points)
    if mixed or all(_GROUPED.fullmatch(cell) for _, cell in commas):
        line, cell = commas[0]
        raise InputError(
            f"{path}, line {line}: the comma in '{cell}' may be a decimal mark or may group "
            "thousands. Write all numbers with decimal points and no grouping."
        )
    return True


def _too_long(path: Path) -> InputError:
    return InputError(f"{path}: a table may have at most {numbers.MAX_POINTS} rows. Split it.")
