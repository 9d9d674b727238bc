"""Deep-inelastic scattering: structure functions and cross sections.

The cross sections are those of the Particle Data Group's review "Structure functions".
"""

from dataclasses import dataclass
from math import pi
from typing import Final, Literal

import numpy as np

from pdfmpi.processes.dis import fonll, massless
from pdfmpi.processes.dis.couplings import Current as Current
from pdfmpi.processes.dis.couplings import couplings
from pdfmpi.processes.dis.pieces import F2, FL, summed
from pdfmpi.processes.dis.target_mass import Probe
from pdfmpi.processes.weights import LinearWeights
from pdfmpi.qcd.constants import FERMI, MW, NANOBARN, NUCLEON_MASS
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

Function = Literal["F2", "FL", "xF3"]
HeavyQuark = Literal["charm", "bottom"]

_CODES: Final = {"charm": fonll.CHARM, "bottom": fonll.BOTTOM}


@dataclass(frozen=True)
class Dis:
    """mix[0] F2 + mix[1] FL + mix[2] xF3 per nucleon, at μ = Q.

    A mix that has both F2 and FL is a cross section, and is given as for a massless target.
    """

    x: Floats
    q2: Floats  # GeV²
    mix: Floats  # (3, points)
    current: Current
    proton_fraction: float  # Z/A

    def weights(self, theory: Theory) -> LinearWeights:
        return self._weights(theory, None)

    def _weights(self, theory: Theory, tag: int | None) -> LinearWeights:
        q = np.sqrt(self.q2)
        probe, active = self._probe(theory), theory.flavours(q)
        rows, born = probe.rows(), couplings(self.current, self.q2, active, tag)
        pieces = list(massless.pieces(rows, born, active, theory.loops))
        if theory.scheme == "fonll":
            pieces += fonll.pieces(probe, rows, self.q2, self.current, tag, theory)
        values = summed(pieces, theory.loops, q.size, self.proton_fraction)
        return LinearWeights(np.arange(q.size), q, q, tuple(range(theory.loops)), values)

    def _probe(self, theory: Theory) -> Probe:
        if not theory.target_mass:
            return Probe(self.x, self.mix, None)
        # A cross section has (2 - 2y - 2μx²y²) F2 + y² 2x F1, and 2x F1 = (1 + 4μx²) F2 - FL.
        # So Y₊ gains 2μx²y², where -y² is the factor of FL.
        mu, mix = NUCLEON_MASS**2 / self.q2, self.mix.copy()
        mix[F2] -= 2 * mu * self.x**2 * mix[FL] * (mix[F2] != 0)
        return Probe(self.x, mix, mu)


@dataclass(frozen=True)
class HeavyDis(Dis):
    """The part in which the boson couples to one heavy quark, be it incoming or outgoing."""

    quark: HeavyQuark

    def weights(self, theory: Theory) -> LinearWeights:
        return self._weights(theory, _CODES[self.quark])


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


def heavy_structure_function(
    name: Function,
    quark: HeavyQuark,
    x: Floats,
    q2: Floats,
    current: Current = "photon",
    proton_fraction: float = 1.0,
) -> HeavyDis:
    return HeavyDis(x, q2, structure_function(name, x, q2).mix, current, proton_fraction, quark)


def reduced_heavy(
    quark: HeavyQuark, x: Floats, q2: Floats, y: Floats, proton_fraction: float = 1.0
) -> HeavyDis:
    """F2 - (y²/Y₊) FL of charm or bottom through γ and Z: the mean for e⁺ and e⁻."""
    mix = _lepton_tensor(y, 0)
    return HeavyDis(x, q2, mix / mix[0], "photon+Z", proton_fraction, quark)


def neutrino_charm(
    x: Floats, q2: Floats, y: Floats, anti: bool, proton_fraction: float
) -> HeavyDis:
    """Charm production per nucleon in NuTeV's unit: 100 π/(GF² M E) d²σ/dxdy.

    The branching ratio to muons and the acceptance are not in it.
    """
    mix = 50 / (1 + q2 / MW**2) ** 2 * _lepton_tensor(y, -1 if anti else 1)
    return HeavyDis(x, q2, mix, "W-" if anti else "W+", proton_fraction, "charm")
