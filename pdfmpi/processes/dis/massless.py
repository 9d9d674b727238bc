"""MS-bar coefficient functions of DIS with massless quarks.

The one-loop ones are those of Bardeen, Buras, Duke and Muta, Phys. Rev. D18 (1978) 3998.
"""

from math import pi
from typing import Final

import numpy as np

from pdfmpi.qcd.constants import CF, TR
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.qcd.splitting import p_qg
from pdfmpi.support.arrays import Floats


def _c2_quark(z: Floats) -> Floats:
    logs = (1 + z**2) * np.log((1 - z) / z)
    return CF * ((logs - 3 / 2) / (1 - z) + 3 + 2 * z)


def _c2_gluon(z: Floats) -> Floats:
    return TR * (p_qg(z) * np.log((1 - z) / z) - 1 + 8 * z * (1 - z))


_ZERO: Final = Kernel(np.zeros_like)
_DELTA: Final = Kernel(np.zeros_like, delta=1.0)
_SOFT: Final = (-3 / 2 * CF, 2 * CF), -CF * (pi**2 / 3 + 9 / 2)

# MS-bar coefficients of (αs/2π)^order for F2, FL and xF3, each as (quark, gluon). The gluon's
# counts once for every quark and antiquark.
COEFFICIENTS: Final = (
    ((_DELTA, _ZERO), (_ZERO, _ZERO), (_DELTA, _ZERO)),
    (
        (Kernel(_c2_quark, *_SOFT), Kernel(_c2_gluon)),
        (Kernel(lambda z: 2 * CF * z), Kernel(lambda z: 4 * TR * z * (1 - z))),
        (Kernel(lambda z: _c2_quark(z) - CF * (1 + z), *_SOFT), _ZERO),
    ),
)
