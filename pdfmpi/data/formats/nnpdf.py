"""Reads the YAML files of the package nnpdf-data, without importing it.

Its own parser needs the whole NNPDF framework and is some thirty times slower than libyaml.
"""

import importlib.metadata
import importlib.util
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.data.measurement import Measurement
from pdfmpi.data.uncertainties import Errors, Source
from pdfmpi.errors import InputError, suggestion
from pdfmpi.support import cache
from pdfmpi.support.arrays import Floats
from pdfmpi.support.fingerprint import fingerprint

_UNCORRELATED = ("UNCORR", "THEORYUNCORR")
_WITHIN_SET = ("CORR", "THEORYCORR")


@dataclass(frozen=True)
class Files:
    variant: str
    values: Path
    kinematics: Path
    errors: tuple[Path, ...]


def read(name: str, files: Files, variables: Mapping[str, str]) -> Measurement:
    """`variables` has our name of each one that is wanted, and the set's. `M2` is a square."""
    paths = (files.values, files.kinematics, *files.errors)
    checksum = fingerprint([path.read_bytes() for path in paths])
    parsed = _cached(f"{name}-{checksum}", lambda: _parse(files))
    return Measurement(
        experiment=name,
        origin=f"nnpdf-data {importlib.metadata.version('nnpdf-data')}, variant {files.variant}",
        checksum=checksum,
        kinematics=_kinematics(parsed, variables),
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
    )


def _root() -> Path:
    spec = importlib.util.find_spec("nnpdf_data")
    if spec is None or spec.origin is None:
        raise InputError("the package nnpdf-data is missing. Run `pip install nnpdf-data`.")
    return Path(spec.origin).parent / "commondata"


def _folders() -> set[str]:
    return {path.name for path in _root().iterdir() if path.is_dir()}


def _load(path: Path) -> Any:
    import yaml

    return yaml.load(path.read_bytes(), Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _observables(folder: str) -> dict[str, Any]:
    listed = _load(_root() / folder / "metadata.yaml")["implemented_observables"]
    return {observable["observable_name"]: observable for observable in listed}


def _observable(name: str) -> dict[str, Any]:
    folder, _, observable = name.rpartition("_")
    return _observables(folder)[observable]


def _cached(key: str, parse: Callable[[], cache.Arrays]) -> cache.Arrays:
    key = f"data-{fingerprint(key, cache.code_version('data/formats/nnpdf.py'))}"
    parsed = cache.load(key)
    if parsed is None:
        cache.store(key, parsed := parse())
    return parsed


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
        for key, definition in content["definitions"].items():
            definitions.append([key, definition["type"], definition["treatment"]])
            columns.append([row[key] for row in content["bins"]])
    return parsed | {"definitions": np.array(definitions), "errors": np.array(columns, float).T}


def _kinematics(parsed: cache.Arrays, variables: Mapping[str, str]) -> dict[str, Floats]:
    """Under our names; `x_min` and `x_max` are the edges of x's bins, or NaN."""
    result: dict[str, Floats] = {}
    for ours, theirs in variables.items():
        low, mid, high = (parsed[f"kinematics.{theirs}.{part}"] for part in ("min", "mid", "max"))
        columns = {f"{ours}_min": low, ours: np.where(np.isnan(mid), (low + high) / 2, mid)}
        columns[f"{ours}_max"] = high
        squared = theirs.endswith("2") and not ours.endswith("2")
        result |= {key: np.sqrt(value) if squared else value for key, value in columns.items()}
    return result


def _errors(parsed: cache.Arrays) -> Errors:
    columns = parsed["errors"]
    variances = {"ADD": np.zeros(len(columns)), "MULT": np.zeros(len(columns))}
    sources, kept = [], []
    for column, (key, kind, treatment) in enumerate(parsed["definitions"].tolist()):
        if kind in _UNCORRELATED:
            variances[treatment] += columns[:, column] ** 2
        elif kind != "SKIP":
            shared = kind not in _WITHIN_SET
            sources.append(Source(kind if shared else key, treatment == "MULT", shared))
            kept.append(column)
    return Errors(
        np.sqrt(variances["ADD"]), np.sqrt(variances["MULT"]), tuple(sources), columns[:, kept]
    )
