"""x f(x, Q) of a set of input distributions."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from pdfmpi.arrays import Floats
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.evolution import Evolution
from pdfmpi.qcd.theory import Theory

PartonSet = tuple[Theory, float, Floats]  # with Q0 and the (6, SIZE) input distributions


def evolved(partons: PartonSet, x: ArrayLike, q: ArrayLike) -> Floats:
    """(len(q), 11, len(x))."""
    theory, q0, inputs = partons
    evolution = _evolution(theory, q0)
    on_grid = np.array([evolution.partons(inputs, scale)[0] for scale in np.atleast_1d(q)])
    return on_grid @ xgrid.interpolator(x).T


@lru_cache(maxsize=2)
def _evolution(theory: Theory, q0: float) -> Evolution:
    return Evolution(theory, q0)
