"""From HEPData's blocks to one table: qualifiers become columns, and labels become kinds."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Final

import numpy as np

from pdfmpi.data.formats import headings, numbers
from pdfmpi.data.formats.headings import Heading
from pdfmpi.data.formats.hepdata import choice
from pdfmpi.data.formats.hepdata.block import Block
from pdfmpi.data.formats.sheet import Sheet, listed, sheet_of
from pdfmpi.data.formats.table import Column, Request, Table, column
from pdfmpi.errors import InputError

_NUMBER: Final = r"[-+−]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
_RANGE: Final = re.compile(rf"({_NUMBER})\s*(?:to|-|–|\.\.|<[^<]*<)\s*({_NUMBER})", re.IGNORECASE)
_MAX_BLOCKS: Final = 500
_MISSING: Final = ("", "-", "–", "−")
# The first that is found in an error's label gives its kind.
_KINDS: Final = (
    (r"^(sys\w*\W+)?tot(al)?\b", "total"),
    (r"partial|partly|exclud|excl\b|without|w/o|except|\bno\b|stat\w*\W+(and\W+)?sys", "sys"),
    (r"(?<![a-z])stat", "stat"),
    (r"uncor|(not|non)\W*correl|point\W*to\W*point", "uncorr"),
    (r"(?<![a-z])(correlated|corr?(?![a-z])|lumi|normali[sz]ation|norm(?![a-z]))", "corr"),
)


def table_of(path: Path, blocks: list[Block], request: Request) -> Table:
    if len(blocks) > _MAX_BLOCKS:
        raise InputError(f"{path}: a file may have at most {_MAX_BLOCKS} variables. Split it.")
    chosen = choice.chosen(path, blocks, request)
    axes = [own for own in blocks if _heading(own.title, request).name in request.variables]
    tables = [_table(path, own, axes, request) for own in chosen]
    lines = [line for table in tables for line in table.lines]
    usable = np.concatenate([table.usable for table in tables])
    columns = _stacked(tables)
    if not usable.any():
        raise tables[0].error(f"'{chosen[0].title}' has no values. Choose another variable.")
    taken = {id(own) for own in chosen}
    reading = [entry for table in tables for entry in table.reading]
    for k, own in enumerate(blocks, 1):
        reading += [] if id(own) in taken else [(f"variable {k}, {own.title}", "not the value")]
    notes = [note for table in tables for note in table.notes]
    if missing := [line for line, kept in zip(lines, usable, strict=True) if not kept]:
        notes.append(f"{listed('line', missing)}: there is no value, so the row is left out.")
    return replace(
        tables[0],
        lines=lines,
        columns=columns,
        usable=usable,
        reading=tuple(dict.fromkeys(reading)),
        notes=tuple(dict.fromkeys(notes)),
    )


def _table(path: Path, block: Block, axes: list[Block], request: Request) -> Table:
    """`axes` are dependent variables that hold kinematics, such as the mean x of each bin."""
    place, (line, titles) = f"{path}, line", block.header
    rows = [(k, [*cells]) for k, cells in block.rows]
    sheet = sheet_of(place, block.header, rows)
    usable = np.array([cells[block.value] not in _MISSING for _, cells in rows])
    for (k, cells), (_, written), has_value in zip(rows, block.rows, usable, strict=True):
        if has_value and len(written) < len(titles) - 1:
            raise InputError(f"{place} {k}: the row is cut short. Download the file again.")
        own = cells[block.value :]  # the empty side of an error is 0
        cells[block.value :] = [c if has_value and c not in _MISSING else "0" for c in own]

    factor = choice.to_our_unit(path, block, request)
    remark = f"times {factor:g} for the process's unit" * (factor != 1)
    given = [Heading(block.title, "value", remark=remark)]
    given += [_error(title, request) for title in titles[block.value + 1 :]]
    measured = [column(sheet, k, own) for k, own in enumerate(given, block.value)]
    measured = [replace(o, numbers=o.numbers * np.where(o.percent, 1, factor)) for o in measured]

    columns = []
    for k, title in enumerate(titles[: block.value]):
        cells, has_edges = [own[k] for _, own in rows], f"{title} LOW" in titles
        columns += _variable(sheet, _heading(title, request), cells, has_edges)
    reading = []
    for title, text in block.qualifiers:
        heading = replace(_heading(title, request), title=f"qualifier {title}")
        if heading.settled:  # the card names it by its bare title
            heading = replace(heading, title=title)
        if heading.settled or _is_wanted(heading, text, columns, request):
            columns += _variable(sheet, heading, [_closed(title, text)] * len(rows), False)
        else:
            reading.append((f"qualifier {title}", f"not in the theory: {text}"))
    for other in axes:
        heading = _heading(other.title, request)
        lacking = {*request.variables} - {own.heading.name for own in columns}
        if heading.name in lacking and _is_beside(other, block):
            cells = [own[other.value] if own[other.value :] else "" for _, own in other.rows]
            columns += _variable(sheet, heading, cells, False)
    notes = [*_doubts(block, request)]
    if any(own.heading.name == "uncorr_sys" for own in measured):
        notes.append(
            "the file does not say how its error 'sys' is correlated, and it is taken as "
            'uncorrelated. The card can say systematics = "correlated" or "uncorrelated".'
        )
    lines = [k for k, _ in rows]
    return Table(place, line, lines, columns + measured, True, usable, (*reading,), (*notes,))


def _heading(title: str, request: Request) -> Heading:
    heading = headings.kinematic(title, request.hadronic)
    if not heading.name and request.reaction is None:
        heading = replace(heading, name="note", remark="as the grid has the bins")
    return headings.as_card_says(heading, request.columns)


def _variable(sheet: Sheet, heading: Heading, cells: list[str], has_edges: bool) -> list[Column]:
    """Its column, or two for edges if the cells hold ranges."""

    def read(own: Heading, texts: list[str]) -> Column:
        rows = [(line, [text]) for (line, _), text in zip(sheet.rows, texts, strict=True)]
        return column(replace(sheet, rows=rows), 0, own)

    ranges = [None if numbers.is_numeric(c) else _RANGE.fullmatch(c[:200]) for c in cells]
    if heading.name not in headings.BINNED or not any(ranges):
        return [read(heading, cells)]
    low, high = (
        read(
            replace(heading, title=f"{heading.title} {word}", name=heading.name + edge, edge=edge),
            [own[k] if own else cell for own, cell in zip(ranges, cells, strict=True)],
        )
        for k, word, edge in ((1, "LOW", "_min"), (2, "HIGH", "_max"))
    )
    middle = Column(heading, (low.numbers + high.numbers) / 2, low.percent)
    return [middle] if has_edges else [low, high]


def _closed(title: str, text: str) -> str:
    """An absolute value below a limit starts at 0."""
    return re.sub(r"^<\s*", "0 TO ", text) if re.match(r"(?i)\$?(abs|\|)", title) else text


def _is_wanted(heading: Heading, text: str, columns: list[Column], request: Request) -> bool:
    """A qualifier's range is a cut, and no bin, if the rows have that variable themselves."""
    given = {own.heading.name.removesuffix("_min") for own in columns} | {*request.kinematics}
    if heading.name in given:
        return False
    if heading.name == "sqrt_s" and "y" in request.variables:
        return numbers.is_numeric(text)
    sources = {"root_tau": "mass", "x_f": "rapidity"}
    name = sources.get(heading.name, heading.name)
    return name in request.variables and name not in given


