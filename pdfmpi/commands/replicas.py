"""`pdfmpi replicas`: a Monte Carlo set for LHAPDF, from a stored run."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Final

import numpy as np

from pdfmpi.assembly.replicas import complete, with_pseudo_data
from pdfmpi.assembly.stored import source_of
from pdfmpi.assembly.teams import team_of_run
from pdfmpi.errors import InputError, RunError
from pdfmpi.fit.best import box_of
from pdfmpi.fit.evaluator import Probe, theory_of
from pdfmpi.fit.minimiser import minimise
from pdfmpi.fit.objective import Objective, Team
from pdfmpi.fit.problem import Problem
from pdfmpi.fit.replicas import replica_of
from pdfmpi.parallel import supply
from pdfmpi.parallel.node import Node
from pdfmpi.partons.lhapdf.writer import write_set
from pdfmpi.store import folder, ledger, resume
from pdfmpi.store.describe import describe
from pdfmpi.store.result import Result
from pdfmpi.support import progress
from pdfmpi.support.arrays import Floats
from pdfmpi.support.fingerprint import fingerprint

_SET: Final = "replicas"
_LEDGER: Final = "replicas.fits"
_MOST_MEMBERS: Final = 9999  # a member's number has four digits
_EVALUATIONS: Final = 2000


@dataclass(frozen=True)
class _Setting:
    best: Floats
    theories: list[Floats]  # of each experiment there


def replicas(
    node: Node,
    place: Path,
    out: Path,
    count: int,
    data_dir: str | Path | None,
    force: bool,
    quiet: bool,
) -> Path:
    """A replica whose fit fails is replaced by the next."""
    if not 2 <= count <= _MOST_MEMBERS:
        raise InputError(f"--replicas must lie between 2 and {_MOST_MEMBERS}.")
    run = replace(folder.load(place), observables=())
    source = source_of(run, data_dir, scan=[], observable=[], analysis={})
    best = run.fit.variables
    options = {"its best fit": fingerprint(best)[:8]}
    folder.check_writable(out)
    with ledger.opened(out / _LEDGER) as saved:
        stored = None if force else saved.fit(source.card, options)
        folder.refuse_to_overwrite(out, [_SET], force or stored is not None)
        team = team_of_run(run, data_dir, quiet, node)
        fresh = describe(source, team, best)
        if changed := resume.changes(run, fresh):
            raise InputError(
                f"This version of pdfmpi predicts otherwise for {place}: {changed[0]}. Fit again."
            )
        if stored is None:
            saved.begin(fresh, options)
        problem, probe = team.evaluator.problem, Probe(best, np.zeros((best.size, 0)), best)
        predictor = team.evaluator.at(probe)[1]
        setting = _Setting(best, [theory_of(e, predictor).value for e in problem.experiments])
        fits, tried = list[Floats](), 0
        while len(fits) < count:
            if tried - len(fits) > max(len(fits), 10):
                raise RunError(
                    f"The fits of {tried - len(fits)} of {tried} replicas did not converge. Fix "
                    "some parameters, or give them priors or limits, in [input.parameters]."
                )
            numbers = range(tried, tried := tried + count - len(fits))
            found = complete(node, saved, _replica, setting, numbers, quiet)
            fits += [np.array(own) for own in found if own is not None]
        description = _description(run, problem, count, tried - count)
        _write(node, run, problem, fits, out / _SET, description, quiet)
    return out / _SET


def _replica(node: Node, setting: _Setting, number: int) -> list[float] | None:
    """The fitted variables. Those are free that are free in the run's scans."""
    problem = supply.evaluator_of(node).problem
    rng, free = np.random.default_rng([problem.options.seed, number]), problem.free_in_scans
    drawn = tuple(
        replica_of(experiment, t0, problem.options, rng)
        for experiment, t0 in zip(problem.experiments, setting.theories, strict=True)
    )

    def fit(team: Team) -> list[float] | None:
        objective = Objective(team, None, free)
        found = minimise(objective, setting.best, box_of(problem, free), _EVALUATIONS)
        return found.theta.tolist() if found.converged else None

    return with_pseudo_data(node, drawn, problem.column("prior_mean"), rng, fit)


def _description(run: Result, problem: Problem, count: int, failed: int) -> str:
    text = (
        f"Member 0: the mean. Then {count} fits to Monte Carlo replicas of the data. Their "
        "standard deviation is that of delta chi2 = 1, not the range that the run's rule "
        f"({run.card.analysis.rule}) gives."
    )
    caveats = []
    if not problem.free_in_scans.all():
        caveats.append("Normalisation factors are held, as in the run's scans.")
    if failed:
        caveats.append(f"{failed} more replicas did not converge, which may narrow the spread.")
    logging.getLogger(__name__).warning("%s", text := " ".join([text, *caveats]))
    return text


def _write(
    node: Node,
    run: Result,
    problem: Problem,
    fits: list[Floats],
    path: Path,
    description: str,
    quiet: bool,
) -> None:
    form, n = problem.parametrisation, problem.n_form
    members = [run.partons_at(own, form.parameters(own[:n])) for own in fits]
    theory = run.partons_at(np.mean(fits, axis=0), run.fit.parameters)[0]
    mean = theory, run.fit.q0, np.mean([inputs for _, _, inputs in members], axis=0)
    with progress.stage("LHAPDF", len(fits) + 1, "members", quiet) as stage, folder.writing(path):

        def written() -> None:
            stage.advance()
            node.pulse()

        # The .info file is written last, so a set that a kill leaves unfinished has none.
        for old in (path / f"{_SET}.info", *path.glob(f"{_SET}_[0-9][0-9][0-9][0-9].dat")):
            old.unlink(missing_ok=True)
        write_set(path, [mean, *members], description, None, replicas=True, written=written)
