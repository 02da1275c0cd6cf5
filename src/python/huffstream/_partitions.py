"""Takes files, folders and globs, and gives the parts that each task of a Dask or Spark job reads."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatchcase
from glob import has_magic
from typing import Any, NamedTuple

from ._layout import Layout
from ._parts import Part, parts_of
from ._paths import StorageOptions, file_system
from ._remote import Info, stored_file

# Surveying a file is nearly all waiting. More at once hide more of it, and load the store more.
_SURVEYS_AT_ONCE = 32
# Each part counts as this many bytes more, so that no task has to open a great many tiny files.
_OPENING_COST = 1 << 20


class _Listed(NamedTuple):
    fs: Any
    path: str
    info: Info


def plan_partitions(
    urls: Iterable[str], size: int, allow_unfinished: bool, storage_options: StorageOptions
) -> list[list[Part]]:
    """Cuts large files and groups small ones, into partitions of about `size` decoded bytes, in order."""

    def plan(file: _Listed) -> list[Part]:
        return parts_of(Layout.survey(stored_file(*file), allow_unfinished), size)

    files = [file for url in urls for file in _find_files(url, storage_options)]
    with ThreadPoolExecutor(_SURVEYS_AT_ONCE) as pool:
        parts = [part for parts in pool.map(plan, files) for part in parts]
    partitions: list[list[Part]] = [[]]
    filled = 0
    for part in parts:
        if filled and filled + part.size > size:
            partitions.append([])
            filled = 0
        partitions[-1].append(part)
        filled += part.size + _OPENING_COST
    return partitions


def _find_files(url: str, storage_options: StorageOptions) -> list[_Listed]:
    """Returns the files that `url` names or matches. A folder stands for the `.huf` files below it."""
    fs, path = file_system(url, storage_options)
    fs.invalidate_cache()
    if has_magic(path):
        matches = {name: info for name, info in fs.glob(path, detail=True).items() if _is_visible(name, path)}
    else:
        matches = {path: fs.info(path)}
    files: dict[str, Info] = {}
    for match, info in matches.items():
        if info["type"] == "directory":
            below = fs.find(match, detail=True).items()
            files |= {
                name: info for name, info in below if name.endswith(".huf") and _is_visible(name, match)
            }
        else:
            files[match] = info
    if not files:
        raise FileNotFoundError(f"no compressed file was found at {fs.unstrip_protocol(path)}")
    return [_Listed(fs, name, files[name]) for name in sorted(files)]


def _is_visible(path: str, asked: str) -> bool:
    """Whether `path` holds no hidden name but those that the folder or glob `asked` spells out.

    As in Hadoop, a name is hidden if it begins with "." or "_", unless it is a partition such as "_day=1".
    """
    spelt = [name for name in asked.split("/") if name.startswith((".", "_"))]
    hidden = [name for name in path.split("/") if name[:1] == "." or (name[:1] == "_" and "=" not in name)]
    for pattern in spelt:
        if hidden and (hidden[0] == pattern or fnmatchcase(hidden[0], pattern)):
            del hidden[0]
    return not hidden
