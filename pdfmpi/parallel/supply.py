"""Builds each table once, and gets it to the ranks that need it, shared cache or not.

One rank of each machine is its keeper. It reads or receives the problem and the tables, and puts
them on its shelf for the others.
"""

import socket
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

from pdfmpi.data.experiments import Experiment
from pdfmpi.fit.evaluator import Evaluator
from pdfmpi.fit.problem import Problem
from pdfmpi.parallel import layout
from pdfmpi.parallel.layout import Layout
from pdfmpi.parallel.node import Node
from pdfmpi.parallel.shelf import Address, Shelf, Slip
from pdfmpi.support import progress
from pdfmpi.tables.formula import Term
from pdfmpi.tables.library import Library, Tables

_BUILDER_BYTES = 2e9  # of a machine's memory for each rank that builds tables
READERS = 8  # on a machine, for the observables' tables if they are very many
_MANY_TABLES = 200
_PARCEL_BYTES = 2e8  # of tables that pass through the master at once

Part = tuple[tuple[int, ...], bool]  # a rank's experiments, and whether it leads its group


@dataclass
class _Stock:
    """What a rank knows of the supply."""

    shelf: Shelf = field(default_factory=Shelf)
    keeper: int = 0
    neighbours: tuple[int, ...] = ()  # of a keeper: the other ranks that it keeps for
    slips: dict[str, Slip] = field(default_factory=dict)  # of a keeper's tables
    full_slips: dict[str, Slip] = field(default_factory=dict)


@dataclass(frozen=True)
class _Needs:
    problem: Problem

    @cached_property
    def terms(self) -> dict[str, Term]:
        data = [term for experiment in self.problem.experiments for term in experiment.terms()]
        # Collider processes, which take longest to build, usually come last in a card.
        return {term.key: term for term in reversed(self.problem.observable_terms() + data)}

    @cached_property
    def of_experiments(self) -> list[set[str]]:
        return [{term.key for term in own.terms()} for own in self.problem.experiments]

    @cached_property
    def of_leaders(self) -> set[str]:
        return {term.key for term in self.problem.observable_terms()}

    def of(self, parts: Iterable[Part]) -> list[str]:
        keys: set[str] = set()
        for share, leads in set(parts):
            keys.update(*(self.of_experiments[k] for k in share), self.of_leaders if leads else ())
        return sorted(keys)


def evaluator_of(node: Node) -> Evaluator:
    return node.state["evaluator"]


def distribute(
    node: Node, problem: Problem, ranks_per_fit: int | None, fits_at_once: int, quiet: bool
) -> tuple[Layout, list[float]]:
    """Leaves an evaluator on every rank. Returns the layout and each experiment's cost."""
    hosts, memories, addresses = zip(*node.everyone(_clear), strict=True)
    kept = _choose_keepers(node, hosts, addresses)
    needs = _Needs(problem)
    # The terms' keys and the condensed errors then travel with the problem.
    terms, covariances = needs.terms, list(map(_covariance_bytes, problem.experiments))
    _spread(node, list(kept), problem)

    counts, builders = Counter[str](), []
    for rank, (host, memory) in enumerate(zip(hosts, memories, strict=True)):
        counts[host] += 1
        builders += [rank] * (counts[host] <= max(memory / _BUILDER_BYTES, 2))
    with progress.stage("Tables", len(terms), "tables", quiet) as stage:
        maker, size = _make_all(node, builders, stage)
        stage.advance(0, f"{sum(size.values()) / 1e6:.0f} MB")

    sizes = [float(sum(size[key] for key in keys)) for keys in needs.of_experiments]
    leader_size = float(sum(size[key] for key in needs.of_leaders))
    if ranks_per_fit is None:
        copies = Counter(hosts[keeper] for keeper in kept)
        machines = dict(zip(hosts, memories, strict=True)).items()
        memory = min(total / copies[host] for host, total in machines)
        if not layout.fits_in(sum(size.values()), memory):
            memory = min(total / counts[host] for host, total in machines)
        ranks_per_fit = layout.default_ranks_per_fit(
            node.size, sizes, leader_size, memory, fits_at_once
        )
    plan = layout.lay_out(node.size, ranks_per_fit, sizes, leader_size)
    if node.size > 1:
        _deliver(node, plan, kept, maker, size)
    else:
        evaluator_of(node).library.keep_only(terms)
    node.state["costs"] = [sum(pair) for pair in zip(sizes, covariances, strict=True)]
    return plan, node.state["costs"]


