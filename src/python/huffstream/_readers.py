"""Takes the extension's reader, and gives file objects of the `io` module."""

from __future__ import annotations

import io
import os
import weakref
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import HuffError, TruncatedError

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


class RawReader(io.RawIOBase):
    """What `io.BufferedReader` reads from. That class adds lines, and the lock that threads need."""

    mode = "rb"
    # It is looked up for every line, and a plain attribute is quicker than the inherited property.
    closed = False

    def __init__(self, reader: _native.Reader, name: str, seekable: bool) -> None:
        self._reader: _native.Reader | None = reader
        self.name = name
        self._seekable = seekable

    def _open_reader(self) -> _native.Reader:
        if self._reader is None:
            raise ValueError("I/O operation on closed file")
        return self._reader

    def readable(self) -> bool:
        self._open_reader()
        return True

    def writable(self) -> bool:
        self._open_reader()
        return False

    def seekable(self) -> bool:
        self._open_reader()
        return self._seekable

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        return self._open_reader().readinto(buffer)

    def readall(self) -> bytes:
        return self._open_reader().readall()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        return self._open_reader().seek(offset, whence)

    def tell(self) -> int:
        return self._open_reader().tell()

    def close(self) -> None:
        self._reader, self.closed = None, True


class BoundedReader(RawReader):
    """A reader whose seeks stop at both ends of the file, as those of `gzip` do."""

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        reader = self._open_reader()
        if whence == io.SEEK_END and offset >= 0:
            return reader.seek(0, whence)
        origin = 0 if whence == io.SEEK_SET else reader.seek(0, whence)
        position = reader.seek(max(0, origin + offset), io.SEEK_SET)
        # A fault at the new position is left for the next read to report.
        with suppress(HuffError):
            if reader.peek_end():
                return reader.seek(0, io.SEEK_END)
        return position


class FileObjectReader(BoundedReader):
    """Reads a file object, and leaves it open."""

    def __init__(self, file: Any, name: str, threads: int, allow_unfinished: bool) -> None:
        self._file = file
        seekable = file.seekable() if hasattr(file, "seekable") else hasattr(file, "seek")
        super().__init__(_native.Reader.of_file(file, name, threads, allow_unfinished), name, seekable)

    def fileno(self) -> int:
        self._open_reader()
        return int(self._file.fileno()) if hasattr(self._file, "fileno") else super().fileno()


class PathReader(FileObjectReader):
    """Reads the file that was opened for it, and closes that. A file of no bytes is taken as empty."""

    def _is_empty(self) -> bool:
        return bool(self._file.seekable()) and os.fstat(self.fileno()).st_size == self._file.tell() == 0

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        try:
            return self._open_reader().readinto(buffer)
        except TruncatedError:
            if self._is_empty():
                return 0
            raise

    def readall(self) -> bytes:
        return b"" if self._is_empty() else super().readall()

    def close(self) -> None:
        super().close()
        self._file.close()


def buffered(raw: RawReader) -> io.BufferedReader:
    # A subclass would lose the fast path for iterating over lines, so the object gets the methods it lacks.
    file: io.BufferedReader = io.BufferedReader(raw, _native.BUFFER_SIZE)
    proxy = weakref.proxy(file)

    def rewind() -> None:
        proxy.seek(0)

    vars(file).update(rewind=rewind, writable=raw.writable)
    return file


def has_ascii_newline(encoding: str) -> bool:
    """Whether text can be cut after a newline byte. In UTF-16 that byte is half a character."""
    return b"\n".decode(encoding, "ignore") == "\n"


def text_reader(
    binary: io.BufferedReader, encoding: str | None, errors: str | None, newline: str | None
) -> io.TextIOWrapper:
    text = io.TextIOWrapper(binary, encoding, errors, newline)
    # Lines come about a tenth faster from chunks of this size than from the usual 8 KiB.
    text._CHUNK_SIZE = _native.BUFFER_SIZE  # type: ignore[attr-defined]
    return text
