"""The one-loop amplitudes of a boson and three partons, by angular harmonic.

They are those of Bern, Dixon and Kosower, hep-ph/9708239, eqs. (IV.1) to (IV.10), without the
quark triangles. Legs 1 to 3 are the partons, and 4 and 5 the leptons, as there.
"""

from dataclasses import dataclass
from math import pi, sqrt
from typing import Final

import numpy as np
from numpy.typing import NDArray

from pdfmpi.processes.bosons.nnlo.channels import NF
from pdfmpi.qcd.constants import CA, CF, TR
from pdfmpi.support.arrays import Floats

Complexes = NDArray[np.complex128]

GAMMA_QUARK: Final = 3 / 2 * CF
GAMMA_GLUON: Final = (11 * CA - 4 * TR * NF) / 6


@dataclass(frozen=True)
class _Legs:
    """Spinor products, indexed from 1. Exchanging `za` and `zb` reverses all helicities."""

    za: Complexes
    zb: Complexes
    s: Floats

    def ordered(self, *legs: int) -> "_Legs":
        index = np.ix_((0, *legs), (0, *legs))
        return _Legs(self.za[index], self.zb[index], self.s[index])

    def reversed(self) -> "_Legs":
        return _Legs(self.zb, self.za, self.s)

    def chain(self, i: int, j: int, k: int, m: int) -> Complexes:
        """<i|(j + k)|m]."""
        return np.asarray(self.za[i, j] * self.zb[j, m] + self.za[i, k] * self.zb[k, m])


def virtual(r: float, y: Floats) -> Floats:
    """(3, 2, 6, y): the coefficients of 1/ε², 1/ε and 1, for q qbar and q g, by harmonic.

    They are in units of αs/2π (4π)^ε/Γ(1 - ε), normalised like the kernel's `born_squares`, and
    renormalised in MS-bar with conventional regularisation. The parton has the rapidity y.
    """
    directions, projector = _directions()
    legs, flux = _spinors(r, y, directions)
    out = np.zeros((3, 2, len(directions), y.size))
    # Here 0 and 1 come in, 2 goes out, and 3 and 4 are the lepton and the antilepton.
    for channel, (q, p, g, average) in enumerate([(0, 1, 2, 1.0), (0, 2, 1, 3 / 8)]):
        for own in (legs.ordered(p, g, q, 4, 3).reversed(), legs.ordered(q, g, p, 3, 4)):
            tree, leading = _leading(own)
            loop = CA * leading + _subleading(own.ordered(1, 3, 2, 4, 5)) / CA
            loop[1] -= GAMMA_GLUON * tree
            loop[2] -= CF * tree  # from dimensional reduction
            out[:, channel] += 2 * CF * average * (loop * tree.conj()).real / flux
    return np.asarray(projector @ out)


def _leading(legs: _Legs) -> tuple[Complexes, Complexes]:
    """The tree and the loop for q⁺ g⁺ qbar⁻."""
    za, zb, s = legs.za, legs.zb, legs.s
    denominator = za[1, 2] * za[2, 3]
    outer, inner = legs.chain(3, 1, 2, 5), legs.chain(4, 2, 3, 1)
    tree = -za[3, 4] * outer / denominator
    l12, l23 = -_log(s[1, 2]), -_log(s[2, 3])
    l0, l1 = _l0(s[2, 3]), _l1(s[2, 3])
    finite = (
        outer * (za[3, 4] * _box(s[1, 2], s[2, 3]) + 2 * za[3, 1] * inner * l0)
        + za[3, 1] * zb[1, 5] * (za[3, 1] * inner * l1 / 2 - za[3, 4] * l0)
    ) / denominator
    constant = -(l12**2 + l23**2 + 3 * l23) / 2 - 3
    return tree, np.array([-2 * tree, -(l12 + l23 + 3 / 2) * tree, constant * tree + finite])


