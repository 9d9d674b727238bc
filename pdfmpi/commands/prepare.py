"""From a card to the problem that it poses."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pdfmpi import progress
from pdfmpi.cards.reader import Source, read_card
from pdfmpi.cards.schema import DataEntry
from pdfmpi.commands import pdfs
from pdfmpi.commands.start import starting_values
from pdfmpi.data import dataset
from pdfmpi.data.dataset import DataSet
from pdfmpi.errors import InputError
from pdfmpi.fingerprint import fingerprint
from pdfmpi.fit.objective import Alone
from pdfmpi.fit.problem import Problem, pose
from pdfmpi.observables.definitions import observables_of
from pdfmpi.parallel import tables
from pdfmpi.parallel.node import Node
from pdfmpi.store.result import Result


def read_sets(node: Node, source: Source, quiet: bool) -> list[DataSet]:
    dataset.check_all(source)
    with progress.stage("Data", len(source.card.data), "sets", quiet) as stage:
        # A user's function may not survive being sent to another rank, and is not needed there.
        plain = replace(source, card=source.card.model_copy(update={"scan": (), "observable": ()}))
        items = [(plain, entry) for entry in reversed(source.card.data)]
        sets = node.map(_load, items, stage.advance)[::-1]
        stage.advance(0, f"{sum(data.rows.size for data in sets)} points")
    return sets


def problem_of(node: Node, source: Source, quiet: bool) -> Problem:
    observables = observables_of(source)
    # Every mistake outside the data shows here, before they are read.
    start = starting_values(source, pose(source, observables, None))
    problem = pose(source, observables, read_sets(node, source, quiet), start)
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
    data = dataset.load(source, entry)
    if entry.pseudo is None:
        return data
    try:
        pdf = pdfs.find(source, entry.pseudo, source.path(entry.pseudo))
        values = pdfs.predictor(source, pdf, [data.theory], quiet=True)(data.theory).value
    except InputError as error:
        raise source.error(f"data '{entry.name}': pseudo", str(error)) from None
    return replace(
        data,
        values=values,
        errors=data.errors.following(data.values, values),
        checksum=fingerprint(data.checksum, values.astype(np.float32)),
        notes=(*data.notes, f"these are pseudo-data, without noise, from {entry.pseudo}."),
    )
