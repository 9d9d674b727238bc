"""`pdfmpi ask`: one more scan of a finished run."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pdfmpi.assembly.stored import source_of
from pdfmpi.cards.reader import Source
from pdfmpi.commands.run import Options, run
from pdfmpi.errors import InputError
from pdfmpi.parallel.node import Node
from pdfmpi.store import folder

_FILES = ("grid", "table", "function")


def ask(
    node: Node,
    out: Path,
    name: str,
    keys: Mapping[str, Any],
    data_dir: str | Path | None,
    options: Options,
) -> dict[str, Any]:
    """The folder gets a new report if it had one."""
    if not out.is_dir():
        raise InputError(f"{out} is no folder. Give the one that `pdfmpi run` wrote.")
    stored = folder.load(out)
    entry = {key.lower(): _found_later(key.lower(), value) for key, value in keys.items()}
    if callable(entry.get("function")):
        raise InputError('function: give it as "file.py:name", so that later runs can find it.')
    earlier = next((scan for scan in stored.card.scan if scan.name.lower() == name.lower()), None)

    def with_scan(named: str) -> Source:
        others = [scan for scan in stored.card_tree["scan"] if scan["name"].lower() != name.lower()]
        return source_of(stored, data_dir, scan=[*others, entry | {"name": named, "asked": True}])

    if earlier is not None and entry:
        wanted = with_scan(earlier.name).card.scan[-1]
        if wanted.model_dump() != earlier.model_dump() | {"asked": True}:
            raise InputError(f"{out} has another scan named {name}. Choose a new name.")
    source = with_scan(name) if earlier is None else source_of(stored, data_dir)
    report = options.report and (out / folder.REPORT).exists()
    return run(node, source, out, replace(options, report=report))


def _found_later(key: str, value: Any) -> Any:
    """A file is named in full, since the next command may be given in another folder."""
    if key in _FILES and isinstance(value, str | Path):
        file = str(value).rpartition(":")[0] if key == "function" else value
        if Path(file).is_file():
            return str(Path(value).absolute())
    return value
