"""`pdfmpi compare`: several runs' bounds side by side."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pdfmpi.analysis.bounds import Criterion
from pdfmpi.analysis.figures import Plot
from pdfmpi.analysis.summary import all_notes, summarise
from pdfmpi.errors import InputError
from pdfmpi.store import folder
from pdfmpi.support import atomic

_KEYS = ("description", "unit", "central", "lower", "upper", "strict", "set_by", "scanned", "notes")


def compare(
    places: Sequence[str | Path],
    cl: float | None,
    tolerance: float | None,
    rule: str | None,
    out: Path | None,
    force: bool,
) -> dict[str, Any]:
    """All runs are read by one criterion: the first run's, but for what is given."""
    results = {str(place): folder.load(place) for place in places}
    if len(results) < 2:
        raise InputError("Give at least two different runs to compare.")
    criterion = Criterion.of(next(iter(results.values())), cl, tolerance, rule)
    content: dict[str, Any] = {
        "cl": criterion.level,
        "rule": criterion.rule,
        "tolerance": criterion.tolerance,
        "runs": {},
        "scans": {},
        "notes": [],
    }
    noted: dict[str, list[str]] = {}  # the runs that have each note
    for run, result in results.items():
        summary = summarise(result, criterion)
        content["runs"][run] = {key: summary["fit"][key] for key in ("n", "chi2")}
        for note in all_notes(summary | {"run": {"missing": []}, "regions": {}}):
            noted.setdefault(note, []).append(run)
        content["notes"] += [f"{run} is missing {item}." for item in summary["run"]["missing"]]
        for name, scan in summary["scans"].items():
            content["scans"].setdefault(name, {})[run] = {key: scan[key] for key in _KEYS}
    for name, runs in content["scans"].items():
        if len({scan["description"] for scan in runs.values()}) > 1:
            content["notes"].append(f"{name} is not the same observable in all runs.")
    for note, own in noted.items():
        content["notes"].append(f"{'All runs' if own == list(results) else ', '.join(own)}: {note}")
    if not any(len(runs) > 1 for runs in content["scans"].values()):
        raise InputError("These runs have no scan in common. Give their scans the same names.")
    content["envelope"] = {
        name: _envelope(*runs.values()) for name, runs in content["scans"].items()
    }
    if out is not None:
        folder.refuse_to_overwrite(out, ["compare.pdf"], force)
        folder.check_writable(out)
        with folder.writing(out):
            for suffix, picture in (
                Plot("", "", "", "studies.comparison_plot", (content,)).render().items()
            ):
                atomic.write(out / f"compare.{suffix}", picture)
    return content


def _envelope(first: dict[str, Any], *others: dict[str, Any]) -> dict[str, float | None]:
    """The outermost bounds, and how far any lies from the first run's, as a share of its range."""
    lower, upper = ([scan[side] for scan in (first, *others)] for side in ("lower", "upper"))
    move = None
    if None not in lower + upper:
        move = max(abs(end - own[0]) for own in (lower, upper) for end in own) / (
            upper[0] - lower[0]
        )
    return {
        "lower": None if None in lower else min(lower),
        "upper": None if None in upper else max(upper),
        "largest_move": move,
    }
