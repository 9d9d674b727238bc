"""From a card to the problem that it poses."""

from pathlib import Path

from pdfmpi import progress
from pdfmpi.cards.reader import Source, read_card
from pdfmpi.cards.schema import DataEntry
from pdfmpi.commands import pdfs
from pdfmpi.data import dataset
from pdfmpi.data.dataset import DataSet
from pdfmpi.errors import InputError
from pdfmpi.fit.objective import Alone
from pdfmpi.fit.problem import Problem, pose
from pdfmpi.parallel import tables
from pdfmpi.parallel.node import Node
from pdfmpi.store.result import Result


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


def team_alone(source: Source, quiet: bool) -> Alone:
    """One process with all of a card's tables."""
    node = Node(None)
    tables.distribute(node, problem_of(node, source, quiet), 1, 1, quiet)
    return Alone(tables.evaluator_of(node))


def team_of_run(result: Result, data_dir: str | Path | None, quiet: bool) -> Alone:
    """The same for the fit of a stored run, without its observables."""
    tree = result.card_tree | {"scan": [], "observable": []}
    tree["input"] = {key: value for key, value in tree["input"].items() if key != "start"}
    team = team_alone(read_card(tree, data_dir=data_dir), quiet)
    now = {s.name: s.checksum for e in team.evaluator.problem.experiments for s in e.sets}
    for record in result.sets:
        if now.get(record.name) != record.checksum:
            raise InputError(
                f"The files of '{record.name}' are not those that the run read. Give the folder "
                "with those in --data-dir."
            )
    return team


def _load(node: Node, source: Source, entry: DataEntry) -> DataSet:
    return dataset.load(source, entry)
