"""`open`, `compress` and `decompress`, which take the arguments of `gzip`'s."""

from __future__ import annotations

import io
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack, overload

from . import _native
from ._layout import Layout
from ._paths import (
    Path,
    Readable,
    StorageOptions,
    Writable,
    check_file_object,
    is_local,
    is_path,
    name_of,
    store_of,
)
from ._readers import BoundedReader, FileObjectReader, PathReader, RawReader, buffered, text_reader
from ._remote import stored_file
from ._uploads import StoreWriter, is_buffered_upload, open_in_store
from ._writers import Writer, open_path, text_writer

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

    class Reader(io.BufferedReader):
        def rewind(self) -> None: ...


_MODES = tuple(action + kind for action in "rwax" for kind in ("", "b", "t"))


class _Keywords(TypedDict, total=False):
    level: int | None
    archive: bool
    segment_size: int
    threads: int
    allow_unfinished: bool
    follow: bool
    storage_options: StorageOptions


@overload
def open(file: Path | Readable, mode: Literal["r", "rb"] = "rb", **keywords: Unpack[_Keywords]) -> Reader: ...
@overload
def open(
    file: Path | Writable,
    mode: Literal["w", "wb", "a", "ab", "x", "xb"],
    compresslevel: int | None = None,
    **keywords: Unpack[_Keywords],
) -> io.BufferedIOBase: ...
@overload
def open(
    file: Path | Readable | Writable,
    mode: Literal["rt", "wt", "at", "xt"],
    compresslevel: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **keywords: Unpack[_Keywords],
) -> io.TextIOWrapper: ...
@overload
def open(
    file: Path | Readable | Writable,
    mode: str,
    compresslevel: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **keywords: Unpack[_Keywords],
) -> io.BufferedIOBase | io.TextIOWrapper: ...
def open(
    file: Path | Readable | Writable,
    mode: str = "rb",
    compresslevel: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    level: int | None = None,
    archive: bool = False,
    segment_size: int = _native.DEFAULT_SEGMENT_SIZE,
    threads: int = 1,
    allow_unfinished: bool = False,
    follow: bool = False,
    storage_options: StorageOptions = None,
) -> io.BufferedIOBase | io.TextIOWrapper:
    """Opens a compressed file: a path, an fsspec URL, or a binary file object, which is left open.

    `mode` is "r", "w", "a" or "x", followed by "b" (the default) or by "t" for text, to which `encoding`,
    `errors` and `newline` apply. `storage_options` go to the store of a URL.

    Writing to a path locks the file, and appending first mends what a crash left at its end. `level`, or
    `compresslevel`, is from 1 to 9, and 3 by default. `archive` makes the file as small as it can be, and
    many times slower to write and to read. History restarts after each `segment_size` bytes, or never if
    that is 0: seeks and parts begin at those places. `threads` segments are coded at once, or one for each
    core if that is 0.

    A file that is read can seek, if its source can. With `allow_unfinished`, a file with no end marker ends
    with its last whole block. With `follow`, a local file has no end: reading waits for more, also across
    rotation.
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
    options = _native.Options(_one_level(level, compresslevel), archive, segment_size, threads)
    store = store_of(file, storage_options)
    if mode[0] == "r":
        reader = buffered(_open_reader(file, store, threads, allow_unfinished, follow))
        return text_reader(reader, encoding, errors, newline) if is_text else reader
    if allow_unfinished or follow:
        raise ValueError("allow_unfinished and follow are only for reading")
    writer = _open_writer(file, store, mode[0], options, is_text)
    return text_writer(writer, encoding, errors, newline) if is_text else writer


def _one_level(level: int | None, compresslevel: int | None) -> int | None:
    if level is not None and compresslevel is not None:
        raise TypeError("level and compresslevel are two names of one argument")
    return compresslevel if level is None else level


def _open_reader(
    file: object, store: tuple[Any, str] | None, threads: int, allow_unfinished: bool, follow: bool
) -> RawReader:
    if store and is_local(store[0]):
        file, store = store[1], None
    name = name_of(file)
    if follow:
        if store or not is_path(file):
            raise ValueError("only the path of a local file can be followed")
        return RawReader(_native.Reader.following(name, name), name, seekable=False)
    if store:
        return BoundedReader(
            Layout.survey(stored_file(*store), allow_unfinished).reader(), name, seekable=True
        )
    if is_path(file):
        return PathReader(io.FileIO(file), name, threads, allow_unfinished)
    check_file_object(file, "read")
    return FileObjectReader(file, name, threads, allow_unfinished)


def _open_writer(
    file: Any, store: tuple[Any, str] | None, action: str, options: _native.Options, for_text: bool
) -> Writer:
    if store:
        return open_in_store(*store, action, options, for_text)
    if is_path(file):
        return open_path(name_of(file), action, options, for_text)
    check_file_object(file, "write")
    held = 0
    if action == "a" and for_text:
        # The compressed length stands in for the decoded one, which a sink cannot be asked for.
        with suppress(AttributeError, OSError):
            held = file.tell()
    kind = StoreWriter if is_buffered_upload(file) else Writer
    return kind(file, name_of(file), options, for_text, held)


def compress(
    data: ReadableBuffer,
    level: int | None = None,
    *,
    compresslevel: int | None = None,
    archive: bool = False,
    segment_size: int = _native.DEFAULT_SEGMENT_SIZE,
    threads: int = 1,
) -> bytes:
    """Compresses `data` into one stream. The options are those of `open`."""
    options = _native.Options(_one_level(level, compresslevel), archive, segment_size, threads)
    return _native.compress(data, options)


def decompress(data: ReadableBuffer, *, max_size: int | None = None) -> bytes:
    """Decompresses any number of streams that are joined.

    For input that you do not trust, give `max_size`: a longer result raises `LimitError` before it is made.
    """
    return _native.decompress(data, max_size)
