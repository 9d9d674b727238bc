"""HEPData's YAML: lists of independent and dependent variables."""

import re
from collections import Counter
from pathlib import Path
from typing import Any, Final

from pdfmpi.data.formats import numbers
from pdfmpi.data.formats.hepdata.block import Block
from pdfmpi.errors import InputError

_MAX_NODES: Final = 1_000_000  # with every alias written out
_MAX_DEPTH: Final = 20
_MAX_MEGABYTES: Final = 20
_KEYS: Final = {"value", "low", "high", "errors"}


class _Mapping(dict[str, Any]):
    line = 0


def is_one(text: str) -> bool:
    key = r"""(?im)(^[ \t]{0,40}|\{\s{0,40})["']?(in)?dependent_variables["']?\s{0,9}:"""
    return bool(re.search(key, text[: 2**20]))


def read(path: Path, text: str) -> list[Block]:
    """Of every table, if the file holds a whole submission."""
    if len(text) > _MAX_MEGABYTES * 2**20:
        raise InputError(f"{path}: a YAML file may have at most {_MAX_MEGABYTES} MB. Use the CSV.")
    blocks: list[Block] = []
    rows = 0
    for table in _documents(path, text):
        if not (isinstance(table, _Mapping) and "dependent_variables" in table):
            continue
        for variable in _entries(path, table, "dependent_variables"):
            blocks.append(_block(path, table, variable))
            rows += len(blocks[-1].rows)
            numbers.check_size(str(path), rows, len(blocks[-1].header[1]))
    if not blocks:
        raise InputError(f"{path}: it has no dependent_variables. Download the table again.")
    return blocks


def _block(path: Path, table: _Mapping, variable: _Mapping) -> Block:
    entries = _entries(path, variable, "values")
    axes = _entries(path, table, "independent_variables")
    numbers.check_size(f"{path}, line {variable.line}", len(entries), len(axes))
    columns: list[tuple[str, list[str]]] = []
    for axis in axes:
        title, own = _title(path, axis), _entries(path, axis, "values")
        if len(own) != len(entries):
            raise InputError(
                f"{path}, line {axis.line}: '{title}' has {len(own)} values, and "
                f"'{_title(path, variable)}' has {len(entries)}. Download the table again."
            )
        columns += _independent(path, title, own)
    value = len(columns)
    columns.append((_title(path, variable), [_text(path, own, "value") for own in entries]))
    errors = [_errors(path, own) for own in entries]
    labels = dict.fromkeys(label for own in errors for label in own)
    numbers.check_size(f"{path}, line {variable.line}", len(entries), 2 * len(labels))
    for label in labels:
        pairs = [own.get(label, ("0", "0")) for own in errors]
        columns += [(f"{label} {sign}", [own[k] for own in pairs]) for k, sign in enumerate("+-")]
    qualifiers = [
        (_with_unit(path, own), _text(path, own, "value"))
        for own in _entries(path, variable, "qualifiers", optional=True)
    ]
    qualifiers += [("table", _text(path, table, "name"))] if "name" in table else []
    rows = [(own.line, [cells[k] for _, cells in columns]) for k, own in enumerate(entries)]
    return Block((variable.line, [title for title, _ in columns]), rows, value, tuple(qualifiers))


def _independent(path: Path, title: str, entries: list[_Mapping]) -> list[tuple[str, list[str]]]:
    def cells(key: str) -> list[str]:
        return [
            _text(path, own, key if "low" in own or "high" in own else "value") for own in entries
        ]

    if not any("low" in own or "high" in own for own in entries):
        return [(title, cells("value"))]
    edges = [(f"{title} LOW", cells("low")), (f"{title} HIGH", cells("high"))]
    if not any("value" in own for own in entries):
        return edges
    centres = [
        _text(path, own, "value") if "value" in own else f"{own['low']} TO {own['high']}"
        for own in entries
    ]
    return [(title, centres), *edges]


