"""The atlas on many ranks. By default a command takes under three minutes with a warm cache.

python benchmarks/cluster.py start      times the start-up and the best fit, and keeps that fit
python benchmarks/cluster.py sample     times --scans more of the atlas's scans, drawn at random
python benchmarks/cluster.py record     or takes all scans of a finished atlas, given by --run
python benchmarks/cluster.py simulate   the efficiency on up to 1,024 ranks, from those times
python benchmarks/cluster.py check      the simulation against 34 real ranks whose fits only wait
python benchmarks/cluster.py team       the time that `start` gives a fit on two ranks, and the real
python benchmarks/cluster.py memory     each real rank's private memory, and the shared
python benchmarks/cluster.py pair       two real ranks against one

The first three keep their times in --folder for the next four. Each of the atlas's 1,023 scans is
given the fits of one scan of the sample, so the finished one may have fewer points in each band.
"""

import argparse
import gc
import multiprocessing
import os
import pickle
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from cluster_model import Costs, Trace, longest_load, scanning_time
from timing import best_of, timed_run, verdict

from pdfmpi.assembly.problem import problem_of
from pdfmpi.assembly.scans import goals_of
from pdfmpi.cards.reader import read_card
from pdfmpi.cli.main import GC_THRESHOLD
from pdfmpi.commands import run
from pdfmpi.fit.best import Attempt
from pdfmpi.fit.evaluator import Evaluator, Probe
from pdfmpi.fit.objective import Alone, Objective
from pdfmpi.parallel import crews, fits, supply
from pdfmpi.parallel.job import one_thread, run_job
from pdfmpi.parallel.layout import LARGEST_TEAM, Layout, lay_out
from pdfmpi.parallel.node import Node
from pdfmpi.parallel.shelf import Shelf
from pdfmpi.scan.constrained import Request, constrained_fit
from pdfmpi.scan.planner import Goal, plan
from pdfmpi.scan.records import Point
from pdfmpi.scan.tally import Tally
from pdfmpi.store import folder
from pdfmpi.support.arrays import Floats

ROOT = Path(__file__).parents[1]
ATLAS = ROOT / "examples" / "atlas.toml"
TARGETS = {256: 80, 1024: 50}
ROUNDS_OF_CALLS = 4  # from the master to every rank: two in `distribute`, the usage, and the stop
clock = time.process_time


@dataclass
class Start:
    """Seconds of all that comes before the scans."""

    serial: float = 0.0  # on the master, imports included
    sharing: float = 0.0  # to shelve the problem and the tables, and to take them
    reading: list[float] = field(default_factory=list)  # each data set
    loading: float = 0.0  # the observables' tables, on one rank
    shared_loading: float = 0.0  # and on several, which pass them to the keeper
    fitting: float = 0.0  # the best fit from all starts, on one rank
    shared_fitting: float = 0.0  # the same with the starts at once, each on a team
    warming: float = 0.0
    lag: float = 0.0
    table_bytes: float = 0.0  # of the data
    team_times: dict[int, float] = field(default_factory=dict)  # as in `Costs`


@dataclass(frozen=True)
class Sample:
    goal: Goal
    trace: Trace
    points: list[Point]


@dataclass
class Stopwatch:
    """A team of one rank that times each experiment's part."""

    evaluator: Evaluator
    parts: list[list[float]] = field(default_factory=list)

    def gather(self, method: Callable[[Evaluator, Probe, int], Any], probe: Probe) -> list[Any]:
        found, moments = [], [clock()]
        for index in range(len(self.evaluator.problem.experiments)):
            found.append(method(self.evaluator, probe, index))
            moments.append(clock())
        self.parts.append(np.diff(moments).tolist())
        return found


class ScansBeginError(Exception):
    pass


