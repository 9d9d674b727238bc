"""The cells of an .xlsx workbook, as the text that a CSV file would hold."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from itertools import repeat
from pathlib import Path
from typing import Any, Final

from pdfmpi.data.formats import numbers
from pdfmpi.data.formats.sheet import Row, tidy
from pdfmpi.errors import InputError

_MAX_MEGABYTES: Final = 40  # unpacked
_MAX_TAGS: Final = 1_000_000  # of XML; a cell has about four
_MAX_OTHER_TAGS: Final = 100_000  # styles and shared text, which are much slower to read
_LAST_ROW: Final = 2**20  # of Excel


def is_one(path: Path) -> bool:
    """Whether the file starts as a zip archive does. Excel's old format is refused."""
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError:
        return False  # the reader of text says why
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old .xls file, or has a password. Save it as plain .xlsx.")
    return start == b"PK\x03\x04"


@contextmanager
def opened(path: Path) -> Iterator[dict[str, Iterator[Row]]]:
    """Each sheet's rows that are not blank, by its name."""
    import openpyxl

    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore"))  # of styles that it drops
        with _readable(path):
            # A formula's result and its text are read apart.
            books = [
                openpyxl.load_workbook(
                    stack.enter_context(path.open("rb")),
                    read_only=True,
                    data_only=results,
                    keep_links=False,
                )
                for results in ((True, False) if _has_formulas(path) else (True,))
            ]
        yield {
            own[0].title: _rows(path, own)
            for own in zip(*(book.worksheets for book in books), strict=True)
        }


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged file causes
        raise InputError(
            f"{path}: cannot read it as a workbook ({str(error)[:80]}). Save it as .xlsx or CSV."
        ) from None


def _has_formulas(path: Path) -> bool:
    """It also refuses an archive that unpacks to more than the limits."""
    tags, other_tags, formulas = 0, 0, False
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > _MAX_MEGABYTES * 2**20 or len(parts) > 1000:
            raise _too_large(path)
        for part in (part for part in parts if "/media/" not in part.filename):
            with archive.open(part) as file:
                content = file.read(part.file_size)
            tags += (count := content.count(b"<"))
            other_tags += 0 if "worksheets/" in part.filename else count
            if tags > _MAX_TAGS or other_tags > _MAX_OTHER_TAGS or b"<!ENTITY" in content:
                raise _too_large(path)
            formulas = formulas or bool(re.search(rb"[<:]f[ >/]", content))
    return formulas


def _rows(path: Path, views: tuple[Any, ...]) -> Iterator[Row]:
    with _readable(path):
        for view in views:
            view.reset_dimensions()  # some programs state them wrongly
        written = views[1].iter_rows(values_only=True) if len(views) > 1 else repeat(())
        cells = characters = 0
        for line, (row, formulas) in enumerate(zip(views[0].iter_rows(), written, strict=False), 1):
            texts = [_text(cell) for cell in row]
            for k, formula in enumerate(formulas):
                if formula is not None and row[k].value is None and row[k].data_type == "n":
                    texts[k] = "a formula with no saved result"
            cells, characters = cells + len(texts), characters + sum(map(len, texts))
            if line > _LAST_ROW or cells > numbers.MAX_CELLS or characters > _MAX_MEGABYTES * 2**20:
                raise _too_large(path)
            if any(texts) and (kept := tidy(texts)):
                yield line, kept


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    style = cell.number_format or ""
    if "%" in re.sub(r'"[^"]*"|\\.', "", style):  # 0.02 is shown as 2%
        return f"{Decimal(repr(value)) * 100}%"
    return f"{value!r}{'%' * ('%' in style)}"


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path}: a workbook may have about {_MAX_TAGS // 4} cells, and unpack to "
        f"{_MAX_MEGABYTES} MB. Save the table alone, or as CSV."
    )
