"""Which jets a spectrum is for, and how it is integrated. docs/jets.md explains each field."""

import json
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from pdfmpi.processes.hadrons import Beams
from pdfmpi.support.arrays import Floats

Distribution = Literal["inclusive", "dijet_mass"]
Algorithm = Literal["anti-kt", "kt", "cone"]
Recombination = Literal["E", "ET"]


@dataclass(frozen=True)
class Slice:
    rapidity: tuple[float, float]
    edges: tuple[float, ...]
    points: tuple[float, ...]


@dataclass(frozen=True)
class Sampling:
    """Nothing but the error may depend on these."""

    batch: int
    soft_cut: float
    collinear_cut: float
    technical_cut: float


@dataclass(frozen=True, kw_only=True)
class JetDefinition:
    beams: Beams
    sqrt_s: float
    spectrum: Distribution
    algorithm: Algorithm
    radius: float
    r_sep: float | None = None
    recombination: Recombination | None = None
    scale: float | None = None
    pt_cuts: tuple[float, float] | None = None
    slice: tuple[Slice, ...]
    integration: Sampling

    @staticmethod
    def from_json(text: str) -> "JetDefinition":
        fields = json.loads(
            text,
            object_hook=lambda own: {k: tuple(v) if type(v) is list else v for k, v in own.items()},
        )
        slices = tuple(Slice(**own) for own in fields.pop("slice"))
        return JetDefinition(
            integration=Sampling(**fields.pop("integration")), slice=slices, **fields
        )

    def as_json(self) -> str:
        return json.dumps({key: own for key, own in asdict(self).items() if own is not None})

    @property
    def dijets(self) -> bool:
        return self.spectrum == "dijet_mass"

    @property
    def scale_factor(self) -> float:
        """μ over the jet's pT or the dijet mass."""
        return self.scale or (0.5 if self.algorithm == "cone" and not self.dijets else 1.0)

    @property
    def snowmass(self) -> bool:
        return self.recombination == "ET" if self.recombination else self.algorithm == "cone"

    @property
    def description(self) -> str:
        jets = f"{self.algorithm} jets, R = {self.radius:g}"
        jets += f", Rsep = {self.r_sep:g}" if self.r_sep else ""
        return f"{jets}, {self.beams} at {self.sqrt_s:g} GeV"

    def bins(self) -> Floats:
        """(bins, 4): the ends of pT or the mass, equal for a point, and those of |y|."""
        return np.array(
            [
                (*ends, *own.rapidity)
                for own in self.slice
                for ends in (*pairwise(own.edges), *zip(own.points, own.points, strict=True))
            ]
        )
