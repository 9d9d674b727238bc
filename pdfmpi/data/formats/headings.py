"""What the title of a column means: its name in our words, its unit, and its marks."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Final

from pdfmpi.data.formats.numbers import PERCENT

BINNED: Final = ("x", "q2", "y", "rapidity", "pt", "mass", "root_tau", "bin")
KINEMATICS: Final = (
    *("sqrt_s", "x_f", "k_factor", "correction", *BINNED),
    *(f"{name}_{edge}" for name in BINNED for edge in ("min", "max")),
)
UNCORRELATED: Final = ("error", "stat", "uncorr")
CORRELATED: Final = ("corr", "shared")
ERRORS: Final = (*UNCORRELATED, *CORRELATED, "sys", "total")  # sys does not say which it is
IGNORED: Final = ("note", "notes", "comment", "comments", "remark", "remarks", "label", "id")
KNOWN: Final = ("value", *KINEMATICS, *UNCORRELATED, *CORRELATED, *IGNORED)

# Without letter case, blanks, underscores and TeX.
_SPELLINGS: Final = {
    "x": r"x(b|bj|bjorken)?",
    "q2": r"q(\*\*|\^)?[2²]",
    "y": r"y",
    "sqrt_s": r"(sqrt|√)\(?s\)?",
    "root_tau": r"(sqrt|√|root)\(?(tau|τ)\)?",
    "x_f": r"xf|xl",
    "rapidity": r"(rapidity|yrap|etarap|eta|η|y(?=.))(z|ll|ee|mumu|l|e|mu|jet|max)?(\(.*\))?",
    "pt": r"(pt|et)(jet)?(\(.*\))?",
    "mass": r"(mass|m)(ll|ee|mumu|jj)?(\(.*\))?",
    "bin": r"bin",
}
_EDGE: Final = re.compile(r"(.+?)[\s_-]*(?:(min|low|lo)|max|high|hi)", re.IGNORECASE)
_UNIT: Final = re.compile(r"\[([^\[\]]*)\]|\(\s*([mgt]ev[^()]*)\)", re.IGNORECASE)
_ENERGY: Final = re.compile(r"\(?([mgt])ev(?:/c(?:\*\*|\^)?[2²]?)?\)?(?:\*\*|\^)?[2²]?(?:/c.*)?")
_IN_GEV: Final = {"m": 1e-3, "g": 1.0, "t": 1e3}
_IN_PERCENT: Final = re.compile(
    rf"(?:(?<![a-z])(?:rel|relative)\.?[\s_,]*)?(?:(?<![a-z])in[\s_]*)?(?:{PERCENT.pattern})"
)
_SIDES: Final = {
    **dict.fromkeys(("+", "up", "plus", "pos", "upper", "high", "hi"), +1),
    **dict.fromkeys(("-", "down", "dn", "minus", "neg", "lower", "low", "lo"), -1),
}
_SIDE: Final = (
    re.compile(r"[(\[]\s*([-+])\s*[)\]]|(?<![-+/])([-+])[\s_]*$|^\s*([-+])(?![-+/])"),
    re.compile(rf"(?<![a-z])({'|'.join(filter(str.isalpha, _SIDES))})[\s_)\]]*?(?=[)\]]?$)"),
    re.compile(r"(up|down|dn|plus|minus)[\s_]*$"),
    re.compile(r"(?<![a-z])(up|down|dn|plus|minus)(?![a-z]|.?(?:quark|type|stream))"),
)


@dataclass(frozen=True)
class Heading:
    title: str  # as the file has it
    name: str  # in our words, without `side`
    stem: str = ""  # the title without its side or edge, by which a card may name both
    side: int = 0  # +1 and -1 for the two columns of an error's up and down
    edge: str = ""  # "_min" or "_max"
    percent: bool = False
    label: str = ""  # of a correlated error that is no pair, if it is not `name`
    multiplicative: bool | None = None  # None: if it is in percent
    settled: bool = False  # the card or the format says what it is, so nothing is suspected
    remark: str = ""

    @property
    def kind(self) -> str:
        return self.name.split("_")[0]


def own(title: str) -> Heading:
    """A title in the words of docs/tables.md."""
    text = re.sub("[−–]", "-", title[:300].lower())
    bare, percent = _IN_PERCENT.subn(" ", text)
    bare = re.sub(r"[(\[]\s*[)\]]|/\s*$", " ", bare).strip()
    if (variable := kinematic(bare, hadronic=False)).name:
        return replace(variable, title=title, percent=bool(percent))
    stem, side = _without_side(bare)
    name = _error_name(plain(stem))
    if name.split("_")[0] not in ERRORS:
        return Heading(title, plain(bare), percent=bool(percent))
    # A stored run's checksum holds the label, so it keeps the words of the title.
    label = plain(bare if name.startswith("shared") else title)
    return Heading(title, name, stem.strip(" _"), side, percent=bool(percent), label=label)


def kinematic(title: str, hadronic: bool) -> Heading:
    """With no name if it is not one of our variables. In `hadronic` collisions y is a rapidity."""
    bare = _UNIT.sub("", title[:300]).strip()
    # |y|max is the larger rapidity of two jets, and no edge.
    if (split := _EDGE.fullmatch(bare)) and not split[1].endswith("|"):
        name, edge = _variable(split[1], hadronic), "_min" if split[2] else "_max"
        return Heading(title, name and name + edge, split[1], edge=edge)
    name = _variable(bare, hadronic)
    return Heading(title, "" if name == "bin" else name, bare)


def unit(title: str) -> str:
    found = _UNIT.findall(title[:300])
    return re.sub(r"[\s${}]|\\(mathrm|text|rm)", "", "".join(found[-1]).lower()) if found else ""


def to_gev(heading: Heading) -> float | None:
    """The factor from a variable's unit to ours. None if that unit is not known."""
    given, variable = unit(heading.title), re.sub("_(min|max)$", "", heading.name)
    if energy := _ENERGY.fullmatch(given):
        power = {"q2": 2, "sqrt_s": 1, "pt": 1, "mass": 1}.get(variable, 0)
        return _IN_GEV[energy[1]] ** power
    return 1.0 if given in ("", "-", "1") or heading.settled else None


