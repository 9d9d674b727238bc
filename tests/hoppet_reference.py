"""HOPPET, started from the paper's S0 as printed."""

from functools import cache

import hoppet

from pdfmpi.partons import published


def s0(x, _q=None):
    """x f in HOPPET's order, written out apart from our own forms."""
    p = published.parameters("S0")

    def xf(name):
        a = [p[f"{name}.A{k}"] for k in range(5)]
        return a[0] * x ** a[1] * (1 - x) ** a[2] * (1 + a[3] * x ** a[4])

    r = [p[f"ratio.A{k}"] for k in range(5)]
    ratio = r[0] * x ** (r[1] - 1) * (1 - x) ** r[2] + (1 + r[3] * x) * (1 - x) ** r[4]
    ubar, dbar, s = xf("sea") / (1 + ratio), xf("sea") * ratio / (1 + ratio), xf("s")
    return [0, 0, 0, s, ubar, dbar, xf("g"), xf("dv") + dbar, xf("uv") + ubar, s, 0, 0, 0]


@cache
def _start():
    hoppet.StartExtended(13.0, 0.05, 1.0, 3e4, 0.0125, 2, -6, hoppet.factscheme_MSbar)


def evolve(theory, q0=1.0):
    _start()
    hoppet.SetPoleMassVFN(theory.mc, theory.mb, 1e9)
    hoppet.Evolve(theory.alpha_s, 91.187, theory.loops, 1.0, s0, q0)
    return hoppet