def _subleading(legs: _Legs) -> Complexes:
    """The loop for q⁺ qbar⁻ g⁺."""
    za, zb, s = legs.za, legs.zb, legs.s
    from_2, from_1 = legs.chain(2, 1, 3, 5), legs.chain(1, 2, 3, 5)
    tree = za[2, 4] * from_2 / (za[2, 3] * za[3, 1])
    l12, l45 = -_log(s[1, 2]), 1j * pi
    # L0(1/s)/s = L0(s), and L1(1/s)/s² follows from it.
    l0_23, l0_12 = _l0(s[2, 3]), _l0(s[1, 2])
    l1_23, l1_12 = (l0_23 + 1 / s[2, 3]) / (s[2, 3] - 1), (l0_12 + 1 / s[1, 2]) / (s[1, 2] - 1)
    box = from_2 * (za[1, 2] * za[3, 4] - za[1, 4] * za[2, 3]) / za[2, 3]
    box += za[1, 4] * za[2, 3] * from_1 / za[1, 3]
    finite = (
        box * _box(s[1, 2], s[2, 3]) / za[1, 3]
        + 2 * zb[1, 3] * za[1, 4] * from_2 * l0_23
        - za[1, 4] * za[2, 3] * zb[1, 3] * from_1 * (zb[1, 3] * l1_23 / 2 + l0_23 / za[1, 3])
        + za[2, 1] * zb[1, 3] * za[3, 4] * (zb[3, 5] * l1_12 - from_1 * l0_12 / za[1, 3])
        + legs.chain(4, 1, 2, 3) * (zb[1, 3] * zb[2, 5] / zb[2, 3] + zb[1, 5]) / (2 * zb[1, 2])
    ) / za[1, 3]
    constant = -(l12**2 + 3 * l45 + 7) / 2 - _box(s[1, 2], s[1, 3])
    return np.array([-tree, -(l12 + 3 / 2) * tree, constant * tree + finite])


def _log(s: Floats) -> Complexes:
    """ln(-s - i0)."""
    return np.asarray(np.log(np.abs(s)) - 1j * pi * (s > 0))


def _l0(s: Floats) -> Complexes:
    """Of the ratio of s and the boson's squared mass."""
    return np.asarray((_log(s) + 1j * pi) / (1 - s))


def _l1(s: Floats) -> Complexes:
    return np.asarray((_l0(s) + 1) / (1 - s))


def _box(s: Floats, t: Floats) -> Complexes:
    """Ls₋₁ of two such ratios."""
    from scipy.special import spence  # slow to import

    total = (_log(s) + 1j * pi) * (_log(t) + 1j * pi) - pi**2 / 6
    for x in (s, t):
        below = np.minimum(x, -1e-300)
        continued = pi**2 / 6 - spence(1 - below) - (_log(below) + 1j * pi) * np.log1p(-below)
        total += np.where(x > 0, spence(np.abs(x)), continued)
    return np.asarray(total)


def _directions() -> tuple[Floats, Floats]:
    """The corners (12, 3) of an icosahedron, and the matrix from a density there to harmonics.

    A mean over them is exact through the fifth degree, so the terms odd in φ drop out.
    """
    golden = (1 + sqrt(5)) / 2
    corners = [np.roll([0, a, b * golden], k) for a in (1, -1) for b in (1, -1) for k in range(3)]
    x, y, z = np.transpose(corners) / sqrt(1 + golden**2)
    harmonics = np.array([1 + z**2, (1 - 3 * z**2) / 2, 2 * x * z, (x**2 - y**2) / 2, x, z])
    return np.column_stack([x, y, z]), 4 * np.linalg.pinv(harmonics.T)


def _spinors(r: float, y: Floats, directions: Floats) -> tuple[_Legs, Floats]:
    """Products (5, 5, directions, y), and (a b)²."""
    mt = sqrt(1 + r**2)
    a, b, root = mt + r * np.exp(y), mt + r * np.exp(-y), np.sqrt(r * np.exp(y))
    angle = np.zeros((5, 2, len(directions), y.size), complex)
    angle[0, 0], angle[1, 1], angle[2, 0], angle[2, 1] = np.sqrt(a), np.sqrt(b), root, -r / root
    boost = np.array([[mt + 1, r], [r, mt + 1]]) / sqrt(2 * (mt + 1))  # from the boson's frame
    for leg, n in ((3, directions.T), (4, -directions.T)):
        at_rest = np.array([1 + n[2], n[0] + 1j * n[1]]) / np.sqrt(2 * (1 + n[2]))
        angle[leg] = (boost @ at_rest)[..., None]
    za = angle[:, None, 0] * angle[:, 1] - angle[:, None, 1] * angle[:, 0]
    outgoing = np.array([-1, -1, 1, 1, 1])
    signs = np.outer(outgoing, outgoing)[..., None, None]
    return _Legs(za, -signs * za.conj(), signs * np.abs(za) ** 2), (a * b) ** 2
