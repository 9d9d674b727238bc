"""The integrated αs² spectrum of a boson in qT, and its netCDF file, which is a boson table."""

from dataclasses import dataclass
from functools import cache
from math import sqrt
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from pdfmpi._kernels import boson_jet, interpolation
from pdfmpi.processes.bosons.nnlo import channels
from pdfmpi.support.arrays import Floats, Singles
from pdfmpi.support.ncfile import Format

FORMAT: Final = Format(
    name="pdfmpi bosons",
    version=1,
    kind="boson table",
    maker="`pdfmpi tabulate bosons` writes one.",
)
SHIPPED: Final = Path(__file__).with_name("shipped") / "bosons.nc"

STEP: Final = 0.375  # between the nodes in ln r
LOG_RECOILS: Final[Floats] = -6.5 + STEP * np.arange(32.0)
SEQUENCES: Final = 8  # independent ones, whose scatter is the error
NOISY: Final = 4  # the first channels; the others are too small for their errors to matter
COARSE: Final = 3  # each sequence's own sum is kept on every third node


# By name: dimensions and meaning.
_VARIABLES: Final = {
    "log_recoils": (("recoil",), "ln r, for r = qT/M"),
    "nodes": (("node",), "ln(a/mT) and ln(b/mT), for x1 = a M exp(Y)/√s and x2 = b M exp(-Y)/√s"),
    "total": (
        ("recoil", "channel", "harmonic", "node", "node_b"),
        "αs² term of dσ/d ln r over the Born term, summed over points; a channel that is its own "
        "mirror image has only node ≥ node_b",
    ),
    "sequences": (
        ("sequence", "recoil", "noisy_channel", "harmonic", "coarse_node", "coarse_node_b"),
        "the part of that sum which each Sobol sequence gave, on every third node",
    ),
}


@dataclass(frozen=True)
class Table:
    """Sums are in single precision, in memory as on disk, so that a stop changes nothing."""

    seed: int
    command: str  # that makes it again
    core_seconds: float
    points: int  # of each sequence at each r
    log_recoils: Floats
    total: Singles  # (r, 9, 6, a, b)
    sequences: Singles  # (8, r, 4, 6, coarse a, coarse b)

    @property
    def events(self) -> int:
        return self.points * SEQUENCES * self.log_recoils.size

    def density(self) -> Floats:
        """(r, 9, 6, a, b): the coefficient of αs² in dσ/d ln r."""
        return self.total.astype(float) / (self.points * SEQUENCES)

    def shifts(self) -> Floats:
        """Like `sequences`: shifts of the density, whose squares add up to its variance."""
        means = self.sequences.astype(float) / self.points
        return np.asarray(means - means.mean(axis=0)) / sqrt(SEQUENCES * (SEQUENCES - 1))


@cache
def coarsening() -> Floats:
    """(nodes, coarse nodes) matrix that moves weights to the latter."""
    size = boson_jet.nodes().size
    matrix = np.zeros((size, len(range(0, size, COARSE))))
    interpolation.spread(np.arange(size), np.arange(size) / COARSE, np.ones(size), matrix)
    return matrix


def coarse(weights: Floats) -> Floats:
    """Of (..., a, b)."""
    return coarsening().T @ weights @ coarsening()


def write(table: Table, path: Path) -> None:
    arrays: dict[str, NDArray[Any]] = {
        "log_recoils": table.log_recoils,
        "nodes": boson_jet.nodes(),
        "total": table.total * (_shares(table.total) > 0),
        "sequences": table.sequences,
    }
    with FORMAT.writing(path, "The αs² term of W, Z and γ* production") as file:
        file.command, file.core_seconds = table.command, table.core_seconds
        file.seed, file.points = np.int64(table.seed), np.int64(table.points)
        for name, (axes, meaning) in _VARIABLES.items():
            values = arrays[name]
            for axis in (axis for axis in axes if axis not in file.dimensions):
                file.createDimension(axis, values.shape[axes.index(axis)])
            variable = file.createVariable(name, values.dtype, axes, zlib=True, fletcher32=True)
            variable.long_name = meaning
            variable[...] = values


def read(path: Path) -> Table:
    with FORMAT.reading(path) as file:
        stored = {name: np.array(file.variables[name][...]) for name in _VARIABLES}
        total = channels.symmetrised(stored["total"] * _shares(stored["total"]))
        return Table(
            seed=int(file.seed),
            command=file.command,
            core_seconds=float(file.core_seconds),
            points=int(file.points),
            log_recoils=stored["log_recoils"],
            total=total.astype(np.float32),
            sequences=stored["sequences"],
        )


@cache
def shipped() -> Table:
    return read(SHIPPED)


def _shares(total: Singles) -> Floats:
    """(9, 1, a, b): how many entries of `total` each stored one stands for."""
    size = total.shape[-1]
    shares = np.tile(2 * np.tri(size) - np.eye(size), (channels.STORED, 1, 1, 1))
    shares[channels.ONE_SIDED] = 1
    return shares
