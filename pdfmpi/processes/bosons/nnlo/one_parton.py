"""A boson with one parton: the Born term, the loop, and the integrals of the counter-terms.

Each result is a term of dσ/d ln r, on the kernel's nodes in ln(a/mT) and ln(b/mT). The
counter-terms are those of cython_ext/boson_jet.pyx, integrated in 4 - 2ε dimensions.
"""

from dataclasses import dataclass
from math import ceil, log, pi, sqrt
from typing import Final

import numpy as np

from pdfmpi._kernels import boson_jet
from pdfmpi.processes.bosons.nnlo import loops
from pdfmpi.processes.bosons.nnlo.channels import NF, STORED, Channel
from pdfmpi.qcd.constants import CA, CF, TR
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.qcd.splitting import p_gq, p_qg
from pdfmpi.support.arrays import Floats

_CATALAN: Final = 0.915965594177219
# The circle that takes as much of 1/distance² as the kernel's square does.
_LOG_RADIUS: Final = log(2 * pi) - 2 * _CATALAN / pi
_RAPIDITY_STEP: Final = 0.05


@dataclass(frozen=True)
class _Parton:
    casimir: float
    gamma: float
    gamma_prime: float  # of Frixione, Kunszt and Signer, Nucl. Phys. B467 (1996) 399


_QUARK: Final = _Parton(CF, loops.GAMMA_QUARK, CF * (13 / 2 - 2 * pi**2 / 3))
_GLUON: Final = _Parton(CA, loops.GAMMA_GLUON, CA * (67 / 9 - 2 * pi**2 / 3) - 23 / 9 * TR * NF)
# Parton 2 and the outgoing one, in q qbar and in q g.
_PARTONS: Final = ((_QUARK, _GLUON), (_GLUON, _QUARK))


def leading(r: float) -> Floats:
    """(2, 6, a, b): the coefficient of αs in q qbar and in q g."""
    y, step = _rapidities(r)
    first, second = (_at(_logarithm(r, side)) for side in (y, -y))
    return _summed(step * boson_jet.born_squares(r, y)[:2], first, second)


def correction(r: float) -> Floats:
    """(9, 6, a, b): all of the coefficient of αs² that the kernel does not integrate."""
    y, step = _rapidities(r)
    qqbar, qg, gq = boson_jet.born_squares(r, y)
    first, second = (_at(_logarithm(r, side)) for side in (y, -y))
    one, two = _remnants(r, y), _remnants(r, -y)
    out = np.zeros((STORED, len(qqbar), first.shape[1], second.shape[1]))
    out[:2] = _summed(soft_and_virtual(r, y)[2], first, second)
    out[:2] += _summed(np.array([qqbar, qg]), one["qq"], second)
    out[Channel.ANNIHILATION] += _summed(qqbar, first, two["qq"])
    out[Channel.COMPTON] += _summed(qg, first, two["gg"]) + _summed(qqbar, first, two["qg"])
    # A gluon gives a quark or an antiquark, and their odd harmonics cancel.
    gluons = _summed(qg, one["qg"], second) + _summed(gq, first, two["qg"])
    out[Channel.GLUONS, :4] = 2 * gluons[:4]
    out[Channel.SPECTATOR] = _summed(qg, first, two["gq"])
    return out * step / (2 * pi)


def soft_and_virtual(r: float, y: Floats) -> Floats:
    """The loop plus the integrated limits that have its kinematics; laid out like the loop."""
    out, born, logarithm = loops.virtual(r, y), boson_jet.born_squares(r, y), 2 * log(r)
    first, second = (log(r / sqrt(1 + r**2)) + side - _logarithm(r, side) for side in (y, -y))
    for channel, (beam, jet) in enumerate(_PARTONS):
        casimirs = CF + beam.casimir + jet.casimir
        pole = _QUARK.gamma + beam.gamma + jet.gamma - casimirs * logarithm
        finite = casimirs * logarithm**2 / 2 - jet.gamma * (logarithm + 2 * _LOG_RADIUS)
        out[0, channel] += casimirs * born[channel]
        out[1, channel] += (pole + 2 * CF * first + 2 * beam.casimir * second) * born[channel]
        out[2, channel] += (finite + jet.gamma_prime) * born[channel]
    return out


def _remnants(r: float, y: Floats) -> dict[str, Floats]:
    """(y, a) by daughter and parent: what MS-bar leaves of the limit along beam 1.

    The emitted parton has κ times the E + pz of the other one, and a pT up to r min(1, κ).
    """
    own = _logarithm(r, y)[:, None]
    share = -np.expm1(-own)  # of the Born a, which the outgoing parton takes
    near, d_near = gauss(24, 4)
    t, dt = gauss(160)
    reach = boson_jet.nodes()[-1] - np.log(share)
    kappa = np.hstack([near + 0 * own, np.exp(reach * t)])
    d_log = np.hstack([d_near / near + 0 * own, reach * dt])
    rest = np.maximum(kappa * share / (1 + kappa * share), 1e-300)
    z = 1 / (1 + kappa * share)
    logs = 2 * np.log(r * np.minimum(kappa, 1))
    at_z = _at((own + np.log1p(kappa * share)).ravel()).reshape(*z.shape, -1)
    soft = np.sum(2 * logs * d_log * (kappa < 1), axis=1)[:, None] * _at(own[:, 0])
    # P(z), with its pole from `rest`; -dP/dε; and the Casimir of the pole.
    terms = {
        "qq": (CF * (1 + z**2) / rest, CF * rest, CF),
        "gg": (2 * CA * (z / rest + rest / z + z * rest), 0.0, CA),
        "qg": (TR * p_qg(z), 2 * TR * z * rest, 0.0),
        "gq": (CF * p_gq(z), CF * z, 0.0),
    }
    return {
        name: np.einsum("yk,yka->ya", (logs * p + dimensional) * z * rest * d_log, at_z) - c * soft
        for name, (p, dimensional, c) in terms.items()
    }


def _rapidities(r: float) -> tuple[Floats, float]:
    """Even steps out to the last node, and their weight with that of the phase space."""
    count = ceil((boson_jet.nodes()[-1] + log(sqrt(1 + r**2) / r)) / _RAPIDITY_STEP)
    return _RAPIDITY_STEP * np.arange(-count, count + 1), _RAPIDITY_STEP * r**2 / (2 * pi)


def _logarithm(r: float, y: Floats) -> Floats:
    """ln(a/mT)."""
    return np.log1p(r / sqrt(1 + r**2) * np.exp(y))


def _at(logarithms: Floats) -> Floats:
    return boson_jet.interpolator(np.ascontiguousarray(logarithms))


def _summed(weights: Floats, first: Floats, second: Floats) -> Floats:
    """From (..., y), (y, a) and (y, b) to (..., a, b)."""
    return (weights[..., None, :] * first.T) @ second
