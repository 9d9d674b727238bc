"""Data against the best fit."""

from collections.abc import Mapping, Sequence
from itertools import cycle, product

import numpy as np
from matplotlib.figure import Figure

from pdfmpi.analysis.plots.style import BLUE, COLOURS, GREY, RED, logarithmic, panels, short
from pdfmpi.store.result import UNSHIFTED_BELOW, SetRecord
from pdfmpi.support.arrays import Floats

_ABSCISSAE = {"x": "x", "pt": "pT [GeV]", "mass": "M [GeV]", "rapidity": "rapidity"}
_FEW_WINDOWS = 5  # of mass


def data_plot(sets: Sequence[SetRecord]) -> Figure:
    """One panel for each set. The data are moved by their fitted systematic shifts."""
    figure, grid = panels(len(sets), "", "shifted data / theory", columns=3, size=(2.9, 1.6))
    for axes, record in zip(grid, sets, strict=True):
        x, label = _abscissa(record)
        shifted, errors, level = (
            record.values - record.shifts,
            record.residual_errors,
            record.theory,
        )
        if np.median(errors / record.errors) < UNSHIFTED_BELOW:
            shifted, errors, label = record.values, record.errors, f"{label}; not shifted"
        # A ratio to a theory that is near zero, as an asymmetry may be, shows nothing.
        as_ratio = np.all(record.theory > 0) and np.median(errors / record.theory) < 0.5
        if as_ratio and not (label == "rapidity" and np.abs(record.theory).max() < 0.4):
            shifted, errors, level = shifted / level, errors / level, np.ones_like(level)
            spread = min(1.3 * np.quantile(np.abs(shifted - 1) + errors, 0.95), 1.5)
            axes.set_ylim(1 - spread, 1 + spread)
        else:
            label += "; values, not ratios"
        gaps = np.full(x.size, np.nan)
        bars = np.column_stack([shifted - errors, shifted + errors, gaps]).ravel()
        axes.plot(np.repeat(x, 3), bars, color=GREY, lw=0.5)
        axes.plot(x, shifted, "o", ms=2, color=BLUE, mew=0)
        order = np.argsort(x)
        axes.plot(x[order], level[order], color=RED, lw=1, marker="_" if x.size == 1 else "")
        if x.min() > 0 and x.max() > 8 * x.min() and label[0] in "xp":
            logarithmic(axes, "x", x.min(), x.max())
        axes.set_title(short(record.name, 42), fontsize=8)
        axes.text(0.97, 0.04, f"against {label}", transform=axes.transAxes, ha="right", fontsize=8)
    return figure


def pulls_plot(pulls: Mapping[str, tuple[Floats, Floats]]) -> Figure:
    """Appendix B: the points' pulls after the shifts, and the shifts themselves."""
    figure, grid = panels(len(pulls), "standard deviations", "density", size=(1.9, 1.2), columns=4)
    edges, z = np.linspace(-4, 4, 17), np.linspace(-4, 4, 81)
    for axes, (name, (points, shifts)) in zip(grid, pulls.items(), strict=True):
        for values, colour, fill in ((points, BLUE, True), (shifts, RED, False)):
            if values.size:
                density = np.histogram(np.clip(values, -3.99, 3.99), edges, density=True)[0]
                axes.stairs(density, edges, color=colour, fill=fill, alpha=0.5 if fill else 1)
        axes.plot(z, np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi), color="black", lw=0.8)
        axes.set_title(short(name, 26))
    return figure


def coverage_plot(places: Mapping[str, Floats]) -> Figure:
    """Each group of sets has its rows of x and Q."""
    columns = 1 + (len(places) - 1) // 24
    figure, (axes,) = panels(1, "x", "Q [GeV]", size=(5.2, 4.0), right=2.0 * columns)
    lines, looks = [], cycle(product("os^vD", COLOURS))
    for (x, q), (marker, colour) in zip(places.values(), looks, strict=False):
        lines += axes.plot(x, q, marker, color=colour, ms=3, mew=0, alpha=0.8)
    x, q = np.hstack(list(places.values()))
    logarithmic(axes, "x", x.min(), 1)
    logarithmic(axes, "y", q.min(), q.max())
    labels = [short(name, 22) for name in places]
    axes.legend(
        lines, labels, loc="upper left", bbox_to_anchor=(1.01, 1.02), ncols=columns, markerscale=2
    )
    return figure


def _abscissa(record: SetRecord) -> tuple[Floats, str]:
    has_pt = np.isfinite(record.pt).any()
    if np.unique(record.mass).size <= _FEW_WINDOWS and np.ptp(record.rapidity) > 0 and not has_pt:
        return record.rapidity, _ABSCISSAE["rapidity"]
    for key, label in _ABSCISSAE.items():
        values = getattr(record, key)
        if np.all(np.isfinite(values)) and (np.ptp(values) > 0 or values.size == 1):
            return values, label
    return record.rows.astype(float), "row"
