"""Arrays that carry their exact first and second derivatives.

First derivatives travel forward with the values. Of the second derivatives a fit needs only one
weighted sum, Σ w_i ∂²v_i, which `pull_back` gathers in a single backward pass.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdfmpi.arrays import Floats

# Given weights on a result: the weights on each operand, and the operation's own curvature.
Pull = Callable[[Floats], tuple[Sequence[Floats], Floats | None]]


class Taylor:
    """`data[..., 0]` is the value and `data[..., 1:]` its derivatives by the P parameters."""

    __slots__ = ("_depth", "_operands", "_pull", "data")
    __array_priority__ = 1  # so that array * Taylor comes here

    def __init__(
        self, data: Floats, operands: Sequence["Taylor"] = (), pull: Pull | None = None
    ) -> None:
        self.data = data
        self._operands = operands
        self._pull = pull
        self._depth: int = 1 + max([operand._depth for operand in operands], default=0)

    @staticmethod
    def constant(value: ArrayLike) -> "Taylor":
        """A value with P = 0."""
        return Taylor(np.asarray(value, dtype=float)[..., None])

    @property
    def value(self) -> Floats:
        return self.data[..., 0]

    @property
    def jacobian(self) -> Floats:
        return self.data[..., 1:]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape[:-1]

    def __add__(self, other: "Taylor | ArrayLike") -> "Taylor":
        if isinstance(other, Taylor):
            return Taylor(self.data + other.data, (self, other), lambda w: ((w, w), None))
        value = self.value + np.asarray(other)
        data = np.empty(np.shape(value) + self.data.shape[-1:])
        data[...] = self.data
        data[..., 0] = value
        return Taylor(data, (self,), lambda w: ((w,), None))

    def __mul__(self, other: "Taylor | ArrayLike") -> "Taylor":
        if not isinstance(other, Taylor):
            factor = np.asarray(other, dtype=float)
            return Taylor(self.data * factor[..., None], (self,), lambda w: ((w * factor,), None))
        a, b = self.value, other.value
        data = self.data * b[..., None] + other.data * a[..., None]
        data[..., 0] = a * b

        def pull(w: Floats) -> tuple[Sequence[Floats], Floats]:
            cross = _outer_sum(w, self.jacobian, other.jacobian)
            return (w * b, w * a), cross + cross.T

        return Taylor(data, (self, other), pull)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Taylor":
        return self * -1.0

    def __sub__(self, other: "Taylor | ArrayLike") -> "Taylor":
        return self + (-other if isinstance(other, Taylor) else -np.asarray(other, dtype=float))

    def __rsub__(self, other: ArrayLike) -> "Taylor":
        return -self + other

    def __truediv__(self, other: "Taylor | ArrayLike") -> "Taylor":
        return self * (other**-1.0 if isinstance(other, Taylor) else 1 / np.asarray(other))

    def __rtruediv__(self, other: ArrayLike) -> "Taylor":
        return self**-1.0 * other

    def __pow__(self, n: float) -> "Taylor":
        v = self.value
        if n == -1:
            inverse = 1 / v
            return self._chain(inverse, -inverse * inverse, 2 * inverse * inverse * inverse)
        if n in (0, 1):
            return self * n + (1 - n)
        return self._chain(v**n, n * v ** (n - 1), n * (n - 1) * v ** (n - 2))

    def exp(self) -> "Taylor":
        value = np.exp(self.value)
        return self._chain(value, value, value)

    def log(self) -> "Taylor":
        return self._chain(np.log(self.value), 1 / self.value, -1 / self.value**2)

    def __getitem__(self, index: Any) -> "Taylor":
        def pull(w: Floats) -> tuple[Sequence[Floats], None]:
            spread = np.zeros(self.shape)
            np.add.at(spread, index, w)
            return (spread,), None

        leading = index if isinstance(index, tuple) else (index,)
        return Taylor(self.data[(*leading, slice(None))], (self,), pull)

    def mapped(self, matrix: Floats) -> "Taylor":
        """matrix @ self, which contracts the matrix's last axis with our first."""
        rows = matrix.reshape(-1, matrix.shape[-1])
        data = rows @ self.data.reshape(len(self.data), -1)

        def pull(w: Floats) -> tuple[Sequence[Floats], None]:
            return ((rows.T @ w.reshape(len(rows), -1)).reshape(self.shape),), None

        return Taylor(data.reshape(matrix.shape[:-1] + self.data.shape[1:]), (self,), pull)

    def reshape(self, *shape: int) -> "Taylor":
        data = self.data.reshape(*shape, self.data.shape[-1])
        return Taylor(data, (self,), lambda w: ((w.reshape(self.shape),), None))

    def _chain(self, value: Floats, first: Floats, second: Floats) -> "Taylor":
        """A function applied to each element, from its value and two derivatives."""
        data = self.data * np.asarray(first)[..., None]
        data[..., 0] = value
        return Taylor(
            data,
            (self,),
            lambda w: ((w * first,), _outer_sum(w * second, self.jacobian, self.jacobian)),
        )


def concatenate(parts: Sequence[Taylor]) -> Taylor:
    """Joins along the first axis."""
    if len(parts) == 1:
        return parts[0]
    ends = np.cumsum([part.shape[0] for part in parts[:-1]])
    data = np.concatenate([part.data for part in parts])
    return Taylor(data, parts, lambda w: (np.split(w, ends), None))


def pull_back(root: Taylor, weights: Floats, stop: Taylor | None = None) -> tuple[Floats, Floats]:
    """The (P, P) matrix Σ weights·∂²root, and the weights that reach `stop`.

    The curvature of `stop` itself is left out, so that several roots can share one pass for it.
    """
    size = root.data.shape[-1] - 1
    curvature = np.zeros((size, size))
    at_stop = np.zeros(stop.shape if stop is not None else 0)
    waiting = {root: weights}
    while waiting:
        node = max(waiting, key=lambda candidate: candidate._depth)
        w = waiting.pop(node)
        if node is stop:
            at_stop = w
        elif node._pull is not None:
            passed, own = node._pull(w)
            if own is not None:
                curvature += own
            for operand, share in zip(node._operands, passed, strict=True):
                share = _sum_to(share, operand.shape)
                waiting[operand] = waiting[operand] + share if operand in waiting else share
    return curvature, at_stop


def _outer_sum(w: Floats, left: Floats, right: Floats) -> Floats:
    """Σ_i w_i left_i ⊗ right_i, with broadcasting."""
    flat = np.size(w), left.shape[-1]
    if right.shape[:-1] != np.shape(w):
        right = np.broadcast_to(right, np.shape(w) + flat[1:])
    return (left * np.asarray(w)[..., None]).reshape(flat).T @ right.reshape(flat)


def _sum_to(w: Floats, shape: tuple[int, ...]) -> Floats:
    """Undoes broadcasting."""
    if np.shape(w) == shape:
        return w
    w = w.sum(axis=tuple(range(w.ndim - len(shape))))
    return w.sum(axis=tuple(axis for axis, n in enumerate(shape) if n == 1), keepdims=True)
