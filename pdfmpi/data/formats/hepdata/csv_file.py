"""HEPData's CSV: lines that start with `#:`, a header and rows, once for each variable."""

import re
from itertools import chain, pairwise
from pathlib import Path
from typing import Final

from pdfmpi.data.formats import delimited, numbers
from pdfmpi.data.formats.hepdata.block import Block, Qualifiers
from pdfmpi.data.formats.sheet import Row, is_comment, mostly_numbers
from pdfmpi.errors import InputError

_ABOUT: Final = r"#:\s*(table_doi|name|description|data_file|data_license|keyword [^:\n]*):"
_PAIR: Final = re.compile(r' \+"?[ ]*([,;\t|])[^\n]{0,2000}? [-−–]"?[ ]*(?:\1|$)', re.MULTILINE)
_OURS: Final = re.compile(r"""(?im)^(?![ "']*#:)(.{0,9999}[,;|\s])?"?value"?\s*([,;|\s]|$)""")


def is_one(text: str) -> bool:
    """A table of one's own may have such comments too, but it has a column `value`."""
    head = text[:20_000]
    if re.search(r'(?im)^[ "]*#:\s*(table_doi|data_file):', head):
        return not re.search(r'(?im)(^|[,;|\t])[ "]*value[ "]*[,;|\t]', head)
    marked = re.search(r'(?m)^[ "]*#:', head) and not _OURS.search(head)
    return bool(marked and (re.search(f"(?i){_ABOUT}", head) or _PAIR.search(head)))


def read(path: Path, text: str) -> list[Block]:
    delimiter = found[1] if (found := _PAIR.search(text[:20_000])) else ","
    parts: list[tuple[list[str], Row, list[Row]]] = []
    remarks: list[str] = []
    in_rows = describing = False
    has_file_name, count = "data_file:" in text[:20_000].lower(), 0
    every = chain(delimited.rows(path, _without_prose(text), delimiter), [(0, [""])])
    for (line, cells), (next_line, following) in pairwise(every):
        if cells[0].startswith("#:"):
            about = re.match(_ABOUT, cells[0], re.IGNORECASE)
            describing = bool(about and about[1].lower() == "description" and has_file_name)
            remarks += [] if about else [delimiter.join(cells)[2:].strip()]
            in_rows = False
        elif describing or is_comment(cells):
            continue
        elif parts and not remarks and (in_rows or _is_data(cells)):
            if cells != parts[-1][1][1]:
                parts[-1][2].append((line, cells))
            count, in_rows = count + 1, next_line == line + 1
            numbers.check_size(f"{path}, line {line}", count, len(cells))
        elif _is_data(cells):
            raise InputError(f"{path}, line {line}: a row with no header above. Download it again.")
        elif len(cells) > 1 and (_is_data(following) or cells[-1].endswith(" -")):
            parts.append((remarks, (line, cells), []))
            remarks, in_rows = [], True
        elif parts:
            raise InputError(
                f"{path}, line {line}: '{cells[0][:40]}' is neither a row nor a header. Remove it."
            )
        numbers.check_size(f"{path}, line {line}", len(parts), len(remarks))
    last = parts[-1][2][-1][1] if parts and parts[-1][2] else []
    is_open = text[-200:].rstrip(" \n").endswith(delimiter)  # an error's side may be empty
    if not parts or remarks or (len(last) < len(parts[-1][1][1]) and not is_open):
        raise InputError(
            f"{path}: HEPData's file ends before its last row does. Download it again."
        )
    return [block for part in parts for block in _blocks(path, delimiter, *part)]


def _without_prose(text: str) -> str:
    """A description is not quoted as a cell is, so its quotes mean nothing."""
    return re.sub(
        r"(?s)#: description:.{0,9999}?\n#: data_file:",
        lambda found: found[0].replace('"', ""),
        text,
        count=100,
    )


def _is_data(cells: list[str]) -> bool:
    return mostly_numbers(["0" if cell == "-" else cell for cell in cells])


def _blocks(
    path: Path, delimiter: str, remarks: list[str], header: Row, rows: list[Row]
) -> list[Block]:
    """Usually one. A packed file has several dependent variables side by side."""
    line, titles = header[0], [re.sub("[−–]$", "-", title) for title in header[1]]
    for place, cells in rows:
        if len(cells) > len(titles):
            raise InputError(
                f"{path}, line {place}: {len(cells)} cells under {len(titles)} column names. "
                "Mend the row, or download the file again."
            )
    in_pair = [False] * len(titles)
    for k, (up, down) in enumerate(pairwise(titles)):
        if up.endswith("+") and down == f"{up[:-1]}-":
            in_pair[k] = in_pair[k + 1] = True
    for title, paired in zip(titles, in_pair, strict=True):
        if title.endswith((" +", " -")) and not paired:
            raise InputError(
                f"{path}, line {line}: '{title[:40]}' lacks its other side, with + before -. "
                "Download the file again."
            )
    first = in_pair.index(True) - 1 if any(in_pair) else len(titles) - 1
    starts = [k for k in range(max(first, 0), len(titles)) if not in_pair[k]]
    if first < 0:
        raise InputError(f"{path}, line {line}: errors with no value before. Download it again.")
    numbers.check_size(f"{path}, line {line}", len(rows) * len(starts), first + 1)
    qualifiers = _qualifiers(f"{path}, line {line}", delimiter, remarks, len(starts))

    def part(cells: list[str], start: int, end: int) -> list[str]:
        return cells[:first] + cells[start:end]

    return [
        Block((line, part(titles, *ends)), [(k, part(c, *ends)) for k, c in rows], first, own)
        for ends, own in zip(pairwise([*starts, len(titles)]), qualifiers, strict=True)
    ]


def _qualifiers(place: str, delimiter: str, remarks: list[str], count: int) -> list[Qualifiers]:
    """For each of `count` variables. Commas in them are not quoted."""
    found: list[list[tuple[str, str]]] = [[] for _ in range(count)]
    for remark in remarks:
        split = rf"{re.escape(delimiter)}(?![^()\[\]{{}}]*[)\]}}])"
        parts = re.split(split, remark[:2000], maxsplit=1)
        title, _, rest = (parts[0], "", parts[1]) if parts[1:] else remark.partition(",")
        texts = [text for text in rest.split(delimiter) if text.strip()]
        texts = [",".join(texts)] if count == 1 else texts
        if len(texts) != count:
            raise InputError(
                f"{place}: the qualifier '{title}' has {len(texts)} values for {count} variables. "
                "Download the table as YAML."
            )
        for own, text in zip(found, texts, strict=True):
            own.append((title.strip(), text.strip()))
    return [tuple(own) for own in found]
