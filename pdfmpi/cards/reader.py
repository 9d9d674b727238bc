"""Finds a card, applies `extends` and `--set`, and validates it."""

import operator
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from pdfmpi.cards import syntax
from pdfmpi.cards.schema import Card
from pdfmpi.cards.values import KeyMistake
from pdfmpi.errors import InputError, suggestion
from pdfmpi.processes.jets.spectrum import SHIPPED
from pdfmpi.support.textfile import read_text

Model = TypeVar("Model", bound=BaseModel)

_BUILT_IN = Path(__file__).parent
_MAX_MEGABYTES = 4
_LISTS = ("data", "observable", "scan")


@dataclass(frozen=True)
class Source:
    """A valid card, with what messages and file names need of where it came from."""

    card: Card
    name: str
    folder: Path  # of the card's own file
    data_dir: Path | None = None

    def path(self, file: str) -> Path:
        """A file that the card names: in the data folder, or else beside the card."""
        given = Path(file.replace("\\", "/")).expanduser()
        places = [folder / given for folder in (self.data_dir, self.folder) if folder is not None]
        return next((place for place in places if place.exists()), places[0])

    def error(self, place: str, message: str) -> InputError:
        return InputError(f"{self.name}: {place}: {message}")


def built_in_names() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def built_in_text(name: str) -> str:
    """Of a card, or of a jet card."""
    paths = {path.stem: path for folder in (_BUILT_IN, SHIPPED) for path in folder.glob("*.toml")}
    if name not in paths:
        raise InputError(f"There is no built-in card '{name}'. {suggestion(name, sorted(paths))}")
    return paths[name].read_text("utf-8")


def read_card(
    card: str | Path | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    data_dir: str | Path | None = None,
) -> Source:
    """`card` is a file, a built-in name, or a card's tree. `overrides` has dotted keys."""
    if data_dir is not None and not Path(data_dir).is_dir():
        raise InputError(f"--data-dir {data_dir}: there is no such folder.")
    if isinstance(card, Mapping):
        name, text, folder, tree = "card", "", Path(), _copied(card)
    else:
        name, text, folder = _locate(card, Path())
        tree = syntax.parse(text, name)
    written = _copied(tree)
    tree = _extended(tree, name, folder, depth=0)
    for key, value in (overrides or {}).items():
        _override(tree, key, _copied(value))
    try:
        valid = Card.model_validate(tree)
    except ValidationError as error:
        raise _explained(error, name, text, tree, written, overrides or {}) from None
    return Source(valid, name, folder.absolute(), Path(data_dir).absolute() if data_dir else None)


def read_other(schema: type[Model], path: Path) -> Model:
    """A card of another kind, with the same tolerant syntax and the same messages."""
    text = read_text(path, "card", _MAX_MEGABYTES)
    tree = syntax.parse(text, str(path))
    try:
        return schema.model_validate(tree)
    except ValidationError as error:
        raise _explained(error, str(path), text, tree, tree, {}) from None


def parse_override(setting: str) -> tuple[str, Any]:
    """Splits `theory.alpha_s=0.116`. A value that is not TOML is text."""
    key, equals, value = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(f"'{setting}': write it as KEY=VALUE, such as theory.alpha_s=0.116.")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()


def _locate(card: str | Path, beside: Path) -> tuple[str, str, Path]:
    path = beside / card
    if isinstance(card, str) and card in built_in_names() and not path.is_file():
        return f"card '{card}'", built_in_text(card), Path()
    if not path.exists():
        known = [*built_in_names(), *map(str, sorted(path.parent.glob("*.toml")))]
        raise InputError(
            f"'{card}' is neither a file nor a built-in card. {suggestion(str(card), known)}"
        )
    return str(path), read_text(path, "card", _MAX_MEGABYTES), path.parent


def _copied(tree: Any) -> Any:
    if isinstance(tree, Mapping):
        return {str(key).lower(): _copied(value) for key, value in tree.items()}
    if isinstance(tree, Path):
        return str(tree)
    if hasattr(tree, "tolist"):
        return tree.tolist()
    return [_copied(item) for item in tree] if isinstance(tree, list | tuple) else tree


def _extended(tree: dict[str, Any], name: str, folder: Path, depth: int) -> dict[str, Any]:
    """The card laid over the one that it extends: data are added, and scans replace."""
    _flatten_parameters(tree)
    if "extends" not in tree:
        return tree
    parent = tree.pop("extends")
    if not isinstance(parent, str) or depth > 10:
        raise InputError(f"{name}: extends: name a built-in card or a file, and make no cycle.")
    parent_name, text, parent_folder = _locate(parent, folder)
    base = _extended(syntax.parse(text, parent_name), parent_name, parent_folder, depth + 1)
    for kind in ("data", "observable"):
        if isinstance(tree.get(kind), list) and isinstance(base.get(kind), list):
            entries = list(base[kind])
            for entry in tree[kind]:
                place = _index_of(base[kind], entry.get("name") if isinstance(entry, dict) else "")
                if place is None:
                    entries.append(entry)
                else:
                    entries[place] = _merged(entries[place], entry)
            tree[kind] = entries
    return _merged(base, tree)


def _merged(base: Any, new: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(new, dict)):
        return new
    return base | {key: _merged(base.get(key), value) for key, value in new.items()}


