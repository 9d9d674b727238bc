"""Plots of one scan. `scan` is its entry in the summary."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pdfmpi.analysis.plots.style import BLUE, GREY, ORANGE, RED, RULES, panels, short, with_unit
from pdfmpi.scan.profile import Profile


def profile_plot(name: str, scan: dict[str, Any], profile: Profile) -> Figure:
    """The global χ² against X: the paper's Fig. 3."""
    label = with_unit(name, scan["unit"])
    figure, (axes,) = panels(1, label, "Δχ² (global)", size=(4.1, 3.0))
    draw_profile(axes, scan, profile)
    axes.set_title(short(scan["description"], 64))
    axes.legend(loc="upper center")
    return figure


def draw_profile(axes: Axes, scan: dict[str, Any], profile: Profile) -> None:
    x, rise = profile.total.samples
    axes.plot(x, ((x - scan["central"]) / profile.sigma) ** 2, ":", color=GREY, label="Hessian")
    axes.plot(x, rise, color=BLUE)
    for by_multiplier, face, label in ((True, BLUE, "λ set"), (False, "white", "X set")):
        own = [(p.kind == "multiplier") == by_multiplier for p in profile.points]
        if any(own):
            points = profile.total.x[own], profile.total.y[own]
            axes.plot(*points, "o", ms=3.5, color=BLUE, mfc=face, label=label)
    failed = [p for p in scan["points"] if not p["converged"] and p["chi2"] is not None]
    if failed:
        marks = [p["value"] for p in failed], [p["chi2"] - profile.centre.chi2 for p in failed]
        axes.plot(*marks, "x", color=RED, label="not converged", scalex=False)
    _draw_bounds(axes, scan)
    top = max(rise.max(), 1.0)
    axes.set_ylim(min(rise.min(), 0) - 0.02 * top, 1.08 * top)


def experiments_plot(name: str, scan: dict[str, Any], profile: Profile) -> Figure:
    """Each experiment's Δχ² with its limit (the paper's Fig. 5) and its L2 sensitivity."""
    label = with_unit(name, scan["unit"])
    figure, grid = panels(len(scan["experiments"]), label, "Δχ² of the experiment", size=(1.9, 1.4))
    for index, (axes, (experiment, own)) in enumerate(
        zip(grid, scan["experiments"].items(), strict=True)
    ):
        curve, base = profile.experiment(index), profile.centre.judged_chi2[index]
        x, y = curve.samples
        allowed = own["limit"] - base
        tangent = own["sensitivity"] * (x[[0, -1]] - scan["central"]) / profile.sigma
        axes.plot(x[[0, -1]], tangent, ":", color=GREY)
        axes.plot(x, y - base, color=BLUE)
        axes.plot(curve.x, curve.y - base, "o", ms=2, color=BLUE)
        axes.plot(x[[0, -1]], [allowed] * 2, "--", color=RED)
        low, high = min((y - base).min(), 0), max((y - base).max(), allowed)
        axes.set_ylim(low - 0.08 * (high - low), high + 0.08 * (high - low))
        axes.set_title(f"{short(experiment, 22)} ({own['n']})")
    return figure


def ranges_plot(name: str, scan: dict[str, Any], level: float) -> Figure:
    """Each experiment's range and the global bounds: the paper's Fig. 7."""
    names = [short(experiment, 26) for experiment in scan["experiments"]]
    figure, (axes,) = panels(
        1,
        with_unit(name, scan["unit"]),
        "",
        size=(3.9, max(3.0, 0.22 * len(names) + 0.5)),
        left=0.3 + 0.085 * max(map(len, names)),
    )
    draw_ranges(axes, scan)
    axes.set_title(f"Ranges at {level * 100:g}% confidence")
    return figure


def draw_ranges(axes: Axes, scan: dict[str, Any]) -> None:
    """A dot is an experiment's own minimum; an arrow, a range that goes beyond the scan."""
    experiments, scanned = scan["experiments"], scan["scanned"]
    rows = np.arange(len(experiments))
    ends = np.array([[e["lower"], e["upper"]] for e in experiments.values()], dtype=float)
    drawn = np.where(np.isnan(ends), scanned, ends)
    axes.hlines(rows, drawn[:, 0], drawn[:, 1], color=BLUE)
    for k, arrow in enumerate("<>"):
        is_open = np.isnan(ends[:, k])
        axes.plot(drawn[is_open, k], rows[is_open], arrow, color=BLUE, ms=4)
        axes.plot(drawn[~is_open, k], rows[~is_open], "|", color=BLUE, ms=7, mew=1.3)
    axes.plot([e["best"] for e in experiments.values()], rows, "o", color="black", mfc="none", ms=6)
    axes.axvline(scan["central"], color="black", lw=0.8)
    _draw_bounds(axes, scan)
    axes.set_yticks(rows, [short(name, 26) for name in experiments])
    axes.set_ylim(len(rows) - 0.4, -1 - 0.09 * len(rows))
    axes.legend(loc="upper center", ncols=2, frameon=True, framealpha=1, edgecolor="none")


def _draw_bounds(axes: Axes, scan: dict[str, Any]) -> None:
    strict = [
        own if end is None else end
        for end, own in zip(scan["strict"], scan["scanned"], strict=True)
    ]
    axes.axvspan(*strict, color=ORANGE, alpha=0.2, lw=0, label="strict intersection")
    label: str | None = RULES[scan["rule"]]
    for end in (scan["lower"], scan["upper"]):
        if end is not None:
            axes.axvline(end, color=RED, ls="--", lw=1, label=label)
            label = None
