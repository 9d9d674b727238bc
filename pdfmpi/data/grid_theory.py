"""Data whose theory comes from PineAPPL grids, and from K-factors on them."""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Final

import numpy as np

from pdfmpi.data.formats import k_factors, nnpdf
from pdfmpi.data.formats.k_factors import KFactors
from pdfmpi.data.formats.nnpdf import GridRule
from pdfmpi.data.measurement import Kinematics, Measurement
from pdfmpi.errors import InputError
from pdfmpi.processes.grids import Grid, GridUse
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats, Ints
from pdfmpi.support.fingerprint import fingerprint
from pdfmpi.tables.formula import Formula, Mapped, Term, asymmetry, total

# By NNPDF's name: the number of operands, and what is done with them.
_OPERATIONS: Final[dict[str, tuple[int, Callable[..., Formula]]]] = {
    "NULL": (1, lambda only: only),
    "NONE": (1, lambda only: only),
    "ADD": (2, operator.add),
    "RATIO": (2, operator.truediv),
    "ASY": (2, asymmetry),
    "COM": (20, lambda *parts: total(parts[:10]) / total(parts[10:])),
}


@dataclass(frozen=True)
class _Piece:
    """A grid, and the rows that it serves."""

    grid: Grid
    rows: Ints
    bins: Ints  # for each of them
    factors: Floats
    k_factors: tuple[KFactors, ...]  # those that `factors` holds

    def times(self, factors: KFactors, values: Floats) -> "_Piece":
        return replace(self, factors=self.factors * values, k_factors=(*self.k_factors, factors))


@dataclass(frozen=True)
class Grids:
    """What all grids of one set have in common."""

    use: GridUse
    theory: Theory
    factor: float  # from the grids' unit to the data's
    integrate: bool  # the data are not divided by the bins' widths

    def paired(
        self, measured: Measurement, path: Path, chosen: Sequence[int] | None, given: list[KFactors]
    ) -> Measurement:
        """Row k goes with bin k, or with `chosen[k]`. Columns bin_min and bin_max are checked."""
        if "k_factor" in measured.kinematics:
            given = [
                *given,
                KFactors("the column k_factor", "QCD", measured.kinematics["k_factor"]),
            ]
        grid, size = self._open(path, given), measured.values.size
        bins = np.array(chosen or range(grid.widths.size))
        if bins.size != size:
            raise InputError(
                f"it has {size} rows for {bins.size} bins of {grid.path.name}, so row "
                f"{min(size, bins.size) + 1} has no partner. Give `bins` with one bin for each row."
            )
        grid.process(bins.tolist())  # so that the bins exist
        if "bin_min" in measured.kinematics:
            ours = np.column_stack([measured.kinematics[f"bin_{end}"] for end in ("min", "max")])
            theirs = grid.limits[bins, -1]
            for row in np.flatnonzero(~np.isclose(ours, theirs, rtol=1e-3, atol=1e-9).all(axis=1)):
                raise InputError(
                    f"row {row + 1} has the bin {ours[row].tolist()}, but bin {bins[row]} of "
                    f"{grid.path.name} is {theirs[row].tolist()}. Reorder the rows, or give `bins`."
                )
        piece = self._with_factors(self._piece(grid, np.arange(size), bins), given, size)
        widths = None if self.integrate else grid.widths[bins]
        return replace(_explained(measured, [[piece]], "NULL"), widths=widths)

    def by_rule(
        self, measured: Measurement, rule: GridRule, folder: Path, given: list[list[KFactors]]
    ) -> Measurement:
        """`given` has the K-factors of each operand. Files named after a grid are found too."""
        if _OPERATIONS.get(rule.operation, (0,))[0] != len(rule.operands):
            raise InputError(f"its theory needs the operation {rule.operation}, which we lack.")
        if given and len(given) != len(rule.operands):
            raise InputError(
                f"its theory has {len(rule.operands)} operands, which start with "
                f"{', '.join(names[0] for names in rule.operands)}. Give k_factors as that many "
                "lists of files."
            )
        operands = [
            self._operand(rule, k, folder, own, measured.values.size)
            for k, own in enumerate(given or [[]] * len(rule.operands))
        ]
        return _explained(measured, operands, rule.operation, _absent(rule, folder))

    def _operand(
        self, rule: GridRule, index: int, folder: Path, given: list[KFactors], size: int
    ) -> list[_Piece]:
        names, pieces = rule.operands[index], {}
        for name in names:
            if (path := _path(folder, name)).is_file():
                own = self._named_after(name, folder, given)
                grid = self._open(path, given + own)
                bins = np.arange(grid.widths.size)
                piece = self._piece(grid, bins, bins, rule.factors[name])
                pieces[name] = self._with_factors(piece, own, bins.size)
        if rule.operation == "RATIO" and index == len(names) == 1 and pieces:
            (piece,) = pieces.values()
            if piece.grid.filled_bins == 1:  # a total, by which every row is divided
                first = np.zeros(size, dtype=int)
                piece = replace(
                    piece, rows=np.arange(size), bins=first, factors=piece.factors[first]
                )
                return [self._with_factors(piece, given, size, repeated=True)]
        placed = _placed(names, pieces, rule, size)
        return [self._with_factors(piece, given, size) for piece in placed]

    def _named_after(self, name: str, folder: Path, given: list[KFactors]) -> list[KFactors]:
        """Of the kinds that are not given."""
        folders = [folder, folder.with_name("cfactors"), nnpdf.shipped_factors()]
        kinds = {"QCD", "NRM", "ACC", "MAS"} - {
            "QCD" if own.gives_nnlo else own.kind for own in given
        }
        if self.integrate:
            kinds.discard("NRM")
        found = [k_factors.find(kind, name, folders) for kind in sorted(kinds)]
        if any(own and own.gives_nnlo for own in found):
            plain = Grid.open(_path(folder, name), self.use, self.theory)
            found = [own for own in found if own and not (own.gives_nnlo and plain.loops > 2)]
        return [own for own in found if own and own.applies(self.theory.loops)]

    def _open(self, path: Path, factors: Iterable[KFactors]) -> Grid:
        use = replace(self.use, k_factor=any(own.gives_nnlo for own in factors))
        return Grid.open(path, use, self.theory)

    def _piece(self, grid: Grid, rows: Ints, bins: Ints, factor: float = 1.0) -> _Piece:
        widths = grid.widths[bins] if self.integrate else np.ones(bins.size)
        return _Piece(grid, rows, bins, self.factor * factor * widths, ())

    def _with_factors(
        self, piece: _Piece, given: list[KFactors], size: int, repeated: bool = False
    ) -> _Piece:
        for own in given:
            values = np.full(size, own.values[0]) if repeated else own.values
            if values.size != size:
                raise InputError(
                    f"{own.name} has {own.values.size} factors for {size} rows before cuts. Give "
                    'another file, or a part of it, as in "FILE[0:22]".'
                )
            if own.applies(self.theory.loops):
                piece = piece.times(own, values[piece.rows])
        return piece


