"""The line to quote, its warnings, and what stands beside it."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import SMALL, pdfmpi, summary_of

import pdfmpi as api
from pdfmpi.analysis import answers, rows
from pdfmpi.analysis.notes import Gravity, Note
from pdfmpi.analysis.warnings import warnings_of


def scan_of(central, lower, upper, unit="nb"):
    return {"central": central, "lower": lower, "upper": upper, "unit": unit}


@pytest.mark.parametrize(
    ("scan", "text"),
    [
        (scan_of(205.832, 203.117, 208.961), "205.8 +3.1 -2.7 nb"),
        (scan_of(905.37, 805.41, 1030.2, "pb"), "910 +120 -100 pb"),
        (scan_of(0.118034, 0.11662, 0.11951, ""), "0.1180 +0.0015 -0.0014"),
        (scan_of(3.21e-7, 3.0e-7, None, ""), "(3.21 (open above) -0.21) × 1e-7"),
        (scan_of(-1e-5, -0.0021, 0.002, ""), "0.0000 +0.0020 -0.0021"),
    ],
)
def test_an_answer_has_two_digits_of_its_smaller_error(scan, text):
    assert answers.value_text(scan) == text


@given(st.floats(-1e3, 1e3), st.floats(1e-3, 1e3), st.floats(0.2, 5), st.integers(-12, 12))
def test_rounding_loses_at_most_a_twentieth_of_an_error(central, down, ratio, power):
    central, down = central * 10.0**power, down * 10.0**power
    text = answers.value_text(scan_of(central, central - down, central + ratio * down, ""))
    numbers, _, exponent = text.partition(" × ")
    read = np.array(numbers.strip("()").split(), float) * float(exponent or 1)
    assert read == pytest.approx([central, ratio * down, -down], abs=0.0501 * down * min(ratio, 1))


def test_warnings_come_gravest_first_each_once_and_only_if_they_bear_on_the_answer():
    jump = Note(Gravity.FRAGILE, "This one jumps.", gist="Bounds may jump.")
    notes = [
        Note(Gravity.IF_IT_BOUNDS, "it is NLO.", "idle"),
        Note(Gravity.IF_IT_BOUNDS, "it is LO.", "tight"),
        Note(Gravity.NONE, "All is well."),
        Note(Gravity.MAY_BE_WRONG, "A set does not fit."),
    ]
    experiments = {"A": {"sets": ["tight"]}, "B": {"sets": ["idle"]}}
    summary = {
        "fit": {"notes": notes, "experiments": experiments},
        "run": {"missing": []},
        "regions": {},
        "bands": {},
        "scans": {
            "x": {"set_by": ["A", None], "notes": [jump, jump, Note(Gravity.INCOMPLETE, "Open.")]},
            "y": {"set_by": ["A", "A"], "notes": [jump], "next": {"lower": 7, "upper": 11.5}},
        },
    }
    summary["scans"]["x"]["next"] = None
    summary["scans"]["y"] |= scan_of(10, 9, 11)
    lone = "y: A bound rests on A alone: the next one lies over twice as far out."
    expected = [
        "A set does not fit.",
        "x: Open.",
        "x, y: Bounds may jump.",
        lone,
        "tight: it is LO.",
    ]
    assert warnings_of(summary) == expected


def test_the_terminal_opens_with_the_answer(small_run):
    printed = pdfmpi("analyze", small_run, "--rule", "strict", "--cl", 0.68).stdout
    scan = api.analyze(small_run, rule="strict", cl=0.68)["scans"]["up"]
    first = printed.splitlines()[0]
    value, up, down = map(float, first.split()[2:5])
    assert [value + down, value + up] == pytest.approx(scan["strict"], abs=0.1 * up)
    assert first.endswith(
        "at 68% confidence (strict rule), bounded below by {} and above by {}".format(
            *scan["strict_set_by"]
        )
    )
    assert "Judged" not in printed and "Points" not in printed
    assert "Points" in rows.detailed_text(summary_of(small_run))


def test_latex_keeps_a_users_text_as_text_and_cites_the_data(small_run):
    summary = api.analyze(small_run, rule="strict")
    summary["scans"][r"a_b\input{x}%"] = summary["scans"].pop("up") | {"unit": "$^"}
    summary["warnings"] = ["two\nlines"]
    *lines, warning, method, data = answers.latex(summary).splitlines()
    assert lines[1].startswith(r"$\text{a\_b\textbackslash{}input\{x\}\%} = 0.4")
    assert lines[1].endswith(r"~\text{\$\textasciicircum{}}$ (90\%~CL)")
    assert warning == "% two lines" and "hep-ph/0101051" in method
    assert "hep-ex/9611022" in data  # NMC's ratio
    assert len(set(re.split("; |: ", data))) == len(re.split("; |: ", data))


def test_the_next_tightest_is_the_bound_of_a_fit_that_the_first_does_not_judge(small_run):
    scan = api.analyze(small_run, rule="strict", cl=0.55)["scans"]["up"]
    for k, (side, nearest) in enumerate((("lower", max), ("upper", min))):
        ends = {name: own[side] for name, own in scan["experiments"].items() if own[side]}
        del ends[scan["set_by"][k]]
        assert scan["next"]["set_by"][k] == nearest(ends, key=ends.get)
        assert scan["next"][side] == nearest(ends.values())


def test_grouping_afterwards_gives_what_judging_by_experiments_does(tmp_path):
    data = [{"name": f"BCDMS_NC_NOTFIXED_{own}_EM-F2", "cuts": {"q2_min": 50}} for own in "PD"]
    scan = {"name": "up", "parton": "u", "x": 0.3, "q": 10, "reach": 1, "cap": 200}
    analysis = {"rule": "strict", "cl": 0.6, "second_cl": 0.68}
    card = {"extends": str(SMALL), "data": data, "scan": [scan], "analysis": analysis}
    by_sets, whole = (
        api.run(card | {"fit": {"judge_by": by}}, tmp_path / by, report=False)["scans"]["up"]
        for by in ("sets", "experiments")
    )
    ends = answers.ends_of(whole)
    assert answers.ends_of(by_sets["by_groups"]) == pytest.approx(ends, abs=0.01 * whole["sigma"])
    assert by_sets["by_groups"]["set_by"] == whole["set_by"]
    wider = api.analyze(tmp_path / "experiments", cl=0.68)["scans"]["up"]
    assert answers.ends_of(whole["second"]) == answers.ends_of(wider)
    assert wider["lower"] < ends[0] < ends[1] < wider["upper"]


@pytest.mark.slow
def test_a_hessian_sets_own_error_is_scaled_to_our_confidence_level(small_run, tmp_path):
    (folder,) = api.export(small_run, tmp_path, hessian=True, tolerance=0.25)
    (info,) = folder.glob("*.info")
    text = re.sub("ErrorConfLevel:.*\n", "", info.read_text())
    info.write_text(text + "ErrorConfLevel: 38.2925\n")  # half a standard deviation
    for scan in api.analyze(small_run, pdf=folder, cl=0.9, quiet=True)["scans"].values():
        (own,) = scan["others"].values()
        assert own["central"] == pytest.approx(scan["central"], rel=2e-4)
        assert (own["upper"] - own["lower"]) / 2 == pytest.approx(1.645 * scan["sigma"], rel=0.05)


def test_replicas_give_their_spread_and_say_how_many_are_there(outside_data, small_run):
    folder = outside_data / "lhapdf/NNPDF40_nnlo_as_01180"
    summary = api.analyze(small_run, pdf=[folder, "S0"], cl=0.682689, quiet=True)
    own, alone = summary["scans"]["up"]["others"].values()
    central, *replicas = (
        api.evolve(pdf=f"{folder}/{k}", x=[0.3], q=[10])["xf"]["u"][0][0] for k in range(3)
    )
    assert own["central"] == pytest.approx(central, rel=1e-4)
    assert own["upper"] - own["central"] == pytest.approx(np.std(replicas, ddof=1), rel=0.02)
    assert own["note"] == "only 2 of its 100 error members are there"
    assert (alone["lower"], alone["note"]) == (None, "no error members")
    assert folder.name in rows.answer_text(summary)
