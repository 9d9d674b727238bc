"""Which plots a report has."""

import importlib
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdfmpi.analysis.bands import setters, single_scans
from pdfmpi.analysis.bounds import Criterion, analyse_line
from pdfmpi.errors import InputError, suggestion
from pdfmpi.qcd.constants import MZ
from pdfmpi.store.result import UNSHIFTED_BELOW, Result, SetRecord
from pdfmpi.support.arrays import Floats
from pdfmpi.support.fingerprint import fingerprint

_PANELS = 24  # in one file
_BANDS = 8
_CAPTIONS = {
    "bands": "Each marker is the bound of one scan, in the colour of the experiment that sets it. "
    "A marker at the frame is off the scale.",
    "pulls": "The global χ² along the scan, with the experiments whose own χ² changes most. "
    "Dotted lines mark the bounds, and a dot the experiment that sets each.",
    "ranges": "The range that each experiment allows, the tightest first. A circle marks its own "
    "minimum, and an arrow a range that goes on beyond the scan.",
    "chi2": "The global χ² along the whole scan.",
    "experiments": "The χ² of the tightest experiments, each with its limit (dashed) and the "
    "linear change that its L2 sensitivity gives (dotted).",
}


@dataclass(frozen=True)
class Plot:
    """A plot still to be drawn, by any rank. Only the one that draws it imports Matplotlib."""

    section: str  # "scan:<name>", "more:<name>", "bands", "partons", "coverage" or "data"
    stem: str  # of its files
    caption: str
    function: str  # in the package `plots`
    arguments: tuple[Any, ...]

    def render(self) -> dict[str, bytes]:
        from pdfmpi.analysis.plots import style

        module, name = self.function.split(".")
        draw = getattr(importlib.import_module(f"pdfmpi.analysis.plots.{module}"), name)
        with style.styled():
            return style.files(draw(*self.arguments))


def file_stem(name: str) -> str:
    """A user's name, made safe for a file and still distinct from others."""
    safe = re.sub(r"[^A-Za-z0-9_+-]+", "_", name).lstrip("-")[:60]
    return safe if safe == name else f"{safe}-{fingerprint(name)[:6]}"


def listed(result: Result, summary: dict[str, Any], criterion: Criterion) -> list[Plot]:
    """The slow ones first, as they are shared out in this order."""
    plots, extremes, scans = [], {}, single_scans(summary)
    for index, record in enumerate(result.lines):
        scan = scans.get(record.scan)
        line = None if scan is None else analyse_line(result, index, criterion)
        if line is None or len(line.profile.points) < 2:
            continue
        name, profile = record.scan, line.profile
        for section, suffix, function, last in (
            ("scan", "pulls", "pulls", profile),
            ("scan", "ranges", "ranges", criterion.level),
            ("more", "chi2", "profile", profile),
            ("more", "experiments", "experiments", profile),
        ):
            stem, caption = f"{file_stem(name)}_{suffix}", _CAPTIONS[suffix]
            draw = f"scans.{function}_plot"
            plots.append(Plot(f"{section}:{name}", stem, caption, draw, (name, scan, last)))
        if any(line.extremes):
            extremes[name] = [point and result.partons(point) for point in line.extremes]
    for name, region in summary["regions"].items():
        if len(region["observables"]) == 2 and region["strict"]["vertices"]:
            caption = "Dots mark the rays. A boundary has gaps where it lies beyond the scan."
            stem = f"{file_stem(name)}_region"
            plots.append(Plot(f"scan:{name}", stem, caption, "regions.region_plot", (region,)))
    return (
        _of_bands(result, summary["bands"])
        + _of_data(result)
        + _of_partons(result, extremes)
        + plots
    )


def of_the_paper(
    result: Result, summary: dict[str, Any], criterion: Criterion, experiment: str
) -> list[Plot]:
    """The report's plots of scans and partons, and those that only the paper has."""
    lines = {line.name: analyse_line(result, k, criterion) for k, line in enumerate(result.lines)}
    tevatron = lines.get("W_TeV")
    if not (tevatron and lines.get("Z_TeV") and result.run.finished):
        raise InputError("The run lacks finished scans of W_TeV and Z_TeV. Run the card cteq5.")
    names = [record.name for record in result.experiments]
    if experiment not in names:
        raise InputError(f"The run has no experiment {experiment}. {suggestion(experiment, names)}")
    w, z = summary["scans"]["W_TeV"], summary["scans"]["Z_TeV"]
    own, curve = w["experiments"][experiment], tevatron.profile.experiment(names.index(experiment))
    more = (
        ("chi2_per_point", "per_point_plot", (experiment, own, curve, w, criterion.level)),
        ("chi2_distribution", "distribution_plot", (own["n"], criterion.level)),
        ("measurements", "measurements_plot", (w, z)),
    )
    plots = [
        plot
        for plot in listed(result, summary, criterion)
        if plot.section not in ("coverage", "data")
    ]
    return plots + [Plot("", stem, "", f"paper.{draw}", given) for stem, draw, given in more]


