"""The records of a best fit."""

import importlib.metadata
import platform
from collections.abc import Iterator

import numpy as np

from pdfmpi.cards.reader import Source
from pdfmpi.errors import RunError
from pdfmpi.fit.evaluator import Evaluator, Probe, Residuals
from pdfmpi.fit.hearing import Verdicts, hear
from pdfmpi.fit.objective import Objective, Team, observables
from pdfmpi.fit.problem import Problem
from pdfmpi.store.result import (
    UNVARIED,
    BestFit,
    ExperimentRecord,
    GroupRecord,
    ObservableRecord,
    Result,
    RunRecord,
    SetRecord,
)
from pdfmpi.support.arrays import Floats

_PACKAGES = ("pdfmpi", "numpy", "scipy", "netCDF4", "mpi4py", "nnpdf-data")
_KINEMATICS = ("x", "q2", "y", "mass", "rapidity", "pt", "sqrt_s")


def describe(source: Source, team: Team, theta: Floats) -> Result:
    """A result with no scans yet."""
    card, problem = source.card, team.evaluator.problem
    here = Objective(team, theta, np.ones(theta.size, dtype=bool))(theta)
    if here is None:
        raise RunError("The best fit has no finite χ². Run again with --force.")
    probe = Probe(theta, np.eye(theta.size), theta)
    heard = hear(team, probe)
    residuals = team.gather(Evaluator.residuals, Probe(theta, np.zeros((theta.size, 0)), theta))
    with np.errstate(all="ignore"):
        values = observables(team.evaluator, probe)
    fit = BestFit(
        variable_names=tuple(variable.name for variable in problem.variables),
        parameter_names=problem.parametrisation.form.names,
        variables=theta,
        at_limit=(theta <= problem.column("lower")) | (theta >= problem.column("upper")),
        scanned=problem.free_in_scans,
        hessian=here.hessian,
        parameters=problem.parametrisation.parameters(theta[: problem.n_form]),
        alpha_s=float(theta[problem.n_form]) if card.fit.free_alpha_s else card.theory.alpha_s,
        q0=problem.q0,
        chi2=here.chi2,
        prior_chi2=heard.priors,
        start_chi2=np.array([here.chi2]),
    )
    records = tuple(
        ObservableRecord(
            o.name, o.unit, o.description, o.checksum, "\n".join(o.notes), value, slopes, **UNVARIED
        )
        for o, value, slopes in zip(
            problem.observables, values.value.tolist(), values.jacobian, strict=True
        )
    )
    versions = {name: importlib.metadata.version(name) for name in _PACKAGES}
    versions["python"] = platform.python_version()
    nothing = np.zeros(1)
    run = RunRecord(
        False,
        0,
        0,
        0,
        1,
        0.0,
        nothing,
        nothing,
        nothing,
        str(source.folder),
        str(source.data_dir or ""),
    )
    tree = card.model_dump(mode="json", exclude_none=True)
    experiments = tuple(_experiments(problem, heard.judges, residuals))
    sets = tuple(_sets(problem, heard.sets, residuals))
    groups = tuple(GroupRecord(group.name, group.n) for group in problem.jury.groups)
    return Result(
        tree, versions, fit, experiments, sets, groups, records, (), (), run, problem.followed
    )


def _experiments(
    problem: Problem, verdicts: Verdicts, residuals: list[Residuals]
) -> Iterator[ExperimentRecord]:
    """One for each judge. Its sources are those that move its points, as the whole fit has them."""
    for k, judge in enumerate(problem.jury.judges):
        ((index, sets),) = judge.parts
        experiment, pulls = problem.experiments[index], residuals[index].pulls
        shifts = experiment.split(experiment.errors.shifts[:, : pulls.size])
        moving = np.flatnonzero(np.vstack([shifts[own] for own in sets]).any(axis=0))
        sources = [experiment.errors.sources[own] for own in moving]
        yield ExperimentRecord(
            name=judge.name,
            n=judge.n,
            weight=experiment.weight,
            fitted_with=experiment.fitted_with,
            judged_with=experiment.judged_with,
            fitted_chi2=float(verdicts.fitted[k]),
            judged_chi2=float(verdicts.judged[k]),
            gradient=verdicts.slopes[k],
            normalisation=float(verdicts.normalisations[k]),
            source_names=tuple(source.name for source in sources),
            source_pulls=pulls[moving],
            source_theory=tuple(source.theory for source in sources),
        )


def _sets(problem: Problem, verdicts: Verdicts, residuals: list[Residuals]) -> Iterator[SetRecord]:
    judge_of, group_of = (
        {
            (index, own): k
            for k, judge in enumerate(judges)
            for index, sets in judge.parts
            for own in sets
        }
        for judges in (problem.jury.judges, problem.jury.groups)
    )
    for judge, chi2 in zip(problem.jury.sets, verdicts.fitted.tolist(), strict=True):
        ((index, (place,)),) = judge.parts
        experiment, rest = problem.experiments[index], residuals[index]
        data, absent = experiment.sets[place], np.full(judge.n, np.nan)
        yield SetRecord(
            name=data.name,
            experiment=judge_of[index, place],
            group=group_of[index, place],
            chi2=chi2,
            theory_errors=", ".join(data.errors.theory_parts),
            description=data.description,
            origin=data.origin,
            reference=data.reference,
            checksum=data.checksum,
            notes="\n".join(data.notes),
            rows=data.rows,
            **{key: data.kinematics.get(key, absent) for key in _KINEMATICS},
            values=data.values,
            errors=data.errors.total(),
            theory=experiment.split(rest.theory)[place],
            shifts=experiment.split(rest.shift)[place],
            widths=data.widths,
            residual_errors=experiment.split(rest.error)[place],
        )
