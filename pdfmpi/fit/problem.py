"""All that is to be fitted, in the form that every rank receives."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from pdfmpi.data.experiments import Experiment
from pdfmpi.data.judges import JudgeBy, Jury
from pdfmpi.observables.kinds import Observable
from pdfmpi.partons.parameters import Parametrisation, Variable
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Bools, Floats
from pdfmpi.tables.formula import Term

Normalisations = Literal["held", "floating", "random"]


@dataclass(frozen=True)
class FitOptions:
    normalisations: Normalisations  # what the factors N do during scans (Sec. 4.3)
    seed: int
    literal_normalisation: bool
    free_alpha_s: bool
    judge_by: JudgeBy


@dataclass(frozen=True)
class Problem:
    """The variables are the form's, then αs if it is free, then the factors N of Eq. (3)."""

    theories: tuple[Theory, ...]  # one, or one for each node in αs
    q0: float
    parametrisation: Parametrisation
    options: FitOptions
    variables: tuple[Variable, ...]
    experiments: tuple[Experiment, ...]
    observables: tuple[Observable, ...]
    followed: tuple[int, ...] | None = None  # those that each point of a scan holds, if not all

    def column(self, field: str) -> Floats:
        """One field of every variable."""
        return self._columns[field]

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        fields = "start", "lower", "upper", "scale", "prior_mean", "prior_width"
        return {name: np.array([getattr(v, name) for v in self.variables]) for name in fields}

    @cached_property
    def jury(self) -> Jury:
        return Jury.of(self.experiments, self.options.judge_by)

    @cached_property
    def index(self) -> dict[str, int]:
        """Of each variable, by name."""
        return {variable.name: k for k, variable in enumerate(self.variables)}

    @cached_property
    def normalisation_places(self) -> list[int | None]:
        """For each experiment the variable that is its factor N."""
        return [self.index.get(normalisation_name(e)) for e in self.experiments]

    @property
    def n_form(self) -> int:
        return len(self.parametrisation.variables)

    @cached_property
    def is_normalisation(self) -> Bools:
        return np.arange(len(self.variables)) >= self.n_form + self.options.free_alpha_s

    @property
    def free_in_scans(self) -> Bools:
        return ~self.is_normalisation | (self.options.normalisations == "floating")

    def observable_terms(self) -> list[Term]:
        return [term for observable in self.observables for term in observable.formula.terms()]


def normalisation_name(experiment: Experiment) -> str:
    return f"N({experiment.name})"
