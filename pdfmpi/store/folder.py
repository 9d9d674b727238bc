"""A run's folder."""

import json
import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Final

from pdfmpi.errors import InputError, RunError
from pdfmpi.scan.records import Point
from pdfmpi.scan.tally import Tally
from pdfmpi.store import journal, lock, migration, netcdf
from pdfmpi.store.result import Result
from pdfmpi.store.stack import Stack
from pdfmpi.support import atomic

RESULT: Final = "scan.nc"
JOURNAL: Final = "scan.journal"
SUMMARY: Final = "summary.json"
REPORT: Final = "report.html"
PLOTS: Final = "plots"
PLOT_LIST: Final = ".written"  # in PLOTS: the files there that are ours
SYNC_INTERVAL = 0.5  # seconds; to wait for the disk can take longer than a fit
_ACTIVITY: Final = ".activity"


def load(place: str | Path) -> Result:
    """From a folder or a file, with the points of an unfinished run's journal."""
    path = Path(place)
    if path.is_dir():
        if not (path / RESULT).exists():
            raise InputError(
                f"{path} holds no {RESULT}. Give the folder of a run that is past its best fit."
            )
        path = path / RESULT
    # The journal is read first, since a running job empties it only after renewing the file.
    lines = b""
    if path.name == RESULT:
        with suppress(FileNotFoundError, NotADirectoryError):
            lines = path.with_name(JOURNAL).read_bytes()
    result = netcdf.read(path)
    if not result.run.finished:
        newer = journal.parse(lines, journal.token(result), migration.unknown_at_a_point(result))
        tally = Tally(len(result.lines))
        tally.add((*result.points, *newer))
        points = tally.points()
        computed = len(points) - result.run.reused
        return replace(result, points=points, run=replace(result.run, computed=computed))
    if path.name == RESULT and _reran(path.parent):
        return replace(result, run=replace(result.run, computed=0, reused=len(result.points)))
    return result


def activity_in(folder: Path) -> dict[str, Any]:
    """What its writer last told."""
    return _read_json(folder / _ACTIVITY)


class Writer:
    """The one writer of a folder."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._token = ""
        self._synced = -math.inf
        self._stack = Stack()

    def save(self, result: Result) -> None:
        """Renews scan.nc, which takes over from the journal, and drops what it outdates."""
        columns, self._stack = self._stack.columns(result.points), Stack()
        with writing(self.path):
            self.remove_derived()
            netcdf.write(result, self.path / RESULT, columns)
            (self.path / JOURNAL).unlink(missing_ok=True)
        self._token = journal.token(result)

    @property
    def encoder(self) -> Callable[[Point], bytes]:
        """Makes what `add` takes, on any rank, for the result that was saved last."""
        return partial(journal.entry, self._token)

    def add(self, entries: bytes, points: Iterable[Point] = ()) -> None:
        """The entries' `points` only make the next `save` quicker."""
        if sync := time.monotonic() - self._synced >= SYNC_INTERVAL:
            self._synced = time.monotonic()
        with writing(self.path):
            journal.append(self.path / JOURNAL, entries, sync)
        self._stack.add(points)

    def discard_journal(self) -> None:
        with writing(self.path):
            (self.path / JOURNAL).unlink(missing_ok=True)

    def tell(self, stage: str, running: int = 0, unfinished: Iterable[int] | None = None) -> None:
        """For `pdfmpi status`. The journal does not say which lines are `unfinished`."""
        lines = None if unfinished is None else sorted(unfinished)
        with suppress(OSError), atomic.replacing(self.path / _ACTIVITY, sync=False) as aside:
            aside.write_text(json.dumps({"stage": stage, "running": running, "unfinished": lines}))

    def remove_derived(self) -> None:
        for name in (REPORT, SUMMARY):
            (self.path / name).unlink(missing_ok=True)
        listed = self.path / PLOTS / PLOT_LIST
        if listed.exists():
            for name in listed.read_text("utf-8").splitlines():
                (listed.parent / Path(name).name).unlink(missing_ok=True)
            listed.unlink()


@contextmanager
def open_for_run(path: Path) -> Iterator[Writer]:
    check_writable(path)
    with lock.locked(path):
        for leftover in (
            *path.glob(atomic.ASIDE_PATTERN),
            *(path / PLOTS).glob(atomic.ASIDE_PATTERN),
        ):
            leftover.unlink(missing_ok=True)
        try:
            yield Writer(path)
        finally:
            with suppress(OSError):
                (path / _ACTIVITY).unlink()


def refuse_to_overwrite(path: Path, names: Iterable[str], force: bool) -> None:
    for name in () if force else names:
        if (path / name).exists():
            raise InputError(f"{path / name} exists. Choose another folder, or use --force.")


def check_writable(path: Path) -> None:
    """Makes the folder if need be."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        trial = path / f".{os.getpid()}.trial"
        trial.touch()
        trial.unlink()
    except OSError as error:
        reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"Cannot write to the folder {path} ({reason}). Choose another with -o."
        ) from None


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(
            f"Cannot write to {folder} ({error.strerror}). What was saved before is intact: "
            "make room, and the same command goes on from there."
        ) from None


def summary_differs(folder: Path, summary: dict[str, Any]) -> bool:
    """Whether the folder's summary, and so its report, is for another level or rule."""
    old = _read_json(folder / SUMMARY)
    return any(old.get(key, summary[key]) != summary[key] for key in ("cl", "tolerance", "rule"))


def _reran(folder: Path) -> bool:
    """A run that finds nothing to do leaves scan.nc alone, and says so only in the summary."""
    counts = _read_json(folder / SUMMARY).get("run")
    return isinstance(counts, dict) and counts.get("computed") == 0


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
