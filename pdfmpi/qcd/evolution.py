"""DGLAP evolution from the input scale, as operators on the x grid.

The equation is solved without expansion in αs. Between thresholds the operator is integrated to
Chebyshev points in s = ln ln(Q²/Λ²) and interpolated from them. Through NLO nothing jumps at a
threshold, and a heavy quark starts from zero there.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Final

import numpy as np
from numpy.typing import ArrayLike

from pdfmpi.qcd import splitting
from pdfmpi.qcd.flavours import EVOLVED, N_INPUT, evolved_to_partons
from pdfmpi.qcd.theory import Theory
from pdfmpi.qcd.xgrid import SIZE
from pdfmpi.support.arrays import Floats

Q_MAX: Final = 1e5  # GeV
_KNOTS: Final = 16
_STEP: Final = 0.01  # of Runge-Kutta, in s


@dataclass(frozen=True)
class Operators:
    """Evolution to several scales, from SIZE input nodes to n output nodes.

    `minus` and `plus`, each (scales, n, SIZE), carry a light flavour's q - qbar and q + qbar
    into itself. `mixing`, (4, scales, n, 2 SIZE), is what the input singlet and gluon add to
    each light q + qbar, and what they make of g, c + cbar and b + bbar.
    """

    minus: Floats
    plus: Floats
    mixing: Floats

    def apply(self, inputs: Floats) -> Floats:
        """(6, SIZE, k) input distributions -> (8, scales, n, k) in the evolution basis."""
        scales, n, _ = self.minus.shape
        out = np.empty((len(EVOLVED), scales * n, inputs.shape[2]))
        singlet = np.concatenate([inputs[2:5].sum(axis=0), inputs[5]])
        np.matmul(self.minus.reshape(-1, SIZE), inputs[:2], out=out[:2])
        np.matmul(self.plus.reshape(-1, SIZE), inputs[2:5], out=out[2:5])
        mixing = self.mixing.reshape(4, -1, 2 * SIZE)
        out[2:5] += mixing[0] @ singlet
        np.matmul(mixing[1:], singlet, out=out[5:])
        return out.reshape(len(EVOLVED), scales, n, -1)

    def partons(self, inputs: Floats) -> Floats:
        """(6, SIZE) input distributions -> x f as (scales, 11, n)."""
        return evolved_to_partons() @ self.apply(inputs[:, :, None])[..., 0].transpose(1, 0, 2)

    def pull_back(self, weights: Floats) -> Floats:
        """(8, scales, n) weights on evolved distributions -> (scales, 6, SIZE) on the input."""
        rows = weights.transpose(1, 0, 2)
        out = np.zeros((len(rows), N_INPUT, SIZE))
        out[:, :2] = rows[:, :2] @ self.minus
        out[:, 2:5] = rows[:, 2:5] @ self.plus
        mixed = np.concatenate([weights[2:5].sum(axis=0, keepdims=True), weights[5:]])
        singlet = (mixed[:, :, None] @ self.mixing).sum(axis=0)
        out[:, 2:5] += singlet[:, :, :SIZE]
        out[:, 5] = singlet[:, 0, SIZE:]
        return out

    def from_node(self, first: int) -> "Operators":
        """The same, for the output nodes from `first` up."""
        parts = self.minus, self.plus, self.mixing
        return Operators(*(np.ascontiguousarray(part[..., first:, :]) for part in parts))


class Evolution:
    """Evolution of three light flavours from `q0`, which is at most the charm mass."""

    def __init__(self, theory: Theory, q0: float) -> None:
        if q0 > theory.mc:
            raise ValueError("the input scale is above the charm mass")
        self.theory = theory
        self.q0 = q0
        self._stretches: dict[int, _Stretch] = {}

    def operators(self, scales: ArrayLike) -> Operators:
        q = np.atleast_1d(np.asarray(scales, dtype=float))
        if not np.all((q >= self.q0 * (1 - 1e-12)) & (q <= Q_MAX)):
            raise ValueError(f"a scale lies outside {self.q0} to {Q_MAX} GeV")
        packed = np.empty((q.size, 10 * SIZE * SIZE))
        active = self.theory.flavours(q)
        for nf in np.unique(active):
            packed[active == nf] = self._stretch(nf).at(q[active == nf])
        blocks = packed.reshape(q.size, 5, 2 * SIZE * SIZE).transpose(1, 0, 2)
        minus, plus = blocks[0].reshape(q.size, 2, SIZE, SIZE).transpose(1, 0, 2, 3).copy()
        return Operators(minus, plus, blocks[1:].reshape(4, q.size, SIZE, 2 * SIZE).copy())

    def partons(self, inputs: Floats, scales: ArrayLike) -> Floats:
        return self.operators(scales).partons(inputs)

    def _stretch(self, nf: int) -> "_Stretch":
        if nf not in self._stretches:
            edges = self.q0, self.theory.mc, self.theory.mb, Q_MAX
            start = self._stretch(nf - 1).knots[-1] if nf > 3 else _identity()
            self._stretches[nf] = _Stretch(self.theory, nf, edges[nf - 3], edges[nf - 2], start)
        return self._stretches[nf]


class _Stretch:
    """The operator between two thresholds. `knots` holds it, packed, at each Chebyshev point."""

    def __init__(self, theory: Theory, nf: int, low: float, high: float, start: Floats) -> None:
        from pdfmpi._kernels import dglap  # it loads SciPy, which a run from the cache does without

        self._lambda = theory.lambdas[nf]
        self._ends = self._s(np.array([low, high]))
        if high <= low:
            self.knots = start[None]
            return
        matrices = [m[: theory.loops] for m in _splitting_matrices(nf)]
        operators = [np.eye(m.shape[1]) for m in matrices]
        knots = [start]
        s = self._ends[0] + np.diff(self._ends) * (_chebyshev_points() + 1) / 2
        for left, right in pairwise(s):
            steps = math.ceil((right - left) / _STEP)
            log = np.exp(np.linspace(left, right, 2 * steps + 1))  # also dlnQ²/ds
            a = theory.coupling(self._lambda * np.exp(log / 2)) / (2 * math.pi)
            couplings = log[:, None] * a[:, None] ** np.arange(1, theory.loops + 1)
            for operator, matrix in zip(operators, matrices, strict=True):
                dglap.advance(operator, matrix, couplings, (right - left) / steps)
            knots.append(_compose(start, nf, *operators))
        self.knots = np.array(knots)

    def at(self, q: Floats) -> Floats:
        if len(self.knots) == 1:
            return np.repeat(self.knots, q.size, axis=0)
        t = 2 * (self._s(q) - self._ends[0]) / np.diff(self._ends) - 1
        vandermonde = np.polynomial.chebyshev.chebvander
        basis = vandermonde(t, _KNOTS - 1) @ np.linalg.inv(
            vandermonde(_chebyshev_points(), _KNOTS - 1)
        )
        return basis @ self.knots

    def _s(self, q: Floats) -> Floats:
        return np.log(2 * np.log(q / self._lambda))


def _chebyshev_points() -> Floats:
    return np.polynomial.chebyshev.chebpts2(_KNOTS)


def _pack(minus: Floats, plus: Floats, mixing: Floats) -> Floats:
    return np.concatenate([minus.ravel(), plus.ravel(), mixing.ravel()])


def _identity() -> Floats:
    mixing = np.zeros((4, SIZE, 2 * SIZE))
    mixing[1, :, SIZE:] = np.eye(SIZE)
    return _pack(np.eye(SIZE), np.eye(SIZE), mixing)


def _compose(start: Floats, nf: int, minus: Floats, plus: Floats, singlet: Floats) -> Floats:
    """Follows the packed operator `start` by evolution with nf flavours.

    Each active q + qbar is Σ/nf and a non-singlet remainder.
    """
    old_minus, old_plus = start[: 2 * SIZE**2].reshape(2, SIZE, SIZE)
    mixing = start[2 * SIZE**2 :].reshape(4, SIZE, 2 * SIZE).copy()
    old_sigma = 3 * mixing[0] + mixing[2] + mixing[3]
    old_sigma[:, :SIZE] += old_plus
    sigma, mixing[1] = np.split(singlet @ np.concatenate([old_sigma, mixing[1]]), 2)
    for quark in (0, 2, 3)[: nf - 2]:
        mixing[quark] = plus @ (mixing[quark] - old_sigma / nf) + sigma / nf
    return _pack(minus @ old_minus, plus @ old_plus, mixing)


@cache
def _splitting_matrices(nf: int) -> tuple[Floats, Floats, Floats]:
    """Minus, plus and singlet matrices, each with the perturbative order as first axis."""
    orders = [functions(nf) for functions in splitting.BY_ORDER]
    singlet = [
        np.block([[p.qq.matrix(), p.qg.matrix()], [p.gq.matrix(), p.gg.matrix()]]) for p in orders
    ]
    return (
        np.array([p.minus.matrix() for p in orders]),
        np.array([p.plus.matrix() for p in orders]),
        np.array(singlet),
    )
