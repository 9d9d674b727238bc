"""Reads the YAML files of the package nnpdf-data, without importing it.

Its own parser needs the whole NNPDF framework. Some files have 20 MB, which rapidyaml reads eight
times as fast as PyYAML does with libyaml.
"""

import importlib.metadata
import importlib.util
import json
import re
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.data.measurement import Measurement
from pdfmpi.data.uncertainties import Errors, Source
from pdfmpi.errors import InputError, suggestion
from pdfmpi.support import cache
from pdfmpi.support.arrays import Floats
from pdfmpi.support.fingerprint import fingerprint

_WITHIN_SET = ("CORR", "THEORYCORR")
# The types of error that are NNPDF's estimates for the theory. The first two are the corrections
# for heavy nuclei and for the deuteron of arXiv:1812.09074 and arXiv:2011.00009.
_OF_THEORY = {
    "NUCLEAR": "nuclear",
    "DEUTERON": "deuteron",
    "THEORYCORR": "other",
    "THEORYUNCORR": "other",
}

# Our variables, by what sets call them. A name that ends in 2 is a square.
_USUAL_NAMES = {
    "x": ("x",),
    "q2": ("Q2",),
    "mass": ("M2", "m_ll", "m_ll2", "m_jj", "m_ttBar", "m_Z2"),
    "rapidity": ("y", "abs_y", "eta", "abs_eta", "ymax", "y_t", "y_ttBar"),
    "pt": ("pT", "pT_t", "ET"),
    "sqrt_s": ("sqrts",),
}


@dataclass(frozen=True)
class GridRule:
    """A set's `theory:` block: how its prediction follows from grids."""

    operands: tuple[tuple[str, ...], ...]  # the names of the grids that are joined in each
    operation: str
    factors: Mapping[str, float]  # by grid
    gaps: Mapping[str, int]  # the rows that are skipped before a grid


@dataclass(frozen=True)
class Files:
    variant: str
    values: Path
    kinematics: Path
    errors: tuple[Path, ...]
    rule: GridRule | None


def read(name: str, files: Files, variables: Mapping[str, str] | None) -> Measurement:
    """`variables` has our name of each one that is wanted, and the set's; None takes the usual."""
    paths = (files.values, files.kinematics, *files.errors)
    checksum = fingerprint([path.read_bytes() for path in paths])
    parsed = _cached(f"{name}-{checksum}", lambda: _parse(files))
    theirs = [key.split(".")[1] for key in parsed if key.endswith(".mid")]
    return Measurement(
        experiment=name,
        origin=f"nnpdf-data {importlib.metadata.version('nnpdf-data')}, variant {files.variant}",
        reference=_reference(name),
        checksum=checksum,
        kinematics=_kinematics(parsed, _usual(theirs) if variables is None else variables),
        labels={own.lower(): _centres(parsed, own) for own in theirs},
        values=parsed["values"],
        errors=_errors(parsed),
    )


def exists(name: str) -> bool:
    folder, _, observable = name.rpartition("_")
    return folder in _folders() and observable in _observables(folder)


def describe(name: str, refused: Container[str] = ()) -> tuple[int, list[str]]:
    """The number of rows and the names of the variants."""
    observable = _observable(name)
    return observable["ndata"], [v for v in observable.get("variants") or () if v not in refused]


def locate(name: str, variant: str | None, refused: Container[str] = ()) -> Files:
    """With no variant: the base errors, or `legacy` where the base has none."""
    observable = _observable(name)
    variants = {key.lower(): value for key, value in (observable.get("variants") or {}).items()}
    if variant is None:
        use_legacy = not observable.get("data_uncertainties") and "legacy" in variants
        variant = "legacy" if use_legacy else "base"
    variant = variant.lower()
    if variant != "base" and variant not in variants:
        raise InputError(f"no variant '{variant}'. {suggestion(variant, ['base', *variants])}")
    observable = observable | variants.get(variant, {})
    if not observable.get("data_uncertainties"):
        choices = ", ".join(describe(name, refused)[1])
        raise InputError(f"variant '{variant}' has no errors. Set variant to one of: {choices}.")
    folder = _root() / name.rpartition("_")[0]
    return Files(
        variant,
        folder / observable["data_central"],
        folder / observable["kinematics"]["file"],
        tuple(folder / file for file in observable["data_uncertainties"]),
        _rule(observable["theory"]) if observable.get("theory") else None,
    )


def theory_errors(files: Files) -> list[str]:
    """The parts of the theory for which the files hold errors."""
    types = (
        re.findall(r"type: *(\w+)", path.read_text("utf-8").split("\nbins:")[0])
        for path in files.errors
    )
    return sorted({_of_theory(kind) for own in types for kind in own} - {""})


def shipped_factors() -> Path:
    """The folder of the K-factor files that the package installs."""
    return _root().with_name("cfactors")


def _rule(block: dict[str, Any]) -> GridRule:
    operands = tuple(map(tuple, block["FK_tables"]))
    own, common = block.get("normalization") or {}, float(block.get("conversion_factor", 1))
    factors = {name: common * float(own.get(name, 1)) for names in operands for name in names}
    return GridRule(
        operands, str(block.get("operation")).upper(), factors, block.get("shifts") or {}
    )


