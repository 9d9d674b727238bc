"""Runs the real command line, with one fault that strikes at a chosen moment.

python sabotage.py FAULT COUNT ARGUMENT...

CREW in the environment sets the size of crews, so that a small job has several.
"""

import itertools
import os
import signal
import stat
import sys
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from pdfmpi.cli.main import main
from pdfmpi.parallel import fits, launch, layout
from pdfmpi.store import folder

fault, count = sys.argv.pop(1), int(sys.argv.pop(1))
layout.CREW = int(os.environ.get("CREW", layout.CREW))
calls = itertools.count(1)
constrained_fit, fsync = fits.constrained_fit, os.fsync


def in_fit(*arguments):
    if next(calls) == count:
        if fault == "stall":  # in a fit that never ends
            print("stalled", flush=True)
            arguments[0].node.wait(lambda: False)
        if fault == "raise":
            raise ZeroDivisionError("sabotage")
        os.kill(os.getpid(), signal.SIGSTOP if fault == "freeze" else signal.SIGKILL)
    return constrained_fit(*arguments)


def slowly(*arguments):
    time.sleep(count / 1000)
    return constrained_fit(*arguments)


def in_write(descriptor):
    """Dies with the end of what was being written still missing."""
    if next(calls) == count:
        state = os.fstat(descriptor)
        if stat.S_ISREG(state.st_mode):
            os.truncate(f"/proc/self/fd/{descriptor}", state.st_size - 17 * count)
        os.kill(os.getpid(), signal.SIGKILL)
    fsync(descriptor)


if fault == "write":
    os.fsync, folder.SYNC_INTERVAL = in_write, 0
elif fault == "slow":  # by COUNT milliseconds in each fit, on every rank
    fits.constrained_fit = slowly
elif launch.rank() == int(os.environ.get("VICTIM", 1)):
    fits.constrained_fit = in_fit
main()
