"""The card of a stored run."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pdfmpi.cards.reader import Source, read_card
from pdfmpi.store.result import Result


def source_of(result: Result, data_dir: str | Path | None, **sections: Any) -> Source:
    """With other `sections`. Files are looked for where the run found them, but for `data_dir`."""
    run = result.run
    earlier = run.data_folder if run.data_folder and Path(run.data_folder).is_dir() else None
    source = read_card(result.card_tree | sections, data_dir=data_dir or earlier)
    return replace(source, name="the run's card", folder=Path(run.card_folder).absolute())
