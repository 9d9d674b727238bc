"""Sets in the LHAPDF6 format (lhagrid1)."""

import json
import logging
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from pdfmpi.partons.evolved import PartonSet, evolved
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.constants import MZ
from pdfmpi.qcd.evolution import Q_MAX
from pdfmpi.qcd.theory import Theory, just_above
from pdfmpi.support import atomic
from pdfmpi.support.arrays import Floats

_CODES = (-5, -4, -3, -2, -1, 21, 1, 2, 3, 4, 5)
_Q_FEWEST = 14  # knots of a subgrid
_Q_SPACING = 0.045  # in ln ln(Q/Λ), for each further knot
_NARROW = 1.0001  # a subgrid that spans less has no room for distinct knots in print
_VALENCE_SUMS = {"u": 2, "d": 1, "s": 0}
_SUM_TOLERANCE = 0.01  # of one quark
_NAMED = 8  # sums that are off


def write_set(
    folder: Path,
    members: Sequence[PartonSet],
    description: str,
    level: float | None,
    replicas: bool = False,
    written: Callable[[], None] = lambda: None,
) -> None:
    """The best fit, then pairs of an upper and a lower set. The set has the folder's name.

    With `replicas`, member 0 gets the mean of the others' values, and keeps only its own αs.
    """
    theory, q0, _ = members[0]
    x, subgrids = _x_knots(), _q_knots(theory, q0)
    # Each threshold comes twice, for its two sides, as LHAPDF wants for αs too.
    scales = np.concatenate(subgrids)
    if note := _valence_note(members):
        logging.getLogger(__name__).warning("%s: %s", folder.name, note)
        description += f" {note}"
    info = {
        "SetDesc": description,
        "SetIndex": 0,  # it has no number in LHAPDF's index, but NeoPDF needs the key
        "Authors": "pdfmpi",
        "Format": "lhagrid1",
        "DataVersion": 1,
        "NumMembers": len(members),
        "Particle": 2212,
        "Flavors": list(_CODES),
        "OrderQCD": theory.loops - 1,
        "FlavorScheme": "variable",
        "NumFlavors": 5,
        "ErrorType": "replicas" if replicas else "hessian",
        **({} if level is None else {"ErrorConfLevel": round(100 * level, 6)}),
        **{"XMin": xgrid.X_MIN, "XMax": 1.0, "QMin": q0, "QMax": Q_MAX, "MZ": MZ},
        **{"MUp": 0.0, "MDown": 0.0, "MStrange": 0.0, "MCharm": theory.mc, "MBottom": theory.mb},
        "MTop": 1e10,  # never active
        "AlphaS_OrderQCD": theory.loops - 1,
        "AlphaS_Type": "ipol",
        "AlphaS_Qs": scales.tolist(),
    }
    folder.mkdir(parents=True, exist_ok=True)
    sums = [np.zeros((x.size * q.size, len(_CODES))) for q in subgrids]
    for number in (*range(1, len(members)), 0):
        member, kind = members[number], "replica" if replicas else "error"
        header = {"PdfType": kind if number else "central", "Format": "lhagrid1"}
        lines = [
            _yaml(header | ({} if member[0] == theory else _coupling(member[0], scales))),
            "---",
        ]
        for q, total in zip(subgrids, sums, strict=True):
            if replicas and not number:
                values = total / (len(members) - 1)
            else:
                values = evolved(member, x, q).transpose(2, 0, 1).reshape(-1, len(_CODES))
                total += values
            values[np.abs(values) < 1e-30] = 0
            lines += [
                _row(x),
                _row(q),
                " ".join(map(str, _CODES)),
                *map(_row, values.tolist()),
                "---",
            ]
        atomic.write(folder / f"{folder.name}_{number:04d}.dat", "\n".join(lines) + "\n")
        written()
    atomic.write(folder / f"{folder.name}.info", _yaml(info | _coupling(theory, scales)) + "\n")


def _valence_note(members: Sequence[PartonSet]) -> str:
    """Names the members with a part of a valence sum rule below the smallest x."""
    x, found = np.geomspace(xgrid.X_MIN, 1, 2000), []
    for number, member in enumerate(members):
        numbers = np.trapezoid(evolved(member, x, member[1])[0], np.log(x))
        for quark, expected in _VALENCE_SUMS.items():
            held = (flavours.combination(quark) - flavours.combination(f"{quark}bar")) @ numbers
            if abs(held - expected) > _SUM_TOLERANCE:
                found.append(f"{quark}v of member {number} sums to {held:.3f}, not {expected}")
    if not found:
        return ""
    if len(found) > _NAMED + 1:
        found[_NAMED:] = [f"{len(found) - _NAMED} more sums are off"]
    return (
        f"Within the set's range of x, {'; '.join(found)}. The rest lies below x = "
        f"{xgrid.X_MIN:g}, so do not take these members for a valence sum or its low moments."
    )


def _coupling(theory: Theory, scales: Floats) -> dict[str, object]:
    return {"AlphaS_MZ": theory.alpha_s, "AlphaS_Vals": theory.coupling(scales).tolist()}


def _x_knots() -> Floats:
    nodes = np.log(np.append(xgrid.nodes(), 1.0))
    return np.exp(np.interp(np.arange(3 * xgrid.SIZE + 1) / 3, np.arange(nodes.size), nodes))


def _q_knots(theory: Theory, q0: float) -> list[Floats]:
    """At NNLO x f and αs jump at a quark's mass, so a subgrid that starts there does so above it.

    In print the two sides are the same number.
    """
    cutoff, subgrids = theory.lambdas[4], []
    for low, high in pairwise(sorted({q0, theory.mc, theory.mb, Q_MAX})):
        ends = np.log(np.log(np.array([low, high]) / cutoff))
        # Crowded towards the ends, where LHAPDF's slope is that of a single chord.
        shares = np.sin(np.linspace(0, np.pi / 2, _Q_FEWEST + int(np.ptp(ends) / _Q_SPACING))) ** 2
        q = cutoff * np.exp(np.exp(ends[0] + np.ptp(ends) * shares))
        first = just_above(low) if low in (theory.mc, theory.mb) else low
        if high / low < _NARROW:
            q = q[[0, -1]]
        subgrids.append(np.concatenate([[first], q[1:-1], [high]]))
    return subgrids


def _row(values: Floats | list[float]) -> str:
    return " ".join([f"{value:.8e}" for value in values])


def _yaml(entries: dict[str, object]) -> str:
    """One line for each key, as LHAPDF's reader needs, with numbers that YAML 1.1 reads as such."""

    def text(value: object) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(text, value))}]"
        if isinstance(value, str):
            return value if value.isalnum() else json.dumps(value, ensure_ascii=False)
        return f"{value:.8e}" if isinstance(value, float) else str(value)

    return "\n".join(f"{key}: {text(value)}" for key, value in entries.items())
