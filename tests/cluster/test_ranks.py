"""One answer, on any number of ranks and with either MPI library."""

import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import BIN, SMALL, command, execute, run_small, science, summary_of

from pdfmpi.parallel import layout

OPEN_MPI = [
    "mpirun.openmpi",
    "--allow-run-as-root",
    "--oversubscribe",
    "--mca",
    "btl",
    "self,vader",
]
RUN = ("run", SMALL, "--no-report", "-o")


@pytest.mark.parametrize(
    ("ranks", "per_fit"),
    [(1, 1), (2, 1), (3, 1), (2, 2), pytest.param(5, 5, marks=pytest.mark.slow)],
)
def test_the_same_numbers_to_the_last_digit(small_run, tmp_path, ranks, per_fit):
    summary = run_small(tmp_path, "--ranks-per-fit", per_fit, ranks=ranks)
    assert science(summary) == science(summary_of(small_run))
    record, whole = summary["run"], summary_of(small_run)["run"]["table_bytes"][0]
    assert len(record["busy"]) == ranks and min(record["busy"]) > 0
    # Each group holds every table exactly once.
    assert sum(record["table_bytes"]) == whole * (ranks // per_fit)


@pytest.mark.slow
def test_a_master_that_only_hands_out_work(small_run, tmp_path):
    summary = run_small(tmp_path, "--ranks-per-fit", 1, ranks=layout.MASTER_COMPUTES_UP_TO + 2)
    assert science(summary) == science(summary_of(small_run))


@pytest.mark.slow
def test_ranks_that_share_no_cache(small_run, tmp_path):
    words = [BIN / "mpiexec"]
    for name in ("a", "b"):
        words += ["-n", 1, "-env", "PDFMPI_CACHE", tmp_path / name]
        words += [*command(*RUN, tmp_path / "out", "--ranks-per-fit", 1), ":"]
    execute(words[:-1])
    assert science(summary_of(tmp_path / "out")) == science(summary_of(small_run))
    tables = [{path.name for path in (tmp_path / name).glob("table-*")} for name in ("a", "b")]
    assert tables[0] > tables[1] != set()  # the second has only those that it built


@pytest.mark.slow
def test_the_api_under_mpi_with_one_thread_on_each_rank(small_run, tmp_path):
    script = f"""
import pdfmpi, threadpoolctl
from mpi4py import MPI
from pdfmpi.fit.evaluator import Evaluator
verdict = Evaluator.verdicts
def checked(*arguments):
    assert {{pool["num_threads"] for pool in threadpoolctl.threadpool_info()}} == {{1}}
    return verdict(*arguments)
checked.__module__, checked.__qualname__ = verdict.__module__, verdict.__qualname__
Evaluator.verdicts = checked
summary = pdfmpi.run({str(SMALL)!r}, {str(tmp_path)!r}, report=False)
assert MPI.COMM_WORLD.allgather(summary is None) == [False, True]
"""
    unset = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "")
    execute(command("-c", script, ranks=2, program=[sys.executable]), env=unset)
    assert science(summary_of(tmp_path)) == science(summary_of(small_run))


@pytest.fixture
def open_mpi():
    libraries = sorted(Path("/usr/lib").glob("*/libmpi.so.40"))
    if not (libraries and shutil.which(OPEN_MPI[0])):
        pytest.skip("Open MPI is absent: apt-get install openmpi-bin")
    return {"MPI4PY_LIBMPI": str(libraries[0])}


@pytest.mark.parametrize(("ranks", "per_fit"), [(3, 1), (4, 2)])
@pytest.mark.slow
def test_open_mpi(open_mpi, small_run, tmp_path, ranks, per_fit):
    execute(
        [*OPEN_MPI, "-n", ranks, *command(*RUN, tmp_path, "--ranks-per-fit", per_fit)], open_mpi
    )
    assert summary_of(tmp_path)["run"]["ranks"] == ranks
    assert science(summary_of(tmp_path)) == science(summary_of(small_run))


def test_open_mpi_gives_a_serial_command_to_one_rank(open_mpi):
    printed = execute([*OPEN_MPI, "-n", 2, "--bind-to", "none", *command("card")]).stdout
    assert printed == execute(command("card")).stdout


def test_a_launcher_of_another_library_is_refused(open_mpi, tmp_path):
    done = execute(command(*RUN, tmp_path / "out", ranks=2), open_mpi, code=2)
    assert done.stderr.count("started 2 processes, but MPI sees 1") == 1
    assert not (tmp_path / "out").exists()


@given(st.integers(1, 70), st.integers(1, 9), st.lists(st.floats(1, 1e8), min_size=1, max_size=12))
def test_every_group_holds_each_experiment_once(ranks, per_fit, sizes):
    plan, everything = layout.lay_out(ranks, per_fit, sizes, 1e5), list(range(len(sizes)))
    assert [rank for group in plan.groups for rank in group] == list(range(ranks))
    together = [[own] for own in plan.leaders] + [plan.leaders[::-2]]
    for team in [*(plan.team(leaders, sizes) for leaders in together), plan.all_ranks(sizes)]:
        assert sorted(k for share in team.values() for k in share) == everything
        assert all(set(share) <= set(plan.shares[rank]) for rank, share in team.items())


@pytest.mark.parametrize(("per_fit", "size"), [(1, 6), (2, 6), (4, 4), (10, 10)])
def test_a_team_stays_small_unless_one_group_is_larger(per_fit, size):
    costs = [1e7] * 40
    assert len(layout.lay_out(100, per_fit, costs, 0).all_ranks(costs)) == size


def test_the_default_group_follows_memory_and_work():
    sizes = [1e9] * 8
    assert layout.default_ranks_per_fit(8, sizes, 0, memory=64e9, fits_at_once=100) == 1
    assert layout.default_ranks_per_fit(8, sizes, 0, memory=4e9, fits_at_once=100) == 4
    assert layout.default_ranks_per_fit(64, sizes, 0, memory=64e9, fits_at_once=12) == 5
    assert layout.default_ranks_per_fit(64, [1e5] * 8, 0, memory=64e9, fits_at_once=12) == 1


@pytest.mark.slow
def test_several_starts_give_the_same_on_any_ranks(small_run, tmp_path):
    options = "--set", "fit.starts=4", "--set", "scan=[]"
    one = run_small(tmp_path / "one", *options)["fit"]
    assert one == run_small(tmp_path / "two", *options, "--ranks-per-fit", 1, ranks=2)["fit"]
    assert len(set(one["starts"])) == 2  # those that meet go on as one
    best = pytest.approx(summary_of(small_run)["fit"]["chi2"], abs=1e-3)
    assert one["starts"] == [
        best,
        best,
        None,
        best,
    ]  # the third is drawn where no valley leads back
    assert "Of 4 starts, 3 found the best fit; 1 did not converge." in one["notes"]
