"""Flavour conventions. Every array of distributions holds x·f, never f.

The *parton basis* has 11 entries, bbar ... g ... b, with PDG code p at index p + 5.
The *evolution basis* has q + qbar and q - qbar, ordered so that the last three can be left off
where they vanish: through NLO c = cbar and b = bbar, and s = sbar if the input has it so.
The input distributions are its first six entries, and in some forms s - sbar as a seventh.
"""

from typing import Final, Literal

import numpy as np

from pdfmpi.qcd.constants import SIN2_THETA_W
from pdfmpi.support.arrays import Floats

PARTONS: Final = ("bbar", "cbar", "sbar", "ubar", "dbar", "g", "d", "u", "s", "c", "b")
GLUON: Final = PARTONS.index("g")
QUARKS: Final = (1, 2, 3, 4, 5)

# What `combination` takes.
Parton = Literal["g", "u", "ubar", "d", "dbar", "s", "sbar", "c", "cbar", "b", "bbar", "uv", "dv"]

EVOLVED: Final = ("uv", "dv", "u+", "d+", "s+", "g", "c+", "b+", "sv", "cv", "bv")
N_INPUT: Final = 6  # without s - sbar

# uv, dv, g, s, ubar, dbar -> the input distributions
FUNCTIONS_TO_INPUT: Final = np.array(
    [
        [1, 0, 0, 0, 0, 0],
        [0, 1, 0, 0, 0, 0],
        [1, 0, 0, 0, 2, 0],
        [0, 1, 0, 0, 0, 2],
        [0, 0, 0, 2, 0, 0],
        [0, 0, 1, 0, 0, 0],
    ],
    dtype=float,
)


def functions_to_input(n_input: int) -> Floats:
    """FUNCTIONS_TO_INPUT, with s - sbar as the seventh of both; s is then (s + sbar)/2."""
    matrix = np.eye(n_input)
    matrix[:N_INPUT, :N_INPUT] = FUNCTIONS_TO_INPUT
    return matrix


def index(code: int) -> int:
    """Place in the parton basis of a PDG code; the gluon is 0 or 21."""
    return GLUON if code == 21 else GLUON + code


def evolved_to_partons(size: int = len(EVOLVED)) -> Floats:
    """(11, size) matrix that takes the start of the evolution basis to the parton basis."""
    matrix = np.zeros((len(PARTONS), len(EVOLVED)))
    matrix[GLUON, EVOLVED.index("g")] = 1
    for quark in "duscb":
        pair = [PARTONS.index(quark), PARTONS.index(quark + "bar")]
        matrix[pair, EVOLVED.index(quark + "+")] = 0.5
        matrix[pair, EVOLVED.index(quark + "v")] = 0.5, -0.5
    return matrix[:, :size]


def nucleon(proton_fraction: float) -> Floats:
    """(11, 11) matrix that takes the proton's partons to those of a nucleus's mean nucleon."""
    isospin = np.eye(len(PARTONS))[[index(p) for p in (-5, -4, -3, -1, -2, 0, 2, 1, 3, 4, 5)]]
    return proton_fraction * np.eye(len(PARTONS)) + (1 - proton_fraction) * isospin


def antiproton() -> Floats:
    """(11, 11) matrix that takes the proton's partons to the antiproton's."""
    return np.eye(len(PARTONS))[::-1]


def charge(quark: int) -> float:
    return 2 / 3 if quark % 2 == 0 else -1 / 3


def z_couplings(electric_charge: float) -> tuple[float, float]:
    """Vector and axial couplings to the Z of a quark or charged lepton; the axial is ±1/2."""
    isospin = 0.5 if electric_charge > 0 else -0.5
    return isospin - 2 * electric_charge * SIN2_THETA_W, isospin


def combination(name: str) -> Floats:
    """(11,) coefficients in the parton basis of one parton, or of `uv` or `dv`."""
    basis = np.eye(len(PARTONS))
    if name in ("uv", "dv"):
        return basis[PARTONS.index(name[0])] - basis[PARTONS.index(f"{name[0]}bar")]
    return basis[PARTONS.index(name)]
