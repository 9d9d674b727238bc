"""Compressed tables, against the full ones."""

import math
from dataclasses import replace

import numpy as np
import pytest
from direct import NLO, NNLO, evolution, fixed_target, team_for
from hypothesis import given, settings
from hypothesis import strategies as st
from running import SMALL, summary_of

import pdfmpi
from pdfmpi.fit.best import best_fit
from pdfmpi.fit.evaluator import Evaluator
from pdfmpi.fit.objective import Alone, Constraint
from pdfmpi.partons import published
from pdfmpi.partons.parameters import form_of
from pdfmpi.processes.dis import cross_sections as dis
from pdfmpi.processes.totals.vector_bosons import InclusiveBoson
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.scan.constrained import Request, constrained_fit
from pdfmpi.support.taylor import Taylor
from pdfmpi.tables import compression, library
from pdfmpi.tables.compression import CompressedTable, compress
from pdfmpi.tables.folding import HadronicTable, fold
from pdfmpi.tables.formula import Term
from pdfmpi.tables.library import EXACT, Accuracy, Library

X, Q2 = (a.ravel() for a in np.meshgrid(np.geomspace(1e-4, 0.75, 20), [5.0, 20.0, 300.0, 1e4]))
TERMS = {
    "DIS": Term(dis.structure_function("F2", X, Q2)),
    "Drell-Yan": Term(fixed_target(np.geomspace(5, 17, 24), np.tile([-0.2, 0.1, 0.4], 8), 0.456)),
    "W": Term(InclusiveBoson("W", "pp", 14000.0)),
}


@pytest.fixture(scope="module", params=TERMS)
def tables(request):
    full = fold(TERMS[request.param].process.weights(NLO), evolution())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compression, "_BINS_AT_ONCE", 15)
        return full, compress([full])


def test_published_sets_are_served_within_the_stated_error(tables):
    full, compressed = tables
    assert isinstance(compressed, CompressedTable) and len(compressed.projector) < 80
    for name in published.names():
        inputs = Taylor.constant(published.inputs(name))
        ours, accurate = compressed.checked(inputs)
        assert accurate and ours.value == pytest.approx(full(inputs).value, rel=2e-5)


@pytest.mark.parametrize("name", TERMS)
def test_one_table_serves_every_alpha_s(name, tmp_path, monkeypatch):
    monkeypatch.setenv("PDFMPI_CACHE", str(tmp_path))
    term, inputs = TERMS[name], Taylor.constant(published.inputs("S0"))
    theories = tuple(replace(NLO, alpha_s=own) for own in np.linspace(0.11, 0.126, 5))
    Library(theories, published.Q0).provide([term])
    stored = Library(theories, published.Q0)
    assert stored.load(term) and len(stored.held[term.key]) == 1 and len(stored.full(term)) == 5
    for theory in theories[::3]:
        predictor = stored.predictor(inputs, Taylor.constant([theory.alpha_s]))
        exact = fold(term.process.weights(theory), evolution(theory))(inputs).value
        assert predictor(term).value == pytest.approx(exact, rel=2e-5) and predictor.served


@settings(max_examples=200)
@given(st.integers(0, 9999), st.floats(-6, 0), st.booleans())
def test_a_table_knows_when_it_would_be_wrong(tables, seed, log_size, noisy):
    check_disturbed(tables, published.inputs("S0"), seed, log_size, noisy)


def check_disturbed(tables, values, seed, log_size, noisy):
    """With noise from node to node, or with a narrow bump in one function."""
    (full, compressed), rng = tables, np.random.default_rng(seed)
    if noisy:
        values *= 1 + 10**log_size * rng.normal(size=values.shape)
    else:
        distance = np.log(xgrid.nodes() / 10 ** rng.uniform(-4, -0.3)) / rng.uniform(0.1, 2)
        bump = 10 ** (log_size / 2) * np.exp(-(distance**2))
        values += flavours.functions_to_input(len(values))[:, [seed % len(values)]] * bump
    ours, accurate = compressed.checked(inputs := Taylor.constant(values))
    if accurate:
        assert ours.value == pytest.approx(full(inputs).value, rel=1e-3)


