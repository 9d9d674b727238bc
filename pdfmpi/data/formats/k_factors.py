"""NNPDF's files CF_<kind>_<name>.dat: a header between lines of asterisks, then a factor for each
bin, which its error may follow.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Final

import numpy as np

from pdfmpi.data.formats import numbers
from pdfmpi.errors import InputError
from pdfmpi.support.arrays import Floats
from pdfmpi.support.textfile import read_text

_AT_EVERY_ORDER: Final = ("NRM", "ACC")  # bin widths and acceptances
_FROM_NLO: Final = ("QCD", "QCDEWK")
_MAX_MEGABYTES: Final = 10


@dataclass(frozen=True)
class KFactors:
    name: str
    kind: str
    values: Floats

    @property
    def gives_nnlo(self) -> bool:
        """Whether it is NNLO over NLO."""
        return self.kind in _FROM_NLO

    def applies(self, loops: int) -> bool:
        return loops > 2 or self.kind in _AT_EVERY_ORDER


def read(given: str, locate: Callable[[str], Path]) -> KFactors:
    """`given` may end in [first:end], to take only those rows. A file of no kind is NNLO/NLO."""
    part = re.fullmatch(r"(.+?)\s*\[\s*(\d+)\s*:\s*(\d+)\s*\]", given)
    path = locate(part[1] if part else given)
    lines = read_text(path, "file of K-factors", _MAX_MEGABYTES).split("\n")
    rules = [place for place, line in enumerate(lines, 1) if line.lstrip().startswith("**")]
    skip = rules[-1] if rules else 0
    columns = next((len(line.split()) for line in lines[skip:] if line.strip()), 1)
    rows, places = numbers.block(path, lines, skip, min(columns, 2))
    if (negative := np.flatnonzero(rows[:, 0] < 0)).size:
        raise InputError(f"{path}, line {places[negative[0]]}: a factor is below 0. Mend it.")
    first, end = (int(part[2]), int(part[3])) if part else (0, len(rows))
    if not first < end <= len(rows):
        raise InputError(f"{given}: the file has {len(rows)} rows. Give [first:end] within them.")
    kind = re.match(r"CF_([A-Z]+)_", path.name)
    return KFactors(path.name, kind[1] if kind else _FROM_NLO[0], rows[first:end, 0])


def find(kind: str, grid: str, folders: list[Path]) -> KFactors | None:
    """The file that is named after a grid."""
    paths = (folder / f"CF_{kind}_{grid}.dat" for folder in folders)
    return next((read(str(path), Path) for path in paths if path.is_file()), None)
