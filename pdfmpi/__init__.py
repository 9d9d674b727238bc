"""PDF uncertainties by the Lagrange multiplier method. The names in `__all__` are the whole API."""

from typing import TYPE_CHECKING, Any

from pdfmpi import legacy
from pdfmpi.api import (
    analyze,
    ask,
    card,
    closure,
    compare,
    data_sets,
    degrees,
    evolve,
    export,
    load,
    predict,
    replicas,
    run,
    status,
    tabulate,
)
from pdfmpi.errors import InputError, Interrupted, RunError

if TYPE_CHECKING:
    from pdfmpi.offline import Linearised, Range, Run, Scan

__all__ = [
    "InputError",
    "Interrupted",
    "Linearised",
    "Range",
    "Run",
    "RunError",
    "Scan",
    "analyze",
    "ask",
    "card",
    "closure",
    "compare",
    "data_sets",
    "degrees",
    "evolve",
    "export",
    "load",
    "predict",
    "replicas",
    "run",
    "status",
    "tabulate",
]

legacy.forward_moved_modules()


def __getattr__(name: str) -> Any:
    """The types of `load` need NumPy, which `pdfmpi --help` does without."""
    if name not in __all__:
        raise AttributeError(f"module 'pdfmpi' has no attribute '{name}'")
    from pdfmpi import offline

    return getattr(offline, name)
