"""The cross section below a small qT, up to powers of qT/M.

It is the expansion of the resummed formula of Collins, Soper and Sterman, as in Bozzi, Catani,
de Florian and Grazzini, hep-ph/0508068. Polynomials in the logarithm L = ln(M² b²/b0²) of the
impact parameter run along the first axis of an array.
"""

from functools import cache
from itertools import pairwise
from math import pi
from typing import Final

import numpy as np
from numpy.polynomial import polynomial

from pdfmpi._kernels import boson_jet
from pdfmpi.processes.bosons.nnlo import collinear
from pdfmpi.processes.bosons.nnlo.channels import NF, STORED, Channel
from pdfmpi.qcd import splitting
from pdfmpi.qcd.constants import CA, CF, ZETA3
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.support.arrays import Floats

Rule = tuple[Floats, Floats]  # values of ln a, and their weights

_POWERS: Final = 5

# In powers of αs/π. The last three are those of arXiv:1209.0158.
_BETA0: Final = (33 - 2 * NF) / 12
_A: Final = CF, CF / 2 * (CA * (67 / 18 - pi**2 / 6) - 5 / 9 * NF)
_B: Final = (
    -3 / 2 * CF,
    -197 / 12 + 5 / 3 * pi**2 + 2 / 3 * ZETA3 + NF * (17 / 18 - 2 / 27 * pi**2),
)
_DELTA: Final = (  # of both beams together
    CF * (pi**2 / 2 - 4),
    (-2561 / 144 + 3 / 2 * pi**2 + 49 / 324 * pi**4 + 58 / 9 * ZETA3)
    + NF * (127 / 72 - 19 / 81 * pi**2 + 8 / 27 * ZETA3),
)
_PLUS: Final = -202 / 27 + 28 / 81 * NF + 7 * ZETA3


@cache
def cumulant(order: int) -> Floats:
    """(5, 9, a, b): the coefficient of αs^order below r, in powers of ln r."""
    (born, quark, quark_2), (gluon, gluon_2), singlet, antiquark = _beams()
    sudakov = np.array([0, -_B[0], -_A[0] / 2, 0, 0])
    sudakov_2 = np.array([0, -_B[1], -(_A[1] + _BETA0 * _B[0]) / 2, -_BETA0 * _A[0] / 3, 0])
    sudakov_2 += np.convolve(sudakov, sudakov)[:_POWERS] / 2
    # The Sudakov factor goes with beam 1.
    first = quark + np.outer(sudakov, born[0])
    first_2 = quark_2 + _product(sudakov[:, None], quark)[:, 0] + np.outer(sudakov_2, born[0])

    out = np.zeros((_POWERS, STORED, *[born.shape[1]] * 2))
    if order == 1:
        out[:, Channel.ANNIHILATION] = _product(first, born) + _product(born, quark)
        out[:, Channel.COMPTON] = _product(born, gluon)
    else:
        quarks = _product(first_2, born) + _product(first, quark) + _product(born, quark_2)
        out[:, Channel.ANNIHILATION] = quarks
        out[:, Channel.COMPTON] = _product(first, gluon) + _product(born, gluon_2)
        out[:, Channel.GLUONS] = 2 * _product(gluon, gluon)
        out[:, Channel.SPECTATOR] = _product(born, singlet)
        out[:, Channel.CROSSED] = _product(born, antiquark)
    # The Bessel integrals take L³ to ℓ³ - 4 ζ3 and L⁴ to ℓ⁴ - 16 ζ3 ℓ, where ℓ = -2 ln r.
    out[0] -= 4 * ZETA3 * out[3]
    out[1] -= 16 * ZETA3 * out[4]
    out *= ((-2.0) ** np.arange(_POWERS) / pi**order)[:, None, None, None]
    out.flags.writeable = False
    return out


def derivative(order: int, times: int, log_r: float) -> Floats:
    """(9, a, b): that of `cumulant` by ln r. The first is the singular spectrum."""
    return np.asarray(polynomial.polyval(log_r, polynomial.polyder(cumulant(order), times)))


