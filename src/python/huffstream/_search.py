"""The lines that match a pattern."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from typing import NamedTuple

from . import _native
from ._parts import Part
from ._paths import Path, Readable, StorageOptions, check_file_object, name_of, store_of
from ._remote import stored_file


class Match(NamedTuple):
    """A line without its newline, its number counted from 1, and where it begins in the decoded file."""

    line: bytes
    number: int
    offset: int


def compile_query(
    pattern: str | bytes, *, fixed: bool = False, ignore_case: bool = False, invert: bool = False
) -> _native.Query:
    if isinstance(pattern, str):
        return _native.Query(pattern.encode(), fixed, ignore_case, True, invert)
    return _native.Query(pattern, fixed, ignore_case, False, invert)


def search(
    file: Path | Readable | Part,
    pattern: str | bytes,
    *,
    fixed: bool = False,
    ignore_case: bool = False,
    invert: bool = False,
    allow_unfinished: bool = False,
    storage_options: StorageOptions = None,
) -> Iterator[Match]:
    """Yields the lines that match `pattern`, or with `invert` those that do not.

    The pattern is a regular expression in the syntax of Rust's regex crate, or with `fixed` a plain string.
    As in `re`, a `str` matches characters, which are taken to be UTF-8, and `bytes` match bytes.

    `file` is as for `plan`, but need not seek. It may also be a `Part`, whose lines are numbered from its
    own first.
    """
    query = compile_query(pattern, fixed=fixed, ignore_case=ignore_case, invert=invert)
    if isinstance(file, Part):
        return _matches(_native.Search.of_part(file, file.name, query))
    if store := store_of(file, storage_options):
        remote = stored_file(*store)
        if not remote.size:
            return iter(())
        return _matches(_native.Search.of_remote(remote.connect(), remote.name, query, allow_unfinished))
    if isinstance(file, str | bytes | os.PathLike):
        return _search_path(file, query, allow_unfinished)
    check_file_object(file, "read")
    return _matches(_native.Search.of_file(file, name_of(file), query, allow_unfinished))


def _search_path(path: Path, query: _native.Query, allow_unfinished: bool) -> Iterator[Match]:
    with io.FileIO(path) as file:
        if file.seekable() and not os.fstat(file.fileno()).st_size:
            return
        yield from _matches(_native.Search.of_file(file, name_of(path), query, allow_unfinished))


def _matches(batches: _native.Search) -> Iterator[Match]:
    for text, stretches in batches:
        lines = iter(text.split(b"\n"))
        for first, offset, count in stretches:
            for number, line in zip(range(first, first + count), lines, strict=False):
                yield Match(line, number, offset)
                offset += len(line) + 1
