import json
import re
import sys
import tomllib

import numpy as np
import pytest
from direct import convolve, read_grid, team_for
from running import SMALL, command, execute, summary_of

import pdfmpi
from pdfmpi.fit.objective import Constraint, Objective
from pdfmpi.qcd.quadrature import gauss


def values(*entries, pdf="S0", **options):
    named = [{"name": f"o{k}"} | entry for k, entry in enumerate(entries)]
    return list(
        pdfmpi.predict({"observable": named}, pdf=pdf, quiet=True, **options)[
            "observables"
        ].values()
    )


def xf(parton, x, q):
    return np.array(pdfmpi.evolve(pdf="S0", x=np.atleast_1d(x), q=[q])["xf"][parton][0])


@pytest.fixture
def grids(outside_data):
    return lambda pattern: sorted((outside_data / "pineappl").glob(pattern))


def through_nlo(grid):
    orders = [order.as_tuple()[:2] for order in grid.orders()]
    return np.array(
        [strong <= orders[0][0] + 1 and weak == orders[0][1] for strong, weak in orders]
    )


@pytest.mark.slow
def test_every_grid_agrees_with_the_library(grids):
    assert len(grids("*.lz4")) >= 10
    for path in grids("*.lz4"):
        grid = read_grid(path)
        theirs = convolve(grid, order_mask=through_nlo(grid))
        data = {"name": "d", "grid": str(path), "points": [{"value": 1, "error": 1}] * theirs.size}
        last = {"name": "o", "grid": str(path), "bin": theirs.size - 1}
        ours = pdfmpi.predict({"data": [data], "observable": [last]}, pdf="S0", quiet=True)
        assert ours["data"]["d"]["theory"] == pytest.approx(theirs, rel=1e-3), path.name
        assert ours["observables"]["o"] == pytest.approx(theirs[-1], rel=1e-3)
        assert any("left out" in note for note in ours["notes"]) == (not through_nlo(grid).all())


def test_sums_orders_scales_and_antiprotons(grids):
    (path,) = grids("ATLAS_WP*")
    grid, own = read_grid(path), {"grid": str(path), "bin": [0, 3]}
    mask, widths = through_nlo(grid), np.array(grid.bin_normalizations())[[0, 3]]
    ours = values(
        own, own | {"integrate": True}, own | {"orders": [[0, 2]]}, own | {"xi_r": 2, "xi_f": 0.5}
    )
    central, born = (
        convolve(grid, order_mask=m)[[0, 3]] for m in (mask, np.arange(mask.size) == 0)
    )
    varied = convolve(grid, order_mask=mask, xi=[(2.0, 0.5, 1.0)])[[0, 3]]
    assert ours == pytest.approx(
        [central.sum(), central @ widths, born.sum(), varied.sum()], rel=1e-3
    )
    z = {"grid": str(grids("CDFZRAP*")[0]), "bin": 0}
    with pytest.raises(pdfmpi.InputError, match="merges mirrored channels"):
        values(z | {"beams": "ppbar"})
    with pytest.raises(pdfmpi.InputError, match="no logarithms for xi_f"):
        values(z | {"xi_f": 2})
    with pytest.raises(pdfmpi.InputError, match="no bin 28"):
        values(z | {"bin": 28})


@pytest.mark.slow
def test_a_published_set_paired_with_a_grid(grids):
    entry = {"name": "CMS_2JET_7TEV_M12-Y", "grid": str(grids("CMS_2JET*")[0])}
    own = pdfmpi.predict({"data": [entry]}, pdf="S0", quiet=True)["data"][entry["name"]]
    assert np.median(np.divide(own["values"], own["theory"])) == pytest.approx(1, abs=0.15)
    with pytest.raises(pdfmpi.InputError, match="54 rows for 2 bins"):
        pdfmpi.predict({"data": [entry | {"bins": [0, 1]}]}, pdf="S0")
    table = {"name": "t", "grid": str(grids("CDFZRAP*")[0]), "bins": [0, 1]}
    table["points"] = [
        {"bin_min": low, "bin_max": low + 0.1, "value": 1, "error": 1} for low in (0, 0.2)
    ]
    with pytest.raises(pdfmpi.InputError, match="row 2 has the bin"):
        pdfmpi.predict({"data": [table]}, pdf="S0")


def test_built_in_observables():
    pp = {"beams": "pp", "sqrt_s": 14000}
    plus, minus, both, alpha_s, luminosity, *momenta = values(
        {"boson": "W+"} | pp,
        {"boson": "W-"} | pp,
        {"name": "W_LHC"},
        {"name": "alpha_s"},
        {"luminosity": "gg", "mass": 125} | pp,
        *(
            {"moment": 2, "parton": p, "q": 1.0}
            for p in ("g", "u", "ubar", "d", "dbar", "s", "sbar")
        ),
    )
    assert plus > minus and plus + minus == pytest.approx(both)
    assert (alpha_s, sum(momenta)) == pytest.approx((0.118, 1.0003), abs=1e-4)
    (t, dt), tau = gauss(60), (125 / 14000) ** 2
    direct = -np.log(tau) * dt @ (xf("g", tau**t, 125) * xf("g", tau ** (1 - t), 125)) / 125**2
    assert luminosity == pytest.approx(direct, rel=1e-4)


def mean_log_x(pdf):
    x = np.linspace(0.1, 0.6, 6)
    weights = pdf.xf("u", x, 10.0)
    return (np.log(x) @ weights / np.sum(weights)) * np.sqrt(pdf.alpha_s(91.187)) + 2 ** weights[0]


