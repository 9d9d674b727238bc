"""The distributions of the best fit and of the extreme sets."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from pdfmpi.analysis.plots.style import COLOURS, GREY, logarithmic, panels, short
from pdfmpi.partons.evolved import PartonSet, at_usual_scale
from pdfmpi.qcd import flavours
from pdfmpi.support.arrays import Floats

HARD_SCALE = 80.0  # GeV, as in Sec. 6


def partons_plot(best: PartonSet) -> Figure:
    figure, grid = panels(2, "x", "x f(x, Q)", size=(3.8, 3.0))
    x = _x_values()
    for axes, q in zip(grid, (max(2.0, best[1]), HARD_SCALE), strict=True):
        partons = at_usual_scale(best, x, q)
        for name, colour in zip(("g", "uv", "dv", "ubar", "dbar", "s", "c"), COLOURS, strict=False):
            values = flavours.combination(name) @ partons / (10 if name == "g" else 1)
            axes.plot(x, values, color=colour, label="g / 10" if name == "g" else name)
        logarithmic(axes, "x", x[0], 1)
        axes.set(xlim=(x[0], 1), ylim=(0, 1.1), title=f"Q = {q:g} GeV")
    grid[0].legend(loc="upper center", ncols=4, columnspacing=1)
    return figure


def differences_plot(best: PartonSet, extremes: dict[str, list[PartonSet | None]]) -> Figure:
    """x Δf of each scan's lower (dashed) and upper (solid) set: the paper's Fig. 12."""
    label = f"x Δf at Q = {HARD_SCALE:g} GeV"
    figure, grid = panels(len(extremes), "x", label, columns=2, size=(3.8, 2.2))
    x = _x_values()
    central = at_usual_scale(best, x, HARD_SCALE)
    for axes, (name, sets) in zip(grid, extremes.items(), strict=True):
        axes.axhline(0, color=GREY, lw=0.6)
        for own, dash, sign in zip(sets, ("--", "-"), "−+", strict=True):
            if own is not None:
                change = at_usual_scale(own, x, HARD_SCALE) - central
                for parton, colour in zip("gud", COLOURS, strict=False):
                    values = flavours.combination(parton) @ change / (10 if parton == "g" else 1)
                    text = f"Δ{parton}{sign}{' / 10' if parton == 'g' else ''}"
                    axes.plot(x, values, dash, color=colour, label=text)
        logarithmic(axes, "x", x[0], 1)
        axes.set(xlim=(x[0], 1), title=short(name))
    grid[0].legend(loc="lower right", ncols=2, columnspacing=1)
    return figure


def _x_values() -> Floats:
    return np.concatenate([np.geomspace(1e-4, 0.1, 90, endpoint=False), np.linspace(0.1, 1, 70)])


def compared_plot(x: Floats, q: float, best: Floats, others: dict[str, Floats]) -> Figure:
    """`best` is (11, len(x)); each other has three such: its centre, and its two edges."""
    figure, grid = panels(
        6, "x", f"ratio to the best fit at Q = {q:g} GeV", columns=3, size=(2.6, 1.8)
    )
    for axes, parton in zip(grid, ("g", "u", "d", "ubar", "dbar", "s"), strict=True):
        row, lines = flavours.PARTONS.index(parton), []
        for own, colour in zip(others.values(), cycle(COLOURS)):
            centre, *edges = own[:, row] / best[row]
            lines += axes.plot(x, centre, color=colour)
            axes.fill_between(x, edges[0], edges[1], color=colour, alpha=0.15, lw=0)
        axes.axhline(1, color=GREY, lw=0.6)
        logarithmic(axes, "x", x[0], 1)
        axes.set(ylim=(0.7, 1.3), title=parton)
    grid[0].legend(lines, [short(name, 28) for name in others], loc="upper left")
    return figure
