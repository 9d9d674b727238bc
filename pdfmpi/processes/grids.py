"""PineAPPL grids, as weights on our own grid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import log
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.errors import InputError
from pdfmpi.processes.hadrons import Beams
from pdfmpi.processes.weights import HadronicWeights, LinearWeights, Weights
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats
from pdfmpi.support.fingerprint import fingerprint

MAX_MEGABYTES = 2000
_MAGIC = (b"\x04\x22\x4d\x18", b"Pine")  # compressed, and plain
_PARTONS = {21, *range(-5, 6)}
_EVOLVED = "is an FK table, with its scales and evolution inside. It has no use for {}"


@dataclass(frozen=True)
class GridBins:
    """Each of `bins` as the library's `convolve` gives it, or with `shares` their weighted sum."""

    path: str
    checksum: str
    bins: tuple[int, ...]
    shares: tuple[float, ...] | None
    orders: tuple[int, ...]
    xi_r: float
    xi_f: float
    antiprotons: tuple[bool, ...]  # for each hadron
    most_loops: int  # with its K-factor, if it has one
    fixed_scales: bool  # it lacks the logarithms that would let xi_r and xi_f change

    def weights(self, theory: Theory) -> Weights:
        grid = _read(Path(self.path))[0]
        widths, orders = grid.bin_normalizations(), [o.as_tuple() for o in grid.orders()]
        channels = _channels(grid, self.antiprotons)
        powers = sorted({orders[k][0] for k in self.orders})
        blocks: dict[tuple[int, float], dict[tuple[int, int], Floats]] = {}
        for place, number in enumerate(self.bins):
            row, share = (place, 1.0) if self.shares is None else (0, self.shares[place])
            for order in self.orders:
                power, _, log_r, log_f, *_ = orders[order]
                factor = (
                    log(self.xi_r**2) ** log_r * log(self.xi_f**2) ** log_f * share / widths[number]
                )
                for channel in range(len(channels)):
                    subgrid = grid.subgrid(order, number, channel)
                    if factor == 0 or subgrid.is_empty() or not channels[channel].any():
                        continue
                    for scale, values in _on_our_nodes(subgrid, self.path):
                        block, key = (
                            blocks.setdefault((row, scale), {}),
                            (powers.index(power), channel),
                        )
                        block[key] = block.get(key, 0) + factor * values
        rows = {row for row, _ in blocks}
        for place in range(len(self.bins) if self.shares is None else 1):
            if place not in rows:
                raise InputError(f"{self.path}: bin {self.bins[place]} is empty in these orders.")

        used = sorted({channel for block in blocks.values() for _, channel in block})
        values = np.zeros(
            (len(powers), len(used), len(blocks), *[xgrid.SIZE] * len(self.antiprotons))
        )
        for entry, block in enumerate(blocks.values()):
            for (order, channel), own in block.items():
                values[order, used.index(channel), entry] = own
        bins, scales = (np.array(column) for column in zip(*blocks, strict=True))
        entries = bins, self.xi_f * scales, self.xi_r * scales, tuple(powers)
        if len(self.antiprotons) == 2:
            return HadronicWeights(*entries, channels[used], values)
        return LinearWeights(*entries, np.einsum("ocei,ca->oeai", values, channels[used]))


@dataclass(frozen=True)
class GridUse:
    """How a grid is to be read. What is None is left as the grid has it."""

    orders: tuple[tuple[int, int], ...] | None = None  # powers of αs and α
    xi_r: float | None = None
    xi_f: float | None = None
    beams: Beams | None = None
    k_factor: bool = False  # whether one follows, which takes NLO to NNLO


