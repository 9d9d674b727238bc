"""What `pdfmpi tabulate` is asked to compute. docs/jets.md explains each key."""

import math
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Final, Self

from pydantic import Field, model_validator

from pdfmpi.cards import reader
from pdfmpi.cards.values import KeyMistake, Listed, Number, Positive, Section, choice
from pdfmpi.errors import InputError, suggestion
from pdfmpi.processes.hadrons import Beams
from pdfmpi.processes.jets.definition import Algorithm, Distribution, Recombination
from pdfmpi.processes.jets.spectrum import SHIPPED, shipped_names

_WIDEST: Final = 1.5  # below π/2, so that three partons have at most one close pair
_LOWEST: Final = 10.0  # GeV; five flavours are massless

Rapidity = Annotated[Number, Field(ge=0, le=5)]
Scales = Annotated[tuple[Annotated[Number, Field(ge=_LOWEST)], ...], Listed, Field(max_length=500)]
Cut = Annotated[Number, Field(ge=0.01, le=1)]


class Slice(Section):
    rapidity: tuple[Rapidity, Rapidity]
    edges: Scales = ()
    points: Scales = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.rapidity[0] < self.rapidity[1]:
            raise KeyMistake("rapidity", "it is [lowest, highest] of |y|.")
        if bool(self.edges) == bool(self.points) or len(self.edges) == 1:
            raise ValueError("give either edges, at least two, or points, in GeV.")
        key = "edges" if self.edges else "points"
        for low, high in pairwise(getattr(self, key)):
            if not low < high:
                raise KeyMistake(key, f"{high:g} follows {low:g}. List them in rising order.")
        return self


class Integration(Section):
    batch: Annotated[int, Field(ge=2**8, le=2**24)] = 2**18
    soft_cut: Cut = 1.0
    collinear_cut: Cut = 1.0
    technical_cut: Annotated[Number, Field(ge=1e-12, le=1e-4)] = 1e-10

    @model_validator(mode="after")
    def _balanced(self) -> Self:
        if self.batch.bit_count() != 1:
            raise KeyMistake("batch", "it must be a power of two, such as 262144.")
        return self


class JetCard(Section):
    beams: Annotated[Beams, choice(Beams)]
    sqrt_s: Annotated[Positive, Field(le=1e5)]
    spectrum: Annotated[Distribution, choice(Distribution)] = "inclusive"
    algorithm: Annotated[Algorithm, choice(Algorithm)]
    radius: Annotated[Number, Field(ge=0.1, le=_WIDEST)]
    r_sep: Annotated[Number, Field(ge=1, le=2)] | None = None
    recombination: Annotated[Recombination, choice(Recombination)] | None = None
    scale: Annotated[Number, Field(ge=0.1, le=10)] | None = None
    pt_cuts: tuple[Annotated[Number, Field(ge=0)], Annotated[Number, Field(ge=0)]] | None = None
    slice: Annotated[tuple[Slice, ...], Field(min_length=1, max_length=50)]
    integration: Integration = Integration()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        dijets = self.spectrum == "dijet_mass"
        if self.algorithm != "cone":
            self.forbid(("r_sep",), "belongs to the cone")
        elif self.r_sep is None:
            raise KeyMistake("algorithm", "the cone needs r_sep too; Run I used 1.3.")
        elif self.radius * self.r_sep > _WIDEST:
            raise KeyMistake("radius", f"radius times r_sep may be at most {_WIDEST}.")
        if not dijets:
            self.forbid(("pt_cuts",), 'belongs to spectrum = "dijet_mass"')
        elif self.pt_cuts and self.pt_cuts[1] >= self.pt_cuts[0] > 0:
            raise KeyMistake(
                "pt_cuts",
                "the leading jet's comes first and must be the higher one. NLO is unreliable "
                "with equal cuts.",
            )
        for k, own in enumerate(self.slice, 1):
            highest = max(own.edges[:-1] + own.points)
            # The lighter configuration: two central jets, or a dijet at rest.
            if highest * (1 if dijets else 2 * math.cosh(own.rapidity[0])) >= self.sqrt_s:
                raise KeyMistake(
                    "sqrt_s",
                    f"it cannot reach {highest:g} GeV in slice {k}. Give it in GeV, or drop "
                    "that bin.",
                )
        return self


def read_jet_card(card: str | Path) -> JetCard:
    """From a file, or by the name of a shipped table."""
    path = Path(card)
    if not path.is_file() and str(card) in shipped_names():
        path = SHIPPED / f"{card}.toml"
    if not path.exists():
        known = [*shipped_names(), *map(str, sorted(path.parent.glob("*.toml")))]
        raise InputError(
            f"'{card}' is neither a file nor a built-in jet card. {suggestion(str(card), known)}"
        )
    return reader.read_other(JetCard, path)
