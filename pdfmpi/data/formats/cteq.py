"""The CTEQ text format: three lines of comment, the normalisation error, column names, rows.

The column names are often wrong, so the layout follows from the process.
"""

from collections.abc import Callable
from itertools import zip_longest
from pathlib import Path
from typing import Final, Literal

import numpy as np

from pdfmpi.data import reactions
from pdfmpi.data.formats import numbers
from pdfmpi.data.measurement import Measurement, Reading
from pdfmpi.data.uncertainties import Errors, Source
from pdfmpi.errors import InputError
from pdfmpi.support.arrays import Floats
from pdfmpi.support.fingerprint import fingerprint
from pdfmpi.support.textfile import read_text

PUBLISHED: Final = (
    "The CTEQ files are in fitpack/data of https://github.com/Jeff182/CJ (commit 30fb4db): "
    "clone it and give that folder with --data-dir."
)
_HEADER: Final = 5
_RUN_ONE: Final = 1800.0  # GeV; D0's jet file does not give it

CteqErrors = Literal["total", "statistical"]
Layout = tuple[dict[str, Floats], Floats, Floats, Floats]  # kinematics, value, stat, syst


def read(
    name: str,
    path: Path,
    reaction: reactions.Reaction,
    which_errors: CteqErrors | None = None,
    covariance: Path | None = None,
    k_factors: Path | None = None,
) -> Measurement:
    process = reaction.process
    if process not in _LAYOUTS:
        raise InputError(f"the CTEQ format has no process '{process}'. Use {', '.join(_LAYOUTS)}.")
    lines = _lines(path, numbers.MAX_LINES)
    normalisation, n_sources = _fourth_line(path, lines)
    width = 7 + n_sources if n_sources else 8
    numbers.check_size(str(path), sum(bool(line.strip()) for line in lines[_HEADER:]), width)
    rows, places = numbers.block(path, lines, _HEADER, width)
    if n_sources and _LAYOUTS[process] is not _deep_inelastic:
        raise InputError(f"{path}, line 4: only DIS files have correlated errors. Check process.")
    with np.errstate(all="ignore"):
        kinematics, values, statistical, systematic = _LAYOUTS[process](rows.T)
    if k_factors is not None:
        kinematics["k_factor"] = _k_factors(k_factors, kinematics)
    elif process == "jets" and "k_factor" not in kinematics and not reaction.table:
        raise InputError(
            f'{path} has no K-factors. Add table = "d0_run1", or k_factors = "kf1jet.msb".'
        )

    if covariance is not None:
        errors = Errors.of_covariance(_covariance(covariance, path, len(rows)))
    elif which_errors == "statistical":
        errors = Errors.uncorrelated(statistical)
    elif n_sources and which_errors != "total":
        errors = Errors.uncorrelated(np.hypot(statistical, rows[:, 6]))
        for k, percent in enumerate(rows[:, 7:].T, 1):
            errors = errors.with_source(Source(f"source {k}", True), percent / 100 * values)
    else:
        errors = Errors.uncorrelated(np.hypot(statistical, systematic))
    for bad, rule in (reactions.unphysical(kinematics), (errors.total() <= 0, "an error above 0")):
        if bad.any():
            place = places[int(np.argmax(bad))]
            raise InputError(
                f"{path}, line {place}: a point needs {rule}. Mend it, or check process."
            )
    if covariance is None:
        own = errors.of_sources(errors.normalisations(values) == 0)
        errors = own.with_normalisation(values, normalisation)

    return Measurement(
        experiment=name,
        origin=f"CTEQ file {path.name}",
        checksum=fingerprint([own.read_bytes() for own in (path, covariance, k_factors) if own]),
        kinematics=kinematics,
        values=values,
        errors=errors,
        chi2="uncorrelated" if covariance is None else "correlated",
        reading=_reading(rows, process, n_sources, which_errors, covariance is not None),
    )


def _reading(
    rows: Floats, process: str, n_sources: int, which: CteqErrors | None, has_matrix: bool
) -> Reading:
    own = "uncorrelated error, absolute"
    meanings = {
        "drell_yan": ["sqrt_s", "√τ", "rapidity", "value", own, own],
        "drell_yan_ratio": ["sqrt_s", "x2", "xF", "value", own, own],
        "w_asymmetry": ["sqrt_s", "", "rapidity", "value", own],
        "jets": ["sqrt_s", "rapidity_min", "pt", "value", own, own, "k_factor"]
        if rows[0, 0] > 100
        else ["rapidity_min", "rapidity_max", "pt", "value", own, own],
    }.get(process, ["x", "q2", "value", "", own, own])
    if has_matrix or which == "statistical":
        kept = 4 if has_matrix else 5
        meanings[kept:6] = [""] * len(meanings[kept:6])
    elif n_sources and which != "total":
        meanings[5:] = ["", own, *["correlated error, multiplicative, in percent"] * n_sources]
    return tuple(
        (str(k + 1), meaning or "ignored")
        for k, meaning in zip_longest(range(rows.shape[1]), meanings)
    )


