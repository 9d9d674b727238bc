"""A set's own uncertainty, from its members (Buckley et al., arXiv:1412.7420, Sec. 6)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from pdfmpi.partons.lhapdf.files import Info
from pdfmpi.support.arrays import Floats

_ONE_SIGMA = 68.268949  # percent


@dataclass(frozen=True)
class ErrorMembers:
    kind: str  # replicas, hessian or symmhessian
    count: int  # they are the members from 1 on
    level: float

    @staticmethod
    def of(info: Info) -> "ErrorMembers | None":
        kind, *variations = info.entries.get("ErrorType", "").lower().split("+")
        # Variations of αs and the like come last, each with two members unless it starts with $.
        others = sum(
            1 if own.split(":")[-1].startswith("$") else 2
            for own in ",".join(variations).split(",")
            if own
        )
        count = int(info.number("NumMembers", 1)) - 1 - others
        if kind not in ("replicas", "hessian", "symmhessian") or count < 1 + (
            kind != "symmhessian"
        ):
            return None
        level = info.number("ErrorConfLevel", _ONE_SIGMA)
        # A set that says 68 means one standard deviation.
        one_sigma = kind == "replicas" or not 0 < level < 100 or round(level) == 68
        return ErrorMembers(kind, count, (_ONE_SIGMA if one_sigma else level) / 100)

    def spread(self, central: Floats, members: Floats, level: float) -> tuple[Floats, Floats]:
        """The errors down and up at a confidence level, from (members, observables) values."""
        shifts = members - central
        if self.kind == "replicas":
            down = up = members.std(axis=0, ddof=1)
        elif self.kind == "symmhessian":
            down = up = np.linalg.norm(shifts, axis=0)
        else:
            pairs = shifts[: len(shifts) // 2 * 2].reshape(-1, 2, central.size)
            down, up = (
                np.linalg.norm(np.maximum((s * pairs).max(axis=1), 0), axis=0) for s in (-1, 1)
            )
        scale = ndtri((1 + level) / 2) / ndtri((1 + self.level) / 2)
        return scale * down, scale * up
