"""Plots of one scan. `scan` is its entry in the summary."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pdfmpi.analysis.plots.style import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    ORANGE,
    RED,
    RULES,
    panels,
    short,
    with_unit,
)
from pdfmpi.analysis.tightness import tightest_first
from pdfmpi.scan.profile import Profile

_CURVES = 8  # of experiments, beside the total
_ROWS = 16  # ranges or panels; the report's table has them all
_MARGIN = 1.6  # times the bounds' distance from the centre: how far a plot of pulls goes


def profile_plot(name: str, scan: dict[str, Any], profile: Profile) -> Figure:
    """The global χ² against X: the paper's Fig. 3."""
    label = with_unit(name, scan["unit"])
    figure, (axes,) = panels(1, label, "Δχ² (global)", size=(4.1, 3.0))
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
    axes.set_title(short(scan["description"], 64))
    axes.legend(loc="upper center")
    return figure


def pulls_plot(name: str, scan: dict[str, Any], profile: Profile) -> Figure:
    """The global Δχ² with the experiments that change most (Hou et al., arXiv:1912.10053)."""
    names, centre = list(scan["experiments"]), scan["central"]
    x = np.linspace(*_window(scan, _MARGIN), 121)
    changes = np.array([profile.experiment(k)(x) for k in range(len(names))])
    changes -= profile.centre.judged_chi2[:, None]
    setters = [names.index(own) for own in scan["set_by"] if own]
    chosen = [*dict.fromkeys([*setters, *np.argsort(-np.ptp(changes, axis=1), kind="stable")])]
    labels = [short(names[k], 38) for k in chosen[:_CURVES]]
    figure, (axes,) = panels(
        1,
        with_unit(name, scan["unit"]),
        "Δχ² from the best fit",
        size=(3.9, 3.4),
        right=0.6 + 0.07 * max(map(len, [*labels, "paper's rule"])),
    )
    total = profile.total(x)
    lines = axes.plot(x, total, color="black", lw=2.2)
    colours = [colour for colour in COLOURS if colour != "#000000"]
    for k, colour in zip(chosen[:_CURVES], colours, strict=False):
        bounding = k in setters
        lines += axes.plot(
            x, changes[k], "-" if bounding else "--", color=colour, lw=1.1 + bounding
        )
    for end, k in zip((scan["lower"], scan["upper"]), scan["set_by"], strict=True):
        if end is not None:
            axes.axvline(end, color=GREY, ls=":", lw=1)
        if k is not None:
            index = names.index(k)
            colour = colours[chosen.index(index)]
            axes.plot(end, np.interp(end, x, changes[index]), "o", color=colour, ms=6, mec="black")
    axes.axhline(0, color=GREY, lw=0.5)
    axes.plot(centre, 0, "o", color="black", ms=3)
    axes.set(xlim=x[[0, -1]], title=short(scan["description"], 64))
    axes.legend(lines, ["All data", *labels], loc="upper left", bbox_to_anchor=(1.01, 1))
    return figure


def experiments_plot(name: str, scan: dict[str, Any], profile: Profile) -> Figure:
    """Each experiment's Δχ² with its limit (the paper's Fig. 5) and its L2 sensitivity."""
    label = with_unit(name, scan["unit"])
    names = tightest_first(scan)[:_ROWS]
    figure, grid = panels(len(names), label, "Δχ² of the experiment", size=(1.9, 1.4))
    for axes, experiment in zip(grid, names, strict=True):
        index, own = list(scan["experiments"]).index(experiment), scan["experiments"][experiment]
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
        axes.set_title(f"{short(experiment, 24)} ({own['n']})")
    return figure


def ranges_plot(name: str, scan: dict[str, Any], level: float) -> Figure:
    """The tightest ranges and the global bounds, as in the paper's Fig. 7; then other PDFs."""
    names = tightest_first(scan)[:_ROWS]
    others = {pdf: own for pdf, own in scan["others"].items() if own["central"] is not None}
    labels = [short(label, 38) for label in (*names, *others)]
    figure, (axes,) = panels(
        1,
        with_unit(name, scan["unit"]),
        "",
        size=(3.4, max(3.4, 0.19 * len(labels) + 0.4)),
        left=0.35 + 0.08 * max(map(len, labels)),
    )
    experiments, rows = [scan["experiments"][own] for own in names], np.arange(len(names))
    ends = np.array([[e["lower"], e["upper"]] for e in experiments], dtype=float)
    drawn = np.where(np.isnan(ends), scan["scanned"], ends)
    axes.hlines(rows, drawn[:, 0], drawn[:, 1], color=BLUE)
    for k, arrow in enumerate("<>"):
        is_open = np.isnan(ends[:, k])
        axes.plot(drawn[is_open, k], rows[is_open], arrow, color=BLUE, ms=4)
        axes.plot(drawn[~is_open, k], rows[~is_open], "|", color=BLUE, ms=7, mew=1.3)
    axes.plot([e["best"] for e in experiments], rows, "o", color="black", mfc="none", ms=6)
    for row, own in enumerate(others.values(), len(names)):
        axes.plot(own["central"], row, "s", color=GREEN, ms=5)
        if own["lower"] is not None:
            axes.plot([own["lower"], own["upper"]], [row, row], "|-", color=GREEN, ms=7, mew=1.3)
    axes.axvline(scan["central"], color="black", lw=0.8)
    _draw_bounds(axes, scan)
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -1 - 0.09 * len(labels))
    axes.legend(loc="upper center", ncols=2, frameon=True, framealpha=1, edgecolor="none")
    count = len(scan["experiments"])
    which = f"The {len(names)} tightest of {count} ranges" if count > len(names) else "Ranges"
    axes.set_title(f"{which} at {level * 100:g}% confidence")
    return figure


def _window(scan: dict[str, Any], margin: float) -> tuple[float, float]:
    """Somewhat beyond the bounds, but within the scan."""
    centre = scan["central"]
    low, high = (
        edge if end is None else float(np.clip(centre + margin * (end - centre), *scan["scanned"]))
        for end, edge in zip((scan["lower"], scan["upper"]), scan["scanned"], strict=True)
    )
    return low, high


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
