"""The sets of nnpdf-data."""

from contextlib import suppress

import boson_grids
import numpy as np
import pytest
import yaml

import pdfmpi
from pdfmpi.assembly.data import experiments_of
from pdfmpi.cards.reader import read_card
from pdfmpi.data import catalogue
from pdfmpi.data.formats import nnpdf
from pdfmpi.parallel.node import Node

CATALOGUE = catalogue.entries()
BCDMS = "BCDMS_NC_NOTFIXED_{}_EM-F2"
F2 = {0.1: 0.42, 0.3: 0.28, 0.5: 0.12}  # about, at Q² = 20 GeV²
# χ²/N with NNPDF4.0, from that collaboration's own predictions; for DIS, from its refit of 2024.
HEAVY = {
    "HERA_NC_318GEV_EAVG_CHARM-SIGMARED": ({"cuts": {"q2_min": 8}}, 2.02),
    "HERA_NC_318GEV_EAVG_BOTTOM-SIGMARED": ({}, 1.44),
    "NUTEV_CC_NOTFIXED_FE_NU-SIGMARED": ({"variant": "legacy_dw"}, 0.33),
    "NUTEV_CC_NOTFIXED_FE_NB-SIGMARED": ({"variant": "legacy_dw"}, 0.57),
    **{
        f"{name}TEV_TOT_X-SEC": ({"variant": "legacy"}, chi2)
        for name, chi2 in {
            "ATLAS_TTBAR_7": 4.44,
            "ATLAS_TTBAR_8": 0.01,
            "ATLAS_TTBAR_13": 0.47,
            "CMS_TTBAR_5": 0.53,
            "CMS_TTBAR_7": 0.97,
            "CMS_TTBAR_8": 0.22,
            "CMS_TTBAR_13": 0.07,
        }.items()
    },
}


def predict(*data, **card):
    return pdfmpi.predict({"data": list(data), **card}, pdf="S0", quiet=True)


# test_boson_sets.py and test_nnlo_data.py do more for their own sets.
Z_PT = {"ATLAS_Z0J_8TEV_PT-M", "ATLAS_Z0J_8TEV_PT-Y"}


@pytest.mark.parametrize("name", sorted({*CATALOGUE} - {*boson_grids.SETS} - {*HEAVY} - Z_PT))
def test_each_sets_theory_is_in_its_units(name):
    mended = {"variant": "rqcd", "normalisation": 0.03} if CATALOGUE[name].needs else {}
    own = predict({"name": name, **mended})["data"][name]
    assert np.median(np.divide(own["values"], own["theory"])) == pytest.approx(1, abs=0.12)


@pytest.mark.slow
def test_heavy_quarks_fit_as_they_do_for_nnpdf(outside_data):
    theory = {"order": "NNLO", "scheme": "fonll", "target_mass": True, "mc": 1.51, "mb": 4.92}
    data = [{"name": name, **keys} for name, (keys, _) in HEAVY.items()]
    card = {"theory": theory, "cuts": {"q2_min": 3.49, "w2_min": 12.5}, "data": data}
    pdf = outside_data / "lhapdf/NNPDF40_nnlo_as_01180"
    for name, own in pdfmpi.predict(card, pdf=pdf, quiet=True)["data"].items():
        # Their totals are at μ = HT/4 and 1% higher, which is up to 0.3 of an error.
        allowed, pull = (
            0.35 if own["n"] == 1 else 0.05,
            np.sqrt(own["experimental_chi2"] / own["n"]),
        )
        assert pull == pytest.approx(np.sqrt(HEAVY[name][1]), abs=allowed), name


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"name": BCDMS.format("P") + "-HEPDATA"}, "has no errors"),
        ({"name": BCDMS.format("P") + "-HEPDATA", "variant": "rqcd"}, "is 300%"),
        ({"name": BCDMS.format("D") + "-HEPDATA", "variant": "rzero"}, "cannot be used"),
        ({"name": "ATLAS_PH_13TEV_XSEC"}, "process or units"),
        ({"name": BCDMS.format("P"), "cuts": {"mass_min": 1}}, "has no mass"),
        ({"name": "NMC_NC_NOTFIXED_EM-F2", "cuts": {"q2_min": 0}}, "q2_min to at least"),
    ],
)
def test_refusals(entry, words):
    with pytest.raises(pdfmpi.InputError, match=f"{entry['name']}.*{words}"):
        predict(entry)


