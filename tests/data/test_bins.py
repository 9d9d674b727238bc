"""The theory of a bin against Simpson's rule on the theory at points."""

from itertools import product

import numpy as np
import pytest
from scipy.integrate import simpson

import pdfmpi

PAIR = {"sqrt_s": 38.8}
MEASURED = {"value": 1, "error": 1}


def edges(bins):
    return {f"{n}_{e}": own[k] for n, own in bins.items() for k, e in enumerate(("min", "max"))}


def mean(predict, bins, fixed, mass_power=0, **keys):
    axes = [np.linspace(*own, 17 if len(bins) == 1 else 9) for own in bins.values()]
    points = [dict(zip(bins, own, strict=True)) | fixed | MEASURED for own in product(*axes)]
    values = np.array(predict(points, **keys)["theory"])
    values *= np.array([point.get("mass", 1.0) for point in points]) ** mass_power
    values = values.reshape([axis.size for axis in axes])
    for axis in axes:
        values = simpson(values, x=axis, axis=0) / np.ptp(axis)
    return values


def test_drell_yan_over_rapidity(predict):
    given = "mass,rapidity_min,rapidity_max,sqrt_s,value,stat\n8,0,1.2,38.8,1.4,0.05\n"
    own = predict(given, process="drell_yan", target="proton")
    assert own["theory"] == pytest.approx([1.3926], abs=1e-4)


@pytest.mark.parametrize(
    ("process", "bins", "fixed"),
    [
        ("F2", {"x": (0.1, 0.7)}, {"q2": 50}),
        ("FL", {"x": (0.001, 0.002), "q2": (30, 60)}, {}),
        ("neutrino", {"y": (0.1, 0.9)}, {"x": 0.2, "q2": 30}),
        ("NC_e-", {"x": (0.1, 0.2), "q2": (3000, 5000)}, {"sqrt_s": 318}),
        ("drell_yan_root_tau", {"mass": (7, 9)}, PAIR | {"rapidity": 0.3}),
    ],
)
def test_the_mean_over_a_bin(predict, process, bins, fixed):
    keys = {"process": process, "target": "proton"}
    (binned,) = predict([edges(bins) | fixed | MEASURED], **keys)["theory"]
    assert binned == pytest.approx(mean(predict, bins, fixed, **keys), rel=1e-4)


def test_a_ratio_is_that_of_two_cross_sections(predict):
    bins, fixed = {"mass": (6, 10)}, PAIR | {"rapidity": 0.5}
    p, d = (
        mean(predict, bins, fixed, -3, process="drell_yan", target=target)
        for target in ("proton", "deuteron")
    )
    row = [edges(bins) | fixed | MEASURED]
    ratio = predict(row, process="drell_yan_ratio", target="deuteron")["theory"]
    assert ratio == pytest.approx([d / p], rel=1e-4)
    asymmetry = predict(row, process="drell_yan_asymmetry")["theory"]
    assert asymmetry == pytest.approx([p / d - 1], abs=1e-4)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (edges({"x": (0, 0.1)}) | {"q2": 50}, "1e-07 ≤ x_min"),
        (edges({"x": (0.2, 0.1)}) | {"q2": 50}, "x_min ≤ x_max"),
        ({"x_min": 0.1, "q2": 50}, "both x_min and x_max"),
        (edges({"q2": (0.1, 50)}) | {"x": 0.1}, "below the input scale"),
    ],
)
def test_bad_edges(predict, row, words):
    with pytest.raises(pdfmpi.InputError, match=words):
        predict([row | MEASURED])
