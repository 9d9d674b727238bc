"""xFitter's data files: the namelist &Data, then rows. Its src/read_data.f defines them."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Final

import numpy as np

from pdfmpi.data.formats import delimited, headings, numbers
from pdfmpi.data.formats.headings import Heading
from pdfmpi.data.formats.sheet import Row, Sheet, listed, sheet_of
from pdfmpi.data.formats.table import Column, Request, Table, column
from pdfmpi.errors import InputError
from pdfmpi.support.arrays import Bools

Namelist = defaultdict[str, dict[int, str]]  # each key's elements, from 0

_START: Final = re.compile(r"(?im)^[ \t]{0,99}&data\b")
_PLOTS: Final = re.compile(r"(?i)(?:\s|[!*][^\n]*+)*+&plotdesc\b")
_TOKEN: Final = re.compile(
    r"""(?P<skip>\s+|![^\n]*)|(?P<comma>,)|(?P<end>&end\b|/)"""
    r"""|(?P<key>[a-z]\w*)\s*(?:\(\s*(?P<index>\d{1,6})\s*(?::\s*\d*\s*)?\))?\s*="""
    r"""|(?:(?P<times>\d{1,9})\*)?(?P<value>'(?:[^']|'')*+'|"[^"]*"|[^\s,!/'"&=]+)""",
    re.IGNORECASE,
)
_READ: Final = {
    "ndata",
    "ncolumn",
    "columntype",
    "columnname",
    "percent",
    "systscales",
    "ninfo",
    "cinfo",
    "datainfo",
    "forceadditive",
}
_MAX_ELEMENTS: Final = 20 * numbers.MAX_COLUMNS


def is_one(text: str) -> bool:
    return bool(_START.search(text[: 2**20]))


def read(path: Path, text: str, request: Request) -> Table:
    start = _START.search(text)
    assert start is not None
    place, line = f"{path}, line", text.count("\n", 0, start.end()) + 1
    keys, end = _namelist(path, text, start.end())
    if plots := _PLOTS.match(text, end):
        end = _namelist(path, text, plots.end())[1]
    if "columntype" not in keys:
        raise InputError(
            f"{place} {line}: &Data has no ColumnType. If it is of xFitter's oldest layout, with "
            "BinName, describe its columns with NColumn, ColumnType and ColumnName."
        )
    size, width = (int(_number(path, keys, key)) for key in ("ndata", "ncolumn"))
    numbers.check_size(f"{place} {line}", size, width)
    titles = [keys["columnname"].get(k, "") for k in range(width)]
    rows = _rows(path, text, text.count("\n", 0, end) + 1, size, width)
    sheet = sheet_of(place, (line, titles), rows)
    columns, usable, notes = _columns(path, sheet, keys, request)

    info = {name.lower(): _number(path, keys, "datainfo", k) for k, name in keys["cinfo"].items()}
    _check_process(f"{place} {line}", info, " ".join(keys["terminfo"].values()), request)
    given = {own.heading.name for own in columns} | {*request.kinematics}
    if (
        "sqrt(s)" in info
        and "sqrt_s" not in given
        and {"sqrt_s", "y"} & {*request.variables} - given
    ):
        energy = np.full(size, info.pop("sqrt(s)"))
        columns.append(Column(Heading("CInfo sqrt(S)", "sqrt_s"), energy, energy < 0))
    window = info.get("minv min"), info.get("minv max")
    if request.reaction and all(window) and request.reaction.mass_window not in (None, window):
        notes.append(f"the file's masses are {window[0]} to {window[1]}. Check mass_window.")
    reading = [(f"CInfo {name}", f"not in the theory: {value:g}") for name, value in info.items()]
    if others := [key for key in keys if keys[key] and key not in _READ]:
        reading.append(("other keys", f"not used: {', '.join(others)}"))
    lines = [line for line, _ in rows]
    if not usable.all():
        flagged = [line for line, kept in zip(lines, usable, strict=True) if not kept]
        notes.append(f"{listed('line', flagged)}: the flag is 0, so the row is left out.")
    return Table(place, line, lines, columns, True, usable, tuple(reading), tuple(notes))


