"""Which of a file's dependent variables is the one that a process computes, and in which unit."""

import re
from pathlib import Path
from typing import Final

from pdfmpi.data.formats import headings
from pdfmpi.data.formats.hepdata.block import Block
from pdfmpi.data.formats.table import Request
from pdfmpi.errors import InputError

# For titles as `_bare` leaves them.
_ARGUMENT: Final = r"(\([^()]*\))?"
_CHARM: Final = r"(cbar|barc|cc\)|[(=]c\)|charm)"
_BOTTOM: Final = r"(bbar|barb|bb\)|[(=]b\)|bottom|beauty)"
_INCLUSIVE: Final = rf"(?!.*({_CHARM}|{_BOTTOM}|diff))"
_REDUCED: Final = rf"{_INCLUSIVE}(.*red.*|sigr.*|.*tilde.*)"
_DY: Final = r"/?d\(?(yrap|y)\)?"
_TITLES: Final = {
    "F2": rf"{_INCLUSIVE}f2(p|d|n|em)?{_ARGUMENT}",
    "FL": rf"{_INCLUSIVE}fl{_ARGUMENT}",
    "F2_ratio": rf"f2[a-z]*{_ARGUMENT}/f2(p|\((q=)?p\))",
    "neutrino_F2": rf"f2{_ARGUMENT}",
    "neutrino_xF3": rf"xf3{_ARGUMENT}",
    **dict.fromkeys(("NC_e+", "NC_e-", "NC_photon", "CC_e+", "CC_e-"), _REDUCED),
    **dict.fromkeys(("neutrino", "antineutrino"), r"\(?1/e\)?d2sig/dx/?dy"),
    **{
        process: form
        for quark, tag in (("charm", _CHARM), ("bottom", _BOTTOM))
        for process, form in (
            (f"F2_{quark}", rf"f2({quark[0]}{_ARGUMENT}|.*{tag}.*)"),
            (f"NC_{quark}", rf"(?=.*{tag})(.*red.*|sigr.*|.*tilde.*)"),
        )
    },
    **dict.fromkeys(("top_pairs", "w_total", "z_total"), rf"sig{_ARGUMENT}|(total)?crosssection"),
    "drell_yan": rf"m3d2sig/dm{_DY}",
    "drell_yan_root_tau": rf"sd2sig/d\(?sqrt\(?tau\)*{_DY}",
    "drell_yan_ratio": r"sig\(?pd(eut)?\)?/\(?2sig\(?pp\)*",
    **dict.fromkeys(
        ("drell_yan_asymmetry", "w_asymmetry", "w_rapidity_asymmetry"), r"a|asym(metry)?"
    ),
    **dict.fromkeys(("z_rapidity", "z_slices", "w_rapidity"), rf"dsig{_DY}"),
    "w_lepton": r"dsig/?d\(?eta(rap)?\)?",
    "z_mass": r"dsig/?dm(ll|ee|mumu)?",
    "z_mass_rapidity": rf"d2sig/dm(ll|ee|mumu)?{_DY}",
    "z_shape": rf"\(?1/sig\)?dsig{_DY}",
    "jets": r"d2sig/d(pt|et)/?d(yrap|etarap|y|eta)|d2sig/d(yrap|etarap|y|eta)/?d(pt|et)",
    "dijets": rf"d2sig/dm(jj)?{_DY}(max)?",
}
# In barns, and the power of GeV. The others have no unit.
_UNITS: Final = {
    **dict.fromkeys(("drell_yan", "drell_yan_root_tau"), (1e-9, 2)),
    **dict.fromkeys(("jets", "dijets"), (1e-9, -1)),
    **dict.fromkeys(("neutrino", "antineutrino"), (1e-14, -1)),
    **dict.fromkeys(("top_pairs", "w_total", "z_total"), (1e-12, 0)),
    **dict.fromkeys(("w_lepton", "w_rapidity", "z_rapidity", "z_slices"), (1e-12, 0)),
    **dict.fromkeys(("z_mass", "z_mass_rapidity"), (1e-12, -1)),
}
_BARNS: Final = {"fb": 1e-15, "pb": 1e-12, "nb": 1e-9, "mub": 1e-6, "mb": 1e-3, "cm2": 1e24}
_UNIT: Final = re.compile(
    rf"(?:10(-\d\d?))?({'|'.join(_BARNS)})(?:(/?)\(?([gt])ev(?:/c2?)?\)?(-?\d)?)?"
)


