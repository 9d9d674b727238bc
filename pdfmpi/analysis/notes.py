"""What a reader must know before quoting a result."""

from collections.abc import Iterator

import numpy as np

from pdfmpi.analysis.bounds import LineAnalysis
from pdfmpi.fit.best import SAME_MINIMUM
from pdfmpi.scan.planner import BRACKET
from pdfmpi.scan.ranges import SIDES, quantile, too_small_to_rescale
from pdfmpi.scan.records import BOUND_KINDS
from pdfmpi.scan.settling import beats
from pdfmpi.store.result import Result
from pdfmpi.support.arrays import Bools

_NEAR_CENTRE = 1.0  # an experiment's χ² above its own minimum, at the best fit


def notes_on_fit(result: Result) -> Iterator[str]:
    yield from result.misfits()
    if held := _names(result, result.fit.at_limit):
        yield f"At the best fit a limit holds {held}."
    for e in result.experiments:
        if too_small_to_rescale(e.judged_chi2, e.n):
            yield (
                f"{e.name} has χ² = {e.judged_chi2:.2g} for {e.n} points, too small to rescale, "
                "so its limit is shifted instead."
            )
    yield from _notes_on_starts(result)
    yield from _notes_on_theory_errors(result)
    caveats = [(s.name, s.notes) for s in result.sets]
    for name, notes in caveats + [(o.name, o.notes) for o in result.observables]:
        yield from (f"{name}: {note}" for note in notes.splitlines())


def _notes_on_starts(result: Result) -> Iterator[str]:
    reached = result.fit.start_chi2
    found = np.sort(reached[np.isfinite(reached)])
    above = found - (result.fit.chi2 if result.run.restarts else found[0])
    others = above[np.diff(above, prepend=0) > SAME_MINIMUM]
    if reached.size > 1 and (others.size or found.size < reached.size):
        best = np.count_nonzero(above < others.min(initial=np.inf))
        parts = [f"Of {reached.size} starts, {best} found the best fit"]
        if others.size:
            parts.append(f"other minima lie {', '.join(f'{own:.3g}' for own in others)} above it")
        if found.size < reached.size:
            parts.append(f"{reached.size - found.size} did not converge")
        yield f"{'; '.join(parts)}."


def _notes_on_theory_errors(result: Result) -> Iterator[str]:
    by_part: dict[str, list[str]] = {}
    for record in result.sets:
        for part in filter(None, record.theory_errors.split(", ")):
            by_part.setdefault(part, []).append(record.name)
    if by_part:
        listed = "; ".join(f"{part} for {', '.join(names)}" for part, names in by_part.items())
        yield f"Errors of the theory are in χ²: {listed}. fit.theory_errors = false drops them."


def notes_on_failures(result: Result, indices: list[int]) -> Iterator[str]:
    points = [point for index in indices for point in result.points_of(index)]
    if failed := [point for point in points if not point.converged]:
        listed = ", ".join(f"λ = {point.multiplier:.4g}: {point.ending}" for point in failed[:4])
        more = ", ..." if len(failed) > 4 else ""
        yield f"{len(failed)} fits did not converge and are not used ({listed}{more})."
    centres = {point.line: point.chi2 for point in points if point.serial == 0}
    if any(beats(point, centres.get(point.line, result.fit.chi2)) for point in points):
        yield "A constrained fit has a lower χ² than the best fit. Finish the run."


def notes_on_line(
    result: Result, index: int, line: LineAnalysis | None, rule: str
) -> Iterator[str]:
    yield from notes_on_failures(result, [index])
    if line is None:
        if result.lines[index].finished:
            yield "It could not be scanned: it does not move from the best fit within the limits."
        return
    profile, ranges, centre = line.profile, line.ranges, line.profile.centre
    entry = next(scan for scan in result.card.scans if scan.name == result.lines[index].scan)
    for k, (side, word) in enumerate(zip(SIDES, BOUND_KINDS, strict=True)):
        end, setter = line.bounds.ends[k], line.bounds.set_by[k]
        reached = profile.points[-k].chi2 - centre.chi2
        if end is None:
            why = f"The scan ends at Δχ² = {reached:.0f}"
            if reached >= entry.cap:
                why = f"None is reached below the cap of Δχ² = {entry.cap:g}"
            yield f"The {word} bound is open. {why}."
            continue
        gap = int(np.clip(np.searchsorted(profile.total.x, end) - 1, 0, profile.smooth.size - 1))
        width, distance = np.diff(profile.total.x)[gap], abs(end - centre.value)
        if not profile.smooth[gap]:
            cause = "two valleys meet" if width < 2 * BRACKET * distance else "points are far apart"
            yield f"The {word} bound lies where {cause}, and is known only to ±{width:.2g}."
        edge = profile.points[gap + k]
        if held := _names(result, edge.at_limit & ~result.fit.at_limit):
            yield f"At the {word} bound a limit holds {held}."
        if rule != "paper":
            continue
        for other, own in enumerate(ranges.experiments):
            experiment, own_end = result.experiments[other], own.ends[k]
            above_own = experiment.judged_chi2 - float(profile.experiment(other)(own.best))
            tighter = own_end is not None and side * own_end < side * end
            if above_own < _NEAR_CENTRE and len(ranges.experiments) > 1:
                if other == setter:
                    yield (
                        f"{experiment.name} sets the {word} bound, but its minimum is near the "
                        "centre: were it on the other side, the bound would jump outward."
                    )
                elif tighter:
                    yield (
                        f"{experiment.name} has its minimum near the centre: were it on the other "
                        f"side, the {word} bound would jump to {own_end:.5g}."
                    )
    setters = {*line.bounds.set_by, *ranges.strict.set_by} - {None}
    for other, e in enumerate(result.experiments):
        if other in setters and e.judged_chi2 < quantile(0.5, e.n) / 2:
            yield (
                f"{e.name} sets a bound with χ² = {e.judged_chi2:.3g} for {e.n} points, under half "
                "of the median, so rescaling narrows its range a lot."
            )


def _names(result: Result, chosen: Bools) -> str:
    return ", ".join(np.array(result.fit.variable_names)[chosen])
