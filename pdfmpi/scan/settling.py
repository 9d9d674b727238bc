"""Scans, and refits for as long as they find a point below the best fit."""

from collections.abc import Callable, Sequence
from typing import Final, TypeVar

from pdfmpi.errors import FitError
from pdfmpi.scan.records import Point

Fit = TypeVar("Fit")

_BETTER: Final = 1e-2  # by how much a point must undercut the best fit's χ² to replace it
_MAX_RESTARTS: Final = 8


def beats(point: Point, best_chi2: float) -> bool:
    return point.chi2 < best_chi2 - _BETTER


def settle(
    fit: Fit,
    scan: Callable[[Fit], Sequence[Point]],
    refit: Callable[[Fit, Point], Fit],
    restarts: int = 0,
) -> tuple[Fit, Sequence[Point]]:
    """The first best fit that its own scans do not beat, and their points.

    `refit` starts from the point that beat a fit. `restarts` counts those of an earlier job.
    """
    while True:
        points = scan(fit)
        centres = {point.line: point.chi2 for point in points if point.serial == 0}
        better = [point for point in points if beats(point, centres[point.line])]
        if not better:
            return fit, points
        if restarts >= _MAX_RESTARTS:
            raise FitError(
                f"After {_MAX_RESTARTS} refits the scans still beat the best fit. It "
                "has several minima that trade places: fix or limit some parameters."
            )
        fit, restarts = refit(fit, min(better, key=lambda point: point.chi2)), restarts + 1
