"""From a table's columns of errors to its errors: percent, up and down, totals and their parts."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from pdfmpi.data.formats import headings
from pdfmpi.data.formats.headings import CORRELATED, UNCORRELATED, Heading
from pdfmpi.data.formats.table import Column, Request, Table, cure
from pdfmpi.data.measurement import Reading
from pdfmpi.data.uncertainties import Errors, Source
from pdfmpi.support.arrays import Floats

_TOTAL: Final = re.compile(
    r"(?:(error|stat|uncorr|corr|sys)_)?(?:(?:err|error|unc|uncertainty)_)?\(?tot(?:al)?\)?"
    r"(?:_(?:(sys|stat|uncorr|corr)[a-z]*|err|error|unc|uncertainty|exp|experimental))*\.?"
)
_FRACTION: Final = re.compile(
    r"[_(\[](rel|relative|frac|fraction|fractional|ppm|per_?mille?)\.?([)\]]|(_err\w*)?$)|‰"
)
_LEVEL: Final = re.compile(r"(?<![a-z])(high|hi|upper|pos)(?![a-z])(?!.*(up|plus|\+))")
# Rounding moves single rows of a total, but not their median.
_TOTAL_MEDIAN, _TOTAL_ROW = 0.03, 0.25


@dataclass(frozen=True, eq=False)
class _Error:
    """One column, or the two of a pair."""

    heading: Heading
    titles: tuple[str, ...]
    sizes: Floats  # absolute
    in_percent: bool  # in every row
    how: str
    note: str = ""


def read(table: Table, values: Floats, request: Request) -> tuple[Errors, Reading, tuple[str, ...]]:
    """With how each column was read, and notes."""
    by_name = defaultdict(list)
    for own in table.columns:
        if own.heading.kind in headings.ERRORS:
            by_name[own.heading.name].append(own)
    given = [error for same in by_name.values() for error in _joined(table, same, values)]
    order = {own.heading.title: k for k, own in enumerate(table.columns)}
    given.sort(key=lambda error: order[error.titles[0]])
    totals = {k: how for k in range(len(given)) if (how := _as_total(table, given, k))}

    errors = Errors.uncorrelated(np.zeros(values.size))
    sources, shifts = [], [errors.shifts]
    reading: list[tuple[str, str]] = []
    for k, error in enumerate(given):
        heading = error.heading
        if k in totals:
            meaning = totals[k]
        elif (kind := _kind(table, heading, request)) in CORRELATED:
            scales = error.in_percent if heading.multiplicative is None else heading.multiplicative
            label = (heading.label or heading.name).removeprefix("shared_")
            sources.append(Source(label, scales, kind == "shared"))
            shifts.append(error.sizes[:, None])
            meaning = f"correlated error, {'multiplicative' if scales else 'additive'}, {error.how}"
            meaning += f", shared with other sets as '{label}'" * (kind == "shared")
        else:
            errors = errors.with_uncorrelated(error.sizes, request.planned and error.in_percent)
            meaning = f"uncorrelated error, {error.how}"
        remark = f", {heading.remark}" if heading.remark else ""
        reading += [(title, meaning + remark) for title in error.titles]
    errors = replace(errors, sources=tuple(sources), shifts=np.hstack(shifts))
    return errors, tuple(reading), tuple(error.note for error in given if error.note)


def _kind(table: Table, heading: Heading, request: Request) -> str:
    if heading.kind != "sys":
        return heading.kind
    if request.systematics is None:
        raise table.error(
            f"column '{heading.title[:60]}' does not say if it is correlated. Say so in the card, "
            f'with {cure(heading, "corr")} or "uncorr", or for all such columns with systematics = '
            '"correlated" or "uncorrelated". In a table of your own, call it corr_NAME or '
            "uncorr_NAME."
        )
    return "corr" if request.systematics == "correlated" else "uncorr"


def _joined(table: Table, same: list[Column], values: Floats) -> list[_Error]:
    """The errors in columns of one name: a pair, or each column for itself."""
    by_side = {own.heading.side: own for own in same}
    if len(by_side) < len(same) or len(same) == 3:
        raise table.error(
            f"column '{same[-1].heading.title[:40]}' comes twice, or beside its own up and down. "
            "Rename or remove one."
        )
    for heading in (own.heading for own in same if not own.percent.all()):
        if _FRACTION.search(heading.name) and not heading.settled:
            raise table.error(
                f"column '{heading.title[:40]}' seems to be relative, but is not marked as "
                f"percent. Give it in percent, with a %. If it is absolute, say "
                f"{cure(heading, heading.kind)}."
            )
    if +1 in by_side and -1 in by_side:
        return [_pair(table, by_side[+1], by_side[-1], values)]
    return [_single(table, own, values) for own in same]


def _single(table: Table, own: Column, values: Floats) -> _Error:
    heading, note = own.heading, ""
    if heading.kind in (*UNCORRELATED, "total") and not table.signed:
        table.require(own.numbers < 0, f"{heading.name} ≥ 0")
    if heading.side and not re.search("pile|set_?up", heading.label):
        note = f"column '{heading.title}' has no partner for the other side, and counts for both."
    sizes = _absolute(own, values)
    return _Error(heading, (heading.title,), sizes, _in_percent(own), _unit(own), note)


def _pair(table: Table, up: Column, down: Column, values: Floats) -> _Error:
    """Half the distance between the two shifted values. The value itself stays."""
    heading, titles = replace(up.heading, label=""), (up.heading.title, down.heading.title)
    if heading.kind in CORRELATED and _LEVEL.search(up.heading.label):
        raise table.error(
            f"the columns '{titles[0]}' and '{titles[1]}' may be one error's two sides, or two "
            "errors. End their names in _up and _down, or give them two names; the card's key "
            "`columns` can do either."
        )
    if up.numbers.any() and down.numbers.any() and up.percent.any() != down.percent.any():
        raise table.error(f"only one of '{titles[0]}' and '{titles[1]}' is in percent. Mark both.")
    above, below, note = _absolute(up, values), _absolute(down, values), ""
    signs = np.sign(up.numbers) * np.sign(down.numbers)
    unsigned = not (signs < 0).any() and ((signs > 0).any() or (down.numbers > 0).any())
    if heading.kind in (*UNCORRELATED, "total"):
        sizes, rule = (np.abs(above) + np.abs(below)) / 2, "(|up| + |down|)/2"
    elif unsigned and not table.signed:
        sizes, rule = (above + below) / 2, "(up + down)/2"
    else:
        sizes, rule = (above - below) / 2, "(up - down)/2"
        if count := np.count_nonzero(signs > 0):
            note = (
                f"in {count} rows '{titles[0]}' and '{titles[1]}' move the value the same way. "
                "Only half their difference counts."
            )
    if up.numbers.any() != down.numbers.any():
        note = (
            f"one of '{titles[0]}' and '{titles[1]}' is 0 in every row, so half the other counts."
        )
    both = Column(heading, np.append(up.numbers, down.numbers), np.append(up.percent, down.percent))
    return _Error(heading, titles, sizes, _in_percent(both), f"{_unit(both)}, {rule}", note)


def _absolute(own: Column, values: Floats) -> Floats:
    return own.numbers * np.where(own.percent, values / 100, 1.0)


def _in_percent(own: Column) -> bool:
    """A bare 0 is also 0%."""
    return bool(own.percent.any() and (own.percent | (own.numbers == 0)).all())


def _unit(own: Column) -> str:
    if _in_percent(own):
        return "in percent"
    return "in percent where a cell says so" if own.percent.any() else "absolute"


def _as_total(table: Table, given: list[_Error], k: int) -> str:
    """How error k is the sum of others, if it is. It is then left out."""
    heading = given[k].heading
    named = _TOTAL.fullmatch(heading.name) or heading.kind == "total"
    bare = heading.name in ("error", "sys", "uncorr", "uncorr_sys") and not heading.settled
    if not (named or bare):
        return ""
    others = [e for e in given if e is not given[k] and not _TOTAL.fullmatch(e.heading.name)]
    systematic = [e for e in others if e.heading.kind != "stat"]
    uncorrelated = [e for e in others if e.heading.kind in (*UNCORRELATED, "sys")]
    family = {"error": others, "total": others, "sys": systematic}
    scope = next((w for w in heading.name.split("_") if w[:3] in ("sys", "sta", "cor")), "")
    scope = "sys" if scope.startswith("sys") else scope or heading.kind
    own = family.get(scope, [e for e in others if e.heading.kind == scope])
    but_lumi = [e for e in own if not re.search("lumi|norm", e.heading.name)]
    for parts in (own, but_lumi, uncorrelated, [e for e in own if e in uncorrelated]):
        if not (parts and _adds_up(given[k], parts)):
            continue
        if named:
            off = np.abs(_mismatch(given[k], parts)).max()
            return f"left out: a total, within {off:.0%} of its parts in quadrature"
        if not any(_adds_up(given[k], [part]) for part in parts):  # two errors may be equal
            raise table.error(
                f"column '{heading.title}' equals other errors in quadrature, so it may be their "
                f"total. If it is, say {cure(heading, 'note')}; if it is an error of its own, "
                'write "uncorr" or "corr" there.'
            )
    if named and own:
        raise table.error(
            f"column '{heading.title}' is called a total, but differs from the other errors in "
            f"quadrature by up to {np.abs(_mismatch(given[k], own)).max():.0%}. Leave it out with "
            f"{cure(heading, 'note')}, or leave out its parts in that way. If it contains none of "
            'the others, write "uncorr" there.'
        )
    return ""


def _adds_up(total: _Error, parts: list[_Error]) -> bool:
    off = _mismatch(total, parts)
    return bool(abs(np.median(off)) <= _TOTAL_MEDIAN and np.abs(off).max() <= _TOTAL_ROW)


def _mismatch(total: _Error, parts: list[_Error]) -> Floats:
    """In each row that has errors, as a fraction of the larger of the total and the parts' sum."""
    stated, added = np.abs(total.sizes), np.sqrt(sum(part.sizes**2 for part in parts))
    larger = np.maximum(stated, added)
    return (stated - added)[larger > 0] / larger[larger > 0] if larger.any() else np.zeros(1)
