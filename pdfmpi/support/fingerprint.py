"""A hash of a value's content that is the same in every process."""

import dataclasses
import hashlib
from collections.abc import Iterator

import numpy as np


def fingerprint(*values: object) -> str:
    """Takes numbers, strings, arrays, and sequences, dicts and dataclasses of them.

    A field with `hash=False` is left out, so that adding one changes no stored checksum.
    """
    digest = hashlib.sha256()
    for piece in _pieces(values):
        digest.update(len(piece).to_bytes(8, "little"))
        digest.update(piece)
    return digest.hexdigest()[:32]


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bytes):
        yield value
    elif value is None or isinstance(value, str | int | float):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype.str}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, list | tuple):
        yield b"sequence %d" % len(value)
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, dict):
        yield from _pieces(sorted(value.items()))
    elif dataclasses.is_dataclass(value):
        yield type(value).__name__.encode()
        fields = (field for field in dataclasses.fields(value) if field.hash is not False)
        yield from _pieces([getattr(value, field.name) for field in fields])
    else:
        raise TypeError(f"cannot fingerprint a {type(value).__name__}")
