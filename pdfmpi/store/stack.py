"""The points' fields as arrays, made block by block while the scans still run.

All ranks wait for the last scan.nc, and for very many points half of its time would go into this.
"""

from collections.abc import Iterable, Sequence
from typing import Final

import numpy as np

from pdfmpi.scan.records import Point
from pdfmpi.store.netcdf import Columns, columns_of
from pdfmpi.support.arrays import Ints

_BLOCK: Final = 512  # points


class Stack:
    def __init__(self) -> None:
        # Points are known by their identities, so a block keeps them alive.
        self._blocks: list[tuple[list[Point], Ints, Columns]] = []
        self._loose: list[Point] = []

    def add(self, points: Iterable[Point]) -> None:
        self._loose += points
        if len(self._loose) >= _BLOCK:
            self._blocks.append((self._loose, _ids(self._loose), columns_of(Point, self._loose)))
            self._loose = []

    def columns(self, points: Sequence[Point]) -> Columns:
        """In the order of `points`, whichever of them were added. Empty if there is none."""
        ids = _ids(points)
        order = np.argsort(ids)
        ordered, parts, missing = ids[order], [], np.ones(len(points), dtype=bool)
        for _, own, columns in self._blocks if points else ():
            rows = order.take(np.searchsorted(ordered, own), mode="clip")
            if np.array_equal(ids[rows], own):
                parts.append((rows, columns))
                missing[rows] = False
        if (rest := np.flatnonzero(missing)).size:
            parts.append((rest, columns_of(Point, [points[row] for row in rest.tolist()])))
        whole: Columns = {}
        for rows, columns in parts:
            for name, column in columns.items():
                if name not in whole:
                    whole[name] = np.empty((len(points), *column.shape[1:]), column.dtype)
                whole[name][rows] = column
        return whole


def _ids(points: Sequence[Point]) -> Ints:
    return np.fromiter(map(id, points), np.int64, len(points))