@dataclass(frozen=True)
class Grid:
    """A grid file, and how it is used."""

    path: Path
    checksum: str
    limits: Floats  # (bins, dimensions, 2)
    widths: Floats  # the bins' normalisations
    filled_bins: int  # up to the last one that is not empty
    unit: str
    orders: tuple[int, ...]
    antiprotons: tuple[bool, ...]
    use: GridUse
    loops: int  # the orders of QCD that it gives
    fixed_scales: bool
    notes: tuple[str, ...]

    @staticmethod
    def open(path: Path, use: GridUse, theory: Theory) -> "Grid":
        grid, evolved = _read(path)
        hadrons = grid.convolutions
        if not 1 <= len(hadrons) <= 2 or len(grid.kinematics) != len(hadrons) + 1:
            raise InputError(
                f"{path}: only grids with one or two hadrons and one scale can be used."
            )
        for hadron in hadrons:
            kind = hadron.convolution_types
            if abs(hadron.pid) != 2212 or kind.polarized or kind.time_like:
                raise InputError(f"{path}: it needs more than unpolarised protons and antiprotons.")
        antiprotons = _antiprotons(path, grid, use.beams)
        listed = [order.as_tuple() for order in grid.orders()]
        orders: tuple[int, ...]
        if evolved:
            orders, loops, fixed = (0,), theory.loops, dict.fromkeys(("xi_r", "xi_f"), _EVOLVED)
            notes = ["it is an FK table, so its order, αs and evolution are not the card's."]
        else:
            orders, loops, notes = _orders(path, listed, use, theory)
            fixed = _fixed_scales(listed, orders, use.k_factor and theory.loops > 2)
        for key, reason in fixed.items():
            if getattr(use, key) not in (None, 1):
                raise InputError(f"{path} {reason.format(key)}, so it cannot be varied. Remove it.")
        codes = {code for channel in grid.channels() for codes, _ in channel for code in codes}
        if others := sorted(codes - _PARTONS - {6, -6}):
            notes.append(f"the grid's partons {others} are taken as zero.")
        return Grid(
            path=path,
            checksum=fingerprint(path.read_bytes()),
            limits=np.array(grid.bin_limits()),
            widths=np.array(grid.bin_normalizations()),
            filled_bins=next(
                (k + 1 for k in reversed(range(grid.bins())) if _is_filled(grid, k)), 0
            ),
            unit=grid.metadata.get("y_unit", ""),
            orders=orders,
            antiprotons=antiprotons,
            use=use,
            loops=loops,
            fixed_scales=bool(fixed),
            notes=tuple(notes),
        )

    def process(self, bins: Sequence[int], shares: Sequence[float] | None = None) -> GridBins:
        if max(bins) >= self.widths.size:
            raise InputError(
                f"{self.path} has no bin {max(bins)}. Choose from 0 to {self.widths.size - 1}."
            )
        return GridBins(
            path=str(self.path),
            checksum=self.checksum,
            bins=tuple(map(int, bins)),
            shares=None if shares is None else tuple(map(float, shares)),
            orders=self.orders,
            xi_r=self.use.xi_r or 1.0,
            xi_f=self.use.xi_f or 1.0,
            antiprotons=self.antiprotons,
            most_loops=self.loops,
            fixed_scales=self.fixed_scales,
        )


def _read(path: Path) -> tuple[Any, bool]:
    """The grid with PDG codes for its partons, and whether it is an FK table."""
    import pineappl

    cure = "`pineappl import` converts fastNLO and APPLgrid tables."
    try:
        with path.open("rb") as file:
            if file.read(4) not in _MAGIC:
                raise InputError(f"{path} is not a PineAPPL grid. {cure}")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Correct it, or give --data-dir.") from None
    if path.stat().st_size > MAX_MEGABYTES * 2**20:
        raise InputError(f"{path} is above {MAX_MEGABYTES} MB. Shrink it with `pineappl write`.")
    try:
        grid = pineappl.grid.Grid.read(str(path))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # the library's panics derive from nothing else
        raise InputError(f"{path} is damaged or cut short. Fetch it again.") from None
    evolved = _is_fk_table(grid)
    if grid.pid_basis != pineappl.pids.PidBasis.Pdg:
        grid.rotate_pid_basis(pineappl.pids.PidBasis.Pdg)
    return grid, evolved


def _is_fk_table(grid: Any) -> bool:
    """As the library defines one: no couplings, channels of single partons, and one scale."""
    channels = grid.channels()
    if [any(order.as_tuple()) for order in grid.orders()] != [False] or not all(
        len(channel) == 1 and channel[0][1] == 1 for channel in channels
    ):
        return False
    scales = [q2 for own in _subgrids(grid, range(len(channels))) for q2 in own.node_values[0]]
    return bool(np.allclose(scales, scales[:1]))


def _is_filled(grid: Any, number: int) -> bool:
    places = product(range(len(grid.orders())), [number], range(len(grid.channels())))
    subgrids = (grid.subgrid(*place) for place in places)
    return any(not own.is_empty() and np.any(own.to_array(own.shape)) for own in subgrids)


def _subgrids(grid: Any, channels: Sequence[int]) -> Iterator[Any]:
    for place in product(range(len(grid.orders())), range(grid.bins()), channels):
        if not (subgrid := grid.subgrid(*place)).is_empty():
            yield subgrid


def _antiprotons(path: Path, grid: Any, beams: Beams | None) -> tuple[bool, ...]:
    declared = tuple(hadron.pid < 0 for hadron in grid.convolutions)
    if beams is None:
        return declared
    if len(declared) != 2:
        raise InputError(f"{path} has one hadron. Remove beams.")
    if beams == "pp":
        return False, False
    if declared[0] != declared[1]:
        return declared
    if _may_be_folded(grid):
        raise InputError(
            f"{path} is for two equal hadrons, and does not tell which parton comes from which: "
            "`optimize` merges mirrored channels. So one hadron cannot become an antiproton. "
            "Remove beams, or use a grid that was made for p pbar or was never optimised."
        )
    return False, True


