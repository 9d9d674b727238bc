"""The look of every plot.

Margins are fixed and labels are plain Unicode: automatic layout and mathtext would take most of
a run's time, and users' names must not be read as mathtext.
"""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Final

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import TICKRIGHT, TICKUP
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import ScaledTranslation

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY: Final = "#777777"
COLOURS: Final = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, "#000000", "#999933", "#882255", GREY)

RULES: Final = {"paper": "paper's rule", "strict": "bounds", "tolerance": "tolerance"}

_SETTINGS: Final[dict[Any, Any]] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # a fixed place spares a search for one
    "axes.titlepad": 4,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "text.parse_math": False,
    "text.usetex": False,
}
_SUPERSCRIPTS: Final = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def files(figure: Figure) -> dict[str, bytes]:
    """Vector graphics for a paper, and pixels for the report."""
    for axes in figure.axes:
        _fix_ticks(figure, axes)
    pdf, png = io.BytesIO(), io.BytesIO()
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    figure.savefig(png, format="png", dpi=110, pil_kwargs={"compress_level": 2})
    return {"pdf": pdf.getvalue(), "png": png.getvalue()}


def panels(
    count: int,
    xlabel: str,
    ylabel: str,
    columns: int = 4,
    size: tuple[float, float] = (2.3, 1.8),
    left: float = 0.75,
    right: float = 0.15,
) -> tuple[Figure, list[Axes]]:
    """A grid with one pair of axis labels. Lengths are in inches."""
    columns = min(columns, count)
    rows, gap = math.ceil(count / columns), 0.5
    width = left + columns * (size[0] + gap) - gap + right
    height = 0.85 + rows * (size[1] + gap) - gap
    figure, axes = Figure(figsize=(width, height)), []
    for k in range(count):
        x, y = left + k % columns * (size[0] + gap), 0.3 + k // columns * (size[1] + gap) + size[1]
        axes.append(figure.add_axes((x / width, 1 - y / height, size[0] / width, size[1] / height)))
        for axis in (axes[-1].xaxis, axes[-1].yaxis):
            axis.set_major_locator(MaxNLocator(4 if count > 1 else 6, steps=[1, 2, 5, 10]))
        # With no label to place, an axis need not measure its ticks.
        axes[-1].xaxis.set_label_coords(0, 0)
        axes[-1].yaxis.set_label_coords(0, 0)
    figure.text((left + width - right) / 2 / width, 0.1 / height, xlabel, ha="center", va="bottom")
    figure.text(0.1 / width, 0.5 + 0.1 / height, ylabel, rotation=90, ha="left", va="center")
    return figure, axes


def logarithmic(axes: Axes, which: str, low: float, high: float) -> None:
    (axes.set_xscale if which == "x" else axes.set_yscale)("log")
    axis: Axis = axes.xaxis if which == "x" else axes.yaxis
    narrow = high < 60 * low
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,), numticks=6))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: _number(value)))


def short(name: str, length: int = 34) -> str:
    return name if len(name) <= length else f"{name[: length - 1]}…"


def with_unit(name: str, unit: str) -> str:
    return f"{short(name, 60)} [{unit}]" if unit else short(name, 60)


def _fix_ticks(figure: Figure, axes: Axes) -> None:
    """Draws ticks as plain marks and texts, in half the time that Matplotlib's own take."""
    for axis, along_x in ((axes.xaxis, True), (axes.yaxis, False)):
        low, high = sorted(axes.get_xlim() if along_x else axes.get_ylim())
        places, formatter = axis.get_majorticklocs(), axis.get_major_formatter()
        labels = dict(zip(places, formatter.format_ticks(list(places)), strict=True))
        if formatter.get_offset():
            continue
        axis.set_visible(False)
        shown = [at for at in places if low - 1e-10 * abs(low) <= at <= high + 1e-10 * abs(high)]
        if along_x:
            edge, x, y = axes.get_xaxis_transform(), shown, [0] * len(shown)
        else:
            edge, x, y = axes.get_yaxis_transform(), [0] * len(shown), shown
        gap = (0, -0.06) if along_x else (-0.05, 0)  # inches, at any resolution
        marker: Any = TICKUP if along_x else TICKRIGHT
        axes.add_artist(Line2D(x, y, ls="", marker=marker, ms=3.5, mew=0.8, c="k", transform=edge))
        beside = edge + ScaledTranslation(*gap, figure.dpi_scale_trans)  # type: ignore[call-arg]
        ha, va = ("center", "top") if along_x else ("right", "center_baseline")
        for at_x, at_y, at in zip(x, y, shown, strict=True):
            axes.text(at_x, at_y, labels[at], ha=ha, va=va, transform=beside)


def _number(value: float) -> str:
    exponent = math.log10(value)
    if abs(exponent) > 2.5 and abs(exponent - round(exponent)) < 1e-9:
        return "10" + str(round(exponent)).translate(_SUPERSCRIPTS)
    return f"{value:g}"
