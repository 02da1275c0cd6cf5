"""Takes the options of a search, and gives a query that is checked and can be sent to a worker."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any, TypeAlias, TypedDict, Unpack

from . import _native

Pattern: TypeAlias = str | bytes
Time: TypeAlias = str | date | timedelta

_FLAGS = ("fixed", "ignore_case", "invert", "records", "times", "sorted")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class TimeOptions(TypedDict, total=False):
    since: Time | None
    until: Time | None
    time_key: str | None
    time_format: str | None
    time_zone: str | None
    year: int | None


class QueryOptions(TimeOptions, total=False):
    fixed: bool
    ignore_case: bool
    invert: bool
    require: Pattern | Iterable[Pattern]
    exclude: Pattern | Iterable[Pattern]
    records: bool
    times: bool
    sorted: bool


@dataclass(frozen=True)
class Query:
    """The extension reads these fields by name. Its range is in nanoseconds since 1970."""

    pattern: Pattern
    fixed: bool = False
    ignore_case: bool = False
    invert: bool = False
    require: tuple[Pattern, ...] = ()
    exclude: tuple[Pattern, ...] = ()
    records: bool = False
    times: bool = False
    sorted: bool = False
    range: tuple[int | None, int | None] = (None, None)
    time_key: str | None = None
    time_format: str | None = None
    time_zone: str | None = None
    year: int | None = None

    @classmethod
    def of(cls, pattern: Pattern, **options: Unpack[QueryOptions]) -> Query:
        """Reads the clock and the time zone here, so that all workers have the same range."""
        if unknown := options.keys() - QueryOptions.__optional_keys__:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        since, until = options.pop("since", None), options.pop("until", None)
        fields: dict[str, Any] = {**options}
        fields.update({name: _patterns(fields.get(name, ())) for name in ("require", "exclude")})
        fields.update({name: bool(fields[name]) for name in _FLAGS if name in fields})
        query = cls(pattern, **fields)
        if since is not None or until is not None or query.records or query.times:
            zone = query.time_zone or _native.local_zone()
            query = replace(
                query, time_zone=zone, range=_native.read_range(_words(since), _words(until), zone)
            )
        # A mistake should fail here, and not in each task.
        query.compile()
        return query

    def compile(self) -> _native.Query:
        return _native.Query(self)

    @property
    def has_range(self) -> bool:
        return self.range != (None, None)


def _patterns(given: Pattern | Iterable[Pattern]) -> tuple[Pattern, ...]:
    return (given,) if isinstance(given, str | bytes) else tuple(given)


def _words(time: Time | None) -> str | None:
    """Returns a time as `huffgrep --since` takes it. A `timedelta` is that long ago."""
    if isinstance(time, timedelta):
        time = datetime.now(UTC) - time
    if isinstance(time, datetime):
        return time.isoformat(timespec="microseconds")
    return f"{time.isoformat()}T00:00:00.000000" if isinstance(time, date) else time


def as_datetime(nanoseconds: int) -> datetime:
    return _EPOCH + timedelta(microseconds=nanoseconds // 1000)
