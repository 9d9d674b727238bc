from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from direct import team_for
from hypothesis import given
from hypothesis import strategies as st
from running import SMALL

from pdfmpi.errors import RunError
from pdfmpi.fit.best import Attempt, best_fit, fit_from, seeded_start, twins, with_normalisations
from pdfmpi.support.taylor import Taylor


@cache
def crowded():
    """The quarks leave the gluon little momentum, and one variable has little room."""
    parameters = {"ubar.A0": {"value": 0.55}, "uv.A2": {"value": 3.0, "min": 2.9, "max": 3.1}}
    overrides = {f"input.parameters.{name}": entry for name, entry in parameters.items()}
    return team_for(SMALL, overrides).evaluator.problem


@given(st.integers(1, 10**6))
def test_a_seeded_start_is_a_new_pdf_inside_the_limits(number):
    problem = crowded()
    start, n = seeded_start(problem, number), problem.n_form
    assert np.array_equal(seeded_start(problem, 0), problem.column("start"))
    assert np.array_equal(start, seeded_start(problem, number))
    assert np.all(start[:n] != problem.column("start")[:n])
    assert np.all((problem.column("lower") < start) & (start < problem.column("upper")))
    assert np.isfinite(problem.parametrisation.inputs(Taylor.constant(start[:n])).value).all()
    other = replace(problem, options=replace(problem.options, seed=2))
    assert not np.array_equal(start, seeded_start(other, number))


def test_fits_from_seeded_starts_find_the_best_fit():
    team = team_for(SMALL)
    attempts = [fit_from(team, seeded_start(team.evaluator.problem, k)) for k in (0, 1, 3)]
    assert np.array_equal(with_normalisations(team, attempts[0]), best_fit(team))
    assert [a.chi2 for a in attempts] == pytest.approx([attempts[0].chi2] * 3, abs=1e-3)


def test_only_starts_that_meet_go_on_as_one():
    ends = (90.0, "stalled"), (90.0, None), (90.001, None), (90 + 1e-8, None), (90.001, None)
    assert twins([Attempt(np.zeros(1), *end) for end in ends]) == {1: 1, 2: 2, 3: 1, 4: 2}


def test_a_start_with_no_pdf_is_reported():
    team = team_for(SMALL)
    start = seeded_start(team.evaluator.problem, 0)
    start[team.evaluator.problem.index["ln(ubar.A0)"]] = 5.0
    attempt = fit_from(team, start)
    assert attempt.chi2 == np.inf and "no PDF at the start" in attempt.failure
    with pytest.raises(RunError, match="did not converge"):
        with_normalisations(team, attempt)
