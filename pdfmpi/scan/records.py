"""Lines and their points: what a scan consists of."""

import math
from dataclasses import dataclass
from typing import Final

from pdfmpi.support.arrays import Bools, Floats
from pdfmpi.support.described import described

BOUND_KINDS: Final = ("lower", "upper")
CHECK: Final = "check"
END: Final = "end"


@dataclass(frozen=True)
class Line:
    """A scan of X = Σ coefficients · observables. A scan of several observables has many lines."""

    name: str
    scan: str
    coefficients: Floats  # of its own scan's observables
    finished: bool


@dataclass(frozen=True)
class Point:
    """One constrained fit. Slopes are derivatives by X along the profile."""

    line: int = described("index of its line")
    serial: int = described("number within its line; 0 is the best fit")
    kind: str = described(
        "multiplier: λ was set; constrained: X was set; lower, upper: X was set to that bound; "
        "check: X was set to another point's, to look for a lower valley; "
        "end: the limits let X go no further"
    )
    multiplier: float = described("Lagrange multiplier λ = -dχ²/dX", units="1/[X]")
    value: float = described("X at the minimum", units="[X]")
    chi2: float = described("global χ², weights and priors included")
    curvature: float = described("d²χ²/dX²", units="1/[X]^2")
    converged: bool = described("1 if the projected gradient vanishes at a minimum")
    ending: str = described("how the minimiser ended")
    distance: float = described("decrease that one more Newton step predicts")
    evaluations: int = described("evaluations of χ² with its derivatives, retries included")
    seconds: float = described("time taken", units="s")
    rank: int = described("MPI rank that led the fit")
    variables: Floats = described("the minimiser's variables", "variable")
    tangent: Floats = described("slope of the variables", "variable", units="1/[X]")
    at_limit: Bools = described("1 where a limit holds the variable", "variable")
    parameters: Floats = described("parameters of the input distributions", "parameter")
    normalisations: Floats = described("factor N of Eq. (3); 1 if it has none", "experiment")
    fitted_chi2: Floats = described("unweighted χ² that enters the fit", "experiment")
    judged_chi2: Floats = described("χ² that sets the range", "experiment")
    judged_slopes: Floats = described("slope of that χ²", "experiment", units="1/[X]")
    set_chi2: Floats = described("χ² of the set alone, as judged", "set", since=2)
    set_slopes: Floats = described("slope of that χ²", "set", units="1/[X]", since=2)
    group_chi2: Floats = described("χ² of the group alone, as judged", "group", since=2)
    group_slopes: Floats = described("slope of that χ²", "group", units="1/[X]", since=2)
    observables: Floats = described("value", "followed", units="[observable]")
    observable_slopes: Floats = described("slope", "followed", units="[observable]/[X]")


def lacks_slopes(point: Point) -> bool:
    """The first release stored such points where the limits held X. Their λ is arbitrary."""
    return point.converged and point.serial > 0 and point.curvature == math.inf


def has_failed(point: Point) -> bool:
    """Whether the profile lacks it. A check from a wild start may fail and leave no gap."""
    return not point.converged and point.kind != CHECK
