"""Vectors with exact first and second derivatives, compiled from cython_ext/taylor.pyx."""

from pdfmpi._kernels.taylor import (
    Exponentials,
    Matrix,
    Taylor,
    concatenate,
    packed,
    pull_back,
    use_instructions,
)
from pdfmpi.support import vector

__all__ = ["Exponentials", "Matrix", "Taylor", "concatenate", "packed", "pull_back"]

use_instructions(vector.instructions())