def _columns(
    path: Path, sheet: Sheet, keys: Namelist, request: Request
) -> tuple[list[Column], Bools, list[str]]:
    """With the rows whose flag is not 0, and notes."""
    columns, notes, usable = [], [], np.ones(len(sheet.rows), dtype=bool)
    titles = sheet.header[1]
    kinds = [keys["columntype"].get(k, "").lower() for k in range(len(titles))]
    errors = [k for k, kind in enumerate(kinds) if kind == "error"]
    alone = not any(titles[k].lower() not in ("total", "ignore") for k in errors)
    for k, (kind, title) in enumerate(zip(kinds, titles, strict=True)):
        scale, shown = 1.0, title if titles.count(title) == 1 else f"{title} (column {k + 1})"
        if kind == "bin":
            heading = _bin(title, titles, request)
        elif kind == "error":
            index = errors.index(k)  # Percent and SystScales count the errors alone
            heading = _error(title, k, alone, _is_true(path, keys, "forceadditive", 0))
            heading = replace(heading, percent=_is_true(path, keys, "percent", index))
            if index in keys["systscales"]:
                scale = _number(path, keys, "systscales", index)
                heading = replace(heading, remark=f"times {scale:g} of SystScales")
            if heading.name != "note" and index not in keys["percent"]:
                notes.append("Percent does not cover all errors. The rest are read as absolute.")
            if re.search(r"(?i):[po]\b|@eps", title):
                notes.append("xFitter's modifiers :P, :O and @eps are not followed.")
        elif kind in ("sigma", "dummy", "flag"):
            remark = "but for rows where it is 0" * (kind == "flag")
            heading = Heading(title, "value" if kind == "sigma" else "note", remark=remark)
            usable &= np.rint(sheet.numbers(k, title)[0]) != 0 if kind == "flag" else True
        else:
            raise InputError(
                f"{sheet.place} {sheet.header[0]}: column {k + 1} has the ColumnType '{kind}'. "
                "Give Flag, Bin, Sigma, Error or Dummy for each of the NColumn columns."
            )
        heading = replace(heading, title=shown, stem=heading.stem or title)
        own = column(sheet, k, headings.as_card_says(heading, request.columns))
        columns.append(replace(own, numbers=own.numbers * scale))
    return columns, usable, list(dict.fromkeys(notes))


def _bin(title: str, titles: list[str], request: Request) -> Heading:
    """Edges are also written as y1 and y2. But x1 and x2 are the partons' shares."""
    edge = re.fullmatch(r"(?i)(.*[^qx])([12])", title)
    if edge and {f"{edge[1]}1", f"{edge[1]}2"} <= {*titles}:
        title = f"{edge[1]}_{'min' if edge[2] == '1' else 'max'}"
    heading = headings.kinematic(title, request.hadronic)
    if not heading.name and request.reaction is None:
        return replace(heading, name="note", remark="as the grid has the bins")
    return heading


def _error(title: str, place: int, alone: bool, additive: bool) -> Heading:
    """All but a few names are correlated, and common to every file that has them."""
    lower = title.lower()
    if lower == "ignore" or (lower == "total" and not alone):
        return Heading(title, "note", remark="as in xFitter")
    if "uncor" in lower or lower in ("total", "stat", "stat const", "stat:a"):
        return Heading(title, f"uncorr_{place}", settled=True)
    side = {"+": 1, "-": -1}.get(title[-1:], 0)
    stem = title[:-1] if side else title
    source, *modifiers = stem.partition("@")[0].split(":")
    scales = not additive and "A" not in map(str.upper, modifiers)
    name = f"shared_{headings.plain(source)}"
    return Heading(title, name, stem, side, multiplicative=scales, settled=True)


