"""The line to quote for each observable, as text and as LaTeX."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, Final

from pdfmpi.analysis.bands import single_scans

_METHOD: Final = "arXiv:hep-ph/0101051"
_LATEX: Final = {
    **{char: f"\\{char}" for char in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"²": r"\textsuperscript{2}", "α": r"\ensuremath{\alpha}", "σ": r"\ensuremath{\sigma}"},
}


class Rounding:
    """Writes a scan's numbers to the place of the second digit of its smaller error."""

    def __init__(self, scan: dict[str, Any]) -> None:
        self.central: float = scan["central"]
        errors = [
            abs(scan[side] - self.central) for side in ("lower", "upper") if scan[side] is not None
        ]
        error = min(filter(None, errors), default=abs(self.central) / 1000 or 1.0)
        self._place = math.floor(math.log10(float(f"{error:.1e}"))) - 1
        magnitude = math.floor(math.log10(max(abs(self.central), error)))
        self.exponent = magnitude if not -4 < magnitude < 6 else 0  # left out of every number

    def __call__(self, value: float, sign: str = "") -> str:
        place = self._place - self.exponent
        return f"{round(value / 10.0**self.exponent, -place):{sign}z.{max(-place, 0)}f}"

    def errors(self, ends: Sequence[float | None]) -> tuple[str, str]:
        """Up and down."""
        down, up = (
            f"(open {side})" if end is None else sign + self(abs(end - self.central))
            for end, sign, side in zip(ends, "-+", ("below", "above"), strict=True)
        )
        return up, down

    def percent(self, ends: Sequence[float | None]) -> str:
        def share(end: float | None) -> str:
            if end is None or not self.central:
                return "open" if end is None else "-"
            size = 100 * (end - self.central) / abs(self.central)
            return f"{size:+.{0 if abs(size) >= 10 else 1 if abs(size) >= 1 else 2}f}%"

        return f"{share(ends[1])}, {share(ends[0])}"


def ends_of(entry: dict[str, Any]) -> tuple[float | None, float | None]:
    return entry["lower"], entry["upper"]


def criterion(summary: dict[str, Any]) -> str:
    if summary["rule"] == "tolerance":
        return f"at Δχ² = {summary['tolerance']:g}"
    rule = "the paper's rule" if summary["rule"] == "paper" else "strict rule"
    return f"at {100 * summary['cl']:g}% confidence ({rule})"


def value_text(scan: dict[str, Any]) -> str:
    """As in 205.8 +3.1 -2.7 nb."""
    rounded = Rounding(scan)
    text = " ".join([rounded(rounded.central), *rounded.errors(ends_of(scan))])
    text = f"({text}) × 1e{rounded.exponent}" if rounded.exponent else text
    return f"{text} {scan['unit']}".strip()


def setters_text(set_by: Sequence[str | None]) -> str:
    sides = [
        f"{side} by {name}" for side, name in zip(("below", "above"), set_by, strict=True) if name
    ]
    return f"bounded {' and '.join(sides)}" if sides else ""


def additions(scan: dict[str, Any]) -> Iterator[str]:
    """What stands beside the answer."""
    rounded, theory = Rounding(scan), scan["theory"]
    if second := scan["second"]:
        yield f"at {100 * second['cl']:g}%: {' '.join(rounded.errors(ends_of(second)))}"
    if "alpha_s" in theory:
        yield f"αs ± {theory['alpha_s_error']:g}: {' '.join(rounded.errors(theory['alpha_s']))}"
    if "scales" in theory:
        yield f"scales: {' '.join(rounded.errors(theory['scales']))}"


def qualified(scan: dict[str, Any], summary: dict[str, Any]) -> str:
    """What follows the value in its line."""
    first = f"({Rounding(scan).percent(ends_of(scan))}) {criterion(summary)}"
    return ", ".join(filter(None, (first, setters_text(scan["set_by"]))))


def line(name: str, scan: dict[str, Any], summary: dict[str, Any]) -> str:
    return "; ".join([f"{name} = {value_text(scan)} {qualified(scan, summary)}", *additions(scan)])


def references(summary: dict[str, Any]) -> list[str]:
    """Those of the data, each once."""
    return list(
        dict.fromkeys(filter(None, (s["reference"] for s in summary["fit"]["sets"].values())))
    )


def latex(summary: dict[str, Any]) -> str:
    """It needs the package amsmath."""
    level = (
        rf"$\Delta\chi^2 = {summary['tolerance']:g}$"
        if summary["tolerance"]
        else rf"{100 * summary['cl']:g}\%~CL"
    )
    lines = []
    for name, scan in single_scans(summary).items():
        rounded = Rounding(scan)
        sources = {
            "PDF": ends_of(scan),
            r"\alpha_s": scan["theory"].get("alpha_s"),
            "scale": scan["theory"].get("scales"),
        }
        value = rounded(rounded.central)
        for source, ends in sources.items():
            if ends:
                up, down = (
                    r"\text{open}" if "open" in own else own for own in rounded.errors(ends)
                )
                value += rf"\,{{}}^{{{up}}}_{{{down}}}" + rf"\,(\mathrm{{{source}}})" * bool(
                    scan["theory"]
                )
        if rounded.exponent:
            value = rf"\bigl({value}\bigr)\times 10^{{{rounded.exponent}}}"
        unit = rf"~\text{{{_escaped(scan['unit'])}}}" if scan["unit"] else ""
        lines.append(rf"$\text{{{_escaped(name)}}} = {value}{unit}$ ({level})")
    lines += [f"% {' '.join(warning.split())}" for warning in summary["warnings"]]
    lines.append(f"% Cite the method: {_METHOD}")
    if cited := references(summary):
        lines.append(f"% Cite the data: {'; '.join(' '.join(own.split()) for own in cited)}")
    return "\n".join(lines)


def _escaped(text: str) -> str:
    return re.sub(".", lambda char: _LATEX.get(char[0], char[0]), text)
