"""Writes summary.json, the plots and report.html."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pdfmpi.analysis import figures
from pdfmpi.analysis.bounds import Criterion
from pdfmpi.analysis.figures import Plot
from pdfmpi.analysis.sharing import Map, in_turn
from pdfmpi.analysis.summary import Peers, summarise
from pdfmpi.store import folder
from pdfmpi.store.result import Result
from pdfmpi.support import atomic, progress


def as_json(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=1, allow_nan=False)


def write(
    result: Result,
    out: Path,
    report: bool,
    quiet: bool,
    share: Map = in_turn,
    criterion: Criterion | None = None,
    more_plots: Sequence[Plot] = (),
    peers: Peers | None = None,
) -> dict[str, Any]:
    """Returns the summary. A report that is there already is current, and stays."""
    criterion = criterion or Criterion.of(result)
    summary = summarise(result, criterion, peers, share, quiet)
    text, path = as_json(summary) + "\n", out / folder.SUMMARY
    with folder.writing(out):
        if folder.summary_differs(out, summary):
            folder.Writer(out).remove_derived()
        if not (path.is_file() and path.read_bytes() == text.encode()):
            atomic.write(path, text)
    if not report or (out / folder.REPORT).exists():
        return summary

    from pdfmpi.analysis import page

    wanted = [*figures.listed(result, summary, criterion), *more_plots]
    with progress.stage("Plots", len(wanted), "plots", quiet) as stage:
        images = share(_render, [(figure,) for figure in wanted], stage.advance)
    files = {
        f"{figure.stem}.{suffix}": content
        for figure, formats in zip(wanted, images, strict=True)
        for suffix, content in formats.items()
    }
    with folder.writing(out):
        (out / folder.PLOTS).mkdir(exist_ok=True)
        atomic.write(out / folder.PLOTS / folder.PLOT_LIST, "\n".join(files))
        for name, content in files.items():
            with atomic.replacing(out / folder.PLOTS / name, sync=False) as aside:
                aside.write_bytes(content)
        pictures = [
            (figure, formats["png"]) for figure, formats in zip(wanted, images, strict=True)
        ]
        atomic.write(out / folder.REPORT, page.html(result, summary, pictures))
    return summary


def _render(_: object, figure: Plot) -> dict[str, bytes]:
    return figure.render()