def test_expressions_and_functions():
    (u,), (d,), x = xf("u", 0.5, 10), xf("d", 0.5, 10), np.linspace(0.1, 0.6, 6)
    w, z, *ours = values(
        {"name": "W_LHC"},
        {"name": "Z_LHC"},
        {"expression": "(W_LHC - 2*z_lhc) / (W_LHC + Z_LHC)^2"},
        {"expression": "d / u", "x": 0.5, "q": 10},
        {"expression": "1 - log(o3) * sqrt(u(0.5, 10))"},
        {"function": mean_log_x},
    )
    weights = xf("u", x, 10)
    by_hand = np.log(x) @ weights / weights.sum() * 0.118**0.5 + 2 ** weights[0]
    assert ours == pytest.approx(
        [(w - 2 * z) / (w + z) ** 2, d / u, 1 - np.log(d / u) * u**0.5, by_hand]
    )


def test_their_derivatives_are_exact():
    card = tomllib.loads(SMALL.read_text()) | {"fit": {"free_alpha_s": True}}
    card["scan"] = [
        {"name": "f", "function": mean_log_x},
        {"name": "e", "expression": "log(Z_TeV) / f^2"},
    ]
    team = team_for(card)
    theta = team.evaluator.problem.column("start")
    free, step = np.ones(theta.size, dtype=bool), 1e-6 * team.evaluator.problem.column("scale")
    objective = Objective(team, theta, free, Constraint(np.ones(2), multiplier=1e6))
    here, up, down = (objective(theta + k * step) for k in (0, 1, -1))
    assert (up.x - down.x) / 2 == pytest.approx(here.x_gradient @ step, rel=1e-6)
    assert (up.gradient - down.gradient) / 2 == pytest.approx(here.hessian @ step, rel=1e-4)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"expression": "__import__('os').getcwd()"}, "is not allowed"),
        ({"expression": "W_LHC.real"}, "is not allowed"),
        ({"expression": "W_LHC /"}, "cannot read"),
        ({"expression": "9^9^9^9 * W_LHC"}, "cannot read"),
        ({"expression": "W_LCH"}, "Did you mean 'W_LHC'"),
        ({"expression": "2 * o0"}, "through itself"),
        ({"expression": "d / u"}, "needs the keys x and q"),
        ({"expression": "u(0.1, 0.5)"}, "below the input scale"),
        ({"boson": "Z", "sqrt_s": 13000}, "needs beams"),
        ({"parton": "g", "x": 0.1, "q": 10, "bin": 1}, "bin does not go with parton"),
        ({"grid": __file__}, "not a PineAPPL grid"),
        (
            {"function": lambda pdf: max(pdf.xf("g", 0.1, 10), 0)},
            r"observables.py, line \d+: .*compared",
        ),
        ({"function": lambda pdf: 1.0}, "must return one value"),
    ],
)
def test_mistakes(entry, words):
    with pytest.raises(pdfmpi.InputError, match=words):
        values(entry)


@pytest.mark.slow
def test_functions_under_mpi(small_run, tmp_path):
    (tmp_path / "mine.py").write_text("def up(pdf):\n    return pdf.xf('u', 0.3, 10.0)\n")
    text = re.sub(r'parton = "u"\nx = 0.3\nq = 10.0', 'function = "mine.py:up"', SMALL.read_text())
    (tmp_path / "card.toml").write_text(text)
    execute(command("run", tmp_path / "card.toml", "-o", tmp_path / "a", "--no-report", ranks=2))
    script = (
        f"import pdfmpi; pdfmpi.run({str(tmp_path / 'card.toml')!r}, {str(tmp_path / 'b')!r},"
        "report=False, overrides={'scan.up.function': lambda pdf: pdf.xf('u', 0.3, 10.0)})"
    )
    execute(command("-c", script, ranks=2, program=[sys.executable]))
    for out in "ab":
        assert (
            summary_of(tmp_path / out)["scans"]["up"]["strict"]
            == summary_of(small_run)["scans"]["up"]["strict"]
        )
    (tmp_path / "mine.py").write_text("def up(pdf):\n    return pdf.xf('d', 0.3, 10.0)\n")
    with pytest.raises(pdfmpi.InputError, match="have changed"):
        pdfmpi.run(tmp_path / "card.toml", tmp_path / "a")


@pytest.mark.slow
def test_a_band(small_run, tmp_path):
    summary = pdfmpi.run(SMALL, tmp_path, overrides={"scan.up.x": [0.5, 0.3, 0.1]})
    band, single = summary["bands"]["up"], summary_of(small_run)["scans"]["up"]
    assert band["x"] == [0.1, 0.3, 0.5] and band["strict"][1] == pytest.approx(single["strict"])
    assert [path.name for path in (tmp_path / "plots").glob("up*.pdf")] == ["up_band.pdf"]
    assert json.loads((tmp_path / "summary.json").read_text()) == summary


def test_observables_that_reuse_each_other():
    chain = [{"expression": f"(o{k} + o{k}) / 2"} for k in range(60)]
    first, *_, last = values({"parton": "u", "x": 0.1, "q": 10}, *chain)
    assert last == first

    def doubled(pdf):
        value = pdf.xf("u", 0.1, 10)
        for _ in range(60):
            value = value + value
        return value

    with pytest.raises(pdfmpi.InputError, match="too many steps"):
        values({"function": doubled})
