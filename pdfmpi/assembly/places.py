"""Gives an error from the physics or the numerics its place in the card."""

from collections.abc import Iterator
from contextlib import contextmanager

from pdfmpi.cards.reader import Source
from pdfmpi.errors import InputError, SettingError


@contextmanager
def at(source: Source, place: str | None = None) -> Iterator[None]:
    """With no `place`, the error names its own."""
    try:
        yield
    except SettingError as error:
        raise source.error(f"{place}.{error.name}", error.reason) from None
    except InputError as error:
        raise InputError(": ".join(filter(None, (source.name, place, str(error))))) from None
