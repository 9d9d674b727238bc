"""A measurement as it is fitted: cut, checked, and with its theory."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pdfmpi.data.measurement import VARIABLES, Chi2Kind, Measurement
from pdfmpi.data.uncertainties import Errors
from pdfmpi.errors import InputError
from pdfmpi.support.arrays import Bools, Floats, Ints
from pdfmpi.tables.formula import Formula

_NUCLEON_MASS_SQUARED = 0.88  # GeV², as in the usual cut on W²

Cuts = Mapping[str, float]  # by names such as q2_min; a point stays if min < value < max


@dataclass(frozen=True)
class Treatment:
    """What a user chose for one set. What is None is left as the measurement has it."""

    name: str
    group: str | None  # sets with the same one are one experiment
    weight: float
    chi2: Chi2Kind | None
    judge: Chi2Kind | None
    normalisation: float | None
    cuts: Cuts
    common_cuts: Cuts  # those for all sets


@dataclass(frozen=True)
class DataSet:
    treatment: Treatment
    experiment: str
    description: str
    origin: str
    checksum: str
    notes: tuple[str, ...]
    chi2: Chi2Kind
    rows: Ints  # of the measurement, from 0
    kinematics: dict[str, Floats]
    values: Floats
    errors: Errors
    theory: Formula

    @property
    def name(self) -> str:
        return self.treatment.name


def select(measured: Measurement, treatment: Treatment) -> DataSet:
    kinematics = {key: measured.kinematics[key] for key in VARIABLES if key in measured.kinematics}
    if "x" in kinematics and "q2" in kinematics:
        kinematics["w2"] = kinematics["q2"] * (1 / kinematics["x"] - 1) + _NUCLEON_MASS_SQUARED
    usable = np.ones(measured.values.size, bool) if measured.usable is None else measured.usable
    rows = np.flatnonzero(_passing(kinematics, usable, treatment.common_cuts, treatment.cuts))
    values, errors = measured.values[rows], measured.errors.of_rows(rows)
    if treatment.normalisation is not None:
        errors = errors.with_normalisation(values, treatment.normalisation)
    _check(values, errors, rows)
    assert measured.recipe is not None
    return DataSet(
        treatment=treatment,
        experiment=treatment.group or measured.experiment,
        description=measured.description,
        origin=measured.origin,
        checksum=measured.checksum,
        notes=measured.notes,
        chi2=treatment.chi2 or measured.chi2,
        rows=rows,
        kinematics={key: column[rows] for key, column in kinematics.items()},
        values=values,
        errors=errors,
        theory=measured.recipe(measured.kinematics, rows),
    )


def _passing(kinematics: dict[str, Floats], usable: Bools, common: Cuts, own: Cuts) -> Bools:
    """A set's own cut replaces the common one; a common one applies where it can."""
    keep, applied = usable.copy(), []
    for key, limit in {**common, **own}.items():
        variable, side = key.rsplit("_", 1)
        if variable in kinematics:
            keep &= kinematics[variable] > limit if side == "min" else kinematics[variable] < limit
            applied.append(f"{key} = {limit:g}")
        elif key in own:
            raise InputError(f"cuts.{key}: it has no {variable}, only {', '.join(kinematics)}.")
    if not keep.any():
        raise InputError(
            f"the cuts ({', '.join(applied)}) leave no points. Loosen them or remove the set."
        )
    return keep


def _check(values: Floats, errors: Errors, rows: Ints) -> None:
    total = errors.total()
    bad = ~np.isfinite(values) | ~np.isfinite(total) | (total <= 0)
    if bad.any():
        raise InputError(
            f"row {rows[bad][0]} (from 0) has value {values[bad][0]:g} and error "
            f"{total[bad][0]:g}. Both must be finite, and the error above 0. Cut that point."
        )
    for source, fraction in zip(errors.sources, errors.normalisations(values), strict=True):
        if fraction >= 1:
            raise InputError(
                f"its normalisation error '{source.name}' is {fraction:.0%}, probably a percentage "
                f"stored as a fraction. Set the right one, such as normalisation = "
                f"{fraction / 100:.2g}, or use another set."
            )
