"""`pdfmpi status`: how far a run has come."""

from pathlib import Path
from typing import Any

from pdfmpi.scan.records import has_failed
from pdfmpi.store import lock
from pdfmpi.store.folder import RESULT, activity_in, load


def status(place: str | Path) -> dict[str, Any]:
    given = Path(place)
    folder = given if given.is_dir() else given.parent
    active = lock.is_held(folder)
    activity = activity_in(folder) if active else {}
    state = {"done": 0, "finished": False, "failed": 0, "active": active, "scans": {}, "bands": {}}
    state |= {"running": activity.get("running", 0), "stage": activity.get("stage")}
    if given.is_dir() and not (folder / RESULT).exists() and lock.was_taken(folder):
        return state
    result = load(given)
    scans: dict[str, dict[str, Any]] = {}
    told = activity.get("unfinished")
    unfinished = range(len(result.lines)) if told is None else set(told)
    for index, line in enumerate(result.lines):
        scan = scans.setdefault(line.scan, {"done": 0, "failed": 0, "finished": True})
        scan["done"] += len(result.points_of(index))
        scan["failed"] += sum(map(has_failed, result.points_of(index)))
        scan["finished"] &= line.finished or index not in unfinished
    failed = sum(scan["failed"] for scan in scans.values())
    done = {"done": len(result.points), "finished": result.run.finished}
    bands = {band.name: [own.name for own in band.members()] for band in result.card.bands}
    return state | done | {"failed": failed, "scans": scans, "bands": bands}
