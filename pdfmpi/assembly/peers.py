"""A run's observables for another PDF, with that PDF's own uncertainty."""

from pathlib import Path
from typing import Any

import numpy as np

from pdfmpi.assembly import pdfs
from pdfmpi.assembly.observables import observables_of
from pdfmpi.assembly.theory import theory_of
from pdfmpi.cards.reader import Source
from pdfmpi.partons import lhapdf
from pdfmpi.partons.lhapdf.uncertainty import ErrorMembers
from pdfmpi.support import progress
from pdfmpi.support.arrays import Floats

_FEWEST_REPLICAS = 2


def predictions(
    source: Source, name: str | Path, pdf: pdfs.Pdf, level: float, x: Floats, q: float, quiet: bool
) -> tuple[dict[str, dict[str, Any]], Floats]:
    """By observable its `central`, `lower`, `upper` and a `note`; and x f at `x` and `q`, with its
    lower and upper edge. Our theory gives the hard process.
    """
    observables, theory = observables_of(source), theory_of(source.card)
    terms = {term.key: term for own in observables for term in own.formula.terms()}
    weights = {key: term.process.weights(theory) for key, term in terms.items()}

    def values_for(member: pdfs.Pdf) -> Floats:
        known = {key: pdfs.convolved(own, member) for key, own in weights.items()}
        with np.errstate(all="ignore"):
            values = [o.formula.evaluate(lambda t: known[t.key]).value[0] for o in observables]
        return np.append(values, member.xf(x, q))

    central = values_for(pdf)
    errors, folder, note = _error_members(name, pdf)
    down = up = np.full(central.size, np.nan)
    if errors is not None:
        with progress.stage(f"Members of {folder.name}", errors.count, "members", quiet) as stage:
            members = []
            for number in range(1, errors.count + 1):
                members.append(values_for(lhapdf.read(folder, number, theory)))
                stage.advance()
        down, up = errors.spread(central, np.array(members), level)
    edges = np.array([central, central - down, central + up])
    rows, partons = np.split(edges, [len(observables)], axis=1)
    by_observable = {
        own.name: dict(zip(("central", "lower", "upper"), row, strict=True)) | {"note": note}
        for own, row in zip(observables, rows.T.tolist(), strict=True)
    }
    return by_observable, partons.reshape(3, -1, x.size)


def _error_members(name: str | Path, pdf: pdfs.Pdf) -> tuple[ErrorMembers | None, Path, str]:
    """Those that can be used, their folder, and a caveat."""
    folder, member = lhapdf.locate(name, Path(name)) or (Path(), 0)
    errors = ErrorMembers.of(pdf.info) if isinstance(pdf, lhapdf.LhapdfSet) else None
    if errors is None or member:
        return None, folder, "no error members"
    numbers = (int(path.stem[-4:]) for path in folder.glob("*_[0-9][0-9][0-9][0-9].dat"))
    present = min({*range(1, errors.count + 2)} - {*numbers}, default=errors.count + 1) - 1
    if present == errors.count:
        return errors, folder, ""
    note = f"only {present} of its {errors.count} error members are there"
    if errors.kind == "replicas" and present >= _FEWEST_REPLICAS:
        return ErrorMembers(errors.kind, present, errors.level), folder, note
    return None, folder, note
