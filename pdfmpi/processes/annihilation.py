"""Flavour channels of q qbar → γ*, W or Z."""

from typing import Literal

import numpy as np

from pdfmpi.arrays import Floats
from pdfmpi.cards.schema import Beams
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd import flavours
from pdfmpi.qcd.constants import CKM

Boson = Literal["photon", "Z", "W+", "W-", "W"]


def born_couplings(boson: Boson) -> Floats:
    """(11, 11) squared coupling of each pair of partons: e², v² + a², or |V|²."""
    couplings = np.zeros((len(flavours.PARTONS),) * 2)
    if boson in ("photon", "Z"):
        for quark in flavours.QUARKS:
            e = flavours.charge(quark)
            v, a = flavours.z_couplings(e)
            strength = e**2 if boson == "photon" else v**2 + a**2
            couplings[flavours.index(quark), flavours.index(-quark)] = strength
    else:
        for sign in {"W+": (1,), "W-": (-1,), "W": (1, -1)}[boson]:
            for (up, down), element in CKM.items():
                couplings[flavours.index(sign * up), flavours.index(-sign * down)] = element**2
    return couplings + couplings.T


def channels(born: Floats) -> Floats:
    """(3, 11, 11): q qbar, q g and g q, where q is any quark or antiquark."""
    result = np.zeros((3, *born.shape))
    result[0] = born
    result[1, :, flavours.GLUON] = born.sum(axis=1)
    result[2, flavours.GLUON, :] = born.sum(axis=0)
    return result


def second_hadron(beams: Beams) -> Floats:
    """(11, 11) matrix to multiply channels by from the right."""
    return flavours.antiproton() if beams == "ppbar" else flavours.nucleon(1.0)


def at_one_scale(mu: float, channels: Floats, beams: Beams, values: Floats) -> HadronicWeights:
    """`values` has one entry for each bin, and its orders are αs⁰, αs¹ and so on."""
    orders, _, bins, *_ = values.shape
    scales = np.full(bins, mu)
    channels = channels @ second_hadron(beams)
    return HadronicWeights(np.arange(bins), scales, scales, tuple(range(orders)), channels, values)
