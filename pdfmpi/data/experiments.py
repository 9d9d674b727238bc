"""Sets that share a correlated error are one experiment, with one χ²."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdfmpi.data.dataset import DataSet
from pdfmpi.data.measurement import Chi2Kind
from pdfmpi.data.uncertainties import Errors, Source
from pdfmpi.errors import InputError, suggestion
from pdfmpi.support.arrays import Floats
from pdfmpi.tables.formula import Term


@dataclass(frozen=True)
class Experiment:
    name: str
    sets: tuple[DataSet, ...]
    weight: float
    fitted_with: Chi2Kind
    judged_with: Chi2Kind
    values: Floats  # of all its sets, in order
    errors: Errors

    @property
    def normalisation_error(self) -> float:
        """σ of the factor N in Eq. (3); 0 where there is no such factor."""
        if self.fitted_with == "correlated":
            return 0.0
        return float(np.linalg.norm(self.errors.normalisations(self.values)))

    def with_values(self, values: Floats) -> "Experiment":
        """For χ² alone: its sets keep their own values."""
        return replace(self, values=values, errors=self.errors.following(self.values, values))

    def part(self, places: Sequence[int]) -> "Experiment":
        """Some of its sets, for χ² alone: the sources may have lost their names."""
        sets = tuple(self.sets[k] for k in places)
        if self.fitted_with != "correlated" or self.errors.condensed is self.errors:
            return combine(sets[0].name, sets)
        rows = np.r_[*(self.spans[k] for k in places)]
        values, errors = self.values[rows], self.errors.condensed.of_rows(rows)
        return replace(self, name=sets[0].name, sets=sets, values=values, errors=errors)

    def terms(self) -> list[Term]:
        return [term for dataset in self.sets for term in dataset.theory.terms()]

    @property
    def spans(self) -> list[slice]:
        """Each set's rows."""
        edges = accumulate((dataset.rows.size for dataset in self.sets), initial=0)
        return [slice(*ends) for ends in pairwise(edges)]

    def split(self, by_point: NDArray[Any]) -> list[NDArray[Any]]:
        """One piece for each set."""
        return [by_point[span] for span in self.spans]


def group(sets: Sequence[DataSet]) -> tuple[Experiment, ...]:
    """In the order of the sets."""
    groups: list[list[DataSet]] = []
    links = {id(dataset): _links(dataset) for dataset in sets}
    for dataset in sets:
        linked = [g for g in groups if any(links[id(dataset)] & links[id(other)] for other in g)]
        if not linked:
            groups.append([dataset])
            continue
        linked[0].extend([*(other for g in linked[1:] for other in g), dataset])
        groups = [g for g in groups if not any(g is gone for gone in linked[1:])]
    names = ["+".join(dict.fromkeys(dataset.experiment for dataset in g)) for g in groups]
    counts = Counter(names)
    experiments = []
    for name, members in zip(names, groups, strict=True):
        _check_alike(members)
        chosen = counts[name] == 1 or members[0].treatment.group
        experiments.append(combine(name if chosen else members[0].name, members))
    taken = Counter(e.name for e in experiments)
    for name in (name for name, count in taken.items() if count > 1):
        raise InputError(f"data: '{name}' names two experiments. Give one another name.")
    return tuple(experiments)


def combine(name: str, sets: Sequence[DataSet]) -> Experiment:
    first = sets[0]
    values = np.concatenate([dataset.values for dataset in sets])
    judged_with = first.treatment.judge or first.chi2
    errors = _joined(sets, values)
    return Experiment(
        name, tuple(sets), first.treatment.weight, first.chi2, judged_with, values, errors
    )


def without(sets: Sequence[DataSet], names: Sequence[str]) -> list[DataSet]:
    """`names` are those of sets or of experiments."""
    known = [name for dataset in sets for name in (dataset.experiment, dataset.name)]
    for name in names:
        if name.lower() not in map(str.lower, known):
            raise InputError(f"the card has no '{name}'. {suggestion(name, known)}")
    left_out = {name.lower() for name in names}
    return [s for s in sets if not left_out & {s.name.lower(), s.experiment.lower()}]


def _links(dataset: DataSet) -> set[tuple[str, str]]:
    links = {("experiment", dataset.treatment.group)} if dataset.treatment.group else set()
    if dataset.chi2 == "correlated":
        links |= {("source", source.name) for source in dataset.errors.sources if source.shared}
    return links


def _check_alike(sets: Sequence[DataSet]) -> None:
    def settings(dataset: DataSet) -> dict[str, object]:
        fraction = 0.0
        if dataset.chi2 != "correlated":
            fraction = combine("", [dataset]).normalisation_error
        shared = {"weight": dataset.treatment.weight, "chi2": dataset.chi2}
        return shared | {"judge": dataset.treatment.judge, "normalisation": round(fraction, 6)}

    for other in sets[1:]:
        first = settings(sets[0])
        for key, value in settings(other).items():
            if value != first[key]:
                raise InputError(
                    f"data '{other.name}': it forms one experiment with '{sets[0].name}', with "
                    f"one χ², but has {key} = {value} against {first[key]}. Give all of "
                    f"{', '.join(dataset.name for dataset in sets)} the same {key}.",
                )


def _joined(sets: Sequence[DataSet], values: Floats) -> Errors:
    if len(sets) == 1 and len({s.name for s in sets[0].errors.sources}) == len(
        sets[0].errors.sources
    ):
        return sets[0].errors
    columns: dict[str, tuple[Source, Floats]] = {}
    covariance = None
    start = 0
    for dataset in sets:
        rows, errors = slice(start, start + dataset.rows.size), dataset.errors
        start = rows.stop
        if (
            dataset.chi2 == "uncorrelated"
            and (one_factor := errors.normalisations(dataset.values)).any()
        ):
            errors = errors.of_sources(one_factor == 0).with_source(
                Source("normalisation", multiplicative=True, shared=True),
                np.linalg.norm(one_factor) * dataset.values,
            )
        for source, shift in zip(errors.sources, errors.shifts.T, strict=True):
            name = source.name if source.shared else f"{dataset.name}: {source.name}"
            if name not in columns:
                columns[name] = replace(source, name=name), np.zeros(values.size)
            columns[name][1][rows] += shift
        if errors.covariance is not None:
            covariance = np.zeros((values.size,) * 2) if covariance is None else covariance
            covariance[rows, rows] = errors.covariance
    return Errors(
        additive=np.concatenate([dataset.errors.additive for dataset in sets]),
        multiplicative=np.concatenate([dataset.errors.multiplicative for dataset in sets]),
        sources=tuple(source for source, _ in columns.values()),
        shifts=np.array([shift for _, shift in columns.values()]).reshape(-1, values.size).T,
        covariance=covariance,
    )
