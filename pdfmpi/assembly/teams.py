"""One process that holds all tables of a card, or of a stored run."""

from pathlib import Path

from pdfmpi.assembly.problem import problem_of
from pdfmpi.assembly.stored import source_of
from pdfmpi.cards.reader import Source
from pdfmpi.errors import InputError
from pdfmpi.fit.objective import Alone
from pdfmpi.parallel import supply
from pdfmpi.parallel.node import Node
from pdfmpi.store.result import Result


def team_alone(source: Source, quiet: bool, node: Node | None = None) -> Alone:
    """Any other ranks of the node's job get all tables too."""
    node = node or Node(None)
    supply.distribute(node, problem_of(node, source, quiet), 1, 1, quiet)
    return Alone(supply.evaluator_of(node))


def team_of_run(
    result: Result, data_dir: str | Path | None, quiet: bool, node: Node | None = None
) -> Alone:
    """For the fit of a stored run, without its observables."""
    form = {key: value for key, value in result.card_tree["input"].items() if key != "start"}
    team = team_alone(source_of(result, data_dir, scan=[], observable=[], input=form), quiet, node)
    now = {s.name: s.checksum for e in team.evaluator.problem.experiments for s in e.sets}
    for record in result.sets:
        if now.get(record.name) != record.checksum:
            raise InputError(
                f"The files of '{record.name}' are not those that the run read. Give the folder "
                "with those in --data-dir."
            )
    return team
