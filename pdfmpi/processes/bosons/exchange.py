"""The electroweak part of q qbar → boson → leptons: propagators and couplings."""

from dataclasses import dataclass
from math import pi, sqrt
from typing import Literal

import numpy as np

from pdfmpi.processes.bosons.acceptance import EVEN, ODD
from pdfmpi.qcd import flavours
from pdfmpi.qcd.constants import ALPHA_EM, PICOBARN
from pdfmpi.qcd.electroweak import Electroweak
from pdfmpi.support.arrays import Floats

# "Z" is the Z, the photon and their interference.
Exchanged = Literal["photon", "Z", "W+", "W-"]


@dataclass(frozen=True)
class Exchange:
    """The Born cross section is Σ strengths[e] couplings[e, p, a, b] F_a(x1) F_b(x2).

    Each term has the harmonics `parities[p]`. Cuts on two charged leptons treat them alike, so only
    a W has odd ones. Propagators have fixed widths.
    """

    boson: Exchanged
    inputs: Electroweak

    @property
    def peak(self) -> tuple[float, float]:
        """The mass and the width of the resonance."""
        ew = self.inputs
        return (ew.mw, ew.w_width) if self.is_charged else (ew.mz, ew.z_width)

    @property
    def is_charged(self) -> bool:
        return self.boson in ("W+", "W-")

    @property
    def parities(self) -> tuple[slice, ...]:
        return (EVEN, ODD) if self.is_charged else (EVEN,)

    def strengths(self, mass: Floats) -> Floats:
        """(e, masses) d²σ/dM dY in pb/GeV. For "Z", e counts the down and the up type."""
        ew, (peak, width) = self.inputs, self.peak
        propagator = ew.fermi * peak**2 * mass**2 / (mass**2 - peak**2 + 1j * peak * width)
        if self.boson == "photon":
            squared = [np.full(mass.shape, ALPHA_EM**2)]
        elif self.is_charged:
            squared = [np.abs(propagator) ** 2 / (8 * pi**2)]
        else:
            z, (ve, ae), squared = sqrt(2) * propagator / (4 * pi), ew.z_couplings(-1), []
            for charge in map(flavours.charge, (1, 2)):
                (v, a), photon = ew.z_couplings(charge), ew.alpha * charge
                alone = (v**2 + a**2) * (ve**2 + ae**2) * np.abs(z) ** 2
                squared.append(photon**2 - 2 * photon * v * ve * z.real + alone)
        return 8 * pi / (9 * mass**3) * np.array(squared) * PICOBARN

    def couplings(self) -> Floats:
        """(e, p, 11, 11)."""
        if self.boson == "photon":
            return _pairs({(q, -q): flavours.charge(q) ** 2 for q in flavours.QUARKS})[None, None]
        if self.boson == "Z":
            types = (flavours.QUARKS[0::2], flavours.QUARKS[1::2])
            return np.array([[_pairs({(q, -q): 1.0 for q in quarks})] for quarks in types])
        sign = 1 if self.boson == "W+" else -1
        even = _pairs({(sign * up, -sign * down): v**2 for up, down, v in self.inputs.ckm})
        # An ℓ⁻ follows the quark, and an ℓ⁺ the antiquark.
        follows_first = -sign * np.sign(np.arange(len(even)) - flavours.GLUON)
        return np.array([[even, even * follows_first[:, None]]])


def _pairs(couplings: dict[tuple[int, int], float]) -> Floats:
    """(11, 11) symmetric matrix, from pairs of PDG codes."""
    matrix = np.zeros((len(flavours.PARTONS),) * 2)
    for (first, second), coupling in couplings.items():
        matrix[flavours.index(first), flavours.index(second)] = coupling
    return matrix + matrix.T
