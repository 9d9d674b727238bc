"""An integrated partonic spectrum of jets, and its netCDF file, which users call a jet table."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Final

import numpy as np

from pdfmpi.errors import InputError, suggestion
from pdfmpi.processes.jets.definition import JetDefinition
from pdfmpi.processes.jets.nlo import Binning, Jets
from pdfmpi.support.arrays import Floats, Ints
from pdfmpi.support.fingerprint import fingerprint
from pdfmpi.support.ncfile import Format

FORMAT: Final = Format(
    name="pdfmpi jets",
    version=1,
    kind="jet table",
    maker="Give a file that `pdfmpi tabulate` wrote.",
)
SHIPPED: Final = Path(__file__).with_name("shipped")  # each beside the jet card that makes it
FEWEST_BATCHES: Final = 8  # for their scatter to mean something

# By name: dimensions, units and meaning.
_VARIABLES: Final = {
    "bins": (("bin", "limit"), "GeV, GeV, 1, 1", "ends of pT or the dijet mass, and of |y|"),
    "nodes": (("node",), "1", "ln a and ln b, for x1 = a Q exp(y)/√s and x2 = b Q exp(-y)/√s"),
    "cells": (("dijet_cell", "cell_limit"), "1, 1, GeV", "ends of |y|, and the highest mass"),
    "total": (
        ("cell", "part", "channel", "node", "node_b"),
        "1",
        "partonic spectrum summed over batches: αs², αs³, αs³ ln(μF²/Q²); gg qg gq qr qq qq̄ qr̄",
    ),
    "reference": (("batch", "order", "bin"), "nb/GeV", "LO and NLO of each batch for the PDF S0"),
    "errors": (("bin",), "1", "relative integration error at NLO"),
}


@dataclass(frozen=True)
class Spectrum:
    jets: JetDefinition
    seed: int
    command: str  # that makes it again
    core_seconds: float
    binning: Binning
    total: Floats  # the sum of the batches' spectra
    reference: Floats  # (batches, 2, bins): each one's LO and NLO for the reference PDF

    @property
    def batches(self) -> int:
        return len(self.reference)

    @property
    def events(self) -> int:
        return self.batches * self.jets.integration.batch

    @property
    def checksum(self) -> str:
        return fingerprint(self.binning, self.total, self.reference, self.jets.scale_factor)

    def covariance(self) -> Floats:
        """Of the bins' relative integration errors. All bins share their events."""
        mean = self.reference[:, 1].mean(axis=0)
        offsets = (self.reference[:, 1] - mean) / np.where(mean == 0, 1, mean)
        return offsets.T @ offsets / (self.batches * max(self.batches - 1, 1))

    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance()))

    def process(self, bins: Ints, xi_r: float | None = None, xi_f: float | None = None) -> Jets:
        """`xi_r` and `xi_f` multiply the table's own scale."""
        binning, own = replace(self.binning, bins=self.binning.bins[bins]), self.jets.scale_factor
        return Jets(binning, self.total / self.batches, own * (xi_r or 1), own * (xi_f or 1))


def write(spectrum: Spectrum, path: Path) -> None:
    binning = spectrum.binning
    arrays = {"bins": binning.bins, "nodes": binning.nodes, "cells": binning.cells}
    arrays |= {
        "total": spectrum.total,
        "reference": spectrum.reference,
        "errors": spectrum.errors(),
    }
    with FORMAT.writing(path, f"NLO jets: {spectrum.jets.description}") as file:
        file.card, file.command = spectrum.jets.as_json(), spectrum.command
        file.seed, file.core_seconds = np.int64(spectrum.seed), spectrum.core_seconds
        for name, (axes, units, meaning) in _VARIABLES.items():
            for axis, size in zip(axes, arrays[name].shape, strict=True):
                if axis not in file.dimensions:
                    file.createDimension(axis, size)
            variable = file.createVariable(name, "f8", axes, zlib=True, fletcher32=True)
            variable.setncatts({"long_name": meaning, "units": units})
            if arrays[name].size:
                variable[...] = arrays[name]


def read(path: Path) -> Spectrum:
    with FORMAT.reading(path) as file:
        jets = JetDefinition.from_json(file.card)
        stored: dict[str, Any] = {name: np.array(file.variables[name][...]) for name in _VARIABLES}
        return Spectrum(
            jets=jets,
            seed=int(file.seed),
            command=file.command,
            core_seconds=float(file.core_seconds),
            binning=Binning(
                stored["bins"], jets.beams, jets.sqrt_s, stored["nodes"], stored["cells"]
            ),
            total=stored["total"],
            reference=stored["reference"],
        )


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def named(name: str, path: Path) -> Spectrum:
    """The file at `path`, or else the shipped one of that name."""
    if not path.is_file() and name.lower() in shipped_names():
        path = SHIPPED / f"{name.lower()}.nc"
    if not path.exists():
        raise InputError(
            f"table '{name}' is neither a file nor a shipped table. "
            f"{suggestion(name, shipped_names())} `pdfmpi tabulate` makes new ones."
        )
    spectrum = read(path)
    if spectrum.batches < FEWEST_BATCHES:
        raise InputError(
            f"{path} was stopped too early to have errors. Repeat its `pdfmpi tabulate`."
        )
    return spectrum
