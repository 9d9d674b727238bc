"""report.html: one file, with its pictures inside."""

import base64
import json
from importlib import resources
from typing import Any

import jinja2
import numpy as np

from pdfmpi.analysis import answers, rows
from pdfmpi.analysis.bands import single_scans
from pdfmpi.analysis.figures import Plot, pulls
from pdfmpi.analysis.summary import all_notes
from pdfmpi.analysis.tightness import tightest_first
from pdfmpi.store.result import ExperimentRecord, Result


def html(result: Result, summary: dict[str, Any], pictures: list[tuple[Plot, bytes]]) -> str:
    sections: dict[str, list[tuple[Plot, str]]] = {}
    for plot, png in pictures:
        sections.setdefault(plot.section, []).append((plot, base64.b64encode(png).decode()))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = resources.files(__package__).joinpath("report.html").read_text("utf-8")
    return environment.from_string(template).render(
        result=result,
        summary=summary,
        scans=single_scans(summary),
        cells=rows,
        answers=answers,
        notes=list(all_notes(summary)),
        sections=sections,
        range_rows=_range_rows,
        set_rows=[["Set", "Points", "Values", "Source", "Paper"]]
        + [[s.name, str(s.rows.size), s.description, s.origin, s.reference] for s in result.sets],
        shifts=[
            (e, float(np.sqrt(np.mean(own**2))) if own.size else 0.0, _shift_rows(e))
            for e, own in ((e, pulls(result, k)) for k, e in enumerate(result.experiments))
        ],
        theory_rows=_theory_rows(result),
        misfits=result.misfits(),
        card=json.dumps(result.card_tree, indent=1, ensure_ascii=False),
    )


def _range_rows(scan: dict[str, Any]) -> rows.Rows:
    found = [["Experiment", "Own minimum", "Lower", "Upper", "Limit on χ²", "L2 sensitivity"]]
    for name in tightest_first(scan):
        own = scan["experiments"][name]
        ends = [
            "beyond the scan" if end is None else rows.bound(end, scan["central"])
            for end in (own["lower"], own["upper"])
        ]
        numbers = f"{own['limit']:.1f}", f"{own['sensitivity']:+.2f}"
        found.append([name, f"{own['best']:#.5g}", *ends, *numbers])
    return found


def _shift_rows(experiment: ExperimentRecord) -> rows.Rows:
    order = np.argsort(-np.abs(experiment.source_pulls), kind="stable")
    own = [k for k in order if not experiment.source_theory[k]]
    shifts = [[experiment.source_names[k], f"{experiment.source_pulls[k]:+.2f}"] for k in own]
    return [["Correlated error", "Shift in σ"], *shifts]


def _theory_rows(result: Result) -> rows.Rows:
    found = [["Experiment", "Error of the theory", "Sources", "Their shifts in quadrature [σ]"]]
    for experiment in result.experiments:
        parts = np.array(experiment.source_theory, dtype=str)
        for part in sorted(set(experiment.source_theory) - {""}):
            own = experiment.source_pulls[parts == part]
            found.append([experiment.name, part, str(own.size), f"{np.linalg.norm(own):.2f}"])
    return found
