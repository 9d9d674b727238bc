"""The lines that scans consist of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pdfmpi.scan.records import Line
from pdfmpi.scan.valleys import LONG_SEARCH
from pdfmpi.support.arrays import Floats

MOST_RAYS = 10_000
TYPICAL_POINTS = 25  # of a line

# Keeps a ray from following two observables that are the same.
_LEAST_VARIANCE = 1e-6
_CANDIDATES_PER_RAY = 20


@dataclass(frozen=True)
class Scan:
    name: str
    observables: tuple[str, ...] | None  # if several; else the one of the scan's name
    rays: int | None
    reach: float  # the Δχ² that each side reaches at least
    cap: float  # and at most
    lambdas: tuple[float, ...] | None  # the points, if set by hand
    valley_starts: int = LONG_SEARCH

    @property
    def lines(self) -> int:
        count = len(self.observables or ())
        return count + ray_count(count, self.rays) if count else 1


def lines_of(
    scan: Scan, observables: Sequence[str], covariance: Callable[[list[int]], Floats]
) -> list[Line]:
    """One line, or for several observables a fan of them.

    Along a ray the multipliers keep fixed ratios, λ_k = λ w_k, so it is a scan of Σ w_k X_k. The
    first rays are the observables themselves. The rest are spread evenly once their covariance is
    scaled away; `covariance` gives it for indices into `observables`.
    """
    if scan.observables is None:
        return [Line(scan.name, scan.name, np.ones(1), False)]
    names = [name.lower() for name in observables]
    own = covariance(chosen := [names.index(name.lower()) for name in scan.observables])
    widths = np.sqrt(np.diag(own))
    variances, principal = np.linalg.eigh(own / np.outer(widths, widths))
    whitening = (principal / np.sqrt(np.maximum(variances, _LEAST_VARIANCE))).T / widths
    directions = _directions(len(chosen), ray_count(len(chosen), scan.rays))
    rays = [*np.eye(len(chosen)), *(directions @ whitening)]
    return [Line(f"{scan.name}/{k}", scan.name, weights, False) for k, weights in enumerate(rays)]


def ray_count(observables: int, rays: int | None) -> int:
    """Beside those along the observables."""
    return rays or 3 * observables**2


def _directions(dimensions: int, count: int) -> Floats:
    """Unit vectors. Each line runs both ways, so half of the sphere is enough."""
    if dimensions == 2:
        angles = np.pi * (np.arange(count) + 0.5) / count
        return np.column_stack([np.cos(angles), np.sin(angles)])
    candidates = np.random.default_rng(0).normal(size=(_CANDIDATES_PER_RAY * count, dimensions))
    candidates /= np.linalg.norm(candidates, axis=1, keepdims=True)
    chosen, nearness = [], np.zeros(len(candidates))
    for _ in range(count):
        chosen.append(candidates[np.argmin(nearness)])
        nearness = np.maximum(nearness, np.abs(candidates @ chosen[-1]))
    return np.array(chosen)
