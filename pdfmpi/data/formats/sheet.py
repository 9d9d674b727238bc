"""The cells of a user's file, and which of its rows hold data."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from pdfmpi.data.formats import numbers
from pdfmpi.errors import InputError
from pdfmpi.support.arrays import Bools, Floats

Row = tuple[int, list[str]]  # its line, and its cells

SEARCHED: Final = 60  # lines, for the header
_GROUPED: Final = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
_FAILED_FORMULA: Final = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])", re.IGNORECASE)
_UNIT: Final = re.compile(r"[(\[]?(|-|1|abs\.?|[mgt]ev.{0,8}|[fpn]b\b.{0,12})[)\]]?", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    place: str  # names the table in messages, before the number of a line
    header: Row
    rows: list[Row]
    decimal_comma: bool = False
    skipped: tuple[tuple[str, str], ...] = ()  # what else the file has, and what it was taken for
    notes: tuple[str, ...] = ()
    prose: str = ""  # its title and comments

    def numbers(self, column: int, name: str) -> tuple[Floats, Bools]:
        """A column's numbers, and which of them are marked as percent."""
        values, marks = [], []
        for line, cells in self.rows:
            text, percent = numbers.without_percent(cells[column].removeprefix("±"))
            value = numbers.number(text.replace(",", ".") if self.decimal_comma else text)
            if value is None:
                found = f"'{cells[column][:40]}'" if cells[column] else "nothing"
                raise InputError(
                    f"{self.place} {line}, column {name[:40]}: found {found} where a finite number "
                    f"is needed, with a decimal {'comma' if self.decimal_comma else 'point'} and "
                    "no grouping. Mend the cell or remove the row."
                )
            values.append(value)
            marks.append(percent)
        return np.array(values), np.array(marks, dtype=bool)


def sheet_of(place: str, header: Row, rows: list[Row]) -> Sheet:
    """With every row as wide as the header."""
    width = len(header[1])
    if not rows:
        raise InputError(f"{place} {header[0]}: there are no rows under the header.")
    numbers.check_size(f"{place} {header[0]}", len(rows), width)
    for line, cells in rows:
        if len(cells) > width:
            raise InputError(
                f"{place} {line}: {len(cells)} cells under {width} column names. If numbers "
                "have decimal commas, save with semicolons between the columns."
            )
        cells.extend([""] * (width - len(cells)))
    return Sheet(place, header, rows, _has_decimal_commas(place, rows))


def under_header(
    place: str, above: list[Row], header: Row, below: Iterable[Row], labelled: bool
) -> Sheet:
    """Sorts out comments, units and repeated headers. A `labelled` row starts with its name."""
    rows: list[Row] = []
    others: dict[str, list[Row]] = {"a title": above, "comments": [], "the header again": []}
    titles, notes = header[1], []
    for row in below:
        line, cells = row
        if cells == header[1]:
            others["the header again"].append(row)
        elif is_comment(cells) and not (labelled and _has_numbered_label(cells)):
            others["comments"].append((line, cells[: len(titles)]))
        elif not rows and titles is header[1] and _are_units(cells, len(titles)):
            units = [re.sub(r"^(-|abs\.?)$", "", cell.strip("()[]")) for cell in cells]
            units += [""] * len(titles)
            titles = [f"{a} [{b}]" if b else a for a, b in zip(titles, units, strict=False)]
        else:
            rows.append(row)
            numbers.check_size(f"{place} {line}", len(rows), max(len(titles), len(cells)))
    word = place.rpartition(" ")[2]
    left = [*above, *others["comments"]]
    if like_data := [row for row in left if len(row[1]) >= len(titles) and mostly_numbers(row[1])]:
        notes.append(
            f"{listed(word, [line for line, _ in like_data])}: numbers behind a # or above the "
            "header are left out."
        )
    if marked := [line for line, cells in rows if cells[0].startswith("#")]:
        notes.append(
            f"{listed(word, marked)}: the # is read as part of the row's name. To leave a row "
            "out, put a blank after its #."
        )
    return replace(
        sheet_of(place, (header[0], titles), rows),
        skipped=tuple(
            (listed(word, [line for line, _ in own]), what) for what, own in others.items() if own
        ),
        notes=tuple(notes),
        prose=" ".join(cell for _, cells in left for cell in cells[:100]),
    )


def is_comment(cells: list[str]) -> bool:
    """A spreadsheet's #N/A is a bad number, and so is the ### of a column that is too narrow."""
    if cells[0].startswith("```"):  # around a table that was copied from a page
        return True
    too_narrow = not cells[0].strip("#") and len(cells[0]) > 3 and mostly_numbers(cells)
    return cells[0].startswith("#") and not (_FAILED_FORMULA.fullmatch(cells[0]) or too_narrow)


def mostly_numbers(cells: list[str]) -> bool:
    some = [cell for cell in cells[:100] if cell]
    return 2 * sum(map(numbers.is_numeric, some)) >= max(len(some), 1)


def tidy(cells: Iterable[str]) -> list[str]:
    """Without blanks around cells, and without empty cells at the end."""
    kept = [cell.replace("\u200b", "").strip() for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept


def listed(word: str, places: list[int]) -> str:
    """Such as "lines 3, 4"."""
    more = f" and {len(places) - 8} more" if len(places) > 8 else ""
    return f"{word}{'s' * (len(places) > 1)} {', '.join(map(str, places[:8]))}{more}"


def _has_numbered_label(cells: list[str]) -> bool:
    numeric = sum(map(numbers.is_numeric, cells[1:]))
    return bool(re.match(r"#[^\s#]", cells[0])) and numeric >= 2


def _are_units(cells: list[str], width: int) -> bool:
    """A shorter row must start with an empty cell, to show that its cells are in their places."""
    if len(cells) > width or (len(cells) < width and cells[0]) or any(map(str.isdigit, cells)):
        return False
    return any(cell.strip("-") for cell in cells) and all(
        _UNIT.fullmatch(re.sub(r"(?i)\bin\b|\s", "", numbers.PERCENT.sub("", cell)))
        for cell in cells
    )


def _has_decimal_commas(place: str, rows: list[Row]) -> bool:
    commas = [
        (line, cell)
        for line, cells in rows
        for cell in cells
        if "," in cell and numbers.is_numeric(cell)
    ]
    if not commas:
        return False
    points = (cell for _, cells in rows for cell in cells if "." in cell and "," not in cell)
    if any(map(numbers.is_numeric, points)) or all(_GROUPED.fullmatch(cell) for _, cell in commas):
        line, cell = commas[0]
        raise InputError(
            f"{place} {line}: the comma in '{cell}' may be a decimal mark or may group "
            "thousands. Write all numbers with decimal points and no grouping."
        )
    return True
