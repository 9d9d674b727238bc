"""`pdfmpi run`: the best fit, the scans, the analysis and the report."""

import logging
import resource
import sys
import time
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.analysis import outputs
from pdfmpi.assembly.problem import problem_of
from pdfmpi.assembly.scans import goals_of, scans_of
from pdfmpi.assembly.variations import with_variations
from pdfmpi.cards.reader import Source
from pdfmpi.errors import InputError, Interrupted
from pdfmpi.fit.best import best_fit, fit_from, lowest, seeded_start, with_normalisations
from pdfmpi.parallel import supply
from pdfmpi.parallel.crews import Batch, run_scans
from pdfmpi.parallel.fits import Group, fits_from_starts
from pdfmpi.parallel.layout import Layout
from pdfmpi.parallel.node import Node
from pdfmpi.scan.lines import lines_of
from pdfmpi.scan.records import Point
from pdfmpi.scan.settling import settle
from pdfmpi.scan.tally import Tally
from pdfmpi.store import folder, resume
from pdfmpi.store.describe import describe
from pdfmpi.store.result import Result
from pdfmpi.support import progress
from pdfmpi.support.arrays import Floats

_TELLING_INTERVAL = 0.5  # seconds


@dataclass(frozen=True)
class Options:
    force: bool = False
    report: bool = True
    ranks_per_fit: int | None = None
    quiet: bool = False


def run(node: Node, source: Source, out: Path, options: Options) -> dict[str, Any]:
    """On the master. Returns the summary."""
    began = time.monotonic()
    if options.ranks_per_fit is not None and options.ranks_per_fit < 1:
        raise InputError("--ranks-per-fit must be at least 1.")
    with folder.open_for_run(out) as writer:
        stored = _stored(out, options.force)
        if stored is not None:
            source = replace(source, card=resume.with_additions(source.card, stored.card))
            resume.check_card(stored, source.card, out)
        writer.tell("data and tables")
        problem = problem_of(node, source, options.quiet)
        if stored is not None:
            resume.check_files(stored, problem, out)
        layout, costs = supply.distribute(
            node, problem, options.ranks_per_fit, _fits_at_once(source), options.quiet
        )
        everyone = Group(node, layout.all_ranks(costs))
        if stored and stored.run.finished and stored.card.model_dump() == source.card.model_dump():
            resume.check_finished(stored, describe(source, everyone, stored.fit.variables), out)
            writer.discard_journal()  # left by a kill just after the last save
            result = replace(stored, run=replace(stored.run, computed=0, reused=len(stored.points)))
            _warn_of_misfits(result)
        else:
            job = _Run(node, source, writer, layout, everyone, options.quiet, began)
            result = job.complete(stored)
        writer.tell("analysis")
        return outputs.write(result, out, options.report, options.quiet, node.map)


def _stored(out: Path, force: bool) -> Result | None:
    if force:
        return None
    if (out / folder.RESULT).exists():
        try:
            return folder.load(out)
        except InputError as error:
            raise InputError(f"{error} To overwrite it, use --force.") from None
    folder.refuse_to_overwrite(out, (folder.SUMMARY, folder.REPORT), force)
    return None


def _warn_of_misfits(result: Result) -> None:
    for warning in result.misfits():
        logging.getLogger(__name__).warning("%s", warning)


def _fits_at_once(source: Source) -> int:
    return sum(len(scan.lambdas or ()) or 3 * scan.lines for scan in scans_of(source.card))


