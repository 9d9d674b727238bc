"""HEPData's and xFitter's files: real ones against nnpdf-data, and made-up ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdfmpi
from pdfmpi.data.formats import nnpdf

Z = {"process": "z_shape", "beams": "ppbar", "mass_window": [71, 111]}
ABOUT = '#: name: Table 1\n#: description: An "open quote,\nand, 2, lines\n#: data_file: 1.yaml\n'
XFITTER = """! made up
&Data
  Name = 'a / b' ! a comment
  NData = 3, NColumn = 11
  ColumnType = 'Flag', 3*'Bin', 'Sigma', 6*'Error'
  ColumnName = 'binFlag','x','Q2','y','Sigma','stat','uncor','total','a:A','b+','b-'
  Percent = 6*.true.
  SystScales(4) = 2.
  TermInfo = 'type=sigred:flav=incl:echarge=-1'
&End
&PlotDesc
  PlotOptions(1) = 'Title: e^{-}p'
&End
* a comment
1 0.1 20 0.5 0.5 3 4 9 1 3 -1
0 0.2 20 0.5 0.4 3 4 9 1 3 -1
1 0.3 40 0.5 2D-1 3 4 9 1 -3 1
"""


def block(title="F2", x="0.1", reaction="MU P --> MU X", label="stat", value="0.4"):
    rows = f"20,{value},0.01,-0.01\n40,-,0,0\n"
    return f'#: RE,{reaction}\n#: X,{x}\nQ**2 [GEV**2],{title},"{label} +","{label} -"\n{rows}\n'


def test_blocks_that_differ_in_kinematics_are_joined(load):
    data = load(ABOUT + block() + block("FL", value="0.1") + block(x="0.3", value="0.2"))
    assert (data.values.tolist(), data.rows.tolist()) == ([0.4, 0.2], [0, 2])
    assert data.kinematics["x"].tolist() == [0.1, 0.3]
    assert ("variable 2, FL", "not the value") in data.reading
    assert any("no value" in note for note in data.notes)


def test_a_packed_file(load):
    given = "#: name: T\n#: X,,0.1,,,0.3\nQ2,F2,stat +,stat -,F2,stat +,stat -\n20,4,1,-1,2,,-3\n"
    data = load(given)
    assert (data.kinematics["x"].tolist(), data.errors.additive.tolist()) == ([0.1, 0.3], [1, 1.5])


@pytest.mark.parametrize(
    ("blocks", "words", "cure"),
    [
        (block("F2(R=0)", value="9") + block("F2(R=QCD)"), "several", {"variable": "F2(R=QCD)"}),
        (block(reaction="MU DEUT --> X", value="9") + block(), "RE = MU DEUT", {"variable": 2}),
        (block("F2(C=CHARM)"), "none of its variables", {"variable": 1}),
        (block("F2 [PB]"), "Give `factor`", {"factor": 1}),
        (block().replace("#: X,0.1\n", ""), "kinematics = { x", {"kinematics": {"x": 0.1}}),
        (block().replace("Q**2", "QSQ"), "is not known", {"columns": {"QSQ": "q2"}}),
        (block(label="sys,energy"), "systematics = ", {"systematics": "uncorrelated"}),
        (block(label="sys,without lumi"), "does not say", {"columns": {"sys,w*": "uncorr"}}),
    ],
    ids=range(8),
)
def test_the_card_says_what_is_unclear(load, blocks, words, cure):
    with pytest.raises(pdfmpi.InputError, match=words):
        load(ABOUT + blocks)
    data = load(ABOUT + blocks, **cure)
    assert (data.values.tolist(), data.errors.additive.tolist()) == ([0.4], [0.01])


def test_ranges_and_units(load, predict):
    ours = "x_min,x_max,q2,value,stat\n0.1,0.3,20,0.4,0.01\n"
    for written in ("0.1 TO 0.3", "0.1-0.3"):
        assert predict(ABOUT + block(x=written))["theory"] == predict(ours)["theory"]
    given = (
        "#: name: T\n#: SQRT(S) [TEV],1.96\nYRAP,DSIG/DYRAP [FB],error +,error -\n1,5e4,2%,-2%\n"
    )
    keys = Z | {"process": "z_rapidity"}
    data = load(given, **keys)
    assert_allclose(
        [data.values, data.errors.additive, data.kinematics["sqrt_s"]], [[50], [1], [1960]]
    )
    scaled = predict(given, factor=1000, **keys)
    assert scaled["chi2"] == pytest.approx(predict(given, **keys)["chi2"])


def test_a_card_that_disagrees_with_the_file_is_noted(load):
    data = load(ABOUT + block(), process="F2", target="deuteron")
    assert any("Check the card's target" in note for note in data.notes)


def test_an_xfitter_file(load):
    keys = {"process": "NC_e-", "target": "proton"}
    data = load(XFITTER, **keys)
    assert data.rows.tolist() == [0, 2]
    assert_allclose(data.errors.additive, [0.025, 0.01])
    assert_allclose(data.errors.shifts, [[0.01, 0.01], [0.004, -0.004]])
    sources = [(own.name, own.multiplicative, own.shared) for own in data.errors.sources]
    assert sources == [("a", False, True), ("b", True, True)]
    for old, new, words in (
        ("NData = 3", "NData = 2", "line 17: this is row 3"),
        ("NData = 3", "NData = 4", "ends after 3 rows"),
        ("echarge=-1", "echarge=1", r"the file is of e\+"),
        ("flav=incl", "flav=c", "heavy quarks"),
    ):
        with pytest.raises(pdfmpi.InputError, match=words):
            load(XFITTER.replace(old, new), **keys)


def test_kinematics_among_the_dependent_variables(load):
    given = "#: name: T\nQ2,X\n20,0.1\n40,0.2\n\nQ2,F2,stat +,stat -\n20,4,1,-1\n40,3,1,-1\n"
    assert load(given).kinematics["x"].tolist() == [0.1, 0.2]


@pytest.fixture
def real(outside_data):
    return lambda start: next((outside_data / "tables").glob(f"{start}*"))


def test_bcdms(load, real):
    ours = load(real("BCDMS"), systematics="correlated", cuts={"w2_min": 0})
    name = "BCDMS_NC_NOTFIXED_P_EM-F2-HEPDATA"
    theirs = nnpdf.read(name, nnpdf.locate(name, "rzero"), {"x": "x", "q2": "Q2"})
    rows = np.flatnonzero(theirs.kinematics["x"] == 0.55)
    assert_allclose(ours.kinematics["q2"], theirs.kinematics["q2"][rows])
    assert_allclose(ours.values, theirs.values[rows])
    assert_allclose(ours.errors.additive, theirs.errors.additive[rows])
    assert_allclose(ours.errors.shifts[:, 0], theirs.errors.shifts[rows, 0])
    assert_allclose(ours.errors.shifts[:, 1] / ours.values, 0.03)


def test_e605(load, real):
    """From point to point the file has 5%, and nnpdf-data 10%."""
    ours = load(real("DYE605"), process="drell_yan_root_tau", target="copper")
    keys = {"cuts": {"rapidity_max": -0.15}, "theory_errors": False}
    theirs = load(None, name="DYE605_Z0_38P8GEV_DW_PXSEC", **keys)
    for name in ("mass", "rapidity", "sqrt_s"):
        assert_allclose(ours.kinematics[name], theirs.kinematics[name], rtol=1e-6)
    assert_allclose(ours.values, theirs.values)
    assert_allclose(ours.errors.shifts, theirs.errors.shifts)
    more = (0.1**2 - 0.05**2) * ours.values**2
    assert_allclose(ours.errors.additive**2 + more, theirs.errors.additive**2, rtol=1e-6)


def test_d0_from_hepdata_and_from_xfitter(load, real):
    """nnpdf-data shifts a value by half of its errors' difference; xFitter takes the larger."""
    hepdata, xfitter = (load(real(start), **Z) for start in ("D0", "xfitter"))
    theirs = load(None, name="D0_Z0_1P96TEV_ZRAP")
    assert_allclose(hepdata.values, xfitter.values)
    assert_allclose(hepdata.values, theirs.values, atol=1.001e-3)
    assert_allclose(hepdata.errors.total(), theirs.errors.total(), rtol=0.01)
    assert_allclose(xfitter.errors.additive, theirs.errors.additive)
    assert np.all(xfitter.errors.total() >= hepdata.errors.total() - 1e-12)
    for own in (hepdata, xfitter):
        assert_allclose(own.kinematics["rapidity"], theirs.kinematics["rapidity"])
