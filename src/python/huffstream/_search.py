"""Takes files and a pattern, and gives the lines that match: in their order, merged by time, or counted."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta
from itertools import starmap
from typing import NamedTuple, TypeAlias, Unpack

from . import _native
from ._layout import Layout
from ._parts import Part
from ._paths import Path, Readable, StorageOptions, check_file_object, is_path, name_of, store_of
from ._query import Pattern, Query, QueryOptions, as_datetime
from ._remote import LocalFile, stored_file

Searchable: TypeAlias = Path | Readable | Part


class Match(NamedTuple):
    """A line without its newline, its number counted from 1, and where it begins in the decoded file."""

    line: bytes
    number: int
    offset: int

    @property
    def time(self) -> datetime | None:
        """The time of the line or of its record, in UTC, if the search has read times."""
        return None


class _TimedMatch(Match):
    """The time is no field, so that every match unpacks into three values."""

    _nanoseconds: int

    @property
    def time(self) -> datetime:
        return as_datetime(self._nanoseconds)


def _match(line: bytes, number: int, offset: int, nanoseconds: int | None) -> Match:
    if nanoseconds is None:
        return Match(line, number, offset)
    match = _TimedMatch(line, number, offset)
    match._nanoseconds = nanoseconds
    return match


def search(
    file: Searchable,
    pattern: Pattern = "",
    *,
    allow_unfinished: bool = False,
    storage_options: StorageOptions = None,
    **options: Unpack[QueryOptions],
) -> Iterator[Match]:
    """Yields the lines that match `pattern`, or with `invert` those that do not.

    The pattern is a regular expression in the syntax of Rust's regex crate, or with `fixed` a plain string.
    As in `re`, a `str` matches characters, which are taken to be UTF-8, and `bytes` match bytes. A line must
    also match each pattern in `require`, and none in `exclude`. With `records`, a line that has a time and
    the lines after it that have none count as one line.

    `since` and `until` keep the lines of a range of times. Each is a `datetime`, a `timedelta` before now, or
    words such as "yesterday 10:00". `times` fills `Match.time` even with no range. The format of a file's
    times is learnt from its start, unless `time_key` says where they are or `time_format` how they are
    written. `time_zone` and `year` apply to times that state none. If the times cannot be told, the search
    raises `ValueError`. `sorted` promises that a local file is in order of time, so that most of it need not
    be read.

    `file` is as for `plan`, but need not seek. It may also be a `Part`, whose lines are numbered from its
    own first.
    """
    query = Query.of(pattern, **options).compile()

    def matches() -> Iterator[Match]:
        with _opened(file, query, allow_unfinished, storage_options) as found:
            while batch := found.next_lines():
                report_warnings(found, name_of(file))
                yield from starmap(_match, batch)

    return matches()


def merge(
    files: Iterable[Searchable],
    pattern: Pattern = "",
    *,
    allow_unfinished: bool = False,
    storage_options: StorageOptions = None,
    **options: Unpack[QueryOptions],
) -> Iterator[tuple[str, Match]]:
    """Yields the matches of several files in order of time, each after its file's name.

    Each file must be in order itself, or there is a warning. The other arguments are those of `search`.
    """
    options["times"] = True
    query, files = Query.of(pattern, **options).compile(), _several(files)
    names = [name_of(file) for file in files]

    def matches() -> Iterator[tuple[str, Match]]:
        with ExitStack() as stack:
            opened = [
                stack.enter_context(_opened(file, query, allow_unfinished, storage_options)) for file in files
            ]
            merged = _native.Merge(opened)
            for index, found in merged:
                yield names[index], _match(*found)
            for index, name in enumerate(names):
                if not merged.is_in_order(index):
                    warnings.warn(f"{name}: its lines are not in order of time", RuntimeWarning, stacklevel=2)

    return matches()


def count_by(
    files: Searchable | Iterable[Searchable],
    span: timedelta,
    pattern: Pattern = "",
    *,
    allow_unfinished: bool = False,
    storage_options: StorageOptions = None,
    **options: Unpack[QueryOptions],
) -> dict[datetime, int]:
    """Counts the matches in each `span` of time. The keys are the spans' starts in UTC, in order.

    The other arguments are those of `search`.
    """
    options["times"] = True
    query = Query.of(pattern, **options).compile()
    histogram = _native.Histogram(span, query)
    for file in _several(files):
        with _opened(file, query, allow_unfinished, storage_options) as found:
            histogram.add(found)
    return {as_datetime(start): count for start, count in histogram.spans()}


def _several(files: Searchable | Iterable[Searchable]) -> list[Searchable]:
    is_one = is_path(files) or isinstance(files, Part) or hasattr(files, "read")
    return [files] if is_one else list(files)  # type: ignore[arg-type, list-item]


def search_part(part: Part, query: _native.Query) -> _native.Search:
    return _native.Search.of_part(part, part.name, query, part._remote.modified)


def report_warnings(found: _native.Search, name: str) -> None:
    for message in found.take_warnings():
        warnings.warn(f"{name}: {message}" if name else message, RuntimeWarning, stacklevel=3)


@contextmanager
def _opened(
    file: Searchable, query: _native.Query, allow_unfinished: bool, storage_options: StorageOptions
) -> Iterator[_native.Search]:
    name = name_of(file)
    with ExitStack() as stack:
        if isinstance(file, Part):
            found = search_part(file, query)
        elif store := store_of(file, storage_options):
            remote = stored_file(*store)
            found = _native.Search.of_remote(remote.connect(), name, query, remote.modified, allow_unfinished)
            found = found if remote.size else _nothing(query)
        elif is_path(file) and query.needs_times and os.path.isfile(file):
            # This search takes any file, so the survey refuses those that the others would.
            layout = Layout.survey(LocalFile.at(name, name), allow_unfinished)
            found = _native.Search.of_path(name, name, query) if layout.decoded_size else _nothing(query)
        elif is_path(file):
            source = stack.enter_context(io.FileIO(file))
            status = os.fstat(source.fileno())
            found = _native.Search.of_file(source, name, query, status.st_mtime, allow_unfinished)
            found = found if status.st_size or not source.seekable() else _nothing(query)
        else:
            check_file_object(file, "read")
            found = _native.Search.of_file(file, name, query, None, allow_unfinished)
        yield found
        report_warnings(found, name)


def _nothing(query: _native.Query) -> _native.Search:
    """A file of no bytes holds no lines."""
    return _native.Search.of_text(io.BytesIO(), "", query, None)
