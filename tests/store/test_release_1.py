"""What the first release stored. Never remake these files."""

import shutil

import pytest
from running import RELEASE_1, summary_of

import pdfmpi
from pdfmpi.scan.valleys import Search

DEFAULT = RELEASE_1 / "default"


def bounds(summary, names=("W_TeV", "Z_TeV", "W_LHC", "Z_LHC")):
    scans = [summary["scans"][name] for name in names]
    return [end for s in scans for end in (s["central"], s["lower"], s["upper"], *s["strict"])]


def assert_holds(new, old):
    """Every key and number of `old` is in `new`. Notes may be worded anew."""
    if isinstance(old, dict):
        for key in old.keys() - {"notes"}:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)


def test_the_default_run_opens_whole():
    assert_holds(pdfmpi.analyze(DEFAULT / "scan.nc"), summary_of(DEFAULT))


@pytest.mark.slow
def test_the_default_card_keeps_its_numbers(default_run):
    ours, released = bounds(summary_of(default_run[0])), bounds(summary_of(DEFAULT))
    # The release's quadrature of the W asymmetries was off by up to 5e-4, as it stated. That moves
    # the bounds by up to 2.3e-4.
    assert ours == pytest.approx(released, rel=3e-4)


@pytest.mark.usefixtures("default_run")  # for its tables
@pytest.mark.slow
def test_the_default_run_can_be_extended(tmp_path):
    out, released = shutil.copytree(DEFAULT, tmp_path / "out"), summary_of(DEFAULT)
    added = {"name": "up", "parton": "u", "x": 0.3, "q": 10, "reach": 9, "cap": 20}
    card = {"extends": "default", "scan": [*({"name": name} for name in released["scans"]), added]}
    extended = pdfmpi.run(card, out, report=False, quiet=True)
    assert extended["run"]["reused"] == released["run"]["computed"]
    assert extended["run"]["computed"] == pdfmpi.status(out)["scans"]["up"]["done"] > 4
    assert bounds(extended) == pytest.approx(bounds(released), rel=1e-9)


def test_a_killed_run_with_own_files_goes_on(tmp_path, monkeypatch):
    """Its journal is read, and the checksums of a table, a function and jets still match."""
    # The checks would replace its best fit, and with it the stored points: see the next test.
    monkeypatch.setattr(Search, "check", lambda *_: [])
    out = shutil.copytree(RELEASE_1 / "own", tmp_path / "out")
    done = pdfmpi.status(out)["done"]
    summary = pdfmpi.run(out / "own.toml", out, data_dir=RELEASE_1.parent, report=False, quiet=True)
    assert summary["run"]["reused"] == done > 2
    assert summary["scans"]["mean_up"]["strict"][1] == pytest.approx(-0.03614871, rel=1e-5)


def test_that_run_had_missed_a_lower_minimum(tmp_path):
    out = shutil.copytree(RELEASE_1 / "own", tmp_path / "out")
    released = pdfmpi.analyze(out / "scan.nc")["fit"]["chi2"]
    summary = pdfmpi.run(out / "own.toml", out, data_dir=RELEASE_1.parent, report=False, quiet=True)
    assert summary["run"]["restarts"] > 0 and summary["fit"]["chi2"] < released - 2
