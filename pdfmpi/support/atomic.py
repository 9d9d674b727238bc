"""Files that appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

ASIDE_PATTERN = ".*.partial"


@contextmanager
def replacing(path: Path, sync: bool = True) -> Iterator[Path]:
    """Yields a path to write to, which takes the place of `path` if the block succeeds."""
    aside = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield aside
        if sync:
            _sync(aside)
        aside.replace(path)
        if sync:
            sync_folder(path.parent)
    finally:
        with suppress(OSError):
            aside.unlink()


def write(path: Path, content: str | bytes | memoryview) -> None:
    with replacing(path) as aside:
        aside.write_bytes(content.encode() if isinstance(content, str) else content)


def sync_folder(folder: Path) -> None:
    with suppress(OSError):  # some network file systems cannot
        _sync(folder)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
