"""The errors that reach users without a traceback."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """A mistake in what the user gave. The message names the place and the cure."""


class SettingError(InputError):
    """A mistake in one of several named settings. The caller knows where those were written."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(name, reason)
        self.name, self.reason = name, reason

    def __str__(self) -> str:
        return f"{self.name}: {self.reason}"


class RunError(Exception):
    """Valid input, yet the work could not be finished."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `word`, or else lists a few."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.6)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    names = list(by_lower_case.values())
    return f"Choose from {', '.join(names[:16])}{', ...' if len(names) > 16 else '.'}"


class FitError(RunError):
    """A fit found no minimum, though nothing is wrong with the job."""


class Interrupted(RunError):
    """A signal asked the job to stop. The fits so far are on disk."""


def exit_code(error: BaseException) -> int:
    if isinstance(error, InputError):
        return 2
    return 75 if isinstance(error, Interrupted | KeyboardInterrupt) else 1  # 75 is EX_TEMPFAIL
