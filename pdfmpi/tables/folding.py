"""Weights folded with evolution and αs, so that they act on the input distributions."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from pdfmpi.errors import InputError
from pdfmpi.processes.weights import CouplingWeights, HadronicWeights, LinearWeights, Weights
from pdfmpi.qcd.evolution import Q_MAX, Evolution
from pdfmpi.qcd.flavours import N_INPUT, evolved_to_partons
from pdfmpi.qcd.operators import Operators
from pdfmpi.qcd.theory import Theory
from pdfmpi.qcd.xgrid import SIZE
from pdfmpi.support.arrays import Floats, Ints
from pdfmpi.support.taylor import Matrix, Taylor

_SCALE_SPACING = 0.15  # in ln ln(Q/Λ), of the scales that a hadronic table evolves to


@dataclass(frozen=True)
class LinearTable:
    matrix: Floats  # (bins, inputs × SIZE)

    @cached_property
    def _matrix(self) -> Matrix:
        return Matrix(self.matrix)

    def __call__(self, inputs: Taylor) -> Taylor:
        """Flat input distributions -> (bins,) predictions."""
        return inputs.mapped(self._matrix)


@dataclass(frozen=True)
class HadronicTable:
    """Evolves to each scale first, since a dense table per bin would be many times larger.

    Each channel is a sum of products of two flavour combinations: rows `ranks[c]` to
    `ranks[c + 1]` of `left` and `right`. The distributions are evolved to a few scales, and
    `blend` interpolates from those to each entry's own.
    """

    values: Floats  # (channels, entries, n, n)
    bins: Ints
    blend: Floats  # (entries, scales)
    ranks: Ints
    left: Floats  # (products, basis)
    right: Floats
    minus: Floats  # these four are the `Operators` of the scales
    plus: Floats
    mixing: Floats
    valence: Floats

    @cached_property
    def _operators(self) -> Operators:
        return Operators(self.minus, self.plus, self.mixing, self.valence)

    @cached_property
    def _channels(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise(self.ranks)]

    def __call__(self, inputs: Taylor) -> Taylor:
        """Flat input distributions -> (bins,) predictions."""
        _, entries, n, _ = self.values.shape
        n_input = len(inputs) // SIZE
        evolved = self._operators.apply(inputs.data.reshape(n_input, SIZE, -1))
        columns, scales = evolved.shape[-1], self.blend.shape[1]
        by_scale = evolved.transpose(1, 0, 2, 3).reshape(scales, -1, columns)
        slopes = self._slopes(by_scale[..., 0])
        by_entry = np.einsum("es,sec->ec", self.blend, slopes @ by_scale)
        by_entry[:, 0] /= 2  # Euler's theorem for a form of degree two
        data = np.zeros((self.bins.max() + 1, columns))
        np.add.at(data, self.bins, by_entry)

        def pull(w: Floats) -> tuple[Floats, Floats]:
            on_scales = self.blend.T * w[self.bins]
            summed = on_scales @ self.values.reshape(-1, entries, n * n)
            flat = evolved.reshape(len(evolved), -1)
            second = (self.right @ flat).reshape(-1, scales, n, columns)
            for values, rows in zip(summed, self._channels, strict=True):
                second[rows] = values.reshape(-1, n, n) @ second[rows]
            second = self.left.T @ second.reshape(len(second), -1)
            cross = flat.reshape(-1, columns).T @ second.reshape(-1, columns)
            on_evolved = (on_scales @ slopes).reshape(scales, len(evolved), n).transpose(1, 0, 2)
            on_inputs = self._operators.pull_back(on_evolved[:, :, None], n_input)
            return on_inputs.sum(axis=1).ravel(), (cross + cross.T)[1:, 1:]

        return Taylor(data, inputs, pull)

    def jacobian(self, inputs: Floats) -> Floats:
        """(bins, inputs): the derivatives by the flat input distributions."""
        evolved = self._operators.apply(inputs.reshape(-1, SIZE, 1))[..., 0]
        basis, scales, n = evolved.shape
        slopes = self._slopes(evolved.transpose(1, 0, 2).reshape(scales, -1))
        on_evolved = slopes.reshape(-1, basis, n).transpose(1, 0, 2)[:, None]
        on_inputs = self._operators.pull_back(on_evolved, len(inputs) // SIZE)
        by_entry = np.einsum("es,isex->eix", self.blend, on_inputs)
        jacobian = np.zeros((self.bins.max() + 1, len(inputs)))
        np.add.at(jacobian, self.bins, by_entry.reshape(len(by_entry), -1))
        return jacobian

    def _slopes(self, by_scale: Floats) -> Floats:
        """The derivative of each entry by the evolved distributions, given as (scales, flat)."""
        _, entries, n, _ = self.values.shape
        at_entries = (self.blend @ by_scale).reshape(entries, -1, n)
        left, right = self.left @ at_entries, self.right @ at_entries
        by_left, by_right = np.empty_like(left), np.empty_like(right)
        for values, rows in zip(self.values, self._channels, strict=True):
            by_left[:, rows] = right[:, rows] @ values.transpose(0, 2, 1)
            by_right[:, rows] = left[:, rows] @ values
        return (self.left.T @ by_left + self.right.T @ by_right).reshape(entries, -1)

    def forms(self, basis: Floats, bins: range) -> Floats:
        """(bins, k, k) symmetric matrices: each bin's value for the inputs basis @ z is z M z."""
        size = basis.shape[1]
        by_scale = self._operators.apply(basis.reshape(-1, SIZE, size)).transpose(1, 0, 2, 3)
        by_scale = np.ascontiguousarray(by_scale)
        pairs = np.array([self.left[a:b].T @ self.right[a:b] for a, b in pairwise(self.ranks)])
        forms = np.zeros((len(bins), size, size))
        for entry in np.flatnonzero(np.isin(self.bins, bins)):
            # A bin has no weights below its least x1 and x2.
            values = self.values[:, entry]
            i, j = (values.any(axis=(0, other)).argmax() for other in (2, 1))
            own = pairs
            if i < j:  # the form is symmetric, and its cost goes with the first side
                values, own, i, j = values.swapaxes(1, 2), pairs.swapaxes(1, 2), j, i
            near = np.flatnonzero(self.blend[entry])
            evolved = np.tensordot(self.blend[entry, near], by_scale[near, :, j:], 1)
            weights = np.tensordot(own, values[:, i:, j:], (0, 0)).transpose(0, 2, 1, 3)
            first, second = evolved[:, i - j :].reshape(-1, size), evolved.reshape(-1, size)
            forms[self.bins[entry] - bins.start] += first.T @ (
                weights.reshape(len(first), -1) @ second
            )
        return (forms + forms.swapaxes(1, 2)) / 2


