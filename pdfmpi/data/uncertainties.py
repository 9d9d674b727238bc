"""The errors of a measurement."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pdfmpi.support import cache
from pdfmpi.support.arrays import Bools, Floats, Ints
from pdfmpi.support.fingerprint import fingerprint

_UNIFORM = 0.05  # the spread of a source's relative size, up to which it is a normalisation
_FEWEST_POINTS = 3  # of a part of the data that has a normalisation of its own
_FEWEST_TO_CONDENSE = 200  # points
_CONDENSED_ERROR = 1e-6  # the most that condensing may change any χ², as a share of it


@dataclass(frozen=True)
class Source:
    """One correlated error. Sets that give a `shared` source the same name move together."""

    name: str
    multiplicative: bool
    shared: bool = False
    # What part of the theory it is an error of; nothing if it is the experiment's own.
    theory: str = field(default="", hash=False)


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

    @cached_property
    def condensed(self) -> "Errors":
        """The same covariance, with few nameless sources for the additive ones and the matrix.

        Errors of nuclear corrections come as a thousand replicas, which span far fewer directions.
        """
        n, sigma = self.additive.size, self.additive
        if not sigma.all():  # the additive part alone is better, as it holds for any t0
            sigma = np.hypot(sigma, self.multiplicative)
        additive = np.array([not source.multiplicative for source in self.sources], dtype=bool)
        few = self.covariance is None and additive.sum() < n / 2
        if few or n < _FEWEST_TO_CONDENSE or not sigma.all():
            return self
        given = sigma, self.shifts[:, additive], self.covariance
        key = f"errors-{fingerprint(given, cache.code_version('data/uncertainties.py'))}"
        if not (found := cache.kept(key, lambda: _few_shifts(*given))):
            return self
        rest = self.of_sources(~additive)
        sources = rest.sources + (Source("", multiplicative=False),) * found["shifts"].shape[1]
        shifts = np.hstack([rest.shifts, found["shifts"]])
        return Errors(self.additive, self.multiplicative, sources, shifts)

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
        """With one more source, unless `fraction` is 0."""
        source = Source("normalisation", multiplicative=True)
        return self.with_source(source, fraction * values) if fraction else self

    @property
    def theory_parts(self) -> list[str]:
        """Those for which it holds errors."""
        return sorted({source.theory for source in self.sources} - {""})

    def without_theory(self) -> "Errors":
        return self.of_sources(np.array([not source.theory for source in self.sources], dtype=bool))

    def normalising(self, values: Floats) -> Bools:
        """The sources that move all values alike, whether they are additive or not.

        So do those that move a part alike, such as one beam energy, if such parts cover all.
        """
        fractions = self.shifts[values != 0] / values[values != 0, None]
        moved = fractions != 0
        uniform = np.array(
            [
                own.size > 0 and np.ptp(own) <= _UNIFORM * np.abs(own).max() and not source.theory
                for source, own in zip(
                    self.sources, map(np.compress, moved.T, fractions.T), strict=True
                )
            ],
            dtype=bool,
        )
        whole = uniform & moved.all(axis=0)
        partial = uniform & ~whole & (moved.sum(axis=0) >= _FEWEST_POINTS)
        return whole | (partial & (moved[:, partial].sum(axis=1) == 1).all())

    def renormalised(self, values: Floats, fraction: float, single: bool) -> "Errors":
        """With each point's normalisation error set to `fraction`.

        The sources that make it up keep their names, and so their links to other sets, unless one
        `single` source is to take their place.
        """
        chosen = self.normalising(values)
        if single or fraction == 0 or not chosen.any():
            return self.of_sources(~chosen).with_normalisation(values, fraction)
        sizes = np.linalg.norm(self.shifts[:, chosen], axis=1)
        scale = np.divide(
            fraction * np.abs(values), sizes, out=np.zeros(sizes.size), where=sizes > 0
        )
        return replace(self, shifts=self.shifts * np.where(chosen, scale[:, None], 1.0))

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


def _few_shifts(sigma: Floats, shifts: Floats, covariance: Floats | None) -> cache.Arrays:
    """Those with the covariance of both, up to what `sigma` drowns. Nothing if they are many."""
    from scipy.linalg.lapack import dpstrf

    n, scaled = sigma.size, shifts / sigma[:, None]
    matrix = scaled @ scaled.T
    if covariance is not None:
        matrix += covariance / np.outer(sigma, sigma)
    factor, order, rank, _ = dpstrf(matrix.T, tol=_CONDENSED_ERROR * 4 / n, lower=True)
    root = np.tril(factor[:, :rank])[np.argsort(order)]
    # A matrix that is not positive on its own has no root.
    if rank > n / 2 or not np.linalg.norm(matrix - root @ root.T) < _CONDENSED_ERROR:
        return {}
    return {"shifts": root * sigma[:, None]}
