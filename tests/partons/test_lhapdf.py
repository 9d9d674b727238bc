"""LHAPDF sets as input. Figures marked LHAPDF are those of that library, 6.4.0, for these files."""

import shutil
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import refusal

from pdfmpi import api
from pdfmpi.errors import InputError
from pdfmpi.partons import lhapdf
from pdfmpi.partons.lhapdf import interpolation
from pdfmpi.qcd import flavours

CODES = (-5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 21)
X = (1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.3, 0.6, 1.0)
Q = ((1.3, 2.0, 3.0, 4.75), (4.75, 10.0, 30.0, 100.0, 1000.0))
KEYS = {
    "SetDesc": '"a toy: set #1"',
    "Format": "lhagrid1",
    "DataVersion": 1,
    "NumMembers": 2,
    "Particle": 2212,
    "Flavors": list(CODES),
    "OrderQCD": 1,
    "NumFlavors": 5,
    **{"MZ": 91.1876, "MUp": 0, "MDown": 0, "MStrange": 0},
    **{"MCharm": 1.4, "MBottom": 4.8, "MTop": 172.5},
    "AlphaS_MZ": 0.118,
    "AlphaS_OrderQCD": 2,
    "AlphaS_Type": "ipol",
    "AlphaS_Qs": [*Q[0], *Q[1]],
    "AlphaS_Vals": [0.37, 0.3, 0.25, 0.215, 0.22, 0.178, 0.142, 0.116, 0.088],
}
ODE = {"AlphaS_Type": "ode", "AlphaS_Qs": None, "AlphaS_Vals": None}
ODE |= {"AlphaS_Reference": 0.118, "AlphaS_MassReference": 91.1876}
ANALYTIC = {"AlphaS_Type": "analytic", "AlphaS_Lambda4": 0.326, "AlphaS_Lambda5": 0.226}
MOVED = {f"Threshold{quark}": 0 for quark in ("Down", "Up", "Strange")}
MOVED |= {"ThresholdCharm": 2.1, "ThresholdBottom": 7.1, "ThresholdTop": 200}


def toy(code, x, q, upper=False):
    """The gluon jumps by 5% between subgrids, and the bottom quark starts with a kink."""
    shape = x ** (-0.1 * np.log(q) - 0.1) * (1 - x) ** 4
    if code in (0, 21):
        return 2 * shape * (1.05 if upper else 1)
    return shape * (0.1 * max(np.log(q / 4.75), 0) if abs(code) == 5 else 0.2 + 0.01 * code)


def write(folder, keys=None, q=Q, x=X, codes=CODES, edit=lambda text: text):
    """Member 1 is 1.1 times member 0. `edit` changes the text of every file."""
    folder.mkdir(parents=True)
    entries = (KEYS | (keys or {})).items()
    info = "".join(f"{key}: {value}\n" for key, value in entries if value is not None)
    (folder / f"{folder.name}.info").write_text(edit(info))
    for member in (0, 1):
        lines = ["PdfType: central", "Format: lhagrid1", "---"]
        for k, scales in enumerate(q):
            rows = [[(1 + member / 10) * toy(c, a, b, k) for c in codes] for a in x for b in scales]
            numbers = [" ".join(f"{v:.8e}" for v in row) for row in (x, scales, *rows)]
            lines += [*numbers[:2], " ".join(map(str, codes)), *numbers[2:], "---"]
        (folder / f"{folder.name}_{member:04d}.dat").write_text(edit("\n".join(lines) + "\n"))
    return folder


def gluon(pdf, x=0.01, q=10):
    return api.evolve(pdf=pdf, x=[x], q=[q])["xf"]["g"][0][0]


AT_KNOT = pytest.approx(toy(21, 0.01, 10, upper=True))

