"""From a card to the problem that it poses."""

from pdfmpi import progress
from pdfmpi.cards.reader import Source
from pdfmpi.cards.schema import DataEntry
from pdfmpi.commands import pdfs
from pdfmpi.data import dataset
from pdfmpi.data.dataset import DataSet
from pdfmpi.fit.problem import Problem, pose
from pdfmpi.parallel.node import Node


def read_sets(node: Node, source: Source, quiet: bool) -> list[DataSet]:
    dataset.check_all(source)
    with progress.stage("Data", len(source.card.data), "sets", quiet) as stage:
        items = [(source, entry) for entry in reversed(source.card.data)]
        sets = node.map(_load, items, stage.advance)[::-1]
        stage.advance(0, f"{sum(data.rows.size for data in sets)} points")
    return sets


def problem_of(node: Node, source: Source, quiet: bool) -> Problem:
    start = pdfs.starting_values(source)
    pose(source, None, start)  # every mistake outside the data, before they are read
    problem = pose(source, read_sets(node, source, quiet), start)
    if not any(experiment.weight for experiment in problem.experiments):
        raise source.error(
            "data",
            "there is nothing to fit. Add [[data]] with a weight above 0, or "
            'extends = "default" at the top.',
        )
    if not problem.free_in_scans.any():
        raise source.error("input.parameters", "every parameter is fixed. Free at least one.")
    return problem


def _load(node: Node, source: Source, entry: DataEntry) -> DataSet:
    return dataset.load(source, entry)
