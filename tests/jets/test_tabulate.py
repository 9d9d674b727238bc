"""`pdfmpi tabulate`, and its tables in cards."""

import json
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
import xarray
from running import command, kill, pdfmpi, refusal, start, wait_for

import pdfmpi as api
from pdfmpi.cards.jets import Integration, JetCard, Slice
from pdfmpi.processes.jets import spectrum

FILES = Path(__file__).parents[1] / "files"
CARD = FILES / "jets.toml"
ROWS = (
    "pt_min,pt_max,rapidity_min,rapidity_max,sqrt_s,value,error\n"
    "250,320.5,0,0.5,13000,0.1,1e-9\n200,250,0,0.5,13000,0.3,1e-9\n"
)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    path = tmp_path_factory.mktemp("jets") / "jets.nc"
    return path, api.tabulate(CARD, path, events=24 * 1024, seed=3, quiet=True)


def same(first, second):
    first, second = spectrum.read(first), spectrum.read(second)
    return (first.checksum, first.command) == (second.checksum, second.command)


def data_card(tmp_path, table_path, rows=ROWS, **keys):
    (tmp_path / "jets.csv").write_text(rows)
    entry = {"name": "own", "file": tmp_path / "jets.csv", "process": "jets", "beams": "pp"}
    return {"data": [entry | {"table": table_path} | keys]}


@pytest.mark.slow
def test_ranks_and_extensions_change_nothing(made, tmp_path):
    out = tmp_path / "jets.nc"
    api.tabulate(CARD, out, events=9000, seed=3, quiet=True)
    done = pdfmpi(
        "tabulate", CARD, "-o", out, "--events", 24 * 1024, "--seed", 3, "--json", ranks=3
    )
    assert json.loads(done.stdout)["reused"] == 9 * 1024
    assert same(out, made[0]) and json.loads(done.stdout)["bins"] == made[1]["bins"]
    assert (tmp_path / "jets.nc.png").read_bytes().startswith(b"\x89PNG")
    before = out.stat().st_mtime_ns
    assert "NLO [nb/GeV]" in pdfmpi("tabulate", CARD, "-o", out, "--events", 1, "--seed", 3).stdout
    assert out.stat().st_mtime_ns == before


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_integration_goes_on(tmp_path, stop):
    out, whole = tmp_path / "jets.nc", tmp_path / "whole" / "jets.nc"
    process = start(command("tabulate", CARD, "-o", out, "--events", "1e9"))
    wait_for(out.exists)
    process.send_signal(stop)
    assert process.wait() == (75 if stop == signal.SIGTERM else -stop)
    kill(process)
    events = spectrum.read(out).events
    assert api.tabulate(CARD, out, events=events + 5000, quiet=True)["reused"] == events
    api.tabulate(CARD, whole, events=events + 5000, quiet=True)
    assert same(out, whole)


@pytest.mark.slow
def test_nothing_is_overwritten(made, tmp_path):
    out = Path(shutil.copy(made[0], tmp_path))
    assert "--seed 3" in refusal("tabulate", CARD, "-o", out)
    with pytest.raises(api.InputError, match="another card"):
        api.tabulate("cdf_run1", out, seed=3)
    assert same(out, made[0])
    out.write_text("my thesis")
    with pytest.raises(api.InputError, match="--force"):
        api.tabulate(CARD, out)
    assert out.read_text() == "my thesis"
    assert api.tabulate(CARD, out, events=1, force=True, quiet=True)["bins"] != made[1]["bins"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("13000.0", "13.0", "line 3: sqrt_s: it cannot reach 250 GeV"),
        ('"anti-kt"', '"antikt"', "line 4: .*Did you mean 'anti-kt'"),
        ('"anti-kt"', '"cone"', "needs r_sep"),
        ("radius = 0.4", "radius = 0.4\nr_sep = 1.3", "line 6: r_sep: r_sep belongs to the cone"),
        ("radius = 0.4", "radius = 4", "line 5: radius: .*1.5"),
        ("radius = 0.4", "", "'radius' is missing"),
        ("250.0", "350.0", "line 9: .*320.5 follows 350"),
        ("[1.5, 2.0]", "[2.0, 1.5]", "line 12: .*lowest, highest"),
        ("radius = 0.4", 'radius = 0.4\nspectrum = "dijet_mass"\npt_cuts = [50, 50]', "equal cuts"),
        ("1024", "1000", "power of two"),
    ],
)
def test_mistakes_in_a_jet_card(tmp_path, old, new, message):
    (tmp_path / "card.toml").write_text(CARD.read_text().replace(old, new))
    with pytest.raises(api.InputError, match=message):
        api.tabulate(tmp_path / "card.toml", tmp_path / "out.nc")


