import hoppet_reference
import numpy as np
import pytest
from direct import NLO, evolution
from hypothesis import given
from hypothesis import strategies as st

from pdfmpi.partons import published
from pdfmpi.qcd import flavours, splitting, xgrid
from pdfmpi.qcd.evolution import Evolution
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.qcd.theory import Theory

X = np.concatenate([np.geomspace(1e-5, 0.1, 25), np.linspace(0.12, 0.7, 30)])


@pytest.mark.parametrize(
    ("theory", "q0"),
    [
        (NLO, 1.0),
        (NLO, 1.3),
        (Theory("LO", 0.125), 1.0),
        (Theory(alpha_s=0.112, mc=1.5, mb=5.0), 1.0),
        (Theory(alpha_s=0.122, mc=1.1, mb=4.2), 1.05),
    ],
)
def test_against_hoppet(theory, q0):
    """Within 1e-4, for every flavour above 1e-4 of the largest at that x."""
    hoppet, scales = hoppet_reference.evolve(theory, q0), [1.35, 2.0, 4.4, 5.2, 91.0, 1e4]
    theirs = np.array([[hoppet.Eval(x, q)[1:-1] for x in X] for q in scales]).transpose(0, 2, 1)
    ours = Evolution(theory, q0).partons(published.inputs("S0"), scales) @ xgrid.interpolator(X).T
    floor = 1e-4 * np.abs(theirs).max(axis=1, keepdims=True)
    assert np.max(np.abs(ours - theirs) / np.maximum(np.abs(theirs), floor)) < 1e-4
    assert theory.coupling(scales) == pytest.approx([hoppet.AlphaS(q) for q in scales], rel=1e-7)


def test_the_lambda_form():
    theory = Theory(running="lambda")
    assert theory.lambdas == pytest.approx({5: 0.226, 4: 0.3256, 3: 0.3722}, abs=5e-4)
    assert theory.coupling([1.0, 91.187]) == pytest.approx([0.514, 0.118], rel=1e-3)


@given(
    st.floats(0.105, 0.125), st.sampled_from(["exact", "lambda"]), st.sampled_from(["LO", "NLO"])
)
def test_the_coupling_falls_and_is_continuous(alpha_s, running, order):
    theory = Theory(order, alpha_s, running)
    assert np.all(np.diff(theory.coupling(np.geomspace(1, 1e5, 50))) < 0)
    for mass in (theory.mc, theory.mb):
        assert theory.coupling(mass * (1 + 1e-12)) == pytest.approx(theory.coupling(mass), rel=1e-9)


def test_evolution_conserves_momentum_and_valence_numbers():
    x = xgrid.nodes()
    inputs = np.outer([2, 1, 3, 2, 0.5, 4], x**1.5 * (1 - x) ** 4)  # nothing below the grid
    partons = evolution().partons(inputs, [1.0, 3.0, 100.0])
    t, dt = gauss(2000)
    points, d_log = xgrid.X_MIN**t, -np.log(xgrid.X_MIN) * dt
    values = partons @ xgrid.interpolator(points).T
    momentum = values.sum(axis=1) @ (points * d_log)
    first, second = partons.sum(axis=1)[:, :2].T  # what has flowed below the grid, as a power law
    momentum += x[0] * first / (1 + np.log(second / first) / np.log(x[1] / x[0]))
    numbers = flavours.combination("uv") @ values @ d_log
    assert momentum == pytest.approx(momentum[0], rel=5e-5)
    assert numbers == pytest.approx(numbers[0], rel=5e-5)


@pytest.mark.parametrize("functions", splitting.BY_ORDER)
@pytest.mark.parametrize("nf", [3, 4, 5])
def test_moments_of_the_splitting_functions(functions, nf):
    t, dt = gauss(200, 4)
    z, dz = np.concatenate([t / 2, 1 - np.maximum(t / 2, 1e-14)]), np.tile(dt / 2, 2)

    def moment(kernel, n):
        return (kernel.real(z) * z ** (n - 1) - kernel.singular(z)) @ dz + kernel.delta

    p = functions(nf)
    sums = moment(p.minus, 1), moment(p.qq, 2) + moment(p.gq, 2), moment(p.qg, 2) + moment(p.gg, 2)
    assert sums == pytest.approx((0, 0, 0), abs=1e-7)
