"""`pdfmpi predict`: what follows from a given PDF."""

import logging
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.assembly import pdfs
from pdfmpi.assembly.data import experiments_of
from pdfmpi.assembly.observables import observables_of
from pdfmpi.assembly.problem import check_kinematics
from pdfmpi.cards.reader import Source
from pdfmpi.data import misfit
from pdfmpi.data.experiments import combine
from pdfmpi.data.judges import Jury
from pdfmpi.fit.chi2 import Chi2
from pdfmpi.fit.evaluator import theory_of
from pdfmpi.parallel.node import Node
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
    theories = [theory_of(experiment, predictor).value for experiment in experiments]
    factors = [
        Chi2.of(e, "uncorrelated", None, literal).best_normalisation(theory_of(e, held).value)
        if e.normalisation_error
        else 1.0
        for e in experiments
    ]

    @cache
    def chi2_of(index: int, sets: tuple[int, ...], t0: bool = True) -> float:
        experiment = experiments[index]
        part = combine(experiment.name, [experiment.sets[k] for k in sets])
        theory = np.concatenate([experiment.split(theories[index])[k] for k in sets])
        function = Chi2.of(part, part.fitted_with, theory if t0 else None, literal)
        return function(Taylor.constant(theory), factors[index]).chi2

    by_experiment, by_set, compared = {}, {}, []
    for judge in Jury.of(experiments, source.card.fit.judge_by).judges:
        index, sets = judge.parts[0]
        experiment, common = experiments[index], {"normalisation": factors[index]}
        own = {"n": judge.n, "chi2": chi2_of(index, sets), "weight": experiment.weight}
        by_experiment[judge.name] = own | common
        for k in sets:
            data, theory = experiment.sets[k], experiment.split(theories[index])[k]
            chi2 = chi2_of(index, (k,))
            compared.append(misfit.Comparison(data.name, chi2, data.values, theory, data.widths))
            by_set[data.name] = common | {
                "n": data.rows.size,
                "chi2": chi2,
                "experimental_chi2": chi2_of(index, (k,), t0=False),
                "theory_errors": data.errors.theory_parts,
                "experiment": judge.name,
                "rows": data.rows.tolist(),
                "theory": theory.tolist(),
                "values": data.values.tolist(),
            }
    wholes = (e.weight * chi2_of(k, tuple(range(len(e.sets)))) for k, e in enumerate(experiments))
    with np.errstate(all="ignore"):
        values = {o.name: float(predictor(o.formula).value[0]) for o in observables}
    notes = misfit.warnings(compared)
    for warning in notes:
        logging.getLogger(__name__).warning("%s", warning)
    notes += [f"{s.name}: {note}" for e in experiments for s in e.sets for note in s.notes]
    notes += [f"{o.name}: {note}" for o in observables for note in o.notes]
    return {
        "n": sum(e.values.size for e in experiments if e.weight),
        "chi2": float(sum(wholes)),
        "observables": {name: v if np.isfinite(v) else None for name, v in values.items()},
        "units": {o.name: o.unit for o in observables},
        "data": by_set,
        "experiments": by_experiment,
        "columns": {
            data.name: [{"column": title, "read_as": meaning} for title, meaning in data.reading]
            for experiment in experiments
            for data in experiment.sets
            if data.reading
        },
        "notes": notes,
    }
