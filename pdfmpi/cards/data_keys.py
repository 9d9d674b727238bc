"""The keys of [cuts] and [[data]]."""

from typing import Annotated, Any, Final, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    model_validator,
)

from pdfmpi.cards.lepton_keys import LeptonKeys
from pdfmpi.cards.values import (
    Count,
    File,
    Listed,
    Name,
    Number,
    Positive,
    Section,
    choice,
)
from pdfmpi.data.boson_recipes import WBoson
from pdfmpi.data.formats.cteq import CteqErrors
from pdfmpi.data.formats.numbers import MAX_COLUMNS, MAX_POINTS
from pdfmpi.data.formats.table import Systematics
from pdfmpi.data.measurement import Chi2Kind
from pdfmpi.processes.hadrons import Beams

Format = Literal["csv", "cteq"]


class Cuts(Section):
    """A point stays if min < value < max."""

    q2_min: Number | None = None
    q2_max: Number | None = None
    w2_min: Number | None = None
    w2_max: Number | None = None
    x_min: Number | None = None
    x_max: Number | None = None
    y_min: Number | None = None
    y_max: Number | None = None
    mass_min: Number | None = None
    mass_max: Number | None = None
    rapidity_min: Number | None = None
    rapidity_max: Number | None = None
    pt_min: Number | None = None
    pt_max: Number | None = None
    tau_min: Number | None = None
    tau_max: Number | None = None
    rapidity_share_min: Number | None = None
    rapidity_share_max: Number | None = None


class OwnCuts(Cuts):
    """Those of one set, which may also name its publisher's own variables."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number] = Field(init=False)

    @classmethod
    def knows(cls, key: str) -> bool:
        return key.endswith(("_min", "_max"))


class CommonCuts(Cuts):
    q2_min: Number | None = 4.0
    w2_min: Number | None = 12.25


class GridKeys(Section):
    grid: File | None = None
    orders: Annotated[tuple[tuple[Count, Count], ...], Field(min_length=1)] | None = None
    xi_r: Annotated[Number, Field(ge=0.1, le=10)] | None = None
    xi_f: Annotated[Number, Field(ge=0.1, le=10)] | None = None
    beams: Annotated[Beams, choice(Beams)] | None = None


class DataEntry(GridKeys, LeptonKeys):
    name: Name
    source: Name | None = None  # the set to read, if it is not called `name`
    variant: Name | None = None
    experiment: Name | None = None
    weight: Annotated[Number, Field(ge=0, le=1e6)] = 1.0
    chi2: Annotated[Chi2Kind, choice(Chi2Kind)] | None = None
    judge: Annotated[Literal["correlated"], choice(Literal["correlated"])] | None = None
    normalisation: Annotated[Number, Field(ge=0, lt=1)] | None = None
    cuts: OwnCuts = OwnCuts()
    drop_rows: Annotated[tuple[Count, ...], Listed] | None = None
    theory_errors: bool | None = None  # in place of the card's
    grids: File | None = None  # the folder of those that a published set names
    integrate: bool | None = None
    pseudo: File | None = None  # the PDF whose predictions replace the values
    bins: Annotated[tuple[Count, ...], Field(min_length=1)] | None = None  # of the grid, by row
    table: File | Literal[False] | None = None  # of jets; false leaves LO times K-factors
    factor: Positive | None = None  # from the theory's unit to the data's

    # A table of one's own
    file: File | None = None
    points: (
        Annotated[tuple[dict[str, Number | str], ...], Field(min_length=1, max_length=MAX_POINTS)]
        | None
    ) = None
    format: Annotated[Format, choice(Format)] | None = None
    columns: Annotated[dict[File, Name], Field(max_length=MAX_COLUMNS)] | None = None
    systematics: Annotated[Systematics, choice(Systematics)] | None = None
    kinematics: dict[Name, Number] | None = None  # those that are the same in all rows
    variable: Annotated[tuple[Count | File, ...], Listed, Field(max_length=1000)] | None = None
    sheet: Name | None = None
    errors: Annotated[CteqErrors, choice(CteqErrors)] | None = None
    covariance: File | None = None
    k_factors: File | tuple[File, ...] | tuple[Annotated[tuple[File, ...], Listed], ...] | None = (
        None
    )
    process: Name | None = None
    target: Annotated[Number, Field(ge=0, le=1)] | Name | None = None
    iron_correction: bool | None = None
    boson: Annotated[WBoson, choice(WBoson)] | None = None
    normalised: bool | None = None

    @property
    def is_published(self) -> bool:
        """Whether it is a set of nnpdf-data."""
        return self.file is None and self.points is None

    @property
    def files(self) -> list[str]:
        return [file for file in (self.file, self.covariance, self.jet_k_factors) if file]

    @property
    def may_be_electroweak(self) -> bool:
        """Whether its outside theory may hold electroweak corrections."""
        return self.orders is not None or "EWK_" in str(self.k_factors)

    @property
    def has_grids(self) -> bool:
        return self.grid is not None or self.grids is not None

    @property
    def jet_k_factors(self) -> str | None:
        return self.k_factors if isinstance(self.k_factors, str) and not self.has_grids else None

    @property
    def k_factor_lists(self) -> list[tuple[str, ...]]:
        """One for each operand of the theory."""
        given: Any = (self.k_factors,) if isinstance(self.k_factors, str) else self.k_factors or ()
        return [given] if given and isinstance(given[0], str) else list(given)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.grids is not None:
            self.forbid(("grid", "bins", "beams", "file", "points"), "does not go with grids")
        if not self.has_grids:
            self.forbid(("bins", "orders"), "needs a grid")
            self.forbid(("integrate",) if self.is_published else (), "needs a grid")
            if self.format != "cteq" or isinstance(self.k_factors, tuple):
                self.forbid(("k_factors",), 'needs a grid, or one file with format = "cteq"')
            self.forbid(("beams",) if self.is_published else (), "needs a file, points or a grid")
        else:
            own = ("table", *_TABLE_KEYS[2:]) + ("format",) * (self.format == "cteq")
            self.forbid(own, "does not go with grid")
        if self.table:
            self.forbid(("k_factors",), "does not go with a jet table")
        if self.is_published:
            self.forbid(_TABLE_KEYS, "needs a file or points")
        else:
            self.forbid(("source", "variant"), "belongs to a set of nnpdf-data, not to a table")
        if self.is_published or self.format == "cteq":
            self.forbid(_COLUMN_KEYS, "is for a table with named columns")
        if self.points is not None:
            self.forbid(("file", "format"), "does not go with points")
        if self.format != "cteq":
            self.forbid(("errors",), 'needs format = "cteq"')
        return self


_COLUMN_KEYS: Final = ("columns", "systematics", "kinematics", "variable", "sheet")
_TABLE_KEYS: Final = (
    *("format", "covariance", "process", "target", "iron_correction"),
    *("boson", "normalised", *LeptonKeys.model_fields),
)
