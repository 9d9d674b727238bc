"""An observable given as Python code."""

import runpy
import traceback
from collections.abc import Callable
from typing import Any

from pdfmpi.cards.reader import Source
from pdfmpi.errors import InputError, suggestion
from pdfmpi.observables.quantity import Partons, Quantity


def record(source: Source, given: str | Callable[..., Any]) -> Quantity:
    """Calls the function, or the one that "file.py:name" names. That runs the user's code."""
    try:
        result = (_load(source, given) if isinstance(given, str) else given)(Partons())
    except InputError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [
            f
            for f in frames
            if not any(p in f.filename for p in ("/pdfmpi/observables/", "/numpy/", "runpy"))
        ]
        place = f"{own[-1].filename}, line {own[-1].lineno}: " if own else ""
        raise InputError(f"function: {place}{type(error).__name__}: {error}") from None
    if not (isinstance(result, Quantity) and result.size == 1):
        raise InputError("function: it must return one value, made from pdf.xf or pdf.alpha_s.")
    return result


def _load(source: Source, given: str) -> Callable[..., Any]:
    file, _, name = given.rpartition(":")
    if not (file and source.path(file).is_file()):
        raise InputError(f'function: found no file for "{given}". Write it as "file.py:name".')
    defined = {k: v for k, v in runpy.run_path(str(source.path(file))).items() if callable(v)}
    if name not in defined:
        raise InputError(f"function: {file} has no '{name}'. {suggestion(name, defined)}")
    return defined[name]
