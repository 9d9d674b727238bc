"""The settings of perturbative QCD, and the running coupling that follows from them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from pdfmpi.qcd.constants import MZ
from pdfmpi.qcd.electroweak import InputsName
from pdfmpi.support.arrays import Floats, Ints

Order = Literal["LO", "NLO", "NNLO"]
Running = Literal["exact", "lambda"]
Scheme = Literal["massless", "fonll"]

# Below this ln(Q²/Λ²) the coupling is far above 1, and is reported as infinite.
_SMALLEST_LOG = 0.2
# By loops: at a pole mass αs gains this times αs³, which is 14/3 in powers of αs/4π.
_JUMP = {1: 0.0, 2: 0.0, 3: 14 / 3 / (4 * math.pi) ** 2}


@dataclass(frozen=True)
class Theory:
    """MS-bar with 3 to 5 massless flavours; thresholds are at the pole masses."""

    order: Order = "NLO"
    alpha_s: float = 0.118  # at MZ
    running: Running = "exact"
    mc: float = 1.3
    mb: float = 4.5
    scheme: Scheme = "massless"  # of DIS
    target_mass: bool = False  # in DIS
    electroweak: InputsName = "paper"  # of W and Z production in hadron collisions

    @property
    def loops(self) -> int:
        return 1 + get_args(Order).index(self.order)

    def flavours(self, q: ArrayLike) -> Ints:
        """Active flavours at the scales `q` in GeV. A quark is active above its mass."""
        return 3 + np.searchsorted([self.mc, self.mb], np.asarray(q, dtype=float))

    def coupling(self, q: ArrayLike) -> Floats:
        """αs at the scales `q` in GeV; infinite at and below the Landau pole."""
        scales = np.asarray(q, dtype=float)
        active = self.flavours(scales)
        result = np.empty(scales.shape)
        for nf in np.unique(active):
            chosen = active == nf
            result[chosen] = self.coupling_with(nf, scales[chosen])
        return result

    def coupling_with(self, nf: int, q: ArrayLike) -> Floats:
        """αs of nf flavours, on whichever side of the thresholds `q` lies."""
        return self._running(2 * np.log(np.asarray(q, dtype=float) / self.lambdas[nf]), nf)

    @cached_property
    def lambdas(self) -> dict[int, float]:
        """Λ in GeV by number of flavours."""
        found: dict[int, float] = {}
        for nf, q in ((5, MZ), (4, self.mb), (3, self.mc)):
            target = self.alpha_s
            if found:
                above = self._running(np.array([2 * math.log(q / found[nf + 1])]), nf + 1)[0]
                target = _before_jump(above, _JUMP[self.loops])
            found[nf] = q * math.exp(-self._log_at(target, nf) / 2)
        return found

    def _running(self, log: Floats, nf: int) -> Floats:
        """αs as a function of ln(Q²/Λ²), for dαs/dlnQ² = -b0 αs² (1 + b1 αs + b2 αs²)."""
        b0, b1, b2 = _beta(nf)
        safe = np.maximum(log, _SMALLEST_LOG)
        if self.loops == 1:
            value = 1 / (b0 * safe)
        elif self.running == "lambda":
            ln = np.log(safe)
            series = (1.0, -b1 * ln, b1**2 * (ln**2 - ln - 1) + b2)[: self.loops]
            value = sum(c / (b0 * safe) ** k for k, c in enumerate(series)) / (b0 * safe)
        elif self.loops == 3:
            value = 1 / _inverse_coupling(b0 * safe, b1, b2)
        else:
            from scipy.special import lambertw  # slow to import

            # The implicit solution, inverted as by Gardi, Grunberg and Karliner, hep-ph/9806462.
            value = -1 / (b1 * (1 + lambertw(-np.exp(-1 - b0 * safe / b1), -1).real))
        return np.where(log > _SMALLEST_LOG, value, np.inf)

    def _log_at(self, alpha_s: float, nf: int) -> float:
        """The ln(Q²/Λ²) at which the coupling is `alpha_s`, by repeated subdivision."""
        low, high = _SMALLEST_LOG, 400.0
        for _ in range(11):
            logs = np.linspace(low, high, 33)
            above = np.count_nonzero(self._running(logs[1:-1], nf) > alpha_s)
            low, high = logs[above], logs[above + 1]
        return low


def just_above(mass: float) -> float:
    """The lowest scale at which a quark is active. At its mass itself it is not yet."""
    return math.nextafter(mass, math.inf)


def _beta(nf: int) -> tuple[float, float, float]:
    """Ellis, Stirling and Webber, QCD and Collider Physics, Sec. 2.2."""
    b0 = (33 - 2 * nf) / (12 * math.pi)
    third = (2857 - 5033 / 9 * nf + 325 / 27 * nf**2) / (128 * math.pi**3)
    return b0, (153 - 19 * nf) / (24 * math.pi**2 * b0), third / b0


def _inverse_coupling(t: Floats, b1: float, b2: float) -> Floats:
    """The u = 1/αs with t = ∫ u² du/(u² + b1 u + b2) from 0, so that Λ is the Landau pole.

    The integral is convex, so Newton's method converges from any start.
    """
    root, u = math.sqrt(4 * b2 - b1**2), t + 1
    for _ in range(7):
        quadratic = u**2 + b1 * u + b2
        angle = np.arctan(root * u / (b1 * u + 2 * b2))
        integral = u - b1 / 2 * np.log(quadratic / b2) + (b1**2 - 2 * b2) / root * angle
        u = u - (integral - t) * quadratic / u**2
    return u


def _before_jump(above: float, jump: float) -> float:
    """The αs with αs + jump αs³ = `above`: the step down undoes the step up exactly."""
    below = above
    for _ in range(8 if math.isfinite(above) else 0):
        below -= (below + jump * below**3 - above) / (1 + 3 * jump * below**2)
    return below
