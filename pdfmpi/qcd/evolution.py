"""DGLAP evolution from the input scale, as operators on the x grid.

The equation is solved without expansion in αs. Between thresholds the operator is integrated to
Chebyshev points in s = ln ln(Q²/Λ²) and interpolated from them. At a quark's mass itself the
distributions are those below the threshold; `theory.just_above` gives the other side.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Final

import numpy as np
from numpy.typing import ArrayLike

from pdfmpi.qcd import matching, splitting
from pdfmpi.qcd.flavours import evolved_to_partons
from pdfmpi.qcd.operators import Operators, joined
from pdfmpi.qcd.theory import Theory
from pdfmpi.qcd.xgrid import SIZE
from pdfmpi.support.arrays import Floats, Ints

Q_MAX: Final = 1e5  # GeV
_KNOTS: Final = 16
_STEP: Final = 0.01  # of Runge-Kutta, in s
_ROWS_AT_ONCE: Final = 64  # keeps the arrays of `pull_back` in the processor's cache
_QUARK_BLOCKS: Final = (0, 2, 3)  # of `Operators.mixing`: light, charm and bottom


class Evolution:
    """Evolution of three light flavours from `q0`, which is at most the charm mass."""

    def __init__(self, theory: Theory, q0: float) -> None:
        if q0 > theory.mc:
            raise ValueError("the input scale is above the charm mass")
        self.theory = theory
        self.q0 = q0
        self._stretches: dict[int, _Stretch] = {}

    def operators(self, scales: ArrayLike) -> Operators:
        rows, knots, shares = zip(*self._interpolation(scales), strict=True)
        parts = list(map(Operators.blended, knots, shares))
        if len(parts) == 1:
            return parts[0]
        return joined(parts).of_scales(np.argsort(np.concatenate(rows)).tolist())

    def partons(self, inputs: Floats, scales: ArrayLike) -> Floats:
        """(6 or 7, SIZE) input distributions -> x f as (scales, 11, SIZE)."""
        out = np.empty((np.size(scales), len(evolved_to_partons()), SIZE))
        for rows, knots, shares in self._interpolation(scales):
            out[rows] = np.tensordot(shares, knots.partons(inputs), 1)
        return out

    def pull_back(self, weights: Floats, scales: Floats, n_input: int) -> Floats:
        """The transpose of `partons`: (scales, 11, SIZE) weights -> (scales, n_input, SIZE).

        The weights go through each knot, which is far quicker than an operator for each scale.
        """
        out = np.empty((len(weights), n_input, SIZE))
        for rows, knots, shares in self._interpolation(scales):
            basis = evolved_to_partons(knots.basis_size(n_input))
            for start in range(0, rows.size, _ROWS_AT_ONCE):
                part = slice(start, start + _ROWS_AT_ONCE)
                evolved = np.tensordot(basis, weights[rows[part]], (0, 1))
                by_knot = knots.pull_back(evolved[:, None], n_input)
                out[rows[part]] = np.einsum("rk,akri->rai", shares[part], by_knot)
        return out

    def _interpolation(self, scales: ArrayLike) -> Iterator[tuple[Ints, Operators, Floats]]:
        """For each stretch: which scales lie in it, its knots, and their shares in those scales."""
        q = np.atleast_1d(np.asarray(scales, dtype=float))
        if not np.all((q >= self.q0 * (1 - 1e-12)) & (q <= Q_MAX)):
            raise ValueError(f"a scale lies outside {self.q0} to {Q_MAX} GeV")
        active = self.theory.flavours(q)
        for nf in np.unique(active):
            rows, stretch = np.flatnonzero(active == nf), self._stretch(nf)
            yield rows, stretch.knots, stretch.shares(q[rows])

    def _stretch(self, nf: int) -> "_Stretch":
        if nf not in self._stretches:
            theory = self.theory
            low, high = (self.q0, theory.mc, theory.mb, Q_MAX)[nf - 3 : nf - 1]
            if nf == 3:
                start = _identity(theory.loops)
            else:
                a = float(theory.coupling_with(nf, low)) / (4 * math.pi)
                start = _matched(self._stretch(nf - 1).knots.of_scales([-1]), nf, a, theory.loops)
            self._stretches[nf] = _Stretch(theory, nf, low, high, start)
        return self._stretches[nf]


class _Stretch:
    """The operator between two thresholds. `knots` holds it at each Chebyshev point."""

    def __init__(self, theory: Theory, nf: int, low: float, high: float, start: Operators) -> None:
        from pdfmpi._kernels import dglap  # it loads SciPy, which a run from the cache does without

        self._lambda = theory.lambdas[nf]
        self._ends = self._s(np.array([low, high]))
        if high <= low:
            self.knots = start
            return
        matrices = _splitting_matrices(nf, theory.loops)
        operators = [np.eye(m.shape[1]) for m in matrices]
        knots = [start]
        s = self._ends[0] + np.diff(self._ends) * (_chebyshev_points() + 1) / 2
        for left, right in pairwise(s):
            steps = math.ceil((right - left) / _STEP)
            log = np.exp(np.linspace(left, right, 2 * steps + 1))  # also dlnQ²/ds
            a = theory.coupling_with(nf, self._lambda * np.exp(log / 2)) / (2 * math.pi)
            couplings = log[:, None] * a[:, None] ** np.arange(1, theory.loops + 1)
            for operator, matrix in zip(operators, matrices, strict=True):
                dglap.advance(operator, matrix, couplings, (right - left) / steps)
            knots.append(_evolved(start, nf, *operators))
        self.knots = joined(knots)

    def shares(self, q: Floats) -> Floats:
        """(len(q), knots) matrix that interpolates from the knots."""
        if len(self.knots.minus) == 1:
            return np.ones((q.size, 1))
        t = 2 * (self._s(q) - self._ends[0]) / np.diff(self._ends) - 1
        vandermonde = np.polynomial.chebyshev.chebvander
        return vandermonde(t, _KNOTS - 1) @ np.linalg.inv(
            vandermonde(_chebyshev_points(), _KNOTS - 1)
        )

    def _s(self, q: Floats) -> Floats:
        return np.log(2 * np.log(q / self._lambda))


def _chebyshev_points() -> Floats:
    return np.polynomial.chebyshev.chebpts2(_KNOTS)


def _identity(loops: int) -> Operators:
    mixing = np.zeros((4, 1, SIZE, 2 * SIZE))
    mixing[1, ..., SIZE:] = np.eye(SIZE)
    valence = np.zeros((3 if _mixes_valence(loops) else 0, 1, SIZE, SIZE))
    return Operators(np.eye(SIZE)[None], np.eye(SIZE)[None], mixing, valence)


def _singlet(operators: Operators) -> Floats:
    """(1, 2 SIZE, 2 SIZE): the singlet and the gluon, from those of the input."""
    light, gluon, charm, bottom = operators.mixing
    sigma = 3 * light + charm + bottom
    sigma[..., :SIZE] += operators.plus
    return np.concatenate([sigma, gluon], axis=1)


def _evolved(
    start: Operators,
    nf: int,
    minus: Floats,
    plus: Floats,
    singlet: Floats,
    total_valence: Floats | None = None,
) -> Operators:
    """Follows `start` by evolution with nf flavours.

    Each active q + qbar is their sum over nf and a non-singlet remainder, and so is each q - qbar.
    """
    mixing, valence, old = start.mixing.copy(), start.valence.copy(), _singlet(start)
    sigma, mixing[1] = np.split(singlet @ old, 2, axis=1)
    for quark in _QUARK_BLOCKS[: nf - 2]:
        mixing[quark] = plus @ (mixing[quark] - old[:, :SIZE] / nf) + sigma / nf
    if total_valence is not None:
        total = start.minus + 3 * valence[0] + valence[1] + valence[2]
        valence[: nf - 2] = minus @ valence[: nf - 2] + (total_valence - minus) @ total / nf
    return Operators(minus @ start.minus, plus @ start.plus, mixing, valence)


def _matched(below: Operators, nf: int, a: float, loops: int) -> Operators:
    """Follows `below` by the step to nf flavours, where αs/4π becomes `a`."""
    light, made = np.eye(SIZE), np.zeros((2 * SIZE, 2 * SIZE))
    for term in matching.TERMS:
        if term.power < loops:
            non_singlet, singlet = _matching_matrices(term)
            light += a**term.power * non_singlet
            made += a**term.power * singlet
    heavy, gluon = np.split(made @ _singlet(below), 2, axis=1)
    mixing = light @ below.mixing
    mixing[1], mixing[_QUARK_BLOCKS[nf - 3]] = below.mixing[1] + gluon, heavy
    return Operators(light @ below.minus, light @ below.plus, mixing, light @ below.valence)


def _mixes_valence(loops: int) -> bool:
    orders = [functions(3) for functions in splitting.BY_ORDER[:loops]]
    return any(p.valence is not p.minus for p in orders)


@cache
def _splitting_matrices(nf: int, loops: int) -> list[Floats]:
    """Minus, plus, singlet and, where it differs from minus, valence; each with the order first."""
    orders = [functions(nf) for functions in splitting.BY_ORDER[:loops]]
    matrices = [
        [p.minus.matrix() for p in orders],
        [p.plus.matrix() for p in orders],
        [
            np.block([[p.qq.matrix(), p.qg.matrix()], [p.gq.matrix(), p.gg.matrix()]])
            for p in orders
        ],
    ]
    if _mixes_valence(loops):
        matrices.append([p.valence.matrix() for p in orders])
    return [np.array(by_order) for by_order in matrices]


@cache
def _matching_matrices(term: matching.Matching) -> tuple[Floats, Floats]:
    singlet = [[term.hq.matrix(), term.hg.matrix()], [term.gq.matrix(), term.gg.matrix()]]
    return term.qq.matrix(), np.block(singlet)
