"""W, Z and γ* that decay to leptons, with any cuts on those."""

from dataclasses import dataclass
from math import sqrt
from typing import Final, Literal

import numpy as np

from pdfmpi.errors import InputError
from pdfmpi.processes.bosons import contraction
from pdfmpi.processes.bosons.contraction import Points
from pdfmpi.processes.bosons.cuts import Cuts, WCuts
from pdfmpi.processes.bosons.decays import Decays, Selection
from pdfmpi.processes.bosons.exchange import Exchange, Exchanged
from pdfmpi.processes.bosons.nnlo.folding import Entries, with_logarithm
from pdfmpi.processes.bosons.production import channels_of, one_emission
from pdfmpi.processes.hadrons import Beams, second_hadron
from pdfmpi.processes.weights import HadronicWeights
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.electroweak import INPUTS
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

Variable = Literal["rapidity", "lepton_eta"]

_HEAVY: Final = 0.25  # M/√s


@dataclass(frozen=True)
class Leptons:
    """σ in pb for one lepton flavour, in bins of `variable` and of the boson's mass.

    It is integrated over each bin, but differential in a variable whose edges are equal. The
    rapidity or η is signed, and hadron 1, a proton, moves towards positive values.
    """

    boson: Exchanged
    cuts: Cuts
    variable: Variable  # the boson's rapidity, or η of the charged lepton of a W
    edges: Floats  # (bins, 2); they may be infinite
    masses: Floats  # (bins, 2) GeV
    sqrt_s: Floats  # (bins,) GeV
    beams: Beams = "pp"
    proton_fraction: float = 1.0  # Z/A of hadron 2; σ is per nucleon
    scales: Floats | None = None  # (bins,) GeV, if not those of `central_scale`
    xi_r: float = 1.0
    xi_f: float = 1.0

    def __post_init__(self) -> None:
        if isinstance(self.cuts, WCuts) != self.boson.startswith("W") or (
            self.variable == "lepton_eta" and not isinstance(self.cuts, WCuts)
        ):
            raise ValueError(f"these cuts or bins are not those of a {self.boson}")
        lightest = self.masses[:, 0] / self.sqrt_s
        if not np.all((lightest**2 >= xgrid.X_MIN) & (lightest < 1)):
            raise InputError(
                f"the lowest mass over sqrt_s must lie between {sqrt(xgrid.X_MIN):.1e} and 1. "
                "Give both in GeV, or raise the lowest mass."
            )

    def weights(self, theory: Theory) -> HadronicWeights:
        exchange = Exchange(self.boson, INPUTS[theory.electroweak])
        scales, couplings = self._scales(exchange), exchange.couplings()
        orders, size, grid = min(theory.loops, 2), len(self.edges), (xgrid.SIZE, xgrid.SIZE)
        values = np.zeros((orders, *couplings.shape[:2], 3, size, *grid))
        by_bin, points = np.moveaxis(values, 4, 1), {}

        for bins in self._groups():
            for place, decays in zip(bins, self._decays(exchange, bins), strict=True):
                by_bin[0, place, :, :, 0] = contraction.born(decays, exchange.parities)
                if orders > 1:
                    points[place] = contraction.on_lattice(decays, self._stride(place))
            if orders > 1:
                logs = 2 * np.log(self.sqrt_s[bins] / (self.xi_f * scales[bins]))
                correction, own = (
                    np.zeros((len(bins), *by_bin.shape[2:])),
                    [points[k] for k in bins],
                )
                contraction.contract(own, one_emission, exchange.parities, logs, correction)
                by_bin[1, bins] = correction
        if theory.loops > 2:
            return self._entries(exchange, points).weights(by_bin, theory.loops)

        pairs = couplings.reshape(-1, *couplings.shape[2:])
        channels = np.concatenate([channels_of(born) for born in pairs])
        return HadronicWeights(
            bins=np.arange(size),
            mu_f=self.xi_f * scales,
            mu_r=self.xi_r * scales,
            powers=tuple(range(orders)),
            channels=channels @ self.hadron(),
            values=values.reshape(orders, -1, size, *grid),
        )

    def entries(self, theory: Theory) -> Entries:
        """What the αs² term and its integration error are folded with."""
        exchange = Exchange(self.boson, INPUTS[theory.electroweak])
        points = {
            place: contraction.on_lattice(decays, self._stride(place))
            for bins in self._groups()
            for place, decays in zip(bins, self._decays(exchange, bins), strict=True)
        }
        return self._entries(exchange, points)

    def hadron(self) -> Floats:
        """(11, 11) matrix from the partons of a proton to those of hadron 2."""
        return second_hadron(self.beams) @ flavours.nucleon(self.proton_fraction)

    def is_empty(self) -> bool:
        """Whether no event passes, even with a recoil."""
        exchange = Exchange(self.boson, INPUTS["gmu"])
        return not any(
            own.weights.any() and (np.maximum(own.x1, own.x2) < 1).any()
            for bins in self._groups()
            for own in self._decays(exchange, bins)
        )

    def _scales(self, exchange: Exchange) -> Floats:
        if self.scales is not None:
            return self.scales
        return np.array([central_scale(exchange, *window) for window in self.masses])

    def _entries(self, exchange: Exchange, points: dict[int, Points]) -> Entries:
        bins = np.arange(len(points))
        mu_f, mu_r = np.outer([self.xi_f, self.xi_r], self._scales(exchange))
        plain = [points[place] for place in range(len(points))]
        logged = list(map(with_logarithm, plain, 2 * np.log(self.sqrt_s / mu_f)))
        return Entries(exchange, self.hadron(), bins, self.sqrt_s, mu_f, mu_r, plain, logged)

    def _stride(self, place: int) -> int:
        """Of the lattice in x. It can be coarse unless the bin singles out large x."""
        spread = self.variable == "lepton_eta" or np.isinf(self.edges[place]).all()
        return 2 if spread and self.masses[place, 0] < _HEAVY * self.sqrt_s[place] else 1

    def _groups(self) -> list[list[int]]:
        """The bins that have the same masses and energy."""
        groups: dict[tuple[float, ...], list[int]] = {}
        for place, key in enumerate(np.column_stack([self.masses, self.sqrt_s]).tolist()):
            groups.setdefault(tuple(key), []).append(place)
        return list(groups.values())

    def _decays(self, exchange: Exchange, bins: list[int]) -> list[Decays]:
        (lightest, heaviest), sqrt_s = self.masses[bins[0]], self.sqrt_s[bins[0]]
        selection = Selection(
            self.cuts, (lightest, heaviest), sqrt_s, exchange.peak, exchange.strengths
        )
        windows = [(low, high) for low, high in self.edges[bins]]
        if self.variable == "lepton_eta":
            return selection.in_lepton_eta(windows)
        return [selection.in_rapidity(window) for window in windows]


def central_scale(exchange: Exchange, low: float, high: float) -> float:
    """The mass that is typical of a window: that of a resonance inside it, or else its middle.

    A wide window's spectrum falls steeply, so there the scale stays near the lower edge.
    """
    peak = exchange.peak[0]
    if exchange.boson != "photon" and low <= peak <= high:
        return peak
    return min(sqrt(low * high), 1.25 * low)
