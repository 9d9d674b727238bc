"""Flavour channels of q qbar → γ*, W or Z."""

from typing import Literal

import numpy as np

from pdfmpi.qcd import flavours
from pdfmpi.qcd.constants import CKM
from pdfmpi.support.arrays import Floats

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
