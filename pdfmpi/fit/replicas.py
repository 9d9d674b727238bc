"""Monte Carlo replicas of the real data.

For a linear problem, fits to data that scatter with the covariance of χ² itself have the covariance
of Δχ² = 1. So a replica is drawn with the errors as they are fitted, weights included, and keeps
them: errors that followed its own values would pull its fit down.
"""

from dataclasses import replace

import numpy as np

from pdfmpi.data.experiments import Experiment
from pdfmpi.data.uncertainties import Errors, Source
from pdfmpi.fit.chi2 import Chi2, Covariance
from pdfmpi.fit.problem import FitOptions
from pdfmpi.support.arrays import Floats


def replica_of(
    experiment: Experiment, t0: Floats, options: FitOptions, rng: np.random.Generator
) -> Experiment:
    """`t0` is the best fit's theory. A factor N of Eq. (3) is drawn only if it floats."""
    if not experiment.weight:
        return experiment
    chi2 = Chi2.of(experiment, experiment.fitted_with, t0, options.literal_normalisation)
    covariance, width = chi2.covariance, experiment.weight**-0.5
    values = experiment.values + width * _noise(covariance, rng)
    if options.normalisations == "floating":
        values *= np.exp(width * chi2.normalisation_error * rng.normal())
    sources = tuple(Source(str(k), multiplicative=False) for k in range(covariance.beta.shape[1]))
    fixed = Errors(covariance.sigma, 0 * values, sources, covariance.beta, covariance.matrix)
    errors = fixed.with_normalisation(values, chi2.normalisation_error)
    return replace(experiment, values=values, errors=errors, judged_with=experiment.fitted_with)


def _noise(covariance: Covariance, rng: np.random.Generator) -> Floats:
    if covariance.matrix is not None:
        return np.linalg.cholesky(covariance.full()) @ rng.normal(size=covariance.sigma.size)
    own = covariance.sigma * rng.normal(size=covariance.sigma.size)
    return own + covariance.beta @ rng.normal(size=covariance.beta.shape[1])
