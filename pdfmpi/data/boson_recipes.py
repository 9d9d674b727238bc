"""The theory for measurements of W, Z and γ*, from their kinematics."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Final, Literal

import numpy as np

from pdfmpi.data.measurement import Kinematics, Recipe, on_all_rows, on_kept_rows
from pdfmpi.data.recipes import DEUTERON, PROTON, edges, times
from pdfmpi.errors import InputError
from pdfmpi.processes.bosons.boson_pt import in_pt
from pdfmpi.processes.bosons.exchange import Exchanged
from pdfmpi.processes.bosons.fiducial import Fiducial
from pdfmpi.processes.bosons.leptons import Variable
from pdfmpi.qcd.constants import MZ, NANOBARN, PICOBARN
from pdfmpi.support.arrays import Floats
from pdfmpi.tables.formula import Formula, Mapped, Term, asymmetry, joined, total

WBoson = Literal["W", "W+", "W-"]

_CHARGES: Final[dict[float, Exchanged]] = {1: "W+", -1: "W-"}
_ASYMMETRY_MASSES: Final = (40.0, 240.0)  # GeV; the rest moves an asymmetry by about 2e-4


@dataclass(frozen=True)
class Spectrum:
    """Cross sections in pb, differential in the variables `per`."""

    in_bins: Callable[[Kinematics, Fiducial], Formula]
    per: tuple[str, ...]

    def __call__(self, integrate: bool = False, normalised: bool = False, **keys: Any) -> Recipe:
        """`keys` are those of `Fiducial`. What is `normalised` is over the sum of all its bins."""
        fiducial = Fiducial(**keys)

        def theory(k: Kinematics) -> Formula:
            widths = np.reshape(
                [np.ptp(_bins(k, name), axis=1) for name in self.per], (-1, _size(k))
            )
            if (integrate or normalised) and not widths.all():
                raise InputError(
                    f"{'integrate' if integrate else 'normalised'} needs bins. Give the edges of "
                    f"{' and '.join(self.per)} in every row."
                )
            formula = self.in_bins(k, fiducial)
            if normalised:
                formula = formula / Mapped(np.ones((1, _size(k))), formula)
            return formula / np.where((widths == 0) | integrate, 1, widths).prod(axis=0)

        return on_all_rows(theory) if normalised else on_kept_rows(theory)


def w_spectrum(variable: Variable | None, boson: WBoson | None = None, **keys: Any) -> Recipe:
    """With no `variable`, totals. With no `boson`, the kinematics give each row's `charge`."""

    def in_bins(k: Kinematics, fiducial: Fiducial) -> Formula:
        if boson == "W":
            return _w_term("W+", variable, k, fiducial) + _w_term("W-", variable, k, fiducial)
        if boson is not None:
            return _w_term(boson, variable, k, fiducial)
        if "charge" not in k:
            raise InputError('it needs the key boson: "W+", "W-", or "W" for their sum.')
        runs = np.split(np.arange(_size(k)), 1 + np.flatnonzero(np.diff(k["charge"])))
        parts = [{key: k[key][rows] for key in k} for rows in runs]
        terms = [_w_term(_CHARGES[own["charge"][0]], variable, own, fiducial) for own in parts]
        return joined(terms, [rows.size for rows in runs])

    return Spectrum(in_bins, ("rapidity",) if variable else ())(**keys)


def w_asymmetry(variable: Variable, **keys: Any) -> Recipe:
    """(σ⁺ - σ⁻)/(σ⁺ + σ⁻) at η > 0. By symmetry that is also the folded one."""
    fiducial = Fiducial(**{"mass_window": _ASYMMETRY_MASSES, **keys})
    return on_kept_rows(
        lambda k: asymmetry(*(_w_term(name, variable, k, fiducial) for name in _CHARGES.values()))
    )


def _w_term(boson: Exchanged, variable: Variable | None, k: Kinematics, own: Fiducial) -> Term:
    bins = _bins(k, "rapidity") if variable else _everywhere(k)
    return Term(own.process(boson, variable or "lepton_eta", bins, k["sqrt_s"]))


