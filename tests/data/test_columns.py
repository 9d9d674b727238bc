"""What the columns and rows of a user's table mean. The numbers are made up."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

import pdfmpi
from pdfmpi.cli import text

ROWS = ["0.05,20,0.52", "0.1,30,0.44", "0.3,60,0.27"]


def table(titles, cells, between=","):
    rows = [f"x,Q2,value,{titles}", *(f"{row},{cells}" for row in ROWS)]
    return "\n".join(rows).replace(",", between) + "\n"


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("given", "chi2"),
    [
        (table("stat,corr_lumi %", "0.004,3", " "), 69.399),
        (table("stat (percent)", "2", "\t"), 89.789),
        (table("stat,corr_norm +,corr_norm -", "0.004,3%,-3%"), 69.399),
        (table("stat +,stat -", "0.01,-0.01"), 81.445),
        (table("stat +,stat -", "0.012,0.008"), 81.445),
        (table("stat,uncorr,error_total", "0.006,0.008,0.01"), 81.445),
        (table("stat,uncorr,total %", "1.2%,1.6%,2"), 89.789),
        (table("total", "0.01"), 81.445),
        ("id,x,Q2,value,stat\n#1,{},.01\n#2,{},.01\nextra,{},.01\n".format(*ROWS), 81.445),
        ('x,Q2,value,stat\n#Run,"1\n{},.01\n{},.01\n#Data\n{},.01\n'.format(*ROWS), 81.445),
    ],
    ids=range(10),
)
def test_each_error_and_row_counts_once(predict, given, chi2):
    own = predict(given)
    assert (own["n"], own["chi2"]) == (3, pytest.approx(chi2, abs=1e-3))


@pytest.mark.parametrize(
    ("up", "down", "shifts"),
    [
        ((3, -2, 0), (-1, 4, -2), (2, -3, 1)),
        ((3, 2, 0), (1, 4, 2), (2, 3, 1)),
        ((3, 2, 4), (-1, -4, 2), (2, 3, 1)),
    ],
)
def test_the_rule_for_correlated_pairs(load, up, down, shifts):
    rows = [f"{row},1,{a},{b}" for row, a, b in zip(ROWS, up, down, strict=True)]
    data = load("\n".join(["x,Q2,value,stat,corr_aUp,corr_aDown", *rows]))
    assert data.errors.shifts.T.tolist() == [list(shifts)]
    assert any("the same way" in note for note in data.notes) == (up[2] == 4)


@pytest.mark.parametrize(
    ("titles", "cells", "words", "cure", "total"),
    [
        ("stat,syst", "3,4", "systematics = ", {"systematics": "correlated"}, 5),
        ("stat,total", "3,5", "differs from the other", {"columns": {"stat": "note"}}, 5),
        ("stat,uncorr,error", "3,4,5", "may be their total", {"columns": {"error": "note"}}, 5),
        ("stat,corr_a,error", "3,4,5", "their total", {"columns": {"error": "uncorr"}}, 50**0.5),
        ("stat (rel)", "3", "seems to be relative", {"columns": {"stat (rel)": "stat"}}, 3),
        ("stat,corr_hi,corr_lo", "2,3,6", "two sides", {"columns": {"corr_hi": "corr_b"}}, 7),
        (
            "stat,stat +,stat -",
            "3,3,-3",
            "its own up and down",
            {"columns": {"stat": "note"}},
            None,
        ),
        ("stat,W2", "3,9", "'W2' = \"note\"", {"columns": {"W2": "note"}}, 3),
        ("stat +,stat - %", "3,3", "Mark both", None, None),
        ("stat,%", "3,", "'%' is not known", None, None),
        ("stat,pt_min,pt_max", "3,1,2", "takes no bins in pt", {"columns": {"pt": "note"}}, 3),
        ("stat,note", '3,"open', "open quote", None, None),
    ],
)
def test_what_is_unclear_is_refused_with_a_cure(load, titles, cells, words, cure, total):
    with pytest.raises(pdfmpi.InputError, match=words):
        load(table(titles, cells))
    if total:
        assert_allclose(load(table(titles, cells), **cure).errors.total(), total)


@pytest.mark.parametrize(
    ("titles", "sources"),
    [
        ("corr_low_pt,corr_high_pt", 2),
        ("corr_up_quark,corr_down_quark", 2),
        ("corr_pile_up,corr_pile", 2),
        ("corr_high_pt_plus,corr_high_pt_minus", 1),
        ("corr_pile_up_up,corr_pile_up_down", 1),
        ("corr_up_jes,corr_down_jes", 1),
        ("corr_jes (up),corr_jes (down)", 1),
    ],
)
def test_only_the_two_sides_of_one_error_are_paired(load, titles, sources):
    assert len(load(table(f"stat,{titles}", "1,3,-2")).errors.sources) == sources


def test_a_key_that_names_no_column_is_refused(load):
    with pytest.raises(pdfmpi.InputError, match=r"no column 'stats'\. Did you mean 'stat'"):
        load(table("stat", "1"), columns={"stats": "error"})


def test_nothing_is_left_out_without_a_word(card_of):
    given = "Errors in %\n" + table("stat,note", "0.01,a").replace("\n0.1", "\n#0.1")
    result = pdfmpi.predict(card_of(given), pdf="S0", quiet=True)
    assert {own["column"]: own["read_as"] for own in result["columns"]["own"]} == {
        **{"x": "x", "Q2": "q2", "value": "value", "stat": "uncorrelated error, absolute"},
        **{"note": "ignored", "line 1": "a title", "line 4": "comments"},
    }
    printed = text.prediction(result)
    for words in (
        "uncorrelated error, absolute",
        "line 4: numbers behind a #",
        "speaks of percent",
    ):
        assert words in printed


def test_a_failed_formula_is_no_comment(load):
    with pytest.raises(pdfmpi.InputError, match="line 3, column x: found '#DIV/0!'"):
        load(table("stat", "1").replace("0.1,", "#DIV/0!,"))


def test_a_row_of_sums_is_refused(load):
    with pytest.raises(pdfmpi.InputError, match="line 5: this is the sum of the rows above"):
        load(table("stat,label", "1,a") + "0.45,110,1.23,3,Total\n")


def test_a_table_from_a_page_with_a_row_of_units(load):
    given = table("stat", "2").replace("\n", "\n-,GeV^2,-,%\n", 1)
    data = load(f"```\n{given}```\n")
    assert_allclose(data.errors.additive, 0.02 * data.values)


def test_variables_that_follow_from_others(load):
    pair = {"process": "drell_yan", "target": "proton", "kinematics": {"sqrt_s": 40}}
    data = load("sqrt(tau),xF,value,stat\n0.2,0.3,1,1\n", **pair)
    assert_allclose([data.kinematics[k][0] for k in ("mass", "rapidity")], [8, np.log(4) / 2])
    data = load("x,Q2,sqrt(s) [TeV],value,stat\n0.01,500,0.318,1,1\n", process="CC_e+")
    assert data.kinematics["y"] == pytest.approx(500 / 0.01 / 318**2, rel=1e-4)


def test_the_sheets_and_formulas_of_a_workbook(load):
    rows = [["x", "Q2", "value", "stat"], [0.1, 20, 0.4, 0.01]]
    two = workbook(p=rows, d=[rows[0], [0.1, 20, 0.3, 0.01]])
    assert load(two, sheet="D").values == [0.3]
    for saved, words in (
        (two, "the sheets p, d each hold a table"),
        (workbook(p=[*rows, ["=A2", "=B2", "=C2", "=D2"]]), "row 3, .* no saved result"),
        (two[:500], "cannot read it as a workbook"),
    ):
        with pytest.raises(pdfmpi.InputError, match=words):
            load(saved)


def packed_bomb():
    saved = io.BytesIO(workbook(p=[[1]]))
    with zipfile.ZipFile(saved, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", "<c/>" * 2_000_000)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: [{"x": 0.1, "q2": 20, "value": 1, "error": 1}] * 60_000, "more than 10000"),
        (lambda: [{f"corr_{k}": 1} for k in range(4000)], "at most 5000000 cells"),
        (lambda: table("stat", "1") + "," * 2**21, "a line may have at most"),
        (lambda: table("stat", "1") + "\n" * 2**21, "at most 1000000 lines"),
        (lambda: "#: name: T\nX,F2\n" + "1,1\n" * 10_001, "at most 10000 rows"),
        (lambda: "&Data NData=99999 NColumn=2 ColumnType='Bin' /", "at most 10000 rows"),
        (lambda: "&Data ColumnType=999999999*'Bin' /", "at most 100000 elements"),
        (lambda: "dependent_variables: " + "[" * 30 + "]" * 30, "20 levels"),
        (
            lambda: (
                "dependent_variables: &a0 [1]\n"
                + "".join(f"k{k}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(99))
            ),
            "aliases written out",
        ),
        (packed_bomb, "a workbook may have about"),
    ],
    ids=range(10),
)
def test_limits_hold_however_a_table_arrives(load, make, words):
    with pytest.raises(pdfmpi.InputError, match=words):
        load(make())
