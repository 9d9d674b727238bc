"""The error of lepton pairs away from the Z peak, for want of electroweak corrections.

The sizes are those of the NLO electroweak terms in the NNPDF collaboration's grids for ATLAS's
pairs at 7 TeV, in the Gμ scheme: +10% to +11% between 46 and 66 GeV, and -2.5% to -7% above 116.
"""

from dataclasses import replace
from typing import Final

import numpy as np

from pdfmpi.data.measurement import Measurement
from pdfmpi.data.reactions import Reaction
from pdfmpi.data.recipes import edges
from pdfmpi.data.uncertainties import Source

_PEAK: Final = (81.0, 101.0)  # GeV; a bin that reaches into this range is on it
_BELOW: Final = 0.10
_ABOVE: Final = 0.05


def for_electroweak_terms(measured: Measurement, reaction: Reaction) -> Measurement:
    """With one correlated source for the bins below the peak, and one for those above."""
    if not reaction.process.startswith("z_"):
        return measured
    if "mass" in reaction.kind.variables:
        low, high = edges(measured.kinematics, "mass")
    else:
        low, high = (np.full(measured.values.size, end) for end in reaction.mass_window or _PEAK)
    normalised = reaction.normalised or reaction.process == "z_shape"
    errors = measured.errors
    for side, size, rows in (
        ("below", _BELOW, high <= _PEAK[0]),
        ("above", _ABOVE, low >= _PEAK[1]),
    ):
        if rows.any() and not (normalised and rows.all()):  # there it cancels
            source = Source(f"{side} the Z peak", multiplicative=True, theory="electroweak")
            errors = errors.with_source(source, size * rows * measured.values)
    return replace(measured, errors=errors)
