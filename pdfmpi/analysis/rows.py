"""A summary as rows of text, for the terminal and for the report."""

from collections.abc import Sequence
from typing import Any

from pdfmpi.analysis.summary import all_notes, single_scans

Rows = list[list[str]]  # the first is the header


def experiment_rows(experiments: dict[str, Any]) -> Rows:
    rows = [["Experiment", "Points", "χ²", "χ²/N", "N", "Weight", "Judged χ²"]]
    for name, e in experiments.items():
        judged = e.get("judged_chi2", e["chi2"])
        rows.append(
            [
                name,
                str(e["n"]),
                f"{e['chi2']:.1f}",
                f"{e['chi2'] / e['n']:.2f}",
                "" if e["normalisation"] == 1 else f"{e['normalisation']:.3f}",
                "" if e["weight"] == 1 else f"{e['weight']:g}",
                "" if judged == e["chi2"] else f"{judged:.1f}",
            ]
        )
    used = [k for k in range(len(rows[0])) if any(row[k] for row in rows[1:])]
    return [[row[k] for k in used] for row in rows]


def fit_rows(fit: dict[str, Any]) -> Rows:
    """For the `fit` of a summary, or a prediction."""
    rows = experiment_rows(fit["experiments"])
    blank = [""] * (len(rows[0]) - 4)
    alone = sum(e["weight"] * e["chi2"] for e in fit["experiments"].values())
    if abs(shared := fit["chi2"] - fit.get("prior_chi2", 0) - alone) > 0.005:
        rows.append(["Errors that they share", "", f"{shared:.1f}", "", *blank])
    if fit.get("prior_chi2", 0) > 0.005:
        rows.append(["Priors", "", f"{fit['prior_chi2']:.1f}", "", *blank])
    ratio = f"{fit['chi2'] / fit['n']:.3f}" if fit["n"] else ""
    return [*rows, ["Total", str(fit["n"]), f"{fit['chi2']:.1f}", ratio, *blank]]


def rule_name(summary: dict[str, Any]) -> str:
    if summary["rule"] == "tolerance":
        return f"Δχ² = {summary['tolerance']:g}"
    return "paper's" if summary["rule"] == "paper" else "strict"


def bound_rows(summary: dict[str, Any]) -> Rows:
    main = rule_name(summary)
    rows = [["Observable", "Central", "Rule", "Lower", "Upper", "Δχ² there", "Set by"]]
    for name, scan in single_scans(summary).items():
        central = scan["central"]
        first = [name, f"{central:#.5g} {scan['unit']}".strip()]
        for lead, rule, ends, rises, setters in (
            (first, main, (scan["lower"], scan["upper"]), scan["delta_chi2"], scan["set_by"]),
            (["", ""], "strict", scan["strict"], scan["strict_delta_chi2"], scan["strict_set_by"]),
            (["", ""], "Hessian", scan["hessian"], scan["delta_chi2"], [None, None]),
        ):
            if lead is not first and rule == main:
                continue
            rows.append(
                [
                    *lead,
                    rule,
                    *(bound(end, central) for end in ends),
                    ", ".join(
                        "-" if rise is None else f"{rise:.2g}" if rise < 10 else f"{rise:.0f}"
                        for rise in rises
                    ),
                    ", ".join(setter or "-" for setter in setters) if any(setters) else "",
                ]
            )
    return rows


def region_rows(region: dict[str, Any]) -> Rows:
    names, widest = region["observables"], region["contours"][-1]
    rows = [["Observable", "Central", f"Δχ² = {widest['delta_chi2']:g}: from", "to"]]
    rows[0] += [f"Correlation with {name}" for name in names]
    for name, central, correlations in zip(
        names, region["central"], region["correlation"], strict=True
    ):
        ends = [bound(end, central) for end in widest["extent"][name]]
        rows.append([name, f"{central:#.5g}", *ends, *(f"{c:+.3f}" for c in correlations)])
    return rows


def band_rows(band: dict[str, Any]) -> Rows:
    rows = [["x", "Central", "Lower", "Upper", "Strict lower", "Strict upper"]]
    columns = (band[key] for key in ("x", "central", "bounds", "strict"))
    for x, central, ends, strict in zip(*columns, strict=True):
        rows.append(
            [f"{x:g}", f"{central:#.5g}", *(bound(end, central) for end in (*ends, *strict))]
        )
    return rows


def bound(end: float | None, central: float) -> str:
    if end is None:
        return "open"
    return f"{end:#.5g} ({(end - central) / abs(central):+.1%})" if central else f"{end:#.5g}"


def departure_line(scan: dict[str, Any]) -> str:
    sides = zip(("lower", "upper"), scan["parabolic"], strict=True)
    places = [f"Δχ² = {rise:.3g} on the {side} side" for side, rise in sides if rise is not None]
    if not places:
        return "The Hessian's half-width is within 10% of the profile's over the whole scan."
    return f"The Hessian's half-width is off by more than 10% from {' and '.join(places)}."


def criterion_line(summary: dict[str, Any]) -> str:
    return f"Each experiment's range is at {summary['cl'] * 100:g}% confidence."


def aligned(rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)) -> str:
    """Columns are flush right, but for those in `left`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width) if k in left else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
    return "\n".join([lines[0], "  ".join("-" * width for width in widths), *lines[1:]])


def closing_text(summary: dict[str, Any]) -> str:
    parts = [aligned(fit_rows(summary["fit"]))]
    if single_scans(summary):
        parts.append(f"{aligned(bound_rows(summary), (0, 2, 6))}\n{criterion_line(summary)}")
    parts += [f"{name}\n{aligned(region_rows(r))}" for name, r in summary["regions"].items()]
    parts += [f"{name}\n{aligned(band_rows(band))}" for name, band in summary["bands"].items()]
    if notes := list(all_notes(summary)):
        parts.append("\n".join(["Notes", *(f"- {note}" for note in notes)]))
    return "\n\n".join(parts)


def parameter_rows(*sets: dict[str, float]) -> Rows:
    """Laid out as in Appendix C: each function has one row for each set."""
    functions = dict.fromkeys(name.split(".")[0] for name in sets[0])
    columns = sorted({name.split(".")[1] for name in sets[0]})
    rows = [["", *columns]]
    for function in functions:
        for k, values in enumerate(sets):
            cells = [values.get(f"{function}.{column}") for column in columns]
            rows.append(["" if k else function, *("" if v is None else f"{v:.5g}" for v in cells)])
    return rows
