"""`pdfmpi evolve`: x f(x, Q) of a given PDF."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pdfmpi.assembly import pdfs
from pdfmpi.cards.reader import Source
from pdfmpi.errors import InputError
from pdfmpi.qcd import flavours, xgrid


def evolve(
    source: Source, pdf: str | Path, x: Sequence[float], q: Sequence[float]
) -> dict[str, Any]:
    found = pdfs.find(source, pdf)
    for flag, values, low, high in (("x", x, found.x_min, 1.0), ("q", q, *found.q_range)):
        outside = [value for value in values if not low * (1 - 1e-9) <= value <= high * (1 + 1e-9)]
        if outside or not len(values):
            wrong = f"{outside[0]:g} is out of range" if outside else "no value is given"
            raise InputError(f"--{flag}: {wrong}. Give values from {low:g} to {high:g}.")
    if isinstance(found, pdfs.InputPdf) and any(xgrid.X_ACCURATE < value < 1 for value in x):
        logging.getLogger(__name__).warning(
            "Above x = %g the grid resolves the distributions only roughly.", xgrid.X_ACCURATE
        )
    xf = found.xf(x, q)
    return {
        "x": [float(value) for value in x],
        "q": [float(value) for value in q],
        "alpha_s": found.coupling(q).tolist(),
        "xf": {name: xf[:, k].tolist() for k, name in enumerate(flavours.PARTONS)},
    }
