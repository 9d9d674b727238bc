"""Scans of several observables at once: contours and allowed regions, read along each ray."""

from typing import Any

import numpy as np

from pdfmpi.analysis.bounds import Criterion, LineAnalysis
from pdfmpi.analysis.notes import notes_on_failures
from pdfmpi.cards.scan_keys import ScanEntry
from pdfmpi.scan.ranges import SIDES
from pdfmpi.store.result import Result
from pdfmpi.support.arrays import Floats

_LEVELS = (0.04, 0.2, 0.4, 1.0)  # of the contours, as shares of the scan's reach


def summarise(
    result: Result,
    entry: ScanEntry,
    indices: list[int],
    lines: list[LineAnalysis | None],
    criterion: Criterion,
) -> dict[str, Any]:
    """An outline has one vertex for each half-ray, in order round the centre for two observables.

    Where it is not reached, the vertex is the end of the ray, and `closed` is false.
    """
    chosen = result.columns_of(entry.name)
    held = [result.places_in_points[column] for column in chosen]
    covariance = result.observable_covariance(chosen)
    widths = np.sqrt(np.diag(covariance))
    halves = [
        (side * result.lines[index].coefficients * widths, line, k)
        for index, line in zip(indices, lines, strict=True)
        for k, side in enumerate(SIDES)
        if line is not None
    ]
    halves.sort(key=lambda half: np.arctan2(half[0][1], half[0][0]))

    def outline(ends: list[float | None]) -> dict[str, Any]:
        vertices: list[Floats] = []
        for end, (_, line, k) in zip(ends, halves, strict=True):
            x = line.profile.points[-k].value if end is None else end
            vertices.append(np.array([line.profile.observable(place)(x) for place in held]))
        closed = [end is not None for end in ends]
        extent = dict.fromkeys((result.observables[column].name for column in chosen), (None, None))
        if all(closed) and len(halves) == 2 * len(lines):
            extremes = zip(np.min(vertices, axis=0), np.max(vertices, axis=0), strict=True)
            extent = dict(zip(extent, extremes, strict=True))
        return {"vertices": vertices, "closed": closed, "extent": extent}

    def contour(rise: float) -> dict[str, Any]:
        ends = [
            line.profile.total.crossing(rise, line.profile.centre.value, SIDES[k])
            for _, line, k in halves
        ]
        return {"delta_chi2": rise} | outline(ends)

    levels = [share * entry.reach for share in _LEVELS]
    return {
        "observables": [result.observables[column].name for column in chosen],
        "units": [result.observables[column].unit for column in chosen],
        "central": [result.observables[column].value for column in chosen],
        "correlation": covariance / np.outer(widths, widths),
        "contours": [
            contour(rise) for rise in ([criterion.tolerance] if criterion.tolerance else levels)
        ],
        "experiments": {
            experiment.name: outline([line.ranges.experiments[e].ends[k] for _, line, k in halves])
            for e, experiment in enumerate(result.experiments)
        },
        "strict": outline([line.ranges.strict.ends[k] for _, line, k in halves]),
        "notes": list(notes_on_failures(result, indices)),
    }