def _flatten_parameters(tree: dict[str, Any]) -> None:
    """`g.A1 = ...` makes nested tables in TOML; the schema has one flat table of "g.a1"."""
    section = tree.get("input")
    if not (isinstance(section, dict) and isinstance(section.get("parameters"), dict)):
        return
    flat: dict[str, Any] = {}
    for key, value in section["parameters"].items():
        nested = isinstance(value, dict) and "." not in key
        flat |= (
            {f"{key}.{inner}": item for inner, item in value.items()} if nested else {key: value}
        )
    section["parameters"] = {
        key: value if isinstance(value, dict) else {"value": value} for key, value in flat.items()
    }


def _index_of(entries: list[Any], name: Any) -> int | None:
    names = [str(entry.get("name")).lower() if isinstance(entry, dict) else "" for entry in entries]
    return names.index(str(name).lower()) if name and str(name).lower() in names else None


def _override(tree: dict[str, Any], key: str, value: Any) -> None:
    steps = key.lower().split(".")
    if steps[:2] == ["input", "parameters"] and len(steps) > 3:
        steps[2:4] = [".".join(steps[2:4])]
        value = value if isinstance(value, dict) or len(steps) > 3 else {"value": value}
    node: Any = tree
    if steps[0] in _LISTS and len(steps) > 2:
        entries = tree[steps[0]] if isinstance(tree.get(steps[0]), list) else []
        place = _index_of(entries, steps[1])
        if place is None and steps[1].isdecimal() and int(steps[1]) < len(entries):
            place = int(steps[1])
        if place is None:
            names = [str(entry.get("name")) for entry in entries if isinstance(entry, dict)]
            raise InputError(
                f"--set {key}: the card has no such [[{steps[0]}]]. {suggestion(steps[1], names)}"
            )
        node, steps = entries[place], steps[2:]
    for step in steps[:-1]:
        node = node.setdefault(step, {}) if isinstance(node, dict) else None
    if not isinstance(node, dict):
        raise InputError(
            f"--set {key}: no such key. Write theory.alpha_s, or data.NAME.weight for one set."
        )
    node[steps[-1]] = _merged(node.get(steps[-1]), value)
    _flatten_parameters(tree)


def _explained(
    error: ValidationError,
    name: str,
    text: str,
    tree: dict[str, Any],
    written: dict[str, Any],
    overrides: Mapping[str, Any],
) -> InputError:
    first, *others = error.errors()
    # Of a key that takes several types, tell what is wrong with the type that it was given.
    for other in others if first["type"].endswith(("_type", "literal_error")) else ():
        if other["loc"][: len(first["loc"]) - 1] == first["loc"][:-1] and _is_branch(first, tree):
            first = other
            break
    # Pydantic adds the branch of a union to the location; only steps of the card are wanted.
    path: list[str | int] = []
    node: Any = tree
    for step in first["loc"]:
        if not isinstance(node, dict | list):
            break
        try:
            node = node[step]  # type: ignore[index]
        except (LookupError, TypeError):
            break
        path.append(step)
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, KeyMistake):
        path.append(cause.key)
    if cause is not None:
        message = str(cause)
    elif first["type"] == "missing":
        missing = first["loc"][-1]
        message = f"the key '{missing}' is missing." if isinstance(missing, str) else "too short."
    elif first["type"] == "tuple_type" and len(path) == 1 and path[0] in (*_LISTS, "slice"):
        message = f"write each entry under [[{path[0]}]], with double brackets."
    elif first["type"] == "model_type":
        message = f"found {first['input']!r:.60}, but this is a table of key = value pairs."
    else:
        wanted = first["msg"].replace("Input should", "it should").replace("tuple", "list")
        message = f"found {first['input']!r:.60}, but {wanted[0].lower()}{wanted[1:]}."
        if first["type"] == "too_long":
            message = f"it has more than {first['ctx']['max_length']} entries. Give fewer."

    shown, in_file = list(path), list(path)
    if len(path) > 1 and path[0] in _LISTS and isinstance(tree[str(path[0])], list):
        entry = tree[str(path[0])][path[1]]
        if isinstance(entry, dict) and isinstance(entry.get("name"), str) and entry["name"].strip():
            shown[1] = entry["name"].strip().split("\n")[0]
            own = written.get(str(path[0]))
            index = _index_of(own, entry["name"]) if isinstance(own, list) else None
            in_file[1] = -1 if index is None else index
    key = ".".join(map(str, shown))
    if key and any(f"{given.lower()}.".startswith(f"{key.lower()}.") for given in overrides):
        return InputError(f"--set {key}: {message}")
    line = syntax.line_of(text, _split(in_file))
    place = f"{name}, line {line}" if line else name
    return InputError(f"{place}: {key}: {message}" if key else f"{place}: {message}")


def _is_branch(found: Any, tree: Any) -> bool:
    """Whether the last step of an error's location names a type of a union, and not a key."""
    try:
        reduce(operator.getitem, found["loc"], tree)
    except (LookupError, TypeError):
        return True
    return False


def _split(path: list[str | int]) -> tuple[str | int, ...]:
    return tuple(
        part for step in path for part in (step.split(".") if isinstance(step, str) else [step])
    )
