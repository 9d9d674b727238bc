"""`pdfmpi tabulate bosons`, and its file."""

import json
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
import xarray
from running import command, kill, pdfmpi, refusal, start, wait_for

import pdfmpi as api
from pdfmpi.processes.bosons.nnlo import integration, sample, table

FILES = Path(__file__).parents[1] / "files"
SAMPLE = FILES / "bosons_format_1.nc"
ROUND = 128 * table.SEQUENCES  # the events of the first one, at one qT


def agrees_with_the_shipped_table(own):
    """Within errors that are neither too small nor too large."""
    ours, shipped = sample.z_spectrum(own), sample.z_spectrum(table.shipped())
    nodes = np.isin(shipped.pt, ours.pt)
    pulls = (ours.nlo - shipped.nlo[nodes]) / (ours.errors * ours.lo)
    return np.abs(pulls).max() < 5 and (pulls.size < 10 or 0.5 < pulls.std() < 2)


def same(first, second):
    first, second = table.read(first), table.read(second)
    return all(
        np.array_equal(getattr(first, k), getattr(second, k)) for k in ("total", "sequences")
    )


def test_format_1_still_opens():
    stored = table.read(SAMPLE)
    assert agrees_with_the_shipped_table(stored)
    with xarray.open_dataset(SAMPLE) as file:
        assert file.attrs["format_version"] == 1 and file.total.dims[0] == "recoil"


def test_the_shipped_table_is_small_and_says_how_to_remake_it():
    shipped = table.shipped()
    assert table.SHIPPED.stat().st_size < 15e6
    assert (
        shipped.command == f"pdfmpi tabulate bosons -o bosons.nc --events {shipped.events} --seed 1"
    )
    assert np.array_equal(shipped.log_recoils, table.LOG_RECOILS)


def test_a_stop_changes_no_digit(tmp_path):
    """The sample has one qT, so it is quick to extend."""
    whole = integration.empty(5, table.read(SAMPLE).log_recoils)
    for points in integration.rounds(whole, 3 * ROUND):
        batch = integration.batch(whole.log_recoils[0], (5, 0), points)
        whole = integration.extended(whole, points, [batch])
        if points.start == 0:
            table.write(whole, tmp_path / "resumed.nc")
    table.write(whole, tmp_path / "whole.nc")
    result = api.tabulate("bosons", tmp_path / "resumed.nc", events=3 * ROUND, seed=5, quiet=True)
    assert (result["reused"], result["events"]) == (ROUND, 4 * ROUND)
    assert same(tmp_path / "resumed.nc", tmp_path / "whole.nc")
    assert (tmp_path / "resumed.nc.png").read_bytes().startswith(b"\x89PNG")


def test_nothing_is_overwritten(tmp_path):
    out = Path(shutil.copy(SAMPLE, tmp_path))
    with pytest.raises(api.InputError, match="--seed 2"):
        api.tabulate("bosons", out)
    with pytest.raises(api.InputError, match="no jet table"):
        api.tabulate(FILES / "jets.toml", out)
    assert out.read_bytes() == SAMPLE.read_bytes()
    with pytest.raises(api.InputError, match="no boson table"):
        api.tabulate("bosons", shutil.copy(FILES / "jets_format_1.nc", tmp_path))


@pytest.mark.slow
def test_ranks_change_nothing_and_the_errors_are_right(tmp_path):
    alone, shared = tmp_path / "alone.nc", tmp_path / "shared.nc"
    result = api.tabulate("bosons", alone, events=1, seed=7, quiet=True)
    done = pdfmpi("tabulate", "bosons", "-o", shared, "--events", 1, "--seed", 7, "--json", ranks=2)
    assert same(alone, shared) and json.loads(done.stdout)["bins"] == result["bins"]
    assert agrees_with_the_shipped_table(table.read(alone))


@pytest.mark.slow
@pytest.mark.parametrize(("card", "seed"), [("bosons", 2), (FILES / "jets.toml", 1)])
def test_a_second_job_on_one_file_is_locked_out(tmp_path, card, seed):
    out = tmp_path / "table.nc"
    if card == "bosons":
        shutil.copy(SAMPLE, out)
    arguments = "tabulate", card, "-o", out, "--seed", seed
    process = start(command(*arguments, "--events", "1e9"))
    try:
        wait_for(lambda: any(own.stat().st_size for own in tmp_path.glob(".*.lock/.lock")))
        assert "in use by another pdfmpi job" in refusal(*arguments, "--force")
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 75
    finally:
        kill(process)
    assert api.tabulate(card, out, events=1, seed=seed, quiet=True)["events"] > 0
