"""Tables of low rank, which are tens of times quicker to evaluate.

A table depends on only some dozens of combinations of the input numbers, once these come from
smooth functions. The combinations are found with a wide family of such functions. Each compressed
table also carries a sketch of what it left out, and so knows when an input is unlike that family.
A process's tables at several values of αs depend on nearly the same combinations, and become one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Final

import numpy as np

from pdfmpi.qcd.flavours import N_INPUT
from pdfmpi.qcd.xgrid import SIZE
from pdfmpi.support.arrays import Floats, Singles
from pdfmpi.support.taylor import Matrix, Taylor, concatenate, packed, pull_back
from pdfmpi.tables.family import family, typical
from pdfmpi.tables.folding import HadronicTable, LinearTable, Table

# Relative errors, added in quadrature over a table's bins. The cuts are the largest singular values
# that are dropped; each is below its tables' other numerical errors.
_LINEAR_CUT: Final = 1e-6
_HADRONIC_CUT: Final = 4e-6
_LARGEST_ERROR: Final = 3e-4  # by the sketch, which sees errors of first order
# The length of z, in units of the family's spread, up to which those of second order are no larger.
# It goes by the number of inputs. Fitted PDFs stay below half of it.
_FURTHEST: Final = {6: 20.0, 7: 50.0}

_GRAM_RESOLUTION: Final = 3e-8
_FEW_ROWS: Final = 16
_BINS_AT_ONCE: Final = 200
_SKETCH_SIZE: Final = 8


@dataclass(frozen=True)
class CompressedTable:
    """mixing @ z for z = projector @ inputs, or mixing @ (z @ forms @ z) if there are forms."""

    projector: Floats  # (m, inputs)
    forms: Singles  # r packed (m, m) matrices, with r = 0 for a linear table
    mixing: Floats  # (bins, m or r)
    sketch: Floats  # (inputs, rows): inputs @ sketch is about as long as the vector of errors

    @cached_property
    def _matrices(self) -> tuple[Matrix, Matrix, Matrix]:
        return Matrix(self.projector), Matrix(self.mixing), Matrix(self.sketch)

    def __call__(self, inputs: Taylor) -> Taylor:
        return self.checked(inputs)[0]

    def checked(self, inputs: Taylor) -> tuple[Taylor, bool]:
        """The values, and whether they are accurate. Inputs that are not finite pass."""
        projector, mixing, sketch = self._matrices
        reduced = inputs.mapped(projector)
        too_far = len(self.forms) and reduced.norm() > _FURTHEST[len(inputs) // SIZE]
        cores = reduced.quadratic(self.forms) if len(self.forms) else reduced
        return cores.mapped(mixing), not (too_far or inputs.norm(sketch) > _LARGEST_ERROR)

    def jacobian(self, inputs: Floats) -> Floats:
        """(bins, inputs): the derivatives of a table with forms."""
        reduced = Taylor(np.column_stack([self.projector @ inputs, np.eye(len(self.projector))]))
        return self.mixing @ reduced.quadratic(self.forms).jacobian @ self.projector


def stacked(tables: Iterable[Table | CompressedTable], inputs: Taylor) -> Taylor:
    """The tables' values, one after another."""
    return concatenate([table(inputs) for table in tables])


def compress(tables: Sequence[Table], n_input: int = N_INPUT) -> CompressedTable | None:
    """One table for all, which are those of one process. None if there is nothing to gain."""
    linear = [table for table in tables if isinstance(table, LinearTable)]
    hadronic = [table for table in tables if isinstance(table, HadronicTable)]
    values = np.abs(stacked(tables, Taylor.constant(typical(n_input))).value)
    bins = values.size // len(tables)
    if not (0 < values.max() < np.inf and (hadronic or (linear and bins > _FEW_ROWS))):
        return None
    basis, sizes = family(n_input).basis, np.where(values == 0, 1, values)[:, None]
    if linear:
        relative = np.vstack([table.matrix for table in linear]) / sizes
        mixing = _leading_axes((relative @ basis).T, _LINEAR_CUT).T
        # Inputs that the table all but ignores are skipped.
        felt = np.abs(relative).max(axis=0) * np.linalg.norm(basis, axis=1) > _LINEAR_CUT / 100
        projector, forms = mixing.T @ relative * felt, np.zeros((0, 0, 0))
    else:  # Tucker's decomposition, first over the bins and then over the inputs
        size, cut = basis.shape[1], _HADRONIC_CUT * min(bins / _FEW_ROWS, 1)
        mixing, forms = _over_bins(hadronic, basis, sizes.reshape(-1, bins, 1), cut)
        axes = _leading_axes(forms.reshape(-1, size), cut)
        projector, forms = axes @ family(n_input).dual, axes @ forms @ axes.T
        forms = (forms + forms.swapaxes(1, 2)) / 2
    rough = CompressedTable(projector, packed(forms), mixing * sizes, np.zeros((len(basis), 0)))
    return replace(rough, sketch=_sketch(tables, rough, sizes[:, 0], n_input))


def _over_bins(
    tables: Sequence[HadronicTable], basis: Floats, sizes: Floats, cut: float
) -> tuple[Floats, Floats]:
    """Orthonormal columns, and the forms that they mix into the bins' own over `sizes`.

    Bins are added a block at a time, so that time and memory grow only with their number.
    """
    size = basis.shape[1]
    upper = np.triu(np.ones((size, size), dtype=bool)).ravel()
    mixing, flat = np.zeros((0, 0)), np.zeros((0, size * size))
    bins = range(sizes.shape[1])
    for (table, own), start in product(zip(tables, sizes, strict=True), bins[::_BINS_AT_ONCE]):
        block, known = bins[start : start + _BINS_AT_ONCE], len(flat)
        flat = np.vstack([flat, table.forms(basis, block).reshape(len(block), -1) / own[block]])
        axes = _leading_axes(np.sqrt(2) * flat[:, upper].T, cut).T
        mixing, flat = np.vstack([mixing @ axes[:known], axes[known:]]), axes.T @ flat
    return mixing, flat.reshape(-1, size, size)


def _sketch(full: Sequence[Table], rough: CompressedTable, sizes: Floats, n_input: int) -> Floats:
    """The slopes of random sums of the bins' errors, each at another typical input."""
    rng, columns = np.random.default_rng(0), []
    for _ in range(_SKETCH_SIZE):
        inputs = Taylor.constant(typical(n_input, rng.uniform(-1, 1, (3, n_input, 1))))
        weights = rng.normal(size=sizes.size) / sizes / np.sqrt(_SKETCH_SIZE)
        exact, ours = (
            pull_back(stacked(own, inputs), weights, inputs)[1] for own in (full, [rough])
        )
        columns.append(exact - ours)
    return np.column_stack(columns)


def _leading_axes(rows: Floats, cut: float) -> Floats:
    """The right singular vectors with singular values above `cut`, as rows."""
    # Rounding blurs the squares of singular values by about 1e-16 of the largest one.
    if len(rows) > rows.shape[1] and np.linalg.norm(rows) * _GRAM_RESOLUTION < cut:
        squares, columns = np.linalg.eigh(rows.T @ rows)
        return columns.T[::-1][: max(np.count_nonzero(squares > cut**2), 1)].copy()
    square = np.linalg.qr(rows, mode="r") if len(rows) > rows.shape[1] else rows
    _, singular, axes = np.linalg.svd(square, full_matrices=False)
    return axes[: max(np.count_nonzero(singular > cut), 1)]
