import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.polynomial.chebyshev import chebval

from pdfmpi import InputError
from pdfmpi.assembly.problem import _pose
from pdfmpi.assembly.theory import parametrisation_of
from pdfmpi.cards.reader import read_card
from pdfmpi.fit.imitation import closest
from pdfmpi.partons import lhapdf
from pdfmpi.partons.evolved import evolved
from pdfmpi.partons.forms import SumRuleError
from pdfmpi.partons.parameters import Setting, form_of, parametrise
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.support.taylor import Taylor, pull_back

DEGREES = st.sampled_from([2, 6, 8, 12])


def space(**section):
    return parametrisation_of(read_card({"input": {"form": "chebyshev"} | section}))


def drawn(own, seed):
    """Variables from a third of the priors' widths, where the sum rules can be met."""
    start, width = np.array([(v.start, v.prior_width) for v in own.variables]).T
    theta = start + np.random.default_rng(seed).normal(size=start.size) * width / 3
    assume(all(v.lower < value < v.upper for v, value in zip(own.variables, theta, strict=True)))
    try:
        own.parameters(theta)
    except SumRuleError:
        assume(False)
    return theta


def as_documented(values, degree):
    """uv, dv, g, s, sbar, ubar and dbar on the grid, with their numbers and momenta."""
    t, dt = gauss(600, 16)
    x, dx = np.append(xgrid.nodes(), t), np.append(np.zeros(xgrid.SIZE), dt)

    def series(coefficients):
        return chebval(1 - 2 * np.sqrt(x), [0, *coefficients]) - sum(coefficients)

    def xf(name):
        a = [values[f"{name}.A{k}"] for k in range(3 + degree)]
        return a[0] * x ** a[1] * (1 - x) ** a[2] * np.exp(series(a[3:]))

    gluon = xf("g") + values["g.B1"] * x**-0.2 * (1 - x) ** 25
    p, part = series([values[f"sv.A{k + 1}"] for k in range(degree // 2)]), xf("s") * np.sqrt(x)
    tilted = [part * np.exp(sign * p) for sign in (1, -1)]
    strange = [xf("s") - part + own * (part @ (dx / x)) / (own @ (dx / x)) for own in tilted]
    functions = np.array([xf("uv"), xf("dv"), gluon, *strange, xf("ubar"), xf("dbar")])
    return functions[:, : xgrid.SIZE], functions[:2] @ (dx / x), functions @ dx


@given(DEGREES, st.integers(0, 9999))
def test_the_inputs_are_as_documented_and_keep_the_sum_rules(degree, seed):
    own = space(degree=degree)
    theta = drawn(own, seed)
    values = dict(zip(own.form.names, own.parameters(theta), strict=True))
    (uv, dv, gluon, s, sbar, ubar, dbar), numbers, momenta = as_documented(values, degree)
    assert (*numbers, momenta @ [1, 1, 1, 1, 1, 2, 2]) == pytest.approx((2, 1, 1), rel=1e-8)
    expected = np.array([uv, dv, uv + 2 * ubar, dv + 2 * dbar, s + sbar, gluon, s - sbar])
    assert own.form.from_printed(values) == pytest.approx(expected, rel=1e-7, abs=1e-9)
    inputs = own.inputs(Taylor.constant(theta)).value.reshape(7, -1)
    assert inputs == pytest.approx(expected, rel=1e-7, abs=1e-9)
    assert np.all(np.abs(inputs[6]) <= inputs[4])  # s and sbar are positive


def test_there_is_no_net_strangeness():
    own = space(parameters={"sv.A1": 0.5, "sv.A2": -0.8, "ubar.A1": 0.5})  # little below the grid
    inputs = own.inputs(Taylor.constant([v.start for v in own.variables])).value.reshape(7, -1)
    t, dt = gauss(2000)
    asymmetry = xgrid.interpolator(xgrid.X_MIN**t) @ inputs[6]
    assert abs(asymmetry @ dt) < 1e-4 * (np.abs(asymmetry) @ dt)


@given(DEGREES, st.integers(0, 9999))
def test_derivatives_equal_finite_differences(degree, seed):
    own, rng = space(degree=degree), np.random.default_rng(seed)
    theta = drawn(own, seed)
    step, weights = 1e-6 * rng.normal(size=theta.size), rng.normal(size=7 * xgrid.SIZE)
    up, here, down = (
        own.inputs(Taylor(np.column_stack([theta + k * step, np.eye(theta.size)])))
        for k in (1, 0, -1)
    )
    slope = weights @ (up.value - down.value) / 2
    assert weights @ here.jacobian @ step == pytest.approx(slope, rel=1e-5)
    bend = weights @ (up.jacobian - down.jacobian) / 2
    assert pull_back(here, weights)[0] @ step == pytest.approx(bend, abs=1e-6 * np.abs(bend).max())


def test_the_card_sets_its_parameters():
    assert [len(space(**keys).variables) for keys in ({}, {"degree": 8})] == [51, 64]
    settings = {
        "g.A14": {"value": 0.1, "fixed": True},
        "g.b1": {"min": 0},
        "dv.A1": {"fixed": False},
        "dbar.A10": {"tie": "ubar.A10"},
        "sv.A6": {"prior": [0, 0.1]},
    }
    free = {v.name: v for v in space(degree=12, parameters=settings).variables}
    assert "dv.A1" in free and not {"g.A14", "dbar.A10"} & free.keys()
    assert (free["g.B1"].lower, free["sv.A6"].prior_width) == (0, 0.1)
    assert free["uv.A12"].prior_width == pytest.approx(free["uv.A3"].prior_width / 10)


@pytest.mark.parametrize("name", ["chebyshev", "flexible"])
def test_all_priors_scale_together(name):
    own = {"g.A2": Setting(prior=(4, 1))}
    usual, wide = (parametrise(form_of(name), own, prior_scale=k).variables for k in (1, 2))
    assert [2 * v.prior_width for v in usual] == [v.prior_width for v in wide]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"degree": 13}, "degree"),
        ({"degree": 6, "form": "flexible"}, "no degree"),
        ({"factor": "power"}, "own factor"),
        ({"parameters": {"uv.A9": 0.1}}, "has no"),
        ({"parameters": {"ubar.A1": -0.6}}, "outside"),
    ],
)
def test_mistakes(keys, words):
    with pytest.raises(InputError, match=words):
        space(**keys)


@pytest.mark.parametrize(("name", "mc"), [("NNPDF40_nnlo_as_01180", 1.51), ("PDF4LHC21_mc", 1.4)])
def test_it_imitates_modern_sets(outside_data, name, mc):
    """At 100 GeV, far above the scale where they are matched. NNPDF's charm is fitted."""
    card = {"theory": {"order": "NNLO", "mc": mc, "mb": 4.92}, "input": {"form": "chebyshev"}}
    problem, pdf = _pose(read_card(card), (), ()), lhapdf.read(outside_data / "lhapdf" / name)
    inputs = problem.parametrisation.inputs(Taylor.constant(closest(problem, pdf))).value
    x = np.geomspace(1e-4, 0.3, 15)
    ours = evolved((problem.theories[0], problem.q0, inputs.reshape(7, -1)), x, 100.0)[0]
    for parton, tolerance in (("g", 0.02), ("u", 0.02), ("d", 0.03), ("ubar", 0.04), ("s", 0.07)):
        own = flavours.combination(parton)
        assert own @ ours == pytest.approx(own @ pdf.xf(x, 100.0)[0], rel=tolerance)
