"""Numbers as people and Fortran programs write them."""

import math
import re
from pathlib import Path

import numpy as np

from pdfmpi.errors import InputError
from pdfmpi.support.arrays import Floats

MAX_MEGABYTES = 200
MAX_POINTS = 10_000
MAX_COLUMNS = 5_000
MAX_CELLS = 5_000_000
MAX_LINES = 20 * MAX_POINTS

PERCENT = re.compile(
    r"\\?[%％﹪٪]|per[\s_-]?cent(?:ages?|s)?|(?<![a-z])(?:pct|perc|prozent|pourcent)(?![a-z])\.?"
    r"|pct$",
    re.IGNORECASE,
)

_TIDY = str.maketrans("−–‐dD", "---ee", "\u200b")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_PLAIN = re.compile(r"[-+.eE0-9\s]*")


def number(text: str) -> float | None:
    """None unless it is a finite number."""
    tidy = text.strip().translate(_TIDY)
    return float(tidy) if _NUMBER.fullmatch(tidy) and math.isfinite(float(tidy)) else None


def without_percent(text: str) -> tuple[str, bool]:
    """A cell without its mark for percent, which may stand before or after the number."""
    if _PLAIN.fullmatch(text) or not (mark := PERCENT.search(text)):
        return text, False
    before, after = text[: mark.start()].rstrip(" (["), text[mark.end() :].strip(" )]")
    return (text, False) if before.strip("+-") and after else (before + after, True)


def is_numeric(text: str) -> bool:
    """With any decimal mark, and maybe in percent."""
    return number(without_percent(text)[0].replace(",", ".")) is not None


def check_size(place: str, rows: int, columns: int) -> None:
    """To be called before that many cells are made."""
    for count, most, what in (
        (rows, MAX_POINTS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(f"{place}: a table may have at most {most} {what}. Split it.")


def block(path: Path, lines: list[str], skip: int, columns: int) -> tuple[Floats, list[int]]:
    """The rows after `skip` lines, each of `columns` numbers between blanks, and their lines."""
    rows, places = [], []
    plain = _PLAIN.fullmatch("".join(lines[skip:]))
    for place, line in enumerate(lines[skip:], skip + 1):
        if not (cells := line.split()):
            continue
        if len(cells) != columns:
            raise InputError(
                f"{path}, line {place}: found {len(cells)} columns where {columns} are needed. "
                "Mend the row, or fetch the file again."
            )
        values = _plain_numbers(cells) if plain else None
        values = values or list(map(number, cells))
        if None in values:
            raise InputError(
                f"{path}, line {place}: '{cells[values.index(None)][:40]}' is not a number. "
                "Mend it, with a point for decimals."
            )
        rows.append(values)
        places.append(place)
    if not rows:
        raise InputError(
            f"{path}, line {len(lines)}: the file ends before its first row. Fetch it again."
        )
    return np.array(rows, dtype=float), places


def _plain_numbers(cells: list[str]) -> list[float | None] | None:
    """Five times as quick as `number`, for cells that hold nothing but digits and signs."""
    try:
        values = list(map(float, cells))
    except ValueError:
        return None
    return [*values] if math.isfinite(sum(values)) else None


def checked_covariance(matrix: Floats, path: Path, lines: list[int]) -> Floats:
    """The matrix made symmetric. `lines[i]` is where its element (i, i) stands."""
    scale = np.sqrt(np.abs(np.diag(matrix)))
    uneven = np.argwhere(np.abs(matrix - matrix.T) > 0.02 * np.outer(scale, scale))
    if uneven.size:
        i, j = uneven[0]
        raise InputError(
            f"{path}, line {lines[i]}: the elements ({i + 1}, {j + 1}) and ({j + 1}, {i + 1}) "
            "differ. Give the whole symmetric matrix."
        )
    matrix = (matrix + matrix.T) / 2
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        from scipy.linalg.lapack import dpotrf  # it says where

        failed = dpotrf(matrix, lower=True)[1] or len(matrix)
        raise InputError(
            f"{path}, line {lines[failed - 1]}: the covariance matrix is not positive definite "
            f"from point {failed} on. Check that row, and that the statistical errors are included."
        ) from None
    return matrix
