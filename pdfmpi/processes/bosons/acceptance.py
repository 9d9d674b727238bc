"""The share of a boson's decays that passes cuts, for each angular harmonic.

The first lepton has the angles θ and φ in the frame of Collins and Soper, with z towards hadron 1
and x along the boson's qT. Its distribution is 3/(16π) times

  1 + cos²θ + A0 (1 - 3 cos²θ)/2 + A1 sin 2θ cos φ + A2 sin²θ cos 2φ/2 + A3 sin θ cos φ + A4 cos θ,

and these six terms are the harmonics, in this order. Cuts on pT and η cancel those odd in φ.
"""

from functools import cache
from typing import Final

import numpy as np

from pdfmpi._kernels import interpolation, lepton_angles
from pdfmpi.processes.bosons.cuts import Cuts, PairCuts, WCuts
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.support.arrays import Floats

HARMONICS: Final = 6
# Those that keep their sign when the leptons change places, and those that violate parity.
EVEN: Final = slice(0, 4)
ODD: Final = slice(4, 6)

_PANEL_NODES = 6
# The nodes in qT/M crowd at 0, are about logarithmic between these two values, and then thin out.
_KNEES: Final = (0.03, 3.0)
_RECOIL_NODES = 40
_MIRRORED: Final = 3


def acceptance(cuts: Cuts, mass: Floats, rapidity: Floats, recoil: Floats) -> Floats:
    """(points, 6, recoils), for bosons of `mass` and `rapidity` (points,), at qT/M = `recoil`."""
    if cuts in (WCuts(), PairCuts()):
        return np.tile(np.eye(HARMONICS, 1), (mass.size, 1, recoil.size))
    return eta_moments(cuts, mass, rapidity, recoil, 1)[:, 0]


def eta_moments(cuts: Cuts, mass: Floats, rapidity: Floats, recoil: Floats, count: int) -> Floats:
    """(points, count, 6, recoils): the acceptance, weighted with powers of the first lepton's η."""
    t, dt = gauss(_PANEL_NODES + count)
    rule = t**2 * (3 - 2 * t), 6 * t * (1 - t) * dt  # for square roots at both ends of a panel
    total, part = np.zeros((2, mass.size, count, HARMONICS, recoil.size))
    for region in cuts.regions():
        least = (*region.pt, region.transverse_mass)
        lepton_angles.integrate(mass, rapidity, recoil, least, *region.eta, *rule, part)
        total += region.sign * part
    return total


@cache
def recoils() -> Floats:
    """The values of qT/M, from 0 up, at which a bin's acceptance is kept."""
    low, high = _KNEES
    growth = (high / low) ** ((np.arange(_RECOIL_NODES) / _RECOIL_NODES) ** 2)
    nodes = (growth - 1) / (1 / low - growth / high)
    nodes.flags.writeable = False
    return nodes


def recoil_interpolator(recoil: Floats) -> Floats:
    """(*recoil.shape, nodes) matrix from `recoils()` to `recoil`; constant beyond the last node.

    The acceptance is even in the position, which goes as √qT, so the nodes are mirrored at 0.
    A one-sided stencil there would let the pole 1/qT magnify the errors of a bin's quadrature.
    """
    (low, high), last, flat = _KNEES, _RECOIL_NODES - 1, recoil.ravel()
    share = np.log((1 + flat / low) / (1 + flat / high)) / np.log(high / low)
    positions = _MIRRORED + _RECOIL_NODES * np.sqrt(share)
    out = np.zeros((flat.size, _MIRRORED + last))
    interpolation.spread(np.arange(flat.size), positions, np.ones(flat.size), out)
    fold = np.eye(_RECOIL_NODES)[np.abs(np.arange(-_MIRRORED, last))]
    # The kernel leaves out the last node of a grid, which has what the others lack of 1.
    fold[:, last] = -1
    matrix = out @ fold
    matrix[:, last] += 1
    return matrix.reshape(*recoil.shape, -1)
