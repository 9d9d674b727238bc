"""What the launcher says of this process. MPI itself is loaded only if there are other ranks."""

import os
import time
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
THREAD_SETTINGS: Final = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def rank() -> int:
    return _first(_RANKS) or 0


def threads_are_chosen() -> bool:
    return any(os.environ.get(name) for name in THREAD_SETTINGS)


def world() -> Any:
    """MPI's world communicator, or None for a lone process."""
    size = _first(_SIZES)
    if size == 1 or (size is None and _first(("PMIX_RANK", "PALS_RANKID")) is None):
        return None
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"Started in parallel, but no MPI library loads ({str(error).splitlines()[0]}). "
            "Load your site's MPI module, or `pip install mpich`."
        ) from None
    if size is not None and MPI.COMM_WORLD.size != size:
        library = MPI.Get_library_version().splitlines()[0].split(",")[0].replace("\0", "")
        raise InputError(
            f"The launcher started {size} processes, but MPI sees {MPI.COMM_WORLD.size}, so they "
            "would overwrite each other. With srun add --mpi=pmi2 (MPICH) or --mpi=pmix (Open "
            f"MPI); with mpirun use the one of this library: {' '.join(library.split())}."
        )
    return MPI.COMM_WORLD


def _first(names: tuple[str, ...]) -> int | None:
    values = [os.environ.get(name, "") for name in names]
    return next((int(value) for value in values if value.isdecimal()), None)


def let_master_speak() -> None:
    """A launcher may kill all ranks at the first failure, before rank 0 has said why."""
    time.sleep(1.0)
