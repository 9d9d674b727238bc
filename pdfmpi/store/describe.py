"""The records of a best fit."""

import importlib.metadata
import platform

import numpy as np

from pdfmpi.cards.schema import Card
from pdfmpi.errors import RunError
from pdfmpi.fit.evaluator import Evaluator, Probe
from pdfmpi.fit.objective import Objective, Team, observables
from pdfmpi.store.result import (
    BestFit,
    ExperimentRecord,
    ObservableRecord,
    Result,
    RunRecord,
    SetRecord,
)
from pdfmpi.support.arrays import Floats

_PACKAGES = ("pdfmpi", "numpy", "scipy", "netCDF4", "mpi4py", "nnpdf-data")
_KINEMATICS = ("x", "q2", "y", "mass", "rapidity", "pt")


def describe(card: Card, team: Team, theta: Floats) -> Result:
    """A result with no scans yet."""
    problem = team.evaluator.problem
    here = Objective(team, theta, np.ones(theta.size, dtype=bool))(theta)
    if here is None:
        raise RunError("The best fit has no finite χ². Run again with --force.")
    probe = Probe(theta, np.eye(theta.size), theta)
    verdicts = team.gather(Evaluator.verdict, probe)
    residuals = team.gather(Evaluator.residuals, Probe(theta, np.zeros((theta.size, 0)), theta))
    with np.errstate(all="ignore"):
        values = observables(team.evaluator, probe)

    experiments, sets = [], []
    for index, (e, verdict, rest) in enumerate(
        zip(problem.experiments, verdicts, residuals, strict=True)
    ):
        experiments.append(
            ExperimentRecord(
                name=e.name,
                n=e.values.size,
                weight=e.weight,
                fitted_with=e.fitted_with,
                judged_with=e.judged_with,
                fitted_chi2=verdict.fitted,
                judged_chi2=verdict.judged,
                gradient=verdict.slopes,
                normalisation=verdict.normalisation,
                source_names=tuple(source.name for source in e.errors.sources[: rest.pulls.size]),
                source_pulls=rest.pulls,
            )
        )
        pieces = e.split(rest.theory), e.split(rest.shift), e.split(rest.error)
        for data, theory, shifts, errors in zip(e.sets, *pieces, strict=True):
            absent = np.full(data.rows.size, np.nan)
            sets.append(
                SetRecord(
                    name=data.name,
                    experiment=index,
                    description=data.description,
                    origin=data.origin,
                    checksum=data.checksum,
                    notes="\n".join(data.notes),
                    rows=data.rows,
                    **{key: data.kinematics.get(key, absent) for key in _KINEMATICS},
                    values=data.values,
                    errors=data.errors.total(),
                    theory=theory,
                    shifts=shifts,
                    residual_errors=errors,
                )
            )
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
    )
    records = tuple(
        ObservableRecord(o.name, o.unit, o.description, o.checksum, "\n".join(o.notes), *numbers)
        for o, *numbers in zip(
            problem.observables, values.value.tolist(), values.jacobian, strict=True
        )
    )
    versions = {name: importlib.metadata.version(name) for name in _PACKAGES}
    versions["python"] = platform.python_version()
    nothing = np.zeros(1)
    run = RunRecord(False, 0, 0, 0, 1, 0.0, nothing, nothing, nothing)
    tree = card.model_dump(mode="json", exclude_none=True)
    return Result(tree, versions, fit, tuple(experiments), tuple(sets), records, (), (), run)
