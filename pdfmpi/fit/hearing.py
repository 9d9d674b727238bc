"""What every judge, set and group says of one place in the space of variables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pdfmpi.data.judges import Judge
from pdfmpi.fit.evaluator import Evaluator, Probe, Verdict
from pdfmpi.fit.objective import Team, prior_residuals
from pdfmpi.support.arrays import Floats
from pdfmpi.support.taylor import Taylor


@dataclass(frozen=True)
class Verdicts:
    """Arrays over several judges; see `Verdict`."""

    fitted: Floats
    judged: Floats
    slopes: Floats  # (judges, P)
    normalisations: Floats


@dataclass(frozen=True)
class Hearing:
    judges: Verdicts
    sets: Verdicts
    groups: Verdicts
    priors: float  # their χ²
    chi2: float  # the global one


def hear(team: Team, probe: Probe) -> Hearing:
    problem, found = team.evaluator.problem, team.gather(Evaluator.verdicts, probe)

    def of(judges: Sequence[Judge]) -> Verdicts:
        parts: list[list[Verdict]] = [[found[k][sets] for k, sets in j.parts] for j in judges]
        return Verdicts(
            fitted=np.array([sum(part.fitted for part in own) for own in parts]),
            judged=np.array([sum(part.judged for part in own) for own in parts]),
            slopes=np.array([sum(part.slopes for part in own) for own in parts]),
            normalisations=np.array([own[0].normalisation for own in parts]),
        )

    priors = float(np.sum(prior_residuals(problem, Taylor.constant(probe.theta)).value ** 2))
    wholes = zip(problem.experiments, found, strict=True)
    chi2 = priors + sum(e.weight * own[tuple(range(len(e.sets)))].fitted for e, own in wholes)
    jury = problem.jury
    return Hearing(of(jury.judges), of(jury.sets), of(jury.groups), priors, chi2)
