"""`pdfmpi closure`: how often the ranges cover the truth, on pseudo-data."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.analysis.bounds import Criterion
from pdfmpi.analysis.figures import Plot
from pdfmpi.analysis.outputs import as_json
from pdfmpi.assembly.problem import problem_of
from pdfmpi.assembly.replicas import MOST_REPLICAS, complete, with_pseudo_data
from pdfmpi.assembly.scans import scans_of
from pdfmpi.cards.reader import Source
from pdfmpi.data.replicas import pseudo_data
from pdfmpi.errors import InputError, RunError, suggestion
from pdfmpi.fit.best import best_fit, lowest, with_normalisations
from pdfmpi.fit.evaluator import Evaluator, Probe, theory_of
from pdfmpi.fit.objective import Alone, Team
from pdfmpi.fit.problem import Problem
from pdfmpi.parallel import supply
from pdfmpi.parallel.fits import fits_from_starts
from pdfmpi.parallel.node import Node
from pdfmpi.scan.lines import Scan
from pdfmpi.scan.planner import Goal
from pdfmpi.scan.profile import Profile
from pdfmpi.scan.ranges import SIDES, Ends, ranges_of
from pdfmpi.scan.records import Point
from pdfmpi.scan.scheduler import scan_alone
from pdfmpi.scan.settling import settle
from pdfmpi.store import folder, ledger, resume
from pdfmpi.store.describe import describe
from pdfmpi.store.result import Result
from pdfmpi.support import atomic, progress
from pdfmpi.support.arrays import Bools, Floats

RULES = ("delta_chi2_1", "paper", "strict")
RESULT = "closure.json"
_PICTURES = ("closure.pdf", "closure.png")
_LEDGER = "closure.replicas"


@dataclass(frozen=True)
class _Setting:
    truth: Floats
    theories: list[Floats]  # what each experiment's pseudo-data scatter around
    scans: list[tuple[int, Scan]]  # with the index of the observable
    criterion: Criterion
    seed: int
    valleys: bool  # whether scans are checked for lower ones


def closure(
    node: Node,
    source: Source,
    out: Path,
    replicas: int,
    inconsistent: str | None,
    shift: float,
    valleys: bool,
    force: bool,
    quiet: bool,
) -> dict[str, Any]:
    """The truth is the card's best fit to the real data, with every normalisation floating."""
    if not 1 <= replicas <= MOST_REPLICAS or not np.isfinite(shift):
        raise InputError(
            f"--replicas must lie between 1 and {MOST_REPLICAS}, and --shift be a finite number."
        )
    fit = source.card.fit.model_copy(update={"normalisations": "floating"})
    source = replace(source, card=source.card.model_copy(update={"fit": fit}))
    scans = [scan for scan in scans_of(source.card) if scan.observables is None]
    if not scans:
        raise source.error("scan", "a closure test needs a [[scan]] of one observable. Add one.")
    options = {"--inconsistent": inconsistent, "--shift": shift if inconsistent else None}
    options |= {"--no-valleys": not valleys}
    folder.check_writable(out)
    with ledger.opened(out / _LEDGER) as saved:
        stored = None if force else saved.fit(source.card, options)
        folder.refuse_to_overwrite(out, [RESULT], force or stored is not None)
        problem = problem_of(node, source, quiet)
        shifted = _points_of(problem, inconsistent)
        if stored is not None:
            resume.check_files(stored, problem, saved.path)
        layout, _ = supply.distribute(node, problem, 1, replicas, quiet)
        team = Alone(supply.evaluator_of(node))
        if stored is None:
            with progress.stage("Best fit", fit.starts, "starts", quiet) as stage:
                attempts = fits_from_starts(node, layout, fit.starts, stage.advance)
            real = describe(source, team, with_normalisations(team, lowest(attempts)))
            for name in (RESULT, *_PICTURES):
                (out / name).unlink(missing_ok=True)
            saved.begin(real, options)
        else:
            real = stored
            resume.check_predictions(real, describe(source, team, real.fit.variables), saved.path)
        setting = _setting(
            team.evaluator, real, scans, [np.where(own, shift, 0.0) for own in shifted], valleys
        )
        found = complete(node, saved, _replica, setting, range(replicas), quiet)
        content: dict[str, Any] = {"replicas": replicas, "seed": fit.seed}
        content |= {"cl": setting.criterion.level, "inconsistent": inconsistent}
        content |= {"shift": options["--shift"], "valleys": valleys}
        content["scans"] = _tally(real, scans, found)
        with folder.writing(out):
            atomic.write(out / RESULT, as_json(content) + "\n")
            plot = Plot("", "", "", "studies.closure_plot", (content,))
            for suffix, picture in plot.render().items():
                atomic.write(out / f"closure.{suffix}", picture)
    return content


