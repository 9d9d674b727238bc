"""How strongly each parton couples, as in the Particle Data Group's "Structure functions"."""

from collections.abc import Iterator
from itertools import product
from typing import Literal

import numpy as np

from pdfmpi.qcd import flavours
from pdfmpi.qcd.constants import CKM, MZ, SIN2_THETA_W
from pdfmpi.support.arrays import Floats, Ints

# "photon+Z" includes their interference; the W is the one that the nucleon absorbs, and "W"
# is the mean of both.
Current = Literal["photon", "photon+Z", "W+", "W-", "W"]

# The struck parton, the quarks at its vertex, and its strengths in F2 and xF3.
_Vertices = Iterator[tuple[int, tuple[int, ...], Floats | float, Floats | float]]


def is_charged(current: Current) -> bool:
    return current.startswith("W")


def couplings(current: Current, q2: Floats, active: Ints | int, tag: int | None = None) -> Floats:
    """(3, points, 11) factors of x f in the Born F2 and xF3. FL takes those of F2.

    A vertex counts if its quarks are among the `active` flavours, and one of them is `tag`.
    """
    even, odd = np.zeros((2, q2.size, len(flavours.PARTONS)))
    vertices = _charged(current) if is_charged(current) else _neutral(current, q2)
    for parton, quarks, to_f2, to_f3 in vertices:
        if tag is None or tag in quarks:
            even[:, flavours.index(parton)] += to_f2 * (max(quarks) <= active)
            odd[:, flavours.index(parton)] += np.sign(parton) * to_f3 * (max(quarks) <= active)
    return np.array([even, even, odd])


def _neutral(current: Current, q2: Floats) -> _Vertices:
    kappa = q2 / (q2 + MZ**2) / (4 * SIN2_THETA_W * (1 - SIN2_THETA_W))
    kappa = kappa * (current == "photon+Z")
    ve, ae = flavours.z_couplings(-1)
    for quark in flavours.QUARKS:
        e = flavours.charge(quark)
        v, a = flavours.z_couplings(e)
        to_f2 = e**2 - 2 * kappa * ve * e * v + kappa**2 * (ve**2 + ae**2) * (v**2 + a**2)
        to_f3 = -2 * kappa * ae * e * a + 4 * kappa**2 * ve * ae * v * a
        for parton in (quark, -quark):
            yield parton, (quark,), to_f2, to_f3


def _charged(current: Current) -> _Vertices:
    signs = {"W+": (1,), "W-": (-1,), "W": (1, -1)}[current]
    for sign, ((up, down), element) in product(signs, CKM.items()):
        strength = 2 * element**2 / len(signs)
        for parton in (sign * down, -sign * up):
            yield parton, (up, down), strength, strength
