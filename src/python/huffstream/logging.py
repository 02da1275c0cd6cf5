"""A `logging` handler that takes records, and keeps them in a compressed, rotated log.

logging.basicConfig(handlers=[huffstream.logging.FileHandler("app.log.huf")])
"""

from __future__ import annotations

import logging
import os
import sys
from contextlib import suppress
from datetime import timedelta
from functools import partial
from weakref import WeakSet

from . import _native
from ._paths import Path, name_of

if sys.platform != "win32":
    import fcntl

__all__ = ["FileHandler"]

_handlers: WeakSet[FileHandler] = WeakSet()


class FileHandler(logging.Handler):
    """Appends each record to the log at `filename`, as a line of UTF-8. The log is finished at exit.

    The file is locked, and what a crash left at its end is mended. With `wait`, the handler waits for another
    writer's lock instead of raising `BlockingIOError`.

    Each record can be read within `flush_every`, or with `line_buffered` at once. The file is rotated when it
    reaches `rotate_size` compressed bytes, and at each multiple of `rotate_every` in UTC. Of the rotated
    files, the newest `rotate_keep` are kept, and `rotate_compact` compresses each again to make it smaller.
    A span of time is a `timedelta` or seconds. The other options are those of `huffstream.open`.
    """

    def __init__(
        self,
        filename: Path,
        *,
        compresslevel: int | None = None,
        segment_size: int = _native.DEFAULT_SEGMENT_SIZE,
        flush_every: float | timedelta | None = 1.0,
        line_buffered: bool = False,
        rotate_size: int | None = None,
        rotate_every: float | timedelta | None = None,
        rotate_keep: int | None = None,
        rotate_compact: bool = False,
        wait: bool = False,
    ) -> None:
        self.baseFilename = os.path.abspath(name_of(os.fspath(filename)))
        if rotate_size is None and rotate_every is None and (rotate_keep is not None or rotate_compact):
            raise ValueError("rotate_keep and rotate_compact need rotate_size or rotate_every")
        self._open = partial(
            _native.Log,
            self.baseFilename,
            _native.Options(compresslevel, False, segment_size, 1),
            flushing=(_span("flush_every", flush_every), line_buffered),
            rotation=(rotate_size, _span("rotate_every", rotate_every), rotate_keep, rotate_compact),
        )
        self._log: _native.Log | None = self._open(wait=wait)
        self._is_closed = False
        super().__init__()
        _handlers.add(self)

    def emit(self, record: logging.LogRecord) -> None:
        try:
            line = (self.format(record) + "\n").encode("utf-8", "backslashreplace")
            if self._log is None:
                self._log = self._open(wait=False)
            self._log.write(line)
            if self._is_closed:
                # A record that comes after `logging.shutdown` has nobody to finish the log after it.
                self.close()
        except RecursionError:
            raise
        except Exception:
            self.handleError(record)

    def flush(self) -> None:
        """Makes all records so far readable."""
        if log := self._log:
            log.flush()

    def reopen(self) -> None:
        """Goes on in a new file if another program, such as logrotate, has moved this one."""
        if log := self._log:
            log.reopen()

    def close(self) -> None:
        self.acquire()
        try:
            log, self._log, self._is_closed = self._log, None, True
            if log:
                log.finish()
        finally:
            self.release()
            super().close()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.baseFilename} ({logging.getLevelName(self.level)})>"


def _span(name: str, span: float | timedelta | None) -> timedelta | None:
    if span is None:
        return None
    span = span if isinstance(span, timedelta) else timedelta(seconds=span)
    if span <= timedelta():
        raise ValueError(f"{name} must be positive")
    return span


if sys.platform != "win32":

    def _drop_appenders(path: str) -> None:
        """Points the descriptors that append to `path` at the null device, which gives up their lock.

        The log cannot be asked for its descriptor: a thread that the fork left behind may hold its mutex.
        """
        status = os.stat(path)
        with open(os.devnull, "wb") as null:
            for descriptor in map(int, os.listdir("/dev/fd")):
                with suppress(OSError):
                    appends = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND
                    if appends and os.path.samestat(os.fstat(descriptor), status):
                        os.dup2(null.fileno(), descriptor, inheritable=False)

    def _leave_all_to_parent() -> None:
        for handler in list(_handlers):
            if handler._log:
                handler._log = None
                with suppress(OSError):
                    _drop_appenders(handler.baseFilename)

    # The package's own hook runs first, so a log that is dropped here knows that it is inherited.
    os.register_at_fork(after_in_child=_leave_all_to_parent)
