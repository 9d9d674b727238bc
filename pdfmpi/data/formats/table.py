"""What every reader of a user's table is given, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from pdfmpi.data.formats import headings
from pdfmpi.data.formats.headings import Heading
from pdfmpi.data.formats.sheet import Sheet
from pdfmpi.data.measurement import Reading
from pdfmpi.data.reactions import Reaction
from pdfmpi.errors import InputError, suggestion
from pdfmpi.support.arrays import Bools, Floats

Systematics = Literal["correlated", "uncorrelated"]


@dataclass(frozen=True)
class Request:
    """What the card says about a table. docs/tables.md explains the keys."""

    reaction: Reaction | None  # None if the theory is a grid's
    columns: Mapping[str, str] = field(default_factory=dict)  # our names, by title in lower case
    kinematics: Mapping[str, float] = field(default_factory=dict)  # the same for all rows
    systematics: Systematics | None = None
    variable: tuple[int | str, ...] = ()
    sheet: str | None = None
    own_unit: bool = False  # the card's `factor` converts the theory to the values' unit
    planned: bool = False  # it needs no values

    @property
    def variables(self) -> tuple[str, ...]:
        return self.reaction.kind.variables if self.reaction else ()

    @property
    def hadronic(self) -> bool:
        return "rapidity" in self.variables


@dataclass(frozen=True)
class Column:
    heading: Heading
    numbers: Floats  # zeros if it is ignored; variables are in GeV
    percent: Bools


@dataclass(frozen=True)
class Table:
    place: str  # names the table in messages, before the number of a line
    header: int  # its line
    lines: list[int]
    columns: list[Column]
    signed: bool = False  # the format defines that an error's up and down have their signs
    usable: Bools | None = None  # the rows that have a value, if not all
    reading: Reading = ()  # of what is not a column
    notes: tuple[str, ...] = ()

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place} {self.header}: {message}")

    def require(self, bad: Bools, rule: str) -> None:
        if bad.size and self.usable is not None:
            bad = bad & self.usable
        if bad.any():
            line = self.lines[int(np.argmax(bad))]
            raise InputError(f"{self.place} {line}: a point needs {rule}. Mend or remove it.")


def column(sheet: Sheet, index: int, heading: Heading) -> Column:
    """The sheet's column, if `heading` is one that we know."""
    size, name = len(sheet.rows), heading.name
    place = f"{sheet.place} {sheet.header[0]}: column '{heading.title[:40]}'"
    if heading.kind in headings.IGNORED:
        return Column(heading, np.zeros(size), np.zeros(size, dtype=bool))
    is_error = heading.kind in headings.ERRORS
    if not is_error and name not in ("value", *headings.KINEMATICS):
        raise InputError(
            f"{place} is not known. {suggestion(name or heading.title, headings.KNOWN)} Rename it, "
            f"or say what it is in the card; to have it ignored, {cure(heading, 'note')}."
        )
    values, percent = sheet.numbers(index, name if name == heading.title.lower() else heading.title)
    percent |= heading.percent
    if percent.any() and not is_error:
        raise InputError(f"{place}: only errors may be in percent, not {name}.")
    if name in headings.KINEMATICS:
        if (factor := headings.to_gev(heading)) is None:
            raise InputError(f"{place}: its unit is not known. Give it in GeV, TeV or MeV.")
        values = values * factor
    return Column(heading, values, percent)


def cure(heading: Heading, name: str) -> str:
    """The key with which a card gives this column our `name`."""
    key = heading.stem if heading.side or heading.edge else heading.title
    key = key if len(key) <= 40 else f"{key[:30]}*"
    return f'columns = {{ {key!r} = "{name}" }}'.replace("\\\\", "\\")
