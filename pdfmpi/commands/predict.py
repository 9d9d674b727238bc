"""`pdfmpi predict` and `pdfmpi evolve`: what follows from a given PDF."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi import progress
from pdfmpi.arrays import Floats
from pdfmpi.cards.reader import Source
from pdfmpi.commands import pdfs
from pdfmpi.commands.prepare import read_sets
from pdfmpi.data.experiments import Experiment, combine, group
from pdfmpi.errors import InputError
from pdfmpi.fit.chi2 import Chi2
from pdfmpi.fit.evaluator import theory_of
from pdfmpi.fit.problem import check_kinematics, check_scales
from pdfmpi.parallel.node import Node
from pdfmpi.partons.evolved import evolved
from pdfmpi.processes.formula import Term
from pdfmpi.processes.library import Library, Predictor
from pdfmpi.processes.observables import observables_of
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.evolution import Q_MAX
from pdfmpi.qcd.theory import Theory
from pdfmpi.taylor import Taylor


def predict(
    source: Source, pdf: str | Path, normalisations: str | Path | None, quiet: bool
) -> dict[str, Any]:
    """Only the factors N of Eq. (3) are fitted, to `pdf` or else to `normalisations`."""
    given = [pdfs.find(name) for name in (pdf, normalisations) if name is not None]
    observables = observables_of(source)
    experiments = group(source, read_sets(Node(None), source, quiet))
    terms = [term for experiment in experiments for term in experiment.terms()]
    own_terms = terms + [term for o in observables for term in o.formula.terms()]
    check_kinematics(source, experiments, observables, max(item.q0 for item in given))
    predictor = held = _predictor(source, given[0], own_terms, quiet)
    if normalisations is not None:
        held = _predictor(source, given[1], terms, quiet)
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
    found = pdfs.find(pdf)
    for flag, values, low, high in (("x", x, xgrid.X_MIN, 1.0), ("q", q, found.q0, Q_MAX)):
        outside = [value for value in values if not low <= value <= high]
        if outside or not len(values):
            wrong = f"{outside[0]:g} is out of range" if outside else "no value is given"
            raise InputError(f"--{flag}: {wrong}. Give values from {low:g} to {high:g}.")
    if any(xgrid.X_ACCURATE < value < 1 for value in x):
        logging.getLogger(__name__).warning(
            "Above x = %g the grid resolves the distributions only roughly.", xgrid.X_ACCURATE
        )
    theory = _theory(source, found)
    xf = evolved((theory, found.q0, found.inputs), x, q)
    return {
        "x": [float(value) for value in x],
        "q": [float(value) for value in q],
        "alpha_s": theory.coupling(q).tolist(),
        "xf": {name: xf[:, k].tolist() for k, name in enumerate(flavours.PARTONS)},
    }


def _theory(source: Source, pdf: pdfs.Pdf) -> Theory:
    """The card's. A run's PDF belongs with the theory that it was fitted with."""
    theory = Theory(**source.card.theory.model_dump())
    if pdf.result is not None:
        if source.card.fit.free_alpha_s:
            theory = replace(theory, alpha_s=pdf.result.fit.alpha_s)
        if theory != pdf.result.theory:
            logging.getLogger(__name__).warning(
                "The PDF was fitted with %s, but is evolved with the card's %s.",
                pdf.result.theory,
                theory,
            )
    check_scales(source, [theory], pdf.q0)
    return theory


def _predictor(source: Source, pdf: pdfs.Pdf, terms: list[Term], quiet: bool) -> Predictor:
    library = Library((_theory(source, pdf),), pdf.q0)
    with progress.stage("Tables", len(terms), "tables", quiet) as stage:
        for term in terms:
            library.provide([term])
            stage.advance()
    return library.predictor(Taylor.constant(pdf.inputs.ravel()))
