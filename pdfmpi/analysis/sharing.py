"""How the analysis hands out work, knowing nothing of ranks."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol


class Map(Protocol):
    """Calls function(context, *item) for each item, wherever it likes; see `Node.map`."""

    def __call__(
        self,
        function: Callable[..., Any],
        items: Sequence[tuple[Any, ...]],
        finished: Callable[[], None],
    ) -> list[Any]: ...


def in_turn(
    function: Callable[..., Any], items: Sequence[tuple[Any, ...]], finished: Callable[[], None]
) -> list[Any]:
    results = []
    for item in items:
        results.append(function(None, *item))
        finished()
    return results
