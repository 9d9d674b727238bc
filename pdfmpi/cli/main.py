"""The entry point: threads, messages and exit codes."""

import gc
import logging
import os
import sys
from typing import NoReturn

import click

from pdfmpi.cli.commands import PARALLEL_COMMANDS, cli
from pdfmpi.errors import InputError, RunError, exit_code
from pdfmpi.parallel import launch

GC_THRESHOLD = 100_000  # imports and plots make many objects, and little garbage


class _Messages(logging.Handler):
    """Each message once, on standard error."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        self.say(record.levelno, record.getMessage())

    def say(self, level: int, text: str) -> None:
        if text not in self._seen:
            self._seen.add(text)
            prefix = "error: " if level >= logging.ERROR else "warning: " * (level > logging.INFO)
            # In one piece, so that the lines of several tasks do not mix.
            print(f"pdfmpi: {prefix}{text}\n", end="", file=sys.stderr, flush=True)


def main() -> NoReturn:
    if not launch.threads_are_chosen():
        # Before NumPy loads, so that the threads are never started.
        os.environ.update(dict.fromkeys(launch.THREAD_SETTINGS, "1"))
    gc.set_threshold(GC_THRESHOLD)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a terminal may lack χ
    messages, logger = _Messages(), logging.getLogger("pdfmpi")
    logger.addHandler(messages)
    logger.setLevel(logging.INFO)
    # Matplotlib complains at length of a home that cannot be written, and then works.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    # A serial command on a later rank is a task of its own, unless it only repeats rank 0's.
    parallel = any(word in PARALLEL_COMMANDS for word in sys.argv[1:2])
    speaker = launch.rank() == 0 or not (parallel or launch.repeats_rank_0())
    try:
        code = cli.main(prog_name="pdfmpi", standalone_mode=False) or 0
    except click.ClickException as error:
        code = error.exit_code
        if speaker:
            error.show()
    except click.Abort:
        code = exit_code(KeyboardInterrupt())
    except (InputError, RunError) as error:
        code = exit_code(error)
        if speaker:
            messages.say(logging.ERROR, str(error))
    if code and not speaker:
        launch.let_master_speak()
    gc.freeze()  # or Python would search all that the libraries made for garbage, as it ends
    sys.exit(code)
