"""The logarithms and polylogarithms in which two-loop partonic cross sections are written."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Final

import numpy as np
from numpy.polynomial import polynomial

from pdfmpi.qcd.constants import ZETA2, ZETA3
from pdfmpi.support.arrays import Floats

_TERMS: Final = 20  # of series that fall like (ln 2 / 2π)^n


@dataclass(frozen=True)
class Polylogs:
    """Li2, Li3 and Nielsen's S12 of one argument."""

    li2: Floats
    li3: Floats
    s12: Floats


def polylogs(x: Floats) -> Polylogs:
    """For -1 ≤ x < 1: series in u = -ln(1 - x), and above 1/2 their reflections x → 1 - x."""
    high = x > 0.5
    near = np.where(high, 1 - x, x)
    li2, li3, s12 = polynomial.polyval(-np.log1p(-near), _series())
    l0, l1 = np.log(np.where(high, x, 1.0)), np.log1p(-x)
    reflected = ZETA2 - li2 - l0 * l1
    return Polylogs(
        np.where(high, reflected, li2),
        np.where(high, ZETA3 - s12 + l0 * reflected + l1 * l0**2 / 2, li3),
        np.where(high, ZETA3 - li3 + l1 * li2 + l0 * l1**2 / 2, s12),
    )


@cache
def _series() -> Floats:
    """(powers of u, 3). The derivatives of Li2, Li3 and S12 are u, Li2 and u²/2 over e^u - 1."""
    from scipy.special import bernoulli, factorial  # slow to import

    slope = bernoulli(_TERMS - 1) / factorial(np.arange(_TERMS))
    li2 = polynomial.polyint(slope)
    li3 = polynomial.polyint(np.convolve(li2[1:], slope)[:_TERMS])
    s12 = polynomial.polyint(np.append(0.0, slope[:-1] / 2))
    return np.column_stack([li2, li3, s12])


@dataclass(frozen=True)
class Functions:
    """Of 0 < z < 1. Each is computed when it is first needed."""

    z: Floats

    def polynomial(self, *coefficients: float) -> Floats:
        """In rising powers of z."""
        return np.asarray(polynomial.polyval(self.z, coefficients))

    @cached_property
    def logs(self) -> tuple[Floats, Floats, Floats]:
        """ln z, ln(1 - z) and ln(1 + z)."""
        return np.log(self.z), np.log1p(-self.z), np.log1p(self.z)

    @cached_property
    def direct(self) -> Polylogs:
        """Of z."""
        return polylogs(self.z)

    @cached_property
    def bar(self) -> Polylogs:
        """Of 1 - z."""
        return polylogs(1 - self.z)

    @cached_property
    def minus(self) -> Polylogs:
        """Of -z."""
        return polylogs(-self.z)

    @cached_property
    def odd_li3(self) -> Floats:
        """Li3(y) - Li3(-y), with y = (1 - z)/(1 + z)."""
        y = (1 - self.z) / (1 + self.z)
        return polylogs(y).li3 - polylogs(-y).li3