def z_spectrum(binned: tuple[str, ...], per: tuple[str, ...], **keys: Any) -> Recipe:
    """γ*/Z in bins of the variables `binned`, which are rapidity, mass, both or none."""

    def in_bins(k: Kinematics, fiducial: Fiducial) -> Formula:
        bins = _bins(k, "rapidity") if "rapidity" in binned else _everywhere(k)
        masses, scales = _bins(k, "mass") if "mass" in binned else None, None
        window = fiducial.mass_window
        if binned == ("rapidity",) and window and not window[0] <= MZ <= window[1]:
            scales = np.full(len(bins), MZ)  # as these kinds have it in any window
        return Term(fiducial.process("Z", "rapidity", bins, k["sqrt_s"], masses, scales))

    return Spectrum(in_bins, per)(**keys)


def pt_spectrum(sliced: bool, boson: WBoson | None = None, **keys: Any) -> Recipe:
    """Of a W, or with no `boson` of γ*/Z. If `sliced`, in each row's mass and rapidity."""

    def in_bins(k: Kinematics, fiducial: Fiducial) -> Formula:
        rapidities = _bins(k, "rapidity") if sliced else _everywhere(k)
        masses = _bins(k, "mass") if sliced else None
        if not all(np.ptp(own, axis=1).all() for own in (rapidities, masses) if own is not None):
            raise InputError("its slices need windows. Give both edges of each in every row.")
        bosons: list[Exchanged] = ["Z"]
        if boson is not None:
            bosons = [name for name in _CHARGES.values() if boson in ("W", name)]
        processes = (
            fiducial.process(name, "rapidity", rapidities, k["sqrt_s"], masses) for name in bosons
        )
        return total([Term(in_pt(own, _bins(k, "pt"))) for own in processes])

    return Spectrum(in_bins, ("pt",))(**keys)


def z_shape(**keys: Any) -> Recipe:
    """(1/σ) dσ/dy, for bins that cover y > 0 and so integrate to 1/2."""
    return times(0.5, z_spectrum(("rapidity",), ("rapidity",), normalised=True, **keys))


def drell_yan(target: float, **scales: Any) -> Recipe:
    """M³ d²σ/dM dy in nb GeV², through a photon."""
    fiducial = Fiducial(target=target, **scales)

    def theory(k: Kinematics) -> Formula:
        y, mass = (np.column_stack([k[name]] * 2) for name in ("rapidity", "mass"))
        points = Term(fiducial.process("photon", "rapidity", y, k["sqrt_s"], mass))
        return points * (NANOBARN / PICOBARN * k["mass"] ** 3)

    return on_kept_rows(theory)


def drell_yan_in_root_tau(target: float, **keys: Any) -> Recipe:
    """s d²σ/d√τ dy in nb GeV²."""
    recipe = drell_yan(target, **keys)
    return lambda k, rows: recipe(k, rows) * (k["sqrt_s"] / k["mass"])[rows] ** 3


def drell_yan_spectrum(target: float) -> Recipe:
    """d²σ/dM dy in nb/GeV."""
    return lambda k, rows: drell_yan(target)(k, rows) / k["mass"][rows] ** 3


def drell_yan_ratio(target: float, **scales: Any) -> Recipe:
    """Per nucleon, over hydrogen: σpd / 2σpp for the deuteron."""
    above, below = drell_yan(target, **scales), drell_yan(PROTON, **scales)
    return lambda k, rows: above(k, rows) / below(k, rows)


def drell_yan_asymmetry(**scales: Any) -> Recipe:
    """(σpp - σpn)/(σpp + σpn)."""
    above, below = drell_yan(PROTON, **scales), drell_yan(DEUTERON, **scales)
    return lambda k, rows: above(k, rows) / below(k, rows) - 1.0


def _bins(k: Kinematics, name: str) -> Floats:
    return np.column_stack(edges(k, name))


def _everywhere(k: Kinematics) -> Floats:
    return np.tile([-np.inf, np.inf], (_size(k), 1))


def _size(k: Kinematics) -> int:
    return k["sqrt_s"].size
