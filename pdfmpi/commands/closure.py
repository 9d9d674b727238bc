"""`pdfmpi closure`: how often the ranges cover the truth, on pseudo-data."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.analysis.figures import Plot
from pdfmpi.analysis.outputs import as_json
from pdfmpi.assembly.problem import problem_of
from pdfmpi.assembly.scans import scans_of
from pdfmpi.cards.reader import Source
from pdfmpi.data.replicas import pseudo_data
from pdfmpi.errors import InputError, Interrupted, RunError, suggestion
from pdfmpi.fit.best import best_fit
from pdfmpi.fit.evaluator import Evaluator, Probe, theory_of
from pdfmpi.fit.objective import Alone
from pdfmpi.fit.problem import Problem
from pdfmpi.parallel import supply
from pdfmpi.parallel.fits import Group
from pdfmpi.parallel.node import Node
from pdfmpi.scan.lines import Scan
from pdfmpi.scan.planner import Goal
from pdfmpi.scan.profile import Profile
from pdfmpi.scan.ranges import SIDES, Criterion, Ends, ranges_of
from pdfmpi.scan.records import Point
from pdfmpi.scan.scheduler import scan_alone
from pdfmpi.scan.settling import settle
from pdfmpi.store import folder
from pdfmpi.store.describe import describe
from pdfmpi.support import atomic, progress
from pdfmpi.support.arrays import Bools, Floats

RULES = ("delta_chi2_1", "paper", "strict")
RESULT = "closure.json"


@dataclass(frozen=True)
class _Setting:
    truth: Floats
    theories: list[Floats]  # what each experiment's pseudo-data scatter around
    scans: list[tuple[int, Scan]]  # with the index of the observable
    level: float
    seed: int


def closure(
    node: Node,
    source: Source,
    out: Path,
    replicas: int,
    inconsistent: str | None,
    shift: float,
    force: bool,
    quiet: bool,
) -> dict[str, Any]:
    """The truth is the card's best fit to the real data, with every normalisation floating."""
    if replicas < 1 or not np.isfinite(shift):
        raise InputError("--replicas must be at least 1, and --shift a finite number.")
    folder.refuse_to_overwrite(out, [RESULT], force)
    folder.check_writable(out)
    fit = source.card.fit.model_copy(update={"normalisations": "floating"})
    source = replace(source, card=source.card.model_copy(update={"fit": fit}))
    scans = [scan for scan in scans_of(source.card) if scan.observables is None]
    if not scans:
        raise source.error("scan", "a closure test needs a [[scan]] of one observable. Add one.")
    problem = problem_of(node, source, quiet)
    shifted = _points_of(problem, inconsistent)
    supply.distribute(node, problem, 1, replicas, quiet)
    team = Alone(supply.evaluator_of(node))
    real = describe(source, team, truth := best_fit(team))
    indices = [real.observable_index(scan.name) for scan in scans]

    # The inconsistent experiment prefers a first observable that is `shift` σ higher.
    pull = real.covariance @ real.observables[indices[0]].gradient
    pull /= np.sqrt(real.observable_covariance[indices[0], indices[0]])
    predictor = team.evaluator.at(Probe(truth, shift * pull[:, None], truth))[1]
    predictions = (theory_of(e, predictor).data.T for e in problem.experiments)
    theories = [own[0] + own[1] * rows for own, rows in zip(predictions, shifted, strict=True)]
    truth = np.where(problem.is_normalisation, 1.0, truth)
    setting = _Setting(
        truth, theories, list(zip(indices, scans, strict=True)), source.card.analysis.cl, fit.seed
    )
    with progress.stage("Replicas", replicas, "replicas", quiet) as stage:
        found = node.map(_replica, [(setting, number) for number in range(replicas)], stage.advance)

    content: dict[str, Any] = {"replicas": replicas, "seed": fit.seed, "cl": setting.level}
    content |= {"inconsistent": inconsistent, "shift": shift if inconsistent else None, "scans": {}}
    for k, (scan, index) in enumerate(zip(scans, indices, strict=True)):
        true, rows = (
            real.observables[index].value,
            [row for own in found if own and (row := own[k])],
        )
        if not rows:
            raise RunError(f"No replica of {scan.name} could be fitted. Try `pdfmpi run` first.")
        content["scans"][scan.name] = {
            "truth": true,
            "failed": replicas - len(rows),
            **{rule: _coverage([row[rule] for row in rows], true) for rule in RULES},
            "fits": rows,
        }
    with folder.writing(out):
        atomic.write(out / RESULT, as_json(content) + "\n")
        for suffix, picture in (
            Plot("", "", "", "studies.closure_plot", (content,)).render().items()
        ):
            atomic.write(out / f"closure.{suffix}", picture)
    return content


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
    base, rng = supply.evaluator_of(node), np.random.default_rng([setting.seed, number])
    problem = base.problem
    experiments = pseudo_data(problem.experiments, setting.theories, rng)
    # A prior is a measurement too, so it scatters around the truth.
    variables = tuple(
        replace(v, prior_mean=true + v.prior_width * rng.normal())
        if np.isfinite(v.prior_width)
        else v
        for v, true in zip(problem.variables, setting.truth, strict=True)
    )
    node.state["evaluator"] = Evaluator(
        replace(problem, experiments=experiments, variables=variables), base.library
    )
    try:
        return _scan(Group(node, {node.rank: tuple(range(len(experiments)))}), setting)
    finally:
        node.state["evaluator"] = base


def _scan(team: Group, setting: _Setting) -> list[dict[str, Any] | None] | None:
    problem = team.evaluator.problem
    sizes = tuple(judge.n for judge in problem.jury.judges)
    axes = np.eye(len(problem.observables))

    def scanned(best: Floats) -> list[Point]:
        goals = [
            Goal(
                line,
                axes[index],
                best,
                sizes,
                Criterion(setting.level),
                scan,
                refit_at_bounds=False,
            )
            for line, (index, scan) in enumerate(setting.scans)
        ]
        return scan_alone(team, goals)

    try:
        first = best_fit(team, setting.truth)
        _, points = settle(first, scanned, lambda _, better: best_fit(team, better.variables))
    except Interrupted:
        raise
    except RunError:
        return None
    found: list[dict[str, Any] | None] = []
    for line in range(len(setting.scans)):
        own = [point for point in points if point.line == line]
        if len(own) == 1:
            found.append(None)
            continue
        profile = Profile.of(own)
        ranges, central = ranges_of(profile, sizes, setting.level), profile.centre.value
        one = tuple(profile.total.crossing(1.0, central, side) for side in SIDES)
        ends = zip(RULES, (one, ranges.paper.ends, ranges.strict.ends), strict=True)
        found.append(
            {"central": central, "sigma": profile.sigma} | {rule: list(pair) for rule, pair in ends}
        )
    return found
