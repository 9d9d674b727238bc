"""Our sets, as other libraries read them."""

import numpy as np
import pytest
from neopdf.pdf import PDF
from scipy.special import beta, betainc

from pdfmpi.partons import lhapdf, published
from pdfmpi.partons.evolved import evolved
from pdfmpi.partons.lhapdf.writer import write_set
from pdfmpi.qcd import flavours, xgrid
from pdfmpi.qcd.theory import Theory

X = np.geomspace(1e-6, 0.6, 12)


def read_by_neopdf(folder, member, scales, monkeypatch):
    monkeypatch.setenv("NEOPDF_DATA_PATH", str(folder.parent))
    pdf, codes = PDF.mkPDF(folder.name, member), [code or 21 for code in range(-5, 6)]
    values = [[[pdf.xfxQ2(code, x, q**2) for x in X] for code in codes] for q in scales]
    return np.array(values), np.array([pdf.alphasQ2(q**2) for q in scales])


def test_neopdf_and_our_reader_give_back_each_member(tmp_path, monkeypatch, caplog):
    members = [(Theory(alpha_s=a), published.Q0, published.inputs("S0")) for a in (0.118, 0.12)]
    write_set(tmp_path / "ours", members, 'Two "members": #0 and #1.', 0.9)
    assert not caplog.text
    scales = [1.01, 1.1, 1.32, 2.0, 4.4, 4.6, 6.0, 91.1876, 3000.0]
    for number, member in enumerate(members):
        expected = pytest.approx(evolved(member, X, scales), rel=1e-3, abs=1e-5)
        ours = lhapdf.read(tmp_path / "ours", number)
        theirs, alpha_s = read_by_neopdf(tmp_path / "ours", number, scales, monkeypatch)
        assert ours.xf(X, scales) == expected
        assert theirs == expected
        assert ours.coupling(scales) == pytest.approx(member[0].coupling(scales), rel=3e-4)
        if number == 0:  # NeoPDF does not read a member's own αs
            assert alpha_s == pytest.approx(member[0].coupling(scales), rel=3e-4)


@pytest.mark.parametrize("q0", [1.0, 1.3])
def test_an_nnlo_set_has_its_order_its_jumps_and_its_strange_asymmetry(tmp_path, monkeypatch, q0):
    x, theory = xgrid.nodes(), Theory("NNLO", mc=1.3, mb=4.5)
    asymmetry = 0.5 * x * (1 - x) ** 6 * (x - 1 / 8)  # with no net strangeness
    member = theory, q0, np.vstack([published.inputs("S0"), asymmetry])
    write_set(tmp_path / "nnlo", [member], "", None)
    ours = lhapdf.read(tmp_path / "nnlo")
    assert ours.info.number("OrderQCD") == ours.info.number("AlphaS_OrderQCD") == 2
    sides = np.outer([m for m in (theory.mc, theory.mb) if m > q0], [1 - 1e-7, 1 + 1e-7]).ravel()
    scales = [*sides, 1.31, 4.6, 2.0, 10.0, 100.0]
    expected, couplings = evolved(member, X, scales), theory.coupling(scales)
    strange = flavours.combination("s") - flavours.combination("sbar")
    below, above = slice(0, sides.size, 2), slice(1, sides.size, 2)
    theirs, their_alpha_s = read_by_neopdf(tmp_path / "nnlo", 0, scales, monkeypatch)
    for xf in (theirs, ours.xf(X, scales)):
        assert xf == pytest.approx(expected, rel=1e-3, abs=1e-4)
        assert strange @ xf == pytest.approx(strange @ expected, rel=2e-3, abs=1e-6)
        assert np.abs(strange @ xf).max(axis=1).min() > 1e-3
        jumps = xf[above] - xf[below]
        assert jumps == pytest.approx(expected[above] - expected[below], rel=1e-3, abs=1e-5)
        assert np.abs(jumps).max(axis=2)[-1, [flavours.GLUON, -1]].min() > 0.01
    # NeoPDF smooths αs over a repeated knot, so it can judge only the scales away from them.
    assert their_alpha_s[-3:] == pytest.approx(couplings[-3:], rel=1e-4)
    alpha_s = ours.coupling(scales)
    assert alpha_s == pytest.approx(couplings, rel=1e-4)
    # At a pole mass αs gains 7/24 (αs/π)².
    assert alpha_s[above] / alpha_s[below] - 1 == pytest.approx(
        7 / 24 * (alpha_s[below] / np.pi) ** 2, rel=1e-3
    )


def test_a_valence_sum_that_falls_short_is_named(tmp_path, caplog):
    usual, x = published.inputs("S0"), xgrid.nodes()
    steep = usual.copy()
    steep[flavours.EVOLVED.index("dv")] = x**0.1 * (1 - x) ** 4 / beta(0.1, 5)
    write_set(tmp_path / "a", [(Theory(), 1.0, inputs) for inputs in (usual, steep)], "", None)
    said = f"range of x, dv of member 1 sums to {1 - betainc(0.1, 5, 1e-7):.3f}, not 1. "
    assert said in caplog.text
    assert said in (tmp_path / "a/a.info").read_text()
