"""A fit as a linear problem around its minimum."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from pdfmpi.fit.chi2 import Chi2
from pdfmpi.fit.evaluator import Evaluator, Probe, theory_of
from pdfmpi.support.arrays import Bools, Floats


@dataclass(frozen=True, eq=False, repr=False)
class Linearised:
    """Its rows are the priors and then the fitted points; its columns are the free variables.

    Normalisations are part of the covariance, and variables at a limit are held.
    """

    jacobian: Floats  #: (rows, columns): derivatives of the theory
    covariance: Floats  #: (rows, rows): all that the errors say
    weights: Floats  #: (rows,) of each one's experiment in the global χ²
    gradients: dict[str, Floats]  #: (columns,) of each observable

    def __repr__(self) -> str:
        return "Linearised({} rows, {} variables)".format(*self.jacobian.shape)


def linearise(
    evaluator: Evaluator, best: Floats, at_limit: Bools, gradients: Mapping[str, Floats]
) -> Linearised:
    problem = evaluator.problem
    free, widths = ~problem.is_normalisation & ~at_limit, problem.column("prior_width")
    directions, has_prior = np.eye(best.size)[:, free], np.isfinite(widths) & free
    predictor = evaluator.at(Probe(best, directions, best))[1]
    rows, blocks, weights = [directions[has_prior]], [np.diag(widths[has_prior] ** 2)], [1.0]
    for experiment in (e for e in problem.experiments if e.weight):
        theory = theory_of(experiment, predictor)
        rows.append(theory.jacobian)
        blocks.append(Chi2.of(experiment, "correlated", theory.value, False).covariance.full())
        weights.append(experiment.weight)
    return Linearised(
        jacobian=np.vstack(rows),
        covariance=block_diag(*blocks),
        weights=np.repeat(weights, [len(block) for block in blocks]),
        gradients={name: gradient[free] for name, gradient in gradients.items()},
    )
