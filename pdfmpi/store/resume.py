"""Whether a stored result can be continued with a card, and what of it carries over."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.cards.schema import Card
from pdfmpi.errors import InputError
from pdfmpi.fit.evaluator import Evaluator
from pdfmpi.fit.problem import Problem
from pdfmpi.scan.constrained import with_observables
from pdfmpi.store.result import Result

_SHOWN = 8


def check_card(stored: Result, card: Card, folder: Path) -> None:
    """The card may add scans and observables, and differ in nothing else."""
    old, new = (_by_name(c.model_dump(mode="json")) for c in (stored.card, card))
    for kind in ("scan", "observable"):
        new[kind] = {name: entry for name, entry in new[kind].items() if name in old[kind]}
    differences = list(_differences(old, new, ""))
    if not differences and list(old["data"]) != list(new["data"]):
        differences = ["the order of [[data]]"]
    _refuse(differences, folder)


def check_files(stored: Result, problem: Problem, folder: Path) -> None:
    now = {f"data.{s.name}": s.checksum for e in problem.experiments for s in e.sets}
    now |= {f"observable.{o.name}": o.checksum for o in problem.observables}
    then = {f"data.{s.name}": s.checksum for s in stored.sets}
    then |= {f"observable.{o.name}": o.checksum for o in stored.observables}
    changed = [f"{key}: its files have changed" for key in then if now.get(key) != then[key]]
    if not changed and stored.fit.variable_names != tuple(v.name for v in problem.variables):
        changed = ["the free parameters"]
    _refuse(changed, folder)


def carry_over(stored: Result, fresh: Result, evaluator: Evaluator, folder: Path) -> Result:
    """`fresh` describes the stored best fit under the new card, and gets the stored points."""
    pairs = [(stored.fit.chi2, fresh.fit.chi2)]
    pairs += [
        (o.value, fresh.observables[fresh.observable_index(o.name)].value)
        for o in stored.observables
    ]
    if not all(np.isclose(then, now, rtol=1e-7, atol=0) for then, now in pairs):
        _refuse([f"its predictions, which pdfmpi {stored.versions['pdfmpi']} made"], folder)
    columns = [fresh.observable_index(record.name) for record in stored.observables]
    lines, place = list(fresh.lines), {line.name: k for k, line in enumerate(fresh.lines)}
    for line in stored.lines:
        weights = np.zeros(len(fresh.observables))
        weights[columns] = line.weights
        lines[place[line.name]] = replace(line, weights=weights)
    points = [replace(point, line=place[stored.lines[point.line].name]) for point in stored.points]
    if columns != list(range(len(fresh.observables))):
        points = [with_observables(evaluator, point) for point in points]
    run = replace(fresh.run, restarts=stored.run.restarts, reused=len(points))
    points.sort(key=lambda point: (point.line, point.serial))
    return replace(fresh, lines=tuple(lines), points=tuple(points), run=run)


def _by_name(tree: dict[str, Any]) -> dict[str, Any]:
    lists = ("data", "observable", "scan")
    return tree | {kind: {entry["name"]: entry for entry in tree[kind]} for kind in lists}


def _differences(old: Any, new: Any, key: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif old != new:
        then, now = (
            "unset" if v is None else "present" if isinstance(v, dict) else v for v in (old, new)
        )
        yield f"{key} (there {then}, here {now})"


def _refuse(differences: list[str], folder: Path) -> None:
    if differences:
        more = f"; and {len(differences) - _SHOWN} more" if len(differences) > _SHOWN else ""
        raise InputError(
            f"{folder} holds a run that differs in {'; '.join(differences[:_SHOWN])}{more}. "
            "Choose another folder, or overwrite it with --force."
        )