def start(place: Path) -> None:
    """The real `run` on one rank, up to its scans."""
    times, node = Start(), Node(None)
    (_, message), plain_map = _in_job("message", 2, place), node.map
    rounds: list[list[tuple[float, Stopwatch]]] = []  # of the best fit, with one for each start

    def timed_map(function: Any, items: Any, *rest: Any) -> Any:
        def timed(*arguments: Any) -> Any:
            began, found = clock(), function(*arguments)
            times.reading.append(clock() - began)
            return found

        return plain_map(function if times.reading else timed, items, *rest)

    def timed_fits(
        node: Node, _: Layout, fit: fits.Fit, starts: list[Floats], *__: object
    ) -> list[Attempt]:
        attempts = []
        rounds.append([])
        for theta in starts:
            began, team = clock(), Stopwatch(supply.evaluator_of(node))
            attempts.append(fit(team, theta))
            times.fitting += (seconds := clock() - began)
            rounds[-1].append((seconds, team))
        return attempts

    began = clock()
    with (
        patch.object(node, "map", timed_map),
        patch.object(fits, "_on_teams", timed_fits),
        patch.object(run, "run_scans", side_effect=ScansBeginError),
        suppress(ScansBeginError),
    ):
        run.run(node, read_card(ATLAS, None, None), place / "run", run.Options(force=True))
    times.serial = clock() - began - sum(times.reading) - times.fitting + _import_seconds()

    evaluator, shelf = supply.evaluator_of(node), Shelf()
    times.loading, times.shared_loading = _loading_times(evaluator)
    times.serial -= times.loading

    began = clock()
    for value in (evaluator.problem, *evaluator.library.held.values()):
        shelf.take(shelf.put(value))
    times.sharing = clock() - began
    keys = {term.key for own in evaluator.problem.experiments for term in own.terms()}
    times.table_bytes = sum(map(evaluator.library.size, keys))

    best = folder.load(place / "run").fit.variables
    team = Stopwatch(Evaluator(evaluator.problem, evaluator.library))
    for _ in range(2):
        team.gather(Evaluator.verdicts, Probe(best, np.zeros((best.size, 1)), best))
    times.warming = sum(team.parts[0]) - sum(team.parts[1])
    Objective(team, best, np.ones(best.size, dtype=bool))(best)
    times.lag = sum(own**2 for own in team.parts[-1]) / sum(team.parts[-1]) / 2
    saved = _saving_of_teams(node, best, message)
    times.team_times = _team_times(evaluator, goals_of(folder.load(place / "run"))[::500], saved)
    times.shared_fitting = sum(
        max(seconds - saved(team, LARGEST_TEAM) for seconds, team in own) for own in rounds
    )
    _drop_samples(place)
    (place / "start.pickle").write_bytes(pickle.dumps(times))
    print(
        f"Serial {times.serial:.1f} s, sharing {times.sharing:.1f} s, data {sum(times.reading):.1f}"
        f" s, tables {times.loading:.1f} s or shared {times.shared_loading:.1f} s, best fit "
        f"{times.fitting:.1f} s or in teams {times.shared_fitting:.1f} s"
    )
    print("A fit on several ranks:", {k: f"{share:.0%}" for k, share in times.team_times.items()})


def _loading_times(evaluator: Evaluator) -> tuple[float, float]:
    """The keeper still looks up each entry's size, reads a share, and unpacks the others'."""
    library = replace(evaluator.library, held={})
    terms = {term.key: term for term in evaluator.problem.observable_terms()}.values()
    began = clock()
    assert all(map(library.load, terms))
    loading, began = clock() - began, clock()
    assert all(map(library.stored_size, terms))
    pickle.loads(bytearray(pickle.dumps(library.held, 5)))
    return loading, loading / supply.READERS + clock() - began


