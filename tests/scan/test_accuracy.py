"""What the notes say of a bound from few points holds against a dense scan."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from running import SMALL

import pdfmpi
from pdfmpi.analysis.bounds import Criterion
from pdfmpi.analysis.summary import summarise
from pdfmpi.scan.planner import BRACKET
from pdfmpi.scan.profile import Profile
from pdfmpi.store import folder

STEPS = 30  # on each side


def by_hand(out, lambdas):
    overrides = {"scan": [{"name": "Z_TeV", "lambdas": lambdas}]}
    pdfmpi.run(SMALL, out, overrides=overrides, report=False, quiet=True)
    return out


@pytest.fixture(scope="module")
def dense(small_run, tmp_path_factory):
    multipliers = [point.multiplier for point in folder.load(small_run).points_of(1)]
    ends = min(multipliers), max(multipliers)
    lambdas = [1.3 * end * k / STEPS for end in ends for k in range(1, STEPS + 1)]
    return folder.load(by_hand(tmp_path_factory.mktemp("dense"), lambdas))


def claim(scan, words, key, k):
    """The interval in which a reader is told that a bound lies."""
    end, centre, beyond = key(scan)[k], scan["central"], (-np.inf, np.inf)[k]
    said = [n for n in scan["notes"] if words in n and f"the {('lower', 'upper')[k]} bound:" in n]
    numbers = [float(x) for note in said for x in re.findall(r"\d+(?:\.\d+)?", note)]
    if said or end is None:
        return sorted([*(numbers or [scan["scanned"][k]]), beyond][:2])
    return end - BRACKET * abs(end - centre), end + BRACKET * abs(end - centre)


@settings(max_examples=80)
@given(
    st.sets(st.integers(1, 2 * STEPS), min_size=1, max_size=8),
    st.sampled_from([0.6, 0.68, 0.9]),
    st.floats(0.5, 50),
)
def test_the_true_bounds_lie_where_the_notes_say(dense, serials, level, tolerance):
    few = replace(dense, points=tuple(dense.points[k] for k in (0, *sorted(serials))))
    criterion = Criterion(level, "tolerance", tolerance)
    truth, scan = (summarise(result, criterion)["scans"]["Z_TeV"] for result in (dense, few))
    for words, key in (
        ("paper's rule", lambda s: s["paper"]),
        ("strict rule", lambda s: s["strict"]),
        ("tolerance", lambda s: (s["lower"], s["upper"])),
    ):
        for k, true in enumerate(key(truth)):
            low, high = claim(scan, words, key, k)
            assert low - 1e-4 <= ((-np.inf, np.inf)[k] if true is None else true) <= high + 1e-4


def test_a_planned_scan_determines_its_bounds(small_run):
    for scan in pdfmpi.analyze(small_run / "scan.nc")["scans"].values():
        assert not any("do not determine" in note for note in scan["notes"])


def test_compare_carries_the_notes(dense, small_run, tmp_path):
    multipliers = [point.multiplier for point in dense.points]
    far = by_hand(tmp_path, [min(multipliers), max(multipliers)])
    own = pdfmpi.analyze(far / "scan.nc")["scans"]["Z_TeV"]["notes"]
    doubts = [note for note in own if "do not determine" in note]
    compared = pdfmpi.compare([small_run, far])
    assert doubts and {f"{far}: Z_TeV: {note}" for note in doubts} <= set(compared["notes"])
    assert compared["scans"]["Z_TeV"][str(far)]["notes"] == own


def test_no_experiments_curve_passes_its_ceiling(small_run):
    result = folder.load(small_run)
    for points in (result.points_of(1), result.points_of(1)[:3], result.points_of(1)[:1]):
        profile = Profile.of(points)
        for curve in map(profile.experiment, range(len(result.experiments))):
            x, y = curve.samples
            assert y == pytest.approx(curve(x), rel=1e-10)
            assert y.max() <= curve.ceiling < np.inf
