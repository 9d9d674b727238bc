"""The compiled derivatives, with every instruction set that this processor has."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import run_small, summary_of

from pdfmpi._kernels.taylor import use_instructions
from pdfmpi.support import vector
from pdfmpi.support.taylor import Exponentials, Matrix, Taylor, concatenate, packed, pull_back


@pytest.fixture(scope="module", params=vector.NAMES)
def _instructions(request):
    level = vector.NAMES.index(request.param)
    available = use_instructions(level) == level
    try:
        if not available:
            pytest.skip(f"this processor has no {request.param}")
        yield
    finally:
        use_instructions(vector.instructions())


@pytest.mark.usefixtures("_instructions")
@given(st.integers(0, 19), st.integers(1, 19), st.integers(1, 30), st.sampled_from([0.1, 1]))
def test_products_equal_numpys(n, k, columns, filled):
    rng = np.random.default_rng(n + 20 * k)
    matrix, data = rng.normal(size=(n, k)), rng.normal(size=(k, columns))
    matrix *= (rng.random((n, k)) < filled) * (rng.random(k) < 0.8)
    given_data, stored = Taylor(data), pickle.loads(pickle.dumps(Matrix(matrix)))
    product, weights = given_data.mapped(stored), rng.normal(size=n)
    assert product.data == pytest.approx(matrix @ data, abs=1e-13)
    assert pull_back(product, weights, given_data)[1] == pytest.approx(weights @ matrix, abs=1e-13)
    assert given_data.gram(given_data) == pytest.approx(data.T @ data, abs=1e-13)
    assert given_data.norm(Matrix(matrix.T)) == pytest.approx(np.linalg.norm(matrix @ data[:, 0]))


@pytest.mark.usefixtures("_instructions")
@given(st.integers(1, 200), st.integers(1, 30), st.sampled_from(["full", "gaps", "lower"]))
def test_long_products_skip_only_zeros(k, columns, shape):
    rng = np.random.default_rng(k)
    matrix, data = (
        rng.normal(size=(k if shape == "lower" else 19, k)),
        rng.normal(size=(k, columns)),
    )
    if shape == "lower":
        matrix = np.tril(matrix)
    elif shape == "gaps":
        matrix *= rng.random(k) < 0.7
    # As for input distributions: each block of rows depends on few variables, and one row on all.
    data *= np.arange(k)[:, None] // 64 % 3 == np.arange(columns) // 5 % 3
    data[rng.integers(k)] = 1
    own = Taylor(data)
    assert own.mapped(Matrix(matrix)).data == pytest.approx(matrix @ data, abs=1e-12)
    assert own.gram(own) == pytest.approx(data.T @ data, abs=1e-12)
    assert own.gram(Taylor(data[::-1])) == pytest.approx(data.T @ data[::-1], abs=1e-12)


@pytest.mark.usefixtures("_instructions")
@given(st.integers(1, 20), st.integers(1, 70))
def test_packed_forms_equal_whole_ones(count, m):
    rng = np.random.default_rng(count + 20 * m)
    forms, data = rng.normal(size=(count, m, m)), rng.normal(size=(m, 7))
    forms = (forms + forms.swapaxes(1, 2)).astype(np.float32).astype(float)
    z, slopes, weights = data[:, 0], data[:, 1:], rng.normal(size=count)
    result, summed = Taylor(data).quadratic(packed(forms)), np.tensordot(weights, forms, 1)
    assert result.value == pytest.approx(forms @ z @ z, abs=1e-10)
    assert result.jacobian == pytest.approx(2 * forms @ z @ slopes, abs=1e-10)
    assert pull_back(result, weights)[0] == pytest.approx(2 * slopes.T @ summed @ slopes, abs=1e-10)


@pytest.mark.usefixtures("_instructions")
@given(st.integers(2, 22), st.integers(0, 999))
def test_every_operation_against_complex_steps(size, seed):
    rng = np.random.default_rng(seed)
    theta, constants = rng.uniform(0.5, 1.5, size), rng.uniform(1, 2, 5)
    exponents, factors = rng.normal(size=(2, 9, 1 + size)) / max(3, size / 2)
    sums, forms = rng.normal(size=(5, 9)), rng.normal(size=(5, 5, 5))
    forms = (forms + forms.swapaxes(1, 2)).astype(np.float32).astype(float)

    def rest(p, a, b, exp, log, join, blend):
        c = (constants - a) * p[0:1] / (2.0 + b * b) + p[1:2] ** 1.5 * constants
        ends = c[1:3] ** 1, b[4:5] ** 0, blend(join([a, c]), b[1:3] / 7.0), blend(a, c)
        return join([exp(-c / 9) - 3.0 / p[1:2], log(1.0 + a * a), *ends])

    def blend(values, shares):
        return shares @ values.reshape(len(shares), -1)

    def plain(p):
        a = sums @ (factors @ np.append(1, p) * np.exp(exponents @ np.append(1, p)))
        return rest(p, a, forms @ a @ a, np.exp, np.log, np.concatenate, blend)

    def gradient(p):
        return np.array([weights @ plain(p + 1e-20j * step).imag / 1e-20 for step in np.eye(size)])

    p = Taylor(np.column_stack([theta, np.eye(size)]))
    a = p.exponentials(Exponentials(exponents, factors, Matrix(sums)))
    b = a.quadratic(packed(forms))
    result = rest(p, a, b, Taylor.exp, Taylor.log, concatenate, Taylor.blended)
    weights = rng.normal(size=len(result))
    curvature, on_p = pull_back(result, weights, p)
    assert result.value == pytest.approx(plain(theta), rel=1e-12)
    assert weights @ result.jacobian == pytest.approx(gradient(theta), rel=1e-9)
    assert on_p == pytest.approx(gradient(theta), rel=1e-9)
    steps = 1e-6 * np.eye(size)
    expected = np.array([gradient(theta + step) - gradient(theta - step) for step in steps]) / 2e-6
    assert curvature == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())


def test_shapes_are_checked_before_memory_is_touched():
    three, other = Taylor(np.ones((3, 2))), Taylor(np.ones((3, 5)))
    for mistake in (
        lambda: three + np.ones(2),
        lambda: three * other,
        lambda: three.gram(other),
        lambda: three.blended(other),
        lambda: three.blended(three[:2]),
        lambda: concatenate([three, other]),
        lambda: three.mapped(Matrix(np.ones((2, 4)))),
        lambda: three.quadratic(packed(np.ones((1, 5, 5)))),
        lambda: three.quadratic(packed(np.ones((1, 3, 3))).astype(float)),
        lambda: pull_back(three, np.ones(4)),
    ):
        with pytest.raises(ValueError):
            mistake()
    with pytest.raises(IndexError):
        three[3]


@pytest.mark.slow
def test_the_portable_code_gives_the_same_bounds(small_run, tmp_path):
    portable = run_small(tmp_path, env={"PDFMPI_VECTOR": "portable"})
    for name, scan in summary_of(small_run)["scans"].items():
        assert portable["scans"][name]["strict"] == pytest.approx(scan["strict"], rel=1e-6)