# Keys, knots in Q, parton, x, Q, and LHAPDF's x f.
VALUES = [
    ({}, Q, "g", 0.03, 17.0, 6.9676247293),
    ({}, Q, "u", 2e-5, 1.5, 1.0298607299),
    ({}, Q, "dbar", 0.8, 500.0, -0.00060060539435),
    ({}, Q, "g", 0.03, 4.7499, 4.2732466141),
    ({}, Q, "g", 0.03, 4.75, 4.4869395886),
    ({}, Q, "g", 1e-7, 17.0, 831.27479093),
    ({}, Q, "b", 1e-7, 4.755, 0.021479669186),
    ({}, Q, "g", 0.03, 5000.0, 24.752965164),
    ({}, Q, "g", 1e-7, 5000.0, 9650501.2636),
    ({}, Q, "g", 0.03, 1.0, 2.0590611863),
    ({}, Q, "g", 1e-7, 1.0, 8.7937061943),
    ({"Extrapolator": "nearest"}, Q, "g", 1e-7, 5000.0, 18883.3726),
    ({"Interpolator": "log"}, Q, "g", 0.03, 17.0, 7.9641295052),
    ({"Interpolator": "linear"}, Q, "g", 0.03, 17.0, 8.9967300603),
    ({"Interpolator": "cubic"}, Q, "g", 0.03, 17.0, -1.5876602451),
    ({}, ((1.3, 4.75), Q[1]), "g", 0.03, 2.5, 3.5207200094),
    ({}, ((1.3, 2.0, 4.75), Q[1]), "g", 0.03, 2.5, 3.4245942745),
    ({}, (Q[0] + Q[1],), "b", 1e-3, 4.2, 0),
    ({}, (Q[0] + Q[1][1:],), "b", 1e-3, 4.2, -0.0321655552),
    ({"ForcePositive": 1}, (Q[0] + Q[1][1:],), "b", 1e-3, 4.2, 0),
    ({"ForcePositive": 2}, (Q[0] + Q[1][1:],), "b", 1e-3, 4.2, 1e-10),
]

# Keys, Q, and LHAPDF's αs.
COUPLINGS = [
    ({}, 1.0, 0.42041037321),
    ({}, 4.7499, 0.21500160346),
    ({}, 4.75, 0.22),
    ({}, 17.0, 0.15819465461),
    ({}, 5000.0, 0.088),
    (ODE | {"AlphaS_OrderQCD": 1}, 10.0, 0.17308349553),
    (ODE, 3.0, 0.25262049814),
    (ODE | {"AlphaS_OrderQCD": 3}, 2.0, 0.3021652376),
    (ODE | {"AlphaS_OrderQCD": 5}, 2.0, 0.30370054938),
    (ODE | {"NumFlavors": 6}, 800.0, 0.090511549522),
    (ODE | {"NumFlavors": 4, "FlavorScheme": "fixed"}, 10.0, 0.18756787298),
    (ODE | MOVED | {"AlphaS_OrderQCD": 4}, 3.0, 0.25540595837),
    (ODE | MOVED | {"NumFlavors": 6, "AlphaS_OrderQCD": 3}, 800.0, 0.090491437522),
    (ANALYTIC, 1.35, 0.38645910035),
    (ANALYTIC | {"AlphaS_OrderQCD": 3}, 3.0, 0.26496939309),
    (ANALYTIC | {"AlphaS_OrderQCD": 4}, 500.0, 0.094872527615),
]


@pytest.mark.parametrize(("keys", "knots", "parton", "x", "q", "expected"), VALUES)
def test_values_are_lhapdfs(tmp_path, keys, knots, parton, x, q, expected):
    ours = lhapdf.read(write(tmp_path / "a", keys, knots)).xf([0.2, x], [q, 50, 2])
    assert ours[0, flavours.PARTONS.index(parton), 1] == pytest.approx(expected, 1e-9, 1e-14)


@pytest.mark.parametrize(("keys", "q", "expected"), COUPLINGS)
def test_each_kind_of_coupling_is_lhapdfs(tmp_path, keys, q, expected):
    # LHAPDF's solver stops within 0.001 GeV² of a scale, and |dlnαs/dlnQ²| is below 0.3.
    tolerance = 1e-5 + 0.3 * 0.001 / q**2 if keys.get("AlphaS_Type") == "ode" else 1e-8
    ours = lhapdf.read(write(tmp_path / "a", keys)).coupling([50, q, 50])
    assert ours[1] == pytest.approx(expected, rel=tolerance)


@given(st.lists(st.floats(0.1, 3), min_size=1, max_size=8), st.floats(0, 1), st.booleans())
def test_interpolation_keeps_knots_and_lines(widths, share, cubic):
    knots = np.cumsum([0, *widths])
    points = np.array([low + share * (high - low) for low, high in pairwise(knots)])
    assert interpolation.weights(knots, knots, cubic) == pytest.approx(np.eye(knots.size))
    assert interpolation.weights(knots, points, cubic) @ (1 + knots) == pytest.approx(1 + points)


