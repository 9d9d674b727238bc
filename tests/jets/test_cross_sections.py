"""NLO jet cross sections, against other programs and against what they must not depend on."""

import shlex
from dataclasses import replace

import numpy as np
import pytest
from direct import NLO, convolve, evolution, predict, read_grid
from running import ROOT

from pdfmpi.assembly.jets import jets_of
from pdfmpi.cards.jets import Integration, JetCard
from pdfmpi.partons import published
from pdfmpi.processes.jets import born, integration
from pdfmpi.processes.jets.born import BornJets
from pdfmpi.processes.jets.definition import JetDefinition, Sampling
from pdfmpi.processes.jets.nlo import Jets
from pdfmpi.processes.jets.spectrum import SHIPPED, Spectrum, read, shipped_names
from pdfmpi.qcd import splitting, xgrid
from pdfmpi.qcd.constants import NANOBARN
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.support import vector
from pdfmpi.tables import folding
from pdfmpi.tables.formula import Term

SLICES = [
    {"rapidity": (0, 0.5), "points": [100, 1500]},
    {"rapidity": (2, 2.5), "points": [100, 500]},
]


def jets(**changes):
    keys = {"beams": "pp", "sqrt_s": 8000, "algorithm": "anti-kt", "radius": 0.7, "slice": SLICES}
    return JetDefinition.from_json(JetCard(**keys | changes).model_dump_json())


LHC = jets()


def integrated(card, size=2**13, **options):
    """Eight batches' spectra, and the mean and error of the NLO cross sections."""
    card = replace(card, integration=Sampling(**Integration(batch=size, **options).model_dump()))
    spectra = np.array([integration.batch(card, 5, k) for k in range(8)])
    reference = integration.Reference(integration.binning_of(card), card.scale_factor)
    values = np.array([reference(spectrum)[1] for spectrum in spectra])
    return spectra, values.mean(axis=0), values.std(axis=0) / np.sqrt(7)


def shipped(name, bins=None):
    whole = read(SHIPPED / f"{name}.nc")
    process = whole.process(np.arange(len(whole.binning.bins)))
    return (
        process if bins is None else replace(process, binning=replace(process.binning, bins=bins))
    )


@pytest.mark.parametrize(("column", "scale"), [("nlo_mu_half", 0.5), ("nlo_mu_one", 1.0)])
def test_cdf_against_nlojet(outside_data, column, scale):
    theirs = np.genfromtxt(outside_data / "reference/cdf_run1_jets.csv", delimiter=",", names=True)
    bins = np.array([(row["et_low"], row["et_high"], 0.1, 0.7) for row in theirs])
    ours = predict(Term(replace(shipped("cdf_run1", bins), xi_r=scale, xi_f=scale)))
    differences = np.abs(ours / theirs[column] - 1)
    assert np.median(differences) < 0.004 and differences.max() < 0.01


@pytest.mark.slow
def test_dijets_against_a_grid_in_every_channel(outside_data):
    grid = read_grid(outside_data / "pineappl/CMS_2JET_7TEV.pineappl.lz4")
    card = jets_of(ROOT / "examples/cms_7tev_dijets.toml")
    limits = np.array(grid.bin_limits()).reshape(-1, 4)[:, [2, 3, 0, 1]]
    bins = np.array([limits.tolist().index(own) for own in card.bins().tolist()], dtype=np.uint64)
    spectrum = integrated(card, 2**15)[0].mean(axis=0)
    process = Jets(integration.binning_of(card), spectrum, 1.0, 1.0)
    assert 1e3 * predict(Term(process)) == pytest.approx(convolve(grid, bin_indices=bins), rel=0.01)

    pairs = [{(a % 21, b % 21) for (a, b), _ in channel} for channel in grid.channels()]
    channels = {(0, 0): [0], (1, 0): [1, 2], (1, 2): [3], (1, 1): [4], (1, 20): [5], (1, 19): [6]}
    for partons, ours in channels.items():
        mask = np.array([partons in own or partons[::-1] in own for own in pairs])
        alone = replace(process, spectrum=spectrum * np.isin(range(7), ours)[:, None, None])
        theirs = convolve(grid, bin_indices=bins, channel_mask=mask)
        assert 1e3 * predict(Term(alone)) == pytest.approx(theirs, rel=0.02)


@pytest.mark.parametrize("name", shipped_names())
def test_leading_order_against_direct_quadrature(name):
    bins = shipped(name).binning.bins[::-12]
    ours = shipped(name, bins)
    direct = BornJets(*bins.T, ours.binning.beams, ours.binning.sqrt_s, ours.xi_f)
    assert predict(Term(ours), order="LO") == pytest.approx(predict(Term(direct)), rel=3e-4)


def test_cuts_on_the_jets_of_a_dijet():
    masses, cut, top = np.array([125.0, 160.0, 400.0]), 60, 1.5
    slices = [{"rapidity": (0, top), "points": masses.tolist()}]
    card = jets(spectrum="dijet_mass", pt_cuts=(cut, 30), slice=slices)
    process = Jets(integration.binning_of(card), integrated(card)[0].mean(axis=0), 1.0, 1.0)
    direct, (r, dr) = [], gauss(24)
    for mass in masses:
        partons = evolution().partons(published.inputs("S0"), mass)[0]
        reach, total = min(np.arccosh(mass / (2 * cut)), top), 0.0
        for half_gap, weight in zip(reach * r, reach * dr, strict=True):
            t, boosts = -1 / (1 + np.exp(2 * half_gap)), (top - half_gap) * (2 * r - 1)
            f1, f2 = (
                xgrid.interpolator(mass / 8000 * np.exp(s * boosts)) @ partons.T for s in (1, -1)
            )
            luminosity = np.einsum("ya,cab,yb,y->c", f1, born._channels(), f2, dr)
            by_angle = born._squared_amplitudes(t, -1 - t) * -2 * t * (1 + t)
            total += weight * 2 * (top - half_gap) * luminosity @ by_angle
        direct.append(total * 2 * np.pi * NLO.coupling(mass) ** 2 * NANOBARN / mass**3 / (2 * top))
    assert predict(Term(process), order="LO") == pytest.approx(direct, rel=0.005)


