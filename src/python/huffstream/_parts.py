"""Takes a file, and gives some of its lines: its tail, or one worker's share."""

from __future__ import annotations

import io
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, overload

from . import _native
from ._layout import Cut, Layout
from ._paths import StorageOptions
from ._readers import RawReader, buffered, has_ascii_newline, text_reader
from ._remote import Connection, File, Remote, locate

DEFAULT_PART_SIZE = 128 << 20


@dataclass(frozen=True, repr=False)
class Part:
    """A run of whole lines of a file, made by `plan`.

    It knows which bytes to fetch, and unless it is of a file object it can be pickled and sent to a worker.
    """

    _remote: Remote
    _start: Cut
    _end: Cut
    _last: Cut
    _finished: bool

    @property
    def _connection(self) -> Connection:
        return self._remote.connect()

    @property
    def name(self) -> str:
        """The path or URL of the file."""
        return self._remote.name

    @property
    def size(self) -> int:
        """The decoded size, to within a line at each end."""
        return self._end.decoded - self._start.decoded

    def __repr__(self) -> str:
        return f"<huffstream.Part {self._start.decoded}:{self._end.decoded} of {self.name!r}>"

    @overload
    def open(self, mode: Literal["r", "rb"] = "rb") -> io.BufferedReader: ...
    @overload
    def open(
        self,
        mode: Literal["rt"],
        *,
        encoding: str | None = None,
        errors: str | None = None,
        newline: str | None = None,
    ) -> io.TextIOWrapper: ...
    def open(
        self,
        mode: str = "rb",
        *,
        encoding: str | None = None,
        errors: str | None = None,
        newline: str | None = None,
    ) -> io.BufferedReader | io.TextIOWrapper:
        """Opens the part for reading, from its start to its end."""
        if mode not in ("r", "rb", "rt"):
            raise ValueError(f"invalid mode: {mode!r}")
        if mode != "rt" and (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline are not supported in binary mode")
        if encoding and not has_ascii_newline(encoding) and self.size < self._last.decoded:
            raise ValueError(f"text in {encoding} cannot be cut into parts")
        binary = buffered(RawReader(_native.Reader.of_part(self, self.name), self.name, seekable=False))
        return text_reader(binary, io.text_encoding(encoding), errors, newline) if mode == "rt" else binary


def _part(layout: Layout, start: int, end: int) -> Part:
    return Part(layout.remote, layout.cuts[start], layout.cuts[end], layout.cuts[-1], layout.finished)


def parts_of(layout: Layout, part_size: int) -> list[Part]:
    boundaries = _native.divide_by_size(layout.cuts, min(part_size, layout.decoded_size + 1))
    return [_part(layout, start, end) for start, end in pairwise(boundaries)]


def plan(
    file: File,
    part_size: int = DEFAULT_PART_SIZE,
    *,
    allow_unfinished: bool = False,
    storage_options: StorageOptions = None,
) -> list[Part]:
    """Cuts a file into parts of about `part_size` decoded bytes, as far as its segments allow.

    The parts hold whole lines, and in order they are exactly the decoded file. `file` is a path, a
    seekable file object or an fsspec URL, to which `storage_options` apply. A file with no end marker
    raises `TruncatedError`, unless `allow_unfinished` is set: then it ends with its last whole block.
    """
    if part_size < 1:
        raise ValueError("part_size must be positive")
    return parts_of(Layout.survey(locate(file, storage_options), allow_unfinished), part_size)


def split(
    file: File,
    index: int,
    count: int,
    *,
    allow_unfinished: bool = False,
    storage_options: StorageOptions = None,
) -> Part:
    """Returns part `index`, counted from 0, of `count` parts. Some are empty if segments are few.

    The parts are worked out from the file alone, so workers need no coordination as long as it does not
    change. The other arguments are those of `plan`.
    """
    if not 0 <= index < count:
        raise ValueError("index must be at least 0 and below count")
    layout = Layout.survey(locate(file, storage_options), allow_unfinished)
    return _part(layout, *_native.find_share(layout.cuts, index, count))


def tail(
    file: File, lines: int = 10, *, allow_unfinished: bool = False, storage_options: StorageOptions = None
) -> list[bytes]:
    """Returns the last `lines` lines with their line ends, and decodes only the segments that hold them.

    The other arguments are those of `plan`.
    """
    if lines < 0:
        raise ValueError("lines must not be negative")
    remote = locate(file, storage_options)
    if not remote.size:
        return []
    return io.BytesIO(_native.tail(remote.connect(), remote.name, lines, allow_unfinished)).readlines()
