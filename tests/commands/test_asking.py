"""More answers from a finished run: `ask`, `--vary-theory` and `degrees`."""

import json
import shutil

import pytest
from running import SAME_BOUND, SMALL, pdfmpi, refusal, summary_of

import pdfmpi as api

DOWN = {"parton": "d", "x": 0.3, "q": 10, "reach": 30, "cap": 60}


@pytest.fixture
def copied(small_run, tmp_path):
    return shutil.copytree(small_run, tmp_path / "run")


def test_ask_gives_what_a_card_with_that_scan_does_and_the_old_card_still_matches(copied, tmp_path):
    before = summary_of(copied)
    keys = (f"{key}={value}" for key, value in DOWN.items())
    asked = json.loads(pdfmpi("ask", copied, "down", *keys, "--json", ranks=2, cwd="/").stdout)
    assert asked["fit"] == before["fit"] and asked["scans"]["up"] == before["scans"]["up"]
    card = {"extends": str(SMALL), "scan": [{"name": "down", **DOWN}]}
    direct = api.run(card, tmp_path / "direct", report=False)["scans"]["down"]
    assert asked["scans"]["down"]["strict"] == pytest.approx(direct["strict"], rel=SAME_BOUND)
    for again in (api.run(SMALL, copied, report=False), api.ask(copied, "DOWN", DOWN)):
        assert again["run"]["computed"] == 0 and again["scans"] == asked["scans"]


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("up", DOWN, "has another scan named up"),
        ("new", {"parton": "d", "x": 0.3}, "'new': parton needs q"),
        ("new", {"parton": "d", "x": 0.3, "q": 10, "colour": 1}, "colour"),
        ("new", {"parton": "b", "x": 0.3, "q": 2}, "nothing to scan"),
    ],
)
def test_a_wrong_question_leaves_the_run_as_it_was(copied, name, keys, words):
    before = (copied / "scan.nc").read_bytes()
    with pytest.raises(api.InputError, match=words):
        api.ask(copied, name, keys)
    assert (copied / "scan.nc").read_bytes() == before


def test_ask_needs_a_run(tmp_path):
    assert "scan.nc" in refusal("ask", tmp_path, "W_LHC")


@pytest.mark.slow
def test_the_errors_of_the_theory_are_those_of_other_cards(copied, tmp_path):
    varied = api.run(SMALL, copied, overrides={"analysis.vary_theory": True}, report=False)
    theory = varied["scans"]["Z_TeV"]["theory"]
    assert varied["run"]["computed"] == 0 and "scales" not in varied["scans"]["up"]["theory"]
    unscanned = {"extends": str(SMALL), "scan": [{"name": "Z_TeV", "lambdas": [0]}]}
    refits = [
        api.run(unscanned | {"theory": {"alpha_s": own}}, tmp_path / str(own), report=False)
        for own in (0.117, 0.119)
    ]
    values = sorted(own["observables"]["Z_TeV"] for own in refits)
    assert theory["alpha_s"] == pytest.approx(values, rel=1e-5)
    factors = [(r, f) for r in (0.5, 1, 2) for f in (0.5, 1, 2) if 0.5 <= r / f <= 2]
    total = {"boson": "Z", "beams": "ppbar", "sqrt_s": 1800}
    card = {"observable": [{"name": f"z{r}{f}", "xi_r": r, "xi_f": f, **total} for r, f in factors]}
    values = api.predict(card, pdf=copied, quiet=True)["observables"].values()
    assert theory["scales"] == pytest.approx([min(values), max(values)], rel=1e-6)
    assert api.run(SMALL, copied, report=False)["scans"]["Z_TeV"]["theory"] == theory


def test_degrees_needs_a_form_that_has_one(small_run):
    with pytest.raises(api.InputError, match="chebyshev"):
        api.degrees(small_run, [8])