def _is_beside(one: Block, other: Block) -> bool:
    if len(one.rows) != len(other.rows) or not set(one.qualifiers) <= set(other.qualifiers):
        return False
    rows = zip((one.header, *one.rows), (other.header, *other.rows), strict=True)
    return all(a[: one.value] == b[: other.value] for (_, a), (_, b) in rows)


def _error(title: str, request: Request) -> Heading:
    label, side = title[:-1].strip(), +1 if title.endswith("+") else -1
    words = label[:1000].lower()
    kind = next((kind for form, kind in _KINDS if re.search(form, words)), "sys")
    slug = re.sub(r"\W+", "_", words).strip("_")
    name, remark = f"{kind}_{slug}", "by its label" * (kind in ("corr", "uncorr"))
    if slug == "error":
        name = slug
    elif kind == "total":
        name = "sys_total" if "sys" in slug and "stat" not in slug else "total"
    elif slug in ("sys", "syst", "systematic"):
        name = "sys" if request.systematics else "uncorr_sys"
    heading = Heading(
        title,
        name,
        label,
        side,
        percent=bool(re.search(r"[(\[](in )?%[)\]]", words)),
        remark=remark,
    )
    return headings.as_card_says(heading, request.columns)


def _stacked(tables: list[Table]) -> list[Column]:
    """An error that a block lacks is 0 there. All blocks need the same variables."""
    by_key = [
        {(own.heading.name, own.heading.title): own for own in table.columns} for table in tables
    ]
    if any(len(own) < len(table.columns) for own, table in zip(by_key, tables, strict=True)):
        raise tables[0].error("two of its columns have one title. Rename or remove one.")
    for own in by_key[1:]:  # the card may choose variables of several titles
        value = next(key for key in own if key[0] == "value")
        own[next(key for key in by_key[0] if key[0] == "value")] = own.pop(value)
    first = {key: own for columns in reversed(by_key) for key, own in columns.items()}
    keys = dict.fromkeys(key for columns in by_key for key in columns)
    numbers.check_size(tables[0].place, sum(len(table.lines) for table in tables), len(keys))
    stacked = []
    for key in keys:
        heading, parts = first[key].heading, []
        for columns, table in zip(by_key, tables, strict=True):
            if key not in columns and heading.name in headings.KINEMATICS:
                raise table.error(
                    f"this variable lacks '{heading.title}', which another has. Make a set of "
                    "each, with the card's key variable."
                )
            zeros = np.zeros(len(table.lines))
            parts.append(columns.get(key, Column(heading, zeros, zeros != 0)))
        values, percent = zip(*((own.numbers, own.percent) for own in parts), strict=True)
        stacked.append(Column(heading, np.concatenate(values), np.concatenate(percent)))
    return stacked


