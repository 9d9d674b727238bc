"""The theory for each kind of measurement, from its kinematics."""

from collections.abc import Callable
from typing import Final

import numpy as np

from pdfmpi.data.measurement import Kinematics, Recipe, on_kept_rows
from pdfmpi.errors import InputError
from pdfmpi.processes.dis import cross_sections as dis
from pdfmpi.processes.hadrons import Beams
from pdfmpi.processes.jets.born import BornJets
from pdfmpi.processes.totals.top_pairs import TopPair
from pdfmpi.processes.weights import Process
from pdfmpi.support.arrays import Floats
from pdfmpi.tables.formula import Formula, Term, joined

# Z/A
PROTON: Final = 1.0
DEUTERON: Final = 0.5
COPPER: Final = 0.456
LEAD: Final = 82 / 208


def _of_kept_rows(process: Callable[[Kinematics], Process]) -> Recipe:
    return on_kept_rows(lambda k: Term(process(k)))


def times(factor: float, recipe: Recipe) -> Recipe:
    return recipe if factor == 1 else lambda k, rows: recipe(k, rows) * factor


def structure_function(name: dis.Function, fraction: float) -> Recipe:
    """Through a photon."""
    return _of_kept_rows(
        lambda k: dis.structure_function(name, k["x"], k["q2"], "photon", fraction)
    )


def f2_ratio(fraction: float = DEUTERON) -> Recipe:
    """F2 of a target over the proton's."""
    above, below = structure_function("F2", fraction), structure_function("F2", PROTON)
    return lambda k, rows: above(k, rows) / below(k, rows)


def neutrino_structure_function(name: dis.Function, fraction: float) -> Recipe:
    """The mean of ν and anti-ν."""
    return _of_kept_rows(lambda k: dis.structure_function(name, k["x"], k["q2"], "W", fraction))


def on_iron(recipe: Recipe) -> Recipe:
    """Times the measured ratio of F2 on iron to that on the deuteron, in CTEQ's parametrisation."""

    def ratio(x: Floats) -> Floats:
        return 1.118 - 0.4199 * x - 0.3597 * np.exp(-22.88 * x) + 1.872 * x**11.27

    return lambda k, rows: recipe(k, rows) * ratio(k["x"][rows])


def heavy_f2(quark: dis.HeavyQuark, fraction: float) -> Recipe:
    return _of_kept_rows(
        lambda k: dis.heavy_structure_function("F2", quark, k["x"], k["q2"], "photon", fraction)
    )


def reduced_heavy(quark: dis.HeavyQuark, fraction: float) -> Recipe:
    return _of_kept_rows(lambda k: dis.reduced_heavy(quark, k["x"], k["q2"], k["y"], fraction))


def neutrino_charm(anti: bool, fraction: float) -> Recipe:
    return _of_kept_rows(lambda k: dis.neutrino_charm(k["x"], k["q2"], k["y"], anti, fraction))


def reduced_neutral(charge: int, current: dis.Current, fraction: float = PROTON) -> Recipe:
    return _of_kept_rows(
        lambda k: dis.reduced_neutral(k["x"], k["q2"], k["y"], charge, current, fraction)
    )


def reduced_charged(charge: int) -> Recipe:
    return _of_kept_rows(lambda k: dis.reduced_charged(k["x"], k["q2"], k["y"], charge))


def neutrino(anti: bool, fraction: float) -> Recipe:
    return _of_kept_rows(lambda k: dis.neutrino(k["x"], k["q2"], k["y"], anti, fraction))


def born_jets(beams: Beams) -> Recipe:
    """d²σ/dET dη in nb/GeV at LO and μ = ET/2, times the data's own K-factors."""
    return on_kept_rows(
        lambda k: (
            Term(BornJets(*edges(k, "pt"), *edges(k, "rapidity"), beams, _energy(k)))
            * k["k_factor"]
        )
    )


def top_pairs(beams: Beams) -> Recipe:
    """σ in pb."""

    def theory(k: Kinematics) -> Formula:
        parts = [Term(TopPair(beams, float(energy))) for energy in k["sqrt_s"]]
        return joined(parts, [1] * len(parts))

    return on_kept_rows(theory)


def edges(k: Kinematics, name: str) -> tuple[Floats, Floats]:
    """A variable's bins. Where there are none, both edges are the point itself."""
    low, high = (k.get(f"{name}_{side}", k[name]) for side in ("min", "max"))
    return np.where(np.isnan(low), k[name], low), np.where(np.isnan(high), k[name], high)


def _energy(k: Kinematics) -> float:
    if np.ptp(k["sqrt_s"]) > 0:
        raise InputError("its rows have several values of sqrt_s. Make one set for each energy.")
    return float(k["sqrt_s"][0])
