"""Massive coefficient functions as matrices on the x grid, interpolated in ξ = Q²/m².

They depend on neither the masses nor the data, so each is computed once and kept in the cache.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache as once
from typing import Final

import numpy as np

from pdfmpi._kernels import interpolation
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.support import cache
from pdfmpi.support.arrays import Floats
from pdfmpi.support.fingerprint import fingerprint

# Below this range a quark is too heavy to matter, and above it too light. The two-loop functions
# are known only from 1e-3 up.
XI_MIN: Final = 1.1e-3
XI_MAX: Final = 1e6

_STEP: Final = 0.4  # in ln ξ
XI_NODES: Final = XI_MIN * np.exp(_STEP * np.arange(56))  # the stencil at XI_MAX ends at the last
_LIMIT_LOGS: Final = np.array([0.0, 6.0, 12.0])  # a limit is at most quadratic in ln ξ


@dataclass(frozen=True)
class Channel:
    """A coefficient function and its limit at large ξ. Each takes a structure function and ξ."""

    name: str
    order: int
    exact: Callable[[int, float], Kernel]
    limit: Callable[[int, float], Kernel]
    version: Callable[[], str] = str  # of what it takes from outside


def shares(xi: Floats) -> Floats:
    """(points, XI_NODES) matrix that interpolates to ξ; zero outside its range."""
    out = np.zeros((xi.size, XI_NODES.size))
    inside = np.flatnonzero((xi >= XI_MIN) & (xi <= XI_MAX))
    interpolation.spread(inside, np.log(xi[inside] / XI_MIN) / _STEP, np.ones(inside.size), out)
    return out


def exact(channel: Channel, function: int, row: Floats, xi: Floats) -> Floats:
    """Each of the (points, SIZE) rows times the channel's matrix at that point's ξ."""
    out = np.zeros_like(row)
    for share, matrix in zip(shares(xi).T, _matrices(channel, function)["exact"], strict=True):
        near = np.flatnonzero(share)
        out[near] += share[near, None] * (row[near] @ matrix)
    return out


def limit(channel: Channel, function: int, row: Floats, xi: Floats) -> Floats:
    """The same for its limit."""
    lagrange = np.vander(np.log(xi), _LIMIT_LOGS.size) @ np.linalg.inv(np.vander(_LIMIT_LOGS))
    return np.einsum("pk,kpi->pi", lagrange, row @ _matrices(channel, function)["limit"])


@once
def _matrices(channel: Channel, function: int) -> cache.Arrays:
    code = cache.code_version("qcd", "processes/dis", "_kernels")
    key = f"dis-masses-{fingerprint(channel.name, function, channel.version(), code)}"
    return cache.kept(
        key,
        lambda: {
            "exact": np.array([channel.exact(function, xi).matrix() for xi in XI_NODES]),
            "limit": np.array([channel.limit(function, xi).matrix() for xi in np.exp(_LIMIT_LOGS)]),
        },
    )
