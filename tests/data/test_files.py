"""Users' tables and CTEQ files, as they are really saved. The numbers are made up."""

import re

import numpy as np
import pytest

import pdfmpi

CLEAN = "x,Q2,value,stat,corr_lumi %\n"
CLEAN += "0.1,20.5,0.42,0.01,2\n0.3,40,0.29,0.005,2\n0.5,80,0.1,0.004,-1.5\n"
CTEQ = "a\nb\nc\n0.02 : normalisation\nnames\n"
CTEQ += "0.1 20.5 0.42 0 0.01 0.02 1 1\n0.3 40 0.29 0 0.01 0.01 1 1\n"
JETS = "a\nb\nc\n0.04 0\nnames\n1800 0.1 100 0.5 0.01 0 1.05 1\n1800 0.1 200 0.005 1e-4 0 1.04 1\n"
COVARIANCE = "2\n1 1 1e-2 0\n1 2 1e-5 0\n2 1 1e-5 0\n2 2 1e-6 0\n"
F2 = {"process": "F2", "target": "proton"}


@pytest.fixture
def read(tmp_path):
    def predict(content, covariance=None, **keys):
        (tmp_path / "t").write_bytes(content if isinstance(content, bytes) else content.encode())
        if covariance is not None:
            (tmp_path / "cov").write_text(covariance)
            keys["covariance"] = "cov"
        entry = {"name": "own", "file": "t"} | (keys if "process" in keys else F2 | keys)
        return pdfmpi.predict({"data": [entry]}, pdf="S0", data_dir=tmp_path, quiet=True)["data"][
            "own"
        ]

    return predict


def test_errors_in_columns_or_as_a_matrix(read):
    own = read(CLEAN)
    theory, stat = np.array(own["theory"]), np.array([0.01, 0.005, 0.004])
    shift = np.array([2, 2, -1.5]) / 100 * theory
    matrix, r = np.diag(stat**2) + np.outer(shift, shift), own["values"] - theory
    assert own["chi2"] == pytest.approx(r @ np.linalg.solve(matrix, r))
    bare = re.sub(r"(,[^,\n]*){2}\n", "\n", CLEAN)
    text = "\n".join(";".join(f"{v:.12e}".replace(".", ",") for v in row) for row in matrix)
    assert read(bare, "A title\n" + text)["chi2"] == pytest.approx(own["chi2"])
    with pytest.raises(pdfmpi.InputError, match="line 1, column 1: found 'NaN'"):
        read(bare, "NaN;" + text.split(";", 1)[1])


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        ("Résultats, 2024\n\n" + CLEAN.replace("Q2", "Q²")).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.upper(),
        CLEAN.replace("\n", ",,\n,,,,\n\n"),
        CLEAN.replace("0.005", "5.0D-3").replace("-1.5", "−1.5"),
        CLEAN.replace(" %", "").replace(",2\n", ",2%\n").replace("1.5", "1.5 %"),
        "# " + CLEAN.replace(" %", "%").replace(",", "   "),
    ],
)
def test_a_table_reads_like_the_clean_one(read, saved):
    assert read(saved) == read(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.29", "NaN", "line 3, column value: found 'NaN'"),
        ("0.29,0.005", "0.29,0", "line 3: a point needs an uncorrelated error"),
        ("0.5,80", "1.5,80", "line 4: a point needs x < 1"),
        (",0.004,-1.5", "", "line 4, column stat: found nothing"),
        ("0.29", "0,29", "line 3: 6 cells"),
        (",40,", ',"1,400",', "line 3: the comma in '1,400'"),
        ("stat", "syst", "does not say if it is correlated"),
        ("Q2", "qq2", "Did you mean 'q2'"),
        ("0.5,80,0.1,0.004,-1.5\n", "0.5,80,0.1,0.004,1\n" * 10_001, "at most 10000 rows"),
    ],
    ids=range(9),
)
def test_a_bad_table_is_named_with_its_row(read, old, new, words):
    with pytest.raises(pdfmpi.InputError, match=words):
        read(CLEAN.replace(old, new))


def test_a_cteq_file(read):
    own = read(CTEQ, format="cteq")
    pulls = (own["values"] - np.divide(own["theory"], own["normalisation"])) / np.hypot(
        0.01, [0.02, 0.01]
    )
    assert own["chi2"] == pytest.approx(pulls @ pulls + ((1 - own["normalisation"]) / 0.02) ** 2)
    saved = CTEQ.replace("0.42", "4.2D-01").replace(" ", "\t").replace("\n", "\r\n") + "\r\n\r\n"
    assert read(saved.encode("utf-16"), format="cteq") == own


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CTEQ[:8], "t, line 4: the file ends"),
        (CTEQ[:-8], "t, line 7: found 6 columns"),
        (CTEQ.replace("0.29", "0.2g"), "t, line 7: '0.2g' is not a number"),
        (CTEQ[2:], "t, line 4: found 'names'"),
    ],
    ids=range(4),
)
def test_a_bad_cteq_file(read, text, words):
    with pytest.raises(pdfmpi.InputError, match=words):
        read(text, format="cteq")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (COVARIANCE.replace("1e-5", "1e-3"), "cov, line 5: .* not positive definite"),
        (COVARIANCE[:-11], r"cov, line 4: .* without the element \(2, 2\)"),
    ],
    ids=range(2),
)
def test_a_bad_covariance(read, text, words):
    jets = {"format": "cteq", "process": "jets", "beams": "ppbar"}
    assert read(JETS, COVARIANCE, **jets)["n"] == 2
    with pytest.raises(pdfmpi.InputError, match=words):
        read(JETS, text, **jets)


def test_missing_files_are_listed_with_their_source(tmp_path):
    with pytest.raises(
        pdfmpi.InputError, match=r"bcd1h2, bcd1d2, .*D0CovIb\.txt.*github\.com/Jeff182/CJ"
    ):
        pdfmpi.predict("cteq5", pdf="S0", data_dir=tmp_path)
