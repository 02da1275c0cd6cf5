"""`open`, `compress` and `decompress`, after those of `gzip`."""

from __future__ import annotations

import io
import os
import warnings
from typing import TYPE_CHECKING, Literal, Protocol, TypeAlias, overload

from . import _native
from ._io import Writer, as_bytes, as_text, buffered

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

_MODES = {action + kind for action in "rwax" for kind in ("", "b", "t")}


@overload
def open(
    file: Path | Readable, mode: Literal["r", "rb"] = "rb", *, threads: int = 1
) -> io.BufferedReader: ...
@overload
def open(
    file: Path | Writable,
    mode: Literal["w", "wb", "a", "ab", "x", "xb"],
    *,
    level: int | None = None,
    archive: bool = False,
    segment_size: int = ...,
    threads: int = 1,
) -> io.BufferedIOBase: ...
@overload
def open(
    file: Path | Readable | Writable,
    mode: Literal["rt", "wt", "at", "xt"],
    *,
    level: int | None = None,
    archive: bool = False,
    segment_size: int = ...,
    threads: int = 1,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.TextIOWrapper: ...
@overload
def open(
    file: Path | Readable | Writable,
    mode: str,
    *,
    level: int | None = None,
    archive: bool = False,
    segment_size: int = ...,
    threads: int = 1,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.BufferedIOBase | io.TextIOWrapper: ...
def open(
    file: Path | Readable | Writable,
    mode: str = "rb",
    *,
    level: int | None = None,
    archive: bool = False,
    segment_size: int = _native.DEFAULT_SEGMENT_SIZE,
    threads: int = 1,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.BufferedIOBase | io.TextIOWrapper:
    """Opens a compressed file, given as a path or as a binary file object, which is left open.

    `mode` is "r", "w", "a" or "x", followed by "b" (the default) or by "t" for text, to which `encoding`,
    `errors` and `newline` apply. A file that is read can seek, if its source can. Appending to a path
    locks the file, and first mends what a crash left at its end.

    `level` is from 1 to 9, and 3 by default. `archive` makes the file as small as it can be, and many times
    slower to write and to read. History restarts after each `segment_size` bytes, or never if that is 0:
    seeks and parts begin at those places. `threads` segments are coded at once, or one for each core if
    that is 0.
    """
    if mode not in _MODES:
        raise ValueError(f"invalid mode: {mode!r}")
    is_text = mode.endswith("t")
    if is_text:
        encoding = io.text_encoding(encoding)
        # An unknown encoding must fail before the file is truncated.
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    elif (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are not supported in binary mode")
    options = _native.Options(level, archive, segment_size, threads)
    binary = _open_reader(file, threads) if mode[0] == "r" else _open_writer(file, mode[0], options)
    return as_text(binary, encoding, errors, newline) if is_text else binary


def name_of(file: object) -> str:
    """What errors call a path or a file object."""
    name = file if isinstance(file, str | bytes | os.PathLike) else getattr(file, "name", "")
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else ""


def check_file_object(file: object, method: str) -> None:
    if isinstance(file, io.TextIOBase) or not hasattr(file, method):
        raise TypeError(f"expected a path or a binary file object with {method}(), not {type(file).__name__}")


def _open_reader(file: object, threads: int) -> io.BufferedReader:
    name, on_close = name_of(file), None
    if isinstance(file, str | bytes | os.PathLike):
        file = io.FileIO(file)
        on_close = file.close
    check_file_object(file, "read")
    seekable = file.seekable() if hasattr(file, "seekable") else hasattr(file, "seek")
    return buffered(_native.Reader.of_file(file, name, threads), name, seekable=seekable, on_close=on_close)


def _open_writer(file: object, action: str, options: _native.Options) -> Writer:
    name, on_close = name_of(file), None
    if isinstance(file, str | bytes | os.PathLike):
        if action == "a":
            writer, dropped = _native.Writer.appending(name, name, options)
            appender = Writer(writer, name)
            if dropped:
                message = f"{name}: dropped {dropped} bytes that a crash left unreadable"
                warnings.warn(message, RuntimeWarning, stacklevel=3)
            return appender
        file = io.FileIO(file, action)
        on_close = file.close
    check_file_object(file, "write")
    return Writer(_native.Writer.of_file(file, name, options), name, on_close)


def compress(
    data: ReadableBuffer,
    level: int | None = None,
    *,
    archive: bool = False,
    segment_size: int = _native.DEFAULT_SEGMENT_SIZE,
    threads: int = 1,
) -> bytes:
    """Compresses `data` into one stream. The options are those of `open`."""
    return _native.compress(as_bytes(data), _native.Options(level, archive, segment_size, threads))


def decompress(data: ReadableBuffer, *, max_size: int | None = None) -> bytes:
    """Decompresses one stream, or several that are joined.

    For input that you do not trust, give `max_size`: a longer result raises `LimitError` before it is made.
    """
    return _native.decompress(as_bytes(data), max_size)