def _errors(path: Path, entry: _Mapping) -> dict[str, tuple[str, str]]:
    """Up and down by label. Equal labels are numbered, as in the CSV file."""
    for key in entry.keys() - _KEYS:
        raise InputError(f"{path}, line {entry.line}: a value has no key '{key}'. Correct it.")
    given = _entries(path, entry, "errors", optional=True)
    labels = [_text(path, own, "label") if "label" in own else "error" for own in given]
    counts, seen, errors = Counter(labels), Counter[str](), {}
    for label, own in zip(labels, given, strict=True):
        seen[label] += 1
        if isinstance(both := own.get("asymerror"), _Mapping):
            pair = _text(path, both, "plus"), _text(path, both, "minus")
        else:
            up = _text(path, own, "symerror").removeprefix("+")
            pair = up, up[1:] if up[:1] in ("-", "−", "") else f"-{up}"
        errors[f"{label}_{seen[label]}" if counts[label] > 1 else label] = pair
    return errors


def _title(path: Path, variable: _Mapping) -> str:
    if not isinstance(variable.get("header"), _Mapping):
        raise InputError(f"{path}, line {variable.line}: the variable has no header. Add one.")
    return _with_unit(path, variable["header"])


def _with_unit(path: Path, header: _Mapping) -> str:
    unit = _text(path, header, "units") if "units" in header else ""
    return _text(path, header, "name") + (f" [{unit}]" if unit else "")


def _text(path: Path, mapping: _Mapping, key: str) -> str:
    if not isinstance(text := mapping.get(key), str) or len(text) > 10_000:
        raise InputError(f"{path}, line {mapping.line}: `{key}` needs a number or a text. Add it.")
    return text.strip()


def _entries(path: Path, mapping: _Mapping, key: str, optional: bool = False) -> list[_Mapping]:
    entries = mapping.get(key) or ([] if optional or key in mapping else None)
    if not isinstance(entries, list) or not all(isinstance(own, _Mapping) for own in entries):
        raise InputError(
            f"{path}, line {mapping.line}: `{key}` must be a list of entries with keys. Download "
            "the table again."
        )
    return entries


def _documents(path: Path, text: str) -> list[Any]:
    """With every scalar as text. Built from the parser's events, to count them as they come."""
    import yaml

    stack: list[tuple[Any, int, list[Any]]] = [(None, 0, [])]  # its start, `size` there, content
    anchors: dict[str, tuple[Any, int]] = {}
    size = 0
    node: Any
    try:
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            line, before = _line(event), size
            if size > _MAX_NODES or len(stack) > _MAX_DEPTH:
                raise InputError(
                    f"{path}, line {line}: a YAML file may have at most {_MAX_NODES} items, with "
                    f"aliases written out, and {_MAX_DEPTH} levels. Download the table as CSV."
                )
            if isinstance(event, yaml.ScalarEvent):
                node, size = event.value, size + 1 + len(event.value) // 100
            elif isinstance(event, yaml.CollectionStartEvent):
                stack.append((event, size, []))
                size += 1
                continue
            elif isinstance(event, yaml.CollectionEndEvent):
                event, before, node = stack.pop()
                if isinstance(event, yaml.MappingStartEvent):
                    node = _mapping(path, _line(event), node)
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise InputError(f"{path}, line {line}: *{event.anchor} is not defined above.")
                node, more = anchors[event.anchor]
                size += more
            else:
                continue
            if event.anchor is not None:
                anchors[event.anchor] = node, size - before
            stack[-1][2].append(node)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: this is not valid YAML "
            f"({getattr(error, 'problem', error)}). Mend it, or download the table again."
        ) from None
    return stack[0][2]


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _mapping(path: Path, line: int, items: list[Any]) -> _Mapping:
    keys = [key.lower() for key in items[::2] if isinstance(key, str)]
    if 2 * len(set(keys)) != len(items):
        raise InputError(f"{path}, line {line}: a key comes twice, or is no word. Correct it.")
    mapping = _Mapping(zip(keys, items[1::2], strict=True))
    mapping.line = line
    return mapping
