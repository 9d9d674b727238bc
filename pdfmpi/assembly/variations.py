"""The errors of the observables that do not come from the PDFs: those of αs and of the scales."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Final

import numpy as np

from pdfmpi.assembly import pdfs
from pdfmpi.assembly.theory import check_scales
from pdfmpi.cards.reader import Source
from pdfmpi.fit.best import best_fit
from pdfmpi.fit.evaluator import Probe
from pdfmpi.fit.objective import observables
from pdfmpi.fit.problem import Problem
from pdfmpi.parallel import supply
from pdfmpi.parallel.fits import Group
from pdfmpi.parallel.node import Node
from pdfmpi.store.result import Result
from pdfmpi.support import progress
from pdfmpi.support.arrays import Floats
from pdfmpi.tables.formula import Formula
from pdfmpi.tables.orders import rescaled, scales_can_vary

# μR and μF, never more than a factor 2 apart.
_SEVEN_POINTS: Final = ((1, 1), (2, 2), (0.5, 0.5), (2, 1), (0.5, 1), (1, 2), (1, 0.5))


def with_variations(
    node: Node, source: Source, problem: Problem, result: Result, quiet: bool
) -> Result:
    """It leaves the ranks with other tables than the problem's."""
    lower = higher = np.full(len(result.observables), np.nan)
    if not problem.options.free_alpha_s:  # or else the scans have it already
        error = source.card.analysis.alpha_s_error
        lower, higher = (
            _refitted(node, source, problem, result, step, quiet) for step in (-error, error)
        )
    records = []
    for k, (record, own) in enumerate(zip(result.observables, problem.observables, strict=True)):
        values = list(_at_other_scales(source, result, own.formula)) or [np.nan]
        records.append(
            replace(
                record,
                lower_alpha_s=float(lower[k]),
                higher_alpha_s=float(higher[k]),
                least_by_scales=min(values),
                most_by_scales=max(values),
            )
        )
    return replace(result, observables=tuple(records))


def _refitted(
    node: Node, source: Source, problem: Problem, result: Result, step: float, quiet: bool
) -> Floats:
    theory = replace(result.theory, alpha_s=result.theory.alpha_s + step)
    check_scales(source, [theory], problem.q0)
    layout, sizes = supply.distribute(node, replace(problem, theories=(theory,)), None, 1, quiet)
    team = Group(node, layout.all_ranks(sizes))
    with progress.stage(f"Refit at αs = {theory.alpha_s:g}", None, "rounds", quiet) as stage:
        best = best_fit(
            team, result.fit.variables, lambda chi2: stage.advance(1, f"χ² = {chi2:.1f}")
        )
    with np.errstate(all="ignore"):
        return observables(team.evaluator, Probe(best, np.zeros((best.size, 0)), best)).value


def _at_other_scales(source: Source, result: Result, formula: Formula) -> Iterator[float]:
    """For the best fit."""
    best = pdfs.InputPdf("", *result.partons())
    for factors in _SEVEN_POINTS if scales_can_vary(formula) else ():
        terms = {term: rescaled(term, *factors) for term in formula.terms()}
        predictor = pdfs.predictor(source, best, terms.values(), quiet=True)
        values = {term: predictor(varied) for term, varied in terms.items()}
        yield float(formula.evaluate(values.__getitem__).value[0])
