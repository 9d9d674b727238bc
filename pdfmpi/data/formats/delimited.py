"""Delimited text as people and spreadsheets save it."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Final

from pdfmpi.data.formats import numbers
from pdfmpi.data.formats.sheet import Row, mostly_numbers, tidy
from pdfmpi.errors import InputError

DELIMITERS: Final = ("\t", ";", ",", "|", " ")
_LONGEST: Final = 2**20  # characters in a line
_MOST_CELLS: Final = 2 * numbers.MAX_POINTS  # in a line, even that of a matrix
# Between blanks these belong to the cell before them: in any row, and in a row of words.
_PERCENT: Final = re.compile(rf"[(\[]?(?:{numbers.PERCENT.pattern})[)\]]?", re.IGNORECASE)
_SUFFIX: Final = re.compile(r"[-+−/]|[(\[].*|.*[)\]]|up|down|plus|minus|in|per|cent", re.IGNORECASE)


def lines(path: Path, text: str) -> Iterator[str]:
    start, count = 0, 1
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        if end - start > _LONGEST:
            raise InputError(
                f"{path}, line {count}: a line may have at most {_LONGEST} characters. "
                "Check the path."
            )
        yield text[start:end]
        start, count = end, count + 1


def cells(path: Path, line: str, delimiter: str) -> list[str]:
    return next(rows(path, line.rstrip("\n")[:100_000], delimiter), (0, []))[1]


def rows(path: Path, text: str, delimiter: str, skip: int = 0) -> Iterator[Row]:
    """Those that are not blank, after `skip` lines."""

    def prepared(line: str) -> str:
        if line.lstrip().startswith("#") and line.count('"') % 2:
            line = line.replace('"', "")  # a comment must not swallow the next rows
        line = re.sub(r"[^\S\n]+", " ", line) if delimiter == " " else line
        if len(line) > _MOST_CELLS:  # a spreadsheet may pad each row with empty cells
            line = line.rstrip(f"{delimiter} \n") + "\n"
            if line.count(delimiter) > _MOST_CELLS:
                numbers.check_size(str(path), 1, _MOST_CELLS)
        return line

    given = map(prepared, islice(lines(path, text), skip, None))
    reader = csv.reader(given, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            for cell in (cell for cell in row if "\n" in cell):
                inner = [line.split(delimiter) for line in cell.split("\n")[1:]]
                if any(len(own) > 2 and mostly_numbers(own) for own in inner):
                    raise csv.Error("a cell holds whole rows")
            if kept := tidy(row):
                yield skip + reader.line_num, _glued(kept) if delimiter == " " else kept
    except csv.Error as error:
        raise InputError(
            f"{path}, line {skip + reader.line_num}: {error}. Look for an open quote."
        ) from None


def _glued(words: list[str]) -> list[str]:
    """`corr_lumi %` and `3 %` are one cell each."""
    if all(_PERCENT.fullmatch(word) or not word[:1].isalnum() or "eV" in word for word in words):
        return words  # a row of units
    is_text, glued = not any(map(numbers.is_numeric, words[:20])), words[:1]
    for word in words[1:]:
        opens_itself = re.match(r"[^(\[]+[(\[]", word)
        if _PERCENT.fullmatch(word) or (is_text and _SUFFIX.fullmatch(word) and not opens_itself):
            glued[-1] += f" {word}"
        else:
            glued.append(word)
    return glued
