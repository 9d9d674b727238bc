"""What a process reduces to: weights on x·f in the parton basis, free of the PDFs and of αs.

An *entry* is one bin's weights at one scale. A bin is the sum of its entries.
"""

from dataclasses import dataclass
from typing import Protocol

from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats, Ints


@dataclass(frozen=True)
class _Entries:
    bins: Ints  # (entries,) every bin from 0 up has at least one
    mu_f: Floats  # (entries,) GeV
    mu_r: Floats  # (entries,) GeV
    powers: tuple[int, ...]  # of αs, one for each order


@dataclass(frozen=True)
class LinearWeights(_Entries):
    """Σ αs(μR)^power values[order, entry, a, i] F_a(x_i, μF), with F = x f of the proton."""

    values: Floats  # (orders, entries, 11, SIZE)


@dataclass(frozen=True)
class HadronicWeights(_Entries):
    """Σ αs(μR)^power values[order, c, entry, i, j] channels[c, a, b] F_a(x_i, μF) F_b(x_j, μF).

    Both F are the proton's: antiprotons and nuclei are in the channels. `values` may cover only
    the last n nodes of the grid.
    """

    channels: Floats  # (channels, 11, 11)
    values: Floats  # (orders, channels, entries, n, n)


@dataclass(frozen=True)
class CouplingWeights(_Entries):
    """αs(μR)^power, with no PDF; one order, and one entry for each bin."""


Weights = LinearWeights | HadronicWeights | CouplingWeights


class Process(Protocol):
    """A frozen dataclass. Its fields are all that its weights depend on, and key the cache."""

    def weights(self, theory: Theory) -> Weights:
        """Through `theory.order`. They may depend on the quark masses, but not on αs.

        A process that stops short of NNLO gives what it has, and says in an attribute
        `most_loops` where it stops: 1 for LO, and 2 for NLO.
        """
        ...
