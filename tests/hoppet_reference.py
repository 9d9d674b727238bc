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


def strange_asymmetry(x):
    """An x (s - sbar) with no net strangeness."""
    return 0.05 * x**0.7 * (1 - x) ** 9 * (x * 10.7 / 0.7 - 1)


def s0_with_asymmetry(x, _q=None):
    values = s0(x)
    values[9] += strange_asymmetry(x) / 2
    values[3] -= strange_asymmetry(x) / 2
    return values


@cache
def _start():
    hoppet.StartExtended(13.0, 0.05, 1.0, 3e4, 0.0125, 3, -6, hoppet.factscheme_MSbar)


def evolve(theory, q0=1.0, inputs=s0):
    _start()
    hoppet.SetPoleMassVFN(theory.mc, theory.mb, 1e9)
    # HOPPET's step of αs down a threshold undoes its step up only to O(αs⁴), so it gets αs
    # below both. The tests compare it with ours further up.
    hoppet.Evolve(float(theory.coupling(1.0)), 1.0, theory.loops, 1.0, inputs, q0)
    return hoppet
