"""Jet data whose theory is a spectrum from `pdfmpi tabulate`."""

from dataclasses import replace

import numpy as np

from pdfmpi.data import recipes
from pdfmpi.data.measurement import Kinematics, Measurement
from pdfmpi.errors import InputError
from pdfmpi.processes.hadrons import Beams
from pdfmpi.processes.jets.spectrum import Spectrum
from pdfmpi.support.arrays import Ints
from pdfmpi.support.fingerprint import fingerprint
from pdfmpi.tables.formula import Formula, Term

_LARGE_ERROR = 0.02


def paired(
    measured: Measurement,
    beams: Beams | None,
    spectrum: Spectrum,
    name: str,
    factor: float,
    xi_r: float | None,
    xi_f: float | None,
) -> Measurement:
    """Each row takes the bin with its own edges. The integration errors join the data's."""
    jets, k = spectrum.jets, measured.kinematics
    variable = "pt" if "pt" in k else "mass"
    if jets.dijets != (variable == "mass") or jets.beams != beams:
        raise InputError(
            f"table '{name}' is the {jets.spectrum} spectrum for {jets.beams}, unlike the data. "
            "Check table, process and beams."
        )
    ours = np.column_stack([*recipes.edges(k, variable), *recipes.edges(k, "rapidity")])
    same = np.asarray(np.isclose(ours[:, None], spectrum.binning.bins, rtol=1e-5).all(axis=2))
    found = same.any(axis=1) & np.isclose(k["sqrt_s"], jets.sqrt_s, rtol=1e-5)
    bins = same.argmax(axis=1)

    def recipe(_: Kinematics, rows: Ints) -> Formula:
        for row in rows[~found[rows]]:
            low, high, y_low, y_high = ours[row]
            raise InputError(
                f"table '{name}' has no bin for row {row + 1}: {variable} from {low:g} to "
                f"{high:g} GeV and |y| from {y_low:g} to {y_high:g}, at sqrt_s = "
                f"{k['sqrt_s'][row]:g}. Cut that row, or make a table with `pdfmpi tabulate`."
            )
        factors = factor * k.get("correction", np.ones(bins.size))[rows]
        return Term(spectrum.process(bins[rows], xi_r, xi_f)) * factors

    scale = found * measured.values
    covariance = spectrum.covariance()[np.ix_(bins, bins)] * np.outer(scale, scale)
    notes = measured.notes
    if (largest := spectrum.errors()[bins[found]].max(initial=0)) > _LARGE_ERROR:
        notes += (f"its jet table has integration errors up to {largest:.1%}. Add events.",)
    return replace(
        measured,
        description=f"{measured.description}, {jets.description}",
        checksum=fingerprint(measured.checksum, spectrum.checksum),
        errors=measured.errors.with_covariance(covariance),
        recipe=recipe,
        notes=notes,
    )
