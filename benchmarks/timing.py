"""Times the real command."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any


def timed_run(out: Path, cache: Path, ranks: int, *arguments: str | Path) -> tuple[float, Any]:
    """Wall seconds of `pdfmpi run`, start-up included, and its summary."""
    tools = Path(sys.executable).parent
    launcher = tools / "mpiexec" if (tools / "mpiexec").exists() else "mpiexec"
    words = [launcher, "-n", str(ranks), tools / "pdfmpi", "run", "-o", out, *arguments]
    began = time.perf_counter()
    done = subprocess.run(
        [*map(str, words), "--force", "--json", "--quiet"],
        env=os.environ | {"PDFMPI_CACHE": str(cache)},
        stdout=subprocess.PIPE,
        check=True,
    )
    return time.perf_counter() - began, json.loads(done.stdout)


def verdict(what: str, value: float, unit: str, target: float, at_most: bool = True) -> None:
    met = value <= target if at_most else value >= target
    wanted = f"at {'most' if at_most else 'least'} {target:g}"
    print(f"{what}: {value:.3g} {unit} (target {wanted}: {'met' if met else 'MISSED'})", flush=True)
