"""The sets of nnpdf-data."""

import numpy as np
import pytest

import pdfmpi
from pdfmpi.data import catalogue

CATALOGUE = catalogue.entries()
BCDMS = "BCDMS_NC_NOTFIXED_{}_EM-F2"


def predict(*data, **card):
    return pdfmpi.predict({"data": list(data), **card}, pdf="S0", quiet=True)


@pytest.mark.parametrize("name", list(CATALOGUE))
def test_each_sets_theory_is_in_its_units(name):
    mended = {"variant": "rqcd", "normalisation": 0.03} if CATALOGUE[name].needs else {}
    own = predict({"name": name, **mended})["data"][name]
    assert np.median(np.divide(own["values"], own["theory"])) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"name": BCDMS.format("P") + "-HEPDATA"}, "has no errors"),
        ({"name": BCDMS.format("P") + "-HEPDATA", "variant": "rqcd"}, "is 300%"),
        ({"name": BCDMS.format("D") + "-HEPDATA", "variant": "rzero"}, "cannot be used"),
        ({"name": "HERA_NC_318GEV_EAVG_CHARM-SIGMARED"}, "process or units"),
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
