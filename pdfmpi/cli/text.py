"""What the commands print without --json."""

import re
from collections.abc import Callable
from itertools import groupby
from typing import Any

from pdfmpi.analysis.answers import latex
from pdfmpi.analysis.rows import MOST_ROWS, aligned, answer_text, bound, detailed_text, fit_rows


def summary(details: bool, as_latex: bool = False) -> Callable[[dict[str, Any]], str]:
    return latex if as_latex else detailed_text if details else answer_text


def prediction(content: dict[str, Any]) -> str:
    parts = [_reading(name, columns) for name, columns in content["columns"].items()]
    parts += [aligned(fit_rows(content))] if content["experiments"] else []
    if content["observables"]:
        rows = [
            [name, "not finite" if value is None else f"{value:.6g}", content["units"][name]]
            for name, value in content["observables"].items()
        ]
        parts.append(aligned([["Observable", "Value", "Unit"], *rows], (0, 2)))
    parts += _notes(content)
    return "\n\n".join(parts) or "The card has no data and no observables."


def partons(content: dict[str, Any]) -> str:
    names = ("g", "u", "ubar", "d", "dbar", "s", "c", "b")
    rows = [["Q [GeV]", "x", *(f"x {name}" for name in names)]]
    for i, q in enumerate(content["q"]):
        for j, x in enumerate(content["x"]):
            rows.append([f"{q:g}", f"{x:g}", *(f"{content['xf'][n][i][j]:.6g}" for n in names)])
    return aligned(rows, ())


def status(content: dict[str, Any]) -> str:
    state = "Finished" if content["finished"] else "Stopped; the same `pdfmpi run` goes on"
    if content["active"]:
        state = f"Running: {content['stage'] or 'starting'}"
    counts = (
        f"{content['done']} fits done, {content['running']} running, {content['failed']} failed"
    )
    bands = content["bands"] if sum(map(len, content["bands"].values())) > MOST_ROWS else {}
    band_of = {scan: band for band, scans in bands.items() for scan in scans}
    rows = [
        _status_row(name, [content["scans"][scan] for scan in scans])
        for name, scans in groupby(content["scans"], lambda scan: band_of.get(scan, scan))
    ]
    table = f"\n\n{aligned([['Scan', 'Done', 'Failed', 'Finished'], *rows])}" if rows else ""
    return f"{state}. {counts}.{table}"


def _status_row(name: str, scans: list[dict[str, Any]]) -> list[str]:
    done, failed, ended = (sum(s[key] for s in scans) for key in ("done", "failed", "finished"))
    word = "yes" if ended == len(scans) else f"{ended} of {len(scans)}" if ended else "no"
    return [name, str(done), str(failed), word]


def data_sets(content: dict[str, Any]) -> str:
    rows = [["Set", "Experiment", "Rows", "Values", "Variants", "Theory errors"]]
    for name, entry in content.items():
        variants = f"needs {entry['needs']}" if entry["needs"] else ", ".join(entry["variants"])
        errors = (f"{', '.join(parts)} in {own}" for own, parts in entry["theory_errors"].items())
        about = entry["experiment"], str(entry["rows"]), entry["description"]
        rows.append([name, *about, variants, "; ".join(errors)])
    return aligned(rows, (0, 1, 3, 4, 5))


def comparison(content: dict[str, Any]) -> str:
    rows = [["Observable", "Run", "Central", "Lower", "Upper", "Strict lower", "Strict upper"]]
    for name, runs in content["scans"].items():
        for k, (run, scan) in enumerate(runs.items()):
            ends = (
                bound(end, scan["central"])
                for end in (scan["lower"], scan["upper"], *scan["strict"])
            )
            rows.append(["" if k else name, run, f"{scan['central']:#.5g}", *ends])
        envelope, central = content["envelope"][name], next(iter(runs.values()))["central"]
        move = envelope["largest_move"]
        moved = "" if move is None else f"; a bound moves by up to {move:.0%} of the range"
        outermost = (bound(envelope[side], central) for side in ("lower", "upper"))
        rows.append(["", f"envelope{moved}", "", *outermost, "", ""])
    return "\n\n".join([aligned(rows, (0, 1)), *_notes(content)])


def coverage(content: dict[str, Any]) -> str:
    rows = [["Observable", "Truth", "Δχ² = 1", "Paper's rule", "Strict", "Failed"]]
    for name, scan in content["scans"].items():
        shares = [
            f"{own['covered']:.1%}, and {own['undecided']:.1%} open"
            if own["undecided"]
            else f"{own['covered']:.1%} ± {own['error']:.1%}"
            for own in (scan[rule] for rule in ("delta_chi2_1", "paper", "strict"))
        ]
        rows.append([name, f"{scan['truth']:#.5g}", *shares, str(scan["failed"])])
    unchecked = "" if content["valleys"] else ", with no checks for lower valleys"
    return f"Coverage over {content['replicas']} replicas{unchecked}\n{aligned(rows)}"


def jet_table(content: dict[str, Any]) -> str:
    rows = [["Bin", "|y|", "GeV", "LO [nb/GeV]", "NLO [nb/GeV]", "Error"]]
    for k, own in enumerate(content["bins"]):
        ends = "-".join(f"{end:g}" for end in dict.fromkeys((own["low"], own["high"])))
        place = [str(k), f"{own['rapidity_low']:g}-{own['rapidity_high']:g}", ends]
        rows.append([*place, f"{own['lo']:.4e}", f"{own['nlo']:.4e}", f"{own['error']:.3%}"])
    return (
        f"{content['description']}, for the PDF {content['pdf']}\n{aligned(rows, ())}\n"
        f"{content['events']} events in {content['core_hours']:.2g} core-hours."
    )


def _reading(name: str, columns: list[dict[str, str]]) -> str:
    """Of a long run of columns that are read alike, only the ends are shown."""
    rows = [[f"Column of {name}", "Read as"]]
    for _, alike in groupby(columns, lambda own: own["read_as"].partition(" as '")[0]):
        run = [
            [re.sub(r"(?<=^.{32}).{8,}(?=.{4}$)", "...", o["column"]), o["read_as"]] for o in alike
        ]
        rows += run if len(run) <= 6 else [run[0], [f"{len(run) - 2} more", "alike"], run[-1]]
    return aligned(rows, (0, 1))


def _notes(content: dict[str, Any]) -> list[str]:
    return ["\n".join(f"Note: {note}" for note in content["notes"])] if content["notes"] else []
