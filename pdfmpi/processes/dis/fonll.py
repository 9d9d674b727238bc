"""What the masses of charm and bottom add to the massless structure functions.

This is FONLL without damping (Forte, Laenen, Nason and Rojo, arXiv:1001.2312): for each quark the
massive result, less its limit at large Q²/m² wherever the massless result holds that quark. Every
term takes the same variable-flavour PDFs and αs.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Final

import numpy as np

from pdfmpi.processes.dis import heavy_pairs, mass_tables, single_charm
from pdfmpi.processes.dis import heavy_pairs_two_loop as two_loop
from pdfmpi.processes.dis.couplings import Current, couplings, is_charged
from pdfmpi.processes.dis.mass_tables import Channel
from pdfmpi.processes.dis.pieces import CODES, F2, FL, GLUON, XF3, Piece
from pdfmpi.processes.dis.target_mass import Probe
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

CHARM: Final = 4
BOTTOM: Final = 5


def _two_loop_channel(parton: two_loop.Parton) -> Channel:
    exact, limit = partial(two_loop.exact, parton), partial(two_loop.limit, parton)
    return Channel(f"pair, two loops, {parton}", 2, exact, limit, two_loop.version)


_FUSION: Final = Channel("pair, one loop", 1, heavy_pairs.gluon, heavy_pairs.gluon_limit)
_PAIR_GLUON: Final = _two_loop_channel("g")
_PAIR_SINGLET: Final = _two_loop_channel("q")
_RADIATED: Final = Channel("radiated", 2, heavy_pairs.light_quark, heavy_pairs.light_quark_limit)
_SINGLE_QUARK: Final = Channel("single, q", 1, single_charm.quark, single_charm.quark_limit)
_SINGLE_GLUON: Final = Channel("single, g", 1, single_charm.gluon, single_charm.gluon_limit)


@dataclass(frozen=True)
class _Bracket:
    """One quark's massive terms less their limits."""

    xi: Floats
    massive: Floats  # rows at the rescaled x
    subtracted: Floats  # rows at x, and zero where the massless result lacks the quark

    def piece(self, channel: Channel, function: int, partons: Floats) -> Piece:
        exact = mass_tables.exact(channel, function, self.massive[function], self.xi)
        limit = mass_tables.limit(channel, function, self.subtracted[function], self.xi)
        return Piece(channel.order, partons, exact - limit)


def pieces(
    probe: Probe, rows: Floats, q2: Floats, current: Current, tag: int | None, theory: Theory
) -> Iterator[Piece]:
    """`rows` are the probe's at x. With a `tag`, only what couples to that quark."""
    charged, active = is_charged(current), theory.flavours(np.sqrt(q2))
    stretch = single_charm.stretch if charged else heavy_pairs.stretch
    functions = [function for function in (F2, FL, XF3) if rows[function].any()]
    for quark, mass in ((CHARM, theory.mc), (BOTTOM, theory.mb)):
        if tag not in (None, quark) or (charged and quark == BOTTOM):
            continue
        xi = q2 / mass**2
        matters = ((xi >= mass_tables.XI_MIN) & (xi <= mass_tables.XI_MAX))[:, None]
        subtracted = rows * (matters & (active >= quark)[:, None])
        bracket = _Bracket(xi, probe.rows(stretch(xi)) * matters, subtracted)
        lighter = (1 - GLUON) * (np.abs(CODES) < quark)
        heavy = couplings(current, q2, quark, quark)
        for function in functions:
            if charged:
                yield from _single(bracket, function, heavy[function] * lighter, theory.loops)
            elif function != XF3:
                strength = heavy[function].sum(axis=1, keepdims=True) / 2
                yield from _pair(bracket, function, strength, lighter, theory.loops)
        if not charged and tag is None and theory.loops > 2:
            light = couplings(current, q2, quark - 1)[F2]
            yield from (bracket.piece(_RADIATED, f, light) for f in functions if f != XF3)
            yield Piece(2, light, (mass_tables.shares(xi) @ _virtual())[:, None] * rows[F2])


def _pair(
    bracket: _Bracket, function: int, strength: Floats, lighter: Floats, loops: int
) -> Iterator[Piece]:
    if loops > 1:
        yield bracket.piece(_FUSION, function, strength * GLUON)
    if loops > 2:
        yield bracket.piece(_PAIR_GLUON, function, strength * GLUON)
        yield bracket.piece(_PAIR_SINGLET, function, strength * lighter)


def _single(bracket: _Bracket, function: int, struck: Floats, loops: int) -> Iterator[Piece]:
    massive = single_charm.born(function, bracket.xi)[:, None] * bracket.massive[function]
    yield Piece(0, struck, massive - bracket.subtracted[function] * (function != FL))
    if loops > 1:
        yield bracket.piece(_SINGLE_QUARK, function, struck)
        yield bracket.piece(_SINGLE_GLUON, function, struck.sum(axis=1, keepdims=True) * GLUON)


@cache
def _virtual() -> Floats:
    return np.array([heavy_pairs.light_quark_virtual(xi) for xi in mass_tables.XI_NODES])
