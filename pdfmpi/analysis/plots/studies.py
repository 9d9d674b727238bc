"""Runs side by side, and closure tests."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pdfmpi.analysis.plots.style import (
    BLUE,
    ORANGE,
    RED,
    panels,
    short,
    with_unit,
)


def comparison_plot(content: dict[str, Any]) -> Figure:
    runs = list(content["runs"])
    labels = [run if len(run) < 24 else f"…{run[-22:]}" for run in runs]
    figure, grid = panels(
        len(content["scans"]),
        "bounds (line; an arrow if open) and strict intersection (bar)",
        "",
        size=(2.6, 0.5 + 0.35 * len(runs)),
        left=0.3 + 0.08 * max(map(len, labels)),
    )
    for k, (axes, (name, own)) in enumerate(zip(grid, content["scans"].items(), strict=True)):
        for run, scan in own.items():
            row = runs.index(run)
            for pair, colour, width in (
                (scan["strict"], ORANGE, 7),
                ((scan["lower"], scan["upper"]), BLUE, 1.3),
            ):
                ends = [
                    edge if end is None else end
                    for end, edge in zip(pair, scan["scanned"], strict=True)
                ]
                axes.plot(ends, [row, row], color=colour, lw=width, solid_capstyle="butt")
            for end, shown, arrow in zip(pair, ends, "<>", strict=True):
                axes.plot([shown], [row], arrow if end is None else "|", color=BLUE)
            axes.plot(scan["central"], row, "o", color="black", ms=4)
            axes.set_title(with_unit(name, scan["unit"]))
        axes.set_yticks(range(len(runs)), labels if k % 4 == 0 else [""] * len(runs))
        axes.set_ylim(len(runs) - 0.5, -0.5)
    return figure


def closure_plot(content: dict[str, Any]) -> Figure:
    figure, grid = panels(len(content["scans"]), "(fit − truth) / σ", "density", size=(3.0, 2.2))
    z = np.linspace(-5, 5, 101)
    for axes, (name, scan) in zip(grid, content["scans"].items(), strict=True):
        pulls = [(fit["central"] - scan["truth"]) / fit["sigma"] for fit in scan["fits"]]
        axes.hist(pulls, bins="auto", density=True, color=BLUE, alpha=0.5)
        axes.plot(z, np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi), color=RED)
        axes.set_title(f"{short(name, 20)}: Δχ² = 1 covers {scan['delta_chi2_1']['coverage']:.0%}")
    return figure
