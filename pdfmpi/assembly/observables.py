"""From the keys of a [[scan]] or [[observable]] to a formula."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Final, get_args

import numpy as np

from pdfmpi.assembly.grids import grid_of
from pdfmpi.assembly.places import at
from pdfmpi.assembly.theory import theory_of
from pdfmpi.cards.reader import Source
from pdfmpi.cards.scan_keys import ObservableEntry
from pdfmpi.errors import InputError, suggestion
from pdfmpi.observables import expression, function, kinds, leptons
from pdfmpi.observables.kinds import Observable
from pdfmpi.observables.quantity import Partons, Quantity
from pdfmpi.processes.jets import spectrum
from pdfmpi.processes.totals.higgs import HIGGS_MASS, Higgs
from pdfmpi.processes.totals.top_pairs import TOP_MASS, TopPair
from pdfmpi.processes.totals.vector_bosons import InclusiveBoson
from pdfmpi.qcd.flavours import Parton
from pdfmpi.tables.orders import notes_on_order


def observables_of(source: Source) -> tuple[Observable, ...]:
    """Those that the card defines or scans, and the built-in ones that its regions name."""
    card = source.card
    entries = {
        e.name.lower(): e
        for e in (*card.observable, *card.scans)
        if not getattr(e, "observables", None)
    }
    for scan in card.scan:
        for name in scan.observables or ():
            entries.setdefault(name.lower(), ObservableEntry(name=name))
    book, found = _Book(source, entries), []
    for entry in entries.values():
        with at(source, f"observable '{entry.name}'"):
            try:
                found.append(book.named(entry.name))
            except RecursionError:
                raise InputError("its definitions nest too deeply. Use fewer steps.") from None
    theory = theory_of(source.card)
    return tuple(replace(o, notes=o.notes + notes_on_order(o.formula, theory)) for o in found)


@dataclass
class _Book:
    source: Source
    entries: dict[str, ObservableEntry]
    known: dict[str, Observable | None] = field(default_factory=dict)  # None while being defined

    def named(self, name: str) -> Observable:
        key = name.lower()
        if key not in self.known:
            self.known[key] = None
            self.known[key] = self._define(self.entries.get(key) or ObservableEntry(name=name))
        found = self.known[key]
        if found is None:
            raise InputError(f"'{name}' is defined through itself. Break that circle.")
        return found

    def _define(self, entry: ObservableEntry) -> Observable:
        given = {k for k in ObservableEntry.model_fields if getattr(entry, k) is not None} - {
            "name",
            "unit",
        }
        if given <= {"xi_r", "xi_f"}:
            observable = self._built_in(entry)
        else:
            kind = next((key for key in _KINDS if key in given), None)
            if kind is None:
                raise InputError(f"say what it is, with one of {', '.join(_KINDS)}.")
            build, needed, optional = _KINDS[kind]
            if missing := [key for key in needed if key not in given]:
                raise InputError(f"{kind} needs {' and '.join(missing)} too.")
            if extra := sorted(given - {kind, *needed, *optional}):
                raise InputError(f"{extra[0]} does not go with {kind}. Remove one of them.")
            for key in ("x", "q", "mass"):
                if isinstance(getattr(entry, key), tuple):
                    raise InputError(f"a list of {key} belongs in a [[scan]].")
            observable = build(self, entry)
        return observable if entry.unit is None else replace(observable, unit=entry.unit)

    def _built_in(self, entry: ObservableEntry) -> Observable:
        name = entry.name
        if (process := kinds.named_total(name)) is not None:
            return self._total(entry, process)
        if name.lower() == "alpha_s":
            if entry.xi_r or entry.xi_f:
                raise InputError("alpha_s takes no scale factor. Remove xi_r and xi_f.")
            return kinds.alpha_s(name)
        others = [entry.name for key, entry in self.entries.items() if key != name.lower()]
        raise InputError(
            f"'{name}' is not known. {suggestion(name, [*kinds.TOTALS, 'alpha_s', *others])} "
            "Or define it, as with parton, x and q."
        )

    def _total(self, entry: ObservableEntry, process: kinds.Total) -> Observable:
        return kinds.total(entry.name, process, theory_of(self.source.card), entry.xi_r, entry.xi_f)

    def expression(self, entry: Any) -> Observable:
        def value(name: str) -> Any:
            key = name.lower()
            if key in ("x", "q") and getattr(entry, key) is not None:
                return np.float64(getattr(entry, key))
            if key in get_args(Parton) and (key not in self.entries or key == entry.name.lower()):
                if entry.x is None or entry.q is None:
                    raise InputError(
                        f"the parton {name} needs the keys x and q, or write {name}(x, Q)."
                    )
                return Partons().xf(key, entry.x, entry.q)
            return Quantity(self.named(name).formula)

        formula = expression.evaluate(entry.expression, value).formula
        place = "".join(
            f", {key} = {getattr(entry, key):g}" for key in ("x", "q") if getattr(entry, key)
        )
        return Observable(entry.name, formula, description=entry.expression + place)

    def function(self, entry: Any) -> Observable:
        return function.observable(entry.name, entry.function, self.source.path)

    def grid(self, entry: Any) -> Observable:
        grid = grid_of(self.source, entry)
        return kinds.grid_bins(entry.name, grid, entry.bin, bool(entry.integrate))

    def table(self, entry: Any) -> Observable:
        jets = spectrum.named(entry.table, self.source.path(entry.table))
        options = entry.bin, bool(entry.integrate), entry.xi_r, entry.xi_f
        return kinds.jet_bins(entry.name, jets, *options)

    def boson(self, entry: Any) -> Observable:
        if entry.boson == "H":
            return self._total(entry, Higgs(entry.beams, entry.sqrt_s, entry.mass or HIGGS_MASS))
        if entry.mass is not None:
            raise InputError(f"mass does not go with boson = '{entry.boson}'. Remove it.")
        return self._total(entry, InclusiveBoson(entry.boson, entry.beams, entry.sqrt_s))

    def pair(self, entry: Any) -> Observable:
        return self._total(entry, TopPair(entry.beams, entry.sqrt_s, entry.mass or TOP_MASS))

    def fiducial(self, entry: Any) -> Observable:
        keys = {key: value for key in leptons.KEYS if (value := getattr(entry, key)) is not None}
        return leptons.fiducial(entry.name, entry.leptons, entry.beams, entry.sqrt_s, keys)

    def luminosity(self, entry: Any) -> Observable:
        return kinds.luminosity(entry.name, entry.luminosity, entry.mass, entry.beams, entry.sqrt_s)

    def moment(self, entry: Any) -> Observable:
        return kinds.moment(entry.name, entry.parton, entry.moment, entry.q)

    def parton(self, entry: Any) -> Observable:
        return kinds.parton(entry.name, entry.parton, entry.x, entry.q)


# By the key that selects it: the builder, the keys that it needs, and those that it allows.
_KINDS: Final[
    dict[str, tuple[Callable[[_Book, Any], Observable], tuple[str, ...], tuple[str, ...]]]
] = {
    "grid": (_Book.grid, (), ("bin", "integrate", "orders", "xi_r", "xi_f", "beams")),
    "table": (_Book.table, (), ("bin", "integrate", "xi_r", "xi_f")),
    "expression": (_Book.expression, (), ("x", "q")),
    "function": (_Book.function, (), ()),
    "boson": (_Book.boson, ("beams", "sqrt_s"), ("mass", "xi_r", "xi_f")),
    "pair": (_Book.pair, ("beams", "sqrt_s"), ("mass", "xi_r", "xi_f")),
    "leptons": (_Book.fiducial, ("beams", "sqrt_s"), leptons.KEYS),
    "luminosity": (_Book.luminosity, ("mass", "beams", "sqrt_s"), ()),
    "moment": (_Book.moment, ("parton", "q"), ()),
    "parton": (_Book.parton, ("x", "q"), ()),
}