def _saving_of_teams(node: Node, best: Floats, message: float) -> Callable[[Stopwatch, int], float]:
    """The seconds that so many ranks would save, with the experiments shared as in a job."""
    evaluator, costs = supply.evaluator_of(node), node.state["costs"]
    probe = Probe(best, np.eye(best.size), best)
    replies = Alone(evaluator).gather(Evaluator.contribution, probe)
    # The leader's and a member's part in a message, and the form, which each member evaluates too.
    passing, form = best_of(
        lambda: pickle.loads(bytearray(pickle.dumps(replies, 5))),
        lambda: evaluator.at(replace(probe)),
        rounds=2,
    )

    def saved(timed: Stopwatch, size: int) -> float:
        parts, team = np.array(timed.parts), lay_out(size, 1, costs, 0).all_ranks(costs)
        longest = np.max([parts[:, own].sum(axis=1) for own in team.values()], axis=0).sum()
        added = len(parts) * (form + (size - 1) * (passing / size + 2 * message))
        return float(parts.sum() - longest - added)

    return saved


def _team_times(
    evaluator: Evaluator, goals: list[Goal], saved: Callable[[Stopwatch, int], float]
) -> dict[int, float]:
    """From the experiments' times in some real scans."""
    began, timed = clock(), Stopwatch(evaluator)
    for goal in goals:
        _traced(goal, partial(constrained_fit, timed))
    whole = clock() - began
    return {1: 1.0} | {k: 1 - saved(timed, k) / whole for k in range(2, LARGEST_TEAM + 1)}


def _import_seconds() -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    as_the_command = f"gc.set_threshold({GC_THRESHOLD}); import pdfmpi.commands.run; gc.freeze()"
    subprocess.run([sys.executable, "-c", f"import gc; {as_the_command}"], check=True)
    return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2]))


def _supply_atlas(node: Node) -> tuple[Layout, list[float]]:
    problem = problem_of(node, read_card(ATLAS, None, None), True)
    return supply.distribute(node, problem, 1, 1, True)


