"""A summary as rows of text, for the terminal and for the report."""

from collections.abc import Sequence
from typing import Any

from pdfmpi.analysis import answers
from pdfmpi.analysis.bands import setters, single_scans
from pdfmpi.analysis.summary import all_notes

Rows = list[list[str]]  # the first is the header

MOST_ROWS = 40  # of bands' scans in the terminal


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
    return _without_empty_columns(rows)


def _without_empty_columns(rows: Rows) -> Rows:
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
    sides = "Lower", "Upper", "Strict lower", "Strict upper", "Bounded below by", "above by"
    rows = [[band["axis"], "Central", *sides]]
    columns = (band[key] for key in ("x", "central", "bounds", "strict", "set_by"))
    for x, central, ends, strict, set_by in zip(*columns, strict=True):
        cells = [bound(end, central) for end in (*ends, *strict)]
        if band["rule"] == "strict":
            cells[2:] = "", ""
        rows.append([f"{x:g}", f"{central:#.5g}", *cells, *(name or "" for name in set_by)])
    return _without_empty_columns(rows)


def bands_rows(bands: dict[str, Any]) -> Rows:
    """One row for each band. A width is half the range, over the best fit."""
    rows = [["Band", "Scans", "Narrowest", "at", "Widest", "at", "Open", "Most often bounded by"]]
    for name, band in bands.items():
        widths = [
            ((ends[1] - ends[0]) / 2 / abs(central), x)
            for x, central, ends in zip(band["x"], band["central"], band["bounds"], strict=True)
            if central and None not in ends
        ]
        extremes = (
            [(f"±{w:.{2 if w < 0.01 else 1}%}", f"{x:g}") for w, x in (min(widths), max(widths))]
            if widths
            else []
        )
        cells = [cell for pair in extremes for cell in pair] or [""] * 4
        unbounded = sum(None in ends for ends in band["bounds"])
        busiest = "".join(f"{own} ({count})" for own, count in setters(band)[:1])
        rows.append([name, str(len(band["x"])), *cells, str(unbounded or ""), busiest])
    return _without_empty_columns(rows)


def setter_rows(bands: dict[str, Any]) -> Rows:
    rows = [["Experiment", "Edges that it sets", "Most of them in"]]
    counts = {name: dict(setters(band)) for name, band in bands.items()}
    for setter, count in setters(*bands.values()):
        own = sorted((n for n in counts if setter in counts[n]), key=lambda n: -counts[n][setter])
        rows.append([setter, str(count), ", ".join(own[:4])])
    return rows


def _bands_text(bands: dict[str, Any]) -> list[str]:
    if sum(len(band["x"]) for band in bands.values()) > MOST_ROWS:
        return [aligned(rows := bands_rows(bands), (0, len(rows[0]) - 1))]
    return [f"{name}\n{aligned(band_rows(band))}" for name, band in bands.items()]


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


def firmness_rows(scan: dict[str, Any], summary: dict[str, Any]) -> Rows:
    """The answer, and the same with one choice changed."""
    rounded, second = answers.Rounding(scan), scan["second"]
    variants = {"The answer": scan}
    if second:
        variants[f"At {100 * second['cl']:g}% confidence"] = second
    variants |= {
        "With sets grouped by experiment": scan["by_groups"],
        "By the next tightest": scan["next"],
    }
    for rule, name in (("paper", "By the paper's rule"), ("strict", "By the strict rule")):
        if rule != summary["rule"]:
            ends = dict(zip(("lower", "upper"), scan[rule], strict=True))
            variants[name] = ends | {"set_by": scan[f"{rule}_set_by"]}
    quadratic = dict(zip(("lower", "upper"), scan["hessian"], strict=True))
    variants["By the Hessian, at the same Δχ²"] = quadratic | {"set_by": (None, None)}
    rows = [["", "Up", "Down", "In percent", "Bounded above by", "Bounded below by"]]
    for name, own in variants.items():
        if own is not None:
            ends_here, setters = (
                answers.ends_of(own),
                (setter or "" for setter in own["set_by"][::-1]),
            )
            rows.append([name, *rounded.errors(ends_here), rounded.percent(ends_here), *setters])
    return rows


def brief_firmness_rows(summary: dict[str, Any]) -> Rows:
    rows = [
        ["How firm it is", "With sets grouped", "By the next tightest", "Which is below", "above"]
    ]
    for name, scan in single_scans(summary).items():
        rounded, grouped, following = answers.Rounding(scan), scan["by_groups"], scan["next"]
        if following:
            errors = [
                " ".join(rounded.errors(answers.ends_of(own))) if own else ""
                for own in (grouped, following)
            ]
            rows.append([name, *errors, *(setter or "" for setter in following["set_by"])])
    return _without_empty_columns(rows)


def peer_rows(summary: dict[str, Any]) -> Rows:
    rows = [["Observable", "PDF", "Value", "Own uncertainty", "From ours", "Note"]]
    for name, scan in single_scans(summary).items():
        for pdf, own in scan["others"].items():
            if own["central"] is None:
                rows.append([name, pdf, "not finite", "", "", own["note"]])
                continue
            rounded, errors = answers.Rounding(scan), ""
            if own["lower"] is not None:
                errors = answers.Rounding(own).percent(answers.ends_of(own))
            value = rounded(own["central"]) + f"e{rounded.exponent}" * bool(rounded.exponent)
            shift = rounded.percent((None, own["central"])).split(",")[0]
            rows.append([name, pdf, f"{value} {scan['unit']}".strip(), errors, shift, own["note"]])
    return _without_empty_columns(rows)


def fit_line(summary: dict[str, Any]) -> str:
    fit = summary["fit"]
    return (
        f"The {fit['order']} fit has χ²/N = {fit['chi2'] / fit['n']:.3f} for {fit['n']} points of "
        f"{len(fit['sets'])} sets."
    )


def answer_text(summary: dict[str, Any]) -> str:
    """What to quote, and what to know before doing so."""
    scans = single_scans(summary)
    parts = ["\n".join(answers.line(name, scan, summary) for name, scan in scans.items())]
    parts += [f"{name}\n{aligned(region_rows(r))}" for name, r in summary["regions"].items()]
    parts += _bands_text(summary["bands"])
    if summary["warnings"]:
        parts.append(
            "\n".join(["Before you quote it:", *(f"- {own}" for own in summary["warnings"])])
        )
    for rows in (brief_firmness_rows(summary), peer_rows(summary)):
        if len(rows) > 1:
            parts.append(aligned(rows, range(len(rows[0]))))
    return "\n\n".join(filter(None, [*parts, fit_line(summary)]))


def detailed_text(summary: dict[str, Any]) -> str:
    parts = [answer_text(summary), aligned(fit_rows(summary["fit"]))]
    for name, scan in single_scans(summary).items():
        parts.append(f"{name}\n{aligned(firmness_rows(scan, summary), (0, 4, 5))}")
    if notes := list(all_notes(summary)):
        parts.append("\n".join(["All notes", *(f"- {note}" for note in notes)]))
    return "\n\n".join(parts)


def parameter_rows(*sets: dict[str, float]) -> Rows:
    """Laid out as in Appendix C: each function has one row for each set."""
    functions = dict.fromkeys(name.split(".")[0] for name in sets[0])
    columns = sorted({name.split(".")[1] for name in sets[0]}, key=lambda c: (c[0], int(c[1:])))
    rows = [["", *columns]]
    for function in functions:
        for k, values in enumerate(sets):
            cells = [values.get(f"{function}.{column}") for column in columns]
            rows.append(["" if k else function, *("" if v is None else f"{v:.5g}" for v in cells)])
    return rows
