"""Folded tables, against convolutions with the evolved distributions at each scale."""

from dataclasses import replace

import numpy as np
import pytest
from direct import NLO, NNLO, evolution
from hoppet_reference import strange_asymmetry

from pdfmpi.partons import published
from pdfmpi.processes.dis.cross_sections import structure_function
from pdfmpi.processes.weights import HadronicWeights, LinearWeights
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.theory import just_above
from pdfmpi.support.taylor import Taylor, pull_back
from pdfmpi.tables.folding import convolve, fold
from pdfmpi.tables.formula import Term
from pdfmpi.tables.library import Library

INPUTS = np.vstack([published.inputs("S0"), strange_asymmetry(xgrid.nodes())])
SCALES = np.array([*np.geomspace(2, 20, 30), NNLO.mb, just_above(NNLO.mb), 2.0, 2.0])
BINS = np.array([*range(32), 0, 5])


def linear(rng):
    values = rng.uniform(size=(3, SCALES.size, 11, xgrid.SIZE))
    return LinearWeights(BINS, SCALES, 2 * SCALES, (0, 1, 2), values)


def hadronic(rng):
    values = rng.uniform(size=(1, 2, SCALES.size, 50, 50))
    return HadronicWeights(BINS, SCALES, SCALES, (1,), rng.uniform(size=(2, 11, 11)), values)


@pytest.mark.parametrize(("make", "tolerance"), [(linear, 1e-12), (hadronic, 1e-5)])
@pytest.mark.parametrize("theory", [NLO, NNLO])
@pytest.mark.parametrize("n_input", [6, 7])
def test_a_table_gives_the_convolution_on_both_sides_of_a_threshold(
    make, tolerance, theory, n_input
):
    weights, inputs = make(np.random.default_rng(0)), INPUTS[:n_input]
    partons = evolution(theory).partons(inputs, SCALES)
    expected = convolve(weights, partons, theory.coupling(weights.mu_r))
    table = fold(weights, evolution(theory), n_input)
    assert table(Taylor.constant(inputs)).value == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("theory", [NLO, NNLO])
@pytest.mark.parametrize("n_input", [6, 7])
def test_the_derivatives_of_a_hadronic_table(theory, n_input):
    rng = np.random.default_rng(0)
    table = fold(hadronic(rng), evolution(theory), n_input)
    at, on_bins = INPUTS[:n_input].ravel(), rng.normal(size=32)
    step = at * rng.normal(size=at.size)
    up, centre, down = (table(Taylor.constant(at + k * step)).value @ on_bins for k in (1, 0, -1))
    inputs = Taylor(np.column_stack([at, step]))
    curvature, slopes = pull_back(table(inputs), on_bins, inputs)
    assert slopes @ step == pytest.approx((up - down) / 2, rel=1e-10)
    # The curvature interpolates products in the scale, where the values interpolate their factors.
    assert curvature[0, 0] == pytest.approx(up - 2 * centre + down, rel=1e-5)


@pytest.mark.slow
def test_a_free_coupling_at_nnlo_gives_the_values_of_a_fixed_one():
    """Five nodes leave 9e-5 at the lowest x and Q², where αs matters most."""
    term = Term(structure_function("F2", np.array([1e-3, 0.05, 0.5]), np.array([4.0, 25.0, 1e3])))
    nodes = 0.118 + 0.008 * np.polynomial.chebyshev.chebpts1(5)
    free = Library(tuple(replace(NNLO, alpha_s=float(a)) for a in nodes), 1.3, 7)
    fixed = Library((replace(NNLO, alpha_s=0.116),), 1.3, 7)
    free.provide([term])
    fixed.provide([term])
    inputs = Taylor.constant(INPUTS)
    ours = free.predictor(inputs, Taylor.constant([0.116]))(term).value
    assert ours == pytest.approx(fixed.predictor(inputs)(term).value, rel=2e-4)
