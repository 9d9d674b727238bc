"""A measurement of leptons in a user's terms, which data and observables share."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import Any, Final

import numpy as np

from pdfmpi.errors import InputError
from pdfmpi.processes.bosons.cuts import (
    EVERYWHERE,
    Cuts,
    PairCuts,
    WCuts,
    Window,
    Windows,
    both_sides,
)
from pdfmpi.processes.bosons.exchange import Exchanged
from pdfmpi.processes.bosons.leptons import Leptons, Variable
from pdfmpi.processes.hadrons import Beams
from pdfmpi.support.arrays import Floats

# The largest |η|, or one signed window, or several.
EtaCut = float | Sequence[float] | Sequence[Sequence[float]]

W_CUTS: Final = ("lepton_pt", "lepton_eta", "missing_et", "transverse_mass")
PAIR_CUTS: Final = ("lepton_pt", "lepton_eta", "leading_pt", "other_eta")
W_MASSES: Final = (10.0, 1000.0)  # GeV; about 1e-4 of the W bosons lie outside


@dataclass(frozen=True)
class Fiducial:
    """docs/bosons.md explains each key. Momenta are in GeV."""

    beams: Beams = "pp"
    target: float = 1.0  # Z/A
    lepton_pt: float = 0.0
    leading_pt: float = 0.0
    missing_et: float = 0.0
    transverse_mass: float | Sequence[float] = 0.0
    lepton_eta: EtaCut | None = None
    other_eta: EtaCut | None = None
    mass_window: Window | None = None
    xi_r: float = 1.0
    xi_f: float = 1.0

    def process(
        self,
        boson: Exchanged,
        variable: Variable,
        edges: Floats,
        sqrt_s: Floats,
        masses: Floats | None = None,
        scales: Floats | None = None,
    ) -> Leptons:
        """As `Leptons` takes them. With no `masses`, all bins have the one window."""
        if masses is None:
            masses = np.tile(np.array(self.mass_window or W_MASSES, float), (len(edges), 1))
        hadrons = sqrt_s, self.beams, self.target
        cuts = self._cuts(boson)
        return Leptons(boson, cuts, variable, edges, masses, *hadrons, scales, self.xi_r, self.xi_f)

    def _cuts(self, boson: Exchanged) -> Cuts:
        eta = EVERYWHERE if self.lepton_eta is None else _windows("lepton_eta", self.lepton_eta)
        if boson.startswith("W"):
            given = self.transverse_mass
            low, high = given if isinstance(given, Sequence) else (given, inf)
            if not low < min(high, (self.mass_window or W_MASSES)[1]):
                raise InputError(
                    "transverse_mass leaves nothing. It is the lowest value or [lowest, highest], "
                    "in GeV, and starts below the highest mass."
                )
            return WCuts(self.lepton_pt, self.missing_et, (low, high), eta)
        if 0 < self.leading_pt < self.lepton_pt:
            raise InputError("leading_pt is below lepton_pt, which both leptons pass. Swap them.")
        if self.other_eta is not None and self.lepton_eta is None:
            raise InputError("other_eta needs lepton_eta too, for the first of the two leptons.")
        other = None if self.other_eta is None else _windows("other_eta", self.other_eta)
        return PairCuts(self.lepton_pt, self.leading_pt, eta, other)


def _windows(key: str, given: Any) -> Windows:
    if not isinstance(given, Sequence):
        return both_sides(0, given)
    listed = given if isinstance(given[0], Sequence) else [given]
    windows = tuple(sorted((float(low), float(high)) for low, high in listed))
    if any(a >= b for a, b in windows) or any(a[1] > b[0] for a, b in pairwise(windows)):
        raise InputError(f"{key}: each window is [lowest, highest], and no two may overlap.")
    return windows
