"""A set's own αs, in the three kinds that LHAPDF knows."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial.polynomial import polyval

from pdfmpi.partons.lhapdf import interpolation
from pdfmpi.partons.lhapdf.files import Info
from pdfmpi.support.arrays import Floats, Ints

_QUARKS = ("Down", "Up", "Strange", "Charm", "Bottom", "Top")
_LAMBDAS = {nf: f"AlphaS_Lambda{nf}" for nf in (3, 4, 5)}
# dαs/dlnQ² = -Σ b_i αs^(i+2); each row is a b_i, as a polynomial in the number of flavours.
_BETA = (
    np.array([33, -2]) / (12 * math.pi),
    np.array([153, -19]) / (24 * math.pi**2),
    np.array([2857, -5033 / 9, 325 / 27]) / (128 * math.pi**3),
    np.array([1.172686, -0.2785458, 0.01624467, 6.01247e-5]),
    np.array([1.714138, -0.5940794, 0.05607482, -7.380571e-4, -5.87968e-6]),
)


@dataclass(frozen=True)
class Coupling:
    at: Callable[[Floats], Floats]  # of Q in GeV; infinite where it has diverged
    q_range: tuple[float, float] = (0.0, math.inf)  # beyond which it is extrapolated


def coupling_of(info: Info) -> Coupling | None:
    """None if the set says nothing of αs."""
    lambdas = {nf: info.number(key) for nf, key in _LAMBDAS.items() if key in info}
    kind = "analytic"
    if "AlphaS_Type" in info:
        kind = info.choice("AlphaS_Type", ["ipol", "ode", "analytic"])
    if kind == "ode":
        return Coupling(partial(_solved, _Running.of(info), *_reference(info)))
    if kind == "analytic" and lambdas:
        return Coupling(partial(_expanded, _Running.of(info), lambdas, info))
    if kind == "analytic" and "AlphaS_Vals" not in info:
        return None
    knots, values = info.numbers("AlphaS_Qs"), info.numbers("AlphaS_Vals")
    if knots.size != values.size or values.min() <= 0:
        raise info.error("AlphaS_Vals", f"it needs {knots.size} positive values, one for each Q")
    if knots[0] <= 0 or knots[0] == knots[-1] or np.any(np.diff(knots) < 0):
        raise info.error("AlphaS_Qs", "it needs two or more scales, positive and rising")
    return Coupling(partial(_tabulated, knots, values), (knots[0], knots[-1]))


def _tabulated(knots: Floats, values: Floats, q: Floats) -> Floats:
    """Cubic in ln Q. Below the table it goes on as a power, and above it is constant."""
    runs, logs = interpolation.smooth_runs(knots), np.log(knots)
    which = interpolation.run_of([knots[run.start] for run in runs], q)
    result = np.empty(q.shape)
    for k, run in enumerate(runs):
        result[which == k] = interpolation.weights(logs[run], np.log(q[which == k])) @ values[run]
    second = runs[0].start + 1
    power = math.log(values[second] / values[0]) / (logs[second] - logs[0])
    result = np.where(q < knots[0], values[0] * (q / knots[0]) ** power, result)
    return np.where(q > knots[-1], values[-1], result)


@dataclass(frozen=True)
class _Running:
    loops: int
    fewest: int  # flavours
    thresholds: Floats  # GeV, at each of which one more flavour is active
    masses: Floats
    matched: list[bool]  # whether αs jumps there

    @classmethod
    def of(cls, info: Info) -> "_Running":
        loops = min(int(info.number("AlphaS_OrderQCD", 5)), len(_BETA))
        if loops < 0:
            raise info.error("AlphaS_OrderQCD", "it is negative")
        if loops <= info.number("OrderQCD", -1):
            logging.getLogger(__name__).warning(
                "%s: αs runs with %d loop(s), since LHAPDF reads AlphaS_OrderQCD so, though the "
                "set's OrderQCD calls for more. Raise AlphaS_OrderQCD if that is not meant.",
                info.path,
                loops,
            )
        most = int(info.number("AlphaS_NumFlavors", info.number("NumFlavors", 5)))
        if not 3 <= most <= 6:
            raise info.error("NumFlavors", "it should be from 3 to 6")
        scheme = info.entries.get("AlphaS_FlavorScheme", info.entries.get("FlavorScheme", ""))
        fewest = most if scheme.lower() == "fixed" else 3

        def scales(*prefixes: str) -> Floats:
            """A family of keys counts only if it is there for all six quarks."""
            whole = (p for p in prefixes if all(p + quark in info for quark in _QUARKS))
            prefix = next(whole, "M")
            found = np.array([info.number(prefix + quark) for quark in _QUARKS[fewest:most]])
            if np.any(np.diff(found, prepend=0) <= 0):
                raise info.error(f"{prefix}Charm", "the heavy quarks' scales should rise from 0")
            return found

        thresholds = scales("AlphaS_Threshold", "Threshold", "AlphaS_M")
        # LHAPDF solves at the set's own scales if it has any, and jumps only at repeated ones.
        knots = info.numbers("AlphaS_Qs") if "AlphaS_Qs" in info else np.repeat(thresholds, 2)
        matched = [int(np.isclose(knots, scale).sum()) > 1 for scale in thresholds]
        return cls(loops, fewest, thresholds, scales("AlphaS_M"), matched)

    def flavours(self, q: Floats) -> Ints:
        return self.fewest + np.searchsorted(self.thresholds, q)

    def beta(self, nf: int) -> list[float]:
        return [float(polyval(nf, row)) for row in _BETA[: self.loops]]

    def across(self, k: int, alpha_s: float, upwards: bool) -> float:
        """αs on the other side of threshold k, with the MS-bar decoupling of LHAPDF's solver."""
        if not self.matched[k]:
            return alpha_s
        n, log = self.fewest + k, 2 * math.log(self.thresholds[k] / self.masses[k])
        by_power_of_log = (
            [1],
            [0, -1 / 6],
            [11 / 72, -11 / 24, 1 / 36],
            [0.972057 - 0.0846515 * n, 0.116319 * n - 1.65799, 0.0920139 - n / 36, -1 / 216],
            [
                5.17035 - 1.00993 * n - 0.0219784 * n**2,
                -8.42914 + 1.30983 * n + 0.0367852 * n**2,
                0.629919 - 0.143036 * n + 0.00371335 * n**2,
                -0.181617 - 0.0244985 * n + n**2 / 324,
                1 / 1296,
            ],
        )
        series = [polyval(log, row) for row in by_power_of_log[: self.loops + 1]]
        if not upwards:
            return float(alpha_s * polyval(alpha_s / math.pi, series))
        above = alpha_s
        for _ in range(20):
            above = alpha_s / float(polyval(above / math.pi, series))
        return above


