"""Tables of low rank, which are tens of times quicker to evaluate.

A table depends on only a few dozen combinations of the 384 input numbers, once these come from
smooth functions. The combinations are found with a wide family of such functions. Each compressed
table also carries a sketch of what it left out, and so knows when an input is unlike that family.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Final

import numpy as np

from pdfmpi.qcd import flavours, xgrid
from pdfmpi.support.arrays import Floats
from pdfmpi.support.taylor import Matrix, Taylor, pull_back
from pdfmpi.tables.folding import HadronicTable, LinearTable, Table

# Relative errors, added in quadrature over a table's bins. The cuts are the largest singular values
# that are dropped; each is below its tables' other numerical errors.
_LINEAR_CUT: Final = 1e-6
_HADRONIC_CUT: Final = 4e-6
_LARGEST_ERROR: Final = 3e-4  # by the sketch, which sees errors of first order
# The length of z, in units of the family's spread, up to which those of second order are no larger.
# Fitted PDFs stay below 10.
_FURTHEST: Final = 20.0

_FEW_ROWS: Final = 16
_BINS_AT_ONCE: Final = 200
_SKETCH_SIZE: Final = 8
_FAMILY_SIZE: Final = 1000
_FAMILY_CUT: Final = 1e-9  # of its singular values


@dataclass(frozen=True)
class CompressedTable:
    """mixing @ z for z = projector @ inputs, or mixing @ (z @ forms @ z) if there are forms."""

    projector: Floats  # (m, 6 SIZE)
    forms: Floats  # (r, m, m), with r = 0 for a linear table
    mixing: Floats  # (bins, m or r)
    sketch: Floats  # (6 SIZE, rows): inputs @ sketch is about as long as the vector of errors

    @cached_property
    def _matrices(self) -> tuple[Matrix, Matrix, Matrix]:
        return Matrix(self.projector), Matrix(self.mixing), Matrix(self.sketch)

    def __call__(self, inputs: Taylor) -> Taylor:
        return self._expanded(inputs.mapped(self._matrices[0]))

    def if_accurate(self, inputs: Taylor) -> Taylor | None:
        """None where the full table must serve. Inputs that are not finite pass."""
        projector, _, sketch = self._matrices
        reduced = inputs.mapped(projector)
        if inputs.norm(sketch) > _LARGEST_ERROR or (len(self.forms) and reduced.norm() > _FURTHEST):
            return None
        return self._expanded(reduced)

    def _expanded(self, reduced: Taylor) -> Taylor:
        cores = reduced.quadratic(self.forms) if len(self.forms) else reduced
        return cores.mapped(self._matrices[1])


def compress(table: Table) -> Table | CompressedTable:
    """The table itself if it has nothing to gain."""
    if not isinstance(table, LinearTable | HadronicTable):
        return table
    values = np.abs(table(Taylor.constant(_typical())).value)
    if not 0 < values.max() < np.inf or (
        isinstance(table, LinearTable) and values.size <= _FEW_ROWS
    ):
        return table
    (basis, dual), sizes = _family(), np.where(values == 0, 1, values)[:, None]
    if isinstance(table, LinearTable):
        relative = table.matrix / sizes
        mixing = _leading_axes((relative @ basis).T, _LINEAR_CUT).T
        # Inputs that the table all but ignores are skipped.
        felt = np.abs(relative).max(axis=0) * np.linalg.norm(basis, axis=1) > _LINEAR_CUT / 100
        projector, forms = mixing.T @ relative * felt, np.zeros((0, 0, 0))
    else:  # Tucker's decomposition, first over the bins and then over the inputs
        size, cut = basis.shape[1], _HADRONIC_CUT * min(len(sizes) / _FEW_ROWS, 1)
        mixing, forms = _over_bins(table, sizes, cut)
        axes = _leading_axes(forms.reshape(-1, size), cut)
        projector, forms = axes @ dual, axes @ forms @ axes.T
        forms = (forms + forms.swapaxes(1, 2)) / 2
    rough = CompressedTable(projector, forms, mixing * sizes, np.zeros((len(basis), 0)))
    return replace(rough, sketch=_sketch(table, rough, sizes[:, 0]))


def _over_bins(table: HadronicTable, sizes: Floats, cut: float) -> tuple[Floats, Floats]:
    """Orthonormal columns, and the forms that they mix into the bins' own over `sizes`.

    Bins are added a block at a time, so that time and memory grow only with their number.
    """
    basis = _family()[0]
    size = basis.shape[1]
    upper = np.triu(np.ones((size, size), dtype=bool)).ravel()
    mixing, flat = np.zeros((0, 0)), np.zeros((0, size * size))
    for start in range(0, len(sizes), _BINS_AT_ONCE):
        block = range(start, min(start + _BINS_AT_ONCE, len(sizes)))
        known = len(flat)
        flat = np.vstack([flat, table.forms(basis, block).reshape(len(block), -1) / sizes[block]])
        axes = _leading_axes(np.sqrt(2) * flat[:, upper].T, cut).T
        mixing, flat = np.vstack([mixing @ axes[:known], axes[known:]]), axes.T @ flat
    return mixing, flat.reshape(-1, size, size)


def _sketch(full: Table, rough: CompressedTable, sizes: Floats) -> Floats:
    """The slopes of random sums of the bins' errors, each at another typical input."""
    rng, columns = np.random.default_rng(0), []
    for _ in range(_SKETCH_SIZE):
        inputs = Taylor.constant(_typical(rng.uniform(-1, 1, (3, 6, 1))))
        weights = rng.normal(size=sizes.size) / sizes / np.sqrt(_SKETCH_SIZE)
        exact, ours = (pull_back(table(inputs), weights, inputs)[1] for table in (full, rough))
        columns.append(exact - ours)
    return np.column_stack(columns)


