"""A prediction: arithmetic on the values of processes."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Final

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

    def terms(self) -> Iterator["Term"]:
        raise NotImplementedError

    def evaluate(self, value_of: Callable[["Term"], Taylor]) -> Taylor:
        raise NotImplementedError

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

    def terms(self) -> Iterator["Term"]:
        yield self

    def evaluate(self, value_of: Callable[["Term"], Taylor]) -> Taylor:
        return value_of(self)


@dataclass(frozen=True, eq=False)
class Operation(Formula):
    symbol: str
    left: Operand
    right: Operand

    def terms(self) -> Iterator[Term]:
        for side in (self.left, self.right):
            if isinstance(side, Formula):
                yield from side.terms()

    def evaluate(self, value_of: Callable[[Term], Taylor]) -> Taylor:
        left, right = self.left, self.right
        return _OPERATIONS[self.symbol](
            left.evaluate(value_of) if isinstance(left, Formula) else left,
            right.evaluate(value_of) if isinstance(right, Formula) else right,
        )


@dataclass(frozen=True, eq=False)
class Mapped(Formula):
    """matrix @ formula: sums over bins, or a choice of them."""

    matrix: Floats
    formula: Formula

    def terms(self) -> Iterator[Term]:
        return self.formula.terms()

    def evaluate(self, value_of: Callable[[Term], Taylor]) -> Taylor:
        return self.formula.evaluate(value_of).mapped(self._matrix)

    @cached_property
    def _matrix(self) -> Matrix:
        return Matrix(self.matrix)


@dataclass(frozen=True, eq=False)
class Function(Formula):
    name: str  # of a method of Taylor
    formula: Formula

    def terms(self) -> Iterator[Term]:
        return self.formula.terms()

    def evaluate(self, value_of: Callable[[Term], Taylor]) -> Taylor:
        return getattr(self.formula.evaluate(value_of), self.name)()


def asymmetry(first: Formula, second: Formula) -> Formula:
    return (first - second) / (first + second)
