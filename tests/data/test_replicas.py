import numpy as np
import pytest
from direct import team_for

from pdfmpi.data.replicas import pseudo_data
from pdfmpi.fit.chi2 import Chi2
from pdfmpi.support.taylor import Taylor

SETS = "BCDMS_NC_NOTFIXED_P_EM-F2", "BCDMS_NC_NOTFIXED_D_EM-F2"


def replicas(count, **treatment):
    card = {"cuts": {"q2_min": 100.0}, "data": [{"name": name} | treatment for name in SETS]}
    real, rng = team_for(card).evaluator.problem.experiments, np.random.default_rng(1)
    return real, [pseudo_data(real, [e.values for e in real], rng) for _ in range(count)]


@pytest.mark.parametrize("fitted", ["uncorrelated", "correlated"])
def test_the_chi2_that_judges_has_one_per_point(fitted):
    real, drawn = replicas(300, chi2=fitted, judge="correlated")
    for k, experiment in enumerate(real):
        truth, n = experiment.values, experiment.values.size
        chi2 = [
            Chi2.of(own[k], "correlated", truth, False)(Taylor.constant(truth)).chi2
            for own in drawn
        ]
        assert np.mean(chi2) == pytest.approx(n, abs=3.5 * np.sqrt(2 * n / len(drawn)))


def test_sets_that_are_fitted_apart_still_share_their_sources():
    real, drawn = replicas(300, chi2="uncorrelated")
    shifts = [
        [np.mean(e.values / r.values) for e, r in zip(own, real, strict=True)] for own in drawn
    ]
    (whole,), _ = replicas(0)
    weights = np.array(
        [np.concatenate([(e is r) / r.values / r.values.size for r in real]) for e in real]
    )
    expected = weights @ Chi2.of(whole, "correlated", None, False).covariance.full() @ weights.T
    assert len(real) == 2
    assert np.cov(np.transpose(shifts)) == pytest.approx(expected, rel=0.3)
