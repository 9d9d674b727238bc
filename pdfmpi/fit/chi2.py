"""One experiment's χ² (Stump et al., hep-ph/0101051, Eqs. (3) and (5))."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdfmpi.data.experiments import Experiment
from pdfmpi.data.measurement import Chi2Kind
from pdfmpi.errors import InputError
from pdfmpi.support.arrays import Floats
from pdfmpi.support.taylor import Matrix, Taylor


@dataclass(frozen=True)
class Covariance:
    """V = diag(σ²) + β βᵀ + C, factorised on whichever side is smaller.

    With few sources, `scale` is σ and `projector` is L⁻¹ (β/σ)ᵀ for L Lᵀ = A, the K×K matrix of
    Eq. (6). Otherwise `scale` is the total error and `projector` is L⁻¹ for the correlations.
    """

    sigma: Floats
    beta: Floats
    matrix: Floats | None
    scale: Floats
    projector: Floats
    by_sources: bool

    @staticmethod
    def of(sigma: Floats, beta: Floats, matrix: Floats | None = None) -> "Covariance":
        """Raises LinAlgError if V is not positive definite."""
        n, k = beta.shape
        if matrix is None and k < n and np.all(sigma > 0):
            scaled = beta / sigma[:, None]
            root = np.linalg.cholesky(np.eye(k) + scaled.T @ scaled)
            return Covariance(sigma, beta, matrix, sigma, np.linalg.inv(root) @ scaled.T, True)
        full = _full(sigma, beta, matrix)
        total = np.sqrt(np.diag(full))
        if not np.all(total > 0):
            raise np.linalg.LinAlgError("a point has no error")
        root = np.linalg.cholesky(full / np.outer(total, total))
        if np.diag(root).min() < 1e-7:
            raise np.linalg.LinAlgError("the matrix is singular but for rounding")
        return Covariance(sigma, beta, matrix, total, np.tril(np.linalg.inv(root)), False)

    def full(self) -> Floats:
        """V itself."""
        return _full(self.sigma, self.beta, self.matrix)

    def products(self, scaled: Taylor) -> tuple[Floats, Floats]:
        """From R/scale, for residuals R with their derivatives: Rᵀ V⁻¹ R, and scale V⁻¹ r."""
        if not len(self.projector):
            return scaled.gram(scaled), scaled.value
        projected = scaled.mapped(self._matrix)
        gram, solved = projected.gram(projected), projected.value @ self.projector
        if self.by_sources:  # Eq. (5)
            return scaled.gram(scaled) - gram, scaled.value - solved
        return gram, solved

    @cached_property
    def _matrix(self) -> Matrix:
        return Matrix(self.projector)


def _full(sigma: Floats, beta: Floats, matrix: Floats | None) -> Floats:
    return np.diag(sigma**2) + beta @ beta.T + (0 if matrix is None else matrix)


class Squares(NamedTuple):
    """χ² = rᵀ V⁻¹ r to second order, less the curvature of the residuals r themselves."""

    gram: Floats  # (1 + P, 1 + P): χ², half its gradient, and half the Gauss-Newton matrix
    scaled: Taylor  # r over the covariance's scale
    solved: Floats  # half the derivative of χ² by `scaled`

    @property
    def chi2(self) -> float:
        return float(self.gram[0, 0])


@dataclass(frozen=True)
class Chi2:
    values: Floats
    covariance: Covariance
    normalisation_error: float = 0.0  # 0 where there is no factor N
    literal: bool = False  # (N D - T)/σ as printed, which is biased, in place of (D - T/N)/σ

    @staticmethod
    def of(experiment: Experiment, kind: Chi2Kind, t0: Floats | None, literal: bool) -> "Chi2":
        """Eq. (5) if `kind` is correlated, with multiplicative errors scaled to the theory `t0`.

        Otherwise Eq. (3), with all errors but the normalisation in quadrature.
        """
        values, errors = experiment.values, experiment.errors
        try:
            if kind == "uncorrelated":
                sigma = errors.of_sources(errors.normalisations(values) == 0).total()
                covariance = Covariance.of(sigma, np.zeros((values.size, 0)))
                return Chi2(values, covariance, experiment.normalisation_error, literal)
            errors = errors.condensed if t0 is None else errors.condensed.following(values, t0)
            sigma = np.hypot(errors.additive, errors.multiplicative)
            return Chi2(values, Covariance.of(sigma, errors.shifts, errors.covariance))
        except np.linalg.LinAlgError:
            raise InputError(
                f"experiment '{experiment.name}': its covariance matrix is not positive definite. "
                "Give every point an uncorrelated error."
            ) from None

    def __call__(self, theory: Taylor, normalisation: Taylor | float = 1.0) -> Squares:
        """`normalisation` is 1 where there is no factor N."""
        values, slope = self._scaled
        if isinstance(normalisation, Taylor) and self.literal:
            scaled = normalisation * values + theory * slope
        elif isinstance(normalisation, Taylor):
            scaled = (theory / normalisation).affine(slope, values)
        elif normalisation == 1:
            scaled = theory.affine(slope, values)
        elif self.literal:
            scaled = theory.affine(slope, normalisation * values)
        else:
            scaled = theory.affine(slope / normalisation, values)
        gram, solved = self.covariance.products(scaled)
        if self.normalisation_error:
            penalty = (1.0 - normalisation) * (1 / self.normalisation_error)
            if isinstance(penalty, Taylor):
                gram += penalty.gram(penalty)
            else:
                gram[0, 0] += penalty**2
        return Squares(gram, scaled, solved)

    @cached_property
    def _scaled(self) -> tuple[Floats, Floats]:
        """The scaled residuals for a theory of 0, and their slope by it."""
        return self.values / self.covariance.scale, -1 / self.covariance.scale

    def best_normalisation(self, theory: Floats) -> float:
        """The N that minimises Eq. (3) for this theory."""
        if not self.normalisation_error:
            return 1.0
        both = Taylor(np.column_stack([self.values, theory])) / self.covariance.scale
        (dd, dt), (_, tt) = self.covariance.products(both)[0]
        stiffness = self.normalisation_error**-2
        if self.literal:
            return float((dt + stiffness) / (dd + stiffness))
        # dχ²/dN = 0 is a quartic, with one positive root wherever D·T > 0.
        roots = np.roots([stiffness, -stiffness, 0, dt, -tt])
        positive = [root.real for root in roots if root.real > 0 and abs(root.imag) < 1e-9]
        return float(min(positive, key=lambda n: self(Taylor.constant(theory), n).chi2, default=1))
