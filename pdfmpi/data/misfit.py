"""Names a set that does not fit, and the slip that may be behind it.

Its χ² is rescaled before it sets a range, so nothing else in a result would show it.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final

import numpy as np
from scipy.special import chdtrc

from pdfmpi.support.arrays import Floats

# Published fits have sets with χ²/N up to about 3, and single points up to about 5.
_WORST_PER_POINT: Final = 4.0
_LEAST_PROBABILITY: Final = 1e-4
_NEAR: Final = 1.3  # a ratio within this factor of a slip's is laid to it


@dataclass(frozen=True)
class Comparison:
    name: str
    chi2: float
    values: Floats
    theory: Floats
    widths: Floats  # of the bins of a grid; NaN without one


def warnings(sets: Iterable[Comparison]) -> list[str]:
    """The worst first."""
    bad = [
        own
        for own in sets
        if own.chi2 > _WORST_PER_POINT * own.values.size
        and chdtrc(own.values.size, own.chi2) < _LEAST_PROBABILITY
    ]
    return [_warning(own) for own in sorted(bad, key=lambda own: -own.chi2 / own.values.size)]


def _warning(own: Comparison) -> str:
    used = own.theory != 0
    ratios = own.values[used] / own.theory[used]
    median = float(np.median(ratios)) if ratios.size else math.inf
    return (
        f"{own.name} does not fit: χ²/N = {own.chi2 / own.values.size:.3g} for {own.values.size} "
        f"points, and its data are {median:.3g} times the theory (median). "
        f"{_likely_slip(median, ratios, own.widths[used])} Bounds that include it mean little."
    )


def _likely_slip(median: float, ratios: Floats, widths: Floats) -> str:
    binned = np.isfinite(widths).all() and widths.size and (widths != 1).any()
    if binned and (power := _power_of_ten(np.median(ratios / widths))) is not None:
        # Bins that are all 0.1 wide look like a power of ten too.
        unit = f", and multiply factor by {10.0**power:g}" if power else ""
        if not power or _power_of_ten(median) is None:
            return (
                f"The data seem not to be divided by the bins' widths: set integrate = true{unit}."
            )
    if power := _power_of_ten(median):
        return f"That is near {10.0**power:g}: check their unit."
    if not 1 / _NEAR < median < _NEAR:
        return "Check their unit, and whether they are divided by the bins' widths."
    return "Check its process, its cuts, and the units of its errors."


def _power_of_ten(ratio: float) -> int | None:
    if not 0 < ratio < math.inf:
        return None
    power = round(math.log10(ratio))
    return power if abs(math.log10(ratio) - power) < math.log10(_NEAR) else None