def sample(place: Path, count: int) -> None:
    result, node = folder.load(place / "run"), Node(None)
    _supply_atlas(node)
    team, best, goals = Alone(supply.evaluator_of(node)), result.fit.variables, goals_of(result)
    team.gather(Evaluator.verdicts, Probe(best, np.zeros((best.size, 1)), best))
    random.Random(0).shuffle(goals)
    waiting = [goal for goal in goals if not (place / f"scan-{goal.line}.pickle").exists()][:count]

    def timed_fit(request: Request) -> Point:
        began, point = clock(), constrained_fit(team, request)
        return replace(point, seconds=clock() - began)

    def work(goal: Goal) -> None:
        found = _traced(goal, timed_fit)
        (place / f"scan-{goal.line}.pickle").write_bytes(pickle.dumps(found))
        name, longest = result.lines[goal.line].name, sum(map(max, found.trace.rounds))
        print(
            f"{name}: {len(found.points)} fits, {found.trace.seconds:.1f} s, of which "
            f"{longest:.1f} s must follow one another",
            flush=True,
        )

    def work_through(share: list[Goal]) -> None:
        for goal in share:
            work(goal)

    cores, process = os.cpu_count() or 1, multiprocessing.get_context("fork").Process
    workers = [process(target=work_through, args=(waiting[k::cores],)) for k in range(cores)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()


def record(place: Path, finished: Path) -> None:
    """The fits keep the times that they had, and only their planning is done again."""
    result = folder.load(finished)
    stored = {(point.line, point.serial): point for point in result.points}
    _drop_samples(place)
    reopened = tuple(replace(line, finished=False) for line in result.lines)
    for goal in goals_of(replace(result, lines=reopened)):
        found = _traced(goal, lambda request: stored[request.line, request.serial])
        (place / f"scan-{goal.line}.pickle").write_bytes(pickle.dumps(found))


def _traced(goal: Goal, fit: Callable[[Request], Point]) -> Sample:
    found, planner = Sample(goal, Trace([], []), []), plan(goal)
    requests: list[Request] | None = next(planner)
    while requests:
        found.points.extend(points := list(map(fit, requests)))
        found.trace.rounds.append([point.seconds for point in points])
        began, requests = clock(), None
        with suppress(StopIteration):
            requests = planner.send(points)
        found.trace.planning.append(clock() - began)
    return found


def _drop_samples(place: Path) -> None:
    for old in place.glob("scan-*.pickle"):
        old.unlink()


def _is_sparse(place: Path, lines: int) -> bool:
    return len(list(place.glob("scan-*.pickle"))) < lines / 4


def _samples(place: Path, lines: int, seed: int = 0) -> list[Sample]:
    """One for each line. In a dense sample each keeps its place, and stands for its neighbours."""
    found = [pickle.loads(path.read_bytes()) for path in sorted(place.glob("scan-*.pickle"))]
    if not found:
        sys.exit(f"{place} has no sample. Run this with `start` and then with `sample`.")
    if _is_sparse(place, lines):
        return random.Random(seed).choices(found, k=lines)
    found.sort(key=lambda own: own.goal.line)
    return [found[line * len(found) // lines] for line in range(lines)]


@contextmanager
def _writer(place: Path) -> Iterator[folder.Writer]:
    with tempfile.TemporaryDirectory(dir=place) as scratch:
        yield folder.Writer(Path(scratch))


def _costs(place: Path, points: list[Point], times: Start) -> Costs:
    """A batch's work on each side is timed with the waits for the disk."""
    with _writer(place) as writer:
        began, batches = time.perf_counter(), []
        for _ in range(100):
            entries = b"".join(map(writer.encoder, points[:20]))
            batches.append(pickle.dumps(crews.Batch(points[:20], entries, set(), 0), 5))
        middle, kept = time.perf_counter(), []
        for content in batches:
            kept.append(batch := pickle.loads(content))
            writer.add(batch.entries, batch.points)
        packing, saving = np.diff([began, middle, time.perf_counter()]) / 2000
    call, message = _in_job("message", 2, place)
    return Costs(
        call,
        message,
        packing,
        saving,
        times.lag,
        times.warming,
        times.table_bytes,
        times.team_times,
    )


def simulate(place: Path) -> None:
    result = folder.load(place / "run")
    drawn = [_samples(place, len(result.lines))]
    if _is_sparse(place, len(result.lines)):
        drawn += [_samples(place, len(result.lines), seed) for seed in (1, 2)]
    times: Start = pickle.loads((place / "start.pickle").read_bytes())
    costs = _costs(place, drawn[0][0].points, times)
    message, saving = costs.message, costs.packing + costs.saving
    points = [replace(point, line=k) for k, own in enumerate(drawn[0]) for point in own.points]
    with _writer(place) as writer:
        arriving, tally = random.Random(0).sample(points, len(points)), Tally(len(result.lines))
        tally.add(arriving)
        for first in range(0, len(points), 100):
            writer.add(b"", arriving[first : first + 100])
        began = time.perf_counter()
        writer.save(replace(result, points=tally.points()))
        ending = time.perf_counter() - began
    print(
        f"{len(result.lines)} scans from a sample of {len({s.goal.line for s in drawn[0]})}, with "
        f"{len(points)} fits of {statistics.mean(point.seconds for point in points):.2f} s. A "
        f"message takes {message * 1e6:.0f} µs, journalling a point {saving * 1e6:.0f} µs, and "
        f"the last scan.nc {ending:.1f} s."
    )
    alone = times.serial + sum(times.reading) + times.loading + times.fitting
    alone += saving * len(points) + ending
    for ranks, target in TARGETS.items():
        calls = 2 * costs.call * ranks * ROUNDS_OF_CALLS
        before = times.serial + times.shared_loading + times.sharing + calls
        before += longest_load(times.reading, ranks)
        fitting, work, scans = times.shared_fitting, 0.0, 0.0
        for traces in ([own.trace for own in samples] for samples in drawn):
            work += sum(trace.seconds for trace in traces) / len(drawn)
            scans += scanning_time(traces, ranks, costs) / len(drawn)
        print(
            f"{ranks} ranks: start-up {before:.1f} s, best fit {fitting:.1f} s, scans {scans:.1f} s"
            f" at {work / ranks / scans:.0%}; one rank takes {alone + work:.0f} s"
        )
        efficiency = (alone + work) / ranks / (before + fitting + scans + ending)
        verdict(f"Simulated efficiency on {ranks}", 100 * efficiency, "%", target, at_most=False)


def _waiting_fit(node: Node, team: fits.Shares, request: Request) -> Point:
    """Takes as long as the real one did, and on a head pulses about as often.

    The pulses of the other ranks would only fill the few cores that all of them share.
    """
    point = node.state["samples"][request.line].points[request.serial]
    end = time.monotonic() + point.seconds * node.state["start"].team_times[len(team)]
    while (left := end - time.monotonic()) > 0:
        time.sleep(min(left, 2 * node.state["start"].lag) if node.on_pulse else left)
        node.pulse()
    return replace(point, line=request.line)


def _prepare_to_wait(node: Node, place: Path, lines: int) -> None:
    node.state["samples"] = _samples(place, lines)
    node.state["start"] = pickle.loads((place / "start.pickle").read_bytes())


def _waiting_job(node: Node, place: Path) -> float:
    """The real crews, plans, messages and journal."""
    node.everyone(_prepare_to_wait, place, node.size)
    tasks = [(replace(own.goal, line=k), ()) for k, own in enumerate(node.state["samples"])]
    with _writer(place) as writer:
        node.state["costs"] = [node.state["start"].table_bytes / LARGEST_TEAM] * LARGEST_TEAM
        layout = lay_out(node.size, 1, node.state["costs"], 0)
        began = time.perf_counter()
        crews.run_scans(
            node, layout, tasks, writer.encoder, lambda own: writer.add(own.entries, own.points)
        )
        return time.perf_counter() - began


def check(place: Path, ranks: int) -> None:
    samples = _samples(place, ranks)
    times = replace(pickle.loads((place / "start.pickle").read_bytes()), warming=0.0)
    costs = _costs(place, samples[0].points, times)
    simulated = scanning_time([own.trace for own in samples], ranks, costs)
    real = _in_job("wait", ranks, place)
    print(f"{len(samples)} scans on {ranks} ranks: {real:.1f} s, and {simulated:.1f} s simulated")
    verdict("The simulation's error", 100 * abs(simulated / real - 1), "%", 10)


def _team_job(node: Node, place: Path) -> float:
    """Each fit is done alone and then by both, so that a drift of the machine's speed cancels."""
    layout, costs = _supply_atlas(node)
    teams, seconds = [layout.team(leaders, costs) for leaders in ([0], [0, 1])], np.zeros(2)

    def fit(request: Request) -> Point:
        points = [fits.fit_on(node, team, request) for team in teams]
        seconds[:] += [point.seconds for point in points]
        return points[0]

    for goal in goals_of(folder.load(place / "run"))[::500]:
        _traced(goal, fit)
    return float(seconds[1] / seconds[0])


def team(place: Path) -> None:
    ours = pickle.loads((place / "start.pickle").read_bytes()).team_times[2]
    real = _in_job("team", 2, place)
    print(f"On two ranks, fits take {real:.0%} of their time, and {ours:.0%} when simulated")
    verdict("The simulation's error", 100 * abs(ours / real - 1), "%", 10)


def _echo(node: Node, value: object) -> object:
    return value


def _message_job(node: Node, _: Path) -> list[float]:
    """Half the round trip of nothing, and of arrays as many and as long as those of a point."""

    def one_way(value: object) -> float:
        seconds = []
        for _round in range(300):
            began = time.perf_counter()
            node.each(_echo, {1: (value,)})
            seconds.append(time.perf_counter() - began)
        return statistics.quantiles(seconds, n=10)[0] / 2  # the rest may have waited for a core

    return [one_way(None), one_way([np.zeros(60) for _ in range(15)])]


def _memory_after_fits(node: Node, best: Any) -> tuple[float, float, float]:
    """Private bytes now, shared ones, and the most that were private and shared together."""
    team = Alone(evaluator := supply.evaluator_of(node))
    Objective(team, best, np.ones(best.size, dtype=bool))(best)
    probe = Probe(best, np.eye(best.size), best)
    team.gather(Evaluator.verdicts, probe)
    # The worst case, in which fits stray so far that all the data's full tables are needed.
    inputs = evaluator.at(probe)[1].inputs * 1e6
    for term in (term for own in evaluator.problem.experiments for term in own.terms()):
        evaluator.library.evaluate(term, inputs)
    rows = (line.split() for line in Path("/proc/self/status").read_text().splitlines())
    size = {row[0]: 1024.0 * int(row[1]) for row in rows if row[-1] == "kB"}
    return size["RssAnon:"], size["RssShmem:"] + size["RssFile:"], size["VmHWM:"]


def _memory_job(node: Node, place: Path) -> Any:
    _supply_atlas(node)
    return node.everyone(_memory_after_fits, folder.load(place / "run").fit.variables)


def memory(place: Path) -> None:
    found = np.array(_in_job("memory", 3, place)) / 1e9
    for rank, (private, shared, peak) in enumerate(found):
        print(f"Rank {rank}: {private:.3f} GB private, {shared:.3f} GB shared, peak {peak:.3f} GB")
    private = found[:, 2] - found[:, 1]
    total = private[0] + 127 * private[1:].max() + found[:, 1].max()
    verdict("128 ranks, all at their peak", total, "GB", 64)


def pair(place: Path) -> None:
    """Fits this light are the hardest to share."""
    band = 'scan=[{name="up", parton="u", q=10, x={from=0.05, to=0.6, points=128}, reach=30}]'
    cache, card = place / "cache", (ROOT / "tests" / "files" / "small.toml", "--no-report")
    timed_run(place / "pair", cache, 2, *card, "--set", band, "--set", "scan.0.lambdas=[0.0]")
    (one, summary), (two, _) = (
        timed_run(place / "pair", cache, ranks, *card, "--set", band) for ranks in (1, 2)
    )
    print(f"{summary['run']['computed']} fits: {one:.1f} s on one rank, {two:.1f} s on two")
    verdict("Speed-up of two ranks", one / two, "times", 1.8, at_most=False)


JOBS: dict[str, Callable[[Node, Path], Any]] = {
    "message": _message_job,
    "wait": _waiting_job,
    "team": _team_job,
    "memory": _memory_job,
}


def _in_job(name: str, ranks: int, place: Path) -> Any:
    launcher = Path(sys.executable).with_name("mpiexec"), "-n", str(ranks), sys.executable
    subprocess.run([*launcher, __file__, name, "--folder", place, "--as-rank"], check=True)
    return pickle.loads((place / f"{name}.answer").read_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("command")
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "cluster")
    parser.add_argument("--scans", type=int, default=4, help="to add to the sample")
    parser.add_argument("--run", type=Path, default="atlas", help="the folder to record")
    parser.add_argument("--ranks", type=int, default=34, help="of the check")
    parser.add_argument("--as-rank", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    place = given.folder
    gc.set_threshold(GC_THRESHOLD)
    place.mkdir(parents=True, exist_ok=True)
    if given.as_rank:
        with patch.object(crews, "fit_on", _waiting_fit):
            answer = run_job(lambda node: JOBS[given.command](node, place))
        if answer is not None:
            (place / f"{given.command}.answer").write_bytes(pickle.dumps(answer))
        return
    commands: dict[str, Callable[[Path], None]] = {
        "start": start,
        "sample": partial(sample, count=given.scans),
        "record": partial(record, finished=given.run),
        "simulate": simulate,
        "check": partial(check, ranks=given.ranks),
        "team": team,
        "memory": memory,
        "pair": pair,
    }
    if given.command not in commands:
        parser.error(f"choose from {', '.join(commands)}")
    with one_thread():
        commands[given.command](place)


if __name__ == "__main__":
    main()
