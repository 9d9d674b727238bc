"""An observable, and the kinds of it that need no code of the user's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np

from pdfmpi.errors import InputError
from pdfmpi.observables.quantity import Partons
from pdfmpi.processes.bosons.annihilation import Boson
from pdfmpi.processes.distributions import Luminosity, LuminosityChannel, Moment
from pdfmpi.processes.grids import Grid
from pdfmpi.processes.hadrons import Beams
from pdfmpi.processes.jets.spectrum import Spectrum
from pdfmpi.processes.totals.vector_bosons import InclusiveBoson
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.constants import MZ
from pdfmpi.tables.formula import Formula, Mapped, Term

BUILT_IN: Final = {
    "W_TeV": InclusiveBoson("W", "ppbar", 1800.0),
    "Z_TeV": InclusiveBoson("Z", "ppbar", 1800.0),
    "W_LHC": InclusiveBoson("W", "pp", 14000.0),
    "Z_LHC": InclusiveBoson("Z", "pp", 14000.0),
}


@dataclass(frozen=True)
class Observable:
    name: str
    formula: Formula  # of one value
    unit: str = ""
    description: str = ""
    notes: tuple[str, ...] = ()  # caveats that go into the result
    checksum: str = ""  # of the files or the code that define it


def built_in(name: str) -> Observable | None:
    if name.lower() == "alpha_s":
        return Observable(name, Partons().alpha_s(MZ).formula, description="αs(MZ)")
    for known, process in BUILT_IN.items():
        if known.lower() == name.lower():
            return boson(name, process.boson, process.beams, process.sqrt_s)
    return None


def boson(name: str, which: Boson, beams: Beams, sqrt_s: float) -> Observable:
    if sqrt_s <= MZ:
        raise InputError(f"sqrt_s = {sqrt_s:g} is too low. Give it in GeV.")
    term = Term(InclusiveBoson(which, beams, sqrt_s))
    return Observable(name, term, "nb", f"σ({which}), {_collider(beams, sqrt_s)}")


def luminosity(
    name: str, channel: LuminosityChannel, mass: float, beams: Beams, sqrt_s: float
) -> Observable:
    if not xgrid.X_MIN <= (mass / sqrt_s) ** 2 < xgrid.X_ACCURATE**2:
        raise InputError("mass/sqrt_s must lie between 3.2e-4 and 0.9. Give both in GeV.")
    description = f"{channel} luminosity at M = {mass:g} GeV, {_collider(beams, sqrt_s)}"
    return Observable(name, Term(Luminosity(channel, mass, beams, sqrt_s)), "1/GeV²", description)


def moment(name: str, which: str, n: float, q: float) -> Observable:
    description = f"∫ x^{n - 1:g} {which}(x, Q = {q:g} GeV) dx"
    notes = (f"the integral starts at x = {xgrid.X_MIN:g}.",) if n < 2 else ()
    return Observable(name, Term(Moment(which, n, q)), description=description, notes=notes)


def parton(name: str, which: str, x: float, q: float) -> Observable:
    description = f"x {which}(x = {x:g}, Q = {q:g} GeV)"
    return Observable(name, Partons().xf(which, x, q).formula, description=description)


def grid_bins(name: str, grid: Grid, chosen: Sequence[int] | None, integrate: bool) -> Observable:
    bins = _bins(chosen, grid.widths.size)
    grid.process(bins)  # so that the bins exist
    shares = grid.widths[bins] if integrate else np.ones(len(bins))
    listed = ", ".join(map(str, bins))
    description = f"{grid.path.name}, bin {listed}{', integrated' if integrate else ''}"
    term, unit = Term(grid.process(bins, shares.tolist())), "" if integrate else grid.unit
    return Observable(name, term, unit, description, grid.notes, grid.checksum)


def jet_bins(
    name: str,
    spectrum: Spectrum,
    chosen: Sequence[int] | None,
    integrate: bool,
    xi_r: float | None,
    xi_f: float | None,
) -> Observable:
    known = spectrum.binning.bins
    bins = np.array(_bins(chosen, len(known)))
    if bins.max() >= len(known):
        raise InputError(f"the table has the bins 0 to {len(known) - 1}.")
    low, high, y_low, y_high = known[bins].T
    shares = 2 * (high - low) * (y_high - y_low) if integrate else np.ones(bins.size)
    if not shares.all():
        raise InputError("the table has points, not bins, to integrate. Remove integrate.")
    formula = Mapped(shares[None], Term(spectrum.process(bins, xi_r, xi_f)))
    description = f"{spectrum.jets.description}, bin {', '.join(map(str, bins))}"
    unit = "nb" if integrate else "nb/GeV"
    return Observable(name, formula, unit, description, checksum=spectrum.checksum)


def _bins(chosen: Sequence[int] | None, size: int) -> list[int]:
    if chosen is None and size > 1:
        raise InputError(f"choose a bin, or a list of bins, from 0 to {size - 1}.")
    bins = list(chosen or (0,))
    if len(set(bins)) < len(bins):
        raise InputError("a bin is listed twice. Remove one.")
    return bins


def _collider(beams: Beams, sqrt_s: float) -> str:
    return f"{'p pbar' if beams == 'ppbar' else 'pp'} at {sqrt_s / 1000:g} TeV"
