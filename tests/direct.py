"""Predictions for a published set with no card, cache or fit in between."""

from functools import cache

import numpy as np
import pineappl

from pdfmpi.assembly.teams import team_alone
from pdfmpi.cards.reader import read_card
from pdfmpi.partons import published
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.evolution import Evolution
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.taylor import Taylor
from pdfmpi.tables.folding import fold
from pdfmpi.tables.formula import Formula, Term

NLO = Theory()


@cache
def evolution(theory=NLO):
    return Evolution(theory, published.Q0)


def predict(formula, theory=NLO, pdf="S0", order=None):
    """Of a formula or a process. `order` is that of the hard process, if not the evolution's."""
    formula = formula if isinstance(formula, Formula) else Term(formula)
    inputs = Taylor.constant(published.inputs(pdf).ravel())
    hard = Theory(order or theory.order, mc=theory.mc, mb=theory.mb)
    return formula.evaluate(
        lambda term: fold(term.process.weights(hard), evolution(theory))(inputs)
    ).value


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
