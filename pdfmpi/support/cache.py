"""Arrays kept on disk under a hash of all that they depend on.

The cache only saves time: an entry that is not as it was written is rebuilt, and a folder that
cannot be written is done without. Entries appear and vanish whole, so several jobs may share one
cache. At its limit, those that were used longest ago are dropped.
"""

import logging
import os
import re
import time
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
from numpy.lib.format import read_array, write_array
from numpy.typing import NDArray

from pdfmpi.errors import InputError
from pdfmpi.support.atomic import replacing
from pdfmpi.support.fingerprint import fingerprint

Arrays = Mapping[str, NDArray[Any]]

_CODE = (".py", ".so", ".toml", ".nc")
_ENTRY = re.compile(r"[\w-]+-[0-9a-f]{32}\.npz")  # a key is a kind and a fingerprint
_ASIDE = re.compile(r"\.[0-9a-f]{32}\.partial")  # what a killed writer leaves
_DEFAULT_GIGABYTES = "10"
_SLACK = 0.02  # of the limit, which a sweep leaves free
_DAY = 86400  # seconds


def folder() -> Path:
    return Path(os.environ.get("PDFMPI_CACHE") or platformdirs.user_cache_dir("pdfmpi"))


@cache
def code_version(*parts: str) -> str:
    """A hash of the named modules and packages of ours, so that no entry outlives its code."""
    paths = [Path(__file__).parents[1] / part for part in parts]
    files = [file for path in paths for file in (path.rglob("*.*") if path.is_dir() else [path])]
    return fingerprint([file.read_bytes() for file in sorted(files) if file.suffix in _CODE])


def kept(key: str, compute: Callable[[], Arrays]) -> Arrays:
    """The entry, which is computed and stored if there is none."""
    if (arrays := load(key)) is None:
        store(key, arrays := compute())
    return arrays


def load(key: str) -> Arrays | None:
    path, arrays = folder() / f"{key}.npz", {}
    try:
        with zipfile.ZipFile(path) as entry:
            if entry.comment != _seal(key, entry):
                return None
            for name in entry.namelist():
                with entry.open(name) as member:
                    arrays[name.removesuffix(".npy")] = read_array(member, allow_pickle=False)
                    if member.read(1):  # the CRC is checked only at a member's end
                        return None
    except Exception:  # damage can raise nearly anything in the readers of zip and npy
        return None
    with suppress(OSError):
        os.utime(path)
    return arrays


def size(key: str) -> int:
    """The bytes of an entry, which may be damaged; 0 if there is none."""
    try:
        return (folder() / f"{key}.npz").stat().st_size
    except OSError:
        return 0


def store(key: str, arrays: Arrays) -> bool:
    """Whether the entry was written. Another job may drop it at any time."""
    path, limit = folder() / f"{key}.npz", _limit()
    size = sum(np.asarray(array).nbytes for array in arrays.values())
    if size >= limit:
        return False
    try:
        folder().mkdir(parents=True, exist_ok=True)
        with replacing(path, sync=False) as aside, zipfile.ZipFile(aside, "w") as entry:
            for name, array in arrays.items():
                with entry.open(f"{name}.npy", "w", force_zip64=True) as member:
                    write_array(member, np.asarray(array), allow_pickle=False)
            entry.comment = _seal(key, entry)
    except OSError as error:
        logging.getLogger(__name__).warning(
            "Cannot write to the cache %s (%s), so the next run will build its tables again. "
            "Set PDFMPI_CACHE to a folder that you can write.",
            folder(),
            error.strerror,
        )
        return False
    with suppress(OSError):
        _sweeper(folder(), limit).note(path)
    return True


def _seal(key: str, entry: zipfile.ZipFile) -> bytes:
    """Ties an entry to its key, and to the very arrays that it was written with."""
    return fingerprint(key, [(m.filename, m.file_size, m.CRC) for m in entry.infolist()]).encode()


def _limit() -> float:
    """In bytes."""
    text = os.environ.get("PDFMPI_CACHE_GB") or _DEFAULT_GIGABYTES
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text) * 1e9
    raise InputError(f"PDFMPI_CACHE_GB is '{text}'. Set it to a number of gigabytes, such as 2.5.")


@dataclass
class _Sweeper:
    """Holds a folder to its limit, without listing it for every entry that is written."""

    folder: Path
    limit: float
    allowance: float = 0.0  # bytes to write before the next look

    def note(self, new: Path) -> None:
        self.allowance -= new.stat().st_size
        if self.allowance < 0:
            self._sweep(new)

    def _sweep(self, new: Path) -> None:
        """The folder may hold a user's files too, so only names like ours are touched."""
        entries = []
        for path in self.folder.iterdir():
            with suppress(OSError):  # another job may be sweeping too
                if _ENTRY.fullmatch(path.name):
                    state = path.stat()
                    entries.append((path == new, state.st_mtime, state.st_size, path))
                elif _ASIDE.fullmatch(path.name) and time.time() - path.stat().st_mtime > _DAY:
                    path.unlink()
        self.allowance = _SLACK * self.limit
        excess = sum(size for *_, size, _ in entries) + self.allowance - self.limit
        for *_, size, path in sorted(entries):
            if excess <= 0:
                break
            with suppress(OSError):
                path.unlink(missing_ok=True)
                excess -= size


_sweeper = cache(_Sweeper)
