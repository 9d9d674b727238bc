"""Arithmetic on observables. The text is parsed, and never executed."""

import ast
import operator
from collections.abc import Callable
from typing import Any, Final, get_args

import numpy as np

from pdfmpi.errors import InputError
from pdfmpi.observables.quantity import Partons, Quantity
from pdfmpi.qcd.flavours import Parton

_OPERATORS: Final[dict[type, Callable[..., Any]]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: lambda value: value,
}
_FUNCTIONS: Final = {"sqrt": np.sqrt, "exp": np.exp, "log": np.log}
_ALLOWED: Final = (
    "Use observables' names, numbers, + - * / ^, brackets, sqrt, exp, log, alpha_s(Q), and a "
    "parton as in u(x, Q)."
)


def evaluate(text: str, named: Callable[[str], Any]) -> Quantity:
    """`named` gives the Quantity or number that a name stands for."""

    def walk(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                return np.float64(number)
            case ast.Name(id=name):
                return named(name)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](walk(left), walk(right))
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](walk(operand))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                name, values = name.lower(), [walk(argument) for argument in arguments]
                plain = not any(isinstance(value, Quantity) for value in values)
                if name in _FUNCTIONS and len(values) == 1:
                    return _FUNCTIONS[name](values[0])
                if name == "alpha_s" and len(values) == 1 and plain:
                    return Partons().alpha_s(*values)
                if name in get_args(Parton) and len(values) == 2 and plain:
                    return Partons().xf(name, *values)
        raise InputError(f"expression: `{ast.unparse(node)[:60]}` is not allowed. {_ALLOWED}")

    try:
        tidy = " ".join(text.replace("^", "**").replace("−", "-").split())
        with np.errstate(all="raise"):
            result = walk(ast.parse(tidy, mode="eval").body)
    except (SyntaxError, ValueError, ArithmeticError, RecursionError, MemoryError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else error
        raise InputError(f"expression: cannot read `{text[:80]}` ({reason}). {_ALLOWED}") from None
    if not isinstance(result, Quantity):
        raise InputError(f"expression: `{text[:80]}` does not depend on the PDFs. {_ALLOWED}")
    return result
