"""Bands in a summary: lists over x or mass, gathered from their scans."""

from collections import Counter
from dataclasses import replace
from typing import Any

from pdfmpi.analysis.notes import Gravity, Note
from pdfmpi.cards.scan_keys import ScanEntry

_LISTED = ("central", "strict", "hessian", "strict_hessian", "set_by")
_NAMED = 3  # places of one note


def summarise(entry: ScanEntry, scans: dict[str, Any]) -> dict[str, Any]:
    """`scans` still hold their notes as they were made."""
    names, axis = [member.name for member in entry.members()], entry.axis or "x"
    own, places = [scans[name] for name in names], sorted(getattr(entry, axis))
    noted: dict[Note, dict[float, None]] = {}
    for place, scan in zip(places, own, strict=True):
        for note in scan["notes"]:
            merged = Note(note.gravity, "", gist=note.in_a_band or note.gist or note.text)
            noted.setdefault(merged, {})[place] = None
    return {
        "axis": axis,
        "x": places,
        "scans": names,
        "label": _label(entry),
        "rule": own[0]["rule"],
        "bounds": [[scan["lower"], scan["upper"]] for scan in own],
        **{key: [scan[key] for scan in own] for key in _LISTED},
        "notes": [
            replace(note, text=f"{note.gist} ({_where(axis, list(at), len(places))})")
            for note, at in noted.items()
            if note.gravity is not Gravity.NONE
        ],
    }


def single_scans(summary: dict[str, Any]) -> dict[str, Any]:
    """Those that are not part of a band."""
    in_bands = {name for band in summary["bands"].values() for name in band["scans"]}
    return {name: scan for name, scan in summary["scans"].items() if name not in in_bands}


def setters(*bands: dict[str, Any]) -> list[tuple[str, int]]:
    """The experiments that set edges, with how many, the busiest first."""
    names = (name for band in bands for pair in band["set_by"] for name in pair if name)
    return Counter(names).most_common()


def _label(entry: ScanEntry) -> str:
    what = entry.parton or entry.expression or entry.name
    if entry.luminosity:
        what = f"{entry.luminosity} luminosity"
    if isinstance(entry.q, float):
        return f"{what}, Q = {entry.q:g} GeV"
    return f"{what}, {entry.sqrt_s / 1000:g} TeV" if entry.sqrt_s else what


def _where(axis: str, at: list[float], count: int) -> str:
    if len(at) <= _NAMED:
        return f"at {axis} = {', '.join(f'{own:g}' for own in at)}"
    return f"in {len(at)} of {count} scans, between {axis} = {at[0]:g} and {at[-1]:g}"
