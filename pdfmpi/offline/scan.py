"""The scans of a stored run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pdfmpi.analysis.bounds import Criterion, LineAnalysis, analyse_line, setters_of
from pdfmpi.analysis.notes import notes_on_line
from pdfmpi.analysis.rows import aligned, bound
from pdfmpi.errors import InputError, suggestion
from pdfmpi.partons.evolved import PartonSet, evolved
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.evolution import Q_MAX
from pdfmpi.scan.records import BOUND_KINDS, Point
from pdfmpi.store.result import Result
from pdfmpi.support.arrays import Floats

Ends = tuple[float | None, float | None]
Which = int | Literal["lower", "upper"]


@dataclass(frozen=True, eq=False)
class Range:
    """What one experiment says of a scan's observable."""

    n: int  #: its number of points
    best: float  #: the value at which its χ² is lowest
    bounds: Ends  #: where its χ² reaches `limit`; None if that lies beyond the scan
    limit: float
    chi2: Floats = field(repr=False)  #: at each point of the scan


@dataclass(frozen=True, eq=False, repr=False)
class Scan:
    """χ² against one observable. Arrays run over its converged points, in order of `values`."""

    name: str
    unit: str
    central: float  #: the value at the best fit
    bounds: Ends  #: lower and upper, by the run's rule; None is an open side
    strict: Ends  #: the intersection of all experiments' ranges
    set_by: tuple[str | None, str | None]  #: the experiments that set `bounds`
    values: Floats
    lambdas: Floats
    chi2: Floats  #: the global χ², with weights and priors
    experiments: dict[str, Range]
    notes: tuple[str, ...]
    _result: Result
    _line: LineAnalysis | None

    def xf(self, parton: str, x: ArrayLike, q: ArrayLike, point: Which) -> Floats:
        """As `Run.xf`, for a point: its index, or "lower" or "upper" for the refit at a bound."""
        return xf_of(self._result.partons(self._point(point)), parton, x, q)

    def parameters(self, point: Which) -> dict[str, float]:
        """Those of the input distributions at a point, which is chosen as for `xf`."""
        return self._result.fit.named(self._point(point).parameters)

    def _point(self, which: Which) -> Point:
        if isinstance(which, str):
            refits = dict(zip(BOUND_KINDS, self._line.extremes, strict=True)) if self._line else {}
            if (point := refits.get(which)) is not None:
                return point
        elif self._line and -self.values.size <= which < self.values.size:
            return self._line.profile.points[which]
        raise InputError(
            f"{self.name} has no point {which!r}. Give an index below {self.values.size}, or "
            '"lower" or "upper" for a bound that is closed and was refitted by the run.'
        )

    def __repr__(self) -> str:
        lower, upper = (bound(end, self.central) for end in self.bounds)
        value = f"{self.central:#.5g} {self.unit}".strip()
        title = f"{self.name} = {value}, from {lower} to {upper}; {self.values.size} points"
        rows = [["Experiment", "Own minimum", "Lower", "Upper"]]
        for name, own in self.experiments.items():
            rows.append([name, f"{own.best:#.5g}", *(bound(e, self.central) for e in own.bounds)])
        return "\n".join([title, aligned(rows), *(f"Note: {note}" for note in self.notes)])


class Scans(Mapping[str, Scan]):
    """Each is analysed when it is first asked for, as a run may have thousands."""

    def __init__(self, result: Result, criterion: Criterion) -> None:
        self._result, self._criterion, self._known = result, criterion, dict[str, Scan]()
        self._lines = {
            line.scan: index
            for index, line in enumerate(result.lines)
            if result.scans[line.scan].observables is None
        }

    def __getitem__(self, name: str) -> Scan:
        if name not in self._known:
            self._known[name] = _scan_of(self._result, self._lines[name], self._criterion)
        return self._known[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._lines)

    def __len__(self) -> int:
        return len(self._lines)

    def __repr__(self) -> str:
        return f"Scans of {', '.join(self) or 'nothing'}"


def _scan_of(result: Result, index: int, criterion: Criterion) -> Scan:
    name, line = result.lines[index].scan, analyse_line(result, index, criterion)
    record = result.observables[result.observable_index(name)]
    below, above = setters_of(line.bounds, result.experiments) if line else (None, None)
    points = line.profile.points if line else ()
    judged = zip(result.experiments, line.ranges.experiments, strict=True) if line else ()
    ranges = {
        experiment.name: Range(
            n=experiment.n,
            best=own.best,
            bounds=own.ends,
            limit=own.limit,
            chi2=np.array([point.judged_chi2[k] for point in points]),
        )
        for k, (experiment, own) in enumerate(judged)
    }
    return Scan(
        name=name,
        unit=record.unit,
        central=record.value,
        bounds=line.bounds.ends if line else (None, None),
        strict=line.ranges.strict.ends if line else (None, None),
        set_by=(below, above),
        values=np.array([point.value for point in points]),
        lambdas=np.array([point.multiplier for point in points]),
        chi2=np.array([point.chi2 for point in points]),
        experiments=ranges,
        notes=tuple(map(str, notes_on_line(result, index, line, criterion.rule))),
        _result=result,
        _line=line,
    )


def xf_of(partons: PartonSet, parton: str, x: ArrayLike, q: ArrayLike) -> Floats:
    known = (*flavours.PARTONS, "uv", "dv")
    if parton not in known:
        raise InputError(f"There is no parton '{parton}'. {suggestion(str(parton), known)}")
    at_x, at_q = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(q, dtype=float))
    for name, values, low, high in (("x", at_x, xgrid.X_MIN, 1), ("q", at_q, partons[1], Q_MAX)):
        if (outside := values[~((values >= low) & (values <= high))]).size:
            raise InputError(f"{name} = {outside[0]:g}: give values from {low:g} to {high:g}.")
    found = np.empty(at_x.shape)
    for scale in np.unique(at_q):
        here = at_q == scale
        found[here] = flavours.combination(parton) @ evolved(partons, at_x[here], scale)[0]
    return found[()]
