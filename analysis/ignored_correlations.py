"""Appendix A: the Δχ² of one standard deviation when correlations are ignored.

Prints it for the paper's three examples. Given a run, it does so for each observable too: for a fit
to the same data with every error in quadrature, linearised at the run's best fit. The true
covariance is all that the tables say, normalisations included.

python analysis/ignored_correlations.py [RUN] [--data-dir DIR]
"""

import argparse

import numpy as np

import pdfmpi


def one_sigma(fit: pdfmpi.Linearised, name: str) -> float:
    """For a fit that keeps only the diagonal of the covariance, while the data scatter by it all.

    With r the response of the observable to the data, its true variance is Σ² = rᵀ V r. The fit's
    own curvature claims 1/D = rᵀ diag(V) r, and Δχ² = Σ² D.
    """
    assumed = np.diag(fit.covariance) / fit.weights
    weighted = fit.jacobian / assumed[:, None]
    response = weighted @ np.linalg.solve(fit.jacobian.T @ weighted, fit.gradients[name])
    return float(response @ fit.covariance @ response / (response**2 @ assumed))


def main(run: str | None, data_dir: str | None) -> None:
    n = 100
    pairs = np.linalg.inv(np.kron(np.eye(n // 2), [[1, 0.5], [0.5, 1]]))
    for name, covariance in (
        ("Example 1, uncorrelated", np.eye(n)),
        ("Example 2, pairs with c = 0.5", pairs),
        ("Example 3, a common error s = σ, N = 100", np.eye(n) + 1),
    ):
        mean = pdfmpi.Linearised(np.ones((n, 1)), covariance, np.ones(n), {name: np.ones(1)})
        print(f"{name}: {one_sigma(mean, name):.4g}")
    if run is not None:
        fit = pdfmpi.load(run).linearised(data_dir)
        for name in fit.gradients:
            print(f"{name}: {one_sigma(fit, name):.4g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", nargs="?")
    parser.add_argument("--data-dir", help="Where the run's data files are.")
    try:
        main(**vars(parser.parse_args()))
    except pdfmpi.InputError as error:
        parser.exit(2, f"error: {error}\n")
