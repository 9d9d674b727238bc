"""Appendix A: the Δχ² of one standard deviation when correlations are ignored.

Prints it for the paper's three examples. Given a run, it does so for each observable too: for a fit
to the same data with every error in quadrature, linearised at the run's best fit. The true
covariance is all that the tables say, normalisations included.

python analysis/ignored_correlations.py [RUN] [--data-dir DIR]
"""

import click
import numpy as np
from scipy.linalg import block_diag

from pdfmpi.analysis.correlations import delta_chi2_of_one_sigma
from pdfmpi.cli.scripts import script
from pdfmpi.commands.prepare import team_of_run
from pdfmpi.fit.chi2 import Chi2
from pdfmpi.fit.evaluator import Probe, theory_of
from pdfmpi.store import folder


@script(__doc__)
@click.argument("run", required=False)
@click.option("--data-dir", help="Where the run's data files are.")
def main(run: str | None, data_dir: str | None) -> None:
    n = 100
    examples = {
        "Example 1, uncorrelated": np.eye(n),
        "Example 2, pairs with c = 0.5": np.linalg.inv(
            np.kron(np.eye(n // 2), [[1, 0.5], [0.5, 1]])
        ),
        "Example 3, a common error s = σ, N = 100": np.eye(n) + 1,
    }
    for name, true in examples.items():
        value = delta_chi2_of_one_sigma(np.ones((n, 1)), np.diag(np.diag(true)), true, np.ones(1))
        click.echo(f"{name}: {value:.4g}")
    if run is None:
        return

    result = folder.load(run)
    evaluator = team_of_run(result, data_dir, quiet=True).evaluator
    problem, best = evaluator.problem, result.fit.variables
    free = ~problem.is_normalisation & ~result.fit.at_limit
    predictor = evaluator.at(Probe(best, np.eye(best.size)[:, free], best))[1]
    widths = problem.column("prior_width")
    has_prior = np.isfinite(widths) & free
    rows, blocks, weights = (
        [np.eye(best.size)[has_prior][:, free]],
        [np.diag(widths[has_prior] ** 2)],
        [1.0],
    )
    for experiment in (e for e in problem.experiments if e.weight):
        theory = theory_of(experiment, predictor)
        rows.append(theory.jacobian)
        blocks.append(Chi2.of(experiment, "correlated", theory.value, False).covariance.full())
        weights.append(experiment.weight)
    assumed = np.concatenate([np.diag(block) / w for block, w in zip(blocks, weights, strict=True)])
    for record in result.observables:
        value = delta_chi2_of_one_sigma(
            np.vstack(rows), np.diag(assumed), block_diag(*blocks), record.gradient[free]
        )
        click.echo(f"{record.name}: {value:.4g}")


if __name__ == "__main__":
    main()
