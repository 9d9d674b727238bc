"""Evolution operators on the x grid, stored without the flavour blocks that vanish or repeat."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pdfmpi.qcd.flavours import EVOLVED, N_INPUT, evolved_to_partons
from pdfmpi.qcd.xgrid import SIZE
from pdfmpi.support.arrays import Floats


@dataclass(frozen=True)
class Operators:
    """Evolution to several scales, from SIZE input nodes to n output nodes.

    `minus` and `plus`, each (scales, n, SIZE), carry a light flavour's q - qbar and q + qbar
    into itself. `mixing`, (4, scales, n, 2 SIZE), is what the input singlet and gluon add to
    each light q + qbar, and what they make of g, c + cbar and b + bbar. `valence`,
    (3, scales, n, SIZE), is what the sum of the input's q - qbar adds to each light q - qbar, and
    makes of c - cbar and b - bbar; before NNLO its first axis is empty.
    """

    minus: Floats
    plus: Floats
    mixing: Floats
    valence: Floats

    def basis_size(self, n_input: int) -> int:
        """How much of the evolution basis that many input distributions fill."""
        return len(EVOLVED) if len(self.valence) else n_input + 2

    def apply(self, inputs: Floats) -> Floats:
        """(6 or 7, SIZE, k) input distributions -> (basis, scales, n, k) in the evolution basis."""
        scales, n, _ = self.minus.shape
        out = np.zeros((self.basis_size(len(inputs)), scales * n, inputs.shape[2]))
        minus, strange = self.minus.reshape(-1, SIZE), inputs[N_INPUT:]
        singlet = np.concatenate([inputs[2:5].sum(axis=0), inputs[5]])
        np.matmul(minus, inputs[:2], out=out[:2])
        np.matmul(minus, strange, out=out[8 : 8 + len(strange)])
        np.matmul(self.plus.reshape(-1, SIZE), inputs[2:5], out=out[2:5])
        mixing = self.mixing.reshape(4, -1, 2 * SIZE)
        out[2:5] += mixing[0] @ singlet
        np.matmul(mixing[1:], singlet, out=out[5:8])
        if len(self.valence):
            total = inputs[0] + inputs[1] + strange.sum(axis=0)
            made = self.valence.reshape(3, -1, SIZE) @ total
            out[[0, 1, 8]] += made[0]
            out[9:] = made[1:]
        return out.reshape(len(out), scales, n, -1)

    def partons(self, inputs: Floats) -> Floats:
        """(6 or 7, SIZE) input distributions -> x f as (scales, 11, n)."""
        evolved = self.apply(inputs[:, :, None])[..., 0]
        return evolved_to_partons(len(evolved)) @ evolved.transpose(1, 0, 2)

    def pull_back(self, weights: Floats, n_input: int) -> Floats:
        """The transpose of `apply`: (basis, scales or 1, k, n) -> (n_input, scales, k, SIZE)."""
        out = np.empty((n_input, len(self.minus), weights.shape[2], SIZE))
        light = [0, 1, 8][: n_input - 4]
        differences = weights[light] @ self.minus
        if len(self.valence):
            mixed = weights[[0, 1, 8]].sum(axis=0), *weights[9:]
            differences += sum(map(np.matmul, mixed, self.valence))
        out[:2], out[N_INPUT:] = differences[:2], differences[2:]
        mixed = weights[2:5].sum(axis=0), *weights[5:8]
        singlet = np.asarray(sum(map(np.matmul, mixed, self.mixing)))
        out[2:5] = weights[2:5] @ self.plus + singlet[..., :SIZE]
        out[5] = singlet[..., SIZE:]
        return out

    def from_node(self, first: int) -> "Operators":
        """The same, for the output nodes from `first` up."""
        return self._each(lambda part: np.ascontiguousarray(part[..., first:, :]))

    def blended(self, shares: Floats) -> "Operators":
        """Sums over the scales, one for each row of `shares`."""

        def blend(part: Floats) -> Floats:
            *blocks, scales, n, columns = part.shape
            flat = shares @ part.reshape(*blocks, scales, n * columns)
            return flat.reshape(*blocks, len(shares), n, columns)

        return self._each(blend)

    def of_scales(self, chosen: list[int]) -> "Operators":
        return self._each(lambda part: part.take(chosen, axis=-3))

    def _each(self, change: Callable[[Floats], Floats]) -> "Operators":
        return Operators(*map(change, vars(self).values()))


def joined(parts: list[Operators]) -> Operators:
    """The scales of all `parts` in turn."""
    blocks = zip(*(vars(part).values() for part in parts), strict=True)
    return Operators(*(np.concatenate(block, axis=-3) for block in blocks))
