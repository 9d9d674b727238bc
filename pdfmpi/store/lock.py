"""Keeps a second job out of a folder. A dead job's lock blocks nobody."""

import errno
import fcntl
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pdfmpi.errors import InputError

_NAME = ".lock"
_LEASE = 120.0  # seconds, where the file system cannot lock
_PATIENCE = 1.0  # seconds to wait for a lock that `is_held`, or a dying job, has for a moment


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The kernel's lock ends with the process. Where there is none, a lease is renewed instead."""
    path = folder / _NAME
    with path.open("a+") as file:
        deadline = time.monotonic() + _PATIENCE
        while (free := _try_lock(file.fileno(), fcntl.LOCK_EX)) is False:
            if time.monotonic() > deadline:
                break
            time.sleep(0.05)
        if free is False or _leased(path):
            raise InputError(
                f"{folder} is in use by another pdfmpi job. Wait for it to end, stop it, or "
                "choose another folder."
            )
        if free:
            yield
            return
        path.write_text(f"{socket.gethostname()} {os.getpid()}")
        stop = threading.Event()

        def renew() -> None:
            while not stop.wait(_LEASE / 8):
                with suppress(OSError):
                    os.utime(path)

        threading.Thread(target=renew, daemon=True).start()
        try:
            yield
        finally:
            stop.set()
            file.truncate(0)


def was_taken(folder: Path) -> bool:
    return (folder / _NAME).exists()


def is_held(folder: Path) -> bool:
    try:
        with (folder / _NAME).open() as file:
            return _try_lock(file.fileno(), fcntl.LOCK_SH) is False or _leased(folder / _NAME)
    except OSError:
        return False


def _try_lock(descriptor: int, kind: int) -> bool | None:
    """None if the file system has no locks."""
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in (errno.EAGAIN, errno.EACCES) else None
    return True


def _leased(path: Path) -> bool:
    host, _, pid = path.read_text(errors="replace").partition(" ")
    if not pid.isdecimal() or time.time() - path.stat().st_mtime > _LEASE:
        return False
    if host == socket.gethostname():
        try:
            os.kill(int(pid), 0)
        except ProcessLookupError:
            return False
        except PermissionError:
            pass
    return True
