"""Shares many files among the tasks of one job, for Dask and Spark."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from glob import has_magic
from typing import Any

from ._parts import Part, parts_of
from ._remote import Layout, StorageOptions, StoredFile, file_system

# Surveying a file is nearly all waiting.
_SURVEYS_AT_ONCE = 32
# Each part counts as this many bytes more, so that no task has to open a great many tiny files.
_OPENING_COST = 1 << 20


def plan_partitions(
    urls: Iterable[str], size: int, allow_unfinished: bool, storage_options: StorageOptions
) -> list[list[Part]]:
    """Cuts large files and groups small ones, into partitions of about `size` decoded bytes, in order."""

    def plan(file: StoredFile) -> list[Part]:
        return parts_of(Layout.survey(file, allow_unfinished), size)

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


def _find_files(url: str, storage_options: StorageOptions) -> list[StoredFile]:
    """The files that `url` names or matches, and those ending in `.huf` below the folders that it does."""
    fs, path = file_system(url, storage_options)
    matches: dict[str, Any] = fs.glob(path, detail=True) if has_magic(path) else {path: fs.info(path)}
    files: dict[str, Any] = {}
    for match, info in matches.items():
        if info["type"] == "directory":
            files |= {
                name: info for name, info in fs.find(match, detail=True).items() if name.endswith(".huf")
            }
        else:
            files[match] = info
    if not files:
        raise FileNotFoundError(f"no compressed file was found at {fs.unstrip_protocol(path)}")
    # A listing gives the size of a symbolic link, and not that of its file.
    files |= {name: fs.info(name) for name, info in files.items() if info.get("islink")}
    return [StoredFile.from_info(fs, name, files[name]) for name in sorted(files)]