@pytest.fixture(scope="module", params=TERMS)
def wide_tables(request):
    full = fold(TERMS[request.param].process.weights(NLO), evolution(NNLO, 1.3), 7)
    return full, compress([full], 7)


def rippled(degree, rng):
    """Inputs of the form chebyshev whose k-th coefficients are about 1/(2k), as in fits."""
    form, values = form_of("chebyshev", degree=degree), {"g.B1": rng.uniform(-0.5, 0)}
    powers = {"uv": (4, 0.7, 3), "dv": (2, 0.7, 4), "g": (4, 0.1, 5), "s": (0.05, -0.15, 8)}
    for name in ("uv", "dv", "g", "s", "ubar", "dbar", "sv"):
        series = rng.normal(size=degree) / (2 * np.arange(1, degree + 1))
        size, *rest = powers.get(name, (0.1, -0.15, 8))
        own = [0, *series] if name == "sv" else [size * np.exp(series.sum()), *rest, *series]
        values |= {f"{name}.A{k}": value for k, value in enumerate(own)}
    return form.from_printed(values)


@given(st.sampled_from([6, 8, 12]), st.integers(0, 9999))
def test_the_form_chebyshev_is_served(wide_tables, degree, seed):
    full, compressed = wide_tables
    inputs = Taylor.constant(rippled(degree, np.random.default_rng(seed)))
    ours, accurate = compressed.checked(inputs)
    assert accurate and ours.value == pytest.approx(full(inputs).value, rel=1e-4)


@settings(max_examples=200)
@given(st.integers(0, 9999), st.floats(-6, 0), st.booleans())
def test_its_tables_know_when_they_would_be_wrong(wide_tables, seed, log_size, noisy):
    check_disturbed(wide_tables, rippled(6, np.random.default_rng(0)), seed, log_size, noisy)


def far_inputs():
    """With a spike that the compressed table of Drell-Yan does not serve."""
    spike = np.exp(-(((xgrid.nodes() - 0.3) / 0.02) ** 2))
    return published.inputs("S0") + flavours.FUNCTIONS_TO_INPUT[:, [4]] * spike


@pytest.mark.parametrize("cached", [True, False])
def test_the_full_table_takes_over(tmp_path, monkeypatch, cached):
    monkeypatch.setenv("PDFMPI_CACHE", str(tmp_path))
    term, held = TERMS["Drell-Yan"], Library((NLO,), published.Q0)
    held.provide([term])
    for path in [] if cached else tmp_path.glob("full-*"):
        path.unlink()
    inputs = Taylor.constant(far_inputs())
    exact = fold(term.process.weights(NLO), evolution())(inputs).value
    assert held.held[term.key][0](inputs).value != pytest.approx(exact, rel=1e-3)
    assert held.predictor(inputs)(term).value == pytest.approx(exact, rel=1e-12)


@pytest.fixture(scope="module")
def drell_yan():
    held = Library((NLO, replace(NLO, alpha_s=0.125)), published.Q0)
    held.provide([TERMS["Drell-Yan"]])
    return held


@pytest.mark.parametrize("name", ["Drell-Yan", "W"])
@pytest.mark.parametrize(("theory", "n_input"), [(NLO, 6), (NNLO, 7)])
def test_the_derivatives_by_the_inputs_are_those_of_differences(name, theory, n_input):
    full = fold(TERMS[name].process.weights(NLO), evolution(theory, 1.3), n_input)
    place, move = np.random.default_rng(0).uniform(size=(2, n_input * xgrid.SIZE))
    above, below = (full(Taylor.constant(place + side * move)).value for side in (1, -1))
    assert full.jacobian(place) @ move == pytest.approx((above - below) / 2, rel=1e-9)


