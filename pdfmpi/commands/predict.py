"""`pdfmpi predict` and `pdfmpi evolve`: what follows from a given PDF."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.arrays import Floats
from pdfmpi.cards.reader import Source
from pdfmpi.commands import pdfs
from pdfmpi.commands.prepare import read_sets
from pdfmpi.data.experiments import Experiment, combine, group
from pdfmpi.errors import InputError
from pdfmpi.fit.chi2 import Chi2
from pdfmpi.fit.evaluator import theory_of
from pdfmpi.fit.problem import check_kinematics
from pdfmpi.observables.definitions import observables_of
from pdfmpi.parallel.node import Node
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.taylor import Taylor


def predict(
    source: Source, pdf: str | Path, normalisations: str | Path | None, quiet: bool
) -> dict[str, Any]:
    """Only the factors N of Eq. (3) are fitted, to `pdf` or else to `normalisations`."""
    given = [pdfs.find(source, name) for name in (pdf, normalisations) if name is not None]
    observables = observables_of(source)
    experiments = group(source, read_sets(Node(None), source, quiet))
    check_kinematics(source, experiments, max(item.q_range[0] for item in given))
    formulas = [data.theory for experiment in experiments for data in experiment.sets]
    wanted = formulas + [observable.formula for observable in observables]
    predictor = held = pdfs.predictor(source, given[0], wanted, quiet)
    if normalisations is not None:
        held = pdfs.predictor(source, given[1], formulas, quiet)
    literal = source.card.fit.literal_normalisation

    def chi2_of(experiment: Experiment, theory: Floats, n: float) -> float:
        function = Chi2.of(experiment, experiment.fitted_with, theory, literal)
        return function(Taylor.constant(theory), n).chi2

    by_experiment, by_set = {}, {}
    for experiment in experiments:
        theory, n = theory_of(experiment, predictor).value, 1.0
        if experiment.normalisation_error:
            function = Chi2.of(experiment, "uncorrelated", None, literal)
            n = function.best_normalisation(theory_of(experiment, held).value)
        by_experiment[experiment.name] = {
            "n": experiment.values.size,
            "chi2": chi2_of(experiment, theory, n),
            "weight": experiment.weight,
            "normalisation": n,
        }
        for data, own in zip(experiment.sets, experiment.split(theory), strict=True):
            by_set[data.name] = {
                "n": data.rows.size,
                "chi2": chi2_of(combine(data.name, [data]), own, n),
                "experiment": experiment.name,
                "normalisation": n,
                "rows": data.rows.tolist(),
                "theory": own.tolist(),
                "values": data.values.tolist(),
            }
    with np.errstate(all="ignore"):
        values = {o.name: float(predictor(o.formula).value[0]) for o in observables}
    notes = [f"{s.name}: {note}" for e in experiments for s in e.sets for note in s.notes]
    notes += [f"{o.name}: {note}" for o in observables for note in o.notes]
    return {
        "n": sum(item["n"] for item in by_experiment.values() if item["weight"]),
        "chi2": float(sum(item["weight"] * item["chi2"] for item in by_experiment.values())),
        "observables": {name: v if np.isfinite(v) else None for name, v in values.items()},
        "units": {o.name: o.unit for o in observables},
        "data": by_set,
        "experiments": by_experiment,
        "notes": notes,
    }


def evolve(
    source: Source, pdf: str | Path, x: Sequence[float], q: Sequence[float]
) -> dict[str, Any]:
    found = pdfs.find(source, pdf)
    for flag, values, low, high in (("x", x, found.x_min, 1.0), ("q", q, *found.q_range)):
        outside = [value for value in values if not low * (1 - 1e-9) <= value <= high * (1 + 1e-9)]
        if outside or not len(values):
            wrong = f"{outside[0]:g} is out of range" if outside else "no value is given"
            raise InputError(f"--{flag}: {wrong}. Give values from {low:g} to {high:g}.")
    if any(xgrid.X_ACCURATE < value < 1 for value in x):
        logging.getLogger(__name__).warning(
            "Above x = %g the grid resolves the distributions only roughly.", xgrid.X_ACCURATE
        )
    xf = found.xf(x, q)
    return {
        "x": [float(value) for value in x],
        "q": [float(value) for value in q],
        "alpha_s": found.coupling(q).tolist(),
        "xf": {name: xf[:, k].tolist() for k, name in enumerate(flavours.PARTONS)},
    }
