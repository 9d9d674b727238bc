"""A user's own measurement in named columns: from a CSV file, or from a list of points."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Final

import numpy as np

from pdfmpi.data.formats.sheet import Sheet, read_matrix, read_sheet
from pdfmpi.data.measurement import Measurement
from pdfmpi.data.reactions import Reaction, unphysical
from pdfmpi.data.uncertainties import Errors, Source
from pdfmpi.errors import InputError, suggestion
from pdfmpi.support.arrays import Bools, Floats
from pdfmpi.support.fingerprint import fingerprint

_BINNED: Final = ("rapidity", "pt", "mass")
_KINEMATICS: Final = (
    *("x", "q2", "y", "sqrt_s", "k_factor", "correction", *_BINNED),
    *(f"{name}_{side}" for name in (*_BINNED, "bin") for side in ("min", "max")),
)
_SYNONYMS: Final = {"q²": "q2", "q^2": "q2", "eta": "rapidity", "sqrts": "sqrt_s", "et": "pt"}
_UNCORRELATED: Final = ("error", "stat", "uncorr")
_CORRELATED: Final = ("corr", "shared")
_IGNORED: Final = ("note", "notes", "comment", "comments", "remark", "remarks", "label", "id")
_KNOWN: Final = ("value", *_KINEMATICS, *_UNCORRELATED, *_CORRELATED, *_IGNORED)


Points = Sequence[Mapping[str, float | str]]


def read(
    experiment: str,
    given: Path | Points,
    reaction: Reaction | None,
    covariance: Path | None = None,
    planned: bool = False,
) -> Measurement:
    """With no `reaction` the theory is a grid's. A `planned` measurement needs no values."""
    sheet = _sheet(given)
    names = [_column_name(cell) for cell in sheet.header[1]]
    _check_names(sheet, names)
    if "value" not in names and not planned:
        raise InputError(f"{sheet.place} {sheet.header[0]}: there is no column `value`. Add it.")

    def column(name: str) -> Floats:
        return np.array([sheet.cell(row, names.index(name), name) for row in sheet.rows])

    for k, name in enumerate(names):
        if name in ("value", *_KINEMATICS) and _in_percent(sheet, k).any():
            raise InputError(
                f"{sheet.place} {sheet.header[0]}: only errors may be in percent, not {name}."
            )
    kinematics = {name: column(name) for name in names if name in _KINEMATICS}
    for name in (*_BINNED, "bin"):
        edges = [kinematics[key] for key in (f"{name}_min", f"{name}_max") if key in kinematics]
        if len(edges) == 1:
            raise InputError(
                f"{sheet.place} {sheet.header[0]}: give both {name}_min and {name}_max."
            )
        if edges:
            kinematics.setdefault(name, (edges[0] + edges[1]) / 2)
    values = column("value") if "value" in names else np.ones(len(sheet.rows))  # for pseudo-data
    errors = Errors.uncorrelated(np.zeros(values.size))
    for k, name in enumerate(names):
        if (kind := name.split("_")[0]) in _UNCORRELATED + _CORRELATED:
            percent = _in_percent(sheet, k)
            sizes = column(name) * np.where(percent, values / 100, 1.0)
            if kind in _CORRELATED:
                label = name.removeprefix("shared_")
                errors = errors.with_source(
                    Source(label, bool(percent.all()), kind == "shared"), sizes
                )
            else:
                _require(sheet, column(name) < 0, f"{name} ≥ 0")
                errors = errors.with_uncorrelated(sizes, planned and bool(percent.all()))
    if covariance is not None:
        if errors.total().any():
            raise InputError(
                f"{sheet.place} {sheet.header[0]}: it has error columns and a covariance matrix, "
                "which may count an error twice. Keep one of them."
            )
        errors = Errors.of_covariance(read_matrix(covariance, values.size))
    else:
        _require(
            sheet,
            errors.additive + errors.multiplicative <= 0,
            "an uncorrelated error above 0, in a column `error`",
        )

    if reaction is not None:
        _check_kinematics(reaction, sheet, kinematics)
    return Measurement(
        experiment=experiment,
        origin=f"table {given.name}" if isinstance(given, Path) else "the card",
        checksum=fingerprint(kinematics, values, errors),
        kinematics=kinematics,
        values=values,
        errors=errors,
    )


