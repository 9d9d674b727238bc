"""The form `chebyshev`, after MSHT20 (arXiv:2012.04684), but with the series in the exponent.

Each function is x f = A0 x^A1 (1 - x)^A2 exp Σ A(k + 2) t_k, with t_k = T_k(1 - 2√x) - 1 for
k = 1 to the degree. So it is positive, and its logarithm is linear in the parameters: those that
can stand in for each other make a straight valley in χ², and no second minimum.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Final

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from pdfmpi.partons.forms import FUNCTIONS, MOMENTUM, NUMBER, Form, sampling
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.support.arrays import Floats
from pdfmpi.support.taylor import Exponentials, Matrix, Taylor, concatenate

DEGREES: Final = range(2, 13)

# The gluon adds B1 x^-0.2 (1 - x)^25, of either sign. With free powers, this term and the first
# could trade places.
_SMALL_X_POWERS: Final = -0.2, 25
# From the seven functions and that term.
_TO_INPUT: Final = Matrix(
    np.kron(
        flavours.functions_to_input(7)[:, [*range(7), FUNCTIONS["flexible"].index("g")]],
        np.eye(xgrid.SIZE, MOMENTUM + 1),
    )
)


def series(x: Floats, degree: int) -> Floats:
    """(len(x), degree) values of t_k. They vanish at x = 0."""
    return chebvander(1 - 2 * np.sqrt(x), degree)[:, 1:] - 1


@dataclass(frozen=True)
class ChebyshevForm(Form):
    """With F the function `s` and p = Σ sv.Ak t_k, the strange quark and antiquark are
    F (1 - √x + √x exp(±p)/Z±). Z± keep the number of each at that of F, so there is no net
    strangeness, and neither can be negative.
    """

    degree: int

    n_input: ClassVar[int] = 7
    _in_momentum: ClassVar[tuple[float, ...]] = (2.0, 2.0, 2.0, 0.0, 1.0)

    @cached_property
    def names(self) -> tuple[str, ...]:
        main = [f"{f}.A{k}" for f in FUNCTIONS["flexible"] for k in range(3 + self.degree)]
        return (*main, *(f"sv.A{k + 1}" for k in range(self.degree // 2)), "g.B1")

    def _functions(self, parameters: Taylor) -> list[Taylor]:
        """The usual six, with (s + sbar)/2 as s; then s - sbar, and the gluon's second term."""
        size, (plain, common, tilted, small_x) = 3 + self.degree, self._kernels
        own = [parameters[k * size : (k + 1) * size] for k in range(6)]
        functions = [part.exponentials(plain) for part in own[:3] + own[4:]]
        shared, strange = own[3].exponentials(common), len(self.names) - 1
        with_tilt = concatenate([own[3], parameters[6 * size : strange]])
        quark, antiquark = (with_tilt.exponentials(kernel) for kernel in tilted)
        number = shared[MOMENTUM + 1]
        quark, antiquark = (part * (number / part[NUMBER]) for part in (quark, antiquark))
        functions.insert(3, shared[: MOMENTUM + 1] + 0.5 * (quark + antiquark))
        return [*functions, quark - antiquark, parameters[strange] * small_x]

    def _on_grid(self, functions: list[Taylor]) -> Taylor:
        return concatenate(functions).mapped(_TO_INPUT)

    @cached_property
    def _kernels(self) -> tuple[Exponentials, Exponentials, list[Exponentials], Floats]:
        """Of a function; of F (1 - √x), then the number of F √x; of F √x exp(±p); and B1's term."""
        log_x, sums = sampling(step=0.0625)
        x, log_1mx = np.exp(log_x), np.log(-np.expm1(log_x))
        terms, root = series(x, self.degree), np.sqrt(x)
        exponents = np.column_stack([0 * x, 1 + 0 * x, log_x, log_1mx, terms])

        def kernel(exponents: Floats, sums: Floats) -> Exponentials:
            factors = np.zeros_like(exponents)
            factors[:, 0] = 1
            return Exponentials(exponents, factors, Matrix(sums))

        common = np.vstack([sums * (1 - root), sums[NUMBER] * root])
        common[NUMBER] = 0  # it is not needed, and may be infinite
        tilts = (np.hstack([exponents, sign * terms[:, : self.degree // 2]]) for sign in (1, -1))
        return (
            kernel(exponents, sums),
            kernel(exponents, common),
            [kernel(tilt, sums * root) for tilt in tilts],
            sums @ np.exp(_SMALL_X_POWERS[0] * log_x + _SMALL_X_POWERS[1] * log_1mx),
        )
