import hoppet_reference
import numpy as np
import pytest
from direct import NLO, NNLO, TOY, TOY_Q0, evolution, toy_partons
from hypothesis import given
from hypothesis import strategies as st

from pdfmpi.partons import published
from pdfmpi.qcd import flavours, matching, splitting, xgrid
from pdfmpi.qcd.evolution import Evolution
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.qcd.theory import Theory, just_above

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
    scales = [1.35, 2.0, 4.4, 5.2, 91.0, 1e4]
    theirs = of_hoppet(hoppet_reference.evolve(theory, q0), theory, scales)
    ours = Evolution(theory, q0).partons(published.inputs("S0"), scales) @ xgrid.interpolator(X).T
    assert np.max(np.abs(ours - theirs) / sizes(theirs)) < 1e-4


def of_hoppet(hoppet, theory, scales):
    assert theory.coupling(scales) == pytest.approx([hoppet.AlphaS(q) for q in scales], rel=1e-7)
    return np.array([[hoppet.Eval(x, q)[1:-1] for x in X] for q in scales]).transpose(0, 2, 1)


def sizes(partons):
    return np.maximum(np.abs(partons), 1e-4 * np.abs(partons).max(axis=1, keepdims=True))


def with_asymmetry():
    return np.vstack([published.inputs("S0"), hoppet_reference.strange_asymmetry(xgrid.nodes())])


@pytest.mark.parametrize(
    ("theory", "q0"), [(NNLO, 1.0), (NNLO, NNLO.mc), (Theory("NNLO", 0.116, mc=1.51, mb=4.92), 1.0)]
)
def test_against_hoppet_at_nnlo(theory, q0):
    """Heavy quarks start with zeros in x. Beside a zero, the larger side sets the size."""
    scales = [theory.mc * 1.0001, 1.6, 2.0, 4.4, theory.mb * 1.0001, 5.2, 91.0, 1e4]
    hoppet = hoppet_reference.evolve(theory, q0, hoppet_reference.s0_with_asymmetry)
    theirs = of_hoppet(hoppet, theory, scales)
    ours = evolution(theory, q0).partons(with_asymmetry(), scales) @ xgrid.interpolator(X).T
    size, crossing = sizes(theirs), theirs[..., 1:] * theirs[..., :-1] < 0
    across = np.maximum(size[..., 1:], size[..., :-1]) * crossing
    size[..., 1:] = np.maximum(size[..., 1:], across)
    size[..., :-1] = np.maximum(size[..., :-1], across)
    assert np.max(np.abs(ours - theirs) / size) < 1e-4
    for quark in "scb":  # far smaller than the quarks themselves
        difference = flavours.combination(quark) - flavours.combination(f"{quark}bar")
        expected = difference @ theirs[-2]
        assert difference @ ours[-2] == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())


def test_the_toy_pdf(outside_data):
    table = np.loadtxt(outside_data / "reference/nnlo/toy_pdf.csv", delimiter=",", skiprows=1)
    x, q, alpha_s, theirs = *table.T[:3], table[:, 3:]
    ours = np.einsum("pai,pi->pa", toy_partons(q), xgrid.interpolator(x))
    assert np.max(np.abs(ours - theirs) / sizes(theirs)) < 1e-4
    assert TOY.coupling([TOY_Q0, *q]) == pytest.approx([0.35, *alpha_s], rel=1e-6)


@pytest.mark.parametrize("theory", [NLO, NNLO])
@pytest.mark.parametrize("n_input", [6, 7])
def test_the_ways_to_evolve_and_their_transposes_agree(theory, n_input):
    rng, scales = np.random.default_rng(0), np.array([30.0, 1.1, 2.0, 1.3, just_above(1.3), 7.0])
    inputs, weights = with_asymmetry()[:n_input], rng.normal(size=(6, 11, xgrid.SIZE))
    partons = evolution(theory).partons(inputs, scales)
    assert evolution(theory).operators(scales).partons(inputs) == pytest.approx(partons, abs=1e-9)
    pulled = evolution(theory).pull_back(weights, scales, n_input)
    assert np.tensordot(pulled, inputs) == pytest.approx((weights * partons).sum(axis=(1, 2)))


def test_a_quark_appears_just_above_its_mass():
    for quark, mass in (("c", NNLO.mc), ("b", NNLO.mb)):
        scales = [mass * (1 - 1e-9), mass, just_above(mass), mass * (1 + 1e-9)]
        partons = evolution(NNLO).partons(published.inputs("S0"), scales)
        assert partons[[1, 2]] == pytest.approx(partons[[0, 3]], rel=1e-5, abs=1e-6)
        heavy = flavours.combination(quark) @ partons
        assert np.abs(heavy[1]).max() == 0 and np.abs(heavy[2]).max() > 1e-2


