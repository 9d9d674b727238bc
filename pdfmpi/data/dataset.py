"""A measurement as it is fitted: cut, checked, and with its theory."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pdfmpi.data.measurement import VARIABLES, Chi2Kind, Kinematics, Measurement, Reading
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
    drop_rows: tuple[int, ...]
    theory_errors: bool


@dataclass(frozen=True)
class DataSet:
    treatment: Treatment
    experiment: str
    description: str
    origin: str
    reference: str
    checksum: str
    notes: tuple[str, ...]
    chi2: Chi2Kind
    rows: Ints  # of the measurement, from 0
    kinematics: dict[str, Floats]
    values: Floats
    errors: Errors
    theory: Formula
    widths: Floats  # of the bins that the theory is divided by; NaN if there are none
    reading: Reading = ()

    @property
    def name(self) -> str:
        return self.treatment.name


def select(measured: Measurement, treatment: Treatment) -> DataSet:
    kinematics = {key: measured.kinematics[key] for key in VARIABLES if key in measured.kinematics}
    if "x" in kinematics and "q2" in kinematics:
        kinematics["w2"] = kinematics["q2"] * (1 / kinematics["x"] - 1) + _NUCLEON_MASS_SQUARED
    usable = np.ones(measured.values.size, bool) if measured.usable is None else measured.usable
    if max(treatment.drop_rows, default=0) >= usable.size:
        raise InputError(f"drop_rows: its rows are 0 to {usable.size - 1}. Choose among those.")
    usable = usable & ~np.isin(np.arange(usable.size), treatment.drop_rows)
    ours = kinematics | _drell_yan_variables(kinematics)
    rows = np.flatnonzero(_passing(ours, measured.labels, usable, treatment))
    chi2, errors, notes = treatment.chi2 or measured.chi2, measured.errors, measured.notes
    if not treatment.theory_errors:
        errors = errors.without_theory()
    if treatment.normalisation is not None:
        replaced = errors.of_sources(errors.normalising(measured.values)).sources
        if (names := ", ".join(source.name for source in replaced)) not in ("", "normalisation"):
            notes += (f"normalisation = {treatment.normalisation:g} is in place of {names}.",)
        errors = errors.renormalised(measured.values, treatment.normalisation, chi2 != "correlated")
    values, errors = measured.values[rows], errors.of_rows(rows)
    _check(values, errors, rows)
    assert measured.recipe is not None
    return DataSet(
        treatment=treatment,
        experiment=treatment.group or measured.experiment,
        description=measured.description,
        origin=measured.origin,
        reference=measured.reference,
        checksum=measured.checksum,
        notes=notes,
        chi2=chi2,
        rows=rows,
        kinematics={key: column[rows] for key, column in kinematics.items()},
        values=values,
        errors=errors,
        theory=measured.recipe(measured.kinematics, rows),
        widths=np.full(rows.size, np.nan) if measured.widths is None else measured.widths[rows],
        reading=measured.reading,
    )


def _drell_yan_variables(k: Kinematics) -> dict[str, Floats]:
    """τ = M²/s, and |y| as a share of the largest that the pair can have."""
    if not {"mass", "rapidity", "sqrt_s"} <= k.keys():
        return {}
    root_tau = k["mass"] / k["sqrt_s"]
    return {"tau": root_tau**2, "rapidity_share": np.abs(k["rapidity"] / np.log(root_tau))}


def _passing(ours: Kinematics, labels: Kinematics, usable: Bools, treatment: Treatment) -> Bools:
    """A set's own cut replaces the common one. A common one applies to our variables alone."""
    keep, applied, known = usable.copy(), [], {**labels, **ours}
    for key, limit in {**treatment.common_cuts, **treatment.cuts}.items():
        variable, side = key.rsplit("_", 1)
        if variable in (known if key in treatment.cuts else ours):
            keep &= known[variable] > limit if side == "min" else known[variable] < limit
            applied.append(f"{key} = {limit:g}")
        elif key in treatment.cuts:
            others = f"Cut on {', '.join(known)}, or use" if known else "Use"
            raise InputError(f"cuts.{key}: it has no {variable}. {others} drop_rows.")
    if not keep.any():
        raise InputError(
            f"the cuts ({', '.join(applied) or 'drop_rows'}) leave no points. Loosen them or "
            "remove the set."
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
