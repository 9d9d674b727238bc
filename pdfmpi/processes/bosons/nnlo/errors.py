"""The integration error of the αs² term in the bins of a process, for one fixed PDF."""

from collections.abc import Sequence
from functools import cache
from typing import Final

import numpy as np

from pdfmpi.partons import published
from pdfmpi.processes.bosons.contraction import Points
from pdfmpi.processes.bosons.nnlo import channels, spectrum, table
from pdfmpi.processes.bosons.nnlo.channels import Channel
from pdfmpi.processes.bosons.nnlo.folding import Entries, at_nodes
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

_NOISY: Final = [*range(table.NOISY), Channel.MIRRORED_COMPTON, Channel.MIRRORED_SPECTATOR]
_BLOCK: Final = 16  # entries
_HIGHER_CUT: Final = 2  # nodes in r, which double the cut


def shifts(entries: Entries) -> Floats:
    """(bins, 10): a rough cross section through αs, and nine independent shifts of it.

    Eight are the scatter of the Sobol sequences. The last is the effect of doubling the cut on
    qT, which is about three times what the cut itself leaves.
    """
    couplings = channels.couplings(entries.exchange)[:, :, _NOISY] @ entries.hadron
    production, powers = _production(entries.by_pt)
    scales = np.maximum(entries.mu_f, published.Q0)
    partons = published.reference_partons(scales)
    out = np.zeros((entries.bins.max() + 1, len(powers) - 1))
    for start in range(0, scales.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        seen = [
            _luminosity(points, own, couplings, entries.exchange.parities)
            for points, own in zip(entries.points[block], partons[block], strict=True)
        ]
        values = np.array(seen) @ production * Theory().coupling(scales[block])[:, None] ** powers
        values[:, 1] += values[:, 0]
        np.add.at(out, entries.bins[block], values[:, 1:])
    return out


def _luminosity(
    points: Points, partons: Floats, couplings: Floats, parities: Sequence[slice]
) -> Floats:
    """What multiplies each entry of `_production`."""
    (size, strengths, *shape), nodes = points.weights.shape, table.coarsening().shape[1]
    out = np.zeros((*shape, len(_NOISY) * nodes**2))
    if size:
        first, second = (_at_coarse_nodes(x, partons) for x in (points.x1, points.x2))
        for parity, harmonics in enumerate(parities):
            left = np.tensordot(first, couplings[:, parity], (2, 2)).transpose(0, 2, 3, 1, 4)
            pairs = left.reshape(size, -1, len(partons)) @ second.swapaxes(1, 2)
            by_point = pairs.reshape(size, strengths, -1)
            out[harmonics] = np.tensordot(
                points.weights[:, :, harmonics], by_point, ((0, 1), (0, 1))
            )
    return out.ravel()


def _at_coarse_nodes(x: Floats, partons: Floats) -> Floats:
    """(x, coarse nodes, 11)."""
    distinct, which = np.unique(x, return_inverse=True)
    values = at_nodes(distinct, table.COARSE) @ partons.T
    missing = table.coarsening().shape[1] - values.shape[1]
    return np.pad(values, ((0, 0), (0, missing), (0, 0)))[which]


@cache
def _production(by_pt: bool) -> tuple[Floats, Floats]:
    """Two orders and the shifts as columns over (6, r, channels, a, b), and their powers of αs."""
    noise = np.pad(table.shipped().shifts(), [(0, 0), (0, 0), (0, 5), *[(0, 0)] * 3])
    leading, second = spectrum.density(1), spectrum.density(2)
    born, cut = np.zeros((2, *noise.shape[1:]))
    if not by_pt:
        noise, leading = (
            np.array([spectrum.resolved(own) for own in noise]),
            spectrum.weights(1, leading),
        )
        cut = table.coarse(spectrum.weights(2, second, _HIGHER_CUT) - spectrum.weights(2, second))
        born = np.zeros_like(cut)
        born[0, Channel.ANNIHILATION, [0, -1], 0, 0] = 1, 2
    whole = channels.with_mirrors(np.array([born, table.coarse(leading), *noise, cut]))
    powers = np.minimum(np.arange(len(whole)), 2.0)
    return whole[:, :, _NOISY].transpose(3, 1, 2, 4, 5, 0).reshape(-1, len(whole)), powers
