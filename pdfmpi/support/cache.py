"""Arrays kept on disk under a hash of all that they depend on.

The cache only saves time: a damaged entry is rebuilt, and a folder that cannot be written is
done without. Entries appear whole, so several jobs may fill one cache.
"""

import logging
import os
import zipfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
from numpy.typing import NDArray

from pdfmpi.support.atomic import replacing
from pdfmpi.support.fingerprint import fingerprint

Arrays = Mapping[str, NDArray[Any]]

_CODE = (".py", ".so", ".toml")


def folder() -> Path:
    return Path(os.environ.get("PDFMPI_CACHE") or platformdirs.user_cache_dir("pdfmpi"))


@cache
def code_version(*parts: str) -> str:
    """A hash of the named modules and packages of ours, so that no entry outlives its code."""
    paths = [Path(__file__).parents[1] / part for part in parts]
    files = [file for path in paths for file in (path.rglob("*.*") if path.is_dir() else [path])]
    return fingerprint([file.read_bytes() for file in sorted(files) if file.suffix in _CODE])


def load(key: str) -> Arrays | None:
    try:
        with (folder() / f"{key}.npz").open("rb") as file, np.load(file) as entry:
            return dict(entry) or None  # reading checks each array's CRC
    except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile):
        return None


def store(key: str, arrays: Arrays) -> bool:
    """Whether the entry could be written."""
    try:
        folder().mkdir(parents=True, exist_ok=True)
        with replacing(folder() / f"{key}.npz", sync=False) as aside, aside.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)
    except OSError as error:
        logging.getLogger(__name__).warning(
            "Cannot write to the cache %s (%s), so the next run will build its tables again. "
            "Set PDFMPI_CACHE to a folder that you can write.",
            folder(),
            error.strerror,
        )
        return False
    return True
