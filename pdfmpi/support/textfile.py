"""The one place where a text file that a user wrote is read."""

import codecs
import logging
import re
from pathlib import Path

from pdfmpi.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, what: str, max_megabytes: int, max_lines: int | None = None) -> str:
    """The file's text with \\n line ends, whatever encoding an editor or spreadsheet chose.

    `what` names the file's role in messages.
    """
    raw = _read(path, what, max_megabytes, max_lines)
    text = _decode(raw, path).replace("\ufeff", "").rstrip("\x1a")
    if re.search(r"[\x00-\x08]", text):
        raise InputError(f"{path}: this is not a text file. Save the {what} as plain UTF-8 text.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _read(path: Path, what: str, max_megabytes: int, max_lines: int | None) -> bytearray:
    """Piece by piece, so that a file beyond the limits is refused before it fills the memory."""
    raw, lines, most = bytearray(), 0, max_megabytes * 2**20
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe
            while max(size, len(raw)) <= most and (piece := file.read(2**20)):
                raw += piece
                lines += piece.count(b"\n") or piece.count(b"\r")
                if max_lines is not None and lines > max_lines:
                    raise InputError(
                        f"{path}: a {what} may have at most {max_lines} lines. Split it."
                    )
    except OSError as error:
        raise InputError(f"{path}: cannot read the {what} ({error.strerror}).") from None
    if max(size, len(raw)) > most:
        raise InputError(f"{path}: a {what} may have at most {max_megabytes} MB. Check the path.")
    return raw


def _decode(raw: bytearray, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    head = raw[:200]
    if encoding == "utf-8" and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(
                f"{path}: the file is cut short or not valid {encoding}. Save it as UTF-8."
            ) from None
        if b"\0" not in raw:
            logging.getLogger(__name__).warning(
                "%s, line %d: not UTF-8, so read as Windows-1252. If a name looks wrong, save the "
                "file as UTF-8.",
                path,
                raw.count(b"\n", 0, error.start) + 1,
            )
        return raw.decode("cp1252", errors="replace")
