"""Values whose arrays exist once on a machine, however many of its ranks use them.

A shelf is a file in memory that has no name, so it needs no folder and no kill leaves it behind.
Other processes of the user open it through /proc. Where that cannot be done, values are copied.
"""

import mmap
import os
import pickle
import uuid
import weakref
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_ALIGNMENT = 64  # bytes


@dataclass(frozen=True)
class Address:
    path: Path
    name: str  # unique, since the path means another file on another machine or in a container

    def reachable(self) -> bool:
        with suppress(OSError):
            if self.name in self.path.readlink().name:
                self.path.open("rb").close()
                return True
        return False


@dataclass(frozen=True)
class Slip:
    """Where a value lies: its pickle and then its arrays. With no address it is in `copy`."""

    address: Address | None
    spans: tuple[tuple[int, int], ...] = ()
    copy: Any = None


class Shelf:
    """What is put here never changes, and stays for as long as any process uses it."""

    def __init__(self) -> None:
        self.address: Address | None = None
        self._end = self._room = 0
        self._views: dict[Address, memoryview] = {}
        with suppress(AttributeError, OSError):  # only Linux has such files
            self._file = os.memfd_create(name := f"pdfmpi-{uuid.uuid4().hex}")
            weakref.finalize(self, os.close, self._file)
            own = Address(Path(f"/proc/{os.getpid()}/fd/{self._file}"), name)
            self.address = own if own.reachable() else None

    def put(self, value: object) -> Slip:
        if self.address is not None:
            arrays: list[pickle.PickleBuffer] = []
            frame = pickle.dumps(value, protocol=5, buffer_callback=arrays.append)
            self._end += -self._end % mmap.PAGESIZE  # a reader may have copied the last page
            with suppress(OSError):  # a limit on the size of files holds here too
                pieces = memoryview(frame), *(array.raw() for array in arrays)
                return Slip(self.address, tuple(map(self._write, pieces)))
        return Slip(None, copy=value)

    def take(self, slip: Slip) -> Any:
        """From this shelf, or from another that is within reach."""
        if slip.address is None:
            return slip.copy
        view = self._views.get(slip.address)
        if view is None or len(view) < slip.spans[-1][1]:
            with slip.address.path.open("rb") as file:
                # A write to an array would then change this process's copy of the page alone.
                view = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
            self._views[slip.address] = view
        frame, *arrays = (view[start:end] for start, end in slip.spans)
        return pickle.loads(frame, buffers=arrays)

    def _write(self, piece: memoryview) -> tuple[int, int]:
        start = place = self._end + -self._end % _ALIGNMENT
        end = start + len(piece)
        if end > self._room:  # by leaps, as each new length costs a reader a file descriptor
            os.ftruncate(self._file, room := end + end // 2)
            self._room = room
        while place < end:
            place += os.pwrite(self._file, piece[place - start :], place)
        self._end = end
        return start, end