def test_sets_that_share_errors_are_one_experiment_with_one_weight():
    proton, deuteron = ({"name": BCDMS.format(target)} for target in "PD")
    once, twice = (
        predict(proton, deuteron),
        predict(proton | {"weight": 2}, deuteron | {"weight": 2}),
    )
    assert list(once["experiments"]) == ["BCDMS"]
    assert twice["chi2"] == pytest.approx(2 * once["chi2"])
    with pytest.raises(pdfmpi.InputError, match="same weight"):
        predict(proton | {"weight": 2}, deuteron)
    apart = predict(proton | {"chi2": "uncorrelated"}, deuteron | {"chi2": "uncorrelated"})
    assert list(apart["experiments"]) == [proton["name"], deuteron["name"]]


def errors_of(*data, **card):
    (experiment,) = experiments_of(Node(None), read_card({"data": data, **card}), quiet=True)
    return experiment.values, experiment.errors


@pytest.mark.parametrize(
    ("names", "published"),
    [
        (["CHORUS_CC_NOTFIXED_PB_NU-SIGMARED"], 0.021),  # additive
        (["NMC_NC_NOTFIXED_P_EM-SIGMARED"], 0.02),  # one for each beam energy
        ([BCDMS.format("P"), BCDMS.format("D")], np.hypot(0.03, 0.01)),  # shared
    ],
)
def test_normalisation_takes_the_place_of_the_published_one(names, published):
    def errors(**keys):
        return errors_of(*({"name": name, **keys} for name in names))

    values, plain = errors()
    same, none, wide = (errors(normalisation=own)[1] for own in (published, 0, 0.1))
    assert same.sources == plain.sources
    assert same.shifts == pytest.approx(plain.shifts, rel=0.01, abs=5e-5)  # as they are rounded
    added = wide.total() ** 2 - none.total() ** 2
    assert added == pytest.approx((0.1 * values) ** 2)


def test_theory_errors_are_shown_and_can_be_dropped():
    name = "DYE866_Z0_800GEV_DW_RATIO_PDXSECRATIO"
    assert pdfmpi.data_sets()[name]["theory_errors"]["base"] == ["deuteron"]
    assert predict({"name": name})["data"][name]["theory_errors"] == ["deuteron"]
    kept = errors_of({"name": name})[1]
    for dropped in (
        errors_of({"name": name, "theory_errors": False})[1],
        errors_of({"name": name}, fit={"theory_errors": False})[1],
    ):
        assert len(dropped.sources) == len(kept.sources) - 100 == 1
        assert not dropped.theory_parts


def test_a_prediction_of_lower_order_gets_its_scale_variation_as_an_error():
    jets = {"name": "CMS_1JET_8TEV_PTY", "variant": "legacy", "cuts": {"pt_min": 1500}}
    errors = errors_of(jets, theory={"order": "NNLO"})[1]
    central, varied = (
        np.array(predict(jets | keys)["data"][jets["name"]]["theory"]) for keys in ({}, {"xi_f": 2})
    )
    assert errors.theory_parts == ["scale"]
    assert np.sqrt(2) * errors.shifts[:, -1] == pytest.approx(varied - central, rel=0.01)
    assert not errors_of(jets)[1].theory_parts


