"""Data whose theory is a PineAPPL grid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdfmpi.data.measurement import Kinematics, Measurement
from pdfmpi.errors import InputError
from pdfmpi.processes.grids import Grid
from pdfmpi.support.arrays import Ints
from pdfmpi.support.fingerprint import fingerprint
from pdfmpi.tables.formula import Formula, Term


def paired(
    measured: Measurement, grid: Grid, chosen: Sequence[int] | None, factor: float
) -> Measurement:
    """Row k goes with bin k, or with `chosen[k]`. Columns bin_min and bin_max are checked."""
    size, bins = measured.values.size, np.array(chosen or range(grid.widths.size))
    if bins.size != size:
        raise InputError(
            f"it has {size} rows for {bins.size} bins of {grid.path.name}, so row "
            f"{min(size, bins.size) + 1} has no partner. Give `bins` with one bin for each row."
        )
    grid.process(bins.tolist())  # so that the bins exist
    if "bin_min" in measured.kinematics:
        ours = np.column_stack([measured.kinematics["bin_min"], measured.kinematics["bin_max"]])
        theirs = grid.limits[bins, -1]
        for row in np.flatnonzero(~np.isclose(ours, theirs, rtol=1e-3, atol=1e-9).all(axis=1)):
            raise InputError(
                f"row {row + 1} has the bin {ours[row].tolist()}, but bin {bins[row]} of "
                f"{grid.path.name} is {theirs[row].tolist()}. Reorder the rows, or give `bins`."
            )

    def recipe(_: Kinematics, rows: Ints) -> Formula:
        return Term(grid.process(bins[rows].tolist())) * factor

    return replace(
        measured,
        description=f"theory from {grid.path.name}",
        checksum=fingerprint(measured.checksum, grid.checksum),
        recipe=recipe,
        notes=grid.notes,
    )
