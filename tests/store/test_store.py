import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pdfmpi
from pdfmpi.store import folder, journal, netcdf, stack

FORMAT_1 = Path(__file__).parents[1] / "files" / "format_1.nc"


def test_format_1_keeps_opening(tmp_path):
    """Never remake this file: add one for each new version."""
    scan = pdfmpi.analyze(FORMAT_1, out=tmp_path, report=True)["scans"]["up"]
    assert [scan["central"], *scan["strict"]] == pytest.approx(
        [0.50191662, 0.48610222, 0.51724847], rel=1e-6
    )
    assert (tmp_path / "report.html").exists()


def test_format_2_keeps_opening(tmp_path):
    summary = pdfmpi.analyze(FORMAT_1.with_name("format_2.nc"), out=tmp_path, report=True)
    scan = summary["scans"]["up"]
    found = [scan["central"], *scan["strict"], scan["second"]["upper"], *scan["theory"]["alpha_s"]]
    stored = [0.47467531, 0.45570341, 0.49609026, 0.50807366, 0.47342578, 0.47589858]
    assert found == pytest.approx(stored, rel=1e-6)
    assert summary["fit"]["sets"]["made_up_proton"]["chi2"] == pytest.approx(1.5733143)
    assert summary["fit"]["starts"] == pytest.approx([4.1092893, 4.8345878])


def test_a_result_comes_back_as_it_was_written(small_run, tmp_path):
    result = folder.load(small_run)
    for own in (result, dataclasses.replace(result, points=(), lines=(), observables=())):
        netcdf.write(own, tmp_path / "copy.nc")
        np.testing.assert_equal(
            dataclasses.asdict(netcdf.read(tmp_path / "copy.nc")), dataclasses.asdict(own)
        )


@settings(max_examples=12)
@given(st.randoms(use_true_random=False), st.integers(1, 9), st.floats(0, 1), st.booleans())
def test_points_stacked_ahead_are_saved_in_order(small_run, rng, block, share, outdated):
    points, ahead = folder.load(small_run).points, stack.Stack()
    arriving = rng.sample(points, round(share * len(points)))
    if outdated:  # as those of a best fit that has been beaten
        arriving.insert(0, dataclasses.replace(points[0], chi2=-1.0))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stack, "_BLOCK", block)
        for point in arriving:
            ahead.add([point])
    expected = {name: np.array([vars(own)[name] for own in points]) for name in vars(points[0])}
    np.testing.assert_equal(ahead.columns(points), expected)


@given(st.floats(0, 1))
def test_a_journal_cut_anywhere_keeps_its_whole_points(small_run, tmp_path_factory, share):
    path, points = tmp_path_factory.mktemp("cut") / "journal", folder.load(small_run).points[:4]
    ends = []
    for point in points[:3]:
        journal.append(path, journal.entry("fit", point), sync=False)
        ends.append(path.stat().st_size)
    size = int(share * ends[-1])
    path.write_bytes(path.read_bytes()[:size])
    journal.append(path, journal.entry("fit", points[3]), sync=True)
    expected = [point for point, end in zip(points, [*ends, 0], strict=True) if end <= size]
    found = journal.parse(path.read_bytes(), "fit", {})
    np.testing.assert_equal(*([dataclasses.asdict(p) for p in own] for own in (found, expected)))
    assert journal.parse(path.read_bytes(), "another fit", {}) == []


def test_a_damaged_result_is_refused_and_kept(small_run, tmp_path):
    path = Path(shutil.copy(small_run / "scan.nc", tmp_path))
    path.write_bytes(half := path.read_bytes()[:40_000])
    with pytest.raises(pdfmpi.InputError, match="damaged"):
        pdfmpi.run(out=tmp_path)
    assert path.read_bytes() == half
