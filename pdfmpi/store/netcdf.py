"""scan.nc. Each field of a record is one variable, `<kind>_<field>`, along `<kind>`."""

import dataclasses
import json
import typing
from collections.abc import Iterator, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any, Final

import netCDF4
import numpy as np

from pdfmpi.scan.records import Line, Point
from pdfmpi.store import migration
from pdfmpi.store.result import (
    BestFit,
    ExperimentRecord,
    GroupRecord,
    ObservableRecord,
    Result,
    RunRecord,
    SetRecord,
)
from pdfmpi.support.arrays import Bools, Floats, Ints
from pdfmpi.support.described import described
from pdfmpi.support.ncfile import Format

FORMAT: Final = Format(
    name="pdfmpi scan",
    version=2,
    kind="result",
    maker="Give the folder that `pdfmpi run` wrote, or its scan.nc.",
)


@dataclasses.dataclass(frozen=True)
class _LineRecord:
    name: str = described("name")
    scan: str = described("name of the card's scan that it belongs to")
    weights: Floats = described(
        "coefficient of each observable in X; all 0 if X is its scan's, and is not followed",
        "followed",
    )
    finished: bool = described("1 if no more points are to come")


_Unwritten = tuple["netCDF4.Variable[Any]", Any]  # and its values
Columns = dict[str, Any]  # by field: an array with a row for each record, or a list if it is ragged

_CHUNK_ROWS: Final = 1024
_SINGLE: Final[dict[str, type]] = {"fit": BestFit, "run": RunRecord}
_LISTED: Final[dict[str, type]] = {
    "experiment": ExperimentRecord,
    "set": SetRecord,
    "group": GroupRecord,
    "observable": ObservableRecord,
    "line": _LineRecord,
    "point": Point,
}
_DTYPES: Final[dict[Any, Any]] = {
    float: np.float64,
    Floats: np.float64,
    int: np.int64,
    Ints: np.int64,
    bool: np.bool_,
    Bools: np.bool_,
    str: object,
    tuple[str, ...]: object,
}


def write(result: Result, path: Path, point_columns: Columns | None = None) -> None:
    """`point_columns` are those of the result's points, if they are at hand."""
    with FORMAT.writing(path, "Lagrange multiplier scans of a global PDF fit") as file:
        file.setncatts(
            {
                "references": "Equation numbers are those of Stump et al., hep-ph/0101051",
                "comment": "[X] is the unit of a line's X, and so on for [observable] and [set]",
                "card": json.dumps(result.card_tree),
                "versions": json.dumps(result.versions),
            }
        )
        # Values come last, as the library goes over all variables whenever it turns to writing.
        for variable, data in list(_defined(file, result, point_columns)):
            if data.size:
                variable[...] = data


def columns_of(record_type: type, records: Sequence[Any]) -> Columns:
    hints, columns = typing.get_type_hints(record_type), Columns()
    for field in dataclasses.fields(record_type):
        dtype, values = _DTYPES[hints[field.name]], list(map(attrgetter(field.name), records))
        if _is_ragged(field):
            columns[field.name] = [np.asarray(value, dtype) for value in values]
        else:
            columns[field.name] = np.array(values, dtype)
    return columns


def _is_ragged(field: dataclasses.Field[Any]) -> bool:
    return any(axis.startswith("*") for axis in field.metadata["dimensions"])


def read(path: Path) -> Result:
    with FORMAT.reading(path) as file:
        parts: dict[str, Any] = {
            kind: _read_records(file, kind, record)[0] for kind, record in _SINGLE.items()
        }
        for kind, record in _LISTED.items():
            parts[f"{kind}s"] = _read_records(file, kind, record)
        if "followed" in file.variables:
            parts["followed"] = tuple(file.variables["followed"][...].tolist())
        result = Result(json.loads(file.card), json.loads(file.versions), **parts)
        result = dataclasses.replace(result, lines=_lines(result, parts["lines"]))
        return result if file.format_version > 1 else migration.from_format_1(result)


def _defined(
    file: netCDF4.Dataset, result: Result, point_columns: Columns | None
) -> Iterator[_Unwritten]:
    for kind, record_type in _SINGLE.items():
        columns = columns_of(record_type, [getattr(result, kind)])
        yield from _define_records(file, kind, record_type, columns)
    if result.followed is not None:
        meaning = {"long_name": "index of an observable that points hold", "units": "1"}
        indices = np.array(result.followed, dtype=np.int64)
        yield _define(file, "followed", ("followed",), indices, meaning)
    for kind, record_type in _LISTED.items():
        records = _line_records(result) if kind == "line" else getattr(result, f"{kind}s")
        file.createDimension(kind, len(records))
        columns = (kind == "point" and point_columns) or columns_of(record_type, records)
        yield from _define_records(file, kind, record_type, columns)


