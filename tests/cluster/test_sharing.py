"""The ranks of a machine hold one copy of the problem and of the tables."""

import os
import pickle
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from running import SMALL, command, execute, science, summary_of

from pdfmpi.parallel.shelf import Shelf

NO_SCANS = "--set", "scan=[]"

# Each rank tells of the tables that it reads and folds, and at the end of where they lie.
WATCHED = """
import os, socket, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as main() would, were NumPy not loaded before it
from pathlib import Path
from pdfmpi.cli.main import main
from pdfmpi.commands import run
from pdfmpi.parallel import fits, launch, layout, supply
from pdfmpi.support import cache
from pdfmpi.tables import compression, library

def tell(*words):
    with open(os.environ["LOG"], "a") as log:
        print(*words, file=log)

def load(key, load=cache.load):
    if (found := load(key)) is not None:
        tell("read", key)
    return found

def folded(self, term, folded=library.Library._folded):
    tell("folded", term.key)
    return folded(self, term)

def read(node, keys, read=supply._read):
    tell("reader", node.rank)
    return read(node, keys)

def usage(node, usage=run._usage):
    maps = [line.split() for line in Path("/proc/self/maps").read_text().splitlines()]
    evaluator = supply.evaluator_of(node)
    held = [*evaluator.library.held.values(), *evaluator.library._full.values()]
    for array in (a for own in held for a in library._arrays(own[0]).values() if a.size):
        for span, *_, name in (own[:6] for own in maps):
            low, high = (int(end, 16) for end in span.split("-"))
            if low <= array.ctypes.data < high:
                tell("lies", name)
    return usage(node)

cache.load, library.Library._folded, run._usage = load, folded, usage
if os.environ.get("HEAVY"):
    layout._HEAVY_BYTES, fit = 0, fits.constrained_fit
    fits.constrained_fit = lambda team, *rest: tell("team", len(team.shares)) or fit(team, *rest)
if os.environ.get("MANY"):
    supply._MANY_TABLES, supply._read = 1, read
if os.environ.get("FULL"):
    compression._LARGEST_ERROR = -1
if os.environ.get("HOSTS"):
    socket.gethostname = lambda: os.environ["HOSTS"][launch.rank()]
main()
"""


def watched(tmp_path, ranks, *options, **env):
    (script := tmp_path / "watched.py").write_text(WATCHED)
    (log := tmp_path / "log").write_text("")
    arguments = "run", SMALL, "-o", tmp_path / "out", "--no-report", "--force", *options
    execute(command(*arguments, ranks=ranks, program=(sys.executable, script)), env | {"LOG": log})
    told = {"read": [], "folded": [], "lies": [], "team": [], "reader": []}
    for kind, what in map(str.split, log.read_text().splitlines()):
        told[kind].append(what)
    return told, science(summary_of(tmp_path / "out"))


def test_each_machine_reads_a_table_once_and_holds_one_copy(small_run, tmp_path):
    told, numbers = watched(tmp_path, 4, *NO_SCANS, HOSTS="abab")
    assert numbers["fit"]["chi2"] == summary_of(small_run)["fit"]["chi2"]
    tables = [key for key in told["read"] if key.startswith("table-")]
    assert {tables.count(key) for key in tables} == {2} and not told["folded"]
    assert [name[:13] for name in set(told["lies"])] == ["/memfd:pdfmpi"] * 2


@pytest.mark.slow
def test_the_ranks_of_a_machine_share_the_reading_of_many_tables(small_run, tmp_path):
    told, numbers = watched(tmp_path, 4, HOSTS="abab", MANY="1")
    tables = [key for key in told["read"] if key.startswith("table-")]
    assert sorted(told["reader"]) == ["0", "1", "2", "3"] and not told["folded"]
    assert {tables.count(key) for key in tables} == {2} and len(set(told["lies"])) == 2
    assert numbers == science(summary_of(small_run))


@pytest.mark.slow
def test_with_no_cache_a_table_is_built_once_for_all_machines(small_run, tmp_path):
    cache = {"PDFMPI_CACHE": str(tmp_path / "cache"), "PDFMPI_CACHE_GB": "0"}
    told, numbers = watched(tmp_path, 4, *NO_SCANS, HOSTS="abca", **cache)
    assert numbers["fit"]["chi2"] == summary_of(small_run)["fit"]["chi2"]
    assert len(set(told["lies"])) == 3
    assert len(told["folded"]) == len(set(told["folded"])) > 0


@pytest.mark.slow
@pytest.mark.parametrize(("ranks", "per_fit"), [(5, 1), (10, 2)])
def test_idle_ranks_help_with_heavy_fits_and_change_nothing(small_run, tmp_path, ranks, per_fit):
    told, numbers = watched(tmp_path, ranks, "--ranks-per-fit", per_fit, HEAVY="1")
    sizes = set(map(int, told["team"]))
    assert min(sizes) == per_fit < max(sizes) <= 6
    assert numbers == science(summary_of(small_run))


@pytest.mark.slow
def test_full_tables_are_shared_too(small_run, tmp_path):
    options = "--set", 'scan=[{name="up", parton="u", x=0.3, q=10, reach=30}]'
    told, numbers = watched(tmp_path, 3, *options, FULL="1")
    full = [key for key in told["read"] if key.startswith("full-")]
    assert len(full) == len(set(full)) > 0 and len(set(told["lies"])) == 1
    assert numbers == watched(tmp_path, None, *options, FULL="1")[1]


def test_a_shelf_gives_back_what_was_put_and_keeps_a_readers_writes_apart():
    shelf, reader = Shelf(), Shelf()
    square = np.arange(12.0).reshape(3, 4)
    for value in (square, square.T, square[:, ::2], np.zeros((0, 3)), np.arange(1e5), ("a", None)):
        slip = pickle.loads(pickle.dumps(shelf.put({"own": value})))
        np.testing.assert_equal(taken := reader.take(slip)["own"], value)
        if isinstance(value, np.ndarray):
            assert taken.flags.aligned and np.isfortran(taken) == np.isfortran(value)
            taken += 1
            np.testing.assert_equal(shelf.take(slip)["own"], value)


def test_another_file_at_the_same_path_is_not_taken_for_a_shelf():
    one, other = Shelf(), Shelf()
    assert one.address.reachable()
    assert not replace(one.address, path=other.address.path).reachable()
    assert not replace(one.address, path=Path("/absent")).reachable()


def test_without_files_in_memory_values_are_copied(monkeypatch):
    monkeypatch.delattr(os, "memfd_create")
    shelf = Shelf()
    assert shelf.address is None and shelf.take(shelf.put([1, 2])) == [1, 2]
