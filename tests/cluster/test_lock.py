"""One job to a folder, whatever the file system's locks can do."""

import os
import shutil
import socket
import sys

import pytest
from running import kill, start, wait_for

from pdfmpi.errors import InputError
from pdfmpi.store import lock

# A job on the node argv[2], whose flock succeeds there and is seen nowhere else.
HOLDER = """
import fcntl, pathlib, socket, sys, time
from pdfmpi.store import lock
fcntl.flock, socket.gethostname = lambda *_: None, lambda: sys.argv[2]
with lock.locked(pathlib.Path(sys.argv[1])):
    print(flush=True)
    time.sleep(100)
"""


@pytest.fixture
def holder(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_PATIENCE", 0)
    started = []

    def on(host, env=None):
        started.append(start([sys.executable, "-c", HOLDER, tmp_path, host], env))
        assert started[-1].stdout.readline() == "\n"
        return started[-1]

    yield on
    for process in started:
        kill(process)


def test_a_job_on_another_node_holds_the_folder_until_its_lease_ends(holder, tmp_path):
    process, lease = holder("far"), tmp_path / ".lock"
    os.utime(lease, (0, 0))
    wait_for(lambda: lock.is_held(tmp_path))  # renewed
    process.kill(), process.wait()
    with pytest.raises(InputError, match="in use by a pdfmpi job on far"), lock.locked(tmp_path):
        pass
    os.utime(lease, (0, 0))
    with lock.locked(tmp_path):
        assert lock.is_held(tmp_path)
        assert lease.read_text().startswith(f"{socket.gethostname()} {os.getpid()} ")
    assert not lock.is_held(tmp_path) and not lease.read_text()


def test_on_its_own_node_a_lease_ends_with_its_process(holder, tmp_path):
    process = holder(socket.gethostname())
    assert lock.is_held(tmp_path)
    (tmp_path / "copy").mkdir()
    shutil.copy(tmp_path / ".lock", tmp_path / "copy")
    assert not lock.is_held(tmp_path / "copy")
    process.kill()
    wait_for(lambda: not lock.is_held(tmp_path), seconds=10)  # though nobody has waited for it


def test_a_requeued_job_takes_over_and_the_one_that_lost_ends(holder, tmp_path, monkeypatch):
    process = holder("far", {"SLURM_JOB_ID": "7"})
    for job, restarts, held in (("8", "1", True), ("7", "", True), ("7", "1", False)):
        monkeypatch.setenv("SLURM_JOB_ID", job)
        monkeypatch.setenv("SLURM_RESTART_COUNT", restarts)
        assert lock.is_held(tmp_path) == held
    with lock.locked(tmp_path):
        assert process.wait(timeout=30) == 1
        assert "taken over" in process.stderr.read()
        assert str(os.getpid()) in (tmp_path / ".lock").read_text()


@pytest.mark.parametrize(
    ("text", "held"), [(b"another-node 1", True), (b"\xff\0", False), (b"a " + b"9" * 30, False)]
)
def test_leases_of_the_first_release_and_damaged_ones(tmp_path, text, held):
    (tmp_path / ".lock").write_bytes(text)
    assert lock.is_held(tmp_path) == held
