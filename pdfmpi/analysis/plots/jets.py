"""A spectrum of jets at a glance."""

import numpy as np

from pdfmpi.analysis.plots.style import COLOURS, files, logarithmic, panels, styled
from pdfmpi.partons.published import REFERENCE
from pdfmpi.processes.jets.spectrum import Spectrum


def spectrum_plot(spectrum: Spectrum) -> bytes:
    bins, (born, nlo) = spectrum.binning.bins, spectrum.reference.mean(axis=0)
    q = bins[:, :2].mean(axis=1)
    curves = {
        f"NLO for {REFERENCE} [nb/GeV]": nlo,
        "NLO / LO": np.divide(nlo, born, out=np.full(q.size, np.nan), where=born > 0),
        "integration error [%]": 100 * spectrum.errors(),
    }
    with styled():
        variable = "dijet mass" if spectrum.jets.dijets else "pT"
        label = f"{variable} [GeV]; {spectrum.jets.description}"
        figure, grid = panels(len(curves), label, "", size=(2.9, 2.4))
        for axes, (title, values) in zip(grid, curves.items(), strict=True):
            for k, ends in enumerate(np.unique(bins[:, 2:], axis=0)):
                own = (bins[:, 2:] == ends).all(axis=1)
                name, colour = "{:g} < |y| < {:g}".format(*ends), COLOURS[k % len(COLOURS)]
                axes.plot(q[own], values[own], ".-", ms=3, color=colour, label=name)
            axes.set_title(title)
            logarithmic(axes, "x", q.min(), q.max())
        if (nlo > 0).any():
            logarithmic(grid[0], "y", nlo[nlo > 0].min(), nlo.max())
        grid[0].legend(loc="lower left")
        return files(figure)["png"]
