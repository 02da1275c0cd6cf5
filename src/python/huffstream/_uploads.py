"""Takes a file of an fsspec store, and gives a writer that never leaves part of the data looking whole."""

from __future__ import annotations

import opcode
import os
import sys
import threading
import traceback
import warnings
from contextlib import suppress
from functools import cache
from importlib import import_module
from types import SimpleNamespace
from typing import Any

from . import _native
from ._layout import Layout
from ._paths import is_local
from ._remote import stored_file
from ._writers import Writer, finish_all, open_path

# The instruction with which a `with` statement calls `__exit__` for an exception.
_WITH_EXCEPT_START = opcode.opmap["WITH_EXCEPT_START"]


def is_buffered_upload(file: object) -> bool:
    """Whether `file` is of the kind that fsspec sends to a store when it is closed."""
    spec = sys.modules.get("fsspec.spec")
    return spec is not None and isinstance(file, spec.AbstractBufferedFile)


class StoreWriter(Writer):
    """Writes to a store's file, and leaves it open. After a failed `with` block it has no end marker."""

    def __init__(self, file: Any, name: str, options: _native.Options, for_text: bool, held: int) -> None:
        self._earlier_error = sys.exception()
        super().__init__(file, name, options, for_text, held)

    def _sink(self) -> object:
        # An upload that was interrupted cannot go on, whatever its `tell` says.
        return SimpleNamespace(write=self._file.write, flush=self._file.flush)

    def _is_block_failing(self) -> bool:
        """Whether a `with` statement is closing the writer because of an exception.

        fsspec, pandas and `io.TextIOWrapper` do not pass the exception on: their `__exit__` just calls
        `close`. An `except` clause that calls `close` means to keep the file, so only the stack can tell.
        """
        frames = (frame for frame, _ in traceback.walk_stack(sys._getframe()))
        return sys.exception() is not self._earlier_error and any(
            frame.f_code.co_code[frame.f_lasti] == _WITH_EXCEPT_START for frame in frames
        )

    def _finish(self) -> None:
        self._writer.close(not self._is_block_failing())


class Upload(StoreWriter):
    """Writes to the store's file that was opened for it. Closing commits the file, or discards it."""

    def _finish(self) -> None:
        self._end(is_complete=not self._is_block_failing())

    def _end(self, is_complete: bool) -> None:
        try:
            self._writer.close(is_complete)
        except BaseException:
            self._discard()
            raise
        if is_complete:
            self._file.close()
        else:
            self._discard()
            message = f"{self.name}: the upload was given up, because of an exception"
            warnings.warn(message, RuntimeWarning, stacklevel=4)

    def _discard(self) -> None:
        """A store that cannot take the bytes back keeps a stream with no end marker."""
        if not hasattr(self._file, "discard"):
            self._file.close()
            return
        try:
            self._file.discard()
        finally:
            self._disarm()

    def _disarm(self) -> None:
        """Stops the file from committing itself when it is collected."""
        with suppress(AttributeError):
            self._file.closed = True

    def finish_at_exit(self) -> None:
        has_crashed = hasattr(sys, "last_value") and not hasattr(sys, "ps1")
        self._end(is_complete=not has_crashed)

    def leave_to_parent(self) -> None:
        self._disarm()


@cache
def _close_uploads_early() -> None:
    """Has uploads closed before Python stops the thread pools, which a store's client needs.

    The exit handlers come too late for that. This hook comes before the program's threads are joined, so if
    any of those is still at work, the exit handlers have to try after all.
    """

    def close_all() -> None:
        if all(thread.daemon or thread is threading.main_thread() for thread in threading.enumerate()):
            finish_all(Upload)

    # The hooks run in reverse order, so the pools must have registered theirs.
    import_module("concurrent.futures.thread")
    with suppress(RuntimeError):
        threading._register_atexit(close_all)  # type: ignore[attr-defined]


def _drop_cached_copy(fs: Any, path: str) -> None:
    """Appending to an old copy in one of fsspec's caches would undo what others have written since."""
    if hasattr(fs, "pop_from_cache"):
        fs.pop_from_cache(path)
        # A `simplecache` keeps no record to pop, and answers with the name of the copy.
        if isinstance(copy := fs._check_file(path), str):
            os.remove(copy)


def open_in_store(
    fs: Any, path: str, action: str, options: _native.Options, for_text: bool, **open_options: Any
) -> Writer:
    """Opens a file of `fs` as `open_path` does a local one. The store gets `open_options`."""
    if is_local(fs):
        if fs.auto_mkdir:
            fs.makedirs(fs._parent(path), exist_ok=True)
        return open_path(path, action, options, for_text)
    fs.invalidate_cache(path)
    _drop_cached_copy(fs, path)
    held = 0
    if action != "w" and fs.exists(path):
        if action == "x":
            raise FileExistsError(fs.unstrip_protocol(path))
        # A stream after an unfinished one could not be read, and only a local file can be mended.
        held = Layout.survey(stored_file(fs, path), allow_unfinished=False).decoded_size
    _close_uploads_early()
    file = fs.open(path, action + "b", **open_options)
    return Upload(file, fs.unstrip_protocol(path), options, for_text, held)
