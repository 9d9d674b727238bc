"""Two ranks against one, groups of two, the cost of saving, and a simulation of many ranks.

python benchmarks/cluster.py
"""

import heapq
import json
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import count
from pathlib import Path

from timing import timed_run, verdict

from pdfmpi.assembly.scans import goals_of
from pdfmpi.parallel.job import run_job
from pdfmpi.parallel.layout import lay_out
from pdfmpi.parallel.node import Node
from pdfmpi.scan.planner import plan
from pdfmpi.scan.records import Point
from pdfmpi.scan.scheduler import Scheduler
from pdfmpi.store import folder
from pdfmpi.store.result import Result

CARD = """extends = "default"
[[scan]]
name = "both"
observables = ["W_TeV", "W_LHC"]
rays = 24
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        card, out, cache = (Path(scratch, name) for name in ("card.toml", "out", "cache"))
        card.write_text(CARD)
        short = ("--no-report", "--set", "scan.0.rays=2")
        _, grouped = timed_run(out, cache, 2, card, *short, "--ranks-per-fit", "2")
        (one, summary), (two, _) = (timed_run(out, cache, n, card, "--no-report") for n in (1, 2))
        print(f"{summary['run']['computed']} fits: {one:.1f} s on one rank, {two:.1f} s on two")
        verdict("Speed-up of two ranks", one / two, "times", 1.7, at_most=False)
        share = max(grouped["run"]["table_bytes"]) / summary["run"]["table_bytes"][0]
        verdict("Tables on a rank in a group of two", 100 * share, "%", 60)

        result = folder.load(out)
        early, late = saving_costs(result, Path(scratch))
        print(f"Saving a point: {early * 1e3:.2f} ms after 400, {late * 1e3:.2f} ms after 4,000")
        words = [
            str(Path(sys.executable).with_name("mpiexec")),
            "-n",
            "2",
            sys.executable,
            __file__,
        ]
        message = json.loads(subprocess.check_output([*words, str(out)]))
        print(f"One message: {message * 1e6:.0f} µs")
    for copies in (1, 25):
        for ranks in (64, 1024):
            efficiency = simulate(result, copies, ranks, late, message)
            print(
                f"Simulated, {copies * len(result.points)} fits on {ranks} ranks: {efficiency:.1%}"
            )


def saving_costs(result: Result, scratch: Path) -> tuple[float, float]:
    writer, seconds = folder.Writer(scratch), []
    writer.save(replace(result, points=()))
    for serial in range(4100):
        began = time.perf_counter()
        writer.add(writer.encoder(replace(result.points[0], serial=serial)))
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds[400:500]), statistics.median(seconds[4000:])


def echo(node: Node, point: Point) -> Point:
    return point


def message_cost(node: Node) -> float:
    """Half the round trip of a real point."""
    point, began = folder.load(sys.argv[1]).points[0], time.perf_counter()
    for _ in range(1000):
        node.each(echo, {1: (point,)})
    return (time.perf_counter() - began) / 2000


def simulate(result: Result, copies: int, ranks: int, saving: float, message: float) -> float:
    """The scans' efficiency, with `copies` of every line and groups of one.

    The real scheduler and plans run, and their own time counts. Each fit is answered with its
    stored point after its measured time, while the master sends, receives and saves in turn.
    """
    stored = {(point.line, point.serial): point for point in result.points}
    lines = tuple(replace(line, finished=False) for line in result.lines) * copies
    scheduler = Scheduler()
    for goal in goals_of(replace(result, lines=lines)):
        scheduler.add(goal.line, plan(goal))
    idle, order = len(lay_out(ranks, 1, [1.0], 0).leaders), count()
    arrivals: list[tuple[float, int, Point]] = []
    clock = work = 0.0
    while not scheduler.done:
        while idle and (request := scheduler.take()) is not None:
            point = replace(
                stored[request.line % len(result.lines), request.serial], line=request.line
            )
            idle, clock, work = idle - 1, clock + message, work + point.seconds
            heapq.heappush(arrivals, (clock + point.seconds, next(order), point))
        arrival, _, point = heapq.heappop(arrivals)
        began = time.perf_counter()
        scheduler.give(point)
        idle, clock = idle + 1, max(clock, arrival) + message + saving + time.perf_counter() - began
    return work / ranks / clock


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    elif (cost := run_job(message_cost)) is not None:
        print(cost)
