"""An observable, and the kinds of it that need no code of the user's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from pdfmpi.errors import InputError
from pdfmpi.observables.quantity import Partons
from pdfmpi.processes.distributions import Luminosity, LuminosityChannel, Moment
from pdfmpi.processes.grids import Grid
from pdfmpi.processes.hadrons import Beams
from pdfmpi.processes.jets.spectrum import Spectrum
from pdfmpi.processes.totals.higgs import Higgs
from pdfmpi.processes.totals.top_pairs import TOP_MASS, TopPair
from pdfmpi.processes.totals.vector_bosons import InclusiveBoson
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.constants import MZ
from pdfmpi.qcd.evolution import Q_MAX
from pdfmpi.qcd.theory import Theory
from pdfmpi.tables.formula import Formula, Mapped, Term

Total = InclusiveBoson | Higgs | TopPair

TOTALS: Final[dict[str, Total]] = {
    "W_TeV": InclusiveBoson("W", "ppbar", 1800.0),
    "Z_TeV": InclusiveBoson("Z", "ppbar", 1800.0),
    "W_LHC": InclusiveBoson("W", "pp", 14000.0),
    "Z_LHC": InclusiveBoson("Z", "pp", 14000.0),
    "W_Run3": InclusiveBoson("W", "pp", 13600.0),
    "Z_Run3": InclusiveBoson("Z", "pp", 13600.0),
    "H_Run3": Higgs("pp", 13600.0),
    "ttbar_Run3": TopPair("pp", 13600.0),
}


@dataclass(frozen=True)
class Observable:
    name: str
    formula: Formula  # of one value
    unit: str = ""
    description: str = ""
    notes: tuple[str, ...] = ()  # caveats that go into the result
    checksum: str = ""  # of the files or the code that define it


def alpha_s(name: str) -> Observable:
    return Observable(name, Partons().alpha_s(MZ).formula, description="αs(MZ)")


def named_total(name: str) -> Total | None:
    return next((own for known, own in TOTALS.items() if known.lower() == name.lower()), None)


def total(
    name: str, process: Total, theory: Theory, xi_r: float | None, xi_f: float | None
) -> Observable:
    """A scale factor that is None stays the process's central one."""
    process = replace(process, xi_r=xi_r or process.xi_r, xi_f=xi_f or process.xi_f)
    where = collider(process.beams, process.sqrt_s)
    scales = f", μR = {process.xi_r:g} M, μF = {process.xi_f:g} M"
    if isinstance(process, InclusiveBoson):
        mass = process.partonic(theory).mass
        if process.sqrt_s <= max(MZ, mass):
            raise InputError(f"sqrt_s = {process.sqrt_s:g} is too low. Give it in GeV.")
        central = process.xi_r == process.xi_f == 1
        unit, description = "nb", f"σ({process.boson}), {where}{'' if central else scales}"
    else:
        mass, higgs = process.mass, isinstance(process, Higgs)
        which, key, energy = ("gg → H", "mass", mass) if higgs else ("t tbar", "2 mass", 2 * mass)
        _check_on_grid(key, energy, process.sqrt_s)
        unit, description = "pb", f"σ({which}), M = {mass:g} GeV, {where}{scales}"
    for key, factor in (("xi_r", process.xi_r), ("xi_f", process.xi_f)):
        if not theory.mb < factor * mass <= Q_MAX:
            raise InputError(
                f"{key} = {factor:g} times the mass of {mass:g} GeV is {factor * mass:g} GeV. "
                f"With five flavours a scale must lie above mb = {theory.mb:g} GeV, and at most "
                f"at {Q_MAX:g} GeV. Change {key}."
            )
    return Observable(name, Term(process), unit, description, _approximations(process, theory))


def _approximations(process: Total, theory: Theory) -> tuple[str, ...]:
    if isinstance(process, Higgs):
        notes = [
            f"the Born term has the exact top loop, with mt = {TOP_MASS:g} GeV, and any QCD "
            "corrections are those of an infinite top mass. Bottom and charm loops, electroweak "
            "corrections and the Higgs boson's width are left out."
        ]
        if process.mass > 2 * TOP_MASS and theory.loops > 1:
            notes.append("above 2 mt the top quark is not heavy, so the corrections are a model.")
        return tuple(notes)
    if isinstance(process, TopPair):
        return ("this is fixed-order QCD for a pole mass, with no resummation of soft gluons.",)
    if process.boson == "Z" and theory.loops > 2:
        return ("the top quark's loop in the axial current is left out.",)
    return ()


def _check_on_grid(key: str, energy: float, sqrt_s: float) -> None:
    if not xgrid.X_MIN**0.5 <= energy / sqrt_s < xgrid.X_ACCURATE:
        raise InputError(f"{key}/sqrt_s must lie between 3.2e-4 and 0.9. Give both in GeV.")


def luminosity(
    name: str, channel: LuminosityChannel, mass: float, beams: Beams, sqrt_s: float
) -> Observable:
    _check_on_grid("mass", mass, sqrt_s)
    description = f"{channel} luminosity at M = {mass:g} GeV, {collider(beams, sqrt_s)}"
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


def collider(beams: Beams, sqrt_s: float) -> str:
    return f"{'p pbar' if beams == 'ppbar' else 'pp'} at {sqrt_s / 1000:g} TeV"
