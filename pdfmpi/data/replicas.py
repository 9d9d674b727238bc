"""Pseudo-data that scatter as the real data do."""

from collections.abc import Sequence

import numpy as np

from pdfmpi.data.experiments import Experiment
from pdfmpi.support.arrays import Floats


def pseudo_data(
    experiments: Sequence[Experiment], theories: Sequence[Floats], rng: np.random.Generator
) -> tuple[Experiment, ...]:
    """Drawn with every correlation that the data have, whichever χ² fits or judges them.

    A shared source takes one value, even in experiments that the fit treats as independent.
    """
    pulls: dict[str, float] = {}
    drawn = []
    for experiment, theory in zip(experiments, theories, strict=True):
        exact = experiment.with_values(theory)
        errors = exact.errors
        shared = {s.name for dataset in exact.sets for s in dataset.errors.sources if s.shared}
        own = [
            pulls.setdefault(source.name, pull) if source.name in shared else pull
            for source, pull in zip(
                errors.sources, rng.normal(size=len(errors.sources)), strict=True
            )
        ]
        noise = np.hypot(errors.additive, errors.multiplicative) * rng.normal(size=theory.size)
        noise += errors.shifts @ np.array(own)
        if errors.covariance is not None:
            noise += rng.multivariate_normal(
                np.zeros(theory.size), errors.covariance, method="eigh", check_valid="ignore"
            )
        drawn.append(exact.with_values(theory + noise))
    return tuple(drawn)
