"""Nothing corrupt, nothing hung, nothing done twice."""

import random
import shutil
import signal
import sys
import time
from pathlib import Path

import pytest
from running import (
    LONG,
    SMALL,
    command,
    execute,
    kill,
    pdfmpi,
    refusal,
    run_small,
    science,
    start,
    summary_of,
    wait_for,
)

import pdfmpi as api
from pdfmpi.store import folder, lock

SABOTAGE = (sys.executable, Path(__file__).with_name("sabotage.py"))


def long_command(out, *fault, ranks=None):
    arguments = (*fault, "run", SMALL, "-o", out, "--no-report", *LONG)
    return command(*arguments, ranks=ranks, **({"program": SABOTAGE} if fault else {}))


def on_disk(out):
    """Each stored fit, by the time that it took: a repeated fit would have another."""
    if not (out / "scan.nc").exists():
        return {}
    return {(point.line, point.serial): point.seconds for point in folder.load(out).points}


def finish(out, long_run, ranks=None):
    before = on_disk(out)
    summary = run_small(out, *LONG, ranks=ranks)
    assert science(summary) == science(long_run)
    assert summary["run"]["reused"] == len(before)
    assert summary["run"]["computed"] == long_run["run"]["computed"] - len(before)
    assert before.items() <= on_disk(out).items()
    assert {path.name for path in out.iterdir()} == {".lock", "scan.nc", "summary.json"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_a_run_killed_at_any_moment_goes_on(long_run, tmp_path, seed):
    draw = random.Random(seed)
    if seed % 2:
        # Syncs come in this order: scan.nc and its folder, each point, scan.nc again, the summary.
        last = long_run["run"]["computed"] + 7
        edges = [1, 2, 3, last - 3, last - 2, last - 1]
        count = edges[seed // 2] if seed // 2 < len(edges) else draw.randint(4, last - 4)
        execute(long_command(tmp_path, "write", count), code=-signal.SIGKILL)
    else:
        process = start(long_command(tmp_path, ranks=draw.choice([None, 2, 3])))
        wait_for((tmp_path / ".lock").exists)
        time.sleep(draw.uniform(0, 0.6) * long_run["run"]["seconds"])
        kill(process)
        wait_for(lambda: not lock.is_held(tmp_path))
    finish(tmp_path, long_run, ranks=draw.choice([None, 2, 3]))


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGTERM, None), (signal.SIGUSR1, 2)])
@pytest.mark.slow
def test_a_signal_saves_and_a_second_job_is_refused(long_run, tmp_path, number, ranks):
    process = start(long_command(tmp_path, "slow", 100, ranks=ranks))
    try:
        wait_for(lambda: (tmp_path / "scan.journal").exists() and len(on_disk(tmp_path)) > 5)
        state = api.status(tmp_path)
        assert state["active"] and state["running"] >= 1 and not state["finished"]
        process.send_signal(number)
        _, errors = process.communicate(timeout=60)
    finally:
        kill(process)
    assert process.returncode == 75 and errors.count("Stopped by") == 1, errors
    assert not (tmp_path / "scan.journal").exists()
    state = api.status(tmp_path)
    assert state["done"] > 5 and not (state["active"] or state["running"] or state["finished"])
    assert "Missing: up: unfinished" in pdfmpi("analyze", tmp_path).stdout
    with lock.locked(tmp_path):
        assert "in use" in refusal("run", SMALL, "-o", tmp_path, *LONG, "--force")
    finish(tmp_path, long_run, ranks=3)


@pytest.mark.parametrize("victim", [0, 1])
@pytest.mark.slow
def test_a_rank_that_raises_ends_the_job_with_one_message(long_run, tmp_path, victim):
    done = execute(long_command(tmp_path, "raise", 8, ranks=2), {"VICTIM": str(victim)}, code=1)
    assert done.stderr.count("ZeroDivisionError: sabotage") == 1
    assert on_disk(tmp_path)
    finish(tmp_path, long_run, ranks=2)


@pytest.mark.slow
def test_a_killed_rank_ends_the_job(long_run, tmp_path):
    assert execute(long_command(tmp_path, "kill", 8, ranks=2), code=None).returncode != 0
    assert on_disk(tmp_path)
    finish(tmp_path, long_run, ranks=2)


@pytest.mark.slow
@pytest.mark.parametrize("victim", [0, 1])
def test_a_silent_rank_is_taken_for_dead(tmp_path, victim):
    env = {"PDFMPI_TIMEOUT": "8", "VICTIM": str(victim)}
    done = execute(long_command(tmp_path, "freeze", 8, ranks=2), env, code=None)
    assert done.returncode != 0 and f"Rank {victim} has been silent" in done.stderr


@pytest.mark.slow
def test_a_full_disk(long_run, tmp_path):
    disk, kept = tmp_path / "disk", tmp_path / "kept"
    disk.mkdir()
    mount = f"mount -t tmpfs -o size=700k none {disk}"
    if execute(["unshare", "-rm", "sh", "-c", mount], code=None).returncode:
        pytest.skip("cannot mount a small disk here")
    script = f'{mount}; "$@"; code=$?; cp -r {disk} {kept}; exit $code'
    done = execute(["unshare", "-rm", "sh", "-c", script, "sh", *long_command(disk)], code=1)
    assert "No space left" in done.stderr and "Traceback" not in done.stderr
    assert on_disk(kept)
    finish(kept, long_run, ranks=2)


@pytest.mark.slow
def test_two_jobs_fill_one_cache_and_damage_is_mended(small_run, tmp_path):
    env, expected = {"PDFMPI_CACHE": str(tmp_path / "cache")}, science(summary_of(small_run))
    jobs = [start(command("run", SMALL, "-o", tmp_path / n, "--no-report"), env) for n in "ab"]
    for job, name in zip(jobs, "ab", strict=True):
        job.communicate()
        assert job.returncode == 0 and science(summary_of(tmp_path / name)) == expected
    entries = {path: path.read_bytes() for path in sorted((tmp_path / "cache").iterdir())}
    for k, (path, content) in enumerate(entries.items()):
        half = len(content) // 2
        path.write_bytes(
            [content[:half], b"", content[:half] + b"x" * 9 + content[half + 9 :]][k % 3]
        )
    assert science(run_small(tmp_path / "c", env=env)) == expected
    assert all(path.stat().st_size == len(content) for path, content in entries.items())


@pytest.mark.slow
def test_a_home_that_cannot_be_written(small_run, tmp_path):
    (tmp_path / "file").touch()  # in the way even for root
    env = dict.fromkeys(("PDFMPI_CACHE", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"), "")
    env["HOME"] = str(tmp_path / "file" / "home")
    done = pdfmpi("run", SMALL, "-o", tmp_path / "out", ranks=2, env=env)
    assert done.stderr.count("Cannot write to the cache") == 1
    assert science(summary_of(tmp_path / "out")) == science(summary_of(small_run))
    assert (tmp_path / "out/report.html").exists()


def test_no_file_locks_are_needed_to_read(small_run, tmp_path):
    """HDF5 would refuse a file on which someone else holds a lock."""
    path = shutil.copy(small_run / "scan.nc", tmp_path)
    done = execute(["flock", path, *command("status", tmp_path)], {"HDF5_USE_FILE_LOCKING": "TRUE"})
    assert "Finished" in done.stdout
