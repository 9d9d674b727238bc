"""Where a set and its members are."""

import os
import re
from pathlib import Path

from pdfmpi.errors import InputError

_MEMBER = re.compile(r"([^.].*)_(\d{4})\.dat")


def search_path() -> list[Path]:
    listed = os.environ.get("LHAPDF_DATA_PATH", os.environ.get("LHAPATH", ""))
    return [Path(folder) for folder in listed.split(os.pathsep) if folder]


def installed() -> list[str]:
    """The names of the sets on the search path."""
    return [
        name
        for base in search_path()
        for name in _names_in(base)
        if os.path.isfile(base / name / f"{name}_0000.dat")  # noqa: PTH113, as it never raises
    ]


def is_set(folder: Path) -> bool:
    names = _names_in(folder)
    return f"{folder.name}.info" in names or any(map(_MEMBER.fullmatch, names))


def locate(name: str | Path, path: Path) -> tuple[Path, int] | None:
    """The folder and member that `name` means, if it means a set.

    `path` is where a folder of that name would be. It goes before the search path.
    """
    if path.is_file() and (match := _MEMBER.fullmatch(path.name)):
        return path.parent, int(match[2])
    if path.is_file() and path.suffix == ".info":
        return path.parent, 0
    for place in [path] if path.exists() else [path, *(base / name for base in search_path())]:
        if is_set(place):
            return place, 0
        if re.fullmatch(r"[0-9]{1,9}", place.name) and is_set(place.parent):
            return place.parent, int(place.name)
    return None


def files_of(folder: Path, member: int) -> tuple[Path, Path]:
    """The set's description, which may be absent, and the member's file."""
    names = _names_in(folder)
    members: dict[str, list[int]] = {}
    for match in filter(None, map(_MEMBER.fullmatch, names)):
        members.setdefault(match[1], []).append(int(match[2]))
    # LHAPDF takes the files that are named as the folder is. A renamed folder has none.
    stems = (
        [stem for stem in (folder.name, folder.resolve().name) if stem in members][:1]
        or [stem for stem in members if f"{stem}.info" in names]
        or list(members)
    )
    if not stems:
        raise InputError(
            f"{folder}: there is no member, such as {folder.name}_0000.dat. Fetch the set again."
        )
    if len(stems) > 1:
        raise InputError(
            f"{folder} holds several sets: {', '.join(stems)}. Give each a folder of its own name."
        )
    (stem,) = stems
    if member not in (numbers := members[stem]):
        raise InputError(
            f"{folder} has no member {member}: it holds {len(numbers)}, from {numbers[0]} to "
            f"{numbers[-1]}. Name one as {folder.name}/{numbers[0]}, or fetch the whole set."
        )
    return folder / f"{stem}.info", folder / f"{stem}_{member:04d}.dat"


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(entry.name for entry in folder.iterdir())
    except OSError:
        return []