def _root() -> Path:
    spec = importlib.util.find_spec("nnpdf_data")
    if spec is None or spec.origin is None:
        raise InputError("the package nnpdf-data is missing. Run `pip install nnpdf-data`.")
    return Path(spec.origin).parent / "commondata"


def _folders() -> set[str]:
    return {path.name for path in _root().iterdir() if path.is_dir()}


def _load(path: Path) -> Any:
    import ryml

    tree = ryml.parse_in_arena(path.read_bytes())
    tree.resolve()  # its anchors
    try:
        return json.loads(ryml.emit_json(tree))
    except json.JSONDecodeError:  # YAML has numbers, such as 0100.0, that JSON lacks
        import yaml

        return yaml.safe_load(path.read_bytes())


@lru_cache(maxsize=4)
def _metadata(folder: str) -> dict[str, Any]:
    return _load(_root() / folder / "metadata.yaml")


def _reference(name: str) -> str:
    metadata = _metadata(name.rpartition("_")[0])
    preprint, inspire = (metadata.get(key) or {} for key in ("arXiv", "iNSPIRE"))
    if number := re.search(r"arxiv.org/\w+/(\S+?)(\.pdf)?$", str(preprint.get("url"))):
        return f"arXiv:{number[1]}"
    return str(preprint.get("journal") or inspire.get("url") or "")


def _observables(folder: str) -> dict[str, Any]:
    listed = _metadata(folder)["implemented_observables"]
    return {observable["observable_name"]: observable for observable in listed}


def _observable(name: str) -> dict[str, Any]:
    folder, _, observable = name.rpartition("_")
    return _observables(folder)[observable]


def _cached(key: str, parse: Callable[[], cache.Arrays]) -> cache.Arrays:
    key = f"data-{fingerprint(key, cache.code_version('data/formats/nnpdf.py'))}"
    return cache.kept(key, parse)


def _parse(files: Files) -> cache.Arrays:
    parsed = {"values": np.array(_load(files.values)["data_central"], dtype=float)}
    bins = _load(files.kinematics)["bins"]
    for variable in bins[0]:
        for part in ("min", "mid", "max"):
            column = [row.get(variable, {}).get(part) for row in bins]
            parsed[f"kinematics.{variable}.{part}"] = np.array(column, dtype=float)
    definitions, columns = [], []
    for path in files.errors:
        content = _load(path)
        # Some sets give the bins other keys than the definitions. Those go by position.
        defined = content["definitions"]
        spare = (key for key in content["bins"][0] if key not in defined)
        for key, definition in defined.items():
            name = key if key in content["bins"][0] else next(spare, None)
            if not all(name in row for row in content["bins"]):
                raise InputError(f"{path} lacks values of the error '{key}'. Use another variant.")
            definitions.append([key, definition["type"], definition["treatment"]])
            columns.append([row[name] for row in content["bins"]])
    return parsed | {"definitions": np.array(definitions), "errors": np.array(columns, float).T}


def _usual(theirs: list[str]) -> dict[str, str]:
    # In DIS y is the inelasticity.
    names = _USUAL_NAMES | ({"y": ("y",), "rapidity": ()} if "x" in theirs else {})
    return {ours: own for ours, usual in names.items() for own in usual[::-1] if own in theirs}


def _centres(parsed: cache.Arrays, variable: str) -> Floats:
    low, mid, high = (parsed[f"kinematics.{variable}.{part}"] for part in ("min", "mid", "max"))
    return np.where(np.isnan(mid), (low + high) / 2, mid)


def _kinematics(parsed: cache.Arrays, variables: Mapping[str, str]) -> dict[str, Floats]:
    """Under our names; `x_min` and `x_max` are the edges of x's bins, or NaN."""
    result: dict[str, Floats] = {}
    for ours, theirs in variables.items():
        columns = {
            f"{ours}_{side}": parsed[f"kinematics.{theirs}.{side}"] for side in ("min", "max")
        }
        columns[ours] = _centres(parsed, theirs)
        squared = theirs.endswith("2") and not ours.endswith("2")
        result |= {key: np.sqrt(value) if squared else value for key, value in columns.items()}
    return result


def _errors(parsed: cache.Arrays) -> Errors:
    columns = parsed["errors"]
    variances = {"ADD": np.zeros(len(columns)), "MULT": np.zeros(len(columns))}
    sources, shifts = [], [np.zeros((len(columns), 0))]
    for column, (key, kind, treatment) in zip(
        columns.T, parsed["definitions"].tolist(), strict=True
    ):
        scales, theory = treatment == "MULT", _of_theory(kind)
        if kind == "UNCORR":
            variances[treatment] += column**2
        elif kind == "THEORYUNCORR":  # as sources, so that it can be told from the experiment's
            sources += [
                Source(f"{key}[{row}]", scales, False, theory) for row in range(column.size)
            ]
            shifts.append(np.diag(column))
        elif kind != "SKIP":
            shared = kind not in _WITHIN_SET
            sources.append(Source(kind if shared else key, scales, shared, theory))
            shifts.append(column[:, None])
    sigmas = np.sqrt(variances["ADD"]), np.sqrt(variances["MULT"])
    return Errors(*sigmas, tuple(sources), np.hstack(shifts))


def _of_theory(kind: str) -> str:
    return _OF_THEORY.get(kind.rstrip("0123456789"), "")
