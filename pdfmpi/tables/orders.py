"""Predictions that stop short of the theory's order."""

from typing import get_args

from pdfmpi.qcd.theory import Order, Theory
from pdfmpi.tables.formula import Formula


def lower_order(formula: Formula, theory: Theory) -> str | None:
    """The order of its lowest process, if that is below the theory's."""
    loops = min(getattr(term.process, "most_loops", theory.loops) for term in formula.terms())
    return get_args(Order)[loops - 1] if loops < theory.loops else None


def notes_on_order(formula: Formula, theory: Theory) -> tuple[str, ...]:
    order = lower_order(formula, theory)
    return (f"its theory is only {order}, with {theory.order} PDFs.",) if order else ()
