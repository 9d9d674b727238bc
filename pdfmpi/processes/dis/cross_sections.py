"""Deep-inelastic scattering with massless quarks and no target-mass corrections.

Couplings and cross sections are those of the Particle Data Group's review "Structure functions".
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import pi
from typing import Literal

import numpy as np

from pdfmpi.processes.dis.massless import COEFFICIENTS
from pdfmpi.processes.weights import LinearWeights
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.constants import CKM, FERMI, MW, MZ, NANOBARN, NUCLEON_MASS, SIN2_THETA_W
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

# "photon+Z" includes their interference; the W is the one that the nucleon absorbs, and "W"
# is the mean of both.
Current = Literal["photon", "photon+Z", "W+", "W-", "W"]
Function = Literal["F2", "FL", "xF3"]


@dataclass(frozen=True)
class Dis:
    """mix[0] F2 + mix[1] FL + mix[2] xF3 per nucleon, at μ = Q."""

    x: Floats
    q2: Floats  # GeV²
    mix: Floats  # (3, points)
    current: Current
    proton_fraction: float  # Z/A

    def weights(self, theory: Theory) -> LinearWeights:
        q = np.sqrt(self.q2)
        even, odd = self._couplings(theory)
        at_x = xgrid.interpolator(self.x)
        values = np.zeros((theory.loops, q.size, len(flavours.PARTONS), xgrid.SIZE))
        for order in range(theory.loops):
            for mix, couplings, (quark, gluon) in zip(
                self.mix, (even, even, odd), COEFFICIENTS[order], strict=True
            ):
                scaled = couplings * mix[:, None] / (2 * pi) ** order
                values[order] += scaled[:, :, None] * (at_x @ quark.matrix())[:, None]
                values[order, :, flavours.GLUON] += scaled.sum(1)[:, None] * (at_x @ gluon.matrix())
        values = flavours.nucleon(self.proton_fraction).T @ values
        return LinearWeights(np.arange(q.size), q, q, tuple(range(theory.loops)), values)

    def _couplings(self, theory: Theory) -> tuple[Floats, Floats]:
        """(points, 11) factors of x f in the Born F2 and xF3."""
        active = theory.flavours(np.sqrt(self.q2))
        even, odd = np.zeros((2, self.q2.size, len(flavours.PARTONS)))
        vertices = self._charged() if self.current[0] == "W" else self._neutral()
        for parton, heaviest, to_f2, to_f3 in vertices:
            even[:, flavours.index(parton)] += to_f2 * (heaviest <= active)
            odd[:, flavours.index(parton)] += np.sign(parton) * to_f3 * (heaviest <= active)
        return even, odd

    def _neutral(self) -> Iterator[tuple[int, int, Floats | float, Floats | float]]:
        """The struck parton, the heaviest quark at its vertex, and its strengths."""
        kappa = self.q2 / (self.q2 + MZ**2) / (4 * SIN2_THETA_W * (1 - SIN2_THETA_W))
        kappa = kappa * (self.current == "photon+Z")
        ve, ae = flavours.z_couplings(-1)
        for quark in flavours.QUARKS:
            e = flavours.charge(quark)
            v, a = flavours.z_couplings(e)
            to_f2 = e**2 - 2 * kappa * ve * e * v + kappa**2 * (ve**2 + ae**2) * (v**2 + a**2)
            to_f3 = -2 * kappa * ae * e * a + 4 * kappa**2 * ve * ae * v * a
            for parton in (quark, -quark):
                yield parton, quark, to_f2, to_f3

    def _charged(self) -> Iterator[tuple[int, int, Floats | float, Floats | float]]:
        signs = {"W+": (1,), "W-": (-1,), "W": (1, -1)}[self.current]
        for sign, ((up, down), element) in product(signs, CKM.items()):
            strength = 2 * element**2 / len(signs)
            for parton in (sign * down, -sign * up):
                yield parton, max(up, down), strength, strength


def structure_function(
    name: Function,
    x: Floats,
    q2: Floats,
    current: Current = "photon",
    proton_fraction: float = 1.0,
) -> Dis:
    mix = np.zeros((3, x.size))
    mix[("F2", "FL", "xF3").index(name)] = 1
    return Dis(x, q2, mix, current, proton_fraction)


def _lepton_tensor(y: Floats, helicity: int) -> Floats:
    """Factors of F2, FL and xF3. `helicity` is +1 for e⁻ and ν, and -1 for their antiparticles."""
    return np.array([1 + (1 - y) ** 2, -(y**2), helicity * (1 - (1 - y) ** 2)])


def reduced_neutral(
    x: Floats,
    q2: Floats,
    y: Floats,
    lepton_charge: int,
    current: Current = "photon+Z",
    proton_fraction: float = 1.0,
) -> Dis:
    """F2 - (y²/Y₊) FL ± (Y₋/Y₊) xF3, with Y± = 1 ± (1 - y)²."""
    mix = _lepton_tensor(y, -lepton_charge)
    return Dis(x, q2, mix / mix[0], current, proton_fraction)


def reduced_charged(x: Floats, q2: Floats, y: Floats, lepton_charge: int) -> Dis:
    """HERA's reduced cross section for e p → ν X: x (u + c) + (1 - y)² x (dbar + sbar) for e⁻."""
    current: Current = "W+" if lepton_charge > 0 else "W-"
    return Dis(x, q2, _lepton_tensor(y, -lepton_charge) / 4, current, 1.0)


def neutrino(x: Floats, q2: Floats, y: Floats, anti: bool, proton_fraction: float) -> Dis:
    """(1/E) d²σ/dxdy per nucleon, in 1e-38 cm²/GeV, which is 1e-5 nb/GeV."""
    flux = FERMI**2 * NUCLEON_MASS / (2 * pi) / (1 + q2 / MW**2) ** 2 * NANOBARN / 1e-5
    mix = flux * _lepton_tensor(y, -1 if anti else 1)
    return Dis(x, q2, mix, "W-" if anti else "W+", proton_fraction)
