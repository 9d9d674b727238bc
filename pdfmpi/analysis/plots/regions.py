"""A scan of two observables."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pdfmpi.analysis.plots.style import BLUE, COLOURS, ORANGE, panels, short, with_unit
from pdfmpi.support.arrays import Floats


def region_plot(region: dict[str, Any]) -> Figure:
    """Contours of the global χ², and each experiment's boundary with their intersection."""
    xlabel, ylabel = map(with_unit, region["observables"], region["units"])
    figure, (left, right) = panels(2, xlabel, ylabel, size=(3.6, 3.4), right=1.7)
    for contour, shade in zip(region["contours"], (1.0, 0.8, 0.6, 0.4), strict=False):
        label = f"Δχ² = {contour['delta_chi2']:g}"
        left.plot(*_loop(contour).T, "o-", ms=2, color=BLUE, alpha=shade, label=label)
    left.set_title(f"Global χ²; correlation {region['correlation'][0][1]:+.3f}")
    left.legend(loc="upper left" if region["correlation"][0][1] > 0 else "upper right")
    inside = np.array(region["strict"]["vertices"])
    handles: list[Any] = [*right.fill(*inside.T, color=ORANGE, alpha=0.3, lw=0)]
    names = ["intersection"]
    dashes = cycle([style for style in ("-", "--", ":") for _ in COLOURS])
    for (name, outline), colour, dash in zip(region["experiments"].items(), cycle(COLOURS), dashes):
        if any(outline["closed"]):
            handles += right.plot(*_loop(outline).T, ls=dash, marker="o", ms=2, color=colour, lw=1)
            names.append(short(name, 18))
    right.set_title("Where each experiment's allowed region ends")
    right.legend(handles, names, loc="upper left", bbox_to_anchor=(1.01, 1))
    for axes in (left, right):
        axes.plot(*region["central"], "+", color="black")
    return figure


def _loop(outline: dict[str, Any]) -> Floats:
    """The vertices, joined up, with gaps where the scan does not reach the outline."""
    vertices = np.where(np.array(outline["closed"])[:, None], outline["vertices"], np.nan)
    return np.vstack([vertices, vertices[:1]])
