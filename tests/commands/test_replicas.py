"""Commands that fit pseudo-data, and how they resume."""

import json
import signal

import numpy as np
import pytest
from neopdf.pdf import PDF
from running import SMALL, command, kill, pdfmpi, refusal, start, summary_of, wait_for

import pdfmpi as api
from pdfmpi.commands import replicas
from pdfmpi.partons.evolved import at_usual_scale
from pdfmpi.qcd import flavours
from pdfmpi.store import folder

ONE_SCAN = {"scan": [{"name": "up", "parton": "u", "x": 0.3, "q": 10, "reach": 9, "cap": 60}]}
SET_ONE_SCAN = "--set", 'scan=[{name="up", parton="u", x=0.3, q=10, reach=9, cap=60}]'


def closure(out, replicas, **options):
    return api.closure(SMALL, out, replicas=replicas, overrides=ONE_SCAN, quiet=True, **options)


def saved(ledger):
    return {path.name: path.stat().st_mtime_ns for path in ledger.glob("replica_*.json")}


@pytest.mark.slow
def test_a_stopped_closure_test_goes_on_with_other_ranks(tmp_path):
    words, ledger = ("closure", SMALL, "-o", tmp_path, *SET_ONE_SCAN), tmp_path / "closure.replicas"
    job = start(command(*words, "--replicas", 1000))
    try:
        wait_for(lambda: saved(ledger))
        job.send_signal(signal.SIGSTOP)
        assert "in use" in refusal(*words, "--force")
        job.send_signal(signal.SIGTERM)
        job.send_signal(signal.SIGCONT)
        assert job.wait(60) == 75
    finally:
        kill(job)
    before = saved(ledger)
    assert not (tmp_path / "closure.json").exists()
    pdfmpi(*words, "--replicas", count := len(before) + 3, ranks=2)
    assert before.items() < saved(ledger).items() and (tmp_path / "closure.pdf").exists()
    assert json.loads((tmp_path / "closure.json").read_text()) == closure(tmp_path / "b", count)


def test_replicas_of_another_card_or_other_options_are_not_mixed_in(tmp_path):
    first, ledger = closure(tmp_path, 2), tmp_path / "closure.replicas"
    for options, named in (({"inconsistent": "BCDMS"}, "--incons"), ({"valleys": False}, "--no-v")):
        with pytest.raises(api.InputError, match=f"differs in .*{named}.*--force"):
            closure(tmp_path, 2, **options)
    with pytest.raises(api.InputError, match=r"fit\.seed"):
        api.closure(SMALL, tmp_path, overrides=ONE_SCAN | {"fit.seed": 2})
    (ledger / "replica_0001.json").write_text('[{"central": 0.')
    assert closure(tmp_path, 2) == first
    unchecked = closure(tmp_path, 1, valleys=False, force=True)
    assert list(saved(ledger)) == ["replica_0000.json"]
    assert unchecked["scans"]["up"]["fits"] == first["scans"]["up"]["fits"][:1]  # it has one valley
    (ledger / "fit.nc").unlink()
    with pytest.raises(api.InputError, match=r"closure\.json exists"):
        closure(tmp_path, 1)


@pytest.mark.slow
def test_a_full_disk_is_no_failed_replica(tmp_path):
    """The master saves other ranks' replicas in the midst of its own."""
    closure(tmp_path, 1)
    (tmp_path / "closure.replicas/replica_0001.json").mkdir()
    words = "closure", SMALL, "-o", tmp_path, *SET_ONE_SCAN, "--replicas", 20
    assert "Cannot write" in pdfmpi(*words, ranks=2, code=1).stderr
    files = (tmp_path / "closure.replicas").glob("replica_*.json")
    assert all(json.loads(path.read_text()) for path in files if path.is_file())


def files(place):
    return {path.name: path.read_bytes() for path in place.iterdir()}