def _may_be_folded(grid: Any) -> bool:
    """Whether a channel may hold its mirror image too, where that matters for an antiproton.

    For equal hadrons the library keeps one of two mirrored channels, and one triangle of a channel
    that is its own image. Only a channel that charge conjugation keeps is none the worse for it.
    """
    channels = _channels(grid, (False, False))
    for k, own in enumerate(channels):
        if np.allclose(own, own[::-1, ::-1]):
            continue
        if np.allclose(own, own.T):
            if any(map(_is_triangular, _subgrids(grid, [k]))):
                return True
        elif not any(np.allclose(other, own.T) for other in channels):
            return True
    return False


def _is_triangular(subgrid: Any) -> bool:
    _, first, second = subgrid.node_values
    filled = np.asarray(subgrid.to_array(subgrid.shape)).any(axis=0)
    sides = np.sign(np.log(np.divide.outer(first, second)).round(9))[filled]
    return len(set(sides.tolist()) - {0}) == 1


def _orders(
    path: Path, listed: list[tuple[int, ...]], use: GridUse, theory: Theory
) -> tuple[tuple[int, ...], int, list[str]]:
    """The orders' indices, how many loops they amount to, and caveats.

    By default they are the leading QCD order and as many corrections as the theory has.
    """
    present = sorted({order[:2] for order in listed}, key=lambda powers: (sum(powers), powers[1]))
    series = [(present[0][0] + k, present[0][1]) for k in range(theory.loops)]
    by_factor = series[2:] if use.k_factor else []
    wanted = list(use.orders or (powers for powers in series if powers not in by_factor))

    def named(orders: list[Any]) -> str:
        return ", ".join(f"αs^{strong} α^{weak}" for strong, weak in orders)

    notes, absent = [], [powers for powers in wanted if powers not in present]
    if absent and (use.orders or by_factor):
        raise InputError(f"{path} has no order {named(absent)}. It has {named(present)}.")
    if twice := [powers for powers in by_factor if powers in wanted]:
        raise InputError(f"the order {named(twice)} and a K-factor both give NNLO. Remove one.")
    if left_out := [powers for powers in present if powers not in wanted]:
        notes.append(f"the grid's order {named(left_out)} is left out.")
    given = [powers in by_factor or powers in {*wanted} & {*present} for powers in series]
    chosen = tuple(k for k, order in enumerate(listed) if order[:2] in wanted)
    return chosen, max([*given, False].index(False), 1), notes


def _fixed_scales(
    listed: list[tuple[int, ...]], chosen: tuple[int, ...], k_factor: bool
) -> dict[str, str]:
    """The scale factors that cannot be varied, each with the reason."""
    if k_factor:
        return dict.fromkeys(("xi_r", "xi_f"), "has a K-factor, which holds only for {} = 1")
    fixed = {}
    for strong, weak in {listed[k][:2] for k in chosen}:
        below = [order[0] for order in listed if order[1] == weak and order[0] < strong]
        logs = np.any([order[2:4] for order in listed if order[:2] == (strong, weak)], axis=0)
        # A correction needs the logarithm of μR only if an order below it has αs.
        for key, needed, has in zip(("xi_r", "xi_f"), (any(below), below), logs, strict=True):
            if needed and not has:
                fixed[key] = "has no logarithms for {}"
    return fixed


def _channels(grid: Any, antiprotons: tuple[bool, ...]) -> Floats:
    result = np.zeros((len(grid.channels()), *[len(flavours.PARTONS)] * len(antiprotons)))
    for own, channel in zip(result, grid.channels(), strict=True):
        for codes, factor in channel:
            if set(codes) <= _PARTONS:
                places = zip(codes, antiprotons, strict=True)
                own[tuple(flavours.index(-c if anti and c != 21 else c) for c, anti in places)] += (
                    factor
                )
    return result


def _on_our_nodes(subgrid: Any, path: str) -> list[tuple[float, Floats]]:
    """Each scale with its weights. The library's multiply f, and ours x f."""
    scales, *nodes = (np.array(values) for values in subgrid.node_values)
    values = np.asarray(subgrid.to_array(subgrid.shape))
    for axis, x in enumerate(nodes, 1):
        if np.moveaxis(values, axis, 0)[x < xgrid.X_MIN].any():
            raise InputError(f"{path} has weights below x = {xgrid.X_MIN:g}, where the PDFs start.")
        moved = xgrid.interpolator(np.maximum(x, xgrid.X_MIN)) / x[:, None]
        values = np.moveaxis(np.tensordot(values, moved, (axis, 0)), -1, axis)
    return [(float(np.sqrt(q2)), own) for q2, own in zip(scales, values, strict=True) if own.any()]