def plain(title: str) -> str:
    """Without letter case, a percent sign, or a unit of GeV in brackets."""
    bare = re.sub(r"[(\[]\s*(%|gev\^?[2²]?)\s*[)\]]|%", "", title[:300].lower()).strip()
    name = re.sub(r"[\s-]+", "_", bare).strip("_")
    return re.sub(r"^(corr|uncorr|error|stat)(\d+)$", r"\1_\2", name)


def key_for(heading: Heading, columns: Mapping[str, str]) -> str | None:
    """The key of the card's `columns` that names this one. It may end in * for any rest."""
    spellings = [heading.title, _UNIT.sub("", heading.title), heading.stem]
    spellings = [" ".join(text.lower().split()) for text in spellings if text]
    for text in spellings:
        if text in columns:
            return text
    starts = [key for key in columns if key.endswith("*") and spellings]
    return max((key for key in starts if spellings[0].startswith(key[:-1])), key=len, default=None)


def as_card_says(heading: Heading, columns: Mapping[str, str]) -> Heading:
    if (key := key_for(heading, columns)) is None:
        return heading
    new, whole = own(columns[key]), key == " ".join(heading.title.lower().split())
    name, side = new.name, new.side or (0 if whole else heading.side)
    if name in ("stat", "uncorr", *CORRELATED):  # so that one key can serve many columns
        name, side = f"{name}_{plain(heading.stem or heading.title)}", new.side or heading.side
    elif name in BINNED:
        name += heading.edge
    return replace(
        heading,
        name=name,
        side=side,
        percent=heading.percent or new.percent,
        label="",
        settled=True,
        remark="as the card says",
    )


def _variable(text: str, hadronic: bool) -> str:
    bare = re.sub(r"\\(mathrm|text|rm)|[\s_$\\{}<>|]", "", text.lower())
    bare = re.sub(r"^abs\((.*)\)$", r"\1", bare)
    name = next((name for name, form in _SPELLINGS.items() if re.fullmatch(form, bare)), "")
    return "rapidity" if name == "y" and hadronic else name


def _without_side(text: str) -> tuple[str, int]:
    for form in _SIDE:
        if found := form.search(text):
            rest = re.sub(r"[(\[]\s*[)\]]", "", f"{text[: found.start()]} {text[found.end() :]}")
            return re.sub(r"[\s_]{2,}", "_", rest.strip()), _SIDES["".join(found.groups(""))]
    return text, 0


def _error_name(name: str) -> str:
    name = re.sub(r"^(stat|sys|syst|uncorr|corr|error|tot)[.,(\[]_?", r"\1_", name).rstrip("_")
    name = re.sub(r"^sys(?:tematics?|t)?(?![a-z])_?", "sys_", name).rstrip("_")
    return re.sub(r"^tot(?![a-z])", "total", name)
