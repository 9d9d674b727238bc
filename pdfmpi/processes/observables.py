"""The observables that a card names."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from pdfmpi.cards.reader import Source
from pdfmpi.cards.schema import ObservableEntry
from pdfmpi.errors import InputError, suggestion
from pdfmpi.processes.formula import Formula, Term
from pdfmpi.processes.inclusive import InclusiveBoson
from pdfmpi.processes.partons import PartonValue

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
    checksum: str = ""  # of the files that define it
    lowest_scale: float = np.inf  # GeV, where the user chooses it


def observables_of(source: Source) -> tuple[Observable, ...]:
    """Those that the card defines or scans, and the built-in ones that its regions name."""
    found: dict[str, Observable] = {}
    card = source.card
    entries = [*card.observable, *(scan for scan in card.scan if not scan.observables)]
    for scan in card.scan:
        entries += [ObservableEntry(name=name) for name in scan.observables or ()]
    for entry in entries:
        try:
            if entry.name.lower() not in found:
                found[entry.name.lower()] = _define(entry, [known.name for known in found.values()])
        except InputError as error:
            raise source.error(f"observable '{entry.name}'", str(error)) from None
    return tuple(found.values())


def _define(entry: ObservableEntry, defined: list[str]) -> Observable:
    if (entry.parton, entry.x, entry.q) == (None, None, None):
        for name, process in BUILT_IN.items():
            if name.lower() == entry.name.lower():
                beams = "p pbar" if process.beams == "ppbar" else "pp"
                description = f"σ({process.boson}), {beams} at {process.sqrt_s / 1000:g} TeV"
                return Observable(entry.name, Term(process), "nb", description)
        raise InputError(
            f"not built in. {suggestion(entry.name, [*BUILT_IN, *defined])} "
            "Or define it, as with parton, x and q."
        )
    if entry.parton is None or entry.x is None or entry.q is None:
        raise InputError("x f(x, Q) needs all of parton, x and q.")
    value = PartonValue(entry.parton, np.array([entry.x]), np.array([entry.q]))
    description = f"x {entry.parton}(x = {entry.x:g}, Q = {entry.q:g} GeV)"
    return Observable(entry.name, Term(value), description=description, lowest_scale=entry.q)
