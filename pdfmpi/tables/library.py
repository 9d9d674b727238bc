"""The tables that a rank holds, and where they come from."""

import dataclasses
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Final

import numpy as np

from pdfmpi.processes.dis import heavy_pairs_two_loop
from pdfmpi.qcd.evolution import Evolution
from pdfmpi.qcd.flavours import N_INPUT
from pdfmpi.qcd.theory import Theory
from pdfmpi.support import cache
from pdfmpi.support.arrays import Floats
from pdfmpi.support.fingerprint import fingerprint
from pdfmpi.support.taylor import Matrix, Taylor, concatenate
from pdfmpi.tables.anchoring import Correction, within_reach
from pdfmpi.tables.compression import CompressedTable, compress, stacked
from pdfmpi.tables.folding import ConstantTable, HadronicTable, LinearTable, Table, fold
from pdfmpi.tables.formula import Formula, Term

# Stacked, they give all bins at the first value of αs, then at the second, and so on.
Tables = tuple[Table | CompressedTable, ...]


@dataclass(frozen=True, eq=False)
class Accuracy:
    """What an evaluation does where a compressed table is not accurate."""

    rough: bool = False  # uses it anyway, as on the way to a minimum
    # Input distributions nearby. Evaluations that share them read the full tables only once.
    anchor: Floats | None = None


EXACT: Final = Accuracy()
ROUGH: Final = Accuracy(rough=True)