def test_the_lambda_form():
    theory = Theory(running="lambda")
    assert theory.lambdas == pytest.approx({5: 0.226, 4: 0.3256, 3: 0.3722}, abs=5e-4)
    assert theory.coupling([1.0, 91.187]) == pytest.approx([0.514, 0.118], rel=1e-3)


@pytest.mark.parametrize("running", ["exact", "lambda"])
def test_the_third_coefficient_of_the_beta_function(running):
    """Far up, where the terms that the truncated formula leaves out have died away."""
    logs = 1e5 + np.array([-100, 0, 100])  # ln(Q²/Λ²), beyond any Q that a float holds
    before, a, after = Theory("NNLO", running=running)._running(logs, 5) / (4 * np.pi)
    slope = (1 / after - 1 / before) / 200
    mean = (before + 4 * a + after) / 6
    assert (slope - 23 / 3 - 116 / 3 * mean) / a**2 == pytest.approx(9769 / 54, rel=0.03)


@given(
    st.floats(0.105, 0.125),
    st.sampled_from(["exact", "lambda"]),
    st.sampled_from(["LO", "NLO", "NNLO"]),
)
def test_the_coupling_falls_and_jumps_only_at_nnlo(alpha_s, running, order):
    theory = Theory(order, alpha_s, running)
    assert np.all(np.diff(theory.coupling(np.geomspace(1, 1e5, 50))) < 0)
    for mass in (theory.mc, theory.mb):
        below, above = theory.coupling([mass, just_above(mass)]) / (4 * np.pi)
        assert above == pytest.approx(below + (order == "NNLO") * 14 / 3 * below**3, rel=1e-9)


@pytest.mark.parametrize(("theory", "tolerance"), [(NLO, 5e-5), (NNLO, 1e-4)])
def test_evolution_conserves_momentum_and_valence_numbers(theory, tolerance):
    """At NNLO the fits to the splitting functions set the limit."""
    x = xgrid.nodes()
    inputs = np.outer([2, 1, 3, 2, 0.5, 4], x**1.5 * (1 - x) ** 4)  # nothing below the grid
    partons = evolution(theory).partons(inputs, [1.0, 1.3, 1.31, 3.0, 4.5, 4.51, 100.0])
    t, dt = gauss(2000)
    points, d_log = xgrid.X_MIN**t, -np.log(xgrid.X_MIN) * dt
    values = partons @ xgrid.interpolator(points).T
    momentum = values.sum(axis=1) @ (points * d_log)
    first, second = partons.sum(axis=1)[:, :2].T  # what has flowed below the grid, as a power law
    momentum += x[0] * first / (1 + np.log(second / first) / np.log(x[1] / x[0]))
    numbers = flavours.combination("uv") @ values @ d_log
    assert momentum == pytest.approx(momentum[0], rel=tolerance)
    assert numbers == pytest.approx(numbers[0], rel=tolerance)


def moment(kernel, n):
    t, dt = gauss(200, 4)
    z, dz = np.concatenate([t / 2, 1 - np.maximum(t / 2, 1e-14)]), np.tile(dt / 2, 2)
    return (kernel.real(z) * z ** (n - 1) - kernel.singular(z)) @ dz + kernel.delta


@pytest.mark.parametrize(("loops", "tolerance"), [(1, 1e-7), (2, 1e-7), (3, 0.02)])
@pytest.mark.parametrize("nf", [3, 4, 5])
def test_moments_of_the_splitting_functions(loops, tolerance, nf):
    """The three-loop fits are good to 0.1%, and the moments that cancel are 20 to 100."""
    p = splitting.BY_ORDER[loops - 1](nf)
    numbers = moment(p.minus, 1), moment(p.valence, 1)
    momenta = moment(p.qq, 2) + moment(p.gq, 2), moment(p.qg, 2) + moment(p.gg, 2)
    assert numbers + momenta == pytest.approx((0, 0, 0, 0), abs=tolerance)


def test_moments_of_the_matching():
    a = matching.TWO_LOOP
    exact = moment(a.qq, 1), moment(a.qq, 2) + moment(a.hq, 2) + moment(a.gq, 2)
    assert exact == pytest.approx((0, 0), abs=1e-7)
    assert moment(a.hg, 2) == pytest.approx(-moment(a.gg, 2), rel=1e-3)  # hg is a fit