@dataclass(frozen=True)
class _Run:
    node: Node
    source: Source
    writer: folder.Writer
    layout: Layout
    everyone: Group
    quiet: bool
    began: float

    def complete(self, stored: Result | None) -> Result:
        if stored is None:
            result = self._first_fit()
            self.writer.discard_journal()  # one that --force overrides
        else:
            fresh = self._with_lines(stored.fit.variables, stored.fit.start_chi2.tolist())
            result = resume.carry_over(stored, fresh, self.everyone.evaluator, self.writer.path)
        result, points = settle(result, self._scan, self._refit, result.run.restarts)
        result = _with_points(result, points)
        busy, held, peak = np.array(self.node.everyone(_usage)).T
        if self.source.card.analysis.vary_theory:
            problem = self.everyone.evaluator.problem
            result = with_variations(self.node, self.source, problem, result, self.quiet)
        record = replace(
            result.run,
            finished=True,
            ranks_per_fit=min(map(len, self.layout.groups)),
            seconds=time.monotonic() - self.began,
            busy=busy,
            table_bytes=held,
            peak_bytes=peak,
        )
        self.writer.save(result := replace(result, run=record))
        return result

    def _first_fit(self) -> Result:
        self.writer.tell("best fit")
        count, team = self.source.card.fit.starts, self.everyone
        with progress.stage("Best fit", count, "starts", self.quiet) as stage:
            if count > 1:
                attempts = fits_from_starts(self.node, self.layout, count, stage.advance)
            else:  # all ranks work on it together
                start = seeded_start(team.evaluator.problem, 0)
                attempts = [
                    fit_from(team, start, lambda chi2: stage.advance(0, f"χ² = {chi2:.1f}"))
                ]
                stage.advance()
            best = lowest(attempts)
            if best.failure is not None and np.isfinite(best.chi2):
                _warn_of_misfits(describe(self.source, team, best.theta))
            theta = with_normalisations(team, best)
            stage.advance(0, f"χ² = {best.chi2:.1f}")
        return self._with_lines(theta, [np.nan if own.failure else own.chi2 for own in attempts])

    def _refit(self, beaten: Result, better: Point) -> Result:
        logging.getLogger(__name__).warning(
            "The scan of %s found χ² = %.2f, below the best fit's %.2f. Refitting.",
            beaten.lines[better.line].scan,
            better.chi2,
            beaten.fit.chi2,
        )
        self.writer.tell("best fit")
        with progress.stage("Best fit", None, "rounds", self.quiet) as stage:
            theta = best_fit(
                self.everyone, better.variables, lambda chi2: stage.advance(1, f"χ² = {chi2:.1f}")
            )
        result = self._with_lines(theta, beaten.fit.start_chi2.tolist())
        return replace(result, run=replace(result.run, restarts=beaten.run.restarts + 1))

    def _with_lines(self, theta: Floats, start_chi2: Sequence[float]) -> Result:
        scans = scans_of(self.source.card)
        result = describe(self.source, self.everyone, theta)
        _warn_of_misfits(result)
        for scan in scans:
            for name in scan.observables or [scan.name]:
                record = result.observables[result.observable_index(name)]
                if not (np.isfinite(record.value) and record.gradient[result.fit.scanned].any()):
                    raise self.source.error(
                        f"scan '{scan.name}'",
                        f"{name} is {record.value:g} whatever the free parameters, so there is "
                        "nothing to scan. Choose a scale where the parton exists, "
                        "or for αs set fit.free_alpha_s.",
                    )
        names = [record.name for record in result.observables]
        fans = [lines_of(scan, names, result.observable_covariance) for scan in scans]
        fit = replace(result.fit, start_chi2=np.array(start_chi2))
        return replace(result, fit=fit, lines=tuple(line for fan in fans for line in fan))

    def _scan(self, result: Result) -> Sequence[Point]:
        self.writer.save(result)
        tasks = [(goal, result.points_of(goal.line)) for goal in goals_of(result)]
        tally = Tally(len(result.lines))
        tally.add(result.points, (k for k, line in enumerate(result.lines) if line.finished))
        told = 0.0

        with progress.stage("Scans", None, "fits", self.quiet) as stage:

            def save(batch: Batch) -> None:
                nonlocal told
                if batch.points:
                    self.writer.add(batch.entries, batch.points)
                tally.add(batch.points, batch.finished)
                total = None
                if time.monotonic() - told > _TELLING_INTERVAL:
                    told, total = time.monotonic(), tally.expected() - len(result.points)
                    self.writer.tell("scans", max(batch.running, 1), tally.unfinished)
                stage.advance(len(batch.points), total=total)

            try:
                run_scans(self.node, self.layout, tasks, self.writer.encoder, save)
            except Interrupted:
                self.writer.save(_with_points(result, tally.points(), tally.unfinished))
                raise
            stage.advance(0, f"{len(result.points)} reused" if result.points else "")
        return tally.points()


def _with_points(
    result: Result, points: Sequence[Point], unfinished: Container[int] = ()
) -> Result:
    """`points` include those that it has."""
    lines = tuple(
        replace(line, finished=k not in unfinished) for k, line in enumerate(result.lines)
    )
    record = replace(result.run, computed=len(points) - len(result.points))
    return replace(result, lines=lines, points=tuple(points), run=record)


def _usage(node: Node) -> tuple[float, float, float]:
    library = supply.evaluator_of(node).library
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    return node.busy_seconds, sum(map(library.size, library.held)), peak
