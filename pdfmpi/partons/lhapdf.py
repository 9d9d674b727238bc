"""Reads the central member of an LHAPDF6 set. Its own values and its own αs are used."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdfmpi.errors import InputError
from pdfmpi.qcd import flavours
from pdfmpi.support.arrays import Floats
from pdfmpi.support.textfile import read_text

_MAX_MEGABYTES = 200


@dataclass(frozen=True)
class _Subgrid:
    log_x: Floats
    log_q: Floats
    splines: dict[int, Any]  # by place in the parton basis


@dataclass(frozen=True)
class LhapdfSet:
    name: str
    subgrids: tuple[_Subgrid, ...]
    info: dict[str, str]

    @property
    def x_min(self) -> float:
        return float(np.exp(self.subgrids[0].log_x[0]))

    @property
    def q_range(self) -> tuple[float, float]:
        return float(np.exp(self.subgrids[0].log_q[0])), float(np.exp(self.subgrids[-1].log_q[-1]))

    def xf(self, x: ArrayLike, q: ArrayLike) -> Floats:
        """(len(q), 11, len(x)). Below its smallest x each parton goes on as a power."""
        log_x, scales = np.log(np.atleast_1d(x)), self._checked(q)
        result = np.zeros((scales.size, len(flavours.PARTONS), log_x.size))
        for own, log_q in zip(result, np.log(scales), strict=True):
            grid = next((g for g in self.subgrids if log_q <= g.log_q[-1]), self.subgrids[-1])
            below = np.minimum(log_x - grid.log_x[0], 0) / (grid.log_x[1] - grid.log_x[0])
            for place, spline in grid.splines.items():
                first, second = spline.ev(grid.log_x[:2], log_q)
                growth = second / first if first > 1e-3 and second > 1e-3 else 1.0
                own[place] = spline.ev(np.maximum(log_x, grid.log_x[0]), log_q) * growth**below
        return result

    def coupling(self, q: ArrayLike) -> Floats:
        from scipy.interpolate import PchipInterpolator

        knots, values = (_floats(self.info.get(f"AlphaS_{key}", "")) for key in ("Qs", "Vals"))
        if not 1 < knots.size == values.size:
            raise InputError(
                f"{self.name}: its .info needs AlphaS_Qs and AlphaS_Vals, of one length. Add them."
            )
        knots, distinct = np.unique(knots, return_index=True)
        return 1 / PchipInterpolator(np.log(knots), 1 / values[distinct])(np.log(self._checked(q)))

    def _checked(self, q: ArrayLike) -> Floats:
        scales, (low, high) = np.atleast_1d(np.asarray(q, dtype=float)), self.q_range
        outside = scales[(scales < low * (1 - 1e-9)) | (scales > high * (1 + 1e-9))]
        if outside.size:
            raise InputError(
                f"{self.name} covers Q from {low:g} to {high:g} GeV, but {outside[0]:g} is needed. "
                "Stay inside, with cuts if need be."
            )
        return scales


def is_set(folder: Path) -> bool:
    return folder.is_dir() and any(folder.glob("*.info"))


def read(folder: Path) -> LhapdfSet:
    from scipy.interpolate import RectBivariateSpline

    info_path = min(folder.glob("*.info"))
    path = info_path.with_name(f"{info_path.stem}_0000.dat")
    header, *blocks = re.split(r"(?m)^---.*$", read_text(path, "LHAPDF member", _MAX_MEGABYTES))
    # Not read as YAML, since real sets have lists without brackets.
    keys = read_text(info_path, "LHAPDF description", _MAX_MEGABYTES) + "\n" + header
    info = dict(re.findall(r"(?m)^(\w+):[ \t]*(.*(?:\n[ \t]+.*)*)", keys))
    subgrids, line = [], header.count("\n") + 1
    for block in blocks:
        if block.strip():
            try:
                x, q, codes, values = map(_floats, block.strip().split("\n", 3))
                values = values.reshape(x.size, q.size, codes.size)
                q, distinct = np.unique(q, return_index=True)
                if not (np.isfinite(values).all() and x.min() > 0 and q.min() > 0):
                    raise ValueError("a value is not finite")
                degrees = {"kx": min(3, x.size - 1), "ky": min(3, q.size - 1)}
                splines = {
                    flavours.index(code): RectBivariateSpline(
                        np.log(x), np.log(q), values[:, distinct, k], **degrees
                    )
                    for k, code in enumerate(codes.astype(int).tolist())
                    if code == 21 or abs(code) <= 5
                }
            except ValueError as error:
                raise InputError(
                    f"{path}, line {line + 1}: a damaged subgrid ({error}). Fetch it again."
                ) from None
            subgrids.append(_Subgrid(np.log(x), np.log(q), splines))
        line += block.count("\n")
    if not subgrids:
        raise InputError(f"{path}: there is no subgrid after a line `---`. Fetch it again.")
    return LhapdfSet(info_path.stem, tuple(subgrids), info)


def _floats(text: str) -> Floats:
    return np.array(re.sub(r"[\[\],]", " ", text).replace("D", "E").split(), dtype=float)