@pytest.fixture(scope="module")
def usual():
    return integrated(LHC, 2**15)


@pytest.mark.slow
def test_no_dependence_on_the_technical_cut(usual):
    spectra, values, _ = usual
    for cut, tolerance in ((1e-12, 1e-5), (1e-8, 1e-5), (1e-6, 2e-4)):
        other = integrated(LHC, 2**15, technical_cut=cut)
        assert not np.array_equal(other[0], spectra)
        assert other[1] == pytest.approx(values, rel=tolerance)


def test_no_dependence_on_how_far_the_subtraction_reaches(usual):
    _, values, errors = usual
    _, other, other_errors = integrated(LHC, 2**15, soft_cut=0.4, collinear_cut=0.2)
    assert np.all(np.abs(other - values) < 4 * np.hypot(errors, other_errors))
    assert np.all(other_errors < 0.002 * values)


@pytest.mark.slow
def test_jet_definitions(usual):
    def values(**changes):
        return integrated(jets(**changes))[1]

    plain = values()
    assert np.array_equal(values(algorithm="kt"), plain)  # three partons cannot tell them apart
    snowmass = values(recombination="ET")
    assert np.array_equal(values(algorithm="cone", r_sep=1, scale=1), snowmass)
    assert np.all(values(algorithm="cone", r_sep=2, scale=1) > snowmass)
    assert np.all(snowmass > plain)  # a scalar sum of pT exceeds the vector sum
    # A narrow jet loses energy in proportion to ln R.
    narrow, middle, wide = (values(radius=radius) for radius in (0.1, 0.2, 0.4))
    assert np.all(middle > narrow) and wide - middle == pytest.approx(middle - narrow, rel=0.1)


def test_scale_logarithms_follow_from_the_renormalisation_group():
    process = shipped("cms_8tev", LHC.bins())
    mu = LHC.bins()[:, 0]
    partons, alpha_s = evolution().partons(published.inputs("S0"), mu), NLO.coupling(mu)

    def value(partons=partons, alpha_s=alpha_s, order="NLO", **scales):
        weights = replace(process, **scales).weights(replace(NLO, order=order))
        return folding.convolve(weights, partons, alpha_s)

    # What one-loop running does to the Born term, for a unit step in ln μ², the logs must undo.
    p, step = splitting.BY_ORDER[0](5), 1e-4
    qq, qg, gq, gg = (kernel.matrix().T for kernel in (p.qq, p.qg, p.gq, p.gg))
    gluon, singlet = partons[:, 5], partons.sum(axis=1) - partons[:, 5]
    slopes = partons @ qq + (gluon @ qg)[:, None] / 10
    slopes[:, 5] = singlet @ gq + gluon @ gg
    slopes *= (alpha_s / (2 * np.pi))[:, None, None]
    born, root_e = value(order="LO"), np.exp(0.5)
    by_partons = (value(partons + step * slopes, order="LO") - born) / step
    assert value(xi_f=root_e) - value() == pytest.approx(-by_partons, abs=0, rel=0.003)
    running = replace(NLO, order="LO").coupling
    slope = (running(mu * np.exp(step / 2)) / running(mu) - 1) / step / running(mu) * alpha_s
    assert value(xi_r=root_e) - value() == pytest.approx(-2 * slope * born, rel=1e-4)


def test_the_stored_error_is_the_scatter_between_seeds():
    card = jets(integration={"batch": 2**10})
    binning = integration.binning_of(card)
    reference, means, errors = integration.Reference(binning, 1.0), [], []
    for seed in range(24):
        values = np.array([reference(integration.batch(card, seed, k)) for k in range(8)])
        means.append(values[:, 1].mean(axis=0))
        errors.append(Spectrum(card, seed, "", 0, binning, np.zeros(1), values).errors())
    scatter = np.std(means, axis=0, ddof=1) / np.mean(means, axis=0)
    assert np.sqrt(np.mean(np.square(errors), axis=0)) == pytest.approx(scatter, rel=0.4)


def test_every_instruction_set_gives_the_same(monkeypatch):
    card = jets(integration={"batch": 2**12})
    reference, values = integration.Reference(integration.binning_of(card), 1.0), []
    for level in range(len(vector.NAMES)):
        monkeypatch.setattr(vector, "instructions", lambda level=level: level)
        values.append(reference(integration.batch(card, 1, 0)))
    assert np.array(values[1:]) == pytest.approx(np.array([values[0]] * 2), rel=1e-9)


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_table_is_what_its_command_makes(name):
    stored = read(SHIPPED / f"{name}.nc")
    assert stored.jets == jets_of(name)
    words = ["tabulate", name, "-o", f"{name}.nc", "--events", str(stored.events), "--seed", "1"]
    assert shlex.split(stored.command) == ["pdfmpi", *words]
    assert stored.errors().max() < 0.001
    few = replace(stored.binning, bins=stored.binning.bins[::20])
    again = integration.Reference(few, stored.jets.scale_factor)(
        integration.batch(stored.jets, 1, 3)
    )
    assert again == pytest.approx(stored.reference[3][:, ::20], rel=1e-7)
    assert sum(path.stat().st_size for path in SHIPPED.iterdir()) < 20e6
