"""`pdfmpi predict`: what follows from a given PDF."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.assembly import pdfs
from pdfmpi.assembly.data import experiments_of
from pdfmpi.assembly.observables import observables_of
from pdfmpi.assembly.problem import check_kinematics
from pdfmpi.cards.reader import Source
from pdfmpi.data import misfit
from pdfmpi.data.experiments import Experiment, combine
from pdfmpi.fit.chi2 import Chi2
from pdfmpi.fit.evaluator import theory_of
from pdfmpi.parallel.node import Node
from pdfmpi.support.arrays import Floats
from pdfmpi.support.taylor import Taylor


def predict(
    source: Source, pdf: str | Path, normalisations: str | Path | None, quiet: bool
) -> dict[str, Any]:
    """Only the factors N of Eq. (3) are fitted, to `pdf` or else to `normalisations`."""
    given = [pdfs.find(source, name) for name in (pdf, normalisations) if name is not None]
    observables = observables_of(source)
    experiments = experiments_of(Node(None), source, quiet)
    check_kinematics(source, experiments, max(item.q_range[0] for item in given))
    formulas = [data.theory for experiment in experiments for data in experiment.sets]
    wanted = formulas + [observable.formula for observable in observables]
    predictor = held = pdfs.predictor(source, given[0], wanted, quiet)
    if normalisations is not None:
        held = pdfs.predictor(source, given[1], formulas, quiet)
    literal = source.card.fit.literal_normalisation

    def chi2_of(experiment: Experiment, theory: Floats, n: float, t0: bool = True) -> float:
        function = Chi2.of(experiment, experiment.fitted_with, theory if t0 else None, literal)
        return function(Taylor.constant(theory), n).chi2

    by_experiment: dict[str, Any] = {}
    by_set: dict[str, Any] = {}
    compared = []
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
            alone = combine(data.name, [data])
            chi2 = chi2_of(alone, own, n)
            compared.append(misfit.Comparison(data.name, chi2, data.values, own, data.widths))
            by_set[data.name] = {
                "n": data.rows.size,
                "chi2": chi2,
                "experimental_chi2": chi2_of(alone, own, n, t0=False),
                "theory_errors": data.errors.theory_parts,
                "experiment": experiment.name,
                "normalisation": n,
                "rows": data.rows.tolist(),
                "theory": own.tolist(),
                "values": data.values.tolist(),
            }
    with np.errstate(all="ignore"):
        values = {o.name: float(predictor(o.formula).value[0]) for o in observables}
    notes = misfit.warnings(compared)
    for warning in notes:
        logging.getLogger(__name__).warning("%s", warning)
    notes += [f"{s.name}: {note}" for e in experiments for s in e.sets for note in s.notes]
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
