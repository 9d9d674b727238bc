"""The input distributions that tables are compressed for.

Forms with six inputs have a few smooth shapes. The form with s - sbar has Chebyshev series, and
needs a richer family, which gives larger tables.
"""

from dataclasses import dataclass
from functools import cache
from typing import Final

import numpy as np

from pdfmpi.partons.chebyshev import DEGREES, series
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.support.arrays import Floats

_SIZE: Final = 1000


@dataclass(frozen=True)
class Family:
    basis: Floats  # (inputs, k), in which the family has unit variance
    dual: Floats  # its left inverse


def typical(n_input: int, tilts: Floats | None = None) -> Floats:
    """Flat input distributions. (3, n_input, 1) `tilts` change each one's size and two powers."""
    x, (size, small, large) = xgrid.nodes(), np.zeros((3, n_input, 1)) if tilts is None else tilts
    a0 = np.c_[[4, 2.4, 2.5, 0.05, 0.1, 0.1, 0.01]][:n_input] * np.exp(size / 2)
    a1 = np.c_[[0.7, 0.7, 0, -0.15, -0.15, -0.15, 0.5]][:n_input] + 0.1 * small
    a2 = np.c_[[3, 4, 5, 8, 8, 8, 8]][:n_input] * (1 + 0.3 * large)
    return (flavours.functions_to_input(n_input) @ (a0 * x**a1 * (1 - x) ** a2)).ravel()


@cache
def family(n_input: int) -> Family:
    x, rng = xgrid.nodes(), np.random.default_rng(0)
    at_small_x = rng.uniform(-0.9, 3, (_SIZE, 1))
    at_large_x = np.exp(rng.uniform(np.log(0.5), np.log(30), (_SIZE, 1)))
    bends = rng.normal(size=(_SIZE, 4)) * [3, 3, 1, 1] @ x ** np.c_[[0.5, 1, 1.5, 2]]
    rise = x**-0.2 * (1 + (1e-5 / x) ** 0.7)
    if n_input == flavours.N_INPUT:
        valence, sea = (np.sqrt(x) + 1e-3) * (1.1 - x) ** 3, rise * (1.1 - x) ** 4
        envelopes, cut = [3 * valence, 1.5 * valence, 3 * sea, *[0.3 * sea] * 3], 1e-9
    else:
        k = np.arange(1, DEGREES[-1] + 1)
        bends += rng.normal(size=(_SIZE, k.size)) / k @ series(x, k.size).T
        valence, sea = (x**0.3 + 0.01) * (1.1 - x) ** 3, 0.3 * rise * (1 - x / 1.2) ** 7
        gluon, asymmetry = 2 * rise * (1.1 - x) ** 3, 2 * sea * x**0.25
        envelopes, cut = [2 * valence, 1.5 * valence, gluon, 2 * sea, sea, sea, asymmetry], 1e-6
    return _spanned(x**at_small_x * (1 - x) ** at_large_x * np.exp(bends), envelopes, cut)


def _spanned(shapes: Floats, envelopes: list[Floats], cut: float) -> Family:
    """Each shape, scaled to just touch each function's envelope. `cut` is on singular values."""
    to_input, bases, duals = flavours.functions_to_input(len(envelopes)), [], []
    for function, envelope in enumerate(envelopes):
        members = shapes / envelope
        members /= members.max(axis=1, keepdims=True) * np.sqrt(len(shapes))
        _, singular, axes = np.linalg.svd(members, full_matrices=False)
        singular, axes = singular[singular > cut, None], axes[singular > cut]
        bases.append(np.kron(to_input[:, [function]], (singular * axes * envelope).T))
        duals.append(np.kron(np.linalg.inv(to_input)[function], axes / singular / envelope))
    return Family(np.hstack(bases), np.vstack(duals))
