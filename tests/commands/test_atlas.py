"""Bands, and runs of very many scans."""

import shutil
from types import SimpleNamespace

import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import ROOT, SMALL, run_small, science, summary_of

import pdfmpi
from pdfmpi.analysis import rows
from pdfmpi.analysis.plots.bands import _looks
from pdfmpi.cards.reader import read_card
from pdfmpi.cli import text
from pdfmpi.scan.tally import Tally
from pdfmpi.store import folder

SHORT = {"reach": 4, "cap": 9}
SCANS = [
    {"name": "ratio", "expression": "d / u", "x": [0.1, 0.3], "q": [2, 100], **SHORT},
    {"name": "qq", "luminosity": "qq", "mass": [200, 500], "beams": "pp", "sqrt_s": 2000, **SHORT},
    {"name": "up", "parton": "u", "x": 0.3, "q": 10, "reach": 30, "cap": 60},
    {"name": "both", "observables": ["ratio@100[0.3]", "up"], "rays": 2, **SHORT},
]


def scans_of(**keys):
    return read_card({"scan": [{"name": "g", "parton": "g", "q": 10} | keys]}).card.scans


def test_the_atlas_is_admitted():
    card = read_card(ROOT / "examples/atlas.toml").card
    assert len(card.scans) >= 1000 and card.followed == set()
    assert {"g@2[0.0001]", "b[0.5]", "L_gg[4000]"} < {scan.name for scan in card.scans}


@given(st.integers(1, 7), st.integers(2, 9), st.integers(2, 1000))
def test_a_range_has_its_ends_and_distinct_points(decades, tenths, points):
    low, high = float(f"1e-{decades}"), tenths / 10
    x = [scan.x for scan in scans_of(x={"from": low, "to": high, "points": points})]
    assert (x[0], x[-1], len(set(x))) == (low, high, points)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"x": {"from": 0.5, "to": 0.1, "points": 3}}, "write a range as"),
        ({"x": {"from": 0.1, "to": 0.5}}, "write a range as"),
        ({"x": {"from": 0.1, "to": 0.5, "points": 10**9}}, "from 2 to 1000"),
        ({"x": {"from": 0.1, "to": 0.1000001, "points": 9}}, "too close"),
        ({"x": [0.1, 0.2], "mass": [10, 20]}, "over x or over mass"),
        ({"x": 0.1, "q": [2, 10]}, "goes with a list of x"),
        ({"x": [0.1, 0.2], "q": [2, 2]}, "are named"),
    ],
)
def test_bad_bands(keys, said):
    with pytest.raises(pdfmpi.InputError, match=said):
        scans_of(**keys)


@pytest.mark.parametrize("length", [3, 55])
def test_the_fits_to_come_are_learnt_from_the_finished_lines(length):
    def points(line, count):
        return [SimpleNamespace(line=line, serial=serial) for serial in range(count)]

    tally = Tally(1000)
    for line in range(500):
        tally.add(points(line, length), [line])
    assert tally.expected() == pytest.approx(1000 * length, rel=0.01)
    tally.add(points(999, 200)[::-1] + points(0, 1), range(500, 999))
    assert (tally.expected(), tally.unfinished) == (500 * length + 201, {999})
    assert list(tally.points()[500 * length :]) == points(999, 200)


def test_55_experiments_look_different():
    groups = {f"set {k}": f"group {k % 20 if k > 8 else 0}" for k in range(55)}
    looks = _looks(groups)
    assert len(set(looks.values())) == 55
    assert len({(groups[name], colour) for name, (colour, _) in looks.items()}) == 20


@pytest.mark.slow
def test_many_scans_hold_less_and_say_the_same(tmp_path, monkeypatch):
    def run(out, scans, brief=False):
        changes = {"scan": scans, "analysis.brief": brief}
        return pdfmpi.run(SMALL, out, overrides=changes, report=brief, quiet=True)

    few = run(tmp_path / "few", SCANS)
    grown = shutil.copytree(tmp_path / "few", tmp_path / "many")
    first = {"name": "down", "parton": "d", "x": [0.2, 0.3], "q": 10, "reach": 30, "cap": 300}
    many = run(grown, [first, *SCANS], brief=True)

    assert science(pdfmpi.analyze(grown)) == science(many) == science(summary_of(grown))
    assert many["regions"] == few["regions"] and many["scans"]["up"] == few["scans"]["up"]
    assert list(few["bands"]) == ["ratio@2", "ratio@100", "qq"]
    assert few["bands"].items() <= many["bands"].items()
    emptied = {"points": [], "experiments": {}, "extreme_sets": {}}
    assert many["scans"]["qq[500]"] == few["scans"]["qq[500]"] | emptied != few["scans"]["qq[500]"]
    assert len(pdfmpi.load(grown).scans["qq[500]"].experiments) == 4
    with netCDF4.Dataset(grown / "scan.nc") as file:
        followed = file["observable_name"][:][file["followed"][:]]
        assert list(followed) == ["ratio@100[0.3]", "up"]
        assert file["point_observables"].shape[1] == file["line_weights"].shape[1] == 2
    result = folder.load(grown)
    points = result.points_of([line.name for line in result.lines].index("up"))
    np.testing.assert_allclose([p.observables[1] for p in points], [p.value for p in points])

    # So short a scan leaves every bound open, which is said once.
    assert "ratio@2, ratio@100, qq: A bound is open." in many["warnings"]
    assert not any("[" in own for own in many["warnings"])
    assert "A bound is open. (at mass = 200, 500)" in many["bands"]["qq"]["notes"]
    setter = many["scans"]["down[0.3]"]["set_by"]
    assert many["bands"]["down"]["set_by"][1] == setter and all(setter)
    assert {"bands_1.pdf", "qq_band.pdf"} < {path.name for path in (grown / "plots").iterdir()}
    monkeypatch.setattr(rows, "MOST_ROWS", 7)
    assert rows.answer_text(many).count("\nratio@2  ") == 1
    state = pdfmpi.status(grown)
    assert state["bands"] == {name: band["scans"] for name, band in many["bands"].items()}
    state["scans"]["qq[500]"]["finished"] = False
    monkeypatch.setattr(text, "MOST_ROWS", 7)
    table = [row.split(maxsplit=3) for row in text.status(state).splitlines()[4:]]
    assert [row[0] for row in table] == ["down", *few["bands"], "up", "both"]
    assert [row[3] for row in table[2:4]] == ["yes", "1 of 2"]
    assert sum(int(row[1]) for row in table) == state["done"]


@pytest.mark.slow
def test_a_summary_that_ranks_share_is_the_serial_one(tmp_path):
    x = "{from = 0.2, to = 0.4, points = 101}"
    band = f'scan=[{{name = "up", parton = "u", q = 10, x = {x}, lambdas = [0]}}]'
    shared = run_small(tmp_path, "--set", band, "--set", "analysis.brief=true", ranks=2)
    assert len(shared["scans"]) == 101 and science(shared) == science(pdfmpi.analyze(tmp_path))
