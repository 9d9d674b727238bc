"""Appendix A: what Δχ² is one standard deviation, when a χ² ignores correlations."""

import numpy as np

from pdfmpi.support.arrays import Floats


def delta_chi2_of_one_sigma(
    jacobian: Floats, assumed: Floats, true: Floats, gradient: Floats
) -> float:
    """For the theory J a, fitted with the covariance `assumed` while the data scatter by `true`.

    The estimate of X = gradient · a has the variance Σ² = rᵀ true r, where r is its response to
    the data. The fit's own curvature would give 1/D = rᵀ assumed r, and Δχ² = Σ² D. For repeated
    measurements of one number this is the paper's formula. Priors are further rows of J.
    """
    weighted = np.linalg.solve(assumed, jacobian)
    response = weighted @ np.linalg.solve(jacobian.T @ weighted, gradient)
    return float(response @ true @ response / (response @ assumed @ response))
