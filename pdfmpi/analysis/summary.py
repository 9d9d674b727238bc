"""The numbers that users quote: the content of summary.json."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pdfmpi.analysis import bands, firmness, regions
from pdfmpi.analysis.bands import single_scans
from pdfmpi.analysis.bounds import (
    Criterion,
    LineAnalysis,
    analyse_line,
    parabolic_range,
    setters_of,
)
from pdfmpi.analysis.notes import Note, notes_on_fit, notes_on_line
from pdfmpi.analysis.sharing import Map, in_turn
from pdfmpi.analysis.warnings import warnings_of
from pdfmpi.scan.ranges import SIDES, Bounds
from pdfmpi.scan.records import BOUND_KINDS, Point, has_failed
from pdfmpi.store.result import ObservableRecord, Result
from pdfmpi.support import progress

Peers = Mapping[str, Mapping[str, Any]]  # by PDF and by observable

_PARTS = 64  # into which many scans are split, to be shared out


def summarise(
    result: Result,
    criterion: Criterion,
    peers: Peers | None = None,
    share: Map = in_turn,
    quiet: bool = True,
) -> dict[str, Any]:
    lines: dict[str, list[int]] = {name: [] for name in result.scans}
    for index, line in enumerate(result.lines):
        lines[line.scan].append(index)
    missing = [
        f"{name}: unfinished, with {sum(len(result.points_of(k)) for k in own)} fits on disk"
        for name, own in lines.items()
        if not all(result.lines[k].finished for k in own)
    ]
    fans = {
        name: regions.summarise(
            result, entry, own, [analyse_line(result, k, criterion) for k in own], criterion
        )
        for name, own in lines.items()
        if (entry := result.scans[name]).observables
    }
    single = [own[0] for name, own in lines.items() if name not in fans]
    scans = _scans(result, single, criterion, share, quiet)
    for name, scan in scans.items():
        scan["others"] = {pdf: own[name] for pdf, own in (peers or {}).items()}
    if not result.run.finished and not missing:
        missing.append("the last step: run the same command again")
    summary = {
        "run": {
            "computed": result.run.computed,
            "reused": result.run.reused,
            "finished": result.run.finished,
            "missing": missing,
            "restarts": result.run.restarts,
            "ranks": result.run.busy.size,
            "ranks_per_fit": result.run.ranks_per_fit,
            "seconds": result.run.seconds,
            "busy": result.run.busy,
            "table_bytes": result.run.table_bytes,
            "peak_bytes": result.run.peak_bytes,
        },
        "cl": criterion.level,
        "rule": criterion.rule,
        "tolerance": criterion.tolerance,
        "fit": _fit(result),
        "observables": {record.name: record.value for record in result.observables},
        "scans": scans,
        "regions": fans,
        "bands": {entry.name: bands.summarise(entry, scans) for entry in result.card.bands},
    }
    return _plain(summary | {"warnings": warnings_of(summary)})


def all_notes(summary: dict[str, Any]) -> Iterator[str]:
    yield from summary["fit"]["notes"]
    yield from (f"Missing: {item}." for item in summary["run"]["missing"])
    for name, scan in (single_scans(summary) | summary["regions"] | summary["bands"]).items():
        yield from (f"{name}: {note}" for note in scan["notes"])


def _fit(result: Result) -> dict[str, Any]:
    fit = result.fit
    experiments = {
        e.name: {
            "n": e.n,
            "chi2": e.fitted_chi2,
            "judged_chi2": e.judged_chi2,
            "weight": e.weight,
            "normalisation": e.normalisation,
            "sets": [s.name for s in result.sets if s.experiment == index],
        }
        for index, e in enumerate(result.experiments)
    }
    return {
        "n": result.n_fitted,
        "chi2": fit.chi2,
        "prior_chi2": fit.prior_chi2,
        "alpha_s": fit.alpha_s,
        "free": [
            name.removeprefix("ln(").removesuffix(")") if name.startswith("ln(") else name
            for name in fit.variable_names
        ],
        "parameters": fit.named(fit.parameters),
        "experiments": experiments,
        "sets": {
            s.name: {
                "n": s.rows.size,
                "chi2": s.chi2,
                "group": result.groups[s.group].name if s.group >= 0 else None,
                "reference": s.reference,
                "theory_errors": s.theory_errors.split(", ") * bool(s.theory_errors),
            }
            for s in result.sets
        },
        "starts": fit.start_chi2,
        "order": result.theory.order,
        "notes": _with_bands_merged(result, notes_on_fit(result)),
    }


def _with_bands_merged(result: Result, notes: Iterator[Note]) -> list[Note]:
    band_of = {own.name: band.name for band in result.card.bands for own in band.members()}
    renamed = (replace(own, subject=band_of.get(own.subject, own.subject)) for own in notes)
    return list(dict.fromkeys(renamed))


def _scans(
    result: Result, lines: list[int], criterion: Criterion, share: Map, quiet: bool
) -> dict[str, Any]:
    if not result.card.analysis.brief:
        return _some_scans(None, result, lines, criterion)
    size, calls = math.ceil(len(lines) / _PARTS) or 1, []
    for first in range(0, len(lines), size):
        own = lines[first : first + size]
        points = tuple(point for index in own for point in result.points_of(index))
        calls.append((replace(result, points=points), own, criterion))
    with progress.stage("Bounds", len(calls), "batches", quiet) as stage:
        parts = share(_some_scans, calls, stage.advance)
    return {name: own for part in parts for name, own in part.items()}


def _some_scans(
    _: object, result: Result, lines: list[int], criterion: Criterion
) -> dict[str, Any]:
    """In a brief result, those of bands leave their long lists to scan.nc."""
    card, scans = result.card, {}
    whole = {entry.name for entry in card.scan} if card.analysis.brief else result.scans
    for index in lines:
        name, line = result.lines[index].scan, analyse_line(result, index, criterion)
        scans[name] = _scan(result, index, line, criterion, name in whole)
    return scans


def _scan(
    result: Result, index: int, line: LineAnalysis | None, criterion: Criterion, whole: bool
) -> dict[str, Any]:
    record = result.observables[result.observable_index(result.lines[index].scan)]
    failed = [point for point in result.points_of(index) if has_failed(point)]
    pair = [None, None]
    scan: dict[str, Any] = {
        "description": record.description,
        "unit": record.unit,
        "central": record.value,
        "rule": criterion.rule,
        "lower": None,
        "upper": None,
        **dict.fromkeys(
            ("delta_chi2", "set_by", "paper", "paper_set_by", "scanned", "hessian", "parabolic"),
            pair,
        ),
        **dict.fromkeys(("strict", "strict_delta_chi2", "strict_set_by", "strict_hessian"), pair),
        "points": [_point(point) for point in failed if whole],
        "experiments": {},
        "extreme_sets": {},
        **dict.fromkeys(("second", "by_groups", "next")),
        "theory": _variations(result, record),
        "notes": list(notes_on_line(result, index, line, criterion.rule)),
    }
    if line is None:
        return scan

    def rises(bounds: Bounds) -> list[float | None]:
        return [None if end is None else float(line.profile.total(end)) for end in bounds.ends]

    def parabola(bounds: Bounds) -> list[float | None]:
        return [
            None if rise is None else record.value + side * line.profile.sigma * max(rise, 0) ** 0.5
            for side, rise in zip(SIDES, rises(bounds), strict=True)
        ]

    points = sorted(
        [*line.profile.points, *failed], key=lambda p: np.nan_to_num(p.value, nan=np.inf)
    )
    centre, sigma = line.profile.centre, line.profile.sigma
    scan |= {
        "lower": line.bounds.ends[0],
        "upper": line.bounds.ends[1],
        "delta_chi2": rises(line.bounds),
        "set_by": setters_of(line.bounds, result.experiments),
        "paper": line.ranges.paper.ends,
        "paper_set_by": setters_of(line.ranges.paper, result.experiments),
        "strict": line.ranges.strict.ends,
        "strict_delta_chi2": rises(line.ranges.strict),
        "strict_set_by": setters_of(line.ranges.strict, result.experiments),
        "scanned": [line.profile.points[0].value, line.profile.points[-1].value],
        "second": firmness.at_second_level(result, line, criterion),
        "by_groups": firmness.by_groups(result, line, criterion),
        "next": firmness.without_the_first(result, line, criterion),
        "sigma": sigma,
        "parabolic": parabolic_range(line.profile),
        "hessian": parabola(line.bounds),
        "strict_hessian": parabola(line.ranges.strict),
    }
    if not whole:
        return scan
    return scan | {
        "points": [_point(point) for point in points],
        "experiments": {
            experiment.name: {
                "n": experiment.n,
                "best": own.best,
                "lower": own.ends[0],
                "upper": own.ends[1],
                "limit": own.limit,
                "sensitivity": centre.judged_slopes[k] * sigma,
                "chi2": [point.judged_chi2[k] for point in points],
            }
            for k, (experiment, own) in enumerate(
                zip(result.experiments, line.ranges.experiments, strict=True)
            )
        },
        "extreme_sets": {
            kind: {
                "value": point.value,
                "chi2": point.chi2,
                "parameters": result.fit.named(point.parameters),
            }
            for kind, point in zip(BOUND_KINDS, line.extremes, strict=True)
            if point is not None
        },
    }


def _variations(result: Result, record: ObservableRecord) -> dict[str, Any]:
    """Those that the run made, each as the lowest and the highest value."""
    found: dict[str, Any] = {}
    if math.isfinite(record.lower_alpha_s):
        values = record.lower_alpha_s, record.value, record.higher_alpha_s
        found = {
            "alpha_s": (min(values), max(values)),
            "alpha_s_error": result.card.analysis.alpha_s_error,
        }
    if math.isfinite(record.least_by_scales):
        found["scales"] = record.least_by_scales, record.most_by_scales
    return found


def _point(point: Point) -> dict[str, Any]:
    return {
        "lambda": point.multiplier,
        "value": point.value,
        "chi2": point.chi2,
        "converged": point.converged,
        "kind": point.kind,
    }


def _plain(value: Any) -> Any:
    """Python's own types, with null for what JSON cannot hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Note):
        return str(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