def _covariance_bytes(experiment: Experiment) -> float:
    """Of the factor that each evaluation of its χ² multiplies by, as it does by a table."""
    if experiment.fitted_with != "correlated":
        return 0.0
    errors = experiment.errors.condensed
    points, sources = errors.shifts.shape
    return 8.0 * points * (min(points, sources) if errors.covariance is None else points)


def _clear(node: Node) -> tuple[str, float, Address | None]:
    node.state.pop("evaluator", None)
    node.state["stock"] = stock = _Stock()
    return socket.gethostname(), layout.memory_of_node(), stock.shelf.address


def _choose_keepers(
    node: Node, hosts: tuple[str, ...], addresses: tuple[Address | None, ...]
) -> dict[int, list[int]]:
    """Each keeper's ranks, itself first. One that cannot reach its machine's shelf is its own."""
    first: dict[str, int] = {}
    offers = {rank: first.setdefault(host, rank) for rank, host in enumerate(hosts)}
    reached = node.each(_reaches, {rank: (addresses[own],) for rank, own in offers.items()})
    kept: dict[int, list[int]] = {}
    for rank, keeper in offers.items():
        kept.setdefault(keeper if reached[rank] else rank, []).append(rank)
    node.each(_keep_for, {keeper: (tuple(ranks[1:]),) for keeper, ranks in kept.items()})
    return kept


def _reaches(node: Node, address: Address | None) -> bool:
    return address is not None and address.reachable()


def _keep_for(node: Node, neighbours: tuple[int, ...]) -> None:
    node.state["stock"].neighbours = neighbours


def _install(node: Node, problem: Problem, keeper: int) -> None:
    library = Library(problem.theories, problem.q0, problem.parametrisation.form.n_input)
    if node.size > 1:
        library.fetch_full = partial(_fetch_full, node)
    node.state["evaluator"], node.state["needs"] = Evaluator(problem, library), _Needs(problem)
    node.state["stock"].keeper = keeper


