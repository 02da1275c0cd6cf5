"""Takes a path or a file object, and gives a file object that compresses into it.

Every open writer is known here, so that its stream is ended at exit and a forked child lets go of its file.
"""

from __future__ import annotations

import atexit
import io
import os
import sys
import warnings
from contextlib import ExitStack, suppress
from functools import partial
from itertools import count
from types import MethodType
from typing import TYPE_CHECKING, Any, NoReturn
from weakref import WeakValueDictionary

from . import _native

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

# The oldest is first.
_writers: WeakValueDictionary[int, Writer] = WeakValueDictionary()
_numbers = count()


class Writer(io.BufferedIOBase):
    """Compresses what is written to it into a file object, which it leaves open. Closing ends the stream.

    A writer that is `for_text` says that it is seekable, and its `tell` includes the `held` bytes that the
    file had before. Only then does `io.TextIOWrapper` put a byte-order mark at the start, and nowhere else.
    """

    mode = "wb"

    def __init__(self, file: Any, name: str, options: _native.Options, for_text: bool, held: int) -> None:
        self.name = name
        self._file = file
        self._for_text = for_text
        self._writer = _native.Writer(self._sink(), options, held if for_text else 0)
        _writers[next(_numbers)] = self

    def _sink(self) -> object:
        """Returns what the compressed bytes are written to."""
        if type(self._file) is io.BufferedWriter and not self._file.seekable():
            # After a signal, a buffered pipe cannot tell how much it has taken. Its raw file can.
            self._file.flush()
            return self._file.raw
        return self._file

    if TYPE_CHECKING:

        def write(self, data: ReadableBuffer, /) -> int: ...

    else:
        # This binds a method without running Python code. A signal handler could raise within such code,
        # and `io.TextIOWrapper` would then drop the lines that it was handing over.
        write = property(partial(MethodType, _native.write))

    @property
    def closed(self) -> bool:
        return not hasattr(self, "_writer") or self._writer.closed

    def _check_open(self) -> None:
        self._writer.tell()

    def readable(self) -> bool:
        self._check_open()
        return False

    def writable(self) -> bool:
        self._check_open()
        return True

    def seekable(self) -> bool:
        self._check_open()
        return self._for_text

    def peek(self, size: int = 0, /) -> NoReturn:
        raise io.UnsupportedOperation("peek")

    def fileno(self) -> int:
        self._check_open()
        return int(self._file.fileno()) if hasattr(self._file, "fileno") else super().fileno()

    def flush(self) -> None:
        """Makes all that has been written decodable. The history is kept, so this costs a few bytes."""
        self._writer.flush()

    def tell(self) -> int:
        return self._writer.tell()

    def close(self) -> None:
        if not self.closed:
            self._finish()

    def __del__(self) -> None:
        # The inherited method would hide a failure.
        self.close()

    def _finish(self) -> None:
        self._writer.close(True)

    def finish_at_exit(self) -> None:
        """Leaves the file whole. The writer stays open for the exit handlers that have yet to run."""
        self._writer.end_stream()

    def leave_to_parent(self) -> None:
        """Lets go of the file in a forked child."""


class PathWriter(Writer):
    """Writes to the file that was opened for it, and closes that."""

    def _finish(self) -> None:
        try:
            self._writer.close(True)
        finally:
            # If a signal came first, the file must stay open for a later call.
            if self._writer.closed:
                if sys.platform != "win32":
                    # A child that was forked just now may not have let go of the file yet.
                    with suppress(OSError, ValueError):
                        fcntl.flock(self._file, fcntl.LOCK_UN)
                self._file.close()

    def leave_to_parent(self) -> None:
        self._file.close()


def open_path(path: str, action: str, options: _native.Options, for_text: bool) -> Writer:
    """Opens `path` to write, append or create, as `action` is "w", "a" or "x". A regular file is locked."""
    if action == "w" and os.path.exists(path) and not os.path.isfile(path):
        return PathWriter(io.FileIO(path, action), path, options, for_text, 0)
    descriptor, held, dropped = _native.open_locked(path, action, path)
    if sys.platform == "win32":
        descriptor = msvcrt.open_osfhandle(descriptor, os.O_NOINHERIT)
    writer = PathWriter(io.FileIO(descriptor, action), path, options, for_text, held)
    if dropped:
        message = f"{path}: dropped {dropped} bytes that a crash left unreadable"
        warnings.warn(message, RuntimeWarning, stacklevel=4)
    return writer


def text_writer(
    binary: Any, encoding: str | None, errors: str | None, newline: str | None
) -> io.TextIOWrapper:
    # The wrapper holds nothing back, so all that it has accepted is finished at exit.
    return io.TextIOWrapper(binary, encoding, errors, newline, write_through=True)


@atexit.register
def finish_all(kind: type[Writer] = Writer) -> None:
    """Finishes the open writers of this kind, because the program is ending."""
    # The newest goes first, since it may write into an older one. A failure does not stop the others.
    with ExitStack() as stack:
        for writer in list(_writers.values()):
            if isinstance(writer, kind) and not writer.closed:
                stack.callback(writer.finish_at_exit)


def _leave_all_to_parent() -> None:
    _native.note_fork()
    for writer in list(_writers.values()):
        writer.leave_to_parent()
    _writers.clear()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_leave_all_to_parent)
