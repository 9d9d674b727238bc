"""The scale logarithms of the αs² term, from the renormalisation group.

With L = ln(M²/μF²), the weights w0 and w1 at μ = M, and P for the splitting functions of both
beams, the term gains (P0 - b0)(L w1 + P0 L² w0/2) + P1 L w0 + b0 ln(μR²/μF²) w1(μF).
Arrays are (..., channels, SIZE, SIZE), and w0 has no axis of channels.
"""

from functools import cache
from math import pi
from typing import Final

import numpy as np

from pdfmpi.processes.bosons.nnlo.channels import LEADING, NF, Channel
from pdfmpi.processes.totals.scales import matrix
from pdfmpi.qcd import splitting
from pdfmpi.support.arrays import Floats

B0: Final = (33 - 2 * NF) / (12 * pi)  # dαs/dlnμ² = -b0 αs²


def add_first_order(logged: Floats, out: Floats) -> None:
    """Adds (P0 - b0) times `logged`, which has the channels LEADING."""
    p, own, to = _matrices(1), np.moveaxis(logged, -3, 0), np.moveaxis(out, -3, 0)
    qqbar, qg, gq = own
    to[LEADING] -= B0 * own
    to[Channel.ANNIHILATION] += p["qq"].T @ qqbar + qqbar @ p["qq"]
    to[Channel.COMPTON] += p["qq"].T @ qg + qg @ p["gg"] + qqbar @ p["qg"]
    to[Channel.MIRRORED_COMPTON] += p["gg"].T @ gq + gq @ p["qq"] + p["qg"].T @ qqbar
    to[Channel.GLUONS] += 2 * (p["qg"].T @ qg + gq @ p["qg"])
    to[Channel.SPECTATOR] += qg @ p["gq"]
    to[Channel.MIRRORED_SPECTATOR] += p["gq"].T @ gq


def evolved(born: Floats, loops: int) -> Floats:
    """The splitting functions of αs^loops times `born`, in the channels LEADING."""
    p = _matrices(loops)
    return np.stack([p["qq"].T @ born + born @ p["qq"], born @ p["qg"], p["qg"].T @ born], axis=-3)


def add_born(logged: Floats, out: Floats) -> None:
    """Adds P1 times `logged`."""
    p, to = _matrices(2), np.moveaxis(out, -3, 0)
    out[..., LEADING, :, :] += evolved(logged, 2)
    to[Channel.SPECTATOR] += logged @ p["singlet"]
    to[Channel.MIRRORED_SPECTATOR] += p["singlet"].T @ logged
    to[Channel.CROSSED] += logged @ p["antiquark"]
    to[Channel.MIRRORED_CROSSED] += p["antiquark"].T @ logged


@cache
def _matrices(loops: int) -> dict[str, Floats]:
    """By daughter and parent, for one flavour; qq is the non-singlet part."""
    p = splitting.BY_ORDER[loops - 1](NF)
    plus, minus, qq, qg, gq, gg = (
        matrix(kernel) / (2 * pi) ** loops for kernel in (p.plus, p.minus, p.qq, p.qg, p.gq, p.gg)
    )
    quarks = {"qq": (plus + minus) / 2, "antiquark": (plus - minus) / 2}
    return quarks | {"singlet": (qq - plus) / (2 * NF), "qg": qg / (2 * NF), "gq": gq, "gg": gg}
