import os
from pathlib import Path

import pytest
import running
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        patch.setenv("PDFMPI_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def outside_data():
    """The folder of other groups' files, which are not part of this repository."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PDFMPI_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip(f"no outside data in {folder}: set PDFMPI_TEST_DATA (see docs/testing.md)")
    return folder


@pytest.fixture(scope="session")
def small_run(tmp_path_factory):
    """A finished serial run of the small card, with no report. Copy it before changing it."""
    out = tmp_path_factory.mktemp("small")
    running.run_small(out)
    return out


@pytest.fixture(scope="session")
def long_run(tmp_path_factory):
    return running.run_small(tmp_path_factory.mktemp("long"), *running.LONG)


@pytest.fixture(scope="session")
def default_run(tmp_path_factory):
    out = tmp_path_factory.mktemp("default")
    done = running.pdfmpi("run", "-o", out, ranks=2)
    return out, done
