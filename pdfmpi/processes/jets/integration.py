"""One batch of events, and what it gives for a reference PDF."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Final

import numpy as np

from pdfmpi._kernels import jets as kernel
from pdfmpi.partons import published
from pdfmpi.processes.jets.definition import JetDefinition
from pdfmpi.processes.jets.nlo import Binning, Jets, scale_rule
from pdfmpi.qcd.theory import Theory
from pdfmpi.support import vector
from pdfmpi.support.arrays import Floats

_LARGEST_LOG: Final = 14.0  # of a and b: enough for 10 GeV at 100 TeV and |y| = 5
_CHUNK: Final = 2**13  # events between two looks at the other ranks
_TWO_PARTON_SHARE: Final = 4  # those terms have two dimensions, and need fewer points
_MIRRORED: Final = [0, 2, 1, 3, 4, 5, 6]  # the channels, with the beams exchanged


def binning_of(jets: JetDefinition) -> Binning:
    nodes = kernel.nodes(*_node_range(jets))
    return Binning(jets.bins(), jets.beams, jets.sqrt_s, nodes, _cells(jets))


def batch(
    jets: JetDefinition, seed: int, index: int, pulse: Callable[[], None] = lambda: None
) -> Floats:
    """An unbiased estimate of the spectrum, from its own scrambling of a Sobol sequence."""
    from scipy.stats import qmc  # slow to import, and needed nowhere else

    (first, size), cells, options = _node_range(jets), _cells(jets), jets.integration
    total = np.zeros((max(len(cells), 1), 3, size, size, 8))
    sequence = qmc.Sobol(5, bits=48, seed=np.random.default_rng([seed, index]))
    chunk = min(_CHUNK, options.batch)
    leading_pt, second_pt = jets.pt_cuts or (0.0, 0.0)
    for _ in range(options.batch // chunk):
        kernel.integrate(
            sequence.random(chunk),
            chunk // _TWO_PARTON_SHARE,
            total,
            first,
            cells,
            radius=jets.radius,
            separation=jets.r_sep or 0.0,
            snowmass=jets.snowmass,
            leading_pt=leading_pt,
            second_pt=second_pt,
            soft_cut=options.soft_cut,
            collinear_cut=options.collinear_cut,
            technical_cut=options.technical_cut,
            instructions=vector.instructions(),
        )
        pulse()
    half = total.transpose(0, 1, 4, 2, 3)[:, :, : len(_MIRRORED)] / (2 * options.batch)
    return half + half[:, :, _MIRRORED].swapaxes(3, 4)


class Reference:
    """Cross sections for one fixed PDF, whose scatter between batches is the error."""

    def __init__(self, binning: Binning, xi_f: float, xi_r: float | None = None) -> None:
        """μR is μF, unless it is given."""
        self._process = Jets(binning, np.empty(0), xi_r or xi_f, xi_f)
        theory, channels = Theory(), binning.channels()
        # By bin and cell: the weights of the spectrum's two orders, as far as x < 1.
        self._parts: list[tuple[int, int, Floats]] = []
        for k in range(len(binning.bins)):
            by_cell: dict[int, Floats] = {}
            samples = list(binning.samples(k))
            q = np.array([sample.q for sample in samples])
            evolved = published.reference_partons(xi_f * q).swapaxes(1, 2)
            couplings = theory.coupling(self._process.xi_r * q)
            for sample, partons, coupling in zip(samples, evolved, couplings, strict=True):
                first = sample.first @ partons * sample.weights[:, None, None]
                second = channels[:, None] @ (sample.second @ partons).swapaxes(1, 2)
                luminosity = np.hstack([*first]) @ second.reshape(
                    len(channels), -1, second.shape[3]
                )
                # The first sample has the lowest Q, and so reaches furthest.
                own = by_cell.setdefault(sample.cell, np.zeros((2, *luminosity.shape)))
                own[..., : luminosity.shape[1], : luminosity.shape[2]] += np.multiply.outer(
                    coupling ** np.array([2, 3]), luminosity
                )
            self._parts += [(k, cell, weights) for cell, weights in by_cell.items()]

    def __call__(self, spectrum: Floats) -> Floats:
        """(2, bins): LO and NLO in nb/GeV."""
        orders = replace(self._process, spectrum=spectrum).orders()
        values = np.zeros((2, len(self._process.binning.bins)))
        for k, cell, weights in self._parts:
            used = orders[cell, ..., : weights.shape[2], : weights.shape[3]]
            values[:, k] += np.einsum("ocab,ocab->o", weights, used)
        return values.cumsum(axis=0)


def _node_range(jets: JetDefinition) -> tuple[int, int]:
    """a ≥ 1 for a jet. A dijet's boost can lower it."""
    lowest = -jets.bins()[:, 3].max() - 0.1 if jets.dijets else 0.0
    return kernel.node_range(lowest, _LARGEST_LOG)


def _cells(jets: JetDefinition) -> Floats:
    if not jets.dijets:
        return np.zeros((0, 3))
    leading_pt, second_pt = jets.pt_cuts or (0.0, 0.0)
    # The second jet has at least half the first one's pT, and a jet has mT ≤ pT/cos(R/2).
    width = jets.radius * (jets.r_sep or 1)
    softest = max(leading_pt, math.sqrt(2) * second_pt) / math.cos(width / 2)
    cells = set()
    for low, high, y_low, y_high in jets.bins():
        safe = 2 * math.cosh(y_high) * softest
        cells |= {(y_low, y_high, q if q < safe else np.inf) for q in scale_rule(low, high)[0]}
    return np.array(sorted(cells))
