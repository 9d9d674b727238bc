"""How ranks form groups, and which experiments each rank holds."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

MASTER_COMPUTES_UP_TO = 16  # groups; with more, it only hands out work
CREW = 16  # groups that one head keeps busy while it computes too
_LINES_TO_EVEN_OUT = 64  # with this many for each crew, smaller crews end at about the same time
_HEAVY_BYTES = 2e7  # of the data's tables, from which fits are so slow that both are doubled
LARGEST_TEAM = 6  # of ranks that join up for one fit; more would only keep its leader at messages
_TABLE_SHARE = 0.5  # of a rank's memory that its tables may fill
_SPLIT_WORTH_BYTES = 4e6  # of tables on a rank; below that, messages cost what a split saves
_LIMIT_FILES = {"cgroup": ["memory.limit_in_bytes"], "cgroup2": ["memory.max", "memory.high"]}


@dataclass(frozen=True)
class Layout:
    groups: tuple[tuple[int, ...], ...]  # ranks; the first of each leads its fits
    shares: dict[int, tuple[int, ...]]  # the experiments that each rank holds
    heavy: bool = False  # whether a fit takes hundreds of times as long as a message

    def of(self, leaders: Sequence[int]) -> "Layout":
        """Their groups alone, in their order."""
        by_leader = {group[0]: group for group in self.groups}
        groups = tuple(by_leader[leader] for leader in leaders)
        shares = {rank: self.shares[rank] for group in groups for rank in group}
        return Layout(groups, shares, self.heavy)

    def team(self, leaders: Sequence[int], costs: Sequence[float]) -> dict[int, tuple[int, ...]]:
        """Of their groups, for a fit that the first leads."""
        own = self.of(leaders)
        if len(leaders) > 1:
            return own.all_ranks(costs)
        return {rank: share for rank, share in own.shares.items() if share}

    def groups_for_fit(self, idle: int, waiting: int) -> int:
        """A job ends with its longest line, so groups that have no fit help with another."""
        return max(min(idle // waiting, self._most_in_team), 1) if self.heavy else 1

    @property
    def _most_in_team(self) -> int:
        return max(LARGEST_TEAM // len(self.groups[-1]), 1)

    def all_ranks(self, costs: Sequence[float]) -> dict[int, tuple[int, ...]]:
        """A team for one fit at a time, led by the first rank."""
        return self._joined(self.groups, costs)

    def teams(self, count: int, costs: Sequence[float]) -> dict[int, dict[int, tuple[int, ...]]]:
        """By leader, for `count` fits at once or as many as there are groups."""
        blocks = _cut(self.groups, min(count, len(self.groups)))
        return {block[0][0]: self._joined(block, costs) for block in blocks}

    def crews(self, lines: int) -> list[Sequence[int]]:
        """The leaders in each crew. With few lines there is one crew, which the master heads."""
        leaders, scale = self.leaders, 2 if self.heavy else 1
        to_feed = min(math.ceil(len(leaders) / (CREW * scale)), lines // 2)
        even = min(lines // (_LINES_TO_EVEN_OUT * scale), len(leaders))
        return _cut(leaders, max(to_feed, even, 1))

    def _joined(
        self, groups: Sequence[tuple[int, ...]], costs: Sequence[float]
    ) -> dict[int, tuple[int, ...]]:
        """Each experiment goes to the least loaded of its holders, and last to the leader."""
        ranks = [rank for group in groups[: self._most_in_team] for rank in group]
        loads = dict.fromkeys(ranks, 0.0)
        team: dict[int, list[int]] = {rank: [] for rank in ranks}
        for index in sorted(range(len(costs)), key=lambda k: -costs[k]):
            holders = [rank for rank in ranks if index in self.shares[rank]]
            rank = min(holders, key=lambda r: (loads[r], r == ranks[0]))
            loads[rank] += costs[index]
            team[rank].append(index)
        return {rank: tuple(share) for rank, share in team.items() if share}

    @property
    def leaders(self) -> list[int]:
        """Those that take constrained fits."""
        return [group[0] for group in self.groups[len(self.groups) > MASTER_COMPUTES_UP_TO :]]


def lay_out(ranks: int, per_fit: int, sizes: Sequence[float], leader_size: float) -> Layout:
    """`sizes` are those of the experiments' tables; a leader also holds the observables'.

    Ranks that are left over make some groups larger.
    """
    groups = tuple(map(tuple, _cut(range(ranks), max(ranks // per_fit, 1))))
    shares: dict[int, tuple[int, ...]] = {}
    for group in groups:
        shares |= dict(zip(group, _split(len(group), sizes, leader_size), strict=True))
    return Layout(groups, shares, sum(sizes) > _HEAVY_BYTES)


def default_ranks_per_fit(
    ranks: int, sizes: Sequence[float], leader_size: float, memory: float, fits_at_once: int
) -> int:
    """Groups of one are fastest, unless the tables do not fit or ranks would have no fit."""

    def largest(k: int) -> float:
        loads = [sum(sizes[index] for index in share) for share in _split(k, sizes, leader_size)]
        return max(loads[0] + leader_size, *loads)

    most = min(ranks, len(sizes))
    for_memory = next((k for k in range(1, most) if fits_in(largest(k), memory)), most)
    spare = min(ranks // max(fits_at_once, 1), int(sum(sizes) / _SPLIT_WORTH_BYTES), most)
    return max(for_memory, spare, 1)


def fits_in(table_bytes: float, memory: float) -> bool:
    return table_bytes <= _TABLE_SHARE * memory


def memory_of_node(process: Path = Path("/proc/self")) -> float:
    """Bytes that this job may use on this machine."""
    limits = [float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))]
    with suppress(OSError, ValueError):
        for path in _limit_files(process):
            with suppress(OSError, ValueError):  # it may be absent, or say "max"
                limits.append(float(path.read_text()))
    with suppress(KeyError, ValueError):
        limits.append(float(os.environ["SLURM_MEM_PER_NODE"]) * 2**20)
    with suppress(KeyError, ValueError):
        cpus = float(os.environ["SLURM_CPUS_ON_NODE"])
        limits.append(float(os.environ["SLURM_MEM_PER_CPU"]) * 2**20 * cpus)
    return min(limit for limit in limits if limit > 0)


def _limit_files(process: Path) -> Iterator[Path]:
    """Those of the process's control group and of all above it, in versions 1 and 2."""
    groups = {}
    for line in (process / "cgroup").read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = Path(group)
    for line in (process / "mountinfo").read_text(errors="replace").splitlines():
        place, _, system = line.partition(" - ")
        if (kind := system.split(" ")[0]) in groups:
            # A container sees only a branch of the tree, from `root` down.
            root, mount = place.split()[3:5]
            own = groups[kind].relative_to(root) if groups[kind].is_relative_to(root) else Path()
            for level in (own, *own.parents):
                yield from (Path(mount, level, name) for name in _LIMIT_FILES[kind])


def lines_at_once(groups: int, crews: int, lines: int) -> int:
    """How many a crew keeps open: one for each of its groups, or its share of them all.

    A line has only about three fits at once. With fewer lines the groups would wait for the head's
    planning, and the last lines would be begun so late as to end long after the rest.
    """
    return max(min(groups, math.ceil(lines / crews)), 1)


def _cut(items: Sequence[T], count: int) -> list[Sequence[T]]:
    return [items[k * len(items) // count : (k + 1) * len(items) // count] for k in range(count)]


def _split(parts: int, sizes: Sequence[float], leader_size: float) -> list[tuple[int, ...]]:
    loads = [leader_size] + [0.0] * (parts - 1)
    shares: list[list[int]] = [[] for _ in range(parts)]
    for index in sorted(range(len(sizes)), key=lambda k: -sizes[k]):
        part = loads.index(min(loads))
        loads[part] += sizes[index]
        shares[part].append(index)
    return [tuple(sorted(share)) for share in shares]
