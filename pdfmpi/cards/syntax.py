"""TOML as people type it."""

import re
import tomllib
from typing import Any

from pdfmpi.errors import InputError

# Strings and comments are left as they are; the rest is tidied.
_PIECES = re.compile(
    r'''(?P<keep>"""(?s:.*?)"""|\'\'\'(?s:.*?)\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#.*)'''
    r"""|[“„”](?P<curly>[^“”"\n]*)[”“]|‘(?P<single>[^’'\n]*)’|(?P<code>[^"'\#“„”‘]+)"""
)
_DECIMAL_COMMA = re.compile(
    r"^(?P<key>[ \t]*[\w.]+[ \t]*=[ \t]*[-+]?)(?P<whole>\d+),(?P<part>\d+)"
    r"(?P<rest>(?:[eE][-+]?\d+)?[ \t]*(?:\#.*)?)$",
    re.MULTILINE,
)


def parse(text: str, place: str) -> dict[str, Any]:
    """The card's tree, with keys in lower case. `place` names the text in messages."""
    tidy = _PIECES.sub(_tidy, text)

    def decimal_point(match: re.Match[str]) -> str:
        whole, part = match["whole"], match["part"]
        if len(part) == 3 and len(whole) <= 3 and int(whole) > 0:
            line = tidy.count("\n", 0, match.start()) + 1
            raise InputError(
                f"{place}, line {line}: {whole},{part} may mean {whole}.{part} or {whole}{part}. "
                "Write one of those."
            )
        return f"{match['key']}{whole}.{part}{match['rest']}"

    try:
        return _lower_keys(tomllib.loads(_DECIMAL_COMMA.sub(decimal_point, tidy)), place)
    except RecursionError:
        raise InputError(f"{place}: the brackets are nested too deeply.") from None
    except ValueError as error:
        found = re.search(r" \(at line (\d+), column \d+\)", str(error))
        if found is None:
            raise InputError(f"{place}: {error}. Check the quotes and brackets.") from None
        line = text.split("\n")[int(found[1]) - 1].strip()[:100]
        cure = "A card is TOML: key = value, with text in quotes and comments after #."
        if "\\" in line:
            cure = "Write a path with / or in 'single quotes'."
        raise InputError(
            f"{place}, line {found[1]}: {str(error).replace(found[0], '')}, in `{line}`. {cure}"
        ) from None


def _tidy(match: re.Match[str]) -> str:
    if match["keep"] is not None:
        return match["keep"]
    if match["code"] is None:
        return f'"{match["curly"] if match["single"] is None else match["single"]}"'
    code = re.sub("[−–]", "-", match["code"])
    code = re.sub(r"[^\S\n]", " ", code.replace("\u200b", ""))
    code = re.sub(r"(?i)\b(true|false)\b", lambda word: word[0].lower(), code)
    code = re.sub(r"(?<![\w.])(\d+\.?\d*|\.\d+)[dD]([-+]?\d+)\b", r"\1e\2", code)
    code = re.sub(r"(?<=[=,\[ +-])\.(?=\d)", "0.", code)
    return re.sub(r"(?<![\w.])(\d+)\.(?=[eE][-+]?\d|[\s,\]}]|$)", r"\1.0", code)


def _lower_keys(tree: Any, place: str) -> Any:
    if isinstance(tree, list):
        return [_lower_keys(item, place) for item in tree]
    if not isinstance(tree, dict):
        return tree
    lowered: dict[str, Any] = {}
    for key, value in tree.items():
        value = _lower_keys(value, place)
        earlier = lowered.setdefault(key.strip().lower(), value)
        if earlier is not value:
            # Joining [[Data]] to [[data]] would lose their order, and two values are ambiguous.
            raise InputError(f"{place}: '{key}' is given in two letter cases. Use lower case.")
    return lowered


def line_of(text: str, path: tuple[str | int, ...]) -> int | None:
    """The line that holds a key such as ("data", 2, "weight"), or its table's header."""
    table: tuple[str | int, ...] = ()
    counts: dict[str, int] = {}
    best, depth = None, 0
    for number, line in enumerate(text.lower().split("\n"), 1):
        here = None
        if header := re.match(r"\s*\[(\[?)\s*([a-z_]+)([\w.]*)\s*\]", line):
            if header[1]:
                counts[header[2]] = counts.get(header[2], -1) + 1
            index = [counts[header[2]]] if header[2] in counts else []
            here = table = (header[2], *index, *header[3].split(".")[1:])
        elif key := re.match(r"""\s*["']?([\w.]+)["']?\s*=""", line):
            here = (*table, *key[1].split("."))
        if here and len(here) > depth and path[: len(here)] == here:
            best, depth = number, len(here)
    return best
