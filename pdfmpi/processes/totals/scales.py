"""The scale logarithms of any total cross section, from the renormalisation group.

A cross section is known at μR = μF = M. There αs and the PDFs are expanded in αs(μR) and the
PDFs at μF, with our β function and splitting functions, and the product is cut at its own order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import log, pi
from typing import Final

import numpy as np

from pdfmpi.qcd import flavours, splitting, xgrid
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.support.arrays import Floats

NF: Final = 5  # massless flavours, in every total
GLUON: Final = flavours.combination("g")
QUARKS: Final = 1 - GLUON  # and antiquarks

# dαs/dlnμ² = -b0 αs² - b1 αs³
_B0: Final = (33 - 2 * NF) / (12 * pi)
_B1: Final = (153 - 19 * NF) / (24 * pi**2)


@dataclass(frozen=True)
class Product:
    """A matrix on (parton, node) that factorises. A list of them stands for their sum."""

    flavours: Floats  # (11, 11)
    nodes: Floats  # (SIZE, SIZE)

    def __matmul__(self, other: "Product") -> "Product":
        return Product(self.flavours @ other.flavours, self.nodes @ other.nodes)

    def transposed(self) -> "Product":
        return Product(self.flavours.T, self.nodes.T)


def moved(
    at_mass: Sequence[Sequence[Product]], power: int, xi_r: float, xi_f: float
) -> list[list[Product]]:
    """The coefficients of αs(μR)^(power + n) between PDFs at μF, from those at μR = μF = M."""
    loops, r, f = len(at_mass), -2 * log(xi_r), -2 * log(xi_f)
    evolution = _evolution(r, f, loops)
    result: list[list[Product]] = [[] for _ in at_mass]
    for n, first, second, running in product(range(loops), repeat=4):
        if (order := n + first + second + running) < loops:
            left = [part.transposed() for part in evolution[first]]
            hard = _times(_coupling(power + n, r)[running], at_mass[n])
            result[order] += _chain(_chain(left, hard), evolution[second])
    return result


@cache
def matrix(kernel: Kernel) -> Floats:
    """A kernel's matrix on the x grid, which serves all masses, energies and scales."""
    return kernel.matrix()


def _coupling(k: int, r: float) -> tuple[float, float, float]:
    """[αs(M)/αs(μR)]^k in powers of αs(μR), with r = ln(M²/μR²)."""
    return 1.0, -k * _B0 * r, k * (k + 1) / 2 * (_B0 * r) ** 2 - k * _B1 * r


def _evolution(r: float, f: float, loops: int) -> list[list[Product]]:
    """The operator from μF to M in powers of αs(μR), with f = ln(M²/μF²)."""
    series = [[Product(np.eye(GLUON.size), np.eye(xgrid.SIZE))], [], []]
    if f and loops > 1:
        series[1] = _times(f, _splitting(1))
    if f and loops > 2:
        series[2] = [
            *_times(f, _splitting(2)),
            *_times(-_B0 * (r - f / 2), series[1]),
            *_times(1 / 2, _chain(series[1], series[1])),
        ]
    return series


@cache
def _splitting(loops: int) -> tuple[Product, ...]:
    """The coefficient of αs^loops in dF/dlnμ², in the parton basis."""
    p = splitting.BY_ORDER[loops - 1](NF)
    plus, minus, qq, qg, gq, gg = (
        matrix(kernel) / (2 * pi) ** loops for kernel in (p.plus, p.minus, p.qq, p.qg, p.gq, p.gg)
    )
    parts = (
        Product(np.diag(QUARKS), (plus + minus) / 2),
        Product(np.diag(QUARKS)[::-1], (plus - minus) / 2),
        Product(np.outer(QUARKS, QUARKS), (qq - plus) / (2 * NF)),
        Product(np.outer(QUARKS, GLUON), qg / (2 * NF)),
        Product(np.outer(GLUON, QUARKS), gq),
        Product(np.outer(GLUON, GLUON), gg),
    )
    return tuple(part for part in parts if part.nodes.any())


def _times(factor: float, parts: Sequence[Product]) -> list[Product]:
    return [Product(part.flavours, factor * part.nodes) for part in parts] if factor else []


def _chain(left: Sequence[Product], right: Sequence[Product]) -> list[Product]:
    return [a @ b for a, b in product(left, right) if (a.flavours @ b.flavours).any()]
