"""The input distributions as functions of their parameters.

Six functions make up a form. Each is x f = A0 x^A1 (1 - x)^A2 times a *factor*, except for the
paper's dbar/ubar = A0 x^(A1 - 1) (1 - x)^A2 + (1 + A3 x)(1 - x)^A4.
Parameters come as one vector, in the order of `Form.names`, that holds ln A0 in place of A0.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Final, Literal

import numpy as np

from pdfmpi.qcd import flavours, xgrid
from pdfmpi.support.arrays import Floats
from pdfmpi.support.taylor import Exponentials, Matrix, Taylor, concatenate

FormName = Literal["flexible", "paper", "chebyshev"]
Factor = Literal["power", "polynomial", "exponential"]

FUNCTIONS: Final = {
    "flexible": ("uv", "dv", "g", "s", "ubar", "dbar"),
    "paper": ("uv", "dv", "g", "s", "sea", "ratio"),  # sea is ubar + dbar
}
SET_BY_SUM_RULES: Final = ("uv.A0", "dv.A0", "g.A0")

NUMBER: Final = xgrid.SIZE  # where a function has ∫ f dx
MOMENTUM: Final = xgrid.SIZE + 1  # and ∫ x f dx
_TO_INPUT: Final = Matrix(np.kron(flavours.FUNCTIONS_TO_INPUT, np.eye(xgrid.SIZE, MOMENTUM + 1)))
_Linear = dict[str, Floats | float]


class SumRuleError(ValueError):
    """No positive normalisations satisfy the sum rules."""


@dataclass(frozen=True)
class Form:
    """The factor is 1 + A3 x^A4 (power), 1 + A3 √x + A4 x (polynomial), or
    exp(A3 √x + A4 x + A5 x^1.5 + A6 x²) (exponential), which cannot change sign.
    """

    name: FormName
    factor: Factor

    n_input: ClassVar[int] = flavours.N_INPUT
    # How often each function after uv, dv and g counts. The ratio's integrals are 0.
    _in_momentum: ClassVar[tuple[float, ...]] = (2.0, 2.0, 2.0)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(
            f"{function}.A{k}"
            for function in FUNCTIONS[self.name]
            for k in range(7 if self.factor == "exponential" and function != "ratio" else 5)
        )

    def from_printed(self, values: Mapping[str, float]) -> Floats:
        """(n_input, SIZE) input distributions, with every A0 taken as it is."""
        vector = [np.log(values[key]) if key.endswith("A0") else values[key] for key in self.names]
        inputs = self._on_grid(self._functions(Taylor.constant(vector)))
        return inputs.value.reshape(self.n_input, -1)

    def normalised(self, parameters: Taylor) -> tuple[Taylor, Floats]:
        """Flat inputs under the sum rules, and the factors that these put on uv, dv and g."""
        uv, dv, gluon, *others = self._functions(parameters)
        integrals = uv[NUMBER], dv[NUMBER], gluon[MOMENTUM]
        if not all(value > 0 for value in concatenate(integrals).value.tolist()):
            raise SumRuleError("the integral of uv, dv or g is not a positive number")
        up, down = 2.0 / integrals[0], 1.0 / integrals[1]
        uv, dv = uv * up, dv * down
        quarks = uv[MOMENTUM] + dv[MOMENTUM]
        for times, function in zip(self._in_momentum, others, strict=True):
            quarks += times * function[MOMENTUM]
        if not (share := quarks.value[0]) < 1:
            raise SumRuleError(
                f"the quarks carry {share:.3g} of the momentum, leaving none for gluons"
            )
        rest = (1.0 - quarks) / integrals[2]
        return self._on_grid([uv, dv, gluon * rest, *others]), concatenate([up, down, rest]).value

    def _functions(self, parameters: Taylor) -> list[Taylor]:
        """Each one's values on the grid, followed by its two integrals."""
        return [parameters[own].exponentials(terms) for own, terms in self._terms]

    def _on_grid(self, functions: list[Taylor]) -> Taylor:
        if self.name == "paper":
            *others, sea, ratio = functions
            ubar = sea / (1.0 + ratio)
            functions = [*others, ubar, sea - ubar]
        return concatenate(functions).mapped(_TO_INPUT)

    @cached_property
    def _terms(self) -> list[tuple[slice, Exponentials]]:
        """For each function its parameters, and its terms as (factor) exp(exponent)."""
        log_x, sums = sampling(step=0.125)
        x, log_1mx = np.exp(log_x), np.log(-np.expm1(log_x))

        # Each dict gives what multiplies 1 and the parameters.
        one: _Linear = {"1": 1.0}
        powers: _Linear = {"A0": 1.0, "A1": log_x, "A2": log_1mx}
        by_factor: dict[str, list[tuple[_Linear, _Linear]]] = {
            "exponential": [(one, powers | {"A3": x**0.5, "A4": x, "A5": x**1.5, "A6": x**2})],
            "polynomial": [(one | {"A3": x**0.5, "A4": x}, powers)],
            "power": [(one, powers), ({"A3": 1.0}, powers | {"A4": log_x})],
            "ratio": [(one, powers | {"1": -log_x}), (one | {"A3": x}, {"A4": log_1mx})],
        }
        found, start = [], 0
        for function in FUNCTIONS[self.name]:
            own = [name.split(".")[1] for name in self.names if name.startswith(f"{function}.")]
            terms = by_factor["ratio" if function == "ratio" else self.factor]
            factors, exponents = (
                np.hstack([[part.get(key, 0) + 0 * x for key in ("1", *own)] for part in parts]).T
                for parts in zip(*terms, strict=True)
            )
            # The ratio has no integrals, and they need not exist.
            wanted = np.arange(len(sums))[:, None] < (NUMBER if function == "ratio" else len(sums))
            weights = np.tile(sums * wanted, len(terms))
            used = weights.any(axis=0)
            kernel = Exponentials(exponents[used], factors[used], Matrix(weights[:, used]))
            found.append((slice(start, start := start + len(own)), kernel))
        return found


def sampling(step: float) -> tuple[Floats, Floats]:
    """ln x of some points, and the matrix from x f there to its values on the grid and integrals.

    The rule is double-exponential in y = -ln x, and integrates x^(A1 - 1) down to A1 = 0.05.
    """
    t = np.arange(-2.625, 6.4, step)
    y = np.exp(t - np.exp(-t))
    dy, sums = step * y * (1 + np.exp(-t)), np.eye(MOMENTUM + 1, xgrid.SIZE + y.size)
    sums[NUMBER:, xgrid.SIZE :] = dy, dy * np.exp(-y)
    return np.concatenate([np.log(xgrid.nodes()), -y]), sums
