"""`input.start`: starting values from another PDF."""

from pdfmpi.assembly import pdfs
from pdfmpi.assembly.places import at
from pdfmpi.cards.reader import Source
from pdfmpi.fit.imitation import closest
from pdfmpi.fit.problem import Problem
from pdfmpi.partons import lhapdf, published


def starting_values(source: Source, problem: Problem) -> dict[str, float] | None:
    """Its own parameters if it has the card's form; otherwise those that come closest to it."""
    name = source.card.input.start
    if name is None:
        return None
    form, path = problem.parametrisation.form, source.path(name)
    with at(source, "input.start"):
        if (known := pdfs.published_name(name)) is not None:
            if form == published.FORM:
                return published.parameters(known)
        elif not lhapdf.locate(name, path) and (run := pdfs.stored(name, path)).form == form:
            return run.fit.named(run.fit.parameters)
        variables = closest(problem, pdfs.find(source, name, path, own_theory=True))
    return dict(
        zip(form.names, problem.parametrisation.parameters(variables).tolist(), strict=True)
    )
