"""Whether a stored result can be continued with a card, and what of it carries over."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.cards.schema import Card
from pdfmpi.errors import InputError
from pdfmpi.fit.evaluator import Evaluator
from pdfmpi.fit.problem import Problem
from pdfmpi.scan.constrained import with_observables
from pdfmpi.store import migration
from pdfmpi.store.result import ObservableRecord, Result

_SHOWN = 8
# What a change of numerical method may do, and no change of physics would stay within.
_SAME_CHI2 = 0.5
_SAME_VALUE = 1e-4
_SAME_PROFILE = 1e-3  # in χ²: a tenth of what the planner takes for a step between two points


def with_additions(card: Card, stored: Card) -> Card:
    """The card with what was later asked of its run, so that it still matches the folder."""
    own = {scan.name.lower() for scan in card.scan}
    asked = tuple(scan for scan in stored.scan if scan.asked and scan.name.lower() not in own)
    vary = card.analysis.vary_theory or stored.analysis.vary_theory
    analysis = card.analysis.model_copy(update={"vary_theory": vary})
    return card.model_copy(update={"scan": card.scan + asked, "analysis": analysis})


def check_card(stored: Result, card: Card, folder: Path) -> None:
    """The card may add scans, observables and variations, and differ in nothing else."""
    free: Any = {
        "analysis": {"vary_theory", "alpha_s_error", "brief"},
        "scan": {"__all__": {"asked"}},
    }
    old, new = (_by_name(c.model_dump(mode="json", exclude=free)) for c in (stored.card, card))
    for kind in ("scan", "observable"):
        new[kind] = {name: entry for name, entry in new[kind].items() if name in old[kind]}
    _refuse(_between_cards(old, new, ["data"]), folder)


def check_same(
    stored: Card, card: Card, earlier: Mapping[str, Any], options: Mapping[str, Any], folder: Path
) -> None:
    """For replicas, which depend on all of a card, and on a command's options."""
    old, new = (_by_name(own.model_dump(mode="json")) for own in (stored, card))
    _refuse(
        [*_between_cards(old, new, ["data", "scan"]), *_differences(earlier, options, "")], folder
    )


def check_predictions(stored: Result, fresh: Result, folder: Path) -> None:
    _refuse([f"what this version predicts for {own}" for own in changes(stored, fresh)], folder)


def check_files(stored: Result, problem: Problem, folder: Path) -> None:
    now = {f"data.{s.name}": s.checksum for e in problem.experiments for s in e.sets}
    now |= {f"observable.{o.name}": o.checksum for o in problem.observables}
    then = {f"data.{s.name}": s.checksum for s in stored.sets}
    then |= {f"observable.{o.name}": o.checksum for o in stored.observables}
    changed = [f"{key}: its files have changed" for key in then if now.get(key) != then[key]]
    if not changed and stored.fit.variable_names != tuple(v.name for v in problem.variables):
        changed = ["the free parameters"]
    _refuse(changed, folder)


def changes(stored: Result, fresh: Result) -> list[str]:
    """What this version predicts otherwise for the stored best fit, beyond its numerical accuracy.

    `fresh` describes that fit anew.
    """
    chi2 = [("χ²", stored.fit.chi2, fresh.fit.chi2)]
    for old, new in zip(stored.experiments, fresh.experiments, strict=False):
        chi2.append((f"the χ² of {old.name}", old.judged_chi2, new.judged_chi2))
    found = [(name, then, now) for name, then, now in chi2 if not abs(now - then) <= _SAME_CHI2]
    for record in stored.observables:
        now = fresh.observables[fresh.observable_index(record.name)].value
        if not np.isclose(record.value, now, rtol=_SAME_VALUE, atol=0, equal_nan=True):
            found.append((record.name, record.value, now))
    if [e.name for e in stored.experiments] != [e.name for e in fresh.experiments]:
        return ["which sets are judged together"]
    return [f"{name} (there {then:.6g}, here {now:.6g})" for name, then, now in found]


def check_finished(stored: Result, fresh: Result, folder: Path) -> None:
    log = logging.getLogger(__name__)
    if found := changes(stored, fresh):
        log.warning(
            "%s is finished, but this version of pdfmpi predicts otherwise: %s. The results shown "
            "are the stored ones. Fit again with --force, or in another folder.",
            folder,
            _listed(found),
        )
    else:
        log.info("%s is finished: no fit is needed.", folder)


def carry_over(stored: Result, fresh: Result, evaluator: Evaluator, folder: Path) -> Result:
    """`fresh` describes the stored best fit under the new card, and gets the stored points."""
    check_predictions(stored, fresh, folder)
    if (moved := abs(fresh.fit.chi2 - stored.fit.chi2)) > _SAME_PROFILE:
        # A profile cannot be pieced together from two slightly different functions.
        kept = tuple(point for point in stored.points if stored.lines[point.line].finished)
        logging.getLogger(__name__).info(
            "This version's χ² differs from the stored one by %.2g, within its numerical accuracy. "
            "Finished scans stay as they are, and %d fits of unfinished ones are done again.",
            moved,
            len(stored.points) - len(kept),
        )
        stored = replace(stored, points=kept)
    if not stored.groups:
        unknown = migration.unknown_at_a_point(fresh)
        stored = replace(stored, points=tuple(replace(own, **unknown) for own in stored.points))
    lines, place = list(fresh.lines), {line.name: k for k, line in enumerate(fresh.lines)}
    for line in stored.lines:
        lines[place[line.name]] = line
    points = [replace(point, line=place[stored.lines[point.line].name]) for point in stored.points]
    then, now = ([own.observables[k].name for k in own.places_in_points] for own in (stored, fresh))
    if then != now:
        points = [with_observables(evaluator, point) for point in points]
    run = replace(fresh.run, restarts=stored.run.restarts, reused=len(points))
    points.sort(key=lambda point: (point.line, point.serial))
    records = _with_finished_values(stored, fresh)
    return replace(fresh, observables=records, lines=tuple(lines), points=tuple(points), run=run)


def _with_finished_values(stored: Result, fresh: Result) -> tuple[ObservableRecord, ...]:
    """A finished scan keeps the central value that its bounds were found around."""
    finished = {k for line in stored.lines if line.finished for k in stored.weights_of(line)}
    values = {stored.observables[k].name: stored.observables[k].value for k in finished}
    return tuple(replace(own, value=values.get(own.name, own.value)) for own in fresh.observables)


def _by_name(tree: dict[str, Any]) -> dict[str, Any]:
    lists = ("data", "observable", "scan")
    return tree | {kind: {entry["name"]: entry for entry in tree[kind]} for kind in lists}


def _between_cards(old: dict[str, Any], new: dict[str, Any], ordered: list[str]) -> list[str]:
    return list(_differences(old, new, "")) or [
        f"the order of [[{kind}]]" for kind in ordered if list(old[kind]) != list(new[kind])
    ]


def _differences(old: Any, new: Any, key: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from _differences(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif old != new:
        then, now = (
            "unset" if v is None else "present" if isinstance(v, dict) else v for v in (old, new)
        )
        yield f"{key} (there {then}, here {now})"


def _listed(differences: list[str]) -> str:
    more = f"; and {len(differences) - _SHOWN} more" if len(differences) > _SHOWN else ""
    return "; ".join(differences[:_SHOWN]) + more


def _refuse(differences: list[str], folder: Path) -> None:
    if differences:
        raise InputError(
            f"{folder} holds a run that differs in {_listed(differences)}. "
            "Choose another folder, or overwrite it with --force."
        )
