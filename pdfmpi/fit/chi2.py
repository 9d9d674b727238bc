"""One experiment's χ² (Stump et al., hep-ph/0101051, Eqs. (3) and (5))."""

from dataclasses import dataclass

import numpy as np

from pdfmpi.arrays import Floats
from pdfmpi.cards.schema import Chi2Kind
from pdfmpi.data.experiments import Experiment
from pdfmpi.errors import InputError
from pdfmpi.taylor import Taylor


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
        return Covariance(sigma, beta, matrix, total, np.linalg.inv(root), False)

    def full(self) -> Floats:
        """V itself."""
        return _full(self.sigma, self.beta, self.matrix)

    def draw(self, rng: np.random.Generator) -> Floats:
        """Gaussian noise with this covariance."""
        noise = self.sigma * rng.normal(size=self.sigma.size)
        noise += self.beta @ rng.normal(size=self.beta.shape[1])
        if self.matrix is not None:
            noise += rng.multivariate_normal(
                np.zeros(noise.size), self.matrix, method="eigh", check_valid="ignore"
            )
        return noise

    def products(self, columns: Floats) -> tuple[Floats, Floats]:
        """Rᵀ V⁻¹ R for the (n, m) array R, and V⁻¹ times its first column."""
        scaled = columns / self.scale[:, None]
        projected = self.projector @ scaled
        gram, solved = projected.T @ projected, projected[:, 0] @ self.projector
        if self.by_sources:  # Eq. (5)
            gram, solved = scaled.T @ scaled - gram, scaled[:, 0] - solved
        return gram, solved / self.scale


def _full(sigma: Floats, beta: Floats, matrix: Floats | None) -> Floats:
    return np.diag(sigma**2) + beta @ beta.T + (0 if matrix is None else matrix)


@dataclass(frozen=True)
class Squares:
    """χ² = rᵀ V⁻¹ r to second order, less the curvature of the residuals r themselves."""

    gram: Floats  # (1 + P, 1 + P): χ², half its gradient, and half the Gauss-Newton matrix
    residuals: Taylor
    solved: Floats  # V⁻¹ r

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
            errors = errors if t0 is None else errors.following(values, t0)
            sigma = np.hypot(errors.additive, errors.multiplicative)
            return Chi2(values, Covariance.of(sigma, errors.shifts, errors.covariance))
        except np.linalg.LinAlgError:
            raise InputError(
                f"experiment '{experiment.name}': its covariance matrix is not positive definite. "
                "Give every point an uncorrelated error."
            ) from None

    def __call__(self, theory: Taylor, normalisation: Taylor | float = 1.0) -> Squares:
        if not self.normalisation_error:
            residuals = self.values - theory
            gram, solved = self.covariance.products(residuals.data)
            return Squares(gram, residuals, solved)
        if not isinstance(normalisation, Taylor):
            normalisation = Taylor(np.eye(1, theory.data.shape[-1])[0] * normalisation)
        if self.literal:
            residuals = normalisation * self.values - theory
        else:
            residuals = self.values - theory / normalisation
        gram, solved = self.covariance.products(residuals.data)
        penalty = ((1 - normalisation) / self.normalisation_error).data
        return Squares(gram + np.outer(penalty, penalty), residuals, solved)

    def best_normalisation(self, theory: Floats) -> float:
        """The N that minimises Eq. (3) for this theory."""
        if not self.normalisation_error:
            return 1.0
        (dd, dt), (_, tt) = self.covariance.products(np.column_stack([self.values, theory]))[0]
        stiffness = self.normalisation_error**-2
        if self.literal:
            return float((dt + stiffness) / (dd + stiffness))
        # dχ²/dN = 0 is a quartic, with one positive root wherever D·T > 0.
        roots = np.roots([stiffness, -stiffness, 0, dt, -tt])
        positive = [root.real for root in roots if root.real > 0 and abs(root.imag) < 1e-9]
        return float(min(positive, key=lambda n: self(Taylor.constant(theory), n).chi2, default=1))
