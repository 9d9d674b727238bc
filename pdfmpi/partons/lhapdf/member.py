"""One member of a set, with its own values and its own αs at every scale."""

import logging
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pdfmpi.errors import InputError
from pdfmpi.partons.lhapdf import files, interpolation, paths
from pdfmpi.partons.lhapdf.coupling import Coupling, coupling_of
from pdfmpi.qcd import flavours
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

_PROTON = 2212
_LIGHT = {21, 1, 2, -1, -2}
_FLOORS = {"0": -np.inf, "1": 0.0, "2": 1e-10}  # by ForcePositive
_ROUNDING = 1e-9


@dataclass(frozen=True)
class _Subgrid:
    x: Floats
    q: Floats
    values: Floats  # (q, 11, x)

    def at(self, x: Floats, q: Floats, interpolator: str) -> Floats:
        cubic = interpolator.endswith("cubic") and self.q.size > 2
        axis = np.log if interpolator.startswith("log") else np.positive
        along_x = interpolation.weights(axis(self.x), axis(np.minimum(x, self.x[-1])), cubic)
        along_q = interpolation.weights(axis(self.q**2), axis(q**2), cubic)
        if self.x[-1] < 1:  # LHAPDF has no value there, but our x grid needs one
            along_x *= np.clip((1 - x) / (1 - self.x[-1]), 0, 1)[:, None]
        used = along_q.any(axis=0)
        return np.tensordot(along_q[:, used], self.values[used] @ along_x.T, 1)


