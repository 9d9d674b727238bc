"""The keys of a card, their defaults and their limits. docs/card.md explains each."""

from contextlib import suppress
from typing import Annotated, Any, Final, Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from pdfmpi.cards.data_keys import CommonCuts, DataEntry
from pdfmpi.cards.scan_keys import ObservableEntry, ScanEntry
from pdfmpi.cards.values import (
    Count,
    Listed,
    Name,
    Number,
    Positive,
    Section,
    choice,
)
from pdfmpi.data.judges import JudgeBy
from pdfmpi.fit.problem import Normalisations
from pdfmpi.partons.chebyshev import DEGREES
from pdfmpi.partons.forms import Factor, FormName
from pdfmpi.qcd.electroweak import InputsName
from pdfmpi.qcd.theory import Order, Running, Scheme
from pdfmpi.scan.lines import MOST_RAYS, TYPICAL_POINTS, ray_count
from pdfmpi.scan.ranges import Rule
from pdfmpi.scan.valleys import LONG_SEARCH

_MOST_OBSERVABLES: Final = 10_000
_MOST_VALUES: Final = 2e8  # of the observables that points follow
_LEAST_VALUES: Final = 100  # that a point holds, be it of no observable


class TheorySection(Section):
    order: Annotated[Order, choice(Order)] = "NLO"
    alpha_s: Annotated[Number, Field(ge=0.05, le=0.2)] = 0.118
    running: Annotated[Running, choice(Running)] = "exact"
    mc: Annotated[Number, Field(ge=0.7, lt=80)] = 1.3
    mb: Annotated[Number, Field(ge=0.7, lt=80)] = 4.5
    scheme: Annotated[Scheme, choice(Scheme)] = "massless"
    target_mass: bool = False
    electroweak: Annotated[InputsName, choice(InputsName)] = "paper"

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.mc >= self.mb:
            raise ValueError(f"mc = {self.mc} must be below mb = {self.mb}.")
        return self


class Parameter(Section):
    """What is left out keeps the form's default."""

    value: Number | None = None
    fixed: bool | None = None
    tie: Name | None = None
    times: Number | None = None
    min: Number | None = None
    max: Number | None = None
    prior: tuple[Number, Positive] | Literal[False] | None = None  # mean and width


class InputSection(Section):
    form: Annotated[FormName, choice(FormName)] = "flexible"
    factor: Annotated[Factor, choice(Factor)] | None = None
    degree: Annotated[Count, Field(ge=DEGREES[0], le=DEGREES[-1])] | None = None
    q0: Annotated[Number, Field(ge=0.7)] | None = None
    start: str | None = None
    prior_scale: Annotated[Number, Field(ge=0.01, le=100)] = 1.0
    parameters: dict[str, Parameter] = Field(default_factory=dict)


class FitSection(Section):
    normalisations: Annotated[Normalisations, choice(Normalisations)] = "held"
    seed: Count = 1
    literal_normalisation: bool = False
    free_alpha_s: bool = False
    alpha_s_prior: tuple[Positive, Positive] | Literal[False] = (0.118, 0.002)
    alpha_s_range: tuple[Positive, Positive] = (0.110, 0.126)
    theory_errors: bool = True
    judge_by: Annotated[JudgeBy, choice(JudgeBy)] = "experiments"
    starts: Annotated[Count, Field(ge=1, le=1000)] = 1
    valley_starts: Annotated[Count, Field(ge=2, le=100)] = LONG_SEARCH
    leave_out: Annotated[tuple[Name, ...], Listed] = ()


class AnalysisSection(Section):
    cl: Annotated[Number, Field(gt=0.5, lt=1)] = 0.9
    rule: Annotated[Rule, choice(Rule)] = "paper"
    tolerance: Positive | None = None
    second_cl: Annotated[Number, Field(gt=0.5, lt=1)] | None = None
    reach: Positive | None = None  # of every scan that gives none
    brief: bool = False  # for very many scans: a result holds less of each
    vary_theory: bool = False
    alpha_s_error: Annotated[Positive, Field(le=0.01)] = 0.001

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.rule == "tolerance" and self.tolerance is None:
            raise ValueError('rule = "tolerance" needs the key tolerance, a Δχ² such as 100.')
        if self.rule != "tolerance":
            self.forbid(("tolerance",), 'belongs to rule = "tolerance"')
        return self


class Card(Section):
    theory: TheorySection = TheorySection()
    input: InputSection = InputSection()
    fit: FitSection = FitSection()
    cuts: CommonCuts = CommonCuts()
    analysis: AnalysisSection = AnalysisSection()
    data: Annotated[tuple[DataEntry, ...], Field(max_length=2000)] = ()
    observable: tuple[ObservableEntry, ...] = ()
    scan: tuple[ScanEntry, ...] = ()

    @property
    def scans(self) -> list[ScanEntry]:
        """With each band as one scan for each of its x or masses."""
        return [own for scan in self.scan for own in scan.members() or [scan]]

    @property
    def bands(self) -> list[ScanEntry]:
        return [band for scan in self.scan for band in scan.bands()]

    @model_validator(mode="before")
    @classmethod
    def _common_reach(cls, given: Any) -> Any:
        with suppress(KeyError, TypeError):  # what is malformed gets its own message
            if (reach := given["analysis"]["reach"]) is not None:
                return given | {"scan": [{"reach": reach} | scan for scan in given["scan"]]}
        return given

    @property
    def followed(self) -> set[str] | None:
        """The observables whose values each point holds, in lower case. None is all of them."""
        if not self.analysis.brief:
            return None
        named = [name for scan in self.scan for name in scan.observables or ()]
        return {name.lower() for name in (*named, *(own.name for own in self.observable))}

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        """Each key has its own limit. These are on their products, defaults included."""
        lines = fits = 0
        observables = len(self.observable)
        for scan in self.scan:
            count = scan.count
            observables += 0 if scan.observables else count
            if scan.observables:
                rays = ray_count(len(scan.observables), scan.rays)
                if rays > MOST_RAYS:
                    raise ValueError(
                        f"scan '{scan.name}' has {len(scan.observables)} observables, which would "
                        f"take {rays} rays; the limit is {MOST_RAYS}. Scan fewer, or set rays."
                    )
                count = len(scan.observables) + rays
            lines, fits = lines + count, fits + count * (len(scan.lambdas or ()) or TYPICAL_POINTS)
        followed = self.followed
        stored = fits * max(observables if followed is None else len(followed), _LEAST_VALUES)
        if observables > _MOST_OBSERVABLES or stored > _MOST_VALUES:
            raise ValueError(
                f"its {lines} scans and rays of {observables} observables, with about {fits} fits, "
                "are more than one run can store. Split them over several cards, or set "
                "analysis.brief."
            )
        return self

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        for kind, entries in (
            ("data", self.data),
            ("scan", (*self.observable, *self.scans, *self.bands)),
            ("scan", self.scan),
        ):
            seen = set()
            for entry in entries:
                if entry.name.lower() in seen:
                    raise ValueError(f"two [[{kind}]] are named '{entry.name}'. Remove one.")
                seen.add(entry.name.lower())
        return self
