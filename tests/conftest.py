import fcntl
import os
import pickle
from pathlib import Path

import pytest
import running
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def _common_folder(tmp_path_factory):
    """One for all processes of this test run."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own


@pytest.fixture(scope="session", autouse=True)
def _private_cache(_common_folder):
    folder = os.environ.get("PDFMPI_TEST_CACHE") or _common_folder / "cache"
    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        patch.setenv("PDFMPI_CACHE", str(folder))
        yield


@pytest.fixture(scope="session")
def run_once(_common_folder):
    """Gives the folder and the process of a `pdfmpi run` that only the first caller starts."""

    def run(name, *arguments, **options):
        out, record = _common_folder / name, _common_folder / f"{name}.pickle"
        with (_common_folder / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not record.exists():
                done = running.pdfmpi("run", *arguments, "-o", out, **options)
                record.write_bytes(pickle.dumps(done))
        return out, pickle.loads(record.read_bytes())

    return run


@pytest.fixture(scope="session")
def outside_data():
    """The folder of other groups' files, which are not part of this repository."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PDFMPI_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip(f"no outside data in {folder}: set PDFMPI_TEST_DATA (see docs/testing.md)")
    return folder


@pytest.fixture(scope="session")
def small_run(run_once):
    """A finished serial run of the small card, with no report. Copy it before changing it."""
    return run_once("small", running.SMALL, "--no-report")[0]


@pytest.fixture(scope="session")
def long_run(run_once):
    return running.summary_of(run_once("long", running.SMALL, "--no-report", *running.LONG)[0])


@pytest.fixture(scope="session")
def default_run(run_once):
    """Only for slow tests, like the next."""
    return run_once("default", ranks=2)


@pytest.fixture(scope="session")
def nnlo_run(run_once):
    return run_once("nnlo", "nnlo", ranks=2, timeout=1200)[0]
