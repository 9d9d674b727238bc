import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.integrate import quad

from pdfmpi import InputError
from pdfmpi.assembly.theory import parametrisation_of
from pdfmpi.cards.reader import read_card
from pdfmpi.partons import published
from pdfmpi.partons.forms import SumRuleError
from pdfmpi.support.taylor import Taylor

FACTORS = {
    "power": lambda x, a: 1 + a[3] * x ** a[4],
    "polynomial": lambda x, a: 1 + a[3] * x**0.5 + a[4] * x,
    "exponential": lambda x, a: np.exp(a[3] * x**0.5 + a[4] * x + a[5] * x**1.5 + a[6] * x**2),
}


def sums(values, factor):
    """The numbers of uv and dv and the momentum, by adaptive quadrature."""

    def integral(name, power):
        a = [values.get(f"{name}.A{k}", 0.0) for k in range(7)]
        rule = {"weight": "alg", "wvar": (a[1] + power, a[2]), "epsabs": 1e-11, "limit": 200}
        return a[0] * quad(FACTORS[factor], 0, 1, args=(a,), **rule)[0]

    sea = ["s", "sea"] if "sea.A0" in values else ["s", "ubar", "dbar"]
    momentum = sum(integral(name, 0) for name in ["uv", "dv", "g", *sea, *sea])
    return integral("uv", -1), integral("dv", -1), momentum


def space(**section):
    return parametrisation_of(read_card({"input": section}))


def test_the_published_sets_nearly_keep_the_sum_rules():
    assert len(published.names()) == 9
    assert sums(published.parameters("S0"), "power") == pytest.approx((1.9998, 1, 1.0003), abs=1e-4)
    for name in published.names():
        assert sums(published.parameters(name), "power") == pytest.approx((2, 1, 1), abs=0.004)


@given(st.sampled_from(["paper", "flexible"]), st.sampled_from(list(FACTORS)), st.integers(0, 9999))
def test_sum_rules_hold_exactly(form, factor, seed):
    own = space(form=form, factor=factor)
    start, lower, upper = np.array([(v.start, v.lower, v.upper) for v in own.variables]).T
    theta = np.clip(start + np.random.default_rng(seed).normal(0, 0.15, start.size), lower, upper)
    try:
        values = dict(zip(own.form.names, own.parameters(theta), strict=True))
    except SumRuleError:
        assume(False)
    assert sums(values, factor) == pytest.approx((2, 1, 1), rel=1e-8)
    if factor == "exponential":
        inputs = own.inputs(Taylor.constant(theta)).value.reshape(6, -1)
        assert np.all(inputs > 0) and np.all(inputs[2:4] >= inputs[:2])


def test_the_card_fixes_frees_ties_and_bounds():
    assert len(space(form="paper").variables) == 16
    own = space(
        form="paper",
        parameters={
            "g": {"A2": {"fixed": False, "min": 2, "max": 9, "prior": [4, 1]}},
            "uv.A2": {"value": 3.0, "fixed": True},
            "dv.A2": {"tie": "uv.A3", "times": 0.5},
            "s.A0": {"fixed": False},
        },
    )
    free = {variable.name: variable for variable in own.variables}
    assert {"g.A2", "ln(s.A0)"} <= free.keys() and not {"uv.A2", "dv.A2"} & free.keys()
    assert (free["g.A2"].lower, free["g.A2"].upper, free["g.A2"].prior_mean) == (2, 9, 4)
    theta = np.array([variable.start for variable in own.variables])
    values = dict(zip(own.form.names, own.parameters(theta), strict=True))
    assert (values["uv.A2"], values["dv.A2"]) == (3.0, values["uv.A3"] / 2)
    assert values["s.A0"] == pytest.approx(0.2 * values["sea.A0"])


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"glu.A1": 1}, "Did you mean 'g.A1'"),
        ({"uv.A0": 1}, "sum rules set"),
        ({"ubar.A1": {"tie": "dbar.A1"}}, "circle"),
        ({"dbar.A1": 0.1}, "cut the tie"),
        ({"g.A1": {"tie": "ubar.A0"}}, "only to another A0"),
        ({"g.A1": {"min": 1, "max": 0}}, "min must be below max"),
        ({"g.A1": {"value": 2, "max": 1}}, "outside"),
    ],
)
def test_mistakes_in_parameters(parameters, words):
    with pytest.raises(InputError, match=words):
        space(parameters=parameters)
