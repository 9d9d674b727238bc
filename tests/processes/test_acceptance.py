"""The acceptance for each harmonic, against decays that are boosted one by one."""

from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

from pdfmpi.processes.bosons.acceptance import ODD, acceptance, recoil_interpolator, recoils
from pdfmpi.processes.bosons.cuts import PairCuts, WCuts, both_sides

COS, TURN = qmc.Sobol(2, seed=1).random(2**15).T
COS, PHI = 2 * COS - 1, 2 * np.pi * TURN
SIN = np.sqrt(1 - COS**2)
HARMONICS = 0.75 * np.array(
    [
        1 + COS**2,
        (1 - 3 * COS**2) / 2,
        2 * SIN * COS * np.cos(PHI),
        SIN**2 * np.cos(2 * PHI) / 2,
        SIN * np.cos(PHI),
        COS,
    ]
)


def lepton(sign, mass, rapidity, recoil):
    """px + i py, and η."""
    x, y, z = sign * mass / 2 * np.array([SIN * np.cos(PHI), SIN * np.sin(PHI), COS])
    transverse = np.hypot(1, recoil) * x + recoil * mass / 2 + 1j * y
    return transverse, rapidity + np.arcsinh(z / abs(transverse))


def inside(eta, windows):
    return np.any([(low < eta) & (eta < high) for low, high in windows], axis=0)


def passes(cuts, *boson):
    (p, eta), (q, other) = lepton(1, *boson), lepton(-1, *boson)
    if isinstance(cuts, WCuts):
        mt = np.sqrt(2 * abs(p * q) * (1 - np.cos(np.angle(p / q))))
        kept = (abs(p) > cuts.lepton_pt) & (abs(q) > cuts.missing_et)
        return kept & inside(eta, cuts.eta) & inside(mt, [cuts.transverse_mass])
    soft, hard = np.sort(abs(np.array([p, q])), axis=0)
    one, two = cuts.eta, cuts.other_eta or cuts.eta
    placed = inside(eta, one) & inside(other, two) | inside(eta, two) & inside(other, one)
    return (soft > cuts.lepton_pt) & (hard > cuts.leading_pt) & placed


@pytest.mark.parametrize(
    "cuts",
    [
        WCuts(25.0, 30.0, (50.0, inf), both_sides(0, 2.5)),
        WCuts(20.0, 0.0, (40.0, 70.0), ((2.0, 4.5),)),
        WCuts(transverse_mass=(60.0, inf)),
        PairCuts(),
        PairCuts(20.0, eta=((2.0, 4.5),)),
        PairCuts(25.0, 40.0, both_sides(0, 2.4)),
        PairCuts(20.0, 0.0, both_sides(0, 2.5), both_sides(2.5, 4.9)),
        PairCuts(15.0, 25.0, both_sides(0, 1.1), both_sides(0, 3.2)),
    ],
)
@given(st.floats(30, 200), st.floats(-1, 4), st.sampled_from([0, 0.003, 0.05, 0.3, 1, 4]))
def test_against_boosted_decays(cuts, mass, rapidity, recoil):
    ours = acceptance(cuts, np.array([mass]), np.array([rapidity]), np.array([recoil], float))
    counted = np.mean(HARMONICS * passes(cuts, mass, rapidity, recoil), axis=1)
    assert ours[0, :, 0] == pytest.approx(counted, abs=2e-3)
    if isinstance(cuts, PairCuts):
        assert ours[0, ODD, 0] == pytest.approx(0, abs=1e-4)  # the accuracy of the quadrature


def test_interpolation_in_the_recoil():
    def curve(recoil):
        return (1 + 3 * recoil) / (1 + recoil) ** 2 + 0.5

    recoil = np.append(0, np.geomspace(1e-6, 10, 200))
    assert recoil_interpolator(recoil) @ curve(recoils()) == pytest.approx(curve(recoil), abs=1e-4)
    assert recoil_interpolator(np.array([1e4])) @ recoils() == pytest.approx(recoils()[-1])
