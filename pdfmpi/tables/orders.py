"""The order of a prediction, and its scales."""

from dataclasses import replace
from typing import Any, get_args

from pdfmpi.qcd.theory import Order, Theory
from pdfmpi.tables.formula import Formula, Term


def lower_order(formula: Formula, theory: Theory) -> str | None:
    """The order of its lowest process, if that is below the theory's."""
    loops = min(getattr(term.process, "most_loops", theory.loops) for term in formula.terms())
    return get_args(Order)[loops - 1] if loops < theory.loops else None


def notes_on_order(formula: Formula, theory: Theory) -> tuple[str, ...]:
    order = lower_order(formula, theory)
    return (f"its theory is only {order}, with {theory.order} PDFs.",) if order else ()


def scales_can_vary(formula: Formula) -> bool:
    processes = [term.process for term in formula.terms()]
    return all(
        hasattr(own, "xi_r") and not getattr(own, "fixed_scales", False) for own in processes
    )


def rescaled(term: Term, xi_r: float, xi_f: float) -> Term:
    """With its scales multiplied by these."""
    process: Any = term.process
    return Term(replace(process, xi_r=xi_r * process.xi_r, xi_f=xi_f * process.xi_f))
