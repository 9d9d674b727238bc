"""The text of a set's files: keys, and blocks of numbers."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pdfmpi.errors import InputError
from pdfmpi.partons.lhapdf.paths import search_path
from pdfmpi.support.arrays import Floats
from pdfmpi.support.textfile import read_text

_MAX_MEGABYTES = 200
_SEPARATOR = re.compile(r"(?m)^[ \t]*---[ \t]*$")
# What the lhapdf.conf of a fresh installation says.
_DEFAULTS = {
    **{"Interpolator": "logcubic", "Extrapolator": "continuation", "ForcePositive": "0"},
    **{"MZ": "91.1876", "MCharm": "1.29", "MBottom": "4.19", "MTop": "172.9"},
}


@dataclass(frozen=True)
class Info:
    """A member's keys, which override the set's, which override those of lhapdf.conf."""

    path: Path  # of the set's description
    entries: dict[str, str]

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def numbers(self, key: str) -> Floats:
        try:
            values = _floats(re.sub(r"[\[\],]|(?<!\S)-(?=\s)", " ", self.entries[key]))
        except KeyError:
            raise self.error(key, "it is missing") from None
        except ValueError:
            values = np.array([])
        if not (values.size and np.isfinite(values).all()):
            raise self.error(key, f"'{self.entries[key][:40]}' is not made of numbers")
        return values

    def number(self, key: str, default: float | None = None) -> float:
        if key not in self and default is not None:
            return default
        if (values := self.numbers(key)).size > 1:
            raise self.error(key, "it should be one number")
        return float(values[0])

    def choice(self, key: str, known: Collection[str]) -> str:
        if (word := self.entries[key].lower()) not in known:
            raise self.error(key, f"'{word[:40]}' is none of {', '.join(known)}")
        return word

    def error(self, key: str, reason: str) -> InputError:
        return InputError(f"{self.path}, {key}: {reason}. Correct it, or fetch the set again.")


@dataclass(frozen=True)
class Block:
    x: Floats
    q: Floats  # GeV; a knot that comes twice is an edge
    codes: list[int]
    values: Floats  # (x, q, codes)


def read_member(info_path: Path, path: Path) -> tuple[Info, list[Block]]:
    text = _uncommented(path, "LHAPDF member")
    header, *parts = _SEPARATOR.split(text)
    configurations = [p for base in search_path() if (p := base / "lhapdf.conf").is_file()]
    entries = dict(_DEFAULTS)
    for source in (*configurations[:1], info_path):
        if source.exists():
            entries |= _entries(_SEPARATOR.sub("", _uncommented(source, "LHAPDF description")))
    info = Info(info_path, entries | _entries(header))
    blocks, line = [], header.count("\n") + 1
    for count, part in enumerate(parts, 1):
        if part.strip():
            try:
                if count == len(parts) and not part.endswith("\n"):
                    raise ValueError("the file is cut short")
                blocks.append(_block(part))
            except ValueError as error:
                raise InputError(
                    f"{path}, line {line + 1}: a damaged subgrid ({error}). Fetch it again."
                ) from None
        line += part.count("\n")
    if not blocks:
        raise InputError(f"{path}: there is no subgrid after a line `---`. Fetch it again.")
    if "Format" in info:
        info.choice("Format", ["lhagrid1"])
    return info, blocks


def _uncommented(path: Path, what: str) -> str:
    text = read_text(path, what, _MAX_MEGABYTES)
    return re.sub(r"(?<!\S)#.*", "", text) if "#" in text else text


def _entries(text: str) -> dict[str, str]:
    """Looser than YAML, as the sets that people write by hand or with Fortran are."""
    _, *pieces = re.split(r"(?m)^[ \t]*([A-Za-z]\w*)[ \t]*:", text)
    values = (re.sub(r"""["']|\n\.\.\.""", "", value).strip() for value in pieces[1::2])
    return dict(zip(pieces[::2], values, strict=True))


def _block(text: str) -> Block:
    lines = re.split(r"\n\s*", text.strip(), maxsplit=3)
    if len(lines) < 4:
        raise ValueError("it needs lines of x, Q and particle codes, and then values")
    x, q, codes, values = map(_floats, lines)
    if values.size != x.size * q.size * codes.size:
        raise ValueError(f"{values.size} values, not {x.size} × {q.size} × {codes.size}")
    if not all(np.isfinite(numbers).all() for numbers in (x, q, codes, values)):
        raise ValueError("a value is not finite")
    if x.size < 2 or x[0] <= 0 or np.any(np.diff(x) <= 0):
        raise ValueError("it needs two or more knots in x, positive and rising")
    if q[0] <= 0 or q[0] == q[-1] or np.any(np.diff(q) < 0):
        raise ValueError("it needs two or more knots in Q, positive and rising")
    particles = [int(code) or 21 for code in codes]
    if np.any(codes % 1) or len(set(particles)) < codes.size:
        raise ValueError("its third line should hold particle codes, each once")
    return Block(x, q, particles, values.reshape(x.size, q.size, codes.size))


def _floats(text: str) -> Floats:
    try:
        return np.array(text.split(), dtype=float)
    except ValueError:
        # Fortran writes 1.0D-05, and 1.0-100 when the exponent has three digits.
        mended = re.sub(r"(?<=[\d.])(?:[dD]|(?=[+-]\d{3}(?!\S)))", "e", text)
        return np.array(mended.split(), dtype=float)
