"""Results of format 1, as format 2 holds them. What format 1 did not store is NaN or empty."""

from dataclasses import replace
from typing import Any

import numpy as np

from pdfmpi.store.result import UNVARIED, Result


def from_format_1(result: Result) -> Result:
    """`result` has None in the newer fields."""
    data_chi2 = sum(own.weight * own.fitted_chi2 for own in result.experiments)
    fit = result.fit
    unvaried: dict[str, Any] = UNVARIED
    return replace(
        result,
        fit=replace(
            fit, prior_chi2=max(fit.chi2 - data_chi2, 0.0), start_chi2=np.array([fit.chi2])
        ),
        experiments=tuple(
            replace(own, source_theory=("",) * len(own.source_names)) for own in result.experiments
        ),
        sets=tuple(
            replace(
                own,
                group=-1,
                chi2=np.nan,
                theory_errors="",
                widths=np.nan * own.values,
                sqrt_s=np.nan * own.values,
                reference="",
            )
            for own in result.sets
        ),
        observables=tuple(replace(own, **unvaried) for own in result.observables),
        run=replace(result.run, card_folder="", data_folder=""),
        points=tuple(replace(own, **unknown_at_a_point(result)) for own in result.points),
    )


def unknown_at_a_point(result: Result) -> dict[str, Any]:
    sets, groups = np.full(len(result.sets), np.nan), np.full(len(result.groups), np.nan)
    return {"set_chi2": sets, "set_slopes": sets, "group_chi2": groups, "group_slopes": groups}
