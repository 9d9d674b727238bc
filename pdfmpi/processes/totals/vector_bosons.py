"""Total W and Z cross sections in the narrow-width approximation, and the virtual photon's."""

from dataclasses import dataclass
from math import pi, sqrt
from typing import Literal

import numpy as np

from pdfmpi.processes.hadrons import Beams
from pdfmpi.processes.totals.partonic import BORN, PAIRS, Partonic, PartonicTerm
from pdfmpi.processes.totals.scales import GLUON, QUARKS
from pdfmpi.processes.totals.vector_boson_kernels import NLO, NNLO
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd import flavours
from pdfmpi.qcd.constants import ALPHA_EM, NANOBARN
from pdfmpi.qcd.electroweak import INPUTS, Electroweak
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

VectorBoson = Literal["photon", "Z", "W+", "W-", "W"]


@dataclass(frozen=True)
class InclusiveBoson:
    """σ in nb, with no branching ratio. For the photon, M² dσ/dM² into one flavour of leptons."""

    boson: VectorBoson
    beams: Beams
    sqrt_s: float  # GeV
    xi_r: float = 1.0  # μR/M
    xi_f: float = 1.0
    mass: float | None = None  # GeV; by default the W's, or else the Z's

    def partonic(self, theory: Theory) -> Partonic:
        inputs = INPUTS[theory.electroweak]
        mass = self.mass or (inputs.mw if self.boson.startswith("W") else inputs.mz)
        if self.boson == "photon":
            norm = 4 * pi * ALPHA_EM**2 / (9 * mass**2)
        else:
            norm = sqrt(2) * pi * inputs.fermi / 3
        return Partonic(_terms(*_couplings(self.boson, inputs)), norm * NANOBARN, 0, mass, mass)

    def weights(self, theory: Theory) -> HadronicWeights:
        partonic = self.partonic(theory)
        return partonic.weights(theory.loops, self.beams, self.sqrt_s, self.xi_r, self.xi_f)


def _couplings(boson: VectorBoson, inputs: Electroweak) -> tuple[Floats, Floats, Floats]:
    """The (11, 11) Born weights, and the (11,) vector and axial couplings that keep a flavour.

    An antiquark has the couplings of its quark.
    """
    born, neutral = np.zeros((GLUON.size, GLUON.size)), np.zeros((GLUON.size, 2))
    if boson in ("photon", "Z"):
        for quark in flavours.QUARKS:
            charge = flavours.charge(quark)
            v, a = inputs.z_couplings(charge) if boson == "Z" else (charge, 0.0)
            pair = flavours.index(quark), flavours.index(-quark)
            born[pair], neutral[list(pair)] = v**2 + a**2, (v, a)
    else:
        for sign in {"W+": (1,), "W-": (-1,), "W": (1, -1)}[boson]:
            for up, down, element in inputs.ckm:
                born[flavours.index(sign * up), flavours.index(-sign * down)] = element**2
    return born + born.T, neutral[:, 0], neutral[:, 1]


def _terms(born: Floats, vector: Floats, axial: Floats) -> tuple[PartonicTerm, ...]:
    """Each kernel with its couplings: Hamberg, van Neerven and Matsuura, as for the kernels."""
    emits = born.sum(axis=1)  # a quark's coupling, summed over what it turns into
    either = np.outer(emits, QUARKS) + np.outer(QUARKS, emits)
    new_line = born.sum() / 2  # the boson leaves a quark line that the collision creates
    signed = vector * np.sign(np.arange(GLUON.size) - flavours.GLUON)
    pairs = {
        "qqbar": born,
        "qqbar_NS": born,
        "qg": np.outer(emits, GLUON) + np.outer(GLUON, emits),
        "gg": new_line * PAIRS["gg"],
        "B2": new_line * PAIRS["qqbar"],
        "BC": either * PAIRS["qqbar"],
        # The closed triangle has five flavours: the top quark's share is left out.
        "AB_axial": axial * axial.sum() / 2 * PAIRS["qqbar"],
        "C2": either,
        "CD_vector": -np.outer(signed, signed),
        "CD_axial": np.outer(axial, axial),
        "CE": born[:, ::-1] + born[::-1],
        "CF": np.diag(emits),
    }
    return tuple(
        PartonicTerm(name, order, pairs[name], kernel)
        for order, kernels in enumerate(({"qqbar": BORN}, NLO, NNLO))
        for name, kernel in kernels.items()
        if pairs[name].any()
    )