@pytest.mark.parametrize(("factor", "hint"), [(1000, "near 1000"), (0.1, "near 0.1"), (2, "unit")])
def test_a_set_that_does_not_fit_is_named_first(factor, hint, caplog):
    points = [{"x": x, "q2": 20, "value": factor * f2, "error": "2%"} for x, f2 in F2.items()]
    own = {"name": "slip", "process": "F2", "target": "proton", "points": points}
    first = predict({"name": "NMC_NC_NOTFIXED_EM-F2"}, own)["notes"][0]
    assert first.startswith("slip does not fit: χ²/N = ") and hint in first
    assert first in caplog.text


def test_pairs_off_the_peak_get_an_error_for_the_electroweak_terms():
    pairs, gmu = {"name": "ATLAS_Z0_7TEV_46FB_CC-Y"}, {"electroweak": "gmu"}
    values, errors = errors_of(pairs, theory=gmu)
    below, above = errors.shifts[:, -2:].T / values
    assert errors.theory_parts == ["electroweak"]
    assert below == pytest.approx([0.1] * 6 + [0] * 18)
    assert above == pytest.approx([0] * 18 + [0.05] * 6)
    assert not errors_of(pairs | {"theory_errors": False}, theory=gmu)[1].theory_parts
    assert not errors_of({"name": "CDF_Z0_1P96TEV_ZRAP"}, theory=gmu)[1].theory_parts


def test_dimuons_take_their_mass_factors_only_at_nnlo_with_masses():
    name = "NUTEV_CC_NOTFIXED_FE_NU-SIGMARED"

    def read(**theory):
        card = {"data": [{"name": name, "variant": "hepdata"}], "theory": theory}
        card["cuts"] = {"q2_min": 2, "w2_min": 0}
        return experiments_of(Node(None), read_card(card), quiet=True)[0].sets[0]

    massive, lower = read(order="NNLO", scheme="fonll"), read(scheme="fonll")
    assert massive.rows.size == 39 < lower.rows.size
    factors = massive.theory.operands[1]
    assert 0.8 < factors.min() < factors.max() < 1 and "fixed factors" in massive.notes[0]
    assert not lower.theory.operands and "stop at order αs" in lower.notes[0]


def test_own_top_pair_totals_may_have_several_energies():
    points = [{"sqrt_s": own, "value": 500, "error": 300} for own in (13000, 7000)]
    own = {"name": "mine", "process": "top_pairs", "beams": "pp", "points": points}
    totals = [{"name": f"t{k}", "pair": "ttbar", "beams": "pp", **p} for k, p in enumerate(points)]
    totals = [{key: t[key] for key in t if key not in ("value", "error")} for t in totals]
    found = predict(own, observable=totals)
    assert found["data"]["mine"]["theory"] == pytest.approx(list(found["observables"].values()))


@pytest.mark.parametrize("folder", ["HERA_CC_318GEV", "LHCB_Z0_13TEV", "CMS_TTBAR_7TEV_TOT"])
def test_the_quick_reader_of_yaml_agrees_with_pyyaml(folder):
    def numeric(value):  # PyYAML takes 1e-05 for text, as YAML 1.1 has it
        if isinstance(value, dict):
            return {str(key): numeric(own) for key, own in value.items()}
        if isinstance(value, list):
            return list(map(numeric, value))
        with suppress(TypeError, ValueError):
            return float(value)
        return value

    paths = sorted((nnpdf._root() / folder).glob("*.yaml"))
    assert len(paths) >= 4
    for path in paths:
        assert numeric(nnpdf._load(path)) == numeric(yaml.load(path.read_text(), yaml.CSafeLoader))


def test_yaml_with_anchors_and_numbers_that_json_lacks(tmp_path):
    (tmp_path / "a.yaml").write_text("first: &x {mid: 0100.0, min: null}\nsecond: *x\n")
    row = {"mid": 100.0, "min": None}
    assert nnpdf._load(tmp_path / "a.yaml") == {"first": row, "second": row}