def _typical(tilts: Floats | None = None) -> Floats:
    """(6 SIZE,) input distributions. `tilts` change each function's size and its two powers."""
    x, (size, small, large) = xgrid.nodes(), np.zeros((3, 6, 1)) if tilts is None else tilts
    a0 = np.c_[[4, 2.4, 2.5, 0.05, 0.1, 0.1]] * np.exp(size / 2)
    a1 = np.c_[[0.7, 0.7, 0, -0.15, -0.15, -0.15]] + 0.1 * small
    a2 = np.c_[[3, 4, 5, 8, 8, 8]] * (1 + 0.3 * large)
    return (flavours.FUNCTIONS_TO_INPUT @ (a0 * x**a1 * (1 - x) ** a2)).ravel()


def _leading_axes(rows: Floats, cut: float) -> Floats:
    """The right singular vectors with singular values above `cut`, as rows."""
    square = np.linalg.qr(rows, mode="r") if len(rows) > rows.shape[1] else rows
    _, singular, axes = np.linalg.svd(square, full_matrices=False)
    return axes[: max(np.count_nonzero(singular > cut), 1)]


@cache
def _family() -> tuple[Floats, Floats]:
    """A basis in which the family has unit variance, and its left inverse."""
    x, rng = xgrid.nodes(), np.random.default_rng(0)
    at_small_x = rng.uniform(-0.9, 3, (_FAMILY_SIZE, 1))
    at_large_x = np.exp(rng.uniform(np.log(0.5), np.log(30), (_FAMILY_SIZE, 1)))
    bends = rng.normal(size=(_FAMILY_SIZE, 4)) * [3, 3, 1, 1] @ x ** np.c_[[0.5, 1, 1.5, 2]]
    shapes = x**at_small_x * (1 - x) ** at_large_x * np.exp(bends)

    # Each member of the family just touches its function's envelope.
    valence = (np.sqrt(x) + 1e-3) * (1.1 - x) ** 3
    sea = x**-0.2 * (1 + (1e-5 / x) ** 0.7) * (1.1 - x) ** 4
    envelopes = [3 * valence, 1.5 * valence, 3 * sea, *[0.3 * sea] * 3]
    bases, duals = [], []
    for function, envelope in enumerate(envelopes):
        members = shapes / envelope
        members /= members.max(axis=1, keepdims=True) * np.sqrt(_FAMILY_SIZE)
        _, singular, axes = np.linalg.svd(members, full_matrices=False)
        kept = singular > _FAMILY_CUT
        to_input = flavours.FUNCTIONS_TO_INPUT
        bases.append(
            np.kron(to_input[:, [function]], ((singular[:, None] * axes * envelope)[kept]).T)
        )
        duals.append(
            np.kron(np.linalg.inv(to_input)[function], (axes / singular[:, None] / envelope)[kept])
        )
    return np.hstack(bases), np.vstack(duals)
