"""Builds each table once, and gets it to the ranks that need it, shared cache or not."""

import socket
from collections import Counter

from pdfmpi.fit.evaluator import Evaluator
from pdfmpi.fit.problem import Problem
from pdfmpi.parallel import layout
from pdfmpi.parallel.layout import Layout
from pdfmpi.parallel.node import Node
from pdfmpi.support import progress
from pdfmpi.tables.formula import Term
from pdfmpi.tables.library import Library, Tables


def evaluator_of(node: Node) -> Evaluator:
    return node.state["evaluator"]


def distribute(
    node: Node, problem: Problem, ranks_per_fit: int | None, fits_at_once: int, quiet: bool
) -> tuple[Layout, list[float]]:
    """Leaves an evaluator on every rank. Returns the layout and each experiment's table bytes."""
    machines = node.everyone(_receive_problem, problem)
    needs = [{term.key for term in experiment.terms()} for experiment in problem.experiments]
    for_leaders = {term.key for term in problem.observable_terms()}
    keys = list(_terms(problem))
    with progress.stage("Tables", len(keys), "tables", quiet) as stage:
        made = node.map(_make, [(key,) for key in keys], stage.advance)
        maker = {key: rank for key, (rank, _) in zip(keys, made, strict=True)}
        size = {key: size for key, (_, size) in zip(keys, made, strict=True)}
        stage.advance(0, f"{sum(size.values()) / 1e6:.0f} MB")

    sizes = [float(sum(size[key] for key in keys)) for keys in needs]
    leader_size = float(sum(size[key] for key in for_leaders))
    if ranks_per_fit is None:
        neighbours = Counter(host for host, _ in machines)
        memory = min(total / neighbours[host] for host, total in machines)
        ranks_per_fit = layout.default_ranks_per_fit(
            node.size, sizes, leader_size, memory, fits_at_once
        )
    plan = layout.lay_out(node.size, ranks_per_fit, sizes, leader_size)
    wanted = {rank: set().union(*(needs[k] for k in share)) for rank, share in plan.shares.items()}
    for group in plan.groups:
        wanted[group[0]] |= for_leaders

    by_rank = {rank: (sorted(keys),) for rank, keys in wanted.items()}
    missing = node.each(_load, by_rank)
    for key in sorted(set().union(*missing.values())):
        tables = node.each(_export, {maker[key]: (key,)})[maker[key]]
        node.each(_import, {rank: (key, tables) for rank in missing if key in missing[rank]})
    node.each(_keep_only, by_rank)
    return plan, sizes


def _terms(problem: Problem) -> dict[str, Term]:
    data = [term for experiment in problem.experiments for term in experiment.terms()]
    # Collider processes, which take longest to build, usually come last in a card.
    return {term.key: term for term in reversed(problem.observable_terms() + data)}


def _receive_problem(node: Node, problem: Problem) -> tuple[str, float]:
    library = Library(problem.theories, problem.q0, problem.parametrisation.form.n_input)
    node.state["evaluator"] = Evaluator(problem, library)
    node.state["terms"] = _terms(problem)
    return socket.gethostname(), layout.memory_of_node()


def _make(node: Node, key: str) -> tuple[int, int]:
    """What the cache has is let go again, as it may be too much for one rank to hold."""
    library, term = evaluator_of(node).library, node.state["terms"][key]
    cached = library.load(term) or library.build(term)
    size = library.size(key)
    if cached and node.size > 1:
        del library.held[key]
    return node.rank, size


def _load(node: Node, keys: list[str]) -> set[str]:
    library = evaluator_of(node).library
    return {key for key in keys if not library.load(node.state["terms"][key])}


def _export(node: Node, key: str) -> Tables:
    library = evaluator_of(node).library
    library.provide([node.state["terms"][key]])
    return library.held[key]


def _import(node: Node, key: str, tables: Tables) -> None:
    evaluator_of(node).library.adopt(node.state["terms"][key], tables)


def _keep_only(node: Node, keys: list[str]) -> None:
    evaluator_of(node).library.keep_only(keys)