def chosen(path: Path, blocks: list[Block], request: Request) -> list[Block]:
    """Several, if they differ only in the kinematics that their qualifiers hold."""
    if request.variable:
        numbers = {k for wanted in request.variable for k in _named(path, blocks, wanted)}
        found = [blocks[k] for k in sorted(numbers)]
        if all(isinstance(wanted, int) for wanted in request.variable):
            return found
    else:
        process = request.reaction.process if request.reaction else ""
        form = _TITLES.get(process, ".*")
        if request.reaction and request.reaction.integrate:
            form = _TITLES["z_total"]
        if request.reaction and request.reaction.normalised:
            form = rf"\(?1/sig\)?({form})"
        found = [own for own in blocks if re.fullmatch(form, _bare(own.title))]
        if not found:
            raise _unclear(path, blocks, f"none of its variables is named like process '{process}'")
    kinds = {(own.title, *_conditions(own, request)) for own in found}
    if len(kinds) > max(len(request.variable), 1) or len({o.qualifiers for o in found}) < len(
        found
    ):
        raise _unclear(path, blocks, "several of its variables could be meant")
    return found


def to_our_unit(path: Path, block: Block, request: Request) -> float:
    """The factor on the values."""
    if request.own_unit or request.reaction is None:
        return 1.0
    process = request.reaction.process
    given = re.sub(r"\*|\^|/nucleon", "", headings.unit(block.title))
    scaled = re.search(r"10\s*(\*\*|\^)", block.title.rpartition("[")[0] or block.title)
    if not scaled and given in ("", "-", "1"):
        return 1.0
    barns, wanted = _UNITS.get(process, (0.0, 0))
    if (
        not scaled
        and barns
        and not request.reaction.normalised
        and (unit := _UNIT.fullmatch(given))
    ):
        tens, area, per, energy, exponent = unit.groups()
        power = (-1 if per else 1) * int(exponent or 1) if energy else 0
        if power == (0 if request.reaction.integrate else wanted):
            size = 10.0 ** int(tens or 0) * _BARNS[area] * (1e3 if energy == "t" else 1) ** power
            return float(f"{size / barns:.0e}")
    raise InputError(
        f"{path}, line {block.header[0]}: cannot convert '{block.title}' to "
        f"{request.reaction.kind.description}. Give `factor` in the card: the number by which "
        "that must be multiplied to be in the file's unit."
    )


def _bare(title: str) -> str:
    text = re.sub(r"\[[^\[\]]*\]", "", title[:300].lower())
    text = re.sub(r"\\(mathrm|text|rm)|[\s_$\\{}*^]", "", text).replace("σ", "sig")
    return re.sub(r"(d2?)\((sig|pt|et|m)\)", r"\1\2", text.replace("sigma", "sig"))


def _conditions(block: Block, request: Request) -> list[tuple[str, str]]:
    """The qualifiers but for the process's variables, and for energies that it does not need."""
    free = {*request.variables, "sqrt_s", *(["root_tau", "x_f"] * ("mass" in request.variables))}
    free = free if request.reaction else set(headings.KINEMATICS)

    def name(title: str) -> str:
        heading = headings.kinematic(title, request.hadronic)
        return headings.as_card_says(heading, request.columns).name

    return [own for own in block.qualifiers if name(own[0]) not in {*free, "note"}]


def _named(path: Path, blocks: list[Block], wanted: int | str) -> list[int]:
    found = [
        k
        for k, own in enumerate(blocks)
        if wanted == k + 1 or (isinstance(wanted, str) and _bare(wanted) == _bare(own.title))
    ]
    if not found:
        raise _unclear(path, blocks, f"it has no variable {wanted!r}")
    return found


def _unclear(path: Path, blocks: list[Block], reason: str) -> InputError:
    common = set.intersection(*(set(own.qualifiers) for own in blocks))
    listed = [
        f"{k} is '{own.title[:80]}'"
        + "".join(f", {a} = {b}"[:80] for a, b in own.qualifiers[:20] if (a, b) not in common)
        for k, own in enumerate(blocks[:20], 1)
    ]
    return InputError(
        f"{path}: {reason}. Choose with the card's key variable, by a name, a number or a list of "
        f"numbers: {'; '.join(listed)}{'; ...' if len(blocks) > 20 else '.'}"
    )
