"""The pieces of work that make a boson table, and their sum in a fixed order."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from math import exp
from typing import Final

import numpy as np

from pdfmpi._kernels import boson_jet
from pdfmpi.processes.bosons.acceptance import HARMONICS
from pdfmpi.processes.bosons.nnlo import channels, one_parton
from pdfmpi.processes.bosons.nnlo.table import (
    LOG_RECOILS,
    NOISY,
    SEQUENCES,
    Table,
    coarse,
    coarsening,
)
from pdfmpi.support.arrays import Floats

_FIRST_ROUND: Final = 2**7  # points of each sequence at each r
_LONGEST_ROUND: Final = 2**12
_CHUNK: Final = 2**9  # points between two looks at the other ranks


def empty(seed: int, log_recoils: Floats = LOG_RECOILS) -> Table:
    (fine, few), size = coarsening().shape, log_recoils.size
    total = np.zeros((size, channels.STORED, HARMONICS, fine, fine), np.float32)
    sequences = np.zeros((SEQUENCES, size, NOISY, HARMONICS, few, few), np.float32)
    return Table(seed, "", 0.0, 0, log_recoils, total, sequences)


def rounds(table: Table, events: float) -> Iterator[range]:
    """The points of each sequence that take a table to at least so many events.

    Rounds double at first, since a Sobol sequence is most even at a power of two.
    """
    start = table.points
    while start * SEQUENCES * table.log_recoils.size < events:
        end = start + min(max(start, _FIRST_ROUND), _LONGEST_ROUND)
        yield range(start, end)
        start = end


def batch(
    log_r: float, seeds: Sequence[int], points: range, pulse: Callable[[], None] = lambda: None
) -> tuple[Floats, Floats]:
    """What one round adds to a table's `total` and `sequences` at one r."""
    sums = np.array([_sampled(log_r, [*seeds, n], points, pulse) for n in range(SEQUENCES)])
    return sums.sum(axis=0) + len(points) * SEQUENCES * _exact(log_r), coarse(sums[:, :NOISY])


def extended(table: Table, points: range, batches: Sequence[tuple[Floats, Floats]]) -> Table:
    """With the next round, which has one batch for each r."""
    totals, sequences = zip(*batches, strict=True)
    return replace(
        table,
        points=points.stop,
        total=(table.total + np.array(totals)).astype(np.float32),
        sequences=(table.sequences + np.stack(sequences, axis=1)).astype(np.float32),
    )


@cache
def _exact(log_r: float) -> Floats:
    return channels.symmetrised(one_parton.correction(exp(log_r)))


def _sampled(
    log_r: float, seeds: Sequence[int], points: range, pulse: Callable[[], None]
) -> Floats:
    """(9, 6, a, b): the sum over these points of one scrambled Sobol sequence."""
    from scipy.stats import qmc  # slow to import

    sequence = qmc.Sobol(4, bits=32, seed=np.random.default_rng(seeds))
    if points.start:
        sequence.fast_forward(points.start)
    chunk, total = min(_CHUNK, len(points)), np.zeros(1)
    for _ in points[::chunk]:
        total = total + boson_jet.integrate(exp(log_r), sequence.random(chunk))
        pulse()
    return channels.symmetrised(total.transpose(2, 3, 0, 1))
