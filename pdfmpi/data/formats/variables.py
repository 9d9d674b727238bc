"""From a table's columns of kinematics to those that its process needs."""

import re

import numpy as np

from pdfmpi.data import bins
from pdfmpi.data.formats import headings
from pdfmpi.data.formats.table import Request, Table
from pdfmpi.data.measurement import Reading
from pdfmpi.data.reactions import Reaction, unphysical
from pdfmpi.errors import suggestion
from pdfmpi.support.arrays import Floats


def read(table: Table, request: Request) -> tuple[dict[str, Floats], Reading, tuple[str, ...]]:
    """With how each was found, and notes."""
    columns = [own for own in table.columns if own.heading.name in headings.KINEMATICS]
    k = {own.heading.name: own.numbers for own in columns}
    titles = {own.heading.name: own.heading.title for own in columns}
    for name, value in request.kinematics.items():
        if name not in headings.KINEMATICS:
            known = suggestion(name, headings.KINEMATICS)
            raise table.error(f"kinematics.{name} is not known. {known}")
        if name in k:
            raise table.error(f"both the table and the card's kinematics give {name}. Keep one.")
        k[name], titles[name] = np.full(len(table.lines), value), f"kinematics.{name}"
    notes = []
    for name in headings.BINNED:
        edges = [k[key] for key in (f"{name}_min", f"{name}_max") if key in k]
        if len(edges) == 1:
            raise table.error(f"give both {name}_min and {name}_max.")
        if edges:
            middle = (edges[0] + edges[1]) / 2
            averaged = request.reaction and name in request.reaction.kind.averaged
            if not np.allclose(k.setdefault(name, middle), middle, rtol=1e-3, atol=0) and averaged:
                notes.append(
                    f"the theory is the mean over each bin of {name}. If the values are quoted at "
                    f'{name} itself, call the edges "note" in the card\'s key `columns`.'
                )
    with np.errstate(all="ignore"):
        derived = _derive(table, k, request.variables)
    if request.reaction is not None:
        _check(table, request.reaction, k, titles)
    inputs = " ".join(derived.values())
    reading = [(title, _meaning(name, request, inputs)) for name, title in titles.items()]
    return k, (*reading, *derived.items()), tuple(notes)


def _derive(table: Table, k: dict[str, Floats], needed: tuple[str, ...]) -> dict[str, str]:
    """Adds the variables that follow from others, and returns their formulas."""
    derived = {}
    missing = {name for name in needed if name not in k} if "sqrt_s" in k else set()
    if "mass" in missing and "root_tau" in k:
        for edge in (edge for edge in ("", "_min", "_max") if f"root_tau{edge}" in k):
            k[f"mass{edge}"] = k.pop(f"root_tau{edge}") * k["sqrt_s"]
        derived["mass"] = "computed as root_tau × sqrt_s"
    if "rapidity" in missing and "x_f" in k and "mass" in k:
        if "mass_min" in k:
            raise table.error("bins in mass need a column rapidity, which x_f cannot replace.")
        k["rapidity"] = np.arcsinh(k["x_f"] * k["sqrt_s"] / (2 * k["mass"]))
        derived["rapidity"] = "computed as asinh(x_f sqrt_s / 2 mass)"
    if "y" in missing and "x" in k and "q2" in k:
        k["y"] = bins.inelasticity(k["x"], k["q2"], k["sqrt_s"])
        k[bins.Y_FOLLOWS] = np.ones(k["y"].size)
        corner = k.get("x_min", k["x"]), k.get("q2_max", k["q2"])
        table.require(
            bins.inelasticity(*corner, k["sqrt_s"]) > 1, "an x and q2 that sqrt_s can reach"
        )
        derived["y"] = "computed from x, q2 and sqrt_s"
    return derived


def _check(table: Table, reaction: Reaction, k: dict[str, Floats], titles: dict[str, str]) -> None:
    process, needed = reaction.process, reaction.kind.variables
    for name in needed:
        if name not in k:
            raise table.error(
                f"process '{process}' needs a column {name}. If it is the same in all rows, the "
                f"card can give it as kinematics = {{ {name} = ... }}."
            )
    for name in headings.BINNED:
        if f"{name}_min" in k and name not in needed:
            raise table.error(
                f"process '{process}' takes no bins in {name}, which column "
                f"'{titles[f'{name}_min']}' gives. Remove its edges, or call them \"note\" in the "
                "card's key `columns`."
            )
    uses = {
        "k_factor": (process == "jets" and not reaction.table, "jets with no table"),
        "correction": (bool(reaction.table), "jets with a table"),
    }
    for name, (used, where) in uses.items():
        if name in k and not used:
            raise table.error(f"column {name} is only for {where}. Remove it.")
    if uses["k_factor"][0] and "k_factor" not in k:
        raise table.error(
            "process 'jets' needs a column k_factor, or the key table in the card. "
            "`pdfmpi tabulate` makes one."
        )
    if process == "z_shape" and ("rapidity_min" not in k or (k["rapidity_min"] < 0).any()):
        raise table.error("process 'z_shape' needs rapidity_min and rapidity_max, for bins of |y|.")
    rows = np.arange(len(table.lines))
    rows = rows if table.usable is None else rows[table.usable]
    kept = {name: column[rows] for name, column in k.items()}
    for bad, rule in (unphysical(kept), *bins.rules(kept, reaction.kind.averaged)):
        table.require(np.isin(np.arange(len(table.lines)), rows[np.flatnonzero(bad)]), rule)


def _meaning(name: str, request: Request, inputs: str) -> str:
    variable = re.sub("_(min|max)$", "", name)
    if name in ("k_factor", "correction") and request.reaction:
        return f"{name}, which multiplies the theory"
    if variable == "bin":
        return f"{name}, checked against the grid"
    if variable not in request.variables and variable not in inputs.replace(",", "").split():
        return f"{name}, which the theory does not use"
    return name if name == variable else f"{name}, an edge of the bin that the theory averages over"