def _check_process(place: str, info: dict[str, float], terms: str, request: Request) -> None:
    if request.reaction is None:
        return
    process, terms = request.reaction.process, terms.lower()
    charge = re.search(r"echarge=([-+]?)\.?0*[1-9]", terms)
    sign = charge[1] or "+" if charge else {1.0: "+", -1.0: "-"}.get(info.get("e charge", 0))
    is_reduced = process.startswith(("NC_", "CC_"))
    conflicts = {
        "a cross section that is not reduced": is_reduced
        and (info.get("reduced") == 0 or "type=signonred" in terms),
        "a reduced cross section": process in ("F2", "FL")
        and (info.get("reduced") == 1 or "type=sigred" in terms),
        f"e{sign}": is_reduced and sign and process[-1] in "+-" and process[-1] != sign,
        "polarised leptons": info.get("e polarity") or re.search(r"epolarity=[-+0.]*[1-9]", terms),
        "heavy quarks": re.search(r"flav=[cb]\b", terms) and not re.search("charm|bott", process),
        "a normalised shape": info.get("normalised", 0) > 0
        and "normalised" in request.reaction.kind.keywords
        and not request.reaction.normalised,
    }
    for what in (what for what, found in conflicts.items() if found):
        raise InputError(
            f"{place}: the file is of {what}, unlike process '{process}'. Choose another "
            "process, or a grid."
        )


def _rows(path: Path, text: str, skip: int, size: int, width: int) -> list[Row]:
    rows: list[Row] = []
    line = skip
    for line, written in enumerate(delimited.lines(path, text), 1):
        cells = written.partition("!")[0].replace(",", " ").split() if line > skip else []
        if not cells or cells[0].startswith(("*", "#")):
            continue
        if len(cells) != width or len(rows) == size:
            raise InputError(
                f"{path}, line {line}: this is row {len(rows) + 1}, with {len(cells)} columns, but "
                f"&Data has NData = {size} and NColumn = {width}. Mend the row or those keys."
            )
        rows.append((line, cells))
    if len(rows) != size:
        raise InputError(
            f"{path}, line {line}: the file ends after {len(rows)} rows, but NData = {size}. "
            "Fetch it again."
        )
    return rows


def _namelist(path: Path, text: str, position: int) -> tuple[Namelist, int]:
    """With where it ends."""
    keys: Namelist = defaultdict(dict)
    key, index, count, after_value = "", 0, 0, False
    while token := _TOKEN.match(text, position):
        position, count = token.end(), count + int(token["times"] or 1)
        if count > _MAX_ELEMENTS:
            raise InputError(f"{path}: a namelist may have at most {_MAX_ELEMENTS} elements.")
        if token["end"]:
            return keys, position
        if token["key"]:
            key, index, after_value = token["key"].lower(), int(token["index"] or 1) - 1, False
        elif token["comma"]:  # one that follows no value skips an element
            index, after_value = index + (not after_value), False
        elif token["value"]:
            times, value = int(token["times"] or 1), token["value"].strip("'\"").strip()
            keys[key] |= dict.fromkeys(range(index, index + times), value)
            index, after_value = index + times, True
    line = text.count("\n", 0, position) + 1
    raise InputError(f"{path}, line {line}: the namelist breaks off. Check its quotes and &End.")


def _number(path: Path, keys: Namelist, key: str, index: int = 0) -> float:
    if (value := numbers.number(keys[key].get(index, ""))) is None:
        raise InputError(f"{path}: &Data needs a number for {key}({index + 1}). Add it.")
    return value


def _is_true(path: Path, keys: Namelist, key: str, index: int) -> bool:
    letter = keys[key].get(index, "f").lstrip(".").lower()[:1]
    if letter not in ("t", "f"):
        raise InputError(f"{path}: &Data needs true or false for {key}({index + 1}). Correct it.")
    return letter == "t"
