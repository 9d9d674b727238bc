"""Stand-ins for numbers that record the arithmetic done with them.

Expressions and users' functions are evaluated once on these. What comes out is a formula, which
has exact derivatives and can be sent to any rank.
"""

import operator
from dataclasses import dataclass
from typing import Any, Final, NoReturn, get_args

import numpy as np
from numpy.typing import ArrayLike

from pdfmpi.errors import InputError, suggestion
from pdfmpi.processes.distributions import Coupling, PartonValue
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.flavours import Parton
from pdfmpi.support.arrays import Floats
from pdfmpi.tables.formula import Formula, Function, Mapped, Operation, Term

_MOST_VALUES: Final = 10_000
_UFUNCS: Final[dict[str, Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "matmul": operator.matmul,
}


@dataclass(frozen=True, eq=False)
class Quantity:
    """One value, or a one-dimensional array of them, that depends on the PDFs."""

    formula: Formula
    size: int = 1

    def _combine(self, symbol: str, other: Any, swapped: bool = False) -> "Quantity":
        operand = other.formula if isinstance(other, Quantity) else np.asarray(other, dtype=float)
        shape = (other.size,) if isinstance(other, Quantity) else np.shape(other)
        (size,) = np.broadcast_shapes((self.size,), shape)
        sides = (operand, self.formula) if swapped else (self.formula, operand)
        return Quantity(Operation(symbol, *sides), size)

    def __add__(self, other: Any) -> "Quantity":
        return self._combine("+", other)

    def __sub__(self, other: Any) -> "Quantity":
        return self._combine("-", other)

    def __rsub__(self, other: Any) -> "Quantity":
        return self._combine("-", other, swapped=True)

    def __mul__(self, other: Any) -> "Quantity":
        return self._combine("*", other)

    def __truediv__(self, other: Any) -> "Quantity":
        return self._combine("/", other)

    def __rtruediv__(self, other: Any) -> "Quantity":
        return self._combine("/", other, swapped=True)

    def __pow__(self, other: Any) -> "Quantity":
        if isinstance(other, Quantity):
            return (self.log() * other).exp()
        return Quantity(Operation("**", self.formula, float(other)), self.size)

    def __rpow__(self, other: Any) -> "Quantity":
        return (self * np.log(other)).exp()

    def __matmul__(self, other: Any) -> "Quantity":
        return (self * other).sum()

    __radd__, __rmul__, __rmatmul__ = __add__, __mul__, __matmul__

    def __neg__(self) -> "Quantity":
        return self * -1.0

    def __getitem__(self, index: Any) -> "Quantity":
        chosen = np.atleast_1d(np.arange(self.size)[index])
        rows = 1.0 * (chosen[:, None] == np.arange(self.size))
        return Quantity(Mapped(rows, self.formula), len(rows))

    def sum(self, **_numpy_defaults: None) -> "Quantity":
        return Quantity(Mapped(np.ones((1, self.size)), self.formula))

    def exp(self) -> "Quantity":
        return Quantity(Function("exp", self.formula), self.size)

    def log(self) -> "Quantity":
        return Quantity(Function("log", self.formula), self.size)

    def sqrt(self) -> "Quantity":
        return self**0.5

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if method == "__call__" and not options and name in ("exp", "log", "sqrt"):
            return getattr(self, name)()
        if method == "__call__" and not options and name in _UFUNCS:
            # As lists, NumPy's operands let Python's own operators come back to this class.
            return _UFUNCS[name](
                *(v if isinstance(v, Quantity) else np.asarray(v).tolist() for v in inputs)
            )
        self._has_no_value()

    def _has_no_value(self, *_: object) -> NoReturn:
        raise TypeError(
            "a value from the PDFs allows only + - * / ** @, indexing, and NumPy's sum, sqrt, exp "
            "and log; it cannot be compared or turned into a float"
        )

    __float__ = __bool__ = __lt__ = __gt__ = __le__ = __ge__ = __eq__ = __abs__ = _has_no_value


class Partons:
    """What a user's function is given."""

    def xf(self, parton: str, x: ArrayLike, q: ArrayLike) -> Quantity:
        """x f(x, Q), for numbers or one-dimensional arrays x and Q in GeV."""
        if parton not in get_args(Parton):
            raise InputError(f"no parton '{parton}'. {suggestion(str(parton), get_args(Parton))}")
        at_x, at_q = (np.array(own) for own in np.broadcast_arrays(_vector(x), _vector(q)))
        if not np.all((at_x >= xgrid.X_MIN) & (at_x <= 1)):
            raise InputError(f"x must lie between {xgrid.X_MIN:g} and 1.")
        return Quantity(Term(PartonValue(parton, at_x, at_q)), at_x.size)

    def alpha_s(self, q: ArrayLike) -> Quantity:
        return Quantity(Term(Coupling(_vector(q))), _vector(q).size)


def _vector(values: ArrayLike) -> Floats:
    vector = np.atleast_1d(np.asarray(values, dtype=float))
    if vector.ndim != 1 or not vector.size:
        raise InputError("x and Q must be numbers or one-dimensional arrays.")
    if vector.size > _MOST_VALUES:
        raise InputError(f"x and Q may have at most {_MOST_VALUES} values. Use fewer.")
    return vector
