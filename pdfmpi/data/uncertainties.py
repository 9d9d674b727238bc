"""The errors of a measurement."""

from dataclasses import dataclass, replace

import numpy as np

from pdfmpi.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Source:
    """One correlated error. Sets that give a `shared` source the same name move together."""

    name: str
    multiplicative: bool
    shared: bool = False


@dataclass(frozen=True)
class Errors:
    """All absolute, at the measured values. Multiplicative ones later scale with the theory."""

    additive: Floats  # (n,) uncorrelated
    multiplicative: Floats  # (n,) uncorrelated
    sources: tuple[Source, ...]
    shifts: Floats  # (n, sources): β of Eq. (6)
    covariance: Floats | None = None  # (n, n), on top of the rest

    @staticmethod
    def uncorrelated(errors: Floats) -> "Errors":
        return Errors(errors, np.zeros_like(errors), (), np.zeros((errors.size, 0)))

    @staticmethod
    def of_covariance(matrix: Floats) -> "Errors":
        return replace(Errors.uncorrelated(np.zeros(len(matrix))), covariance=matrix)

    def following(self, old: Floats, new: Floats) -> "Errors":
        """For the values `new` in place of `old`. Multiplicative errors scale with them."""
        ratio = np.divide(new, old, out=np.ones(old.size), where=old != 0)
        scales = np.array([source.multiplicative for source in self.sources], dtype=bool)
        shifts = self.shifts * np.where(scales, ratio[:, None], 1.0)
        return replace(self, multiplicative=self.multiplicative * np.abs(ratio), shifts=shifts)

    def with_uncorrelated(self, errors: Floats, multiplicative: bool = False) -> "Errors":
        if multiplicative:
            return replace(self, multiplicative=np.hypot(self.multiplicative, errors))
        return replace(self, additive=np.hypot(self.additive, errors))

    def with_covariance(self, matrix: Floats) -> "Errors":
        return replace(
            self, covariance=matrix + (0 if self.covariance is None else self.covariance)
        )

    def of_rows(self, rows: Ints) -> "Errors":
        covariance = None if self.covariance is None else self.covariance[np.ix_(rows, rows)]
        errors = self.additive[rows], self.multiplicative[rows]
        kept = Errors(*errors, self.sources, self.shifts[rows], covariance)
        return kept.of_sources(np.any(kept.shifts != 0, axis=0))

    def of_sources(self, keep: Bools) -> "Errors":
        sources = tuple(source for source, kept in zip(self.sources, keep, strict=True) if kept)
        return replace(self, sources=sources, shifts=self.shifts[:, keep])

    def with_source(self, source: Source, shift: Floats) -> "Errors":
        shifts = np.column_stack([self.shifts, shift])
        return replace(self, sources=(*self.sources, source), shifts=shifts)

    def with_normalisation(self, values: Floats, fraction: float) -> "Errors":
        """With this normalisation error in place of any that is there."""
        rest = self.of_sources(self.normalisations(values) == 0)
        if fraction == 0:
            return rest
        return rest.with_source(Source("normalisation", multiplicative=True), fraction * values)

    def normalisations(self, values: Floats) -> Floats:
        """For each source its size as a fraction, if it moves all values alike; else 0."""
        fractions = self.shifts[values != 0] / values[values != 0, None]
        if not len(fractions):
            return np.zeros(len(self.sources))
        typical = np.median(fractions, axis=0)
        uniform = np.all(np.abs(fractions - typical) <= 0.02 * np.abs(typical), axis=0)
        multiplicative = np.array([source.multiplicative for source in self.sources], dtype=bool)
        return np.where(uniform & multiplicative, np.abs(typical), 0.0)

    def total(self) -> Floats:
        """(n,) every error in quadrature."""
        variance = self.additive**2 + self.multiplicative**2 + np.sum(self.shifts**2, axis=1)
        return np.sqrt(variance + (0 if self.covariance is None else np.diag(self.covariance)))
