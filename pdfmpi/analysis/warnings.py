"""The notes that bear on the answer: the gravest first, and each once."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pdfmpi.analysis.bands import single_scans
from pdfmpi.analysis.notes import Gravity, Note

_LONE = 2.0
_NAMED = 4  # subjects of one warning


def warnings_of(summary: dict[str, Any]) -> list[str]:
    """`summary` still holds its notes as they were made."""
    subjects: dict[str, dict[str, None]] = {}
    for note in sorted(_bearing(summary), key=lambda own: own.gravity.value):
        subjects.setdefault(note.gist or note.text, {})[note.subject] = None
    return [f"{_listed([*filter(None, names)])}{text}" for text, names in subjects.items()]


def _bearing(summary: dict[str, Any]) -> Iterator[Note]:
    fit, scans = summary["fit"], summary["scans"]
    setters = {name for scan in scans.values() for name in scan["set_by"] if name}
    bounding = {own for name in setters for own in fit["experiments"][name]["sets"]}
    for note in fit["notes"]:
        if note.gravity is not Gravity.NONE and (
            note.gravity is not Gravity.IF_IT_BOUNDS or note.subject in bounding
        ):
            yield note
    if missing := summary["run"]["missing"]:
        more = f"; and {len(missing) - _NAMED} more" if len(missing) > _NAMED else ""
        yield Note(
            Gravity.MAY_BE_WRONG,
            "The run is not finished, and its bounds may still move. "
            f"Missing: {'; '.join(missing[:_NAMED])}{more}.",
        )
    for name, scan in (single_scans(summary) | summary["regions"] | summary["bands"]).items():
        bearing = (note for note in scan["notes"] if note.gravity is not Gravity.NONE)
        yield from (replace(note, subject=name) for note in bearing)
    for name, scan in single_scans(summary).items():
        yield from _lone_setters(name, scan)


def _lone_setters(name: str, scan: dict[str, Any]) -> Iterator[Note]:
    for side, setter in zip(("lower", "upper"), scan["set_by"], strict=True):
        if setter and scan["next"] and (following := scan["next"][side]) is not None:
            further, own = (abs(end - scan["central"]) for end in (following, scan[side]))
            if further > _LONE * own:
                text = f"A bound rests on {setter} alone: the next one lies over twice as far out."
                yield Note(Gravity.FRAGILE, text, name)


def _listed(names: list[str]) -> str:
    if len(names) > _NAMED + 1:
        return f"{', '.join(names[:_NAMED])} and {len(names) - _NAMED} more: "
    return f"{', '.join(names)}: " if names else ""