@dataclass(frozen=True)
class LhapdfSet:
    name: str
    subgrids: tuple[_Subgrid, ...]
    info: files.Info
    interpolator: str
    extrapolator: str
    floor: float
    spare_theory: Theory | None = None  # whose αs serves if the set has none
    _warned: set[str] = field(default_factory=set, compare=False, repr=False)

    @property
    def x_min(self) -> float:
        return float(max(grid.x[0] for grid in self.subgrids))

    @property
    def q_range(self) -> tuple[float, float]:
        return float(self.subgrids[0].q[0]), float(self.subgrids[-1].q[-1])

    def xf(self, x: ArrayLike, q: ArrayLike) -> Floats:
        """(len(q), 11, len(x)). Scales beyond the set's bring a warning."""
        fractions, scales = (np.atleast_1d(np.asarray(v, dtype=float)) for v in (x, q))
        self._check_range("x f", scales, *self.q_range)
        if self.extrapolator == "nearest":
            values = self._inside(np.maximum(fractions, self.x_min), np.clip(scales, *self.q_range))
            return np.maximum(values, self.floor)
        low = self.q_range[0]
        values = self._from_lowest_scale(fractions, np.maximum(scales, low))
        if (below := scales < low).any():
            edge, above = self._from_lowest_scale(fractions, low * np.sqrt([1, 1.01]))
            values[below] = interpolation.faded(edge, above, (scales[below, None, None] / low) ** 2)
        return np.maximum(values, self.floor)

    def coupling(self, q: ArrayLike) -> Floats:
        scales = np.atleast_1d(np.asarray(q, dtype=float))
        if self._coupling is None:
            return self._spare_coupling(scales)
        self._check_range("αs", scales, *self._coupling.q_range)
        distinct, which = np.unique(scales, return_inverse=True)
        values = self._coupling.at(distinct)
        if (diverged := distinct[~np.isfinite(values)]).size:
            raise InputError(
                f"{self.name}: its αs diverges at Q = {diverged[-1]:g} GeV. Stay above that."
            )
        return values[which].reshape(scales.shape)

    @cached_property
    def _coupling(self) -> Coupling | None:
        return coupling_of(self.info)

    def _spare_coupling(self, q: Floats) -> Floats:
        path, theory = self.info.path, self.spare_theory
        lack = f"{self.name} has no αs, since {path} " + (
            "has neither AlphaS_Qs and AlphaS_Vals nor a Λ" if path.exists() else "is missing"
        )
        if theory is None:
            raise InputError(f"{lack}. Fetch the set's whole .info file.")
        self._warn_once(
            "spare",
            f"{lack}. The card's is used: αs(MZ) = {theory.alpha_s:g}, at {theory.order}. "
            "Check that the set was made with it.",
        )
        return theory.coupling(q)

    def _from_lowest_scale(self, x: Floats, q: Floats) -> Floats:
        """Continued first to high Q, and then to small x."""
        x_edge, x_inner = self.x_min, min(v for v in self.subgrids[0].x if v > self.x_min)
        q_inner, q_edge = self.subgrids[-1].q[-2:]
        points = np.append(np.maximum(x, x_edge), [x_edge, x_inner])
        values = self._inside(points, np.minimum(q, q_edge))
        if (high := q > q_edge).any():
            steps = np.log(q[high, None, None] / q_edge) / np.log(q_edge / q_inner)
            edge, inner = self._inside(points, np.array([q_edge, q_inner]))
            values[high] = interpolation.continued(edge, inner, steps)
        values, edge, inner = np.split(values, [-2, -1], axis=2)
        if (small := x < x_edge).any():
            steps = np.log(x[small] / x_edge) / np.log(x_edge / x_inner)
            values[:, :, small] = interpolation.continued(edge, inner, steps)
        return values

    def _inside(self, x: Floats, q: Floats) -> Floats:
        which = interpolation.run_of([grid.q[0] for grid in self.subgrids], q)
        values = np.empty((q.size, len(flavours.PARTONS), x.size))
        for k in np.unique(which):
            values[which == k] = self.subgrids[k].at(x, q[which == k], self.interpolator)
        return values

    def _check_range(self, what: str, q: Floats, low: float, high: float) -> None:
        outside = q[(q < low * (1 - _ROUNDING)) | (q > high * (1 + _ROUNDING))]
        if not outside.size:
            return
        fact = (
            f"{self.name} has {what} from Q = {low:g} to {high:g} GeV, but {outside[0]:g} is needed"
        )
        cure = "Stay inside, with cuts if need be."
        if self.extrapolator == "error":
            raise InputError(f"{fact}. {cure}")
        self._warn_once(what, f"{fact}. It is extrapolated as LHAPDF does, which is rough. {cure}")

    def _warn_once(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            logging.getLogger(__name__).warning("%s", message)


def read(folder: Path, member: int = 0, spare_theory: Theory | None = None) -> LhapdfSet:
    info_path, path = paths.files_of(folder, member)
    info, blocks = files.read_member(info_path, path)
    _check_particles(info, blocks, path)
    subgrids = sorted((grid for block in blocks for grid in _subgrids(block)), key=lambda g: g.q[0])
    for lower, upper in pairwise(subgrids):
        # Some writers end one subgrid just below a threshold, and start the next just above.
        if abs(upper.q[0] / lower.q[-1] - 1) > 0.01:
            raise InputError(
                f"{path}: a subgrid ends at Q = {lower.q[-1]:g} GeV, but the next starts at "
                f"{upper.q[0]:g}. Fetch it again."
            )
    return LhapdfSet(
        info_path.stem + (f"/{member}" if member else ""),
        tuple(subgrids),
        info,
        info.choice("Interpolator", ["logcubic", "log", "cubic", "linear"]),
        info.choice("Extrapolator", ["continuation", "nearest", "error"]),
        _floor(info),
        spare_theory,
    )


def _floor(info: files.Info) -> float:
    spellings = _FLOORS | {"false": _FLOORS["0"], "true": _FLOORS["1"]}
    return spellings[info.choice("ForcePositive", spellings)]


def _subgrids(block: files.Block) -> list[_Subgrid]:
    values = np.zeros((block.q.size, len(flavours.PARTONS), block.x.size))
    for column, code in enumerate(block.codes):
        if code == 21 or abs(code) in flavours.QUARKS:
            values[:, flavours.index(code)] = block.values[:, :, column].T
    runs = interpolation.smooth_runs(block.q)
    return [_Subgrid(block.x, block.q[run], values[run]) for run in runs]


def _check_particles(info: files.Info, blocks: list[files.Block], path: Path) -> None:
    codes, warn = {code for b in blocks for code in b.codes}, logging.getLogger(__name__).warning
    if not codes & _LIGHT:
        raise InputError(
            f"{path} holds the particle codes {', '.join(map(str, sorted(codes)[:12]))}, and no "
            "gluon or light quark. It may be a set of structure functions. Name a proton's PDF."
        )
    if lacking := sorted(_LIGHT - codes):
        warn("%s lacks the partons %s, so they are 0. Is it a proton's PDF?", path, lacking)
    if any(b.values[:, :, b.codes.index(6)].any() for b in blocks if 6 in b.codes):
        warn("%s has top quarks, which are left out. Name a set with five flavours.", path)
    if (particle := info.entries.get("Particle", str(_PROTON))) != str(_PROTON):
        warn(
            "%s says that its particle is %s, not the proton (%d). It is taken for a proton's PDF "
            "all the same, so check that it is one.",
            info.path,
            particle,
            _PROTON,
        )