def _of_bands(result: Result, bands: dict[str, Any]) -> list[Plot]:
    pages: list[list[str]] = []
    for axis in ("x", "mass"):
        pages.append([])
        for entry in (entry for entry in result.card.scan if entry.axis == axis):
            if len(pages[-1]) + len(entry.bands()) > _BANDS:  # its scales stay together
                pages.append([])
            pages[-1] += [band.name for band in entry.bands()]
    group_of = {result.experiments[own.experiment].name: _group(result, own) for own in result.sets}
    groups = {name: group_of[name] for name, _ in setters(*bands.values())}
    plots = []
    for number, names in enumerate(filter(None, pages), 1):
        stem = f"{file_stem(names[0])}_band" if len(names) == 1 else f"bands_{number}"
        arguments = [bands[name] for name in names], groups
        plots.append(Plot("bands", stem, _CAPTIONS["bands"], "bands.bands_plot", arguments))
    return plots


def _of_partons(result: Result, extremes: dict[str, Any]) -> list[Plot]:
    best = result.partons()
    plots = [Plot("partons", "pdfs", "The best fit.", "partons.partons_plot", (best,))]
    for page, names in _pages(list(extremes)):
        caption = "The sets refitted at each bound, less the best fit."
        arguments = best, {name: extremes[name] for name in names}
        plots.append(
            Plot("partons", f"extreme_sets{page}", caption, "partons.differences_plot", arguments)
        )
    return plots


def _of_data(result: Result) -> list[Plot]:
    plots = []
    for page, sets in _pages(list(result.sets)):
        caption = "Data, moved by their fitted systematic shifts, with the errors that remain."
        plots.append(Plot("data", f"data_theory{page}", caption, "data.data_plot", (sets,)))
    for page, own in _pages(list(_pulls_by_group(result).items())):
        caption = (
            "Pulls of the points after the shifts (filled), shifts of the correlated errors "
            "(outline), and the unit Gaussian."
        )
        plots.append(Plot("data", f"pulls{page}", caption, "data.pulls_plot", (dict(own),)))
    places: dict[str, Floats] = {}
    for record in result.sets:
        if (own_places := _x_and_q(record)).size:
            name = _group(result, record)
            places[name] = np.hstack([places.get(name, np.zeros((2, 0))), own_places])
    if places:
        caption = (
            "Where the data lie. A hadron collision has two values of x, taken at lowest order, "
            "with Q = MZ for a W or Z. Data that are not binned in rapidity are left out."
        )
        plots.append(Plot("coverage", "coverage", caption, "data.coverage_plot", (places,)))
    return plots


def pulls(result: Result, experiment: int) -> Floats:
    """Of the points that have an error left after the shifts."""
    sets = [record for record in result.sets if record.experiment == experiment]
    misses = np.concatenate([record.values - record.shifts - record.theory for record in sets])
    errors = np.concatenate([record.residual_errors for record in sets])
    kept = errors > UNSHIFTED_BELOW * np.concatenate([record.errors for record in sets])
    return np.asarray(misses[kept] / errors[kept])


def _pulls_by_group(result: Result) -> dict[str, tuple[Floats, Floats]]:
    """Those of the points, and of the measured errors. Few experiments are not grouped."""
    points: dict[str, list[float]] = {}
    shifts: dict[str, dict[str, float]] = {}
    for index, experiment in enumerate(result.experiments):
        first = next(record for record in result.sets if record.experiment == index)
        name = _group(result, first) if len(result.experiments) > _PANELS else experiment.name
        points.setdefault(name, []).extend(pulls(result, index))
        sources = experiment.source_names, experiment.source_pulls, experiment.source_theory
        shifts.setdefault(name, {}).update(
            (source, pull) for source, pull, theory in zip(*sources, strict=True) if not theory
        )
    return {name: (np.array(points[name]), np.array([*shifts[name].values()])) for name in points}


def _group(result: Result, record: SetRecord) -> str:
    known = record.group >= 0
    return result.groups[record.group].name if known else result.experiments[record.experiment].name


def _x_and_q(record: SetRecord) -> Floats:
    """Two rows. Points whose kinematics are not known are left out."""
    of_jets = np.isfinite(record.pt) & np.isnan(record.mass)
    q = np.where(of_jets, record.pt, np.nan_to_num(record.mass, nan=MZ))
    share, boost = np.where(of_jets, 2, 1) * q / record.sqrt_s, np.exp(record.rapidity)
    x = np.concatenate([record.x, share * boost, share / boost])
    places = np.array([np.minimum(x, 1), np.concatenate([np.sqrt(record.q2), q, q])])
    return np.asarray(places[:, (places > 0).all(axis=0)])


def _pages(items: list[Any]) -> list[tuple[str, list[Any]]]:
    starts = range(0, len(items), _PANELS)
    return [(f"_{k + 1}" if k else "", items[at : at + _PANELS]) for k, at in enumerate(starts)]
