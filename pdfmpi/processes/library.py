"""The tables that a rank holds, and where they come from."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from pdfmpi import cache
from pdfmpi.fingerprint import fingerprint
from pdfmpi.processes.formula import Formula, Term
from pdfmpi.processes.tables import ConstantTable, HadronicTable, LinearTable, Table, fold
from pdfmpi.qcd.evolution import Evolution
from pdfmpi.qcd.theory import Theory
from pdfmpi.taylor import Taylor, concatenate

Tables = tuple[Table, ...]  # one for each value of αs


@dataclass
class Library:
    """With several `theories`, which differ in αs alone, predictions are interpolated in αs."""

    theories: tuple[Theory, ...]
    q0: float
    held: dict[str, Tables] = field(default_factory=dict)  # by the key of a Term
    _evolutions: dict[Theory, Evolution] = field(default_factory=dict)

    def load(self, term: Term) -> bool:
        """Whether the term's tables are now held, from before or from the cache."""
        if term.key not in self.held:
            entries = [cache.load(self._cache_key(term, theory)) for theory in self.theories]
            if any(entry is None for entry in entries):
                return False
            self.held[term.key] = tuple(_table(entry) for entry in entries if entry is not None)
        return True

    def build(self, term: Term) -> bool:
        """Computes and holds the term's tables. Returns whether the cache has them too."""
        weights = term.process.weights(self.theories[0])
        for theory in self.theories:
            self._evolutions.setdefault(theory, Evolution(theory, self.q0))
        return self.adopt(term, tuple(fold(weights, self._evolutions[t]) for t in self.theories))

    def adopt(self, term: Term, tables: Tables) -> bool:
        """Holds tables and offers them to the cache. Returns whether it took them."""
        self.held[term.key] = tables
        pairs = zip(self.theories, tables, strict=True)
        return all(cache.store(self._cache_key(term, t), _arrays(table)) for t, table in pairs)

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

    def predictor(self, inputs: Taylor, alpha_s: Taylor | None = None) -> "Predictor":
        if alpha_s is None:
            return Predictor(self, inputs, None)
        nodes = np.array([theory.alpha_s for theory in self.theories])
        centre, width = nodes.mean(), np.ptp(nodes) / 2
        t = ((alpha_s - centre) / width).reshape(1)
        powers = concatenate([t**k for k in range(nodes.size)])
        lagrange = np.linalg.inv(np.vander((nodes - centre) / width, increasing=True)).T
        return Predictor(self, inputs, powers.mapped(lagrange))

    def _cache_key(self, term: Term, theory: Theory) -> str:
        code = cache.code_version("qcd", "processes", "_kernels")
        return f"table-{fingerprint(term.key, theory, self.q0, code)}"


@dataclass(frozen=True)
class Predictor:
    """Evaluates formulas for one set of input distributions."""

    library: Library
    inputs: Taylor
    shares: Taylor | None  # of each value of αs

    def __call__(self, formula: Formula) -> Taylor:
        values: dict[str, Taylor] = {}

        def value_of(term: Term) -> Taylor:
            if term.key not in values:
                values[term.key] = self._term(term)
            return values[term.key]

        return formula.evaluate(value_of)

    def _term(self, term: Term) -> Taylor:
        at_nodes = [table(self.inputs) for table in self.library.held[term.key]]
        if self.shares is None:
            return at_nodes[0]
        stacked = concatenate([value.reshape(1, -1) for value in at_nodes])
        return (stacked * self.shares.reshape(-1, 1)).mapped(np.ones(len(at_nodes)))


def _arrays(table: Table) -> cache.Arrays:
    return {item.name: getattr(table, item.name) for item in dataclasses.fields(table)}


def _table(arrays: cache.Arrays) -> Table:
    if "constants" in arrays:
        return ConstantTable(**arrays)
    return LinearTable(**arrays) if "matrix" in arrays else HadronicTable(**arrays)