@dataclass
class Library:
    """With several `theories`, which differ in αs alone, predictions are interpolated in αs.

    It holds compressed tables. A full one is fetched only for an input that those do not serve.
    """

    theories: tuple[Theory, ...]
    q0: float
    n_input: int = N_INPUT  # of the form, which also chooses the family to compress for
    held: dict[str, Tables] = field(default_factory=dict)  # by the key of a Term
    fetch_full: Callable[[Term], Tables] | None = None  # in place of `full`, to share one copy
    _full: dict[str, Tables] = field(default_factory=dict)
    _corrections: dict[str, Correction] = field(default_factory=dict)
    _evolutions: dict[Theory, Evolution] = field(default_factory=dict)

    def load(self, term: Term) -> bool:
        """Whether the term's tables are now held, from before or from the cache."""
        if term.key not in self.held and (tables := self._cached(term, "table")) is not None:
            self.held[term.key] = tables
        return term.key in self.held

    def stored_size(self, term: Term) -> int | None:
        """About the bytes of the term's tables, if the cache has them. They are not read."""
        return cache.size(self._cache_key(term, "table")) or None

    def full(self, term: Term) -> Tables:
        """The term's tables without compression. They are not held."""
        return self._cached(term, "full") or self._folded(term)

    def build(self, term: Term) -> bool:
        """Computes and holds the term's tables. Returns whether the cache has them too."""
        full = self._folded(term)
        compressed = compress(full, self.n_input)
        if compressed is None:
            return self.adopt(term, full)
        self._store(term, "full", full)
        return self.adopt(term, (compressed,))

    def adopt(self, term: Term, tables: Tables) -> bool:
        """Holds tables and offers them to the cache. Returns whether it took them."""
        self.held[term.key] = tables
        return self._store(term, "table", tables)

    def evaluate(
        self, term: Term, inputs: Taylor, accuracy: Accuracy = EXACT
    ) -> tuple[Taylor, bool]:
        """Stacked values, and whether the held tables serve."""
        held = self.held[term.key]
        if not isinstance(table := held[0], CompressedTable):
            return stacked(held, inputs), True
        values, accurate = table.checked(inputs)
        if accurate or accuracy.rough:
            return values, accurate
        if term.key not in self._full:
            self._full[term.key] = (self.fetch_full or self.full)(term)
        full, anchor = self._full[term.key], accuracy.anchor
        hadronic = [own for own in full if isinstance(own, HadronicTable)]
        if anchor is None or not hadronic or not within_reach(table, anchor, inputs.value):
            return stacked(full, inputs), False
        known = self._corrections.get(term.key)
        if known is None or not np.array_equal(known.anchor, anchor):
            known = self._corrections[term.key] = Correction.at(anchor, table, hadronic)
        return values + known(inputs), False

    def provide(self, terms: Iterable[Term]) -> None:
        for term in terms:
            if not self.load(term):
                self.build(term)

    def keep_only(self, keys: Iterable[str]) -> None:
        self.held = {key: self.held[key] for key in keys}
        self._evolutions.clear()

    def size(self, key: str) -> int:
        """In bytes."""
        return sum(array.nbytes for table in self.held[key] for array in _arrays(table).values())

    def predictor(
        self, inputs: Taylor, alpha_s: Taylor | None = None, accuracy: Accuracy = EXACT
    ) -> "Predictor":
        if alpha_s is None:
            return Predictor(self, inputs, None, accuracy)
        centre, width, lagrange = self._interpolation
        t = (alpha_s - centre) / width
        powers = concatenate([t**k for k in range(len(self.theories))])
        return Predictor(self, inputs, powers.mapped(lagrange), accuracy)

    @cached_property
    def _interpolation(self) -> tuple[float, float, Matrix]:
        """The middle and half the range of αs, and the matrix from powers to the values' shares."""
        nodes = np.array([theory.alpha_s for theory in self.theories])
        centre, width = float(nodes.mean()), float(np.ptp(nodes)) / 2
        powers = np.vander((nodes - centre) / width, increasing=True)
        return centre, width, Matrix(np.linalg.inv(powers).T)

    def _folded(self, term: Term) -> tuple[Table, ...]:
        weights = term.process.weights(self.theories[0])
        for theory in self.theories:
            self._evolutions.setdefault(theory, Evolution(theory, self.q0))
        return tuple(
            fold(weights, self._evolutions[theory], self.n_input) for theory in self.theories
        )

    def _cached(self, term: Term, kind: str) -> Tables | None:
        if (entry := cache.load(self._cache_key(term, kind))) is None:
            return None
        by_table: dict[str, dict[str, Any]] = {}
        for label, array in entry.items():
            place, name = label.split("-")
            by_table.setdefault(place, {})[name] = array
        return tuple(map(_table, by_table.values()))

    def _store(self, term: Term, kind: str, tables: Tables) -> bool:
        entry = {
            f"{place}-{name}": array
            for place, table in enumerate(tables)
            for name, array in _arrays(table).items()
        }
        return cache.store(self._cache_key(term, kind), entry)

    def _cache_key(self, term: Term, kind: str) -> str:
        return f"{kind}-{fingerprint(term.key, self._setting)}"

    @cached_property
    def _setting(self) -> str:
        """All that a table depends on but its process."""
        ours = cache.code_version("qcd", "processes", "tables", "_kernels")
        code = ours, heavy_pairs_two_loop.installed_version()
        return fingerprint(self.theories, self.q0, self.n_input, code)


@dataclass
class Predictor:
    """Evaluates formulas for one set of input distributions."""

    library: Library
    inputs: Taylor
    shares: Taylor | None  # of each value of αs
    accuracy: Accuracy = EXACT
    served: bool = True  # whether the held tables were accurate so far, whatever was asked for
    _values: dict[str, Taylor] = field(default_factory=dict)

    def __call__(self, formula: Formula) -> Taylor:
        return formula.evaluate(self._value_of)

    def _value_of(self, term: Term) -> Taylor:
        if term.key not in self._values:
            values, served = self.library.evaluate(term, self.inputs, self.accuracy)
            self.served &= served
            self._values[term.key] = values if self.shares is None else values.blended(self.shares)
        return self._values[term.key]


def _arrays(table: Table | CompressedTable) -> cache.Arrays:
    return {item.name: getattr(table, item.name) for item in dataclasses.fields(table)}


def _table(arrays: cache.Arrays) -> Table | CompressedTable:
    if "projector" in arrays:
        return CompressedTable(**arrays)
    if "constants" in arrays:
        return ConstantTable(**arrays)
    return LinearTable(**arrays) if "matrix" in arrays else HadronicTable(**arrays)