def _setting(
    evaluator: Evaluator, real: Result, scans: list[Scan], shifts: list[Floats], valleys: bool
) -> _Setting:
    """`shifts` says by how many σ each point prefers a higher first observable."""
    problem, truth = evaluator.problem, real.fit.variables
    indices = [real.observable_index(scan.name) for scan in scans]
    gradient = real.observables[indices[0]].gradient
    pull = real.covariance @ gradient
    if not gradient @ pull > 0:
        raise InputError(f"{scans[0].name} does not depend on the free parameters. Scan another.")
    pull /= np.sqrt(gradient @ pull)
    predictor = evaluator.at(Probe(truth, pull[:, None], truth))[1]
    predictions = (theory_of(e, predictor).data.T for e in problem.experiments)
    return _Setting(
        truth=np.where(problem.is_normalisation, 1.0, truth),
        theories=[own[0] + own[1] * shift for own, shift in zip(predictions, shifts, strict=True)],
        scans=list(zip(indices, scans, strict=True)),
        criterion=Criterion.of(real),
        seed=problem.options.seed,
        valleys=valleys,
    )


def _tally(real: Result, scans: list[Scan], found: list[Any]) -> dict[str, Any]:
    tally = {}
    for k, scan in enumerate(scans):
        true = real.observables[real.observable_index(scan.name)].value
        if not (rows := [row for own in found if own and (row := own[k])]):
            raise RunError(f"No replica of {scan.name} could be fitted. Try `pdfmpi run` first.")
        tally[scan.name] = {
            "truth": true,
            "failed": len(found) - len(rows),
            **{rule: _coverage([row[rule] for row in rows], true) for rule in RULES},
            "fits": rows,
        }
    return tally


def _points_of(problem: Problem, name: str | None) -> list[Bools]:
    """For each experiment, those that belong to the experiment, set or group of this name."""
    jury = problem.jury
    known = {judge.name: judge.parts for judge in (*jury.groups, *jury.sets, *jury.judges)}
    if name is not None and name not in known:
        raise InputError(f"--inconsistent {name}: {suggestion(name, known)}")
    parts = dict(known[name]) if name else {}
    return [
        np.concatenate(
            [np.full(data.rows.size, k in parts.get(index, ())) for k, data in enumerate(e.sets)]
        )
        for index, e in enumerate(problem.experiments)
    ]


def _coverage(ranges: list[Ends], truth: float) -> dict[str, float]:
    """`coverage` takes an open side to cover. `covered`, `undecided` and `missed` add up to 1."""
    holding = [(a, b) for a, b in ranges if (a is None or a <= truth) and (b is None or truth <= b)]
    share, covered = len(holding) / len(ranges), sum(None not in own for own in holding)
    return {
        "coverage": share,
        "error": (share * (1 - share) / len(ranges)) ** 0.5,
        "open": sum(None in own for own in ranges),
        "covered": covered / len(ranges),
        "undecided": (len(holding) - covered) / len(ranges),
        "missed": 1 - share,
    }


def _replica(node: Node, setting: _Setting, number: int) -> list[dict[str, Any] | None] | None:
    """Each scan's ranges; None where a fit failed."""
    rng = np.random.default_rng([setting.seed, number])
    drawn = pseudo_data(supply.evaluator_of(node).problem.experiments, setting.theories, rng)
    return with_pseudo_data(node, drawn, setting.truth, rng, lambda team: _scan(team, setting))


def _scan(team: Team, setting: _Setting) -> list[dict[str, Any] | None]:
    problem = team.evaluator.problem
    sizes = tuple(judge.n for judge in problem.jury.judges)

    def scanned(best: Floats) -> list[Point]:
        goals = [
            Goal(
                line,
                {index: 1.0},
                best,
                sizes,
                setting.criterion,
                scan,
                refit_at_bounds=False,
            )
            for line, (index, scan) in enumerate(setting.scans)
        ]
        return [point for goal in goals for point in scan_alone(team, goal, setting.valleys)]

    first = best_fit(team, setting.truth)
    _, points = settle(first, scanned, lambda _, better: best_fit(team, better.variables))
    found: list[dict[str, Any] | None] = []
    for line in range(len(setting.scans)):
        own = [point for point in points if point.line == line]
        if len(own) == 1:
            found.append(None)
            continue
        profile = Profile.of(own)
        ranges, central = ranges_of(profile, sizes, setting.criterion.level), profile.centre.value
        one = tuple(profile.total.crossing(1.0, central, side) for side in SIDES)
        ends = zip(RULES, (one, ranges.paper.ends, ranges.strict.ends), strict=True)
        found.append(
            {"central": central, "sigma": profile.sigma} | {rule: list(pair) for rule, pair in ends}
        )
    return found