def test_sets_are_found_by_name_and_member(tmp_path, monkeypatch):
    first = write(tmp_path / "first/mine")
    write(tmp_path / "second/mine", {"ForcePositive": "never read"})
    write(tmp_path / "second/other")
    folders = [tmp_path / name for name in ("absent", "first", "second")]
    monkeypatch.setenv("LHAPDF_DATA_PATH", ":".join(map(str, folders)) + "::")
    for name in ("mine", "mine/0", "other", first / "mine.info"):
        assert gluon(name) == AT_KNOT
    for name in ("mine/1", "other/0001", first / "1", first / "mine_0001.dat"):
        assert gluon(name) / 1.1 == AT_KNOT
    with pytest.raises(InputError, match="no member 2: it holds 2, from 0 to 1"):
        gluon("mine/2")
    with pytest.raises(InputError, match=r"LHAPDF_DATA_PATH\. Did you mean 'other'"):
        gluon("othr")


def test_a_members_keys_override_the_sets_and_those_the_configuration(tmp_path, monkeypatch):
    monkeypatch.setenv("LHAPDF_DATA_PATH", str(tmp_path))
    (tmp_path / "lhapdf.conf").write_text("ForcePositive: 2\nParticle: 211\n")
    own = write(tmp_path / "a") / "a_0001.dat"
    own.write_text("ForcePositive: 0\n" + own.read_text())
    assert [gluon("a", x=1), gluon("a/1", x=1)] == [1e-10, pytest.approx(0, abs=1e-14)]
    assert lhapdf.read(tmp_path / "a").info.entries["Particle"] == "2212"


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("\n", "  # in GeV: [1, 2]\n"),
        lambda text: "# first\n" + text.replace("\n", "\n  # ---\n"),
        lambda text: " " + text.replace("\n", " \n "),
        lambda text: "\ufeff" + text.replace("\n", "\r\n\r\n"),
        lambda text: text.replace("e-0", "D-0").replace("0.00000000e+00", "0.1-100"),
        lambda text: text.replace("[", "").replace("]", ""),
        lambda text: text.replace(", ", ",\n  "),
        lambda text: text.replace("[", "\n- ").replace(", ", "\n- ").replace("]", ""),
        lambda text: text.replace("ipol", '"IPOL"').replace(" 21\n", " 0\n"),
        lambda text: text.removesuffix("---\n"),
    ],
)
def test_files_as_people_write_them_read_like_clean_ones(tmp_path, edit, caplog):
    clean, odd = (lhapdf.read(f) for f in (write(tmp_path / "a"), write(tmp_path / "b", edit=edit)))
    assert odd.xf(X, [2.5, 17]) == pytest.approx(clean.xf(X, [2.5, 17]), rel=1e-14)
    assert odd.coupling([2.5, 17]).tolist() == clean.coupling([2.5, 17]).tolist()
    assert not caplog.text


def test_stray_files_are_passed_over(tmp_path):
    folder = write(tmp_path / "set")
    for stray in ("._set.info", "._set_0000.dat", "a.info", "set.info~", "old_0000.dat"):
        (folder / stray).write_bytes(b"\0\5\26\7")
    assert gluon(folder) == AT_KNOT
    renamed = folder.rename(tmp_path / "renamed")
    assert gluon(renamed) == AT_KNOT
    (renamed / "old.info").touch()
    with pytest.raises(InputError, match="several sets: old, set"):
        gluon(renamed)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"q": [[10.0]]}, "line 4: .*two or more knots in Q"),
        ({"q": [[10.0, 5.0, 20.0]]}, "knots in Q, positive and rising"),
        ({"q": [[1.3, 3.0], [5.0, 20.0]]}, "ends at Q = 3 GeV, but the next starts at 5"),
        ({"x": X[::-1]}, "knots in x"),
        ({"codes": (0, 1, 21)}, "each once"),
        ({"codes": (908, 909, 910)}, "908, 909, 910, and no gluon"),
        ({"edit": lambda text: text[:3000]}, "cut short"),
        ({"edit": lambda text: text.replace("0.00000000e+00", "nan", 1)}, "not finite"),
        ({"edit": lambda text: text.replace("0.00000000e+00", "", 1)}, "351 values"),
        ({"edit": lambda text: text.replace("---", "")}, "no subgrid"),
        ({"keys": {"ForcePositive": 3}}, "ForcePositive: '3' is none of"),
        ({"keys": {"AlphaS_Type": "spline"}}, "AlphaS_Type: 'spline'"),
        ({"keys": {"AlphaS_Vals": [0.1]}}, "AlphaS_Vals: it needs 9"),
        ({"keys": {"AlphaS_Qs": "[1, two]"}}, "AlphaS_Qs: .* not made of numbers"),
        ({"keys": ODE | {"AlphaS_Reference": None, "AlphaS_MZ": None}}, "AlphaS_MZ: it is missing"),
        ({"keys": ODE | {"AlphaS_Reference": 0.5}}, "diverges at Q = 10"),
        ({"keys": ANALYTIC | {"AlphaS_Lambda5": 226}}, "diverges at Q = 10"),
    ],
)
def test_damaged_sets_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        gluon(write(tmp_path / "a", **options))