def _line_records(result: Result) -> list[_LineRecord]:
    records, places = [], result.places_in_points
    for line in result.lines:
        weights = np.zeros(len(places))
        for index, weight in result.weights_of(line).items():
            if index in places:
                weights[places[index]] = weight
        records.append(_LineRecord(line.name, line.scan, weights, line.finished))
    return records


def _lines(result: Result, records: Sequence[_LineRecord]) -> tuple[Line, ...]:
    def coefficients(record: _LineRecord) -> Floats:
        if result.scans[record.scan].observables is None:
            return np.ones(1)
        return record.weights[[result.places_in_points[k] for k in result.columns_of(record.scan)]]

    return tuple(Line(own.name, own.scan, coefficients(own), own.finished) for own in records)


def _define_records(
    file: netCDF4.Dataset, kind: str, record_type: type, columns: Columns
) -> Iterator[_Unwritten]:
    for field in dataclasses.fields(record_type):
        axes, column = field.metadata["dimensions"], columns[field.name]
        if axes == ("followed",) and "followed" not in file.dimensions:  # then all of them are
            axes = ("observable",)
        if _is_ragged(field):  # contiguous, as in the CF conventions
            axes, data = (axes[0][1:],), np.concatenate(column)
            if f"{kind}_{axes[0]}_count" not in file.variables:
                counts = np.array([len(row) for row in column], dtype=np.int64)
                attributes = {"long_name": f"length along {axes[0]}", "sample_dimension": axes[0]}
                yield _define(file, f"{kind}_{axes[0]}_count", (kind,), counts, attributes)
        elif kind in _SINGLE:
            data = column[0, ...]
        else:
            empty = (0, *(len(file.dimensions.get(axis, ())) for axis in axes))
            axes, data = (kind, *axes), column if len(column) else column.reshape(empty)
        attributes = {key: field.metadata[key] for key in ("long_name", "units")}
        yield _define(file, f"{kind}_{field.name}", axes, data, attributes)


def _define(
    file: netCDF4.Dataset, name: str, axes: tuple[str, ...], data: Any, attributes: dict[str, str]
) -> _Unwritten:
    for axis, size in zip(axes, data.shape, strict=True):
        if axis not in file.dimensions:
            file.createDimension(axis, size)
    data = data.astype(np.int8) if data.dtype == bool else data
    text = data.dtype == object
    checked = bool(axes) and not text
    # The library would cut a long table along its rows too, which takes twice as long to write.
    long = data.ndim == 2 and data.size > 0 and len(data) > _CHUNK_ROWS
    variable = file.createVariable(
        name,
        str if text else data.dtype,
        axes,
        fletcher32=checked,
        chunksizes=(_CHUNK_ROWS, data.shape[1]) if long else None,
        chunk_cache=1 if long else None,  # in bytes; it would only hold a second copy
    )
    variable.setncatts(attributes)
    return variable, data


def _read_records(file: netCDF4.Dataset, kind: str, record_type: type) -> tuple[Any, ...]:
    """A field that the file's version lacks is None."""
    if kind not in _SINGLE and kind not in file.dimensions and file.format_version == 1:
        return ()
    hints, columns = typing.get_type_hints(record_type), []
    for field in dataclasses.fields(record_type):
        if field.metadata["since"] > file.format_version:
            columns.append([None] * (1 if kind in _SINGLE else len(file.dimensions[kind])))
            continue
        hint, axes = hints[field.name], field.metadata["dimensions"]
        data = np.asarray(file.variables[f"{kind}_{field.name}"][...]).astype(_DTYPES[hint])
        if _is_ragged(field):
            rows = np.split(data, np.cumsum(file.variables[f"{kind}_{axes[0][1:]}_count"][:-1]))
        elif kind in _SINGLE:
            rows = [data]
        else:  # there may be very many, so they are converted at once
            columns.append(list(data) if axes else data.tolist())
            continue
        columns.append([restored(hint, row) for row in rows])
    return tuple(record_type(*values) for values in zip(*columns, strict=True))


def restored(hint: Any, value: Any) -> Any:
    """A field of a record, from an array or from JSON."""
    array = np.asarray(value, dtype=_DTYPES[hint])
    if hint == tuple[str, ...]:
        return tuple(array.tolist())
    return array if array.ndim else array.item()
