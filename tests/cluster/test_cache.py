"""The cache gives what was stored or nothing, and keeps to its limit."""

import os
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from running import start

from pdfmpi.errors import InputError
from pdfmpi.support import cache
from pdfmpi.support.fingerprint import fingerprint

KEY = f"table-{fingerprint(0)}"
ARRAYS = {"file": np.arange(6.0).reshape(2, 3).T, "names": np.array(["a", "β"]), "n": np.array(3)}


@pytest.fixture(autouse=True)
def entry(tmp_path, monkeypatch):
    monkeypatch.setenv("PDFMPI_CACHE", str(tmp_path))
    return tmp_path / f"{KEY}.npz"


def test_an_entry_with_other_arrays_is_not_used(entry):
    def rewritten(**arrays):
        with zipfile.ZipFile(entry) as file:
            seal = file.comment
        np.savez(entry, **arrays)
        with zipfile.ZipFile(entry, "a") as file:
            file.comment = seal
        return cache.load(KEY)

    a, b = np.ones(3), np.zeros(2)
    for wrong in ({"a": a}, {"a": a, "b": b + 1}, {"a": a, "b": b, "extra": np.array(False)}):
        assert cache.store(KEY, {"a": a, "b": b})
        assert rewritten(**wrong) is None
    assert list(rewritten(a=a, b=b)) == ["a", "b"]
    entry.rename(entry.with_name("other.npz"))
    assert cache.load("other") is None


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.floats(0, 1, exclude_max=True), st.integers(0, 255), st.booleans())
def test_damage_anywhere_gives_nothing_or_the_same(entry, place, byte, cut):
    cache.store(KEY, ARRAYS)
    np.testing.assert_equal(cache.load(KEY), ARRAYS)
    content = entry.read_bytes()
    k = int(place * len(content))
    entry.write_bytes(content[:k] + bytes([byte]) + (b"" if cut else content[k + 1 :]))
    if (found := cache.load(KEY)) is not None:
        np.testing.assert_equal(found, ARRAYS)


def test_the_entries_used_longest_ago_go_and_a_users_files_stay(tmp_path, monkeypatch):
    monkeypatch.setenv("PDFMPI_CACHE_GB", "0.00035")
    keys, arrays = [f"table-{fingerprint(k)}" for k in range(4)], {"a": np.zeros(12_500)}
    own, left_behind = tmp_path / "my-results.npz", tmp_path / f".{'0' * 32}.partial"
    for path in (own, left_behind):
        path.write_bytes(bytes(500_000))
        os.utime(path, (0, 0))
    for age, key in enumerate(keys[:3]):
        cache.store(key, arrays)
        os.utime(tmp_path / f"{key}.npz", (age, age))
    cache.load(keys[0])
    cache.store(keys[3], arrays)
    assert not cache.store(f"table-{fingerprint(9)}", {"a": np.zeros(50_000)})
    assert [cache.load(key) is not None for key in keys] == [True, False, True, True]
    assert own.exists() and not left_behind.exists()


@pytest.mark.parametrize("text", ["5 GB", "-1", "nan"])
def test_a_limit_that_is_no_size_is_refused(monkeypatch, text):
    monkeypatch.setenv("PDFMPI_CACHE_GB", text)
    with pytest.raises(InputError, match="PDFMPI_CACHE_GB"):
        cache.store(KEY, ARRAYS)


def test_jobs_that_share_a_small_cache_read_only_what_is_right(tmp_path):
    script = """
import numpy as np
from pdfmpi.support import cache
for k in np.random.default_rng(SEED).integers(20, size=300):
    if (found := cache.load(key := f"table-{k:032x}")) is None:
        assert cache.store(key, found := {"a": np.full(2000, k)})
    assert found["a"].tolist() == [k] * 2000
"""
    env = {"PDFMPI_CACHE_GB": "1e-4"}
    jobs = [start([sys.executable, "-c", script.replace("SEED", seed)], env) for seed in "123"]
    assert [(job.communicate()[1], job.returncode) for job in jobs] == [("", 0)] * 3
    assert 0 < sum(path.stat().st_size for path in tmp_path.iterdir()) <= 1e5
