"""Published sets on outside grids and K-factors, and what a grid cannot give."""

import nnpdf_recipe
import numpy as np
import pineappl
import pytest

import pdfmpi

NNLO = {"theory": {"order": "NNLO"}}
QUICK = (
    "ATLAS_SINGLETOP_7TEV_T-Y-NORM",
    "ATLAS_WPWM_13TEV_TOT",
    "CMS_SINGLETOP_7TEV_TCHANNEL-XSEC",
)
LHCB = "LHCB_Z0_7TEV_MUON_Y"


@pytest.fixture(scope="module")
def folder(outside_data):
    return outside_data / "nnpdf40"


@pytest.fixture(scope="module")
def predict(outside_data):
    pdf = outside_data / "lhapdf/NNPDF40_nnlo_as_01180"
    return lambda *data, **card: pdfmpi.predict({"data": data, **card}, pdf=pdf, quiet=True)


def test_every_listed_set_is_covered(folder):
    assert nnpdf_recipe.SETS.keys() == nnpdf_recipe.listed(folder).keys()
    assert len(nnpdf_recipe.SETS) == 44


@pytest.mark.parametrize(
    "name",
    [n if n in QUICK else pytest.param(n, marks=pytest.mark.slow) for n in nnpdf_recipe.SETS],
)
def test_a_sets_own_theory_block_gives_nnpdfs_chi2(folder, predict, name):
    own = predict(nnpdf_recipe.entry(name, folder), **NNLO)["data"][name]
    _, n, chi2 = nnpdf_recipe.listed(folder)[name]
    assert own["n"] == n
    assert own["experimental_chi2"] / n == pytest.approx(chi2, abs=0.006, rel=0.01)


def test_k_factors_belong_to_nnlo_and_a_lower_order_is_named(folder, predict):
    entry = nnpdf_recipe.entry(name := "CMS_TTBAR_7TEV_TOT_X-SEC", folder)
    nnlo, nlo, bare = (
        predict(entry, **NNLO),
        predict(entry),
        predict(entry | {"k_factors": None}, **NNLO),
    )
    (ours,), (lower,) = (own["data"][name]["theory"] for own in (nnlo, nlo))
    assert ours / lower == pytest.approx(1.066, abs=5e-4)
    assert bare["data"][name]["theory"] == [lower]
    assert any("only NLO" in note for note in bare["notes"])
    assert not any("only NLO" in note for note in nnlo["notes"] + nlo["notes"])
    grid = str(next((folder / "grids").glob("CMSTTBARTOT7*")))
    column = {"name": "own", "grid": grid, "points": [{"value": 1, "error": 1, "k_factor": 1.25}]}
    assert predict(column, **NNLO)["data"]["own"]["theory"] == pytest.approx([1.25 * lower])
    with pytest.raises(pdfmpi.InputError, match="holds only for xi_r = 1"):
        predict(entry | {"xi_r": 2}, **NNLO)


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("ATLAS_Z0_8TEV_HIMASS_M-Y", {"cuts": {}}, "lacks the grid .*obs_0.* for row 0"),
        (QUICK[2], {"k_factors": "README.md"}, "README.md, line"),
        (QUICK[2], {"k_factors": "cfactors/CF_QCD_D0ZRAP_TOT.dat"}, "as that many lists"),
        (QUICK[1], {"k_factors": "cfactors/CF_QCD_DYE605.dat"}, "119 factors for 2 rows"),
        (QUICK[1], {"cuts": {"abs_y_min": 1}}, "has no abs_y. Cut on m_w2"),
        (QUICK[1], {"grids": "nowhere"}, "no folder"),
    ],
)
def test_mistakes(folder, name, changes, words):
    with pytest.raises(pdfmpi.InputError, match=words):
        card = {"data": [nnpdf_recipe.entry(name, folder) | changes]}
        pdfmpi.predict(card, pdf="S0", data_dir=folder, quiet=True)


