"""A compressed hadronic table, made exact at one input that it does not serve.

What compression left out is a quadratic form D. With the full table's derivatives at an anchor a,
D(a + δ) is known but for D(δ). So one use of the full table serves all the last steps of a fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np

from pdfmpi.support.arrays import Floats
from pdfmpi.support.taylor import Matrix, Taylor
from pdfmpi.tables.compression import CompressedTable
from pdfmpi.tables.folding import HadronicTable

# If the compressed table would serve δ times this, D(δ) is a hundredth of its largest error.
_MARGIN: Final = 10.0


@dataclass(frozen=True)
class Correction:
    """D to first order about the anchor."""

    anchor: Floats  # flat input distributions
    slopes: Matrix
    offset: Floats

    @staticmethod
    def at(anchor: Floats, table: CompressedTable, full: Sequence[HadronicTable]) -> "Correction":
        slopes = np.vstack([own.jacobian(anchor) for own in full]) - table.jacobian(anchor)
        # By Euler's theorem, D(a) is half of its slopes times a.
        return Correction(anchor, Matrix(slopes), -slopes @ anchor / 2)

    def __call__(self, inputs: Taylor) -> Taylor:
        return inputs.mapped(self.slopes) + self.offset


def within_reach(table: CompressedTable, anchor: Floats, inputs: Floats) -> bool:
    return table.checked(Taylor.constant(_MARGIN * (inputs - anchor)))[1]