@settings(max_examples=40)
@given(st.integers(0, 9999), st.floats(-8, 0), st.booleans())
def test_an_anchor_changes_no_value_however_far_it_is(drell_yan, seed, log_size, noisy):
    rng, anchor, term = np.random.default_rng(seed), far_inputs(), TERMS["Drell-Yan"]
    change = rng.normal(size=anchor.shape if noisy else (len(anchor), 1))
    inputs = Taylor.constant(anchor * (1 + 10**log_size * change))
    exact, _ = drell_yan.evaluate(term, inputs)
    ours, _ = drell_yan.evaluate(term, inputs, Accuracy(anchor=anchor.ravel()))
    assert ours.value == pytest.approx(exact.value, rel=1e-5)


def test_near_an_anchor_the_full_tables_are_read_once(drell_yan, monkeypatch):
    term, anchor, reads = TERMS["Drell-Yan"], 1.01 * far_inputs().ravel(), []
    directions = np.random.default_rng(0).normal(size=(anchor.size, 3))
    step = 0.01 * published.inputs("S0").ravel()
    places = [Taylor(np.column_stack([anchor + k * step, directions])) for k in (0, 1, -1)]
    exact = [drell_yan.evaluate(term, place)[0] for place in places]

    def slopes(table, by_scale, slopes=HadronicTable._slopes):
        reads.append(table)
        return slopes(table, by_scale)

    monkeypatch.setattr(HadronicTable, "_slopes", slopes)
    found = [drell_yan.evaluate(term, place, Accuracy(anchor=anchor)) for place in places]
    assert len(reads) == len(drell_yan.theories) and not any(served for _, served in found)
    assert found[0][0].data == pytest.approx(exact[0].data, rel=1e-8)
    for (ours, _), own in zip(found, exact, strict=True):
        assert ours.value == pytest.approx(own.value, rel=1e-7)


def moves(summary, exact):
    for name, scan in exact["scans"].items():
        ours = summary["scans"][name]
        ends = [scan["lower"], scan["upper"], *scan["strict"]]
        for end, own in zip(ends, [ours["lower"], ours["upper"], *ours["strict"]], strict=True):
            assert (end is None) == (own is None)
            if end is not None:
                yield abs(own - end) / abs(end - scan["central"])


@pytest.mark.parametrize("card", [SMALL, pytest.param("default", marks=pytest.mark.slow)])
def test_no_bound_moves_by_a_thousandth_of_its_range(card, request, tmp_path, monkeypatch):
    usual = request.getfixturevalue("small_run" if card == SMALL else "default_run")
    summary = summary_of(usual if card == SMALL else usual[0])
    monkeypatch.setenv("PDFMPI_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(library, "compress", lambda *_: None)
    exact = pdfmpi.run(card, tmp_path / "out", report=False, quiet=True)
    assert exact["fit"]["chi2"] != summary["fit"]["chi2"]
    assert 0 < max(moves(summary, exact), default=math.inf) < 1e-3


def test_far_fits_end_on_the_full_tables_and_use_them_only_there(monkeypatch):
    team = team_for(SMALL)
    best, calls = best_fit(team), []
    request = Request(0, 1, "multiplier", best, (best,), Constraint({0: 1.0}, multiplier=2000.0))
    usual = constrained_fit(team, request)

    def wrong(table, inputs, checked=CompressedTable.checked):
        return checked(table, inputs)[0] * 1.001, False

    def evaluate(self, term, inputs, accuracy=EXACT, evaluate=Library.evaluate):
        calls.append(accuracy.rough)
        return evaluate(self, term, inputs, accuracy)

    monkeypatch.setattr(CompressedTable, "checked", wrong)
    monkeypatch.setattr(Library, "evaluate", evaluate)
    far = constrained_fit(Alone(Evaluator(team.evaluator.problem, team.evaluator.library)), request)
    assert far.converged and far.chi2 == pytest.approx(usual.chi2, abs=0.01)
    assert far.value == pytest.approx(usual.value, rel=1e-5)
    first, last = calls.index(True), len(calls) - calls[::-1].index(True)
    assert calls[first:last].count(False) < calls[last:].count(False)  # those before are for t0
