"""Predictions for a published set with no card, cache or fit in between."""

from functools import cache

import numpy as np
import pineappl

from pdfmpi.assembly.teams import team_alone
from pdfmpi.cards.reader import read_card
from pdfmpi.partons import published
from pdfmpi.processes.bosons.fiducial import Fiducial
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.evolution import Evolution
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.taylor import Taylor
from pdfmpi.tables import folding
from pdfmpi.tables.folding import fold
from pdfmpi.tables.formula import Formula, Term

NLO = Theory()
NNLO = Theory("NNLO")

# The Les Houches toy PDF starts at Q0² = 2 GeV², where this theory has αs = 0.35.
TOY_Q0 = 2**0.5
TOY = Theory("NNLO", 0.1168698191, mc=1.51, mb=4.92)


def toy_inputs():
    """(6, SIZE) input distributions of the Les Houches benchmark."""
    x = xgrid.nodes()
    uv, dv = 5.1072 * x**0.8 * (1 - x) ** 3, 3.06432 * x**0.8 * (1 - x) ** 4
    gluon, dbar = 1.7 * x**-0.1 * (1 - x) ** 5, 0.1939875 * x**-0.1 * (1 - x) ** 6
    ubar = (1 - x) * dbar
    return flavours.FUNCTIONS_TO_INPUT @ [uv, dv, gluon, 0.2 * (ubar + dbar), ubar, dbar]


def toy_partons(scales):
    """(scales, 11, SIZE) x f of the toy PDF."""
    return evolution(TOY, TOY_Q0).partons(toy_inputs(), scales)


def convolve_toy(weights):
    """Predictions of the toy PDF and its αs, for weights of any order."""
    return folding.convolve(weights, toy_partons(weights.mu_f), TOY.coupling(weights.mu_r))


@cache
def evolution(theory=NLO, q0=published.Q0):
    return Evolution(theory, q0)


def predict(formula, theory=NLO, pdf="S0", order=None):
    """Of a formula or a process. `order` is that of the hard process, if not the evolution's."""
    formula = formula if isinstance(formula, Formula) else Term(formula)
    inputs = Taylor.constant(published.inputs(pdf).ravel())
    hard = Theory(order or theory.order, mc=theory.mc, mb=theory.mb)
    return formula.evaluate(
        lambda term: fold(term.process.weights(hard), evolution(theory))(inputs)
    ).value


def fixed_target(mass, rapidity, proton_fraction):
    """d²σ/dM dy in pb/GeV through a photon, at √s = 38.8 GeV."""
    y, masses = np.column_stack([rapidity] * 2), np.column_stack([mass] * 2)
    energy = np.full(mass.size, 38.8)
    return Fiducial(target=proton_fraction).process("photon", "rapidity", y, energy, masses)


def read_grid(path):
    return pineappl.grid.Grid.read(str(path))


def convolve(grid, theory=NLO, pdf="S0", **options):
    """PineAPPL's own convolution of a grid with our evolved set."""
    inputs = published.inputs(pdf)
    partons = cache(lambda q2: evolution(theory).partons(inputs, np.sqrt(q2))[0])
    at_x = cache(lambda x: xgrid.interpolator(x)[0])

    def xfx(pid, x, q2):
        known = pid == 21 or abs(pid) <= 5
        return float(partons(q2)[flavours.index(pid)] @ at_x(x)) if known else 0.0

    proton = pineappl.convolutions.Conv(pineappl.convolutions.ConvType(False, False), 2212)
    return grid.convolve(
        pdg_convs=[proton], xfxs=[xfx], alphas=lambda q2: float(theory.coupling(q2**0.5)), **options
    )


def team_for(card, overrides=None):
    """One rank that holds all tables of a card."""
    return team_alone(read_card(card, overrides), quiet=True)
