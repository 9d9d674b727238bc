"""Commands that fit pseudo-data, and how they resume."""

import json
import signal

import pytest
from running import SMALL, command, kill, pdfmpi, refusal, start, wait_for

import pdfmpi as api

ONE_SCAN = {"scan": [{"name": "up", "parton": "u", "x": 0.3, "q": 10, "reach": 9, "cap": 60}]}
SET_ONE_SCAN = "--set", 'scan=[{name="up", parton="u", x=0.3, q=10, reach=9, cap=60}]'


def closure(out, replicas, **options):
    return api.closure(SMALL, out, replicas=replicas, overrides=ONE_SCAN, quiet=True, **options)


def saved(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("replica_*.json")}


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


def test_a_full_disk_is_no_failed_replica(tmp_path):
    """The master saves other ranks' replicas in the midst of its own."""
    closure(tmp_path, 1)
    (tmp_path / "closure.replicas/replica_0001.json").mkdir()
    words = "closure", SMALL, "-o", tmp_path, *SET_ONE_SCAN, "--replicas", 20
    assert "Cannot write" in pdfmpi(*words, ranks=2, code=1).stderr
    files = (tmp_path / "closure.replicas").glob("replica_*.json")
    assert all(json.loads(path.read_text()) for path in files if path.is_file())