@pytest.mark.slow
def test_a_monte_carlo_set(small_run, tmp_path, monkeypatch):
    ours = api.replicas(small_run, tmp_path, replicas=2, quiet=True)
    before = saved(tmp_path / "replicas.fits")
    assert (
        pdfmpi("replicas", small_run, "-o", tmp_path, "--replicas", 4, ranks=2).stdout
        == f"{ours}\n"
    )
    assert before.items() < saved(tmp_path / "replicas.fits").items()
    assert files(ours) == files(api.replicas(small_run, tmp_path / "b", replicas=4, quiet=True))
    info = (ours / "replicas.info").read_text()
    assert "ErrorType: replicas" in info and "NumMembers: 5" in info and "delta chi2 = 1" in info
    monkeypatch.setenv("NEOPDF_DATA_PATH", str(tmp_path))
    mean, *values = (PDF.mkPDF("replicas", k).xfxQ2(2, 0.3, 100.0) for k in range(5))
    assert mean == pytest.approx(np.mean(values), rel=1e-7)
    up = summary_of(small_run)["scans"]["up"]
    assert 0.3 < np.sqrt(np.mean((np.array(values) - up["central"]) ** 2)) / up["sigma"] < 2.5


@pytest.mark.slow
def test_each_replica_is_evolved_with_its_own_alpha_s(tmp_path, monkeypatch):
    free = {"scan": [], "fit.free_alpha_s": True, "observable": [{"name": "alpha_s"}]}
    api.run(SMALL, tmp_path, overrides=free, report=False, quiet=True)
    members = []
    monkeypatch.setattr(replicas, "write_set", lambda _, own, *args, **keys: members.extend(own))
    api.replicas(tmp_path, tmp_path, replicas=100, quiet=True)
    result, values = folder.load(tmp_path), np.array([own[0].alpha_s for own in members[1:]])
    pulls = (values - result.fit.alpha_s) / result.observable_covariance([0]).item() ** 0.5
    assert pulls.std() == pytest.approx(1, abs=3 / 200**0.5)
    assert pulls.mean() == pytest.approx(0, abs=0.4)


@pytest.mark.slow
def test_a_failed_replica_is_replaced_and_another_run_refused(small_run, tmp_path):
    ours = api.replicas(small_run, tmp_path, replicas=2, quiet=True)
    second = files(ours)["replicas_0002.dat"]
    (tmp_path / "replicas.fits/replica_0000.json").write_text("null")
    api.replicas(small_run, tmp_path, replicas=2, quiet=True)
    assert files(ours)["replicas_0001.dat"] == second and len(files(ours)) == 4
    assert b"1 more replicas did not converge" in files(ours)["replicas.info"]
    other = {"scan": [], "cuts.q2_min": 12}
    api.run(SMALL, tmp_path / "other", overrides=other, report=False, quiet=True)
    with pytest.raises(api.InputError, match=r"cuts\.q2_min.*its best fit"):
        api.replicas(tmp_path / "other", tmp_path, quiet=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"fit.normalisations": "floating", "data.BCDMS_NC_NOTFIXED_P_EM-F2.weight": 0.25},
    ],
)
def test_replicas_spread_as_delta_chi2_of_one(tmp_path, monkeypatch, overrides):
    """By the Hessian, about the best fit, for observables that are nearly linear."""
    places = {"u": (0.3, 10.0), "d": (0.2, 10.0), "g": (0.05, 100.0)}
    entries = [
        {"name": f"x{name}", "parton": name, "x": x, "q": q} for name, (x, q) in places.items()
    ]
    overrides = overrides | {"scan": [], "observable": entries}
    api.run(SMALL, tmp_path, overrides=overrides, report=False, quiet=True)
    members, count = [], 400
    monkeypatch.setattr(replicas, "write_set", lambda _, own, *args, **keys: members.extend(own))
    api.replicas(tmp_path, tmp_path, replicas=count, quiet=True)
    result = folder.load(tmp_path)
    sigmas = np.sqrt(np.diag(result.observable_covariance(range(len(places)))))
    for (name, (x, q)), record, sigma in zip(
        places.items(), result.observables, sigmas, strict=True
    ):
        values = [flavours.combination(name) @ at_usual_scale(own, x, q) for own in members[1:]]
        pulls = (np.ravel(values) - record.value) / sigma
        assert pulls.std() == pytest.approx(1, abs=3 / (2 * count) ** 0.5)
        assert pulls.mean() == pytest.approx(0, abs=0.25)
