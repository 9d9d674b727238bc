"""The keys of [[observable]] and [[scan]]."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Final, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    field_serializer,
    model_validator,
)

from pdfmpi.cards.data_keys import GridKeys
from pdfmpi.cards.lepton_keys import EtaWindow, LeptonKeys, PtWindow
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
from pdfmpi.observables.leptons import Source
from pdfmpi.processes.distributions import LuminosityChannel
from pdfmpi.qcd.flavours import Parton
from pdfmpi.scan.lines import MOST_RAYS

Boson = Literal["W", "W+", "W-", "Z", "H"]
Pair = Literal["ttbar"]
Scale = Annotated[Positive, Field(le=1e5)]

_MOST_IN_A_BAND: Final = 1000
_Several: Final = Field(min_length=2, max_length=_MOST_IN_A_BAND)


def _spaced(fractions: bool) -> BeforeValidator:
    """Turns { from, to, points } into a list that is even in ln v, or in ln(v/(1 - v))."""

    def listed(given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        low, high, count = (given.get(key) for key in ("from", "to", "points"))
        numbers = all(type(own) in (int, float) for own in (low, high)) and type(count) is int
        ends: Any = (low, high)
        if not (len(given) == 3 and numbers and 0 < ends[0] < ends[1] < (1 if fractions else 1e9)):
            example = "1e-4, to = 0.8" if fractions else "20, to = 4000"
            raise ValueError(f"write a range as {{ from = {example}, points = 30 }}.")
        if not 2 <= given["points"] <= _MOST_IN_A_BAND:
            raise ValueError(f"a range has from 2 to {_MOST_IN_A_BAND} points.")
        ends = np.array(ends, dtype=float)
        first, last = ends / (1 - ends) if fractions else ends
        values = np.geomspace(first, last, given["points"])
        values = values / (1 + values) if fractions else values
        for digits in range(3, 7):  # as few as keep them apart, since they become part of names
            if len(set(rounded := [float(f"{own:.{digits}g}") for own in values])) == len(values):
                return rounded
        raise ValueError("its points lie too close together. Take fewer, or a wider range.")

    return BeforeValidator(listed)


class ObservableEntry(GridKeys, LeptonKeys):
    """With a name alone, a built-in observable."""

    name: Name
    unit: Name | None = None
    parton: Annotated[Parton, choice(Parton)] | None = None
    x: Annotated[Fraction | Annotated[tuple[Fraction, ...], _Several] | None, _spaced(True)] = None
    q: Scale | Annotated[tuple[Scale, ...], _Several] | None = None
    moment: Annotated[Number, Field(ge=1, le=8)] | None = None
    boson: Annotated[Boson, choice(Boson)] | None = None
    pair: Annotated[Pair, choice(Pair)] | None = None
    leptons: Annotated[Source, choice(Source)] | None = None
    rapidity: EtaWindow | None = None
    pt: PtWindow | None = None
    luminosity: Annotated[LuminosityChannel, choice(LuminosityChannel)] | None = None
    mass: Annotated[Positive | Annotated[tuple[Positive, ...], _Several] | None, _spaced(False)] = (
        None
    )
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

    @property
    def axis(self) -> str | None:
        """The key that a band runs over; None if this is no band."""
        return next((key for key in ("x", "mass") if isinstance(getattr(self, key), tuple)), None)

    @property
    def count(self) -> int:
        """Of the scans that it stands for."""
        return math.prod(len(own) for own in (self.x, self.q, self.mass) if isinstance(own, tuple))

    def bands(self) -> "list[ScanEntry]":
        """One for each of its scales; none if this is no band."""
        if not isinstance(self.q, tuple):
            return [self] if self.axis else []
        return [self.model_copy(update={"name": f"{self.name}@{q:g}", "q": q}) for q in self.q]

    def members(self) -> "list[ScanEntry]":
        """The scans of its bands."""
        key = self.axis or ""
        return [
            band.model_copy(update={"name": f"{band.name}[{value:g}]", key: value})
            for band in self.bands()
            for value in sorted(getattr(self, key))
        ]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cap < self.reach:
            raise ValueError(f"cap = {self.cap:g} is below reach = {self.reach:g}. Raise cap.")
        if isinstance(self.x, tuple) and isinstance(self.mass, tuple):
            raise ValueError("a band runs over x or over mass. Remove one of them.")
        if isinstance(self.q, tuple) and self.axis != "x":
            raise ValueError("a list of q goes with a list of x. Give one q, or several x.")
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