@cache
def _beams() -> tuple[tuple[Floats, Floats, Floats], tuple[Floats, Floats], Floats, Floats]:
    """C ⊗ f at the scale b0/b, each (5, a). From a quark at orders 0 to 2, from a gluon at orders
    1 and 2, from any quark, and from the antiquark."""
    one, two = splitting.one_loop(NF), splitting.two_loop(NF)
    qq, qg = _rule(one.qq, 1 / 2), _rule(one.qg, 1 / (4 * NF))
    gq, gg = _rule(one.gq, 1 / 2), _rule(one.gg, 1 / 2)
    c_qq = _rule(Kernel(lambda z: CF / 2 * (1 - z), delta=_DELTA[0] / 2))
    c_qg = _rule(Kernel(lambda z: z * (1 - z) / 2))
    c2_qq = Kernel(
        lambda z: collinear.from_quark(z) + _PLUS / (1 - z),
        (_PLUS,),
        (_DELTA[1] - _DELTA[0] ** 2 / 4) / 2,
    )
    plus, minus, whole, p2_qg = (
        _on_nodes(_rule(p, 1 / 4)) for p in (two.plus, two.minus, two.qq, two.qg)
    )

    def second(c2: Kernel, p2: Floats, *chains: tuple[Rule, Rule, Rule]) -> Floats:
        """Each chain has C and P of the quark from some parton, and P of that from the beam's."""
        out = _polynomial(_on_nodes(_rule(c2)), -p2)
        for c, p, inner in chains:
            out += _polynomial(0 * p2, -_on_nodes(c, inner), _on_nodes(p, inner) / 2)
        return out

    def both(c: Rule, p: Rule, rest: Floats) -> tuple[Floats, Floats]:
        own, evolved = _on_nodes(c), _on_nodes(p)
        running = _BETA0 * _polynomial(0 * own, own, -evolved / 2)
        return _polynomial(own, -evolved), rest + running

    quark = both(c_qq, qq, second(c2_qq, (plus + minus) / 2, (c_qq, qq, qq)))
    chains = (c_qq, qq, qg), (c_qg, qg, gg)
    gluon = both(c_qg, qg, second(Kernel(collinear.from_gluon), p2_qg / (2 * NF), *chains))
    singlet = second(Kernel(collinear.from_any_quark), (whole - plus) / (2 * NF), (c_qg, qg, gq))
    antiquark = second(Kernel(collinear.from_antiquark), (plus - minus) / 2)
    return (_polynomial(np.eye(plus.size)[0]), *quark), gluon, singlet, antiquark


def _rule(kernel: Kernel, factor: float = 1.0) -> Rule:
    """For x (kernel ⊗ f) = Σ weights F(x a)."""
    (t, dt), (near, d_near), nodes = gauss(5), gauss(28, 4), boson_jet.nodes()
    panels = [(low + (high - low) * t, (high - low) * dt) for low, high in pairwise(nodes[1:])]
    logs, steps = np.hstack([(nodes[1] * near, nodes[1] * d_near), *panels])
    z = np.exp(-np.maximum(logs, 1e-15))
    end = kernel.endpoint(np.exp(-nodes[-1:])) - np.sum(kernel.singular(z) * z * steps)
    return np.append(0.0, -np.log(z)), factor * np.append(end, kernel.real(z) * z * steps)


def _on_nodes(rule: Rule, other: Rule | None = None) -> Floats:
    """(a,): one rule, or the convolution of two."""
    logs, weights = rule
    if other is not None:
        logs, weights = np.add.outer(logs, other[0]).ravel(), np.outer(weights, other[1]).ravel()
    return weights @ boson_jet.interpolator(logs)


def _polynomial(*coefficients: Floats) -> Floats:
    return np.pad(np.array(coefficients), ((0, _POWERS - len(coefficients)), (0, 0)))


def _product(first: Floats, second: Floats) -> Floats:
    """(5, a, b), of two polynomials (5, a) and (5, b)."""
    return np.array([first[: n + 1].T @ second[n::-1] for n in range(_POWERS)])
