"""What a set of data measures: the kinds of process, and the options that complete one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Final

import numpy as np

from pdfmpi.data import bins, boson_recipes, recipes
from pdfmpi.data.measurement import Kinematics, Measurement, Recipe
from pdfmpi.errors import InputError, suggestion
from pdfmpi.processes.bosons.fiducial import PAIR_CUTS, W_CUTS, EtaCut
from pdfmpi.processes.dis.cross_sections import HeavyQuark
from pdfmpi.processes.hadrons import Beams
from pdfmpi.processes.totals.top_pairs import TOP_MASS
from pdfmpi.support.arrays import Bools

TARGETS: Final = {
    "proton": recipes.PROTON,
    "neutron": 0.0,
    "deuteron": recipes.DEUTERON,
    "isoscalar": 0.5,
    "iron": 26 / 56,
    "copper": recipes.COPPER,
    "lead": recipes.LEAD,
}
_DIS: Final = ("x", "q2")
_PAIR: Final = ("mass", "rapidity", "sqrt_s")
_SCALES: Final = ("xi_r", "xi_f")
_OPTIONS: Final = (
    *("target", "beams", "boson", "mass_window", "normalised", "integrate"),
    *dict.fromkeys(W_CUTS + PAIR_CUTS + _SCALES),
)


@dataclass(frozen=True)
class Kind:
    description: str
    variables: tuple[str, ...]
    recipe: Callable[..., Recipe | None]  # None where only a jet table gives the theory
    options: tuple[str, ...] = ("target",)  # of `Reaction`, which the recipe takes in this order
    keywords: tuple[str, ...] = ()  # those that it takes by name, needed or not
    denominator: Recipe | None = None  # of a ratio; over a bin, both parts are averaged
    caveats: tuple[str, ...] = ()

    @property
    def averaged(self) -> tuple[str, ...]:
        """The variables that the recipe takes at points. Other recipes take their own edges."""
        if "x" in self.variables:
            return self.variables
        return (
            ("mass", "rapidity") if "mass" in self.variables and "beams" not in self.options else ()
        )


def _structure_functions() -> dict[str, Kind]:
    photon, neutrino = recipes.structure_function, recipes.neutrino_structure_function
    return {
        "F2": Kind("F2 through a photon", _DIS, lambda z: photon("F2", z)),
        "FL": Kind("FL through a photon", _DIS, lambda z: photon("FL", z)),
        "F2_ratio": Kind(
            "F2 over the proton's", _DIS, recipes.f2_ratio, denominator=photon("F2", recipes.PROTON)
        ),
        "neutrino_F2": Kind("F2, mean of ν and anti-ν", _DIS, lambda z: neutrino("F2", z)),
        "neutrino_xF3": Kind("xF3, mean of ν and anti-ν", _DIS, lambda z: neutrino("xF3", z)),
    }


def _cross_sections(sign: str, charge: int, beam: str) -> dict[str, Kind]:
    return {
        f"NC_e{sign}": Kind(
            f"reduced cross section, neutral current, e{sign}",
            (*_DIS, "y"),
            lambda z: recipes.reduced_neutral(charge, "photon+Z", z),
        ),
        f"CC_e{sign}": Kind(
            f"reduced cross section, charged current, e{sign} p",
            (*_DIS, "y"),
            lambda: recipes.reduced_charged(charge),
            (),
        ),
        beam: Kind(
            f"(1/E) d²σ/dx dy in 1e-38 cm²/GeV, {beam}",
            (*_DIS, "y"),
            lambda z: recipes.neutrino(charge > 0, z),
        ),
        f"{beam}_charm": Kind(
            f"100 π/(GF² M E) d²σ/dx dy of charm, {beam}",
            (*_DIS, "y"),
            lambda z: recipes.neutrino_charm(charge > 0, z),
            caveats=("its terms in the charm mass stop at order αs, also at NNLO.",),
        ),
    }


def _heavy_quark(quark: HeavyQuark) -> dict[str, Kind]:
    return {
        f"F2_{quark}": Kind(
            f"F2 of {quark} through a photon", _DIS, lambda z: recipes.heavy_f2(quark, z)
        ),
        f"NC_{quark}": Kind(
            f"reduced cross section of {quark}, neutral current",
            (*_DIS, "y"),
            lambda z: recipes.reduced_heavy(quark, z),
        ),
    }


def _drell_yan() -> dict[str, Kind]:
    own = boson_recipes
    return {
        "drell_yan": Kind("M³ d²σ/dM dy in nb GeV²", _PAIR, own.drell_yan, keywords=_SCALES),
        "drell_yan_root_tau": Kind(
            "s d²σ/d√τ dy in nb GeV²", _PAIR, own.drell_yan_in_root_tau, keywords=_SCALES
        ),
        "drell_yan_ratio": Kind(
            "Drell-Yan per nucleon, over hydrogen",
            _PAIR,
            own.drell_yan_ratio,
            keywords=_SCALES,
            denominator=own.drell_yan_spectrum(recipes.PROTON),
        ),
        "drell_yan_asymmetry": Kind(
            "(σpp - σpn)/(σpp + σpn)",
            _PAIR,
            own.drell_yan_asymmetry,
            options=(),
            keywords=_SCALES,
            denominator=own.drell_yan_spectrum(recipes.DEUTERON),
        ),
    }


def _w_bosons() -> dict[str, Kind]:
    spectrum, asymmetry = boson_recipes.w_spectrum, boson_recipes.w_asymmetry
    ratio, binned = ("beams", "target", "mass_window", *W_CUTS, *_SCALES), ("rapidity", "sqrt_s")
    total = (*ratio, "boson")
    shape, beams = (*total, "integrate", "normalised"), ("beams",)
    return {
        "w_lepton": Kind(
            "dσ/dη of the lepton from a W in pb",
            binned,
            partial(spectrum, "lepton_eta"),
            beams,
            shape,
        ),
        "w_rapidity": Kind(
            "dσ/dy of W → ℓν in pb", binned, partial(spectrum, "rapidity"), beams, shape
        ),
        "w_total": Kind("σ of W → ℓν in pb", ("sqrt_s",), partial(spectrum, None), beams, total),
        "w_asymmetry": Kind(
            "charge asymmetry of the lepton from a W",
            binned,
            partial(asymmetry, "lepton_eta"),
            ("beams", "lepton_pt", "missing_et"),
            ratio,
        ),
        "w_rapidity_asymmetry": Kind(
            "charge asymmetry in the rapidity of the W",
            binned,
            partial(asymmetry, "rapidity"),
            beams,
            ratio,
        ),
    }


def _z_bosons() -> dict[str, Kind]:
    ratio, y, mass = ("beams", "target", *PAIR_CUTS, *_SCALES), ("rapidity",), ("mass",)

    def kind(description: str, binned: tuple[str, ...], per: tuple[str, ...]) -> Kind:
        needed = ("beams",) if "mass" in binned else ("beams", "mass_window")
        keywords = (*ratio, *needed, *(("integrate", "normalised") if per else ()))
        recipe = partial(boson_recipes.z_spectrum, binned, per)
        return Kind(description, (*binned, "sqrt_s"), recipe, needed, keywords)

    return {
        "z_rapidity": kind("dσ/dy of γ*/Z → ee in pb", y, y),
        "z_mass": kind("dσ/dM of γ*/Z → ee in pb/GeV", mass, mass),
        "z_slices": kind("dσ/dy of γ*/Z → ee in pb, in windows of mass", mass + y, y),
        "z_mass_rapidity": kind("d²σ/dM dy of γ*/Z → ee in pb/GeV", mass + y, mass + y),
        "z_total": kind("σ of γ*/Z → ee in pb", (), ()),
        "z_shape": Kind(
            "(1/σ) dσ/dy of γ*/Z → ee",
            (*y, "sqrt_s"),
            boson_recipes.z_shape,
            ("beams", "mass_window"),
            (*ratio, "mass_window"),
        ),
    }


def _transverse_momenta() -> dict[str, Kind]:
    shared = ("beams", "target", "integrate", "normalised", *_SCALES)
    w, z = (*shared, *W_CUTS, "mass_window", "boson"), (*shared, *PAIR_CUTS)
    recipe, pt = boson_recipes.pt_spectrum, ("pt", "sqrt_s")
    return {
        "w_pt": Kind(
            "dσ/dpT of W → ℓν in pb/GeV", pt, partial(recipe, False), ("beams", "boson"), w
        ),
        "z_pt": Kind(
            "dσ/dpT of γ*/Z → ee in pb/GeV",
            pt,
            partial(recipe, False),
            ("beams", "mass_window"),
            (*z, "mass_window"),
        ),
        "z_pt_slices": Kind(
            "dσ/dpT of γ*/Z → ee in pb/GeV, in windows of mass and rapidity",
            ("mass", "rapidity", *pt),
            partial(recipe, True),
            ("beams",),
            z,
        ),
    }


KINDS: Final = {
    **_structure_functions(),
    "NC_photon": Kind(
        "reduced cross section through a photon",
        (*_DIS, "y"),
        lambda z: recipes.reduced_neutral(+1, "photon", z),
    ),
    **_cross_sections("+", +1, "antineutrino"),
    **_cross_sections("-", -1, "neutrino"),
    **_heavy_quark("charm"),
    **_heavy_quark("bottom"),
    **_drell_yan(),
    **_w_bosons(),
    **_z_bosons(),
    **_transverse_momenta(),
    "top_pairs": Kind(
        "σ(t tbar) in pb",
        ("sqrt_s",),
        recipes.top_pairs,
        ("beams",),
        caveats=(f"the theory takes μ = mt = {TOP_MASS:g} GeV, with no error for either.",),
    ),
    "jets": Kind(
        "d²σ/dET dη in nb/GeV",
        ("pt", "rapidity", "sqrt_s"),
        recipes.born_jets,
        ("beams",),
    ),
    "dijets": Kind(
        "d²σ/dM dy in nb/GeV", ("mass", "rapidity", "sqrt_s"), lambda _: None, ("beams",)
    ),
}


def known_process(name: str | None) -> str:
    """As KINDS spells it."""
    names = {known.lower(): known for known in KINDS}
    if name is None or name.lower() not in names:
        wrong = f"process '{name}' is not known" if name else "process is missing"
        raise InputError(f"{wrong}. {suggestion(name or '', KINDS)}")
    return names[name.lower()]


@dataclass(frozen=True)
class Reaction:
    """A kind of process with its options. docs/data.md explains each."""

    process: str  # in KINDS
    target: str | float | None = None
    beams: Beams | None = None
    lepton_pt: float | None = None
    missing_et: float | None = None
    mass_window: tuple[float, float] | None = None
    iron_correction: bool | None = None
    table: str | bool | None = None  # the name of a spectrum of jets
    boson: boson_recipes.WBoson | None = None
    leading_pt: float | None = None
    transverse_mass: float | tuple[float, float] | None = None
    lepton_eta: EtaCut | None = None
    other_eta: EtaCut | None = None
    normalised: bool | None = None
    integrate: bool | None = None
    xi_r: float | None = None
    xi_f: float | None = None

    def __post_init__(self) -> None:
        allowed = self.kind.options + self.kind.keywords + (_SCALES if self.table else ())
        for key in _OPTIONS:
            if key in self.kind.options and getattr(self, key) is None:
                raise InputError(f"process '{self.process}' needs the key {key}.")
            if key not in allowed and getattr(self, key) is not None:
                raise InputError(f"process '{self.process}' has no use for the key {key}.")
        if self.table is not None and self.process not in ("jets", "dijets"):
            raise InputError(f"process '{self.process}' has no use for the key table.")
        if self.process == "dijets" and not self.table:
            raise InputError("process 'dijets' needs the key table. `pdfmpi tabulate` makes one.")
        if self.iron_correction and "x" not in self.kind.variables:
            raise InputError("iron_correction applies only to deep-inelastic scattering.")

    @property
    def kind(self) -> Kind:
        return KINDS[self.process]

    @property
    def recipe(self) -> Recipe | None:
        given = {key: value for key in _OPTIONS if (value := getattr(self, key)) is not None}
        if self.target is not None:
            given["target"] = _fraction(self.target)
        named = {key: given[key] for key in self.kind.keywords if key in given}
        recipe = self.kind.recipe(*(given[k] for k in self.kind.options if k not in named), **named)
        return recipes.on_iron(recipe) if recipe and self.iron_correction else recipe

    def explains(self, measured: Measurement) -> Measurement:
        """The measurement with this reaction's theory, averaged over any bins, and its caveats."""
        description, notes = self.kind.description, measured.notes + self.kind.caveats
        if self.target is not None:
            named = isinstance(self.target, str)
            description += f", {self.target}" if named else f", Z/A = {self.target:g}"
        changes = {"normalised": "normalised", "integrate": "integrated over each bin"}
        description += "".join(f", {text}" for key, text in changes.items() if getattr(self, key))
        if self.iron_correction:
            description += ", corrected to iron"
        if self.process == "jets" and not self.table:
            notes += ("its theory is LO times fixed K-factors, which do not follow the PDFs.",)
        recipe = self.recipe and bins.averaged(
            self.recipe, self.kind.averaged, self.kind.denominator
        )
        return replace(measured, recipe=recipe, description=description, notes=notes)


