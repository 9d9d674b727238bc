"""Gauss-Legendre rules."""

from functools import cache

import numpy as np

from pdfmpi.arrays import Floats


@cache
def gauss(n: int, power: int = 1) -> tuple[Floats, Floats]:
    """Nodes and weights on (0, 1). A `power` above 1 crowds them at 0, for logarithms there."""
    nodes, weights = np.polynomial.legendre.leggauss(n)
    t = (nodes + 1) / 2
    rule = t**power, weights / 2 * power * t ** (power - 1)
    for array in rule:
        array.flags.writeable = False
    return rule
