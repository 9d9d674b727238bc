"""The published sets that need no more than their name. catalogue.toml lists them."""

import tomllib
from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import resources
from itertools import pairwise, product
from typing import Any, Final

import numpy as np

from pdfmpi.data.formats import k_factors, nnpdf
from pdfmpi.data.measurement import Kinematics, Measurement
from pdfmpi.data.reactions import Reaction
from pdfmpi.data.recipes import times
from pdfmpi.errors import InputError, suggestion
from pdfmpi.qcd.constants import NANOBARN, PICOBARN
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.fingerprint import fingerprint

# What nnpdf-data usually calls each of our variables.
_USUAL_NAMES: Final = {
    **{"x": "x", "q2": "Q2", "y": "y"},
    **{"mass": "M2", "rapidity": "y", "pt": "pT", "sqrt_s": "sqrts"},
}
# With the key `grid`, a set of any other experiment is judged under its own name, and programs
# that read the results depend on that.
NAMED_WITH_A_GRID: Final = frozenset(
    {"BCDMS", "BCDMSp", "BCDMSd", "NMCp", "NMCd", "NMCr", "SLAC", "CHORUS", "HERA"}
    | {"E605", "E866", "E866p", "CDFZ", "D0Z", "D0W", "CMSW", "CMSjet"}
)


@dataclass(frozen=True)
class Entry:
    experiment: str
    description: str
    reaction: Reaction
    variables: Mapping[str, str] = field(default_factory=dict)  # those with an unusual name
    needs: str = ""  # card keys without which the set is refused
    refused_variants: Mapping[str, str] = field(default_factory=dict)  # with the reason
    caveats: Sequence[Mapping[str, Any]] = ()  # each a `text` for some `variants`
    lowest_pt: float = 0.0  # of the bins that may be used
    mass_factors: str = ""  # the package's file of the charm-mass terms of order αs²
    bins: Sequence[Mapping[str, Sequence[float]]] = ()  # see `_columns`
    factor: float = 1.0  # from the unit of the reaction to the set's


@cache
def entries() -> dict[str, Entry]:
    return {
        name: Entry(**keys | {"reaction": Reaction(**keys["reaction"])})
        for file in ("catalogue.toml", "catalogue_bosons.toml")
        for name, keys in _toml(file).items()
    }


def known_name(name: str, any_set: bool) -> str:
    """With `any_set`, also that of a set of nnpdf-data which is not listed."""
    if name.upper() in entries():
        return name.upper()
    if not nnpdf.exists(name.upper()):
        raise InputError(
            f"no such set. {suggestion(name, entries())} `pdfmpi data` lists them all."
        )
    if not any_set:
        raise InputError(
            "nnpdf-data has this set, but pdfmpi does not know its process or units. Give it "
            "`grids` or a `grid`, or choose from the sets that `pdfmpi data` lists."
        )
    return name.upper()


def read(
    name: str, variant: str | None, theory: Theory | None, **scales: Any
) -> tuple[Measurement, Reaction | None]:
    """By a `known_name`. A set that is not listed has no reaction. `scales` are xi_r and xi_f.

    `theory` is None where that will come from grids.
    """
    entry = entries().get(name)
    if entry is None:
        return nnpdf.read(name, nnpdf.locate(name, variant), None), None
    if variant is not None and variant.lower() in entry.refused_variants:
        reason = entry.refused_variants[variant.lower()]
        raise InputError(f"variant '{variant}' cannot be used: {reason}. Use {entry.needs}.")
    files = nnpdf.locate(name, variant, entry.refused_variants)
    recipe = replace(entry.reaction, **scales).recipe
    listed = {key for block in entry.bins for key in block}
    variables = {k: _USUAL_NAMES[k] for k in entry.reaction.kind.variables if k not in listed}
    measured = replace(
        nnpdf.read(name, files, variables | dict(entry.variables)),
        experiment=entry.experiment,
        description=entry.description,
        recipe=recipe and times(entry.factor, recipe),
        notes=tuple(own["text"] for own in entry.caveats if files.variant in own["variants"]),
    )
    if entry.bins:
        kinematics = {**measured.kinematics, **_columns(entry.bins, measured.values.size)}
        measured = replace(measured, kinematics=kinematics)
    if theory and entry.mass_factors and (theory.order, theory.scheme) == ("NNLO", "fonll"):
        measured = _with_mass_factors(measured, entry.mass_factors)
    elif theory:
        measured = replace(measured, notes=measured.notes + entry.reaction.kind.caveats)
    if entry.reaction.table:  # published jets are in pb/GeV, at the level of particles
        usable = measured.kinematics["pt_min"] >= entry.lowest_pt
        correction = np.zeros(usable.size)
        correction[usable] = PICOBARN / NANOBARN * np.array(_toml("corrections.toml")[name])
        kinematics = {**measured.kinematics, "correction": correction}
        measured = replace(measured, kinematics=kinematics, usable=usable)
    elif entry.lowest_pt and theory is not None:
        measured = replace(measured, usable=measured.kinematics["pt_min"] >= entry.lowest_pt)
    return measured, entry.reaction


def _with_mass_factors(measured: Measurement, name: str) -> Measurement:
    """Rows whose factor is zero have none, and cannot be used."""
    found, recipe = k_factors.find("MAS", name, [nnpdf.shipped_factors()]), measured.recipe
    if found is None or recipe is None:
        raise InputError(f"nnpdf-data lacks the file CF_MAS_{name}.dat. Install the package again.")
    note = "its terms of order αs² in the charm mass are fixed factors, from nnpdf-data."
    return replace(
        measured,
        recipe=lambda k, rows: recipe(k, rows) * found.values[rows],
        usable=found.values > 0,
        checksum=fingerprint(measured.checksum, found.values),
        notes=(*measured.notes, note),
    )


def _columns(blocks: Sequence[Mapping[str, Sequence[float]]], size: int) -> Kinematics:
    """Each block has a row for every combination of its variables; the last runs fastest.

    Mass, rapidity and pT are given by their edges. With none, the charges share out the rows.
    """
    rows = []
    for block in blocks:
        choices = [
            [{key: (a + b) / 2, f"{key}_min": a, f"{key}_max": b} for a, b in pairwise(values)]
            if key in ("mass", "rapidity", "pt")
            else [{key: value} for value in values]
            for key, values in block.items()
        ]
        rows += [ChainMap(*parts) for parts in product(*choices)]
    return {key: np.repeat([float(row[key]) for row in rows], size // len(rows)) for key in rows[0]}


def _toml(name: str) -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath(name).read_text("utf-8"))
