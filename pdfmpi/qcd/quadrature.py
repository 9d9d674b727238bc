"""Gauss-Legendre rules."""

from functools import cache

import numpy as np

from pdfmpi.support.arrays import Floats


@cache
def gauss(n: int, power: int = 1) -> tuple[Floats, Floats]:
    """Nodes and weights on (0, 1). A `power` above 1 crowds them at 0, for logarithms there."""
    nodes, weights = np.polynomial.legendre.leggauss(n)
    t = (nodes + 1) / 2
    rule = t**power, weights / 2 * power * t ** (power - 1)
    for array in rule:
        array.flags.writeable = False
    return rule


def bin_average(low: float, high: float, width_per_node: float) -> tuple[Floats, Floats]:
    """Nodes and weights for the mean over a bin. A bin of no width is a point."""
    t, dt = gauss(1 if high == low else 1 + int(np.ceil((high - low) / width_per_node - 1e-9)))
    return low + (high - low) * t, dt
