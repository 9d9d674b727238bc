"""The two-loop gluon and pure-singlet functions for a pair of heavy quarks, from `adani`.

The exact ones (Laenen, Riemersma, Smith and van Neerven, Nucl. Phys. B392 (1993) 162) have no
closed form. Conventions are those of `heavy_pairs`.
"""

from collections.abc import Callable
from functools import cache
from importlib import metadata
from typing import Any, Final, Literal

import numpy as np

from pdfmpi.errors import InputError
from pdfmpi.processes.dis.heavy_pairs import stretch
from pdfmpi.qcd.convolution import Kernel
from pdfmpi.support.arrays import Floats

Parton = Literal["g", "q"]

# The library is slow, so it is asked only at these ln(z/(1 - z)), which cover the x grid.
_LOGITS: Final = np.linspace(-16.4, 18.0, 216)
_LIGHT_FLAVOURS: Final = 3  # the functions do not depend on it at this order


def _library() -> Any:
    try:
        import adani
    except ImportError as error:
        raise InputError(
            f'DIS at NNLO with scheme = "fonll" needs the package adani ({error}). Install it with '
            "`pip install adani`, or where it has no wheel from conda-forge or its source "
            "(github.com/niclaurenti/adani, which needs GSL). "
            'Or set scheme = "massless" or order = "NLO" in [theory].'
        ) from None
    return adani


@cache
def installed_version() -> str | None:
    try:
        return metadata.version("adani")
    except metadata.PackageNotFoundError:
        return None


def version() -> str:
    """Raises InputError if the library cannot be used."""
    _library()
    return str(installed_version())


def exact(parton: Parton, function: int, xi: float) -> Kernel:
    source = _library().ExactCoefficientFunction(2, "2L"[function], parton)
    scale = stretch(xi)
    return _sampled(lambda w: source.fx(w / scale, 1 / xi, 1 / xi, _LIGHT_FLAVOURS) / scale)


def limit(parton: Parton, function: int, xi: float) -> Kernel:
    source = _library().HighScaleCoefficientFunction(2, "2L"[function], parton)
    return _sampled(lambda z: source.fx(z, 1 / xi, 1 / xi, _LIGHT_FLAVOURS))


def _sampled(coefficient: Callable[[float], float]) -> Kernel:
    """A spline through a coefficient of (αs/4π)², which grows as 1/z."""
    from scipy.interpolate import CubicSpline  # slow to import

    spline = CubicSpline(_LOGITS, [z * coefficient(z) / 4 for z in 1 / (1 + np.exp(-_LOGITS))])

    def real(z: Floats) -> Floats:
        return np.asarray(spline(np.clip(np.log(z / (1 - z)), _LOGITS[0], _LOGITS[-1]))) / z

    return Kernel(real)
