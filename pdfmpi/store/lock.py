"""Keeps a second job out of a folder. A dead job's lock blocks nobody for long.

The kernel's lock ends with its process, but some file systems have none, and on others it holds
on one node only (Lustre's localflock, NFS's local_lock). So the holder also writes a lease into
the file, and renews it. All of that goes through the descriptor that holds the lock, since on
network file systems a second one may be refused, or drop the lock when it is closed.
"""

import errno
import fcntl
import logging
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pdfmpi.errors import InputError, RunError

_NAME = ".lock"
_LEASE = 120.0  # seconds
_RENEWAL = 1.0  # seconds
_PATIENCE = 1.0  # seconds to wait for a lock that `is_held`, or a dying job, has for a moment
_UNKNOWN = "-"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    # With O_SYNC other nodes see the lease at once.
    descriptor = os.open(folder / _NAME, os.O_RDWR | os.O_CREAT | os.O_SYNC, 0o666)
    with os.fdopen(descriptor, "r+b", buffering=0) as file:
        deadline = time.monotonic() + _PATIENCE
        while obstacle := _obstacle(descriptor, fcntl.LOCK_EX):
            if time.monotonic() > deadline:
                raise InputError(
                    f"{folder} is in use by {obstacle}. Wait for it to end, stop it, or choose "
                    "another folder."
                )
            time.sleep(0.05)
        lease, stop = _own_lease(descriptor), threading.Event()
        try:
            file.truncate(0)
            file.write(lease.encode())
        except OSError as error:
            raise RunError(f"Cannot write to {folder} ({error.strerror}). Make room.") from None
        renewer = threading.Thread(
            target=_renew, args=(descriptor, lease, folder, stop), daemon=True
        )
        renewer.start()
        try:
            yield
        finally:
            stop.set()
            renewer.join()
            with suppress(OSError):
                if _lease_in(descriptor) == lease:
                    file.truncate(0)


@contextmanager
def in_turn(folder: Path) -> Iterator[None]:
    """Waits for others that write a few whole files to the folder, where the file system can."""
    descriptor = None
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    try:
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)


def was_taken(folder: Path) -> bool:
    return (folder / _NAME).exists()


def is_held(folder: Path) -> bool:
    try:
        with (folder / _NAME).open("rb") as file:
            return _obstacle(file.fileno(), fcntl.LOCK_SH) is not None
    except OSError:
        return False


def _obstacle(descriptor: int, kind: int) -> str | None:
    """Takes the kernel's lock if it can, and describes the job that is in the way."""
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):  # any other means that there are no locks
            return "another pdfmpi job"
    host, pid, birth, inode, job, restarts = [*_lease_in(descriptor).split(), *[_UNKNOWN] * 6][:6]
    if not (pid.isdecimal() and 0 < int(pid) < 2**31):
        return None
    state = os.fstat(descriptor)
    left = _LEASE - (time.time() - state.st_mtime)
    if host == socket.gethostname():
        if inode not in (_UNKNOWN, str(state.st_ino)):  # a copy of a running job's folder
            return None
        born = _birth(int(pid))
        # A process that is known to live keeps the folder, also while it is suspended.
        held = born is not None and (left > 0 if _UNKNOWN in (birth, born) else born == birth)
        return f"another pdfmpi job (process {pid})" if held else None
    own_job, own_restarts = _slurm_job()
    if left <= 0 or (job == own_job != _UNKNOWN and restarts != own_restarts):  # requeued
        return None
    return f"a pdfmpi job on {host} (if that is dead, its lease ends in {left:.0f} s)"


def _renew(descriptor: int, lease: str, folder: Path, stop: threading.Event) -> None:
    while not stop.wait(_RENEWAL):
        with suppress(OSError):
            if _lease_in(descriptor) != lease:
                logging.getLogger(__name__).critical(
                    "Another job has taken over %s, so this one ends and writes no more.", folder
                )
                os._exit(1)  # an orderly end would save over the other's results
            os.utime(descriptor)


def _own_lease(descriptor: int) -> str:
    pid, inode = os.getpid(), os.fstat(descriptor).st_ino
    return " ".join(map(str, [socket.gethostname(), pid, _birth(pid), inode, *_slurm_job()]))


def _lease_in(descriptor: int) -> str:
    return os.pread(descriptor, 1024, 0).decode(errors="replace")


def _slurm_job() -> tuple[str, str]:
    return os.environ.get("SLURM_JOB_ID") or _UNKNOWN, os.environ.get("SLURM_RESTART_COUNT") or "0"


def _birth(pid: int) -> str | None:
    """When the process started, which tells it from a later one of its number. None if dead."""
    with suppress(OSError):
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].decode().split()
        return None if fields[0] in "ZX" else fields[19]
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return None
    except PermissionError:
        pass
    return _UNKNOWN
