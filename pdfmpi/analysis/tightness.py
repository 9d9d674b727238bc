"""The order in which a scan's experiments are shown."""

import math
from typing import Any


def tightest_first(scan: dict[str, Any]) -> list[str]:
    """Those that set the bounds, then by how far beyond a bound their range ends.

    Ranges that end nowhere within the scan come last, by how much their χ² changes along it.
    """
    centre = scan["central"]

    def looseness(name: str) -> tuple[bool, float, float]:
        own = scan["experiments"][name]
        reaches = [
            abs(own[side] - centre) / (abs(scan[side] - centre) if scan[side] else scan["sigma"])
            for side in ("lower", "upper")
            if own[side] is not None and scan[side] != centre
        ]
        chi2 = [value for value in own["chi2"] if value is not None]
        return name not in scan["set_by"], min(reaches, default=math.inf), min(chi2) - max(chi2)

    return sorted(scan["experiments"], key=looseness)
