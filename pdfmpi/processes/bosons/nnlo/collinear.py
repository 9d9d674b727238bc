"""The second-order coefficients that turn a PDF into a quark of small transverse momentum.

They are those of Catani, Cieri, de Florian, Ferrera and Grazzini, arXiv:1209.0158, with the later
correction of the gluon's, as coefficients of (αs/π)² in the scheme where Drell-Yan has no hard
factor. These are their regular parts.
"""

from math import pi

import numpy as np

from pdfmpi.processes.bosons.nnlo.channels import NF
from pdfmpi.processes.totals.polylogs import Functions, polylogs
from pdfmpi.qcd.constants import CA, CF, ZETA2, ZETA3
from pdfmpi.qcd.splitting import p_qg
from pdfmpi.support.arrays import Floats


def from_quark(z: Floats) -> Floats:
    """The non-singlet part, from a quark of the same flavour."""
    f, w, p = Functions(z), 1 - z, 1 + z**2
    (l0, l1, _), li2, li3, li3_bar = f.logs, f.direct.li2, f.direct.li3, f.bar.li3
    shared = 216 * p * (li3_bar + l1 * (li2 - ZETA2)) - 108 * z * w * l1
    ca = (
        -16 * w * (100 + z)
        + 108 * w**2 * (3 * ZETA2 - 2 * l0 * l1 - 2 * li2)
        + 108 * (11 - 3 * z**2) * ZETA3
        + f.polynomial(348, -432, 996) * l0
        + f.polynomial(99, 108, -9) * l0**2
        + 18 * p * (l0**3 + 12 * l0 * (l1**2 + li2) - 24 * li3)
    )
    cf = (
        108 * w**2 * (19 - 10 * ZETA2 + 6 * l0 * l1 + 4 * li2)
        + f.polynomial(-540, 1404, -1728) * l0
        + f.polynomial(-162, -108, 108) * l0**2
        - 18 * (1 - z**2) * l0**3
        + 108 * p * (10 * (li3 - ZETA3) - l0 * (3 * l1**2 + l0 * l1 + 6 * li2))
    )
    flavour = 4 * w * (37 + 19 * z) - p * (60 * l0 + 18 * l0**2)
    return -CF * (CA * (ca + shared) + CF * (cf - shared) + NF * flavour) / (864 * w)


def from_antiquark(z: Floats) -> Floats:
    """The non-singlet part, from its own antiquark."""
    f = Functions(z)
    (l0, l1, lp), direct, minus = f.logs, f.direct, f.minus
    third = 2 * _alternating(f) - l0**3 - 12 * l0 * direct.li2 + 24 * direct.li3 - 18 * ZETA3
    rest = (
        (1 - z) * (45 + 12 * (l0 * l1 + direct.li2))
        + pi**2 * (z - 3)
        + (9 + 33 * z) * l0
        - 12 * (1 + z) * (l0 * lp + minus.li2)
    )
    return CF * (2 * CF - CA) / 48 * (rest + (1 + z**2) / (1 + z) * third)


def from_any_quark(z: Floats) -> Floats:
    """The pure-singlet part, from each quark and antiquark."""
    f = Functions(z)
    l0, l1, _ = f.logs
    dilogarithms = f.polynomial(2, -1, 2) * (f.direct.li2 + l0 * l1 - ZETA2)
    poles = (1 - z) / z * (2 * f.polynomial(172, -143, 136) + 72 * dilogarithms)
    logs = 12 * f.polynomial(21, -30, 32) - 9 * f.polynomial(3, 3, 8) * l0 + 18 * (1 + z) * l0**2
    return CF * (poles + logs * l0) / 864


def from_gluon(z: Floats) -> Floats:
    f, w, p = Functions(z), 1 - z, p_qg(z)
    (l0, l1, lp), direct, bar = f.logs, f.direct, f.bar
    shared = (
        108 * z * (3 - 4 * z) * l1
        - 216 * z * w * l1**2
        + 36 * p * (l1**3 - 6 * l1 * bar.li2 + 6 * bar.li3)
    )
    ca = (
        (f.polynomial(688, -1260, 1548, -1192) - 144 * f.polynomial(2, -3, 12, -11) * bar.li2) / z
        + f.polynomial(504, -720, 1632) * l0
        + f.polynomial(-54, 216, -792) * l0**2
        + 36 * (1 + 2 * z) * l0**3
        + 72 * pi**2 * z * (1 + 2 * l0)
        + 864 * z * (2 * direct.li3 - l0 * (l0 * l1 + bar.li2 + 2 * direct.li2))
        + 432 * z * (1 + z) * (l0 * lp + f.minus.li2)
        + 36 * p_qg(-z) * _alternating(f)
        - 648 * (1 + 2 * z**2) * ZETA3
    )
    cf = (
        f.polynomial(-702, 2322, -2160)
        + 144 * z * w * (pi**2 - 3 * l0 * l1)
        + f.polynomial(432, 810, -432) * l0
        + f.polynomial(27, 324, -216) * l0**2
        + f.polynomial(-18, 36, -72) * l0**3
        + 108 * p * (l0 * l1 * (l0 + l1) + 2 * l0 * direct.li2 - 2 * direct.li3 + 16 * ZETA3)
    )
    return (CA * (ca + shared) + CF * (cf - shared)) / 1728


def _alternating(f: Functions) -> Floats:
    """The terms of weight three with the argument -z, which two coefficients share."""
    (l0, _, lp), minus = f.logs, f.minus
    logs = lp * (pi**2 + 3 * l0**2 - 2 * lp**2)
    return np.asarray(logs - 6 * l0 * minus.li2 + 18 * minus.li3 + 12 * polylogs(1 / (1 + f.z)).li3)
