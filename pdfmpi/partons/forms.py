"""The input distributions as functions of their parameters.

Six functions make up a form. Each is x f = A0 x^A1 (1 - x)^A2 times a *factor*, except for the
paper's dbar/ubar = A0 x^(A1 - 1) (1 - x)^A2 + (1 + A3 x)(1 - x)^A4.
Parameters come as one vector, in the order of `Form.names`, that holds ln A0 in place of A0.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Final

import numpy as np

from pdfmpi.arrays import Floats
from pdfmpi.cards.schema import Factor, FormName
from pdfmpi.qcd import xgrid
from pdfmpi.taylor import Taylor, concatenate

FUNCTIONS: Final = {
    "flexible": ("uv", "dv", "g", "s", "ubar", "dbar"),
    "paper": ("uv", "dv", "g", "s", "sea", "ratio"),  # sea is ubar + dbar
}
SET_BY_SUM_RULES: Final = ("uv.A0", "dv.A0", "g.A0")

# uv, dv, g, s, ubar, dbar -> the input basis of qcd/flavours.py
_TO_INPUT: Final = np.array(
    [
        [1, 0, 0, 0, 0, 0],
        [0, 1, 0, 0, 0, 0],
        [1, 0, 0, 0, 2, 0],
        [0, 1, 0, 0, 0, 2],
        [0, 0, 0, 2, 0, 0],
        [0, 0, 1, 0, 0, 0],
    ],
    dtype=float,
)


class SumRuleError(ValueError):
    """No positive normalisations satisfy the sum rules."""


@dataclass(frozen=True)
class Form:
    """The factor is 1 + A3 x^A4 (power), 1 + A3 √x + A4 x (polynomial), or
    exp(A3 √x + A4 x + A5 x^1.5 + A6 x²) (exponential), which cannot change sign.
    """

    name: FormName
    factor: Factor

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(
            f"{function}.A{k}"
            for function in FUNCTIONS[self.name]
            for k in range(7 if self.factor == "exponential" and function != "ratio" else 5)
        )

    def from_printed(self, values: Mapping[str, float]) -> Floats:
        """(6, SIZE) input distributions, with every A0 taken as it is."""
        vector = [np.log(values[key]) if key.endswith("A0") else values[key] for key in self.names]
        return self._on_grid(self._functions(Taylor.constant(vector))).value.reshape(6, -1)

    def normalised(self, parameters: Taylor) -> tuple[Taylor, Floats]:
        """(6 SIZE,) inputs under the sum rules, and the factors that these put on uv, dv and g."""
        functions = self._functions(parameters)
        integrals = functions.reshape(-1).mapped(self._integrals)
        numbers, momenta, sea = integrals[:2], integrals[2:5], integrals[5:]
        if not np.all(integrals.value[:5] > 0):
            raise SumRuleError("the integral of uv, dv or g is not a positive number")
        valence = np.array([2.0, 1.0]) / numbers
        quarks = (valence * momenta[:2]).mapped(np.ones((1, 2))) + sea
        if not quarks.value[0] < 1:
            raise SumRuleError(
                f"the quarks carry {quarks.value[0]:.3g} of the momentum, leaving none for gluons"
            )
        factors = concatenate([valence, (1 - quarks) / momenta[2:]])
        scale = factors.mapped(np.eye(6, 3)) + np.repeat([0.0, 1.0], 3)
        return self._on_grid(functions, scale), factors.value

    def _on_grid(self, functions: Taylor, scale: Taylor | None = None) -> Taylor:
        on_grid = functions[:, : xgrid.SIZE]
        if scale is not None:
            on_grid = on_grid * scale.reshape(6, 1)
        return on_grid.mapped(_TO_INPUT).reshape(-1)

    def _functions(self, parameters: Taylor) -> Taylor:
        """(6, points) x f of uv, dv, g, s, ubar and dbar, on the grid and the quadrature nodes."""
        log_x = self._log_x
        x, log_1mx = np.exp(log_x), np.log(-np.expm1(log_x))
        rows = tuple(function for function in FUNCTIONS[self.name] if function != "ratio")

        def linear(functions: tuple[str, ...], **terms: Floats | float) -> Taylor:
            key = (functions, *terms)
            if key not in self._matrices:
                matrix = np.zeros((len(functions), x.size, len(self.names)))
                for row, function in enumerate(functions):
                    for parameter, term in terms.items():
                        matrix[row, :, self.names.index(f"{function}.{parameter}")] = term
                self._matrices[key] = matrix
            return parameters.mapped(self._matrices[key])

        powers: dict[str, Floats | float] = {"A0": 1.0, "A1": log_x, "A2": log_1mx}
        if self.factor == "exponential":
            result = linear(rows, **powers, A3=x**0.5, A4=x, A5=x**1.5, A6=x**2).exp()
        elif self.factor == "polynomial":
            result = linear(rows, **powers).exp() * (1 + linear(rows, A3=x**0.5, A4=x))
        else:
            tail = linear(rows, A3=1.0) * linear(rows, A4=log_x).exp()
            result = linear(rows, **powers).exp() * (1 + tail)
        if self.name == "flexible":
            return result
        bump = (linear(("ratio",), **powers) - log_x).exp()
        ratio = bump + (1 + linear(("ratio",), A3=x)) * linear(("ratio",), A4=log_1mx).exp()
        ubar = result[4:] / (1 + ratio)
        return concatenate([result[:4], ubar, result[4:] - ubar])

    @cached_property
    def _matrices(self) -> dict[object, Floats]:
        return {}

    @cached_property
    def _log_x(self) -> Floats:
        return np.concatenate([np.log(xgrid.nodes()), -_quadrature()[0]])

    @cached_property
    def _integrals(self) -> Floats:
        """Takes the functions to ∫ uv, ∫ dv, and the momenta of uv, dv, g and the whole sea."""
        y, dy = _quadrature()
        matrix = np.zeros((6, 6, xgrid.SIZE + y.size))
        on_nodes = matrix[:, :, xgrid.SIZE :]
        on_nodes[[0, 1], [0, 1]] = dy
        on_nodes[[2, 3, 4], [0, 1, 2]] = dy * np.exp(-y)
        on_nodes[5, 3:] = 2 * dy * np.exp(-y)
        return matrix.reshape(6, -1)


def _quadrature() -> tuple[Floats, Floats]:
    """A double-exponential rule in y = -ln x, which integrates x^(A1 - 1) down to A1 = 0.05."""
    step = 0.125
    t = np.arange(-2.625, 6.4, step)
    y = np.exp(t - np.exp(-t))
    return y, step * y * (1 + np.exp(-t))
