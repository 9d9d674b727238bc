"""PineAPPL grids, as weights on our own grid."""

from collections.abc import Sequence
from dataclasses import dataclass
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

    def weights(self, theory: Theory) -> Weights:
        grid = _read(Path(self.path))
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


@dataclass(frozen=True)
class Grid:
    """A grid file, and how it is used."""

    path: Path
    checksum: str
    limits: Floats  # (bins, dimensions, 2)
    widths: Floats  # the bins' normalisations
    unit: str
    orders: tuple[int, ...]
    antiprotons: tuple[bool, ...]
    use: GridUse
    notes: tuple[str, ...]

    @staticmethod
    def open(path: Path, use: GridUse, theory: Theory) -> "Grid":
        grid = _read(path)
        hadrons = grid.convolutions
        if not 1 <= len(hadrons) <= 2 or len(grid.kinematics) != len(hadrons) + 1:
            raise InputError(
                f"{path}: only grids with one or two hadrons and one scale can be used."
            )
        for hadron in hadrons:
            kind = hadron.convolution_types
            if abs(hadron.pid) != 2212 or kind.polarized or kind.time_like:
                raise InputError(f"{path}: it needs more than unpolarised protons and antiprotons.")
        antiprotons = [hadron.pid < 0 for hadron in hadrons]
        if use.beams is not None:
            if len(hadrons) != 2:
                raise InputError(f"{path} has one hadron. Remove beams.")
            antiprotons = [False, use.beams == "ppbar"]
        orders, notes = _orders(path, [order.as_tuple() for order in grid.orders()], use, theory)
        codes = {code for channel in grid.channels() for codes, _ in channel for code in codes}
        if others := sorted(codes - _PARTONS - {6, -6}):
            notes.append(f"the grid's partons {others} are taken as zero.")
        return Grid(
            path=path,
            checksum=fingerprint(path.read_bytes()),
            limits=np.array(grid.bin_limits()),
            widths=np.array(grid.bin_normalizations()),
            unit=grid.metadata.get("y_unit", ""),
            orders=orders,
            antiprotons=tuple(antiprotons),
            use=use,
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
        )


def _read(path: Path) -> Any:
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
    if grid.pid_basis != pineappl.pids.PidBasis.Pdg:
        grid.rotate_pid_basis(pineappl.pids.PidBasis.Pdg)
    return grid


def _orders(
    path: Path, listed: list[tuple[int, ...]], use: GridUse, theory: Theory
) -> tuple[tuple[int, ...], list[str]]:
    """By default the leading QCD order and as many corrections as the card's theory has."""
    present = sorted({order[:2] for order in listed}, key=lambda powers: (sum(powers), powers[1]))
    wanted = list(use.orders or [(present[0][0] + k, present[0][1]) for k in range(theory.loops)])

    def named(orders: list[Any]) -> str:
        return ", ".join(f"αs^{strong} α^{weak}" for strong, weak in orders)

    notes, absent = [], [powers for powers in wanted if powers not in present]
    if absent and use.orders:
        raise InputError(f"{path} has no order {named(absent)}. It has {named(present)}.")
    if absent:
        notes.append(f"the grid lacks the order {named(absent)}.")
    if left_out := [powers for powers in present if powers not in wanted]:
        notes.append(f"the grid's order {named(left_out)} is left out.")
    chosen = tuple(k for k, order in enumerate(listed) if order[:2] in wanted)
    if len({listed[k][0] for k in chosen}) > 1:
        # Only a Born term without αs needs no logarithm of μR.
        for key, column, needed in (("xi_r", 2, present[0][0] > 0), ("xi_f", 3, True)):
            if (
                needed
                and getattr(use, key) not in (None, 1)
                and not any(listed[k][column] for k in chosen)
            ):
                raise InputError(f"{path} has no logarithms for {key}, so it cannot be varied.")
    return chosen, notes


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
