"""Takes a file that is read by ranges, and gives the places at which decoding it can begin."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from . import _native
from ._errors import TruncatedError
from ._remote import Remote


class Cut(NamedTuple):
    """A place at which decoding can begin."""

    compressed: int
    decoded: int
    compressed_in_stream: int
    decoded_in_stream: int
    starts_line: bool


@dataclass(frozen=True)
class Layout:
    """A file's cuts, in order. The last is not a start, but the end of its whole records."""

    remote: Remote
    cuts: list[Cut]
    finished: bool

    @classmethod
    def survey(cls, remote: Remote, allow_unfinished: bool) -> Layout:
        """Reads the file's index. A file of no bytes holds no lines."""
        if not remote.size:
            return cls(remote, [Cut(0, 0, 0, 0, True)] * 2, finished=False)
        cuts, finished = _native.survey(remote.connect(), remote.name)
        if not finished and not allow_unfinished:
            message = (
                f"truncated stream at byte {remote.size}: the end marker is missing; "
                "to read a file that is still being written, set the option allow_unfinished"
            )
            raise TruncatedError(message, remote.size, remote.name)
        return cls(remote, [Cut(*cut) for cut in cuts], finished)

    @property
    def decoded_size(self) -> int:
        return self.cuts[-1].decoded

    def reader(self) -> _native.Reader:
        return _native.Reader.of_ranges(self.remote.connect(), self.remote.name, self.cuts, self.finished)
