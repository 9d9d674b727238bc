"""`pdfmpi export`: LHAPDF sets from a stored run."""

import logging
from pathlib import Path

import numpy as np

from pdfmpi.analysis.bounds import Criterion, analyse_line
from pdfmpi.analysis.figures import file_stem
from pdfmpi.assembly.teams import team_of_run
from pdfmpi.errors import InputError
from pdfmpi.fit import eigenvectors
from pdfmpi.fit.evaluator import Probe
from pdfmpi.fit.hearing import hear
from pdfmpi.partons.evolved import PartonSet
from pdfmpi.partons.forms import SumRuleError
from pdfmpi.partons.lhapdf.writer import write_set
from pdfmpi.scan.ranges import chi2_limit
from pdfmpi.store import folder
from pdfmpi.store.result import Result
from pdfmpi.support import progress
from pdfmpi.support.arrays import Floats

Sets = dict[str, tuple[list[PartonSet], str]]  # members and description, by name


def export(
    place: Path,
    out: Path,
    hessian: bool,
    tolerance: float | None,
    data_dir: str | Path | None,
    force: bool,
    quiet: bool,
) -> list[Path]:
    result = folder.load(place)
    criterion = Criterion.of(result, tolerance=tolerance)
    if tolerance is not None and not hessian:
        raise InputError("--tolerance goes with --hessian. A scan's sets are those at its bounds.")
    folder.check_writable(out)
    names = ["hessian"] if hessian else [file_stem(scan.name) for scan in result.card.scans]
    folder.refuse_to_overwrite(out, names, force)
    sets = _eigenvector_sets(result, criterion, data_dir, quiet) if hessian else _extremes(result)
    with progress.stage("LHAPDF", len(sets), "sets", quiet) as stage, folder.writing(out):
        for name, (members, description) in sets.items():
            for old in (out / name).glob(f"{name}_[0-9][0-9][0-9][0-9].dat"):
                old.unlink()
            write_set(
                out / name, members, description, None if criterion.tolerance else criterion.level
            )
            stage.advance()
    return [out / name for name in sets]


def _extremes(result: Result) -> Sets:
    sets, skipped = {}, []
    for index, record in enumerate(result.lines):
        if record.name != record.scan:
            continue
        line = analyse_line(result, index, Criterion.of(result))
        lower, upper = line.extremes if line and record.finished else (None, None)
        if lower is None or upper is None:
            skipped.append(record.name)
            continue
        description = (
            f"Lagrange multiplier scan of {record.name}. Member 0: best fit. 1: upper bound, "
            f"{upper.value:.6g}. 2: lower bound, {lower.value:.6g}. They give the "
            "uncertainty of this observable alone."
        )
        sets[file_stem(record.name)] = (
            [result.partons(p) for p in (None, upper, lower)],
            description,
        )
    reason = "sets at both bounds, which need a finished scan with closed bounds and no `lambdas`"
    if not sets:
        raise InputError(f"No scan has {reason}. Finish the run, raise `cap`, or use --hessian.")
    if skipped:
        logging.getLogger(__name__).warning("Left out %s: no %s.", ", ".join(skipped), reason)
    return sets


def _eigenvector_sets(
    result: Result, criterion: Criterion, data_dir: str | Path | None, quiet: bool
) -> Sets:
    """Each step is measured with the real χ², so the data are needed again."""
    team, best = team_of_run(result, data_dir, quiet), result.fit.variables
    problem = team.evaluator.problem
    limits = np.array([chi2_limit(e.judged_chi2, e.n, criterion.level) for e in result.experiments])

    def excess(theta: Floats) -> float:
        try:
            with np.errstate(all="ignore"):
                heard = hear(team, Probe(theta, np.zeros((theta.size, 0)), best))
        except SumRuleError:
            return np.inf
        if criterion.tolerance is None:
            return float(np.max(heard.judges.judged - limits))
        return heard.chi2 - result.fit.chi2 - criterion.tolerance

    axes, members, short = (
        eigenvectors.directions(problem, result.covariance),
        [result.partons()],
        [],
    )
    with progress.stage("Eigenvectors", len(axes), "directions", quiet) as stage:
        for direction in axes:
            for step in eigenvectors.displacements(problem, best, direction, excess):
                parameters = problem.parametrisation.parameters(step.variables[: problem.n_form])
                short += [str(len(members))] * step.at_limit
                members.append(result.partons_at(step.variables, parameters))
            stage.advance()
    rule = (
        f"delta chi2 = {criterion.tolerance:g}"
        if criterion.tolerance
        else "the first experiment's limit"
    )
    description = f"Member 0: best fit. Then a pair for each Hessian eigenvector, at {rule}."
    if short:
        description += f" Members {', '.join(short)} stop earlier, at a parameter's limit."
        logging.getLogger(__name__).warning("%s", description)
    return {"hessian": (members, description)}
