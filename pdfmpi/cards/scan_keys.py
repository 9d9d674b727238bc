"""The keys of [[observable]] and [[scan]]."""

from collections.abc import Callable
from typing import Annotated, Any, Final, Literal, Self

from pydantic import (
    Field,
    field_serializer,
    model_validator,
)

from pdfmpi.cards.data_keys import GridKeys
from pdfmpi.cards.values import (
    Count,
    File,
    Fraction,
    Listed,
    Name,
    Number,
    Positive,
    choice,
)
from pdfmpi.processes.distributions import LuminosityChannel
from pdfmpi.qcd.flavours import Parton
from pdfmpi.scan.lines import MOST_RAYS

Boson = Literal["W", "W+", "W-", "Z", "H"]
Pair = Literal["ttbar"]


class ObservableEntry(GridKeys):
    """With a name alone, a built-in observable."""

    name: Name
    unit: Name | None = None
    parton: Annotated[Parton, choice(Parton)] | None = None
    x: Fraction | Annotated[tuple[Fraction, ...], Field(min_length=2, max_length=1000)] | None = (
        None
    )
    q: Annotated[Positive, Field(le=1e5)] | None = None
    moment: Annotated[Number, Field(ge=1, le=8)] | None = None
    boson: Annotated[Boson, choice(Boson)] | None = None
    pair: Annotated[Pair, choice(Pair)] | None = None
    luminosity: Annotated[LuminosityChannel, choice(LuminosityChannel)] | None = None
    mass: Positive | None = None
    sqrt_s: Annotated[Positive, Field(le=2e5)] | None = None
    table: File | None = None
    bin: Annotated[tuple[Count, ...], Listed, Field(min_length=1)] | None = None
    integrate: bool | None = None
    expression: Annotated[str, Field(max_length=2000)] | None = None
    function: File | Callable[..., Any] | None = None

    @field_serializer("function")
    def _function_name(self, function: Any) -> str | None:
        return getattr(function, "__name__", "function") if callable(function) else function


class ScanEntry(ObservableEntry):
    lambdas: Annotated[tuple[Number, ...], Listed, Field(min_length=1, max_length=10**5)] | None = (
        None
    )
    reach: Positive = 250.0
    cap: Positive = 2000.0
    observables: Annotated[tuple[Name, ...], Field(min_length=2, max_length=200)] | None = None
    rays: Annotated[Count, Field(ge=2, le=MOST_RAYS)] | None = None
    asked: bool | None = None  # `pdfmpi ask` added it to a run

    def members(self) -> "list[ScanEntry]":
        """The scans of a band; none if this is no band."""
        values = sorted(self.x) if isinstance(self.x, tuple) else []
        return [self.model_copy(update={"name": f"{self.name}[{x:g}]", "x": x}) for x in values]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cap < self.reach:
            raise ValueError(f"cap = {self.cap:g} is below reach = {self.reach:g}. Raise cap.")
        if self.observables and len({name.lower() for name in self.observables}) < len(
            self.observables
        ):
            raise ValueError("an observable is listed twice. Remove one.")
        if self.rays is not None and self.observables is None:
            raise ValueError("rays belongs to a scan of several observables. Remove it.")
        if self.observables and self.model_fields_set - _REGION_KEYS:
            extra = [
                k for k in self.model_fields_set - _REGION_KEYS if getattr(self, k) is not None
            ]
            if extra:
                raise ValueError(f"{extra[0]} does not go with observables. Remove one of them.")
        return self


_REGION_KEYS: Final = frozenset({"name", "observables", "rays", "reach", "cap", "asked"})
