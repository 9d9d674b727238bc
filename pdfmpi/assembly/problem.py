"""From a card to the problem that it poses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pdfmpi.assembly.data import experiments_of
from pdfmpi.assembly.observables import observables_of
from pdfmpi.assembly.start import starting_values
from pdfmpi.assembly.theory import check_scales, input_scale, parametrisation_of, theory_of
from pdfmpi.cards.reader import Source
from pdfmpi.data.experiments import Experiment
from pdfmpi.fit.problem import FitOptions, Problem, normalisation_name
from pdfmpi.observables.kinds import Observable
from pdfmpi.parallel.node import Node
from pdfmpi.partons.parameters import Variable
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.theory import Theory

_ALPHA_S_NODES = 5


def problem_of(node: Node, source: Source, quiet: bool) -> Problem:
    observables = observables_of(source)
    # Every mistake outside the data shows here, before they are read.
    start = starting_values(source, _pose(source, observables, ()))
    problem = _pose(source, observables, experiments_of(node, source, quiet), start)
    if not any(experiment.weight for experiment in problem.experiments):
        raise source.error(
            "data",
            "there is nothing to fit. Add [[data]] with a weight above 0, or "
            'extends = "default" at the top.',
        )
    for judge in (judge for judge in problem.jury.judges if len(judge.parts) > 1):
        raise source.error("data", f"'{judge.name}' names a set and an experiment. Rename one.")
    if not problem.free_in_scans.any():
        raise source.error("input.parameters", "every parameter is fixed. Free at least one.")
    return problem


def check_kinematics(source: Source, experiments: Sequence[Experiment], q0: float) -> None:
    """Evolution goes only upward from the input scale."""
    for data in (data for experiment in experiments for data in experiment.sets):
        for key, limit in (("q2", q0**2), ("mass", q0), ("x", xgrid.X_MIN)):
            if key in data.kinematics and (lowest := data.kinematics[key].min()) < limit:
                raise source.error(
                    f"data '{data.name}'",
                    f"it has a point at {key} = {lowest:g}, and the PDFs start at {limit:g}. "
                    f"Set the cut {key}_min to at least that.",
                )
    for entry in (*source.card.observable, *source.card.scan):
        if (scale := np.min(entry.q or entry.mass or np.inf)) < q0:
            raise source.error(
                f"observable '{entry.name}'",
                f"its scale {scale:g} GeV is below the input scale. Choose at least {q0:g} GeV.",
            )


def _pose(
    source: Source,
    observables: tuple[Observable, ...],
    experiments: tuple[Experiment, ...],
    start: Mapping[str, float] | None = None,
) -> Problem:
    """`start` has starting values by name."""
    card, options = source.card, source.card.fit
    parametrisation = parametrisation_of(source, start)
    variables = list(parametrisation.variables)
    theories: tuple[Theory, ...] = (theory_of(card),)
    if options.free_alpha_s:
        low, high = options.alpha_s_range
        if not 0.05 <= low <= card.theory.alpha_s <= high <= 0.2 or low == high:
            raise source.error(
                "fit.alpha_s_range",
                f"give [lowest, highest] around theory.alpha_s = {card.theory.alpha_s:g}.",
            )
        nodes = low + (high - low) * (np.polynomial.chebyshev.chebpts1(_ALPHA_S_NODES) + 1) / 2
        theories = tuple(replace(theories[0], alpha_s=float(node)) for node in nodes)
        prior = options.alpha_s_prior or (0.0, np.inf)
        variables.append(Variable("alpha_s", card.theory.alpha_s, low, high, 0.02, *prior))
    check_scales(source, theories, input_scale(card))
    check_kinematics(source, experiments, input_scale(card))
    variables += [
        Variable(normalisation_name(experiment), 1.0, 0.1, 10.0, scale=0.3)
        for experiment in experiments
        if experiment.normalisation_error and experiment.weight
    ]
    return Problem(
        theories=theories,
        q0=input_scale(card),
        parametrisation=parametrisation,
        options=FitOptions(
            options.normalisations,
            options.seed,
            options.literal_normalisation,
            options.free_alpha_s,
            options.judge_by,
        ),
        variables=tuple(variables),
        experiments=experiments,
        observables=observables,
        followed=_followed(card.followed, observables),
    )


def _followed(names: set[str] | None, observables: Sequence[Observable]) -> tuple[int, ...] | None:
    if names is None:
        return None
    return tuple(k for k, own in enumerate(observables) if own.name.lower() in names)