def test_own_data_take_their_bins_and_the_integration_error(made, tmp_path):
    path, summary = made
    own = api.predict(data_card(tmp_path, path), pdf="S0", quiet=True)["data"]["own"]
    assert own["theory"] == pytest.approx([summary["bins"][k]["nlo"] for k in (1, 0)], rel=3e-4)
    # The data's own errors are negligible, so χ² is made of the table's.
    pulls = 1 - np.array(own["theory"]) / [0.1, 0.3]
    covariance = spectrum.read(path).covariance()[1::-1, 1::-1]
    assert own["chi2"] == pytest.approx(pulls @ np.linalg.solve(covariance, pulls), rel=1e-4)

    rows = ROWS.replace("error", "error,correction").replace("1e-9", "1e-9,1.1")
    card = data_card(tmp_path, path, rows, factor=1000)
    scaled = api.predict(card, pdf="S0", quiet=True)["data"]["own"]["theory"]
    assert scaled == pytest.approx(1100 * np.array(own["theory"]))


def test_a_bin_as_an_observable(made):
    path, summary = made
    scans = [
        {"name": "one", "table": path, "bin": 2},
        {"name": "sum", "table": path, "bin": [0, 1], "integrate": True},
        {"name": "higher", "table": path, "bin": 2, "xi_r": 4},
    ]
    values = api.predict({"scan": scans}, pdf="S0", quiet=True)["observables"]
    nlo = [own["nlo"] for own in summary["bins"]]
    assert values["one"] == pytest.approx(nlo[2]) and values["higher"] < 0.95 * nlo[2]
    assert values["sum"] == pytest.approx(50 * nlo[0] + 70.5 * nlo[1], rel=3e-4)


@pytest.mark.parametrize(
    ("old", "new", "keys", "message"),
    [
        ("320.5", "320", {}, "no bin for row 1: pt from 250 to 320 GeV"),
        ("13000,0.3", "8000,0.3", {}, "no bin for row 2"),
        ("", "", {"beams": "ppbar"}, "spectrum for pp, unlike the data"),
        ("pt_", "mass_", {"process": "dijets"}, "inclusive spectrum"),
        ("", "", {"table": "cms8tev"}, "Did you mean 'cms_8tev'"),
        ("", "", {"table": FILES / "format_1.nc"}, "not a pdfmpi jet table"),
        ("", "", {"table": False}, "needs a column k_factor, or the key table"),
    ],
)
def test_a_table_that_does_not_fit_the_data(made, tmp_path, old, new, keys, message):
    with pytest.raises(api.InputError, match=message):
        api.predict(data_card(tmp_path, made[0], ROWS.replace(old, new), **keys), pdf="S0")


def test_cms_jets_and_their_singular_variant():
    def chi2_and_notes(variant):
        card = {"data": [{"name": "CMS_1JET_8TEV_PTY", "variant": variant}]}
        result = api.predict(card, pdf="S0", quiet=True)
        assert result["n"] == 185
        return result["chi2"], result["notes"]

    chi2, notes = chi2_and_notes("legacy")
    assert chi2 < 2 * 185 and not notes
    chi2, notes = chi2_and_notes("base")
    assert chi2 > 1000 and "does not fit" in notes[0] and "legacy" in notes[1]


def test_format_1_still_opens():
    path = FILES / "jets_format_1.nc"
    scan = {"name": "jet", "table": path, "bin": 2}
    value = api.predict({"scan": [scan]}, pdf="S0", quiet=True)["observables"]["jet"]
    with xarray.open_dataset(path) as stored:
        assert stored.attrs["format_version"] == 1
        assert value == pytest.approx(float(stored.reference[:, 1, 2].mean()), rel=1e-5)
        assert spectrum.read(path).errors() == pytest.approx(stored.errors.values)


def test_the_keys_are_pinned(made):
    """Programs depend on these. Add to them, but change nothing."""
    promised = {
        JetCard: "beams sqrt_s spectrum algorithm radius r_sep recombination scale pt_cuts slice "
        "integration",
        Slice: "rapidity edges points",
        Integration: "batch soft_cut collinear_cut technical_cut",
    }
    for section, keys in promised.items():
        assert section.model_fields.keys() >= set(keys.split())
    summary = made[1]
    assert summary.keys() >= {"description", "command", "events", "reused", "core_hours", "pdf"}
    ends = {"low", "high", "rapidity_low", "rapidity_high"}
    assert summary["bins"][0].keys() >= ends | {"lo", "nlo", "error"}
