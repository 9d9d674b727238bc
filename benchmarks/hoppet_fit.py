"""The DIS fit of the card cteq5 as it is usually done: HOPPET, and finite differences.

It gets every advantage that we could think of: cached evolution, input distributions computed on
all of HOPPET's nodes at once, and tables only as wide as the data. The deuteron takes a second
evolution here, which a Fortran fitter could avoid, so it is not counted.
HOPPET cannot be started twice: a process may make only one HoppetFit.
"""

import time
from collections.abc import Callable
from itertools import starmap
from typing import Any, Final

import hoppet
import numpy as np
from iminuit import Minuit
from scipy.optimize import least_squares

from pdfmpi.cards.reader import read_card
from pdfmpi.fit.problem import Problem, normalisation_name
from pdfmpi.qcd.constants import MW, MZ
from pdfmpi.qcd.quadrature import gauss
from pdfmpi.support.arrays import Bools, Floats

_NO_PDF: Final = 1e3  # each residual where the sum rules cannot be met
_ISOSPIN: Final = [0, 1, 2, 3, 5, 4, 6, 8, 7, 9, 10, 11, 12]


class HoppetFit:
    """`gluon_at` is the x and Q of the observable to scan, x g(x, Q)."""

    def __init__(self, problem: Problem, dy: float, gluon_at: tuple[float, float]) -> None:
        self.problem, self.passes, self._gluon_at = problem, 0, gluon_at
        self._last: tuple[bytes, Floats | None] = b"", None
        self._sets = [experiment.sets[0] for experiment in problem.experiments]
        self._x = np.concatenate([data.kinematics["x"] for data in self._sets])
        self._q = np.sqrt(np.concatenate([data.kinematics["q2"] for data in self._sets]))
        theory = problem.theories[0]
        hoppet.SetPoleMassVFN(theory.mc, theory.mb, 1e9)
        y_max, q_max = 0.5 - np.log(self._x.min()), 1.05 * max(self._q.max(), gluon_at[1])
        hoppet.StartExtended(y_max, dy, problem.q0, q_max, dy / 4, 2, -6, hoppet.factscheme_MSbar)
        hoppet.StartStrFctExtended(2, -1, hoppet.scale_choice_Q, MZ, True, MW, MZ)
        hoppet.PreEvolve(theory.alpha_s, MZ, 2, 1.0, problem.q0)
        nodes: list[float] = []

        def note(x: float, _: float) -> list[float]:
            nodes.append(x)
            return [0.0] * 13

        hoppet.CachedEvolve(note)
        self._nodes = np.array(nodes)

        self._calls = [
            (x, q, q, q) for x, q in zip(self._x.tolist(), self._q.tolist(), strict=True)
        ]
        sizes = [data.rows.size for data in self._sets]
        entries = {entry.name: entry for entry in read_card("cteq5").card.data}
        own = [entries[data.name] for data in self._sets]
        self._process = np.repeat([entry.process or "F2" for entry in own], sizes)
        targets = np.repeat([entry.target or "proton" for entry in own], sizes)
        self._deuteron = np.flatnonzero(targets == "deuteron")
        self._iron = 1.118 - 0.4199 * self._x - 0.3597 * np.exp(-22.88 * self._x)
        self._iron += 1.872 * self._x**11.27

        self._values = np.concatenate([data.values for data in self._sets])
        errors = [
            e.errors.of_sources(e.errors.normalisations(e.values) == 0) for e in problem.experiments
        ]
        self._errors = np.concatenate([own.total() for own in errors])
        places = [problem.index.get(normalisation_name(e), -1) for e in problem.experiments]
        self._places = np.repeat(places, sizes)
        self._widths = np.array([w for e in problem.experiments if (w := e.normalisation_error)])

    def theory(self, theta: Floats) -> Floats | None:
        inputs = self._inputs(theta)
        if inputs is None:
            return None
        self.passes += 1
        table = np.array(self._structure_functions(inputs, self._calls)).T
        isoscalar = (inputs + inputs[:, _ISOSPIN]) / 2
        deuteron = self._structure_functions(isoscalar, [self._calls[k] for k in self._deuteron])
        proton, f2 = table[hoppet.iF2EM], table[hoppet.iF2EM].copy()
        f2[self._deuteron] = [row[hoppet.iF2EM] for row in deuteron]
        # HOPPET has no quark mixing, which changes these by less than 1e-3.
        values = {
            "F2": f2,
            "F2_ratio": f2 / proton,
            "neutrino_F2": self._iron * (table[hoppet.iF2Wp] + table[hoppet.iF2Wm]),
            "neutrino_xF3": self._iron * self._x * (table[hoppet.iF3Wp] + table[hoppet.iF3Wm]),
        }
        return np.select([self._process == name for name in values], list(values.values()))

    def seconds_of_a_pass(self, theta: Floats | None) -> float:
        """The unit of time: one evolution, and the proton's structure functions at each point."""
        began = time.perf_counter()
        inputs = self._inputs(self.problem.column("start") if theta is None else theta)
        assert inputs is not None
        self._structure_functions(inputs, self._calls)
        return time.perf_counter() - began

    def counted(self, method: str, *arguments: Any) -> tuple[Any, int]:
        """A method's result, and the passes that it took."""
        self.passes = 0
        return getattr(self, method)(*arguments), self.passes

    def residuals(self, theta: Floats) -> Floats:
        """Their squares add up to Eq. (3)."""
        form = theta[: self.problem.n_form].tobytes()
        if form != self._last[0]:  # a step in a factor N needs no new pass
            self._last = form, self.theory(theta)
        if (theory := self._last[1]) is None:
            return np.full(self._x.size + self._widths.size, _NO_PDF)
        pulls = (self._values - theory / np.append(theta, 1.0)[self._places]) / self._errors
        return np.concatenate([pulls, (1 - theta[self.problem.n_form :]) / self._widths])

    def gluon(self) -> float:
        """For the last pass."""
        return float(hoppet.EvalIFlv(*self._gluon_at, hoppet.iflv_g))

    def migrad(self, start: Floats, free: Bools, multipliers: list[float]) -> list[Floats]:
        """Each fit starts from the last, and MINUIT keeps its estimate of the Hessian."""
        multiplier = 0.0

        def psi(theta: Floats) -> float:
            return float(np.sum(self.residuals(theta) ** 2)) + multiplier * self.gluon()

        minuit: Any = Minuit(psi, start)
        minuit.errors = 0.01 * self.problem.column("scale")
        minuit.limits = np.column_stack([self.problem.column(end) for end in ("lower", "upper")])
        minuit.fixed = ~free
        found = []
        for multiplier in multipliers:  # noqa: B007, as `psi` reads it
            found.append(np.array(minuit.migrad(10**5, use_simplex=False).values))
        return found

    def gauss_newton(self, start: Floats, free: Bools, multipliers: list[float]) -> list[Floats]:
        """λX enters as one more residual, the root of λX plus a constant."""
        theta, found = start.copy(), []
        limits = self.problem.column("lower")[free], self.problem.column("upper")[free]

        def residuals_for(multiplier: float) -> Callable[[Floats], Floats]:
            self.residuals(theta)
            offset = 10 * abs(multiplier * self.gluon())

            def residuals(moving: Floats) -> Floats:
                theta[free] = moving
                own = self.residuals(theta)
                return np.append(own, np.sqrt(abs(offset + multiplier * self.gluon())))

            return residuals

        for multiplier in multipliers:
            function = residuals_for(multiplier)
            fit = least_squares(function, theta[free], bounds=limits, x_scale="jac", ftol=1e-7)
            theta[free] = fit.x
            found.append(theta.copy())
        return found

    def _structure_functions(self, inputs: Floats, calls: list[Any]) -> list[list[float]]:
        rows = iter(inputs.tolist())
        hoppet.CachedEvolve(lambda _x, _q: next(rows))
        hoppet.InitStrFct(2, False, 1.0, 1.0)
        return list(starmap(hoppet.StrFct, calls))

    def _inputs(self, theta: Floats) -> Floats | None:
        """The paper's form with its sum rules, on HOPPET's nodes and in its order of flavours."""
        form = self.problem.parametrisation
        a = (form.matrix @ theta[: self.problem.n_form] + form.offset).reshape(6, 5).T[..., None]
        t, dt = gauss(200, 8)
        x = np.concatenate([t, np.minimum(self._nodes, 1 - 1e-16)])
        base = np.exp(a[0]) * x ** a[1] * (1 - x) ** a[2]
        uv, dv, g, s, sea = (base * (1 + a[3] * x ** a[4]))[:5]
        ratio = base[5] / x + (1 + a[3, 5] * x) * (1 - x) ** a[4, 5]
        uv, dv = (n * f / (f[: t.size] @ (dt / t)) for n, f in ((2, uv), (1, dv)))
        left = 1 - (uv + dv + 2 * s + 2 * sea)[: t.size] @ dt
        if not left > 0:
            return None
        g, ubar, none = g * left / (g[: t.size] @ dt), sea / (1 + ratio), np.zeros(x.size)
        middle = s, ubar, sea - ubar, g, dv + sea - ubar, uv + ubar, s
        return np.array([none] * 3 + [*middle] + [none] * 3).T[t.size :]
