"""The extension's reader and writer as file objects of the `io` module."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from . import _native

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

Closer = Callable[[], object]


def as_bytes(data: ReadableBuffer) -> bytes:
    """Copies all but `bytes`, since another thread could change a buffer while it is being coded."""
    return data if isinstance(data, bytes) else memoryview(data).tobytes()


class RawReader(io.RawIOBase):
    """What `io.BufferedReader` reads from. That class adds lines, and the lock that threads need."""

    mode = "rb"
    # It is looked up for every line, and a plain attribute is quicker than the inherited property.
    closed = False

    def __init__(self, reader: _native.Reader, name: str, seekable: bool, on_close: Closer | None) -> None:
        self._reader: _native.Reader | None = reader
        self.name = name
        self._seekable = seekable
        self._on_close = on_close

    def _open_reader(self) -> _native.Reader:
        if self._reader is None:
            raise ValueError("I/O operation on closed file")
        return self._reader

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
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
        on_close, self._on_close, self._reader = self._on_close, None, None
        self.closed = True
        if on_close:
            on_close()


def buffered(
    reader: _native.Reader, name: str, *, seekable: bool, on_close: Closer | None = None
) -> io.BufferedReader:
    return io.BufferedReader(RawReader(reader, name, seekable, on_close), _native.BUFFER_SIZE)


def as_text(binary: Any, encoding: str | None, errors: str | None, newline: str | None) -> io.TextIOWrapper:
    text = io.TextIOWrapper(binary, encoding, errors, newline)
    if binary.readable():
        # Lines come about a tenth faster from chunks of this size than from the usual 8 KiB.
        text._CHUNK_SIZE = _native.BUFFER_SIZE  # type: ignore[attr-defined]
    return text


class Writer(io.BufferedIOBase):
    """Compresses what is written to it. Closing it ends the stream."""

    mode = "wb"

    def __init__(self, writer: _native.Writer, name: str, on_close: Closer | None = None) -> None:
        self._writer: _native.Writer | None = writer
        self.name = name
        self._on_close = on_close
        self._position = 0
        # A signal handler that writes gets an error from the extension. A plain lock would hang it.
        self._lock = threading.RLock()

    def _open_writer(self) -> _native.Writer:
        if self._writer is None:
            raise ValueError("I/O operation on closed file")
        return self._writer

    @property
    def closed(self) -> bool:
        return self._writer is None

    def writable(self) -> bool:
        return True

    def write(self, data: ReadableBuffer, /) -> int:
        data = as_bytes(data)
        with self._lock:
            self._open_writer().write(data)
            self._position += len(data)
        return len(data)

    def flush(self) -> None:
        """Makes all that has been written decodable. The history is kept, so this costs a few bytes."""
        with self._lock:
            self._open_writer().flush()

    def tell(self) -> int:
        """How many bytes have been written since the file was opened."""
        self._open_writer()
        return self._position

    def close(self) -> None:
        with self._lock:
            writer, self._writer = self._writer, None
            if writer is None:
                return
            try:
                writer.finish()
            finally:
                if self._on_close:
                    self._on_close()
