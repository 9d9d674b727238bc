"""What the parts of a structure function have in common.

Arrays with a leading 3 are for F2, FL and xF3. *Rows* (3, points, SIZE) take these three functions
on the x grid to their shares of each point's prediction.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import pi
from typing import Final, TypeVar

import numpy as np

from pdfmpi.qcd import flavours, xgrid
from pdfmpi.support.arrays import Floats

Ratio = TypeVar("Ratio", float, Floats)  # Q²/m², of one point or of many

F2, FL, XF3 = range(3)
CODES: Final = np.arange(-5, 6)  # of the parton basis, with 0 for the gluon
GLUON: Final = flavours.combination("g")


@dataclass(frozen=True)
class Piece:
    """(αs/2π)^order Σ partons[point, a] nodes[point, i] F_a(x_i), with F = x f of the target."""

    order: int
    partons: Floats  # (points, 11)
    nodes: Floats  # (points, SIZE)


def summed(pieces: Iterable[Piece], loops: int, points: int, proton_fraction: float) -> Floats:
    """(loops, points, 11, SIZE) weights on the proton's partons, for the powers of αs."""
    values = np.zeros((loops, points, len(flavours.PARTONS), xgrid.SIZE))
    listed, to_nucleon = list(pieces), flavours.nucleon(proton_fraction)
    for order in range(loops):
        if own := [piece for piece in listed if piece.order == order]:
            partons = np.stack([piece.partons @ to_nucleon for piece in own], axis=2)
            nodes = np.stack([piece.nodes for piece in own], axis=1)
            np.matmul(partons / (2 * pi) ** order, nodes, out=values[order])
    return values
