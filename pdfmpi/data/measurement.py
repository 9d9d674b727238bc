"""Measured values with their errors, and what theory it is compared with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Final, Literal

import numpy as np

from pdfmpi.data.uncertainties import Errors
from pdfmpi.support.arrays import Bools, Floats, Ints
from pdfmpi.tables.formula import Formula, Mapped

Chi2Kind = Literal["correlated", "uncorrelated"]  # Eq. (5) and Eq. (3)
Kinematics = Mapping[str, Floats]
Reading = tuple[tuple[str, str], ...]  # each column of a file, and what it was taken for

# Takes the kinematics of all rows, and the rows that the cuts keep.
Recipe = Callable[[Kinematics, Ints], Formula]

# The names that cuts and plots know. DIS has x, q2 and maybe y; w2 is derived.
VARIABLES: Final = ("x", "q2", "y", "w2", "mass", "rapidity", "pt", "sqrt_s")


def on_kept_rows(theory: Callable[[Kinematics], Formula]) -> Recipe:
    """For a theory that is computed row by row."""
    return lambda kinematics, rows: theory({key: kinematics[key][rows] for key in kinematics})


def on_all_rows(theory: Callable[[Kinematics], Formula]) -> Recipe:
    """For a theory that needs every row, such as a normalised shape."""

    def recipe(kinematics: Kinematics, rows: Ints) -> Formula:
        size = len(next(iter(kinematics.values())))
        whole = theory(kinematics)
        return whole if rows.size == size else Mapped(np.eye(size)[rows], whole)

    return recipe


@dataclass(frozen=True)
class Measurement:
    """What a reader returns: every row, before cuts."""

    experiment: str  # the short name under which it is judged, unless the card gives one
    origin: str  # the package and variant, or the file
    checksum: str
    kinematics: Kinematics  # VARIABLES, and whatever else the recipe needs
    values: Floats
    errors: Errors
    description: str = ""  # what the values are, with units
    recipe: Recipe | None = None  # until a reaction, a grid or a spectrum of jets gives it
    chi2: Chi2Kind = "correlated"  # unless the card says otherwise
    notes: tuple[str, ...] = ()  # caveats that go into the result
    reference: str = ""  # the paper to cite
    labels: Kinematics = field(default_factory=dict)  # its publisher's own variables, for cuts
    widths: Floats | None = None  # of the bins that the theory is divided by
    usable: Bools | None = None  # the rows that may be fitted, if not all
    reading: Reading = ()