def _path(folder: Path, name: str) -> Path:
    return folder / f"{name}.pineappl.lz4"


def _absent(rule: GridRule, folder: Path) -> str:
    names = [name for own in rule.operands for name in own if not _path(folder, name).is_file()]
    return f"{folder} lacks the grid {', '.join(names)}" if names else "no grid is listed"


def _placed(
    names: Sequence[str], pieces: dict[str, _Piece], rule: GridRule, size: int
) -> list[_Piece]:
    """Grids follow one another. Where some are absent, those after them end with the last row."""
    leading = next((k for k, name in enumerate(names) if name not in pieces), len(names))
    placed, start, end = [], 0, size
    for name in names[:leading]:
        start += rule.gaps.get(name, 0)
        placed.append(replace(pieces[name], rows=start + pieces[name].rows))
        start += pieces[name].rows.size
    for name in takewhile(pieces.__contains__, names[:leading:-1]):
        end -= pieces[name].rows.size
        placed.append(replace(pieces[name], rows=end + pieces[name].rows))
        end -= rule.gaps.get(name, 0)
    if start > end or (leading == len(names) and start < end and not rule.gaps):
        raise InputError(
            f"the grids {', '.join(pieces)} have {size + start - end} bins for its {size} rows. "
            "Check that they are those of this variant."
        )
    return placed


def _explained(
    measured: Measurement, operands: list[list[_Piece]], operation: str, absent: str = ""
) -> Measurement:
    def recipe(_: Kinematics, rows: Ints) -> Formula:
        return _OPERATIONS[operation][1](*(_on_rows(own, rows, absent) for own in operands))

    pieces = [piece for own in operands for piece in own]
    applied = [own for piece in pieces for own in piece.k_factors]
    notes = [note for piece in pieces for note in piece.grid.notes]
    if any(own.gives_nnlo for own in applied):
        notes.append("its NNLO is NLO times fixed K-factors, which do not follow the PDFs.")
    more = f" and {len(pieces) - 1} more" * (len(pieces) > 1)
    return replace(
        measured,
        description=f"theory from {pieces[0].grid.path.name}{more}" if pieces else "",
        checksum=fingerprint(
            measured.checksum,
            *(piece.grid.checksum for piece in pieces),
            *(own.values for own in applied),
        ),
        recipe=recipe,
        notes=tuple(dict.fromkeys(notes)),
    )


def _on_rows(pieces: list[_Piece], rows: Ints, absent: str) -> Formula:
    served = [row for piece in pieces for row in piece.rows]
    for row in np.setdiff1d(rows, served):
        raise InputError(f"{absent} for row {row} (from 0). Fetch it, or cut those rows.")
    parts: list[Formula] = []
    for piece in pieces:
        used = np.isin(piece.rows, rows)
        if used.any():
            bins, which = np.unique(piece.bins[used], return_inverse=True)
            matrix = np.zeros((rows.size, bins.size))
            matrix[np.searchsorted(rows, piece.rows[used]), which] = piece.factors[used]
            parts.append(Mapped(matrix, Term(piece.grid.process(bins.tolist()))))
    return total(parts)
