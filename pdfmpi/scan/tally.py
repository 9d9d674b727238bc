"""What a job's scans have found so far."""

from collections.abc import Iterable

from pdfmpi.scan.lines import TYPICAL_POINTS
from pdfmpi.scan.records import Point


class Tally:
    def __init__(self, lines: int) -> None:
        self._by_line: list[dict[int, Point]] = [{} for _ in range(lines)]  # and by serial
        self.unfinished = set(range(lines))

    def add(self, points: Iterable[Point], finished: Iterable[int] = ()) -> None:
        for point in points:
            self._by_line[point.line][point.serial] = point
        self.unfinished.difference_update(finished)

    def points(self) -> tuple[Point, ...]:
        """By line and serial."""
        return tuple(own[serial] for own in self._by_line for serial in sorted(own))

    def expected(self) -> int:
        """The points in the end, if the open lines grow as long as the finished ones."""
        begun = [len(self._by_line[line]) for line in self.unfinished]
        in_finished = sum(map(len, self._by_line)) - sum(begun)
        usual = (in_finished + TYPICAL_POINTS) / (len(self._by_line) - len(begun) + 1)
        return in_finished + round(sum(max(usual, count + 1) for count in begun))
