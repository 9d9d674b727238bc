"""Bands as ratios to the best fit, coloured by the experiment that sets each edge."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, Final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pdfmpi.analysis.plots.style import COLOURS, GREY, logarithmic, panels, short
from pdfmpi.support.arrays import Floats

Look = tuple[str, str]  # colour and marker

_PALETTE: Final = (
    *(own for own in COLOURS if own != GREY),
    *("#7B3FE4", "#7FD13B", "#8C5A2B", "#FF1FA0", "#00CED1", "#1B2A80", "#E6D400"),
)
_MARKERS: Final = "osD^vP*X<>phd"
_PLAIN: Final[Look] = GREY, "."  # of an edge at a fixed Δχ²
# A band's widest tenth may leave the frame, so that the rest can be read.
_MOST_OF_IT, _ROOM = 0.9, 1.6
_WIDEST: Final = 1.0  # shown, as a share of the best fit, unless half of a band is nearly so wide
_LEGEND_ROW: Final = 0.17  # inches


def bands_plot(bands: list[dict[str, Any]], groups: Mapping[str, str]) -> Figure:
    """`groups` has the group of every experiment that sets an edge in any figure of the report."""
    looks, single = _looks(groups), len(bands) == 1
    along = "x" if bands[0]["axis"] == "x" else "mass [GeV]"
    size = (5.5, 3.0) if single else (2.4, 2.1)
    figure, grid = panels(len(bands), along, "ratio to the best fit", size=size)
    for axes, band in zip(grid, bands, strict=True):
        _panel(axes, band, looks)
    shown = sorted(
        {name for band in bands for pair in band["set_by"] for name in pair if name},
        key=lambda name: (groups[name], name),
    )
    keys = [
        Line2D([], [], c=looks[name][0], marker=looks[name][1], ms=5, ls="", label=short(name, 48))
        for name in shown
    ]
    keys.append(Line2D([], [], c="black", lw=0.7, ls="--", label="Hessian at the same Δχ²"))
    if bands[0]["rule"] != "strict":
        keys.append(Line2D([], [], c="black", lw=0.9, ls=":", label="strict rule"))
    if any(None in pair for band in bands for pair in band["bounds"]):
        keys.append(Line2D([], [], c="black", ls="", label="↑ ↓ open"))
    _legend_below(figure, keys)
    return figure


def _looks(groups: Mapping[str, str]) -> dict[str, Look]:
    """A colour for each group, in the order given, and a marker for each of its experiments."""
    order = {group: k for k, group in enumerate(dict.fromkeys(groups.values()))}
    looks, taken = {}, Counter[str]()
    for name, group in groups.items():
        colour = _PALETTE[order[group] % len(_PALETTE)]
        looks[name] = colour, _MARKERS[taken[colour] % len(_MARKERS)]
        taken[colour] += 1
    return looks


def _panel(axes: Axes, band: dict[str, Any], looks: Mapping[str, Look]) -> None:
    x, central = np.array(band["x"]), np.array(band["central"], dtype=float)

    def ratios(key: str) -> Floats:
        """The upper edge stays on top where the best fit is negative."""
        ends = np.array(band[key], dtype=float).T
        return np.asarray(1 + (ends - central) / np.where(central == 0, np.nan, np.abs(central)))

    edges = ratios("bounds")
    widths = np.abs(edges - 1)[np.isfinite(edges)]
    half = _WIDEST
    if widths.any():
        median, most, widest = np.quantile(widths[widths > 0], [0.5, _MOST_OF_IT, 1])
        half = 1.12 * min(widest, _ROOM * most, max(_WIDEST, 2 * median))
    cells = np.concatenate([x[:1], np.sqrt(x[1:] * x[:-1]), x[-1:]])
    for k, (edge, side) in enumerate(zip(edges, (-1, 1), strict=True)):
        own = [looks.get(pair[k], _PLAIN) for pair in band["set_by"]]
        # Each scan colours its own cell, out to straight joins with its neighbours.
        joins = np.concatenate([edge[:1], (edge[1:] + edge[:-1]) / 2, edge[-1:]])
        for look in dict.fromkeys(own):
            chosen = np.flatnonzero([mine == look for mine in own] & np.isfinite(edge))
            gap, height = np.full(chosen.size, np.nan), edge[chosen]
            left, right = (np.where(np.isnan(y), height, y) for y in joins[[chosen, chosen + 1],])
            along = np.c_[cells[chosen], x[chosen], cells[chosen + 1], gap].ravel()
            outline = np.c_[left, height, right, gap].ravel()
            axes.fill_between(along, 1, outline, color=look[0], alpha=0.35, lw=0)
            axes.plot(along, outline, c=look[0], lw=1)
            # One that is off the scale keeps its marker, at the frame.
            within = np.clip(height, 1 - 0.98 * half, 1 + 0.98 * half)
            axes.plot(x[chosen], within, c=look[0], marker=look[1], ms=3.5, mew=0.3, ls="")
        for place, pair in zip(x, band["bounds"], strict=True):
            if pair[k] is None:
                axes.text(place, 1 + 0.92 * side * half, "↓↑"[k], ha="center", va="center")
    axes.plot(x, ratios("hessian").T, c="black", lw=0.7, ls="--")
    if band["rule"] != "strict":
        axes.plot(x, ratios("strict").T, c="black", lw=0.9, ls=":")
    axes.axhline(1, color="black", lw=0.6)
    if x[-1] > 8 * x[0]:
        logarithmic(axes, "x", x[0], x[-1])
    axes.set_ylim(1 - half, 1 + half)
    axes.set_title(short(band["label"], 42))


def _legend_below(figure: Figure, keys: list[Line2D]) -> None:
    """Makes the figure taller by as much as the legend needs."""
    width, height = figure.get_size_inches()
    longest = max(len(str(key.get_label())) for key in keys)
    columns = max(1, int(width / (0.6 + 0.075 * longest)))
    share = 1 - height / (taller := height + 0.1 + _LEGEND_ROW * math.ceil(len(keys) / columns))
    figure.set_size_inches(width, taller)
    for axes in figure.axes:
        left, bottom, wide, high = axes.get_position().bounds
        axes.set_position((left, share + bottom * (1 - share), wide, high * (1 - share)))
    for text in figure.texts:
        text.set_y(share + text.get_position()[1] * (1 - share))
    figure.legend(handles=keys, loc="lower center", ncols=columns, labelspacing=0.4)