def test_a_single_scale_is_refused_on_the_command_line(tmp_path):
    folder = write(tmp_path / "a", q=[[10.0]])
    assert "knots in Q" in refusal("evolve", "--pdf", folder, "--x", 0.01, "--q", 10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keys": {"Particle": 211}}, "its particle is 211, not the proton"),
        ({"codes": (1, 2, 21)}, "lacks the partons [-2, -1]"),
        ({"codes": (*CODES, 6, 22)}, "top quarks, which are left out"),
        ({"keys": ODE | {"AlphaS_OrderQCD": 1}}, "runs with 1 loop"),
    ],
)
def test_doubtful_sets_bring_a_warning(tmp_path, caplog, options, message):
    assert gluon(write(tmp_path / "a", **options)) == AT_KNOT
    assert message in caplog.text


def test_scales_beyond_the_set_bring_one_warning_or_its_refusal(tmp_path, caplog):
    pdf = lhapdf.read(write(tmp_path / "a"))
    pdf.xf(0.1, [1.3, 1000])
    assert not caplog.text
    pdf.xf(0.1, 2000), pdf.xf(0.1, 3000)
    assert caplog.text.count("extrapolated") == 1
    with pytest.raises(InputError, match=r"from Q = 1\.3 to 1000 GeV, but 2000 is needed"):
        lhapdf.read(write(tmp_path / "b", {"Extrapolator": "error"})).xf(0.1, 2000)


def test_a_set_that_ends_below_x_of_one_falls_to_zero(tmp_path):
    values = lhapdf.read(write(tmp_path / "a", x=X[:-1])).xf([0.6, 0.8, 1], 10)[0, flavours.GLUON]
    assert values == pytest.approx(toy(21, 0.6, 10, upper=True) * np.array([1, 0.5, 0]))


def test_a_set_without_a_description_serves_for_x_f(outside_data, caplog):
    folder = outside_data / "lhapdf/PDF4LHC21_mc"
    pdf = lhapdf.read(folder)
    assert pdf.xf(1.01563e-6, 1.65)[0, flavours.GLUON] == pytest.approx([0.537481])
    with pytest.raises(InputError, match=r"no αs, since .*PDF4LHC21_mc\.info is missing"):
        pdf.coupling(10)
    assert not caplog.text
    given = api.evolve(pdf=folder, x=[0.01], q=[91.1876], overrides={"theory.alpha_s": 0.117})
    assert given["alpha_s"] == pytest.approx([0.117])
    assert "The card's is used: αs(MZ) = 0.117" in caplog.text


def test_a_real_nnlo_replica_reads_as_in_neopdf(outside_data, tmp_path, monkeypatch):
    from neopdf.pdf import PDF

    name = "NNPDF40_nnlo_as_01180"
    shutil.copytree(outside_data / "lhapdf" / name, tmp_path / name, copy_function=shutil.copyfile)
    monkeypatch.setenv("NEOPDF_DATA_PATH", str(tmp_path))
    ours, theirs = lhapdf.read(tmp_path / name, 2), PDF.mkPDF(name, 2)
    x, q = np.geomspace(2e-9, 0.9, 15), [1.7, 4.9, 4.95, 80, 9e4]
    codes = [code or 21 for code in range(-5, 6)]
    expected = [[[theirs.xfxQ2(code, a, b**2) for a in x] for code in codes] for b in q]
    assert ours.xf(x, q) == pytest.approx(np.array(expected), rel=1e-9, abs=1e-13)
