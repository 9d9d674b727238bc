"""The sets of nnpdf-data whose process and units we know.

The package's own labels do not say reliably what the values are, so each set is listed here
after its theory was checked against its data.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Final

from pdfmpi.data.measurement import Kinematics, Recipe, on_kept_rows
from pdfmpi.processes import dis
from pdfmpi.processes.drell_yan import DrellYan
from pdfmpi.processes.formula import Formula, Term

PROTON: Final = 1.0
DEUTERON: Final = 0.5
COPPER: Final = 0.456
LEAD: Final = 82 / 208

_DIS: Final = {"x": "x", "q2": "Q2", "y": "y"}
_DRELL_YAN: Final = {"mass": "M2", "rapidity": "y", "sqrt_s": "sqrts"}


@dataclass(frozen=True)
class Entry:
    experiment: str
    description: str
    recipe: Recipe
    # Our name of each variable, and the table's. `M2` and the like are squares.
    variables: Mapping[str, str] = field(default_factory=lambda: _DIS)
    needs: str = ""  # card keys without which the set is refused
    refused_variants: Mapping[str, str] = field(default_factory=dict)  # with the reason


def f2(proton_fraction: float) -> Recipe:
    return on_kept_rows(lambda k: _f2(k, proton_fraction))


def _f2(k: Kinematics, proton_fraction: float) -> Formula:
    return dis.structure_function("F2", k["x"], k["q2"], "photon", proton_fraction)


def f2_ratio() -> Recipe:
    return on_kept_rows(lambda k: _f2(k, DEUTERON) / _f2(k, PROTON))


def reduced_neutral(charge: int, current: dis.Current, proton_fraction: float = PROTON) -> Recipe:
    return on_kept_rows(
        lambda k: dis.reduced_neutral(k["x"], k["q2"], k["y"], charge, current, proton_fraction)
    )


def reduced_charged(charge: int) -> Recipe:
    return on_kept_rows(lambda k: dis.reduced_charged(k["x"], k["q2"], k["y"], charge))


def neutrino(anti: bool, proton_fraction: float) -> Recipe:
    return on_kept_rows(lambda k: dis.neutrino(k["x"], k["q2"], k["y"], anti, proton_fraction))


def drell_yan(proton_fraction: float) -> Recipe:
    """M³ d²σ/dM dy in nb GeV²."""
    return on_kept_rows(lambda k: _drell_yan(k, proton_fraction))


def _drell_yan(k: Kinematics, proton_fraction: float) -> Formula:
    return Term(DrellYan(k["mass"], k["rapidity"], k["sqrt_s"], proton_fraction))


def drell_yan_ratio() -> Recipe:
    """σpd / 2σpp."""
    return on_kept_rows(lambda k: _drell_yan(k, DEUTERON) / _drell_yan(k, PROTON))


def _fixed_target() -> dict[str, Entry]:
    x_q2 = {"x": "x", "q2": "Q2"}
    sets = {
        "NMC_NC_NOTFIXED_P_EM-SIGMARED": Entry(
            "NMCp",
            "reduced cross section, proton",
            reduced_neutral(+1, "photon"),
            _DIS | {"x": "xraw"},  # its `x` only labels the bin
        ),
        "NMC_NC_NOTFIXED_EM-F2": Entry("NMCr", "F2d/F2p", f2_ratio(), x_q2),
    }
    for letter, target, fraction in (("P", "proton", PROTON), ("D", "deuteron", DEUTERON)):
        sets |= {
            # Extracted as F2 with R = 0 at each beam energy, which is the reduced cross section.
            f"BCDMS_NC_NOTFIXED_{letter}_EM-F2": Entry(
                "BCDMS", f"reduced cross section, {target}", reduced_neutral(+1, "photon", fraction)
            ),
            f"BCDMS_NC_NOTFIXED_{letter}_EM-F2-HEPDATA": Entry(
                f"BCDMS{letter.lower()}",
                f"F2, {target}, beam energies averaged",
                f2(fraction),
                x_q2,
                needs='variant = "rqcd", normalisation = 0.03',
                refused_variants={
                    "rzero": "its values are neither F2 nor a cross section at one y"
                },
            ),
            f"NMC_NC_NOTFIXED_{letter}_EM-F2-HEPDATA": Entry(
                f"NMC{letter.lower()}", f"F2, {target}", f2(fraction), x_q2
            ),
            f"SLAC_NC_NOTFIXED_{letter}_EM-F2": Entry("SLAC", f"F2, {target}", f2(fraction), x_q2),
        }
    for beam, symbol in (("NU", "ν"), ("NB", "anti-ν")):
        sets[f"CHORUS_CC_NOTFIXED_PB_{beam}-SIGMARED"] = Entry(
            "CHORUS",
            f"(1/E) d²σ/dx dy in 1e-38 cm²/GeV, {symbol} on lead",
            neutrino(beam == "NB", LEAD),
        )
    return sets


def _hera() -> dict[str, Entry]:
    sets = {}
    for beam, charge, symbol, energies in (
        ("EP", +1, "e⁺p", (225, 251, 300, 318)),
        ("EM", -1, "e⁻p", (318,)),
    ):
        for energy in energies:
            sets[f"HERA_NC_{energy}GEV_{beam}-SIGMARED"] = Entry(
                "HERA",
                f"reduced cross section, neutral current, {symbol} at {energy} GeV",
                reduced_neutral(charge, "photon+Z"),
            )
        sets[f"HERA_CC_318GEV_{beam}-SIGMARED"] = Entry(
            "HERA", f"reduced cross section, charged current, {symbol}", reduced_charged(charge)
        )
    return sets


def _muon_pairs() -> dict[str, Entry]:
    return {
        "DYE605_Z0_38P8GEV_DW_PXSEC": Entry(
            "E605",
            "s d²σ/d√τ dy in nb GeV², Drell-Yan on copper",
            on_kept_rows(lambda k: _drell_yan(k, COPPER) * (k["sqrt_s"] / k["mass"]) ** 3),
            _DRELL_YAN,
        ),
        "DYE866_Z0_800GEV_DW_RATIO_PDXSECRATIO": Entry(
            "E866", "σpd/2σpp, Drell-Yan", drell_yan_ratio(), _DRELL_YAN
        ),
        "DYE866_Z0_800GEV_PXSEC": Entry(
            "E866p", "M³ d²σ/dM dy in nb GeV², Drell-Yan on hydrogen", drell_yan(PROTON), _DRELL_YAN
        ),
    }


CATALOGUE: Final = _fixed_target() | _hera() | _muon_pairs()
