"""Structure functions with massless quarks, in the MS-bar scheme.

The one-loop coefficients are those of Bardeen, Buras, Duke and Muta, Phys. Rev. D18 (1978) 3998.
"""

from collections.abc import Iterator
from functools import cache
from math import pi
from typing import Final

import numpy as np

from pdfmpi.processes.dis import massless_two_loop as two_loop
from pdfmpi.processes.dis.pieces import CODES, FL, GLUON, XF3, Piece
from pdfmpi.qcd.constants import CF, TR
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.qcd.splitting import p_qg
from pdfmpi.support.arrays import Floats, Ints


def _c2_quark(z: Floats) -> Floats:
    logs = (1 + z**2) * np.log((1 - z) / z)
    return CF * ((logs - 3 / 2) / (1 - z) + 3 + 2 * z)


def _c2_gluon(z: Floats) -> Floats:
    return TR * (p_qg(z) * np.log((1 - z) / z) - 1 + 8 * z * (1 - z))


_SOFT: Final = (-3 / 2 * CF, 2 * CF), -CF * (pi**2 / 3 + 9 / 2)

# Of αs/2π, for F2, FL and xF3. The gluon's counts once for every quark and antiquark.
ONE_LOOP_QUARK: Final = (
    Kernel(_c2_quark, *_SOFT),
    Kernel(lambda z: 2 * CF * z),
    Kernel(lambda z: _c2_quark(z) - CF * (1 + z), *_SOFT),
)
ONE_LOOP_GLUON: Final = (Kernel(_c2_gluon), Kernel(lambda z: 4 * TR * z * (1 - z)))

_matrix: Final = cache(Kernel.matrix)


def pieces(rows: Floats, couplings: Floats, active: Ints, loops: int) -> Iterator[Piece]:
    """From rows, the (3, points, 11) Born couplings and each point's number of flavours."""
    for function, (row, born) in enumerate(zip(rows, couplings, strict=True)):
        if not (row.any() and born.any()):
            continue
        total = born.sum(axis=1, keepdims=True)
        if function != FL:
            yield Piece(0, born, row)
        if loops > 1:
            yield Piece(1, born, row @ _matrix(ONE_LOOP_QUARK[function]))
            if function != XF3:
                yield Piece(1, total * GLUON, row @ _matrix(ONE_LOOP_GLUON[function]))
        if loops > 2:
            conjugate, nf = born[:, ::-1], active[:, None]
            channels: list[tuple[Floats, tuple[Kernel, ...]]] = [
                ((born + conjugate) / 2, two_loop.SUM),
                ((born - conjugate) / 2, two_loop.DIFFERENCE),
                (born * nf, two_loop.FLAVOUR),
            ]
            if function != XF3:
                quarks = (1 - GLUON) * (np.abs(CODES) <= nf)
                channels.append((total / 2 * quarks, two_loop.SINGLET))
                channels.append((total / 2 * GLUON, two_loop.GLUON))
            for partons, kernels in channels:
                yield Piece(2, partons / 4, row @ _matrix(kernels[function]))
