"""Cuts on the two leptons of a boson. Momenta are in GeV, and η is signed."""

from dataclasses import dataclass
from itertools import product
from math import inf
from typing import Final

Window = tuple[float, float]
Windows = tuple[Window, ...]  # which do not overlap

EVERYWHERE: Final = ((-inf, inf),)


def both_sides(low: float, high: float) -> Windows:
    """Those of low < |η| < high."""
    return ((-high, high),) if low == 0 else ((-high, -low), (low, high))


@dataclass(frozen=True)
class Region:
    """Limits that tell the first lepton from the second. Any cuts are a signed sum of regions."""

    sign: int
    pt: tuple[float, float]  # the least of each lepton
    eta: tuple[Window, Window]
    transverse_mass: float = 0.0  # the least


@dataclass(frozen=True)
class WCuts:
    """On a charged lepton, which is the first, and a neutrino."""

    lepton_pt: float = 0.0
    missing_et: float = 0.0
    transverse_mass: Window = (0.0, inf)
    eta: Windows = EVERYWHERE

    def regions(self) -> list[Region]:
        return [
            Region(sign, (self.lepton_pt, self.missing_et), (window, *EVERYWHERE), least)
            for window in self.eta
            for sign, least in zip((1, -1), self.transverse_mass, strict=True)
            if least < inf
        ]


@dataclass(frozen=True)
class PairCuts:
    """On two charged leptons, whichever has which charge."""

    lepton_pt: float = 0.0  # of both
    leading_pt: float = 0.0  # of the harder one
    eta: Windows = EVERYWHERE
    other_eta: Windows | None = None  # if one lepton lies here, and the other in `eta`

    def regions(self) -> list[Region]:
        soft, hard = self.lepton_pt, self.leading_pt
        momenta = [(1, (soft, soft))]
        if hard > soft:
            momenta = [(1, (hard, soft)), (1, (soft, hard)), (-1, (hard, hard))]
        places = [(1, self.eta, self.eta)]
        if self.other_eta is not None:
            shared = overlap(self.eta, self.other_eta)
            places = [(1, self.eta, self.other_eta), (1, self.other_eta, self.eta)]
            places.append((-1, shared, shared))
        return [
            Region(pt_sign * eta_sign, pt, eta)
            for (pt_sign, pt), (eta_sign, first, second) in product(momenta, places)
            for eta in product(first, second)
        ]


Cuts = WCuts | PairCuts


def overlap(first: Windows, second: Windows) -> Windows:
    shared = ((max(a[0], b[0]), min(a[1], b[1])) for a, b in product(first, second))
    return tuple(window for window in shared if window[0] < window[1])
