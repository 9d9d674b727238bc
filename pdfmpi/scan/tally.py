"""How far a job's scans have come."""

from collections.abc import Iterable, Sequence

from pdfmpi.scan.lines import TYPICAL_POINTS
from pdfmpi.scan.records import Point


class Tally:
    def __init__(self, counts: Sequence[int], unfinished: Iterable[int]) -> None:
        """`counts` are those of each line's stored points."""
        self._counts, self.unfinished = list(counts), set(unfinished)

    def add(self, points: Iterable[Point], finished: Iterable[int]) -> None:
        for point in points:
            self._counts[point.line] += 1
        self.unfinished.difference_update(finished)

    def fits_left(self) -> int:
        """If the open lines grow as long as the finished ones, which depends much on the card."""
        begun = [self._counts[line] for line in self.unfinished]
        ended = len(self._counts) - len(begun)
        usual = (sum(self._counts) - sum(begun) + TYPICAL_POINTS) / (ended + 1)
        return round(sum(max(usual - count, 1) for count in begun))