def test_errors_by_position_and_cuts_on_a_set_that_is_not_listed(folder, predict):
    """The bins of these errors have other keys than their definitions."""
    name, grid = "ATLAS_Z0_7TEV_46FB_CF-Y", folder / "grids/ATLAS_DY_7TEV_CF.pineappl.lz4"
    entry = {"name": name, "grid": grid, "factor": 1000, "cuts": {"m_ll2_max": 1e4}}
    own = predict(entry | {"drop_rows": [0]})["data"][name]
    assert own["rows"] == list(range(1, 9)) and own["chi2"] < 2 * own["n"]


def test_data_in_the_bin_are_named_and_integrate_mends_them(folder, predict):
    entry = {"name": LHCB, "grid": folder / "grids/LHCB_DY_7TEV.pineappl.lz4", "factor": 1000}
    first = predict(entry)["notes"][0]
    assert first.startswith(f"{LHCB} does not fit") and "integrate = true" in first
    mended = predict(entry | {"integrate": True})
    assert mended["chi2"] < 2 * mended["n"] and "does not fit" not in str(mended["notes"])


def toy_grid(path, channels, optimise):
    """u ubar annihilation that is not symmetric in the beams."""
    boc, interpolation = pineappl.boc, pineappl.interpolation
    proton = pineappl.convolutions.Conv(pineappl.convolutions.ConvType(False, False), 2212)
    unused, scale = boc.ScaleFuncForm.NoScale(0), boc.ScaleFuncForm.Scale(0)
    in_x = interpolation.Interp(min=2e-7, max=1, nodes=50, order=3)
    in_q = interpolation.Interp(
        min=1e2,
        max=1e8,
        nodes=40,
        order=3,
        reweight_meth=interpolation.ReweightingMethod.NoReweight,
        map=interpolation.MappingMethod.ApplGridH0,
    )
    grid = pineappl.grid.Grid(
        pid_basis=pineappl.pids.PidBasis.Pdg,
        channels=[boc.Channel([(list(pair), 1.0) for pair in own]) for own in channels],
        orders=[boc.Order(0, 2, 0, 0, 0)],
        bins=boc.BinsWithFillLimits.from_fill_limits([0.0, 1.0]),
        convolutions=[proton, proton],
        interpolations=[in_q, in_x, in_x],
        kinematics=[boc.Kinematics.Scale(0), boc.Kinematics.X(0), boc.Kinematics.X(1)],
        scale_funcs=boc.Scales(ren=scale, fac=scale, frg=unused),
    )
    for channel in range(len(channels)):
        for x1, x2, weight in ((0.2, 0.01, 1.0), (0.01, 0.2, 0.3)):
            grid.fill(0, 0.5, channel, [8100.0, x1, x2], weight)
    if optimise:
        grid.optimize()
    grid.write_lz4(str(path))
    return {"name": "o", "grid": path, "bin": 0, "beams": "ppbar"}


@pytest.mark.parametrize(
    ("channels", "survives"),
    [
        ([[(2, -2)], [(-2, 2)]], False),
        ([[(2, 2)]], False),
        ([[(2, -2), (-2, 2)]], True),
        ([[(21, 2), (21, -2)], [(2, 21), (-2, 21)]], True),
    ],
)
def test_an_optimised_grid_gives_the_same_for_antiprotons_or_is_refused(
    tmp_path, channels, survives
):
    def value(optimise):
        observable = toy_grid(tmp_path / f"{optimise}.pineappl.lz4", channels, optimise)
        return pdfmpi.predict({"observable": [observable]}, pdf="S0", quiet=True)["observables"][
            "o"
        ]

    right = value(optimise=False)
    if survives:
        assert value(optimise=True) == pytest.approx(right, rel=1e-4)
    else:
        with pytest.raises(pdfmpi.InputError, match="merges mirrored channels"):
            value(optimise=True)


@pytest.mark.parametrize("key", ["xi_f", "xi_r"])
def test_an_fk_table_has_no_scale_to_vary(outside_data, key):
    entry = {"name": "o", "grid": next((outside_data / "pineappl").glob("FK208*")), "bin": 0}
    plain = pdfmpi.predict({"observable": [entry]}, pdf="S0", quiet=True)
    assert np.isfinite(plain["observables"]["o"]) and "FK table" in plain["notes"][0]
    with pytest.raises(pdfmpi.InputError, match=f"FK table.*{key}"):
        pdfmpi.predict({"observable": [entry | {key: 2}]}, pdf="S0")
