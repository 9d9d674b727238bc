"""The points found since scan.nc was last written, one checked line each.

Appending costs the same however many points there are. A line that a kill cut short fails its
checksum and is ignored, and so is one that belongs to an earlier best fit.
"""

import base64
import json
import os
import typing
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.scan.records import Point
from pdfmpi.store.netcdf import restored
from pdfmpi.store.result import Result
from pdfmpi.support import atomic
from pdfmpi.support.fingerprint import fingerprint

_DOUBLE = "<f8"


def token(result: Result) -> str:
    """Identifies what a point's numbers refer to."""
    names = [record.name for record in result.observables], [line.name for line in result.lines]
    return fingerprint(result.fit.variables, names)


def entry(owner: str, point: Point) -> bytes:
    """Arrays of numbers go in base 64, which is many times quicker than their decimal digits."""
    fields = {
        name: base64.b64encode(value.astype(_DOUBLE).tobytes()).decode()
        if isinstance(value, np.ndarray) and value.dtype == float
        else np.asarray(value).tolist()
        for name, value in vars(point).items()
    }
    text = json.dumps([owner, fields]).encode()
    return b"\n%08x %s" % (zlib.crc32(text), text)


def append(path: Path, entries: bytes, sync: bool) -> None:
    """They survive a kill in any case, but a crash of the machine only after a `sync`."""
    new = not path.exists()
    with path.open("ab") as file:
        file.write(entries)
        if sync:
            file.flush()
            os.fsync(file.fileno())
    if new:
        atomic.sync_folder(path.parent)


def parse(content: bytes, owner: str, older: Mapping[str, Any]) -> list[Point]:
    """`older` has the fields that a line of an earlier format lacks."""
    hints, points = typing.get_type_hints(Point), []
    for line in content.split(b"\n"):
        checksum, _, text = line.partition(b" ")
        if text and checksum == b"%08x" % zlib.crc32(text):
            written_for, fields = json.loads(text)
            if written_for == owner:
                own = {key: _field(hints[key], value) for key, value in fields.items()}
                points.append(Point(**{**older, **own}))
    return points


def _field(hint: Any, value: Any) -> Any:
    """The first release wrote every array as a list."""
    if isinstance(value, str) and hint is not str:
        return np.frombuffer(base64.b64decode(value), _DOUBLE).astype(float)
    return restored(hint, value)
