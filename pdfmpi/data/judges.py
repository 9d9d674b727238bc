"""Judges: sets that are given one χ², from their own block of the covariance.

The fit always uses the whole covariance. A judge leaves out its correlations with other sets, as
MSHT does (arXiv:2012.04684), so that a shared error does not weld most of the data into one range.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Literal

from pdfmpi.data.dataset import DataSet
from pdfmpi.data.experiments import Experiment

JudgeBy = Literal["experiments", "sets"]
Part = tuple[int, tuple[int, ...]]  # an experiment's index, and those of some of its sets


@dataclass(frozen=True)
class Judge:
    name: str
    n: int
    parts: tuple[Part, ...]  # they share no error, so their χ² add up


@dataclass(frozen=True)
class Jury:
    judges: tuple[Judge, ...]  # those whose ranges give the bounds; each has one part
    sets: tuple[Judge, ...]
    groups: tuple[Judge, ...]  # the sets of each collaboration or apparatus

    @staticmethod
    def of(experiments: Sequence[Experiment], by: JudgeBy) -> "Jury":
        if by == "sets":
            judges = _gathered(experiments, lambda _, data: data.treatment.group or data.name)
        else:
            judges = _gathered(experiments, lambda experiment, _: experiment.name)
        return Jury(
            judges,
            _gathered(experiments, lambda _, data: data.name),
            _gathered(experiments, lambda _, data: data.experiment),
        )

    def subsets_of(self, experiment: int) -> list[tuple[int, ...]]:
        parts = (part for judge in self.judges + self.sets + self.groups for part in judge.parts)
        return sorted({sets for index, sets in parts if index == experiment})


def _gathered(
    experiments: Sequence[Experiment], name_of: Callable[[Experiment, DataSet], str]
) -> tuple[Judge, ...]:
    members: dict[str, dict[int, list[int]]] = {}
    sizes: Counter[Hashable] = Counter()
    for index, experiment in enumerate(experiments):
        for place, data in enumerate(experiment.sets):
            name = name_of(experiment, data)
            members.setdefault(name, {}).setdefault(index, []).append(place)
            sizes[name] += data.rows.size
    return tuple(
        Judge(name, sizes[name], tuple((index, tuple(sets)) for index, sets in own.items()))
        for name, own in members.items()
    )
