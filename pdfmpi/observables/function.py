"""An observable given as Python code."""

import runpy
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pdfmpi.errors import InputError, suggestion
from pdfmpi.observables.kinds import Observable
from pdfmpi.observables.quantity import Partons, Quantity
from pdfmpi.support.fingerprint import fingerprint
from pdfmpi.tables.formula import Formula

_MOST_STEPS = 200_000

Locate = Callable[[str], Path]  # finds a file by the name that the user gave


def observable(name: str, given: str | Callable[..., Any], locate: Locate) -> Observable:
    """Calls the function, or the one that "file.py:name" names. That runs the user's code."""
    formula = _record(given, locate).formula
    # The checksum reads a part as often as it is used.
    written_out: dict[Formula, int] = {}
    for part in formula.parts:
        own = (written_out[operand] for operand in part.operands if isinstance(operand, Formula))
        written_out[part] = min(1 + sum(own), _MOST_STEPS)
    too_long = InputError("function: too many steps. Give pdf.xf arrays, not a loop.")
    if written_out[formula] == _MOST_STEPS:
        raise too_long
    try:
        checksum = fingerprint(formula)
    except RecursionError:
        raise too_long from None
    return Observable(name, formula, description="a Python function", checksum=checksum)


def _record(given: str | Callable[..., Any], locate: Locate) -> Quantity:
    try:
        result = (_load(given, locate) if isinstance(given, str) else given)(Partons())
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


def _load(given: str, locate: Locate) -> Callable[..., Any]:
    file, _, name = given.rpartition(":")
    if not (file and locate(file).is_file()):
        raise InputError(f'function: found no file for "{given}". Write it as "file.py:name".')
    defined = {k: v for k, v in runpy.run_path(str(locate(file))).items() if callable(v)}
    if name not in defined:
        raise InputError(f"function: {file} has no '{name}'. {suggestion(name, defined)}")
    return defined[name]
