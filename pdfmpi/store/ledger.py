"""The replicas that a command has finished, with the fit and the options that they belong to."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

from pdfmpi.cards.schema import Card
from pdfmpi.errors import InputError
from pdfmpi.store import folder, netcdf, resume
from pdfmpi.store.result import Result
from pdfmpi.support import atomic

_FIT: Final = "fit.nc"  # written last and removed first, so the other files count only beside it
_OPTIONS: Final = "options.json"
_REPLICAS: Final = "replica_*.json"


@dataclass(frozen=True)
class Ledger:
    """A locked folder with one small file for each replica."""

    path: Path

    def fit(self, card: Card, options: Mapping[str, Any]) -> Result | None:
        """What the replicas here were drawn from. Refuses another card, or other options."""
        if not (self.path / _FIT).exists():
            return None
        stored = netcdf.read(self.path / _FIT)
        try:
            earlier = json.loads((self.path / _OPTIONS).read_bytes())
        except (OSError, ValueError):
            raise InputError(
                f"{self.path / _OPTIONS} is missing or damaged. Restore it, or use --force."
            ) from None
        resume.check_same(stored.card, card, earlier, options, self.path)
        return stored

    def begin(self, fit: Result, options: Mapping[str, Any]) -> None:
        """Drops whatever it held."""
        with folder.writing(self.path):
            for old in (self.path / _FIT, *self.path.glob(_REPLICAS)):
                old.unlink(missing_ok=True)
            atomic.write(self.path / _OPTIONS, json.dumps(options))
            netcdf.write(fit, self.path / _FIT)

    def add(self, number: int, content: Any) -> None:
        with folder.writing(self.path):
            atomic.write(self._file(number), json.dumps(content))

    def finished(self, numbers: range) -> dict[int, Any]:
        """A replica whose file is damaged is left out, and so is made again."""
        found = {}
        for number in numbers:
            with suppress(OSError, ValueError):
                found[number] = json.loads(self._file(number).read_bytes())
        return found

    def _file(self, number: int) -> Path:
        return self.path / _REPLICAS.replace("*", f"{number:04d}")


@contextmanager
def opened(path: Path) -> Iterator[Ledger]:
    with folder.open_for_run(path):
        yield Ledger(path)
