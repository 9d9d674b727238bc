"""x f(x, Q) of a set of input distributions."""

from functools import lru_cache

from numpy.typing import ArrayLike

from pdfmpi.qcd import xgrid
from pdfmpi.qcd.evolution import Evolution
from pdfmpi.qcd.operators import Operators
from pdfmpi.qcd.theory import Theory
from pdfmpi.support import cache
from pdfmpi.support.arrays import Floats
from pdfmpi.support.fingerprint import fingerprint

PartonSet = tuple[Theory, float, Floats]  # with Q0 and the (6 or 7, SIZE) input distributions


def evolved(partons: PartonSet, x: ArrayLike, q: ArrayLike) -> Floats:
    """(len(q), 11, len(x))."""
    theory, q0, inputs = partons
    return _evolution(theory, q0).partons(inputs, q) @ xgrid.interpolator(x).T


def at_usual_scale(partons: PartonSet, x: ArrayLike, q: float) -> Floats:
    """(11, len(x)), for a scale that every report needs. Its operator is kept in the cache."""
    theory, q0, inputs = partons
    key = f"evolution-{fingerprint(theory, q0, q, cache.code_version('qcd', '_kernels'))}"
    arrays = cache.kept(key, lambda: vars(_evolution(theory, q0).operators(q)))
    return Operators(**arrays).partons(inputs)[0] @ xgrid.interpolator(x).T


@lru_cache(maxsize=2)
def _evolution(theory: Theory, q0: float) -> Evolution:
    return Evolution(theory, q0)