def _check_kinematics(reaction: Reaction, sheet: Sheet, kinematics: dict[str, Floats]) -> None:
    process = reaction.process
    for name in reaction.kind.variables:
        if name not in kinematics:
            raise InputError(
                f"{sheet.place} {sheet.header[0]}: process '{process}' needs a column {name}."
            )
    uses = {
        "k_factor": (process == "jets" and not reaction.table, "jets with no table"),
        "correction": (bool(reaction.table), "jets with a table"),
        "mass_min": (process == "dijets", "dijets"),
    }
    for name, (used, where) in uses.items():
        if name in kinematics and not used:
            raise InputError(
                f"{sheet.place} {sheet.header[0]}: column {name} is only for {where}. Remove it."
            )
    if uses["k_factor"][0] and "k_factor" not in kinematics:
        raise InputError(
            f"{sheet.place} {sheet.header[0]}: process 'jets' needs a column k_factor, or the "
            "key table in the card. `pdfmpi tabulate` makes one."
        )
    _require(sheet, *unphysical(kinematics))


def _sheet(points: Path | Points) -> Sheet:
    if isinstance(points, Path):
        wanted = "a header with two known columns, such as `value` and `error`"
        return read_sheet(points, _is_header, wanted)
    names = list(dict.fromkeys(name for point in points for name in point))
    rows = [(k, [str(point.get(name, "")) for name in names]) for k, point in enumerate(points, 1)]
    return Sheet("point", (1, names), rows)


def _is_header(cells: list[str]) -> bool:
    """A title may use one of our words, but hardly as most of its cells."""
    names = [_column_name(cell) for cell in cells if cell]
    known = sum(
        name in _KNOWN or name.split("_")[0] in _UNCORRELATED + _CORRELATED for name in names
    )
    return known >= 2 and (2 * known > len(names) or "value" in names)


def _column_name(cell: str) -> str:
    """Without letter case, a percent sign, or a unit of GeV in brackets."""
    bare = re.sub(r"[(\[]\s*(%|gev\^?[2²]?)\s*[)\]]|%", "", cell.lower()).strip()
    name = re.sub(r"[\s-]+", "_", bare).strip("_")
    return _SYNONYMS.get(name, re.sub(r"^(corr|uncorr|error|stat)(\d+)$", r"\1_\2", name))


def _check_names(sheet: Sheet, names: list[str]) -> None:
    for k, name in enumerate(names):
        place = f"{sheet.place} {sheet.header[0]}: column '{sheet.header[1][k][:40]}'"
        kind = name.split("_")[0]
        if not name and (k == 0 or not any(row[1][k] for row in sheet.rows)):
            continue  # an index, or an empty column
        if name in names[:k]:
            raise InputError(f"{place} comes twice. Rename or remove one.")
        if kind.startswith("sys"):
            raise InputError(
                f"{place} does not say if it is correlated. Call it corr_NAME or uncorr_NAME."
            )
        if name not in _KNOWN and kind not in _UNCORRELATED + _CORRELATED + _IGNORED:
            raise InputError(
                f"{place} is not known. {suggestion(name, _KNOWN)} To have a column ignored, "
                "start its name with note_."
            )


def _in_percent(sheet: Sheet, column: int) -> Bools:
    return np.array(["%" in sheet.header[1][column] + row[1][column] for row in sheet.rows])


def _require(sheet: Sheet, bad: Bools, rule: str) -> None:
    if bad.any():
        line = sheet.rows[int(np.argmax(bad))][0]
        raise InputError(f"{sheet.place} {line}: a point needs {rule}. Mend or remove it.")
