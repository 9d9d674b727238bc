"""The classes of diagrams, and the pairs of partons that each one takes.

The letters are those of Hamberg, van Neerven and Matsuura, Nucl. Phys. B359 (1991) 343. Parton 1
is a quark, unless both are gluons. Antiquarks and the other order of the beams follow by symmetry.
"""

from enum import IntEnum
from typing import Final

import numpy as np

from pdfmpi.processes.bosons.exchange import Exchange
from pdfmpi.qcd import flavours
from pdfmpi.support.arrays import Floats

NF: Final = 5  # massless flavours


class Channel(IntEnum):
    ANNIHILATION = 0  # q qbar, non-singlet
    COMPTON = 1  # q g
    GLUONS = 2
    SPECTATOR = 3  # C²: a second quark only supplies a gluon
    FINAL_PAIR = 4  # B²: q qbar make a gluon, and the boson comes from its quarks
    FINAL_EXCHANGE = 5  # BC
    TWO_LINES = 6  # CD, with vector couplings
    CROSSED = 7  # CE: identical quarks go out
    TWINS = 8  # CF: identical quarks come in
    # Mirror images, which a table does not store.
    MIRRORED_COMPTON = 9
    MIRRORED_SPECTATOR = 10
    MIRRORED_FINAL_EXCHANGE = 11
    MIRRORED_CROSSED = 12


STORED: Final = 9
LEADING: Final = [Channel.ANNIHILATION, Channel.COMPTON, Channel.MIRRORED_COMPTON]  # with αs
ONE_SIDED: Final = [Channel.COMPTON, Channel.SPECTATOR, Channel.FINAL_EXCHANGE, Channel.CROSSED]
# Of the harmonics, when z is reversed and quarks become antiquarks.
_MIRROR: Final = np.array([1.0, 1, -1, 1, -1, 1])[:, None, None]
_CONJUGATE: Final = np.array([1.0, 1, 1, 1, -1, -1])[:, None, None]


def symmetrised(weights: Floats) -> Floats:
    """(..., 9, 6, a, b), with each channel that is its own mirror image made exactly so."""
    image = weights.swapaxes(-1, -2) * _MIRROR
    image[..., Channel.TWINS, :, :, :] *= _CONJUGATE
    image[..., ONE_SIDED, :, :, :] = weights[..., ONE_SIDED, :, :, :]
    return (weights + image) / 2


def with_mirrors(weights: Floats) -> Floats:
    """From (..., 9, 6, a, b) to all 13 channels. In a mirror image parton 2 is an antiquark."""
    images = weights[..., ONE_SIDED, :, :, :].swapaxes(-1, -2) * _MIRROR
    return np.concatenate([weights, images], axis=-4)


def couplings(exchange: Exchange) -> Floats:
    """(e, parities, 13, 11, 11): those of `exchange`, for each channel."""
    by_strength = zip(exchange.couplings(), _vector_couplings(exchange), strict=True)
    return np.array([[pairs(born, vector) for born in own] for own, vector in by_strength])


def independent(matrices: Floats) -> tuple[Floats, Floats]:
    """A basis (n, 11, 11) among (..., 11, 11) couplings, and each one's (..., n) coefficients."""
    flat, kept = matrices.reshape(-1, matrices.shape[-1] ** 2), list[int]()
    for k in range(len(flat)):
        if np.linalg.matrix_rank(flat[[*kept, k]], tol=1e-9) > len(kept):
            kept.append(k)
    shares = flat @ np.linalg.pinv(flat[kept])
    shares[np.abs(shares) < 1e-12] = 0
    return flat[kept].reshape(-1, *matrices.shape[-2:]), shares.reshape(*matrices.shape[:-2], -1)


def pairs(born: Floats, vector: Floats) -> Floats:
    """(13, 11, 11) couplings of the channels, from those of the Born term.

    `vector` (11, 11) is the product of two quarks' vector couplings, and is 0 for a W.
    """
    gluon, sign = flavours.combination("g"), np.sign(np.arange(-NF, NF + 1))
    quarks, first, second = 1 - gluon, born.sum(axis=1), born.sum(axis=0)
    return np.array(
        [
            born,
            np.outer(first, gluon),
            np.outer(gluon, gluon) * born.sum() / 2,
            np.outer(first, quarks),
            np.diag(quarks)[::-1] * born.sum() / 2,
            np.diag(first)[:, ::-1],
            vector * np.outer(sign, sign),
            born[:, ::-1],
            np.diag(first),
            np.outer(gluon, second),
            np.outer(quarks, second),
            np.diag(second)[::-1],
            born[::-1],
        ]
    )


def _vector_couplings(exchange: Exchange) -> Floats:
    """(e, 11, 11): what multiplies each strength for a boson between two quark lines.

    For "Z" it is exact for the photon alone and for the Z alone. Their interference in this
    channel, which itself is below 0.2% of a cross section, follows those two.
    """
    charges = np.array([flavours.charge(abs(code)) * bool(code) for code in range(-NF, NF + 1)])
    photon = np.outer(charges, charges)[None]
    if exchange.boson != "Z":
        return photon * (exchange.boson == "photon")
    types, z_couplings = [flavours.charge(1), flavours.charge(2)], exchange.inputs.z_couplings
    vector = np.array([z_couplings(charge)[0] * bool(charge) for charge in charges])
    strengths = [np.square(types), [np.sum(np.square(z_couplings(charge))) for charge in types]]
    return np.tensordot(
        np.linalg.inv(np.array(strengths)), [photon[0], np.outer(vector, vector)], 1
    )