def _reference(info: Info) -> tuple[float, float]:
    keys = ("AlphaS_MassReference", "AlphaS_Reference")
    if not all(key in info for key in keys):
        keys = ("MZ", "AlphaS_MZ")
    for key in keys:
        if info.number(key) <= 0:
            raise info.error(key, "it should be positive")
    return info.number(keys[0]), info.number(keys[1])


def _solved(running: _Running, q_start: float, alpha_start: float, q: Floats) -> Floats:
    """The solution of the renormalisation group equation through a given point."""
    home = int(np.searchsorted(running.thresholds, q_start))
    # As in a table, a scale on a threshold has the value from above.
    regions, result = np.searchsorted(running.thresholds, q, side="right"), np.empty(q.shape)
    for region in np.unique(regions):
        scale, alpha_s, upwards = q_start, alpha_start, bool(region > home)
        for here in range(home, region, 1 if upwards else -1):
            k = here if upwards else here - 1
            beta, edge = running.beta(running.fewest + here), running.thresholds[k]
            alpha_s = float(_run(beta, alpha_s, np.array(2 * math.log(edge / scale))))
            scale, alpha_s = edge, running.across(k, alpha_s, upwards)
        logs = 2 * np.log(q[regions == region] / scale)
        result[regions == region] = _run(running.beta(running.fewest + region), alpha_s, logs)
    return result


def _run(beta: list[float], alpha_s: float, logs: Floats, steps: int = 32) -> Floats:
    """αs after the intervals `logs` of ln Q², by Runge-Kutta steps in the nearly linear 1/αs."""

    def change(inverse: Floats) -> Floats:
        return logs / steps * polyval(1 / np.maximum(inverse, 0.1), beta or [0.0])

    inverse = np.full(logs.shape, 1 / alpha_s)
    for _ in range(steps):
        first = change(inverse)
        second = change(inverse + first / 2)
        third = change(inverse + second / 2)
        inverse = inverse + (first + 2 * second + 2 * third + change(inverse + third)) / 6
    return np.where(inverse > 0.5, 1 / np.maximum(inverse, 0.5), np.inf)


def _expanded(running: _Running, lambdas: dict[int, float], info: Info, q: Floats) -> Floats:
    """The series in 1/ln(Q²/Λ²), to at most four loops."""
    if running.loops == 0:
        return np.full(q.shape, info.number("AlphaS_MZ"))
    if not running.thresholds.size and running.fewest not in lambdas:
        raise info.error(f"AlphaS_Lambda{running.fewest}", "a fixed number of flavours needs it")
    if min(lambdas.values()) <= 0:
        raise info.error("AlphaS_Lambda", "each should be positive")
    active, result = np.clip(running.flavours(q), min(lambdas), max(lambdas)), np.empty(q.shape)
    for nf in np.unique(active):
        t = 2 * np.log(q[active == nf] / lambdas[max(n for n in lambdas if n <= nf)])
        b0, *higher = running.beta(nf)
        c1, c2, c3 = ([b / b0 for b in higher] + [0.0] * 3)[:3]
        with np.errstate(all="ignore"):
            log, leading = np.log(t), 1 / (b0 * t)
            terms = (
                1,
                -c1 * log,
                c1**2 * (log**2 - log - 1) + c2,
                c3 / 2 - c1**3 * (log**3 - 2.5 * log**2 - 2 * log + 0.5) - 3 * c1 * c2 * log,
            )
            series = sum(term * leading ** (k + 1) for k, term in enumerate(terms[: running.loops]))
        result[active == nf] = np.where(t > 0, series, np.inf)
    return result
