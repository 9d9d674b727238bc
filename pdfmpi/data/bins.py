"""The mean of a theory over bins, for processes that are computed at points."""

from collections.abc import Iterator
from functools import reduce
from math import ceil, log
from typing import Final

import numpy as np

from pdfmpi.data.measurement import Kinematics, Recipe
from pdfmpi.errors import InputError
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.constants import NUCLEON_MASS
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.support.arrays import Bools, Floats, Ints
from pdfmpi.tables.formula import Formula, Mapped

Y_FOLLOWS: Final = "y_follows"  # among the kinematics, if y is that of x, q2 and sqrt_s
_MAX_NODES: Final = 10_000
# Gauss nodes beyond two: for each unit of the variable's logarithm, and of the variable itself.
_DENSITY: Final = {"x": (1, 8), "q2": (0.7, 0), "mass": (6, 0), "y": (0, 3), "rapidity": (0, 3)}


def averaged(recipe: Recipe, variables: tuple[str, ...], denominator: Recipe | None) -> Recipe:
    """The mean in those `variables` that have edges, with equal weight for equal widths.

    If `recipe` is a ratio to `denominator`, the result is the ratio of two means.
    """

    def mean(k: Kinematics, rows: Ints) -> Formula:
        binned = [name for name in variables if f"{name}_min" in k]
        if not binned:
            return recipe(k, rows)
        nodes, weights = _nodes(k, rows, binned)
        every = np.arange(weights.shape[1])
        if denominator is None:
            return Mapped(weights, recipe(nodes, every))
        below = denominator(nodes, every)
        return Mapped(weights, recipe(nodes, every) * below) / Mapped(weights, below)

    return mean


def inelasticity(x: Floats, q2: Floats, sqrt_s: Floats) -> Floats:
    return q2 / (x * (sqrt_s**2 - NUCLEON_MASS**2))


def rules(k: Kinematics, variables: tuple[str, ...]) -> Iterator[tuple[Bools, str]]:
    """What edges must obey, each with the rows that do not."""
    limits = {"x": (xgrid.X_MIN, 1), "q2": (1e-3, 1e10), "y": (0, 1), "mass": (1e-3, 1e5)}
    for name in (name for name in variables if f"{name}_min" in k):
        low, high, (least, most) = k[f"{name}_min"], k[f"{name}_max"], limits.get(name, (-20, 20))
        inside = (least <= low) & (low <= high) & (high <= most)
        yield ~inside, f"{least:g} ≤ {name}_min ≤ {name}_max ≤ {most:g}"
    if "mass" in variables and "mass_min" in k:
        reach = k["mass"] * np.exp(np.minimum(np.abs(k["rapidity"]), 99))
        beyond = (reach >= k["sqrt_s"]) | (k["mass_max"] >= k["sqrt_s"])
        yield beyond, "a mass and a rapidity that sqrt_s, in GeV, can reach"


def _nodes(k: Kinematics, rows: Ints, binned: list[str]) -> tuple[Kinematics, Floats]:
    """The kinematics of all nodes, and their (rows, nodes) weights."""
    places, shares, count = [], [], 0
    for row in rows:
        own = [_rule(name, k[f"{name}_min"][row], k[f"{name}_max"][row]) for name in binned]
        places.append([axis.ravel() for axis in np.meshgrid(*(t for t, _ in own), indexing="ij")])
        shares.append(reduce(np.multiply.outer, (share for _, share in own)).ravel())
        if (count := count + shares[-1].size) > _MAX_NODES:
            raise InputError(
                f"its bins need the theory at over {_MAX_NODES} points. Split the table, or give "
                "narrow bins by their centres."
            )
    owner = np.repeat(np.arange(rows.size), [share.size for share in shares])
    nodes = {name: k[name][rows[owner]] for name in k if not name.endswith(("_min", "_max"))}
    nodes |= dict(zip(binned, np.hstack(places), strict=True))
    if Y_FOLLOWS in k:
        nodes["y"] = inelasticity(nodes["x"], nodes["q2"], nodes["sqrt_s"])
    weights = np.zeros((rows.size, count))
    weights[owner, np.arange(count)] = np.concatenate(shares)
    return nodes, weights


def _rule(name: str, low: float, high: float) -> tuple[Floats, Floats]:
    if low == high:
        return np.array([low]), np.ones(1)
    per_logarithm, per_unit = _DENSITY[name]
    span = log(high / low) if per_logarithm else 0.0
    t, dt = gauss(2 + ceil(per_logarithm * span + per_unit * (high - low)))
    if not per_logarithm:
        return low + (high - low) * t, dt
    nodes = low * np.exp(span * t)
    return nodes, nodes * dt / (nodes @ dt)