def _lines(path: Path, most: int = numbers.MAX_CELLS) -> list[str]:
    return read_text(path, "data file", numbers.MAX_MEGABYTES, most).split("\n")


def _fourth_line(path: Path, lines: list[str]) -> tuple[float, int]:
    """The fractional normalisation error, and the number of correlated errors."""
    if len(lines) <= _HEADER:
        raise InputError(f"{path}, line {len(lines)}: the file ends in its header. Fetch it again.")
    first, second, *_ = [*lines[3].replace(":", " : ").split(), "", ""]
    fraction = numbers.number(first)
    if fraction is None or not 0 <= fraction < 1:
        raise InputError(
            f"{path}, line 4: found '{first[:40]}' where the normalisation error belongs, as a "
            "fraction. It follows exactly three lines of comment."
        )
    return fraction, int(second) if second.isdecimal() else 0


def _deep_inelastic(c: Floats) -> Layout:
    return {"x": c[0], "q2": c[1]}, c[2], c[4], c[5]


def _drell_yan(c: Floats) -> Layout:
    return {"sqrt_s": c[0], "mass": c[0] * c[1], "rapidity": c[2]}, c[3], c[4], c[5]


def _drell_yan_ratio(c: Floats) -> Layout:
    x1, x2 = c[1] + c[2], c[1]
    kinematics = {"sqrt_s": c[0], "mass": c[0] * np.sqrt(x1 * x2), "rapidity": np.log(x1 / x2) / 2}
    return kinematics, c[3], c[4], c[5]


def _w_asymmetry(c: Floats) -> Layout:
    return {"sqrt_s": c[0], "rapidity": c[2]}, c[3], c[4], np.zeros_like(c[4])


def _jets(c: Floats) -> Layout:
    ones = np.ones_like(c[0])
    if c[0, 0] > 100:  # CDF's layout starts with √s, and leaves out that |η| ends at 0.7
        own = {"sqrt_s": c[0], "rapidity_min": c[1], "rapidity_max": 0.7 * ones, "k_factor": c[6]}
    else:
        own = {"sqrt_s": _RUN_ONE * ones, "rapidity_min": c[0], "rapidity_max": c[1]}
    middle = (own["rapidity_min"] + own["rapidity_max"]) / 2
    return own | {"rapidity": middle, "pt": c[2]}, c[3], c[4], c[5]


_LAYOUTS: Final[dict[str, Callable[[Floats], Layout]]] = {
    **dict.fromkeys(("F2", "F2_ratio", "neutrino_F2", "neutrino_xF3"), _deep_inelastic),
    "drell_yan": _drell_yan,
    "drell_yan_ratio": _drell_yan_ratio,
    "w_asymmetry": _w_asymmetry,
    "jets": _jets,
}


def _covariance(path: Path, measured: Path, size: int) -> Floats:
    """CDF's: the size, then `i j C C⁻¹` in nb/GeV. D0's: two lines, then `i j C` in fb/GeV."""
    lines = _lines(path)
    skip, columns, unit = (1, 4, 1.0) if lines[0].strip().isdecimal() else (2, 3, 1e-6)
    rows, places = numbers.block(path, lines, skip, columns)
    matrix, diagonal = np.full((size, size), np.nan), [0] * size
    for (i, j, element), place in zip(rows[:, :3].tolist(), places, strict=True):
        if not (i in range(1, size + 1) and j in range(1, size + 1)):
            raise InputError(
                f"{path}, line {place}: there is no element ({i:g}, {j:g}), as {measured.name} has "
                f"{size} rows. One of the two files is cut short or the wrong one."
            )
        matrix[int(i) - 1, int(j) - 1] = element * unit**2
        diagonal[int(i) - 1] = place if i == j else diagonal[int(i) - 1]
    if np.isnan(matrix).any():
        i, j = np.argwhere(np.isnan(matrix))[0] + 1
        raise InputError(
            f"{path}, line {places[-1]}: the file ends without the element ({i}, {j}). "
            "Fetch it again."
        )
    return numbers.checked_covariance(matrix, path, diagonal)


def _k_factors(path: Path, kinematics: dict[str, Floats]) -> Floats:
    """Three lines, then `ET ηmin ηmax K`."""
    if "pt" not in kinematics:
        raise InputError("k_factors applies only to jets. Remove it.")
    rows, places = numbers.block(path, _lines(path), 3, 4)
    factors = []
    for pt, *band in zip(
        *(kinematics[key] for key in ("pt", "rapidity_min", "rapidity_max")), strict=True
    ):
        own = rows[np.isclose(rows[:, 1:3], band).all(axis=1)]
        if not (own.size and own[0, 0] <= pt <= own[-1, 0]):
            raise InputError(
                f"{path}, line {places[-1]}: the file ends with no K-factor for ET = {pt:g} and "
                f"{band[0]:g} < |η| < {band[1]:g}. Fetch it again."
            )
        factors.append(np.interp(pt, own[:, 0], own[:, 3]))
    return np.array(factors)
