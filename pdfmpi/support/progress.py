"""Progress on standard error: a bar on a terminal, plain lines in a log."""

import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_LOG_INTERVAL = 10.0  # seconds between lines


class Stage:
    def __init__(self, name: str, total: int | None, unit: str, quiet: bool) -> None:
        self._name, self._total, self._unit, self._quiet = name, total, unit, quiet
        self._count, self._remark = 0, ""
        self._began = self._logged = time.monotonic()
        self._bar: Any = None
        if not quiet and sys.stderr.isatty():
            from tqdm import tqdm

            self._bar = tqdm(desc=name, total=total, unit=f" {unit}", leave=False)

    def advance(self, count: int = 1, remark: str = "", total: int | None = None) -> None:
        self._count += count
        self._remark, self._total = remark or self._remark, total or self._total
        if self._bar is not None:
            self._bar.total = self._total
            self._bar.set_postfix_str(self._remark, refresh=False)
            self._bar.update(count)
        elif time.monotonic() - self._logged > _LOG_INTERVAL:
            self.log(f" of {self._total}" if self._total else " so far")

    def log(self, qualifier: str = "") -> None:
        self._logged = time.monotonic()
        if not self._quiet:
            unit = re.sub("(?<=ch)es$|s$", "", self._unit) if self._count == 1 else self._unit
            parts = f"{self._count} {unit}{qualifier}", self._remark
            said = ", ".join(filter(None, parts))
            seconds = self._logged - self._began
            print(f"{self._name}: {said} ({seconds:.1f} s)", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def stage(name: str, total: int | None, unit: str, quiet: bool) -> Iterator[Stage]:
    current = Stage(name, total, unit, quiet)
    try:
        yield current
    finally:
        current.close()
    current.log()
