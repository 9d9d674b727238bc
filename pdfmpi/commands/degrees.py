"""`pdfmpi degrees`: a run's scans again, with other degrees of its form."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pdfmpi.assembly.stored import source_of
from pdfmpi.commands.compare import compare
from pdfmpi.commands.run import Options, run
from pdfmpi.errors import InputError
from pdfmpi.parallel.node import Node
from pdfmpi.store import folder


def degrees(
    node: Node, place: Path, wanted: Sequence[int], data_dir: str | Path | None, options: Options
) -> dict[str, Any]:
    """Each is a run of its own in `place`/degree_N, which starts from the first one's best fit."""
    stored = folder.load(place)
    if not place.is_dir() or stored.card.input.form != "chebyshev":
        raise InputError(
            f'{place}: give the folder of a run with form = "chebyshev", such as nnlo.'
        )
    sources = {
        degree: source_of(
            stored,
            data_dir,
            input=stored.card_tree["input"] | {"degree": degree, "start": str(place.absolute())},
            analysis=stored.card_tree["analysis"] | {"vary_theory": False},
        )
        for degree in wanted
    }
    for degree, source in sources.items():
        logging.getLogger(__name__).info("Degree %d", degree)
        run(node, source, place / f"degree_{degree}", options)
    runs = [place, *(place / f"degree_{degree}" for degree in sources)]
    return compare(runs, None, None, None, place / "degrees", force=True)
