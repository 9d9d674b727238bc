"""Which of the kernels' compiled variants to run."""

import os
from functools import cache
from typing import Final

from pdfmpi.errors import InputError

NAMES: Final = ("portable", "avx2", "avx512")


@cache
def instructions() -> int:
    """An index into NAMES: the highest allowed. A kernel goes lower if the processor must."""
    limit = (os.environ.get("PDFMPI_VECTOR") or NAMES[-1]).strip().lower()
    if limit not in NAMES:
        raise InputError(f"PDFMPI_VECTOR is '{limit}'. Set it to one of {', '.join(NAMES)}.")
    return NAMES.index(limit)
