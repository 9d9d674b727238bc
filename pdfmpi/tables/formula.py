"""A prediction: arithmetic on the values of processes.

One formula may be an operand of many others, so a walk over it visits each part only once.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, Final

import numpy as np

from pdfmpi.processes.weights import Process
from pdfmpi.support.arrays import Floats
from pdfmpi.support.fingerprint import fingerprint
from pdfmpi.support.taylor import Matrix, Taylor

_OPERATIONS: Final[dict[str, Callable[[Any, Any], Any]]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}


class Formula:
    """Build one from `Term`s with + - * /; numbers and arrays may stand on the right."""

    @property
    def operands(self) -> "tuple[Operand, ...]":
        return ()

    def apply(self, *values: Any) -> Taylor:
        """Its value, from those of its operands."""
        raise NotImplementedError

    @cached_property
    def parts(self) -> "list[Formula]":
        """Itself and all that it is made of, each after its operands."""
        found: dict[Formula, None] = {}
        stack: list[Formula] = [self]
        while stack:
            own = stack[-1].operands[::-1]
            if waiting := [part for part in own if isinstance(part, Formula) and part not in found]:
                stack += waiting
            else:
                found[stack.pop()] = None
        return list(found)

    def terms(self) -> Iterator["Term"]:
        return (part for part in self.parts if isinstance(part, Term))

    def evaluate(self, value_of: Callable[["Term"], Taylor]) -> Taylor:
        values: dict[Formula, Taylor] = {}
        for part in self.parts:
            if isinstance(part, Term):
                values[part] = value_of(part)
            else:
                given = (values[own] if isinstance(own, Formula) else own for own in part.operands)
                values[part] = part.apply(*given)
        return values[self]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "parts"}

    def __add__(self, other: "Operand") -> "Formula":
        return Operation("+", self, other)

    def __sub__(self, other: "Operand") -> "Formula":
        return Operation("-", self, other)

    def __mul__(self, other: "Operand") -> "Formula":
        return Operation("*", self, other)

    def __truediv__(self, other: "Operand") -> "Formula":
        return Operation("/", self, other)


Operand = Formula | float | Floats


@dataclass(frozen=True, eq=False)
class Term(Formula):
    process: Process

    @cached_property
    def key(self) -> str:
        return fingerprint(self.process)


@dataclass(frozen=True, eq=False)
class Operation(Formula):
    symbol: str
    left: Operand
    right: Operand

    @property
    def operands(self) -> tuple[Operand, ...]:
        return self.left, self.right

    def apply(self, *values: Any) -> Taylor:
        return _OPERATIONS[self.symbol](*values)


@dataclass(frozen=True, eq=False)
class Mapped(Formula):
    """matrix @ formula: sums over bins, or a choice of them."""

    matrix: Floats
    formula: Formula

    @property
    def operands(self) -> tuple[Operand, ...]:
        return (self.formula,)

    def apply(self, *values: Any) -> Taylor:
        return values[0].mapped(self._matrix)

    @cached_property
    def _matrix(self) -> Matrix:
        return Matrix(self.matrix)


@dataclass(frozen=True, eq=False)
class Function(Formula):
    name: str  # of a method of Taylor
    formula: Formula

    @property
    def operands(self) -> tuple[Operand, ...]:
        return (self.formula,)

    def apply(self, *values: Any) -> Taylor:
        return getattr(values[0], self.name)()


def asymmetry(first: Formula, second: Formula) -> Formula:
    return (first - second) / (first + second)


def total(formulas: Sequence[Formula]) -> Formula:
    return reduce(operator.add, formulas)


def joined(formulas: Sequence[Formula], sizes: Sequence[int]) -> Formula:
    """Their values one after another."""
    if len(formulas) == 1:
        return formulas[0]
    places = np.split(np.eye(sum(sizes)), np.cumsum(sizes[:-1]), axis=1)
    return total([Mapped(*pair) for pair in zip(places, formulas, strict=True)])
