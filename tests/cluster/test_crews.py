"""Whole lines handed to crews: the same numbers, and as little lost to a fault."""

import random
import signal
import sys
import time
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import SMALL, command, execute, kill, science, start, summary_of, wait_for

from pdfmpi import status
from pdfmpi.parallel import layout
from pdfmpi.store import folder, lock

SABOTAGE = (sys.executable, Path(__file__).with_name("sabotage.py"))
SCANS = 'scan=[{name="up", parton="u", x=[0.2, 0.25, 0.3, 0.35], q=10, reach=10, cap=20}]'
BAND = ("--no-report", "--set", SCANS)


@pytest.fixture(scope="module")
def serial(run_once):
    return run_once("band of four", SMALL, *BAND)[0]


def words(out, ranks, fault="none", count=0, per_fit=1):
    options = "-o", out, *BAND, "--ranks-per-fit", per_fit
    return command(fault, count, "run", SMALL, *options, ranks=ranks, program=SABOTAGE)


def points_in(out):
    points = folder.load(out).points if (out / "scan.nc").exists() else ()
    return {(point.line, point.serial): point for point in points}


def finish(out, serial, ranks, crew=1, per_fit=1):
    before = points_in(out)
    execute(words(out, ranks, per_fit=per_fit), {"CREW": str(crew)})
    summary, after = summary_of(out), points_in(out)
    assert science(summary) == science(summary_of(serial))
    assert after.keys() == points_in(serial).keys()
    assert (summary["run"]["reused"], summary["run"]["computed"] + len(before)) == (
        len(before),
        len(after),
    )
    assert all(after[key].seconds == point.seconds for key, point in before.items())
    return after.values()


@pytest.mark.parametrize(
    ("ranks", "crew", "per_fit"), [(4, 2, 1), pytest.param(4, 1, 2, marks=pytest.mark.slow)]
)
def test_each_line_stays_in_one_crew_and_gives_the_same(serial, tmp_path, ranks, crew, per_fit):
    points = finish(tmp_path, serial, ranks, crew, per_fit)
    crews = {(point.line, point.rank // 2) for point in points}
    assert len(crews) == 4 and {own for _, own in crews} == {0, 1}


@pytest.mark.slow
def test_a_head_hands_in_its_points_while_it_fits_and_a_signal_keeps_them(serial, tmp_path):
    process = start(words(tmp_path, 2, "stall", 5), {"CREW": "1"})
    try:
        assert process.stdout.readline() == "stalled\n"
        wait_for(lambda: sum(point.rank for point in points_in(tmp_path).values()) == 4)
        wait_for(lambda: any(scan["finished"] for scan in status(tmp_path)["scans"].values()))
        process.send_signal(signal.SIGTERM)
        _, errors = process.communicate(timeout=60)
    finally:
        kill(process)
    assert process.returncode == 75 and errors.count("Stopped by") == 1, errors
    result = folder.load(tmp_path)
    (stalled,) = {point.line for point in result.points if point.rank}
    assert not result.lines[stalled].finished
    finish(tmp_path, serial, 2)


@pytest.mark.slow
@pytest.mark.parametrize(("fault", "victim"), [("raise", 2), ("raise", 3), ("kill", 2)])
def test_a_fault_in_a_crew_ends_the_job(serial, tmp_path, fault, victim):
    done = execute(words(tmp_path, 4, fault, 8), {"CREW": "2", "VICTIM": str(victim)}, code=None)
    assert done.returncode and done.stderr.count("Error: sabotage") == (fault == "raise")
    finish(tmp_path, serial, 2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_crews_killed_at_any_moment_go_on(serial, tmp_path, seed):
    draw = random.Random(seed)
    if seed % 2:  # in the midst of writing to the journal
        assert execute(words(tmp_path, 3, "write", 9 + seed), {"CREW": "1"}, code=None).returncode
    else:
        process = start(words(tmp_path, 3), {"CREW": str(draw.choice([1, 2]))})
        wait_for((tmp_path / "scan.journal").exists)
        time.sleep(draw.uniform(0, 0.3) * summary_of(serial)["run"]["seconds"])
        kill(process)
    wait_for(lambda: not lock.is_held(tmp_path))
    finish(tmp_path, serial, draw.choice([None, 2, 3]))


@given(st.integers(1, 1100), st.integers(1, 4), st.integers(0, 3000))
def test_every_leader_is_in_one_crew(ranks, per_fit, lines):
    plan = layout.lay_out(ranks, per_fit, [1.0, 2.0], 0)
    crews = plan.crews(lines)
    assert all(crews) and [leader for crew in crews for leader in crew] == plan.leaders
    if lines >= len(plan.leaders):
        assert max(map(len, crews)) <= layout.CREW


def test_few_lines_share_all_groups_and_many_need_no_sharing():
    plan = layout.lay_out(8, 1, [1.0], 0)
    assert (len(plan.crews(4)), len(plan.crews(1000))) == (1, 8)


@pytest.mark.parametrize(("lines", "at_once"), [(3000, 16), (1023, 16), (300, 5), (128, 2)])
def test_no_crew_takes_more_than_its_share_of_lines_at_once(lines, at_once):
    crews = layout.lay_out(1025, 1, [1.0], 0).crews(lines)
    assert {layout.lines_at_once(len(crew), len(crews), lines) for crew in crews} == {at_once}


def test_heavy_fits_get_crews_of_twice_the_size():
    light, heavy = (layout.lay_out(1025, 1, [size], 0).crews(1023) for size in (1e6, 4e7))
    assert ({len(crew) for crew in light}, {len(crew) for crew in heavy}) == ({16}, {32})


def test_heavy_fits_need_twice_the_lines_for_crews_to_shrink():
    light, heavy = (layout.lay_out(33, 1, [size], 0).crews(1024) for size in (1e6, 4e7))
    assert (len(light), len(heavy)) == (16, 8)
