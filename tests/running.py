"""Starts the real commands."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

BIN = Path(sys.executable).parent
ROOT = Path(__file__).parents[1]
SMALL = Path(__file__).parent / "files" / "small.toml"
RELEASE_1 = Path(__file__).parent / "files" / "release_1"

# Between versions, libraries and processors. The minimiser stops within 1e-8 of a minimum's χ².
SAME_BOUND = 1e-6

# Enough fits that a run can be caught in the act.
LONG = ("--set", f"scan.up.lambdas={[float(k) for k in range(-1500, 1501, 15)]}")


def command(*arguments, ranks=None, program=(BIN / "pdfmpi",)):
    launcher = [BIN / "mpiexec", "-n", ranks] if ranks else []
    return [str(word) for word in (*launcher, *program, *arguments)]


def execute(words, env=None, code=0, timeout=240, **options):
    done = subprocess.run(
        [str(word) for word in words],
        capture_output=True,
        text=True,
        env=os.environ | (env or {}),
        timeout=timeout,
        stdin=subprocess.DEVNULL,
        check=False,
        **options,
    )
    assert code is None or done.returncode == code, done.stdout + done.stderr
    return done


def pdfmpi(*arguments, ranks=None, **options):
    return execute(command(*arguments, ranks=ranks), **options)


def run_small(out, *arguments, **options):
    pdfmpi("run", SMALL, "-o", out, "--no-report", *arguments, **options)
    return summary_of(out)


def start(words, env=None):
    return subprocess.Popen(
        words,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | (env or {}),
    )


def kill(process):
    """With all its descendants, as a launcher starts its ranks in sessions of their own."""
    family = [process.pid] if process.poll() is None else []
    for pid in family:
        with suppress(OSError):
            os.kill(pid, signal.SIGSTOP)
        for status in Path("/proc").glob("[0-9]*/status"):
            with suppress(OSError):
                family += [int(status.parent.name)] * (f"\nPPid:\t{pid}\n" in status.read_text())
    for pid in family:
        with suppress(OSError):
            os.kill(pid, signal.SIGKILL)
    process.communicate()


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)


def summary_of(out):
    return json.loads((out / "summary.json").read_text())


def science(summary):
    """All but the bookkeeping of the run."""
    return {key: value for key, value in summary.items() if key != "run"}


def refusal(*arguments, **options):
    """The one message of a command that exits with 2."""
    done = pdfmpi(*arguments, code=2, **options)
    assert "Traceback" not in done.stderr
    assert done.stderr.count("rror:") == 1, done.stderr
    assert done.stdout == ""
    return done.stderr
