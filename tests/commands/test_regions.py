"""Several observables at once."""

import tomllib

import numpy as np
import pytest
from running import SMALL

import pdfmpi


def card(*scans):
    tree = tomllib.loads(SMALL.read_text())
    tree["observable"] = [
        {"name": f"u{k}", "parton": "u", "x": x, "q": 10} for k, x in enumerate((0.2, 0.45))
    ]
    return tree | {"scan": [tree["scan"][0], *scans]}


@pytest.mark.slow
def test_a_region_agrees_with_the_scans_of_its_observables(tmp_path):
    short = {"reach": 30, "cap": 60}
    pair = {"name": "pair", "observables": ["up", "u1"], "rays": 8} | short
    summary = pdfmpi.run(
        card(pair, {"name": "also", "parton": "u", "x": 0.45, "q": 10} | short), tmp_path
    )
    assert (tmp_path / "plots/pair_region.pdf").exists()
    fixed = pdfmpi.analyze(tmp_path, tolerance=20)
    (contour,) = fixed["regions"]["pair"]["contours"]
    for name, scan in (("up", "up"), ("u1", "also")):
        own = fixed["scans"][scan]
        width = own["upper"] - own["lower"]
        assert contour["extent"][name] == pytest.approx(
            [own["lower"], own["upper"]], abs=2e-3 * width
        )

    # A small contour is an ellipse, whose shape gives the correlation.
    small = pdfmpi.analyze(tmp_path, tolerance=0.01)["regions"]["pair"]
    x, y = (np.array(small["contours"][0]["vertices"]) - small["central"]).T
    x, y, rho = x / x.max(), y / y.max(), summary["regions"]["pair"]["correlation"][0][1]
    assert (x**2 - 2 * rho * x * y + y**2) / (1 - rho**2) == pytest.approx(np.ones(20), abs=0.05)
    assert np.all(x * np.roll(y, -1) - y * np.roll(x, -1) > 0)  # in order round the centre


def test_three_observables(tmp_path):
    triple = {"name": "all", "observables": ["u0", "up", "u1"], "rays": 4, "reach": 9, "cap": 9}
    pdfmpi.run(card(triple), tmp_path, report=False)
    fixed = pdfmpi.analyze(tmp_path, tolerance=8)
    region, own = fixed["regions"]["all"], fixed["scans"]["up"]
    assert np.shape(region["contours"][0]["vertices"]) == (14, 3)
    assert region["contours"][0]["extent"]["up"] == pytest.approx(
        [own["lower"], own["upper"]], rel=1e-4
    )
