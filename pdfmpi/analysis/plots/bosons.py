"""A boson table at a glance."""

import numpy as np

from pdfmpi.analysis.plots.style import COLOURS, files, logarithmic, panels, styled
from pdfmpi.partons.published import REFERENCE
from pdfmpi.processes.bosons.nnlo.sample import DESCRIPTION, ZSpectrum


def table_plot(z: ZSpectrum) -> bytes:
    small = np.where(z.pt < 50, 1, np.nan)
    curves = {
        f"pT × spectrum for {REFERENCE} [nb]": {
            "LO": z.pt * z.lo,
            "NLO": z.pt * z.nlo,
            "its small-pT limit": z.pt * z.limit * small,
        },
        "(NLO - limit) / LO": {"": (z.nlo - z.limit) / z.lo * small},
        "integration error [% of LO]": {"": 100 * z.errors},
    }
    with styled():
        figure, grid = panels(len(curves), f"pT [GeV]; {DESCRIPTION}", "", size=(2.9, 2.4))
        for axes, (title, own) in zip(grid, curves.items(), strict=True):
            for (name, values), colour in zip(own.items(), COLOURS, strict=False):
                axes.plot(z.pt, values, ".-", ms=3, color=colour, label=name)
            axes.set_title(title)
            logarithmic(axes, "x", z.pt.min(), z.pt.max())
        grid[0].legend(loc="lower right")
        return files(figure)["png"]
