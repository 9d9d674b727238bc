"""The figures of Stump et al. that a report does not have."""

from math import hypot
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import chi2

from pdfmpi.analysis.plots.style import BLUE, ORANGE, RED, panels, short
from pdfmpi.scan.profile import Curve
from pdfmpi.scan.ranges import quantile

# σ·B in nb at 1.8 TeV. D0's σW·B is from hep-ex/9901040; the rest are as the paper's Sec. 5 quotes.
BRANCHING = {"W": 0.106, "Z": 0.0337}
MEASURED = {
    "W": {"D0": (2.36, hypot(0.02, 0.08, 0.13))},
    "Z": {"D0": (0.221, hypot(0.003, 0.011)), "CDF": (0.250, hypot(0.004, 0.010))},
}
CDF_OVER_D0 = 1.062  # from their luminosities alone


def per_point_plot(
    name: str, own: dict[str, Any], curve: Curve, scan: dict[str, Any], level: float
) -> Figure:
    figure, (axes,) = panels(1, "W_TeV [nb]", f"χ²/N of {short(name)}", size=(4.1, 3.0))
    x, y = curve.samples
    axes.plot(x, y / own["n"], color=BLUE)
    axes.plot(curve.x, curve.y / own["n"], "o", ms=3, color=BLUE)
    axes.plot(
        scan["central"], curve(scan["central"]) / own["n"], "v", color="black", label="best fit"
    )
    axes.axhline(own["limit"] / own["n"], ls="--", color=RED, label=f"{level:.0%}, rescaled")
    plain = quantile(level, own["n"]) / own["n"]
    axes.axhline(plain, ls=":", color=RED, label=f"{level:.0%}, not rescaled")
    axes.legend(loc="center")
    return figure


def distribution_plot(n: int, level: float) -> Figure:
    figure, (axes,) = panels(1, "χ²", f"P(χ², N = {n})", size=(4.1, 3.0), left=0.85)
    x = np.linspace(quantile(1e-4, n), quantile(1 - 1e-4, n), 300)
    axes.plot(x, chi2.pdf(x, n), color=BLUE)
    for share, colour in ((0.5, "black"), (level, RED)):
        xi = quantile(share, n)
        axes.vlines(xi, 0, chi2.pdf(xi, n), colour, "--", label=f"ξ{share * 100:g} = {xi:.1f}")
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper right")
    return figure


def measurements_plot(w_scan: dict[str, Any], z_scan: dict[str, Any]) -> Figure:
    """Open marks have the other experiment's luminosity."""
    figure, grid = panels(2, "", "σ·B [nb]", size=(3.4, 3.0))
    for axes, (boson, measured), scan in zip(grid, MEASURED.items(), (w_scan, z_scan), strict=True):
        ends = zip((scan["lower"], scan["upper"]), scan["scanned"], strict=True)
        band = [BRANCHING[boson] * (edge if end is None else end) for end, edge in ends]
        axes.axhspan(band[0], band[1], color=ORANGE, alpha=0.3, lw=0, label="prediction")
        axes.axhline(BRANCHING[boson] * scan["central"], color="black", lw=0.8)
        for k, (name, (value, error)) in enumerate(measured.items()):
            moved = value * CDF_OVER_D0 ** (-1 if name == "CDF" else 1)
            labels = ("_", "_") if k else ("as published", "with the other's luminosity")
            for x, y, face, label in (
                (k - 0.1, value, BLUE, labels[0]),
                (k + 0.1, moved, "white", labels[1]),
            ):
                axes.errorbar(x, y, error * y / value, fmt="o", color=BLUE, mfc=face, label=label)
        axes.set_xticks(range(len(measured)), list(measured))
        axes.set(xlim=(-0.5, 1.5), title=f"{boson} at the Tevatron")
    grid[0].legend(loc="upper right")
    return figure