@dataclass(frozen=True)
class ConstantTable:
    constants: Floats

    def __call__(self, inputs: Taylor) -> Taylor:
        return Taylor(np.outer(self.constants, np.eye(1, inputs[0].data.size)))


Table = LinearTable | HadronicTable | ConstantTable


def fold(weights: Weights, evolution: Evolution, n_input: int = N_INPUT) -> Table:
    """A table for `n_input` input distributions: 6, or 7 with s - sbar."""
    scales = np.concatenate([weights.mu_f, weights.mu_r])
    outside = scales[~((scales >= evolution.q0 * (1 - 1e-12)) & (scales <= Q_MAX))]
    if outside.size:
        raise InputError(
            f"A prediction needs the scale {outside[0]:g} GeV, below the input scale of "
            f"{evolution.q0:g} GeV or above {Q_MAX:g}. Change its q or scale factor, or cut it."
        )
    couplings = evolution.theory.coupling(weights.mu_r) ** np.array(weights.powers)[:, None]
    if isinstance(weights, CouplingWeights):
        return ConstantTable(couplings[0])
    if isinstance(weights, LinearWeights):
        return _fold_linear(weights, couplings, evolution, n_input)
    return _fold_hadronic(weights, couplings, evolution, n_input)


def convolve(weights: Weights, partons: Floats, alpha_s: Floats) -> Floats:
    """With no evolution, from (entries, 11, SIZE) x f and the αs of each entry."""
    by_order = alpha_s ** np.array(weights.powers)[:, None]
    if isinstance(weights, LinearWeights):
        by_order = by_order * np.einsum("oeai,eai->oe", weights.values, partons)
    elif isinstance(weights, HadronicWeights):
        used = partons[..., SIZE - weights.values.shape[-1] :]
        luminosities = used.transpose(0, 2, 1) @ weights.channels[:, None] @ used
        by_order = by_order * np.einsum("oceij,ceij->oe", weights.values, luminosities)
    return np.bincount(weights.bins, by_order.sum(axis=0)).astype(float)


