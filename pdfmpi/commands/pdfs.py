"""The PDFs that a user can name."""

from dataclasses import dataclass
from pathlib import Path

from pdfmpi.arrays import Floats
from pdfmpi.cards.reader import Source
from pdfmpi.errors import InputError, suggestion
from pdfmpi.partons import published
from pdfmpi.partons.parameters import form_of
from pdfmpi.store import folder
from pdfmpi.store.result import Result


@dataclass(frozen=True)
class Pdf:
    inputs: Floats  # (6, SIZE)
    q0: float
    result: Result | None = None  # the run whose best fit it is


def find(name: str | Path) -> Pdf:
    """A published set, or a run's folder or file."""
    if (known := _published_name(name)) is not None:
        return Pdf(published.inputs(known), published.Q0)
    result = _stored(name, Path(name))
    return Pdf(result.partons()[2], result.fit.q0, result)


def starting_values(source: Source) -> dict[str, float] | None:
    """The parameters of the PDF that `input.start` names."""
    section = source.card.input
    if section.start is None:
        return None
    try:
        if (known := _published_name(section.start)) is not None:
            form, values = published.FORM, published.parameters(known)
        else:
            result = _stored(section.start, source.path(section.start))
            form = form_of(result.card.input)
            values = dict(zip(result.fit.parameter_names, result.fit.parameters, strict=True))
    except InputError as error:
        raise source.error("input.start", str(error)) from None
    if form != form_of(section):
        raise source.error(
            "input.start",
            f'{section.start} has form = "{form.name}" and factor = "{form.factor}". '
            "Set those, or remove start.",
        )
    return values


def _published_name(name: str | Path) -> str | None:
    names = {known.lower(): known for known in published.names()}
    return names.get(name.lower().replace("−", "-")) if isinstance(name, str) else None


def _stored(name: str | Path, path: Path) -> Result:
    if not path.exists():
        raise InputError(
            f"'{name}' is neither a published PDF nor a folder. "
            f"{suggestion(str(name), published.names())}"
        )
    return folder.load(path)