def _spread(node: Node, keepers: list[int], problem: Problem) -> None:
    """Passes the problem on by halves to the other keepers, and each to its neighbours."""
    _install(node, problem, node.rank)
    stock, others, replies = node.state["stock"], keepers[1:], []
    while others:
        others, half = others[: len(others) // 2], others[len(others) // 2 :]
        replies.append(node.submit(half[0], _spread, half, problem))
    if stock.neighbours:
        slip = stock.shelf.put(problem)
        node.each(_take_problem, dict.fromkeys(stock.neighbours, (slip, node.rank)))
    node.wait(lambda: all(reply.ready for reply in replies))


def _take_problem(node: Node, slip: Slip, keeper: int) -> None:
    _install(node, node.state["stock"].shelf.take(slip), keeper)


def _make_all(
    node: Node, builders: list[int], stage: progress.Stage
) -> tuple[dict[str, int], dict[str, int]]:
    """By key: a rank that can give the tables, and their bytes."""
    library, made = evaluator_of(node).library, {}
    terms: dict[str, Term] = node.state["needs"].terms
    for key, term in terms.items() if node.size > 1 else ():
        if (size := library.stored_size(term)) is not None:
            made[key] = 0, size
            stage.advance()
    absent = [key for key in terms if key not in made]
    found = node.map(_make, [(key,) for key in absent], stage.advance, builders)
    made |= zip(absent, found, strict=True)
    return {key: own[0] for key, own in made.items()}, {key: own[1] for key, own in made.items()}


def _make(node: Node, key: str) -> tuple[int, int]:
    """What the cache has is let go again, as it may be too much for one rank to hold."""
    library, term = evaluator_of(node).library, node.state["needs"].terms[key]
    cached = library.load(term) or library.build(term)
    size = library.size(key)
    if cached and node.size > 1:
        del library.held[key]
    return node.rank, size


def _deliver(
    node: Node,
    plan: Layout,
    kept: dict[int, list[int]],
    maker: dict[str, int],
    size: dict[str, int],
) -> None:
    leaders = {group[0] for group in plan.groups}
    parts = {
        keeper: ({rank: (plan.shares[rank], rank in leaders) for rank in ranks},)
        for keeper, ranks in kept.items()
    }
    missing = node.each(_load, parts)
    for keys in _parcels(sorted(set().union(*missing.values())), size):
        orders: dict[int, list[str]] = {}
        for key in keys:
            orders.setdefault(maker[key], []).append(key)
        exports = node.each(_export, {rank: (own,) for rank, own in orders.items()})
        tables = {key: own for export in exports.values() for key, own in export.items()}
        parcels = {k: {key: tables[key] for key in keys if key in missing[k]} for k in missing}
        node.each(_import, {keeper: (own,) for keeper, own in parcels.items() if own})
    node.each(_hand_round, parts)


def _parcels(keys: list[str], size: dict[str, int]) -> Iterator[list[str]]:
    start = load = 0
    for end, key in enumerate(keys, 1):
        load += size[key]
        if load >= _PARCEL_BYTES or end == len(keys):
            yield keys[start:end]
            start, load = end, 0


def _load(node: Node, parts: dict[int, Part]) -> set[str]:
    """Shelves what a keeper's ranks need. Returns the keys that its cache lacks."""
    library, needs, missing = evaluator_of(node).library, node.state["needs"], set()
    keys = needs.of(parts.values())
    many = [key for key in keys if key in needs.of_leaders and key not in library.held]
    if len(many) >= _MANY_TABLES:  # to open each takes far longer than to pass it on
        readers = list(parts)[:READERS]
        calls = {rank: (many[k :: len(readers)],) for k, rank in enumerate(readers)}
        for tables in node.each(_read, calls).values():
            library.held |= tables
    for key in keys:
        node.pulse()
        if library.load(needs.terms[key]):
            _shelve(node, key)
        else:
            missing.add(key)
    return missing


def _read(node: Node, keys: list[str]) -> dict[str, Tables]:
    """Those that this rank has, or its cache."""
    library, found = evaluator_of(node).library, {}
    for key in keys:
        node.pulse()
        if library.load(node.state["needs"].terms[key]):
            found[key] = library.held[key]
    return found


def _shelve(node: Node, key: str) -> None:
    stock, held = node.state["stock"], evaluator_of(node).library.held
    stock.slips[key] = stock.shelf.put(held[key])
    held[key] = stock.shelf.take(stock.slips[key])


def _export(node: Node, keys: list[str]) -> dict[str, Tables]:
    library = evaluator_of(node).library
    for key in keys:
        node.pulse()
        library.provide([node.state["needs"].terms[key]])
    return {key: library.held[key] for key in keys}


def _import(node: Node, tables: dict[str, Tables]) -> None:
    for key, own in tables.items():
        evaluator_of(node).library.adopt(node.state["needs"].terms[key], own)
        _shelve(node, key)


def _hand_round(node: Node, parts: dict[int, Part]) -> None:
    stock = node.state["stock"]
    index = stock.shelf.put(stock.slips)
    node.each(_take_tables, {rank: (index, part) for rank, part in parts.items()})


def _take_tables(node: Node, index: Slip, part: Part) -> None:
    shelf, library = node.state["stock"].shelf, evaluator_of(node).library
    slips = shelf.take(index)
    library.keep_only(())
    library.held = {key: shelf.take(slips[key]) for key in node.state["needs"].of([part])}


def _fetch_full(node: Node, term: Term) -> Tables:
    """A fit seldom needs these, so the keeper shelves them only when it is first asked."""
    stock = node.state["stock"]
    reply = node.interject(stock.keeper, _full_slip, term.key)
    node.wait(lambda: reply.ready)
    return stock.shelf.take(reply.value)


def _full_slip(node: Node, key: str) -> Slip:
    stock = node.state["stock"]
    if key not in stock.full_slips:
        tables = evaluator_of(node).library.full(node.state["needs"].terms[key])
        stock.full_slips[key] = stock.shelf.put(tables)
    return stock.full_slips[key]
