"""The tables that a rank holds, and where they come from."""

import dataclasses
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache as once
from importlib import metadata

import numpy as np

from pdfmpi.qcd.evolution import Evolution
from pdfmpi.qcd.flavours import N_INPUT
from pdfmpi.qcd.theory import Theory
from pdfmpi.support import cache
from pdfmpi.support.fingerprint import fingerprint
from pdfmpi.support.taylor import Matrix, Taylor, concatenate
from pdfmpi.tables.compression import CompressedTable, compress
from pdfmpi.tables.folding import ConstantTable, HadronicTable, LinearTable, Table, fold
from pdfmpi.tables.formula import Formula, Term

Tables = tuple[Table | CompressedTable, ...]  # one for each value of αs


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
    _evolutions: dict[Theory, Evolution] = field(default_factory=dict)

    def load(self, term: Term) -> bool:
        """Whether the term's tables are now held, from before or from the cache."""
        if term.key not in self.held and (tables := self._cached(term, "table")) is not None:
            self.held[term.key] = tables
        return term.key in self.held

    def stored_size(self, term: Term) -> int | None:
        """About the bytes of the term's tables, if the cache has them. They are not read."""
        sizes = [cache.size(key) for key in self._cache_keys(term, "table")]
        return sum(sizes) if all(sizes) else None

    def full(self, term: Term) -> Tables:
        """The term's tables without compression. They are not held."""
        return self._cached(term, "full") or self._folded(term)

    def build(self, term: Term) -> bool:
        """Computes and holds the term's tables. Returns whether the cache has them too."""
        full = self._folded(term)
        tables = tuple(compress(table, self.n_input) for table in full)
        if any(isinstance(table, CompressedTable) for table in tables):
            self._store(term, "full", full)
        return self.adopt(term, tables)

    def adopt(self, term: Term, tables: Tables) -> bool:
        """Holds tables and offers them to the cache. Returns whether it took them."""
        self.held[term.key] = tables
        return self._store(term, "table", tables)

    def evaluate(self, term: Term, inputs: Taylor, rough: bool = False) -> list[Taylor]:
        """For each value of αs. With `rough`, a compressed table serves whatever its error."""
        if rough:
            return [table(inputs) for table in self.held[term.key]]
        values = []
        for table in self.held[term.key]:
            value = (
                table.if_accurate(inputs) if isinstance(table, CompressedTable) else table(inputs)
            )
            if value is None:
                if term.key not in self._full:
                    self._full[term.key] = (self.fetch_full or self.full)(term)
                return [full(inputs) for full in self._full[term.key]]
            values.append(value)
        return values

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
        self, inputs: Taylor, alpha_s: Taylor | None = None, rough: bool = False
    ) -> "Predictor":
        if alpha_s is None:
            return Predictor(self, inputs, None, rough)
        nodes = np.array([theory.alpha_s for theory in self.theories])
        centre, width = nodes.mean(), np.ptp(nodes) / 2
        t = (alpha_s - centre) / width
        powers = concatenate([t**k for k in range(nodes.size)])
        lagrange = np.linalg.inv(np.vander((nodes - centre) / width, increasing=True)).T
        return Predictor(self, inputs, powers.mapped(Matrix(lagrange)), rough)

    def _folded(self, term: Term) -> tuple[Table, ...]:
        weights = term.process.weights(self.theories[0])
        for theory in self.theories:
            self._evolutions.setdefault(theory, Evolution(theory, self.q0))
        return tuple(
            fold(weights, self._evolutions[theory], self.n_input) for theory in self.theories
        )

    def _cached(self, term: Term, kind: str) -> Tables | None:
        entries = [cache.load(key) for key in self._cache_keys(term, kind)]
        tables = tuple(_table(entry) for entry in entries if entry is not None)
        return tables if len(tables) == len(entries) else None

    def _store(self, term: Term, kind: str, tables: Tables) -> bool:
        pairs = zip(self._cache_keys(term, kind), tables, strict=True)
        return all(cache.store(key, _arrays(table)) for key, table in pairs)

    def _cache_keys(self, term: Term, kind: str) -> list[str]:
        code = cache.code_version("qcd", "processes", "tables", "_kernels"), _library_version()
        return [
            f"{kind}-{fingerprint(term.key, t, self.q0, self.n_input, code)}" for t in self.theories
        ]


@dataclass(frozen=True)
class Predictor:
    """Evaluates formulas for one set of input distributions."""

    library: Library
    inputs: Taylor
    shares: Taylor | None  # of each value of αs
    rough: bool = False
    _values: dict[str, Taylor] = field(default_factory=dict)

    def __call__(self, formula: Formula) -> Taylor:
        return formula.evaluate(self._value_of)

    def _value_of(self, term: Term) -> Taylor:
        if term.key not in self._values:
            value, *others = self.library.evaluate(term, self.inputs, self.rough)
            if self.shares is not None:
                value *= self.shares[0]
                for k, other in enumerate(others, 1):
                    value += other * self.shares[k]
            self._values[term.key] = value
        return self._values[term.key]


@once
def _library_version() -> str | None:
    """Of the package that gives heavy quarks' coefficient functions, which may be absent."""
    try:
        return metadata.version("adani")
    except metadata.PackageNotFoundError:
        return None


def _arrays(table: Table | CompressedTable) -> cache.Arrays:
    return {item.name: getattr(table, item.name) for item in dataclasses.fields(table)}


def _table(arrays: cache.Arrays) -> Table | CompressedTable:
    if "projector" in arrays:
        return CompressedTable(**arrays)
    if "constants" in arrays:
        return ConstantTable(**arrays)
    return LinearTable(**arrays) if "matrix" in arrays else HadronicTable(**arrays)