def _fold_linear(
    weights: LinearWeights, couplings: Floats, evolution: Evolution, n_input: int
) -> LinearTable:
    # Entries that share a bin and a scale are evolved as one.
    (bins, scales), which = np.unique([weights.bins, weights.mu_f], axis=1, return_inverse=True)
    values = _summed(np.einsum("oe,oeai->eai", couplings, weights.values), which.ravel())
    matrix = _summed(evolution.pull_back(values, scales, n_input), bins.astype(int))
    return LinearTable(matrix.reshape(len(matrix), -1))


def _summed(rows: Floats, places: Ints) -> Floats:
    out = np.zeros((places.max() + 1, *rows.shape[1:]))
    for place, row in zip(places, rows, strict=True):
        out[place] += row
    return out


def _fold_hadronic(
    weights: HadronicWeights, couplings: Floats, evolution: Evolution, n_input: int
) -> HadronicTable:
    scales, blend = _scale_nodes(weights.mu_f, evolution.theory)
    values = np.einsum("oe,oceij->ceij", couplings, weights.values)
    used = values != 0
    first = int(np.argmax(used.any(axis=(0, 1, 2)) | used.any(axis=(0, 1, 3))))
    values = values[..., first:, first:]

    operators = evolution.operators(scales).from_node(SIZE - values.shape[-1])
    basis = evolved_to_partons(operators.basis_size(n_input))
    kept, left, right = [], [], []
    for channel, flavours in enumerate(weights.channels):
        u, singular, v = np.linalg.svd(basis.T @ flavours @ basis)
        rank = np.count_nonzero(singular > 1e-12 * singular[0])
        if rank and (used[channel].any() or channel == 0):
            kept.append(channel)
            left.append((u * singular).T[:rank])
            right.append(v[:rank])
    return HadronicTable(
        values=np.ascontiguousarray(values[kept]),
        bins=weights.bins,
        blend=blend,
        ranks=np.cumsum([0, *map(len, left)]),
        left=np.concatenate(left),
        right=np.concatenate(right),
        **vars(operators),
    )


def _scale_nodes(mu: Floats, theory: Theory) -> tuple[Floats, Floats]:
    """The scales to evolve to, and the matrix that interpolates from them to `mu`.

    Between thresholds these are Chebyshev points, or the scales themselves if they are fewer.
    No interpolation crosses a threshold, where the distributions jump.
    """
    active = theory.flavours(mu)
    nodes, blocks = [], []
    for nf in np.unique(active):
        own, cutoff = mu[active == nf], theory.lambdas[nf]
        s, distinct = np.log(np.log(own / cutoff)), np.unique(own)
        count = 3 + int(np.ceil(np.ptp(s) / _SCALE_SPACING))
        if distinct.size <= count:
            nodes.append(distinct)
            basis = own[:, None] == distinct
        else:
            points, vandermonde = chebyshev.chebpts1(count), chebyshev.chebvander
            nodes.append(cutoff * np.exp(np.exp(s.min() + np.ptp(s) * (points + 1) / 2)))
            basis = vandermonde(2 * (s - s.min()) / np.ptp(s) - 1, count - 1)
            basis = basis @ np.linalg.inv(vandermonde(points, count - 1))
        blocks.append(np.zeros((mu.size, nodes[-1].size)))
        blocks[-1][active == nf] = basis
    return np.concatenate(nodes), np.hstack(blocks)
