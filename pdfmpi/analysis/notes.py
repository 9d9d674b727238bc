"""What a reader must know before quoting a result."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from pdfmpi.analysis.bounds import LineAnalysis
from pdfmpi.fit.best import SAME_MINIMUM
from pdfmpi.scan.accuracy import Span
from pdfmpi.scan.planner import BRACKET, MAX_POINTS
from pdfmpi.scan.ranges import SIDES, quantile, too_small_to_rescale
from pdfmpi.scan.records import BOUND_KINDS, CHECK, has_failed
from pdfmpi.scan.settling import beats
from pdfmpi.scan.valleys import MAX_CHECKS, other_valleys
from pdfmpi.store.result import Result
from pdfmpi.support.arrays import Bools

_NEAR_CENTRE = 1.0  # an experiment's χ² above its own minimum, at the best fit
_RIVAL = 10.0  # another minimum within this Δχ² could as well be the best with other data
_RULES = {
    "paper": "By the paper's rule",
    "strict": "By the strict rule",
    "tolerance": "At this tolerance",
}


class Gravity(Enum):
    """What a note means for the answer, the gravest first."""

    MAY_BE_WRONG = auto()
    INCOMPLETE = auto()
    FRAGILE = auto()
    APPROXIMATE = auto()
    IF_IT_BOUNDS = auto()  # the note is on a set, and matters only where that sets a bound
    NONE = auto()


@dataclass(frozen=True)
class Note:
    gravity: Gravity
    text: str
    subject: str = ""  # a set or an observable, named in front
    gist: str = ""  # stands among the warnings for all notes of its kind
    in_a_band: str = ""  # does so for the scans of a band, where the gist does not serve

    def __str__(self) -> str:
        return f"{self.subject}: {self.text}" if self.subject else self.text


_JUMPS = (
    "By the paper's rule a bound jumps when an experiment's own minimum crosses the best fit, and "
    "here one is close to doing so. The strict rule (--rule strict) has no such jumps."
)


def notes_on_fit(result: Result) -> Iterator[Note]:
    yield from (Note(Gravity.MAY_BE_WRONG, text) for text in result.misfits())
    if held := _names(result, result.fit.at_limit):
        yield Note(Gravity.FRAGILE, f"At the best fit a limit holds {held}.")
    for e in result.experiments:
        if too_small_to_rescale(e.judged_chi2, e.n):
            yield Note(
                Gravity.FRAGILE,
                f"{e.name} has χ² = {e.judged_chi2:.2g} for {e.n} points, too small to rescale, "
                "so its limit is shifted instead.",
            )
    yield from _notes_on_starts(result)
    yield from (Note(Gravity.NONE, text) for text in _notes_on_theory_errors(result))
    for gravity, records in (
        (Gravity.IF_IT_BOUNDS, result.sets),
        (Gravity.APPROXIMATE, result.observables),
    ):
        for record in records:
            yield from (Note(gravity, text, record.name) for text in record.notes.splitlines())


def _notes_on_starts(result: Result) -> Iterator[Note]:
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
        doubtful = best < 2 or others.min(initial=np.inf) < _RIVAL
        yield Note(Gravity.FRAGILE if doubtful else Gravity.NONE, f"{'; '.join(parts)}.")


def _notes_on_theory_errors(result: Result) -> Iterator[str]:
    by_part: dict[str, list[str]] = {}
    for record in result.sets:
        for part in filter(None, record.theory_errors.split(", ")):
            by_part.setdefault(part, []).append(record.name)
    if by_part:
        listed = "; ".join(f"{part} for {', '.join(names)}" for part, names in by_part.items())
        yield f"Errors of the theory are in χ²: {listed}. fit.theory_errors = false drops them."


def notes_on_failures(result: Result, indices: list[int]) -> Iterator[Note]:
    points = [point for index in indices for point in result.points_of(index)]
    if failed := [point for point in points if has_failed(point)]:
        listed = ", ".join(f"λ = {point.multiplier:.4g}: {point.ending}" for point in failed[:4])
        more = ", ..." if len(failed) > 4 else ""
        yield Note(
            Gravity.INCOMPLETE,
            f"{len(failed)} fits did not converge and are not used ({listed}{more}).",
            gist="Some fits of the scan did not converge, and are not used.",
        )
    centres = {point.line: point.chi2 for point in points if point.serial == 0}
    if any(beats(point, centres.get(point.line, result.fit.chi2)) for point in points):
        text = "A constrained fit has a lower χ² than the best fit. Finish the run."
        yield Note(Gravity.MAY_BE_WRONG, text)
    yield from _notes_on_valleys(result, indices)


def _notes_on_valleys(result: Result, indices: list[int]) -> Iterator[Note]:
    lines = [result.points_of(index) for index in indices]
    if others := [other for points in lines for other in other_valleys(points)]:
        point, rise = min(others, key=lambda other: other[1])
        where = f" at {point.value:.5g}" if len(lines) == 1 else ""
        found = f"a valley that is lower by {-rise:.3g} in χ²{where}, and the scan follows it"
        if rise > 0:
            found = (
                f"other valleys, but none that is lower (the nearest is {rise:.2g} above{where})"
            )
        yield Note(
            Gravity.FRAGILE,
            f"Fits from other starts found {found}. There may be more: another fit.seed "
            "searches anew.",
            gist="χ² has several valleys along the scan. Another fit.seed may find a lower one.",
        )
    checked = [point.converged for points in lines for point in points if point.kind == CHECK]
    if not all(checked):
        yield Note(
            Gravity.NONE if any(checked) else Gravity.FRAGILE,
            f"{checked.count(False)} of {len(checked)} checks for lower valleys did not converge.",
            in_a_band="Some checks for lower valleys did not converge.",
        )
    by_hand = result.scans[result.lines[indices[0]].scan].lambdas
    for points in lines:
        checks = sum(point.kind == CHECK for point in points)
        if checks >= MAX_CHECKS or (len(points) - checks >= MAX_POINTS and not by_hand):
            text = f"It was stopped after {len(points)} fits, before its profile had settled."
            merged = "A scan was stopped before its profile had settled."
            yield Note(Gravity.MAY_BE_WRONG, text, in_a_band=merged)
            break


def _notes_on_accuracy(line: LineAnalysis, chosen: str) -> Iterator[Note]:
    """A bound that gets no note is right to BRACKET of its distance from the centre."""
    for rule, (ends, spans) in line.spans().items():
        for side, word, end, span in zip(SIDES, BOUND_KINDS, ends, spans, strict=True):
            if where := _doubt(span, end, side, line.profile.centre.value):
                yield Note(
                    Gravity.INCOMPLETE if rule == chosen else Gravity.APPROXIMATE,
                    f"{_RULES[rule]}, the points do not determine the {word} bound: "
                    f"it lies {where}.",
                    in_a_band=f"{_RULES[rule]}, the points do not determine a bound.",
                )


def _doubt(span: Span, end: float | None, side: int, centre: float) -> str | None:
    nearest, farthest = span
    if nearest is None:
        return None if end is None else "beyond the scan"
    if farthest is None:
        return f"anywhere {'above' if side > 0 else 'below'} {nearest:.6g}"
    low, high = sorted((nearest, farthest))
    if end is not None and max(end - low, high - end) <= BRACKET * abs(end - centre):
        return None
    return f"between {low:.6g} and {high:.6g}"


def notes_on_line(
    result: Result, index: int, line: LineAnalysis | None, rule: str
) -> Iterator[Note]:
    yield from notes_on_failures(result, [index])
    if line is None:
        if result.lines[index].finished:
            text = "It could not be scanned: it does not move from the best fit within the limits."
            yield Note(Gravity.INCOMPLETE, text)
        return
    profile, centre = line.profile, line.profile.centre
    entry = result.scans[result.lines[index].scan]
    yield from _notes_on_accuracy(line, rule)
    for k, word in enumerate(BOUND_KINDS):
        end, reached = line.bounds.ends[k], profile.points[-k].chi2 - centre.chi2
        if profile.ended[k]:
            last = profile.points[-k]
            yield Note(
                Gravity.INCOMPLETE if end is None else Gravity.NONE,
                f"The range that the limits allow for {_names(result, last.at_limit)} ends the "
                f"scan at {last.value:.5g}.",
                in_a_band="The limits of parameters end a scan.",
            )
        if end is None:
            why = f"The scan ends at Δχ² = {reached:.0f}"
            if reached >= entry.cap:
                why = f"None is reached below the cap of Δχ² = {entry.cap:g}"
            text = f"The {word} bound is open. {why}."
            yield Note(Gravity.INCOMPLETE, text, in_a_band="A bound is open.")
            continue
        gap = int(np.clip(np.searchsorted(profile.total.x, end) - 1, 0, profile.smooth.size - 1))
        edge = profile.points[gap + k]
        if held := _names(result, edge.at_limit & ~result.fit.at_limit):
            text = f"At the {word} bound a limit holds {held}."
            yield Note(Gravity.FRAGILE, text, in_a_band="At a bound a limit holds a parameter.")
        if rule == "paper":
            for text in _jumps(result, line, k, end):
                yield Note(Gravity.FRAGILE, text, gist=_JUMPS)
    setters = {*line.bounds.set_by, *line.ranges.strict.set_by} - {None}
    for other, e in enumerate(result.experiments):
        if other in setters and e.judged_chi2 < quantile(0.5, e.n) / 2:
            yield Note(
                Gravity.FRAGILE if other in line.bounds.set_by else Gravity.NONE,
                f"{e.name} sets a bound with χ² = {e.judged_chi2:.3g} for {e.n} points, under half "
                "of the median, so rescaling narrows its range a lot.",
            )


def _jumps(result: Result, line: LineAnalysis, k: int, end: float) -> Iterator[str]:
    side, word = SIDES[k], BOUND_KINDS[k]
    for other, own in enumerate(line.ranges.experiments):
        experiment, own_end = result.experiments[other], own.ends[k]
        above_own = experiment.judged_chi2 - float(line.profile.experiment(other)(own.best))
        if above_own >= _NEAR_CENTRE or len(result.experiments) == 1:
            continue
        if other == line.bounds.set_by[k]:
            yield (
                f"{experiment.name} sets the {word} bound, but its minimum is near the "
                "centre: were it on the other side, the bound would jump outward."
            )
        elif own_end is not None and side * own_end < side * end:
            yield (
                f"{experiment.name} has its minimum near the centre: were it on the other "
                f"side, the {word} bound would jump to {own_end:.5g}."
            )


def _names(result: Result, chosen: Bools) -> str:
    return ", ".join(np.array(result.fit.variable_names)[chosen])
