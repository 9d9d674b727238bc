"""A table in our own words: delimited text, a workbook's sheet, or a list of points."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from pdfmpi.data.formats import delimited, headings, numbers, workbook
from pdfmpi.data.formats.headings import Heading
from pdfmpi.data.formats.sheet import SEARCHED, Row, Sheet, mostly_numbers, under_header
from pdfmpi.data.formats.table import Column, Request, Table, column
from pdfmpi.errors import InputError, suggestion

Points = Sequence[Mapping[str, float | str]]

_WANTED = (
    f"none of its first {SEARCHED} lines is a header with two known columns, such as `value` and "
    "`error`. Add one, or name the file's columns with the card's key `columns`."
)


def from_points(points: Points, request: Request) -> Table:
    names = list(dict.fromkeys(name for point in points for name in point))
    numbers.check_size("points", len(points), len(names))
    rows = [(k, [str(point.get(name, "")) for name in names]) for k, point in enumerate(points, 1)]
    return _table(Sheet("point", (1, names), rows), request)


def from_text(path: Path, text: str, request: Request) -> Table:
    head = list(islice(delimited.lines(path, text), SEARCHED))
    found: list[tuple[int, str, list[str]]] = []
    for k, line in enumerate(head):
        bare = line.lstrip("# ").removeprefix("% ")
        split = [(own, delimited.cells(path, bare, own)) for own in delimited.DELIMITERS]
        found += [(k, own, cells) for own, cells in split if _is_header(cells, request)][:1]
        if found and any(len(cells) > 1 and mostly_numbers(cells) for _, cells in split):
            break
    if not found:
        raise InputError(f"{path}: {_WANTED}")
    # A title or a comment may use our words too, but the header stands last and bare.
    bare_ones = [own for own in found if not head[own[0]].lstrip().startswith("#")]
    skip, delimiter, titles = bare_ones[-1] if bare_ones else found[0]
    above = [(k, delimited.cells(path, line, delimiter)) for k, line in enumerate(head[:skip], 1)]
    below = delimited.rows(path, text, delimiter, skip + 1)
    header = skip + 1, titles
    return _below(f"{path}, line", [row for row in above if row[1]], header, below, request)


def from_workbook(path: Path, request: Request) -> Table:
    """The sheet that the card names, or the only one that has a header."""
    with workbook.opened(path) as sheets:
        wanted = [name for name in sheets if (request.sheet or name).lower() == name.lower()]
        if not wanted:
            raise InputError(
                f"{path} has no sheet '{request.sheet}'. {suggestion(str(request.sheet), sheets)}"
            )
        heads = {name: list(islice(sheets[name], SEARCHED)) for name in wanted}
        places = {
            name: [k for k, row in enumerate(head) if _is_header(row[1], request)]
            for name, head in heads.items()
        }
        tables = [name for name in wanted if places[name]]
        if not tables:
            raise InputError(f"{path}: {_WANTED}")
        if len(tables) > 1:
            raise InputError(
                f"{path}: the sheets {', '.join(tables)} each hold a table. Choose one in the "
                f'card, such as sheet = "{tables[0]}".'
            )
        name = tables[0]
        head, k = heads[name], places[name][0]
        below = chain(head[k + 1 :], sheets[name])
        table = _below(f"{path}, sheet '{name}', row", head[:k], head[k], below, request)
    others = tuple((f"sheet {other}", "not read") for other in sheets if other != name)
    return replace(table, reading=table.reading + others)


def _below(
    place: str, above: list[Row], header: Row, rows: Iterator[Row], request: Request
) -> Table:
    first = _heading(header[1][0], request)
    labelled = first.kind in headings.IGNORED or first.name in ("", "#")
    return _table(under_header(place, above, header, rows, labelled), request)


def _table(sheet: Sheet, request: Request) -> Table:
    columns = []
    for k, title in enumerate(sheet.header[1]):
        heading = _heading(title, request)
        if not title and not any(cells[k] for _, cells in sheet.rows):
            continue
        if title in ("", "#") and k == 0:
            heading = Heading("the first column", "id", remark="as it has no name")
        columns.append(column(sheet, k, heading))
    _refuse_sums(sheet, columns)
    notes = sheet.notes
    if numbers.PERCENT.search(sheet.prose) and not any(own.percent.any() for own in columns):
        notes += (
            "its title or a comment speaks of percent, but no column is marked so. All its errors "
            "are read as absolute.",
        )
    lines = [line for line, _ in sheet.rows]
    return Table(sheet.place, sheet.header[0], lines, columns, reading=sheet.skipped, notes=notes)


def _refuse_sums(sheet: Sheet, columns: list[Column]) -> None:
    """A spreadsheet's row of totals. A measured total does not add up its errors too."""
    line, cells = sheet.rows[-1]
    named = any(re.match(r"(?i)(grand )?(total|sum)", cell) for cell in cells)
    if named and all(np.isclose(own.numbers[:-1].sum(), own.numbers[-1]) for own in columns):
        raise InputError(f"{sheet.place} {line}: this is the sum of the rows above. Remove it.")


def _heading(title: str, request: Request) -> Heading:
    return headings.as_card_says(headings.own(title), request.columns)


def _is_header(cells: list[str], request: Request) -> bool:
    """A title may use one of our words, but hardly as most of its cells."""
    given = [_heading(cell, request) for cell in cells[:200] if cell]
    errors = headings.UNCORRELATED + headings.CORRELATED
    known = sum(own.name in headings.KNOWN or own.kind in errors for own in given)
    return known >= 2 and (2 * known > len(given) or any(own.name == "value" for own in given))