def unphysical(k: Kinematics) -> tuple[Bools, str]:
    """The rows that break the first rule that any row breaks, and that rule."""
    rules = [
        (~(k[key] > 0), f"{key} > 0") for key in ("x", "q2", "mass", "pt", "sqrt_s") if key in k
    ]
    rules += [(~(k["x"] < 1), "x < 1")] if "x" in k else []
    rules += [(~((k["y"] >= 0) & (k["y"] <= 1)), "0 ≤ y ≤ 1")] if "y" in k else []
    rules += [(k["q2"] > 1e10, "q2 ≤ 1e10")] if "q2" in k else []
    rules += [(k["sqrt_s"] > 1e5, "sqrt_s ≤ 1e5 GeV")] if "sqrt_s" in k else []
    rules += [(~(k[key] > 0), f"{key} > 0") for key in ("k_factor", "correction") if key in k]
    for key in ("rapidity", "pt", "mass"):
        if f"{key}_min" in k:
            rules.append((k[f"{key}_min"] > k[f"{key}_max"], f"{key}_min ≤ {key}_max"))
    if "sqrt_s" in k and "rapidity" in k:
        # A dijet's rapidity is that of one jet, which a light pair can reach too.
        mass = 0.0 if "mass_min" in k else k.get("mass", k.get("pt", 40.0))
        beyond = ~(
            mass * np.exp(np.minimum(np.abs(k.get("rapidity_min", k["rapidity"])), 99))
            < k["sqrt_s"]
        )
        rules.append((beyond, "a rapidity that sqrt_s, in GeV, can reach"))
    return next((rule for rule in rules if rule[0].any()), (np.zeros(0, dtype=bool), ""))


def _fraction(target: str | float | None) -> float:
    if isinstance(target, float):
        return target
    if str(target).lower() not in TARGETS:
        raise InputError(f"target '{target}' is not known. {suggestion(str(target), TARGETS)}")
    return TARGETS[str(target).lower()]