def _doubts(block: Block, request: Request) -> list[str]:
    """Where the file seems to measure something else than the card says."""
    if (reaction := request.reaction) is None:
        return []
    doubts = []
    if re.search(r"R\s*=\s*0(?![.\d]*[1-9])", block.title):
        doubts.append(f"'{block.title}' was extracted with FL = 0, so it is too low at large y.")
    for title, text in block.qualifiers:
        start, wrong = text.upper().partition("-->")[0].split(), ""
        if title.upper() == "RE" and "-->" in text and len(start) == 2:
            target = {"P": "proton", "DEUT": "deuteron", "FE": "iron", "CU": "copper"}.get(start[1])
            ratio = reaction.kind.denominator is not None
            if reaction.beams and ("PBAR" in start) != (reaction.beams == "ppbar"):
                wrong = "beams"
            elif target and isinstance(reaction.target, str) and not ratio:
                wrong = "target" * (reaction.target.lower() not in (target, "isoscalar"))
            if re.fullmatch(r"E[+-]", start[0]) and re.search(r"_e[+-]$", reaction.process):
                wrong = wrong or "process" * (start[0][1] != reaction.process[-1])
        elif reaction.mass_window and headings.kinematic(title, True).name == "mass":
            ends = _RANGE.fullmatch(text[:200])
            same = not ends or tuple(map(numbers.number, ends.groups())) == reaction.mass_window
            wrong = "" if same else "mass_window"
        if wrong:
            doubts.append(f"the file says {title} = {text}. Check the card's {wrong}.")
    return doubts
