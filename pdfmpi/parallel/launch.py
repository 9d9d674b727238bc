"""What the launcher says of this process. MPI itself is loaded only if there are other ranks."""

import logging
import os
import re
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Final

from pdfmpi.errors import InputError

# In order of trust: under `mpiexec` in a SLURM job, SLURM's describe only the launcher's helpers.
_SIZES: Final = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS: Final = (
    "OMPI_COMM_WORLD_RANK",
    "PMI_RANK",
    "MV2_COMM_WORLD_RANK",
    "PMIX_RANK",
    "PALS_RANKID",
    "SLURM_PROCID",
)
_MPI_MARKS: Final = (*_RANKS[:-1], "PMI_FD", "PMIX_NAMESPACE", "MPI_LOCALRANKID")
_MPI_LAUNCHERS: Final = ("mpiexec", "mpirun", "orterun", "prterun")
_PLAIN_START: Final = re.compile(r"((.* )?-np? \d+ )?(\S*python\S* -m |\S*/)?pdfmpi")
_SERIAL: Final = "PDFMPI_SERIAL"
_FARM_ADVICE: Final = f"If each is meant to do a job of its own, set {_SERIAL}=1."
THREAD_SETTINGS: Final = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def rank() -> int:
    return 0 if _on_its_own() else _first(_RANKS) or 0


def has_siblings() -> bool:
    """Whether a launcher started other processes beside this one."""
    if _on_its_own():
        return False
    size = _first(_SIZES)
    return _first(("PMIX_RANK", "PALS_RANKID")) is not None if size is None else size != 1


def threads_are_chosen() -> bool:
    return any(os.environ.get(name) for name in THREAD_SETTINGS)


def world() -> Any:
    """MPI's world communicator, or None for a lone process."""
    if not has_siblings():
        return None
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"Started in parallel, but no MPI library loads ({str(error).splitlines()[0]}). "
            "Load your site's MPI module, or `pip install mpich`."
        ) from None
    if (size := _first(_SIZES)) is not None and MPI.COMM_WORLD.size != size:
        library = MPI.Get_library_version().splitlines()[0].split(",")[0].replace("\0", "")
        raise InputError(
            f"The launcher started {size} processes, but MPI sees {MPI.COMM_WORLD.size}, so they "
            "would overwrite each other. With srun add --mpi=pmi2 (MPICH) or --mpi=pmix (Open "
            f"MPI); with mpirun use the one of this library: {' '.join(library.split())}. "
            f"{_FARM_ADVICE}"
        )
    return MPI.COMM_WORLD


def require_one_command() -> None:
    """Ranks serve rank 0's command, so any other would be dropped in silence."""
    if (ranks := world()) is None:
        return
    commands, folders = zip(
        *ranks.allgather((tuple(sys.argv[1:]), os.path.realpath("."))), strict=True
    )
    if len(set(commands)) > 1:
        raise InputError(
            f"The ranks were given different commands, but can do only one. {_FARM_ADVICE}"
        )
    if len(set(folders)) > 1 and ranks.rank == 0:
        logging.getLogger(__name__).warning(
            "The ranks started in different folders, and all work for %s. %s",
            folders[0],
            _FARM_ADVICE,
        )


def repeats_rank_0() -> bool:
    """Whether it is certain that rank 0 was given this very command. In a task farm it is not."""
    if rank() == 0:
        return False
    arguments, pid = sys.argv[1:], os.getppid()
    if os.environ.get("OMPI_NUM_APP_CTX") == "1" and os.environ.get("OMPI_COMMAND") == "pdfmpi":
        return os.environ.get("OMPI_ARGV") == " ".join(arguments)
    with suppress(OSError, IndexError):
        for _ in range(2):  # MPICH has a helper between its launcher and the ranks
            words = _of_process(pid, "cmdline")
            if Path(words[0]).name.startswith(_MPI_LAUNCHERS):
                return ":" not in words and _starts_only(words[1:], arguments)
            pid = int(Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[1])
    return False


def let_master_speak() -> None:
    """A launcher may kill all ranks at the first failure, before rank 0 has said why."""
    time.sleep(1.0)


def _on_its_own() -> bool:
    return os.environ.get(_SERIAL, "") not in ("", "0") or _typed_in_slurm_shell()


def _typed_in_slurm_shell() -> bool:
    """The shell of `srun --pty` hands its task's variables to every command that is typed in it.

    A launcher that is started there hands them on as well, but then the task is another program,
    or MPI's variables are no longer the shell's.
    """
    if "SLURM_PTY_PORT" not in os.environ or _first(("SLURM_PROCID",)):
        return False
    task, inherited = _first(("SLURM_TASK_PID",)), []
    try:
        options, inherited = _of_process(task, "cmdline")[1:], _of_process(task, "environ")
        interactive = "-i" in options or all(word.startswith("-") for word in options)
    except OSError:  # a container may hide the task
        interactive = task is None or os.isatty(0)
    marks = [f"{name}={os.environ[name]}" for name in _MPI_MARKS if name in os.environ]
    return interactive and set(marks) <= set(inherited)


def _starts_only(words: list[str], arguments: list[str]) -> bool:
    """Whether a launcher's words end in our command, with no wrapper that might vary it."""
    split = len(words) - len(arguments)
    return words[split:] == arguments and bool(_PLAIN_START.fullmatch(" ".join(words[:split])))


def _of_process(pid: int | None, what: str) -> list[str]:
    return os.fsdecode(Path(f"/proc/{pid}/{what}").read_bytes()).removesuffix("\0").split("\0")


def _first(names: tuple[str, ...]) -> int | None:
    values = [os.environ.get(name, "") for name in names]
    return next((int(value) for value in values if value.isdecimal()), None)
