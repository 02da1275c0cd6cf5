"""Takes a path, a URL or a file object, and gives ranges of one version of that file.

A `Remote` notes which version it was made for, and can be sent to a worker. Each fetch makes sure that it
still reads that version, or raises `ChangedError`.
"""

from __future__ import annotations

import errno
import io
import os
import socket
import stat
import sys
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from hashlib import blake2b
from typing import Any, NamedTuple, TypeAlias

from ._errors import ChangedError
from ._paths import Path, Seekable, StorageOptions, check_file_object, is_local, is_path, name_of, store_of

File: TypeAlias = Path | Seekable
Fetch: TypeAlias = Callable[[int, int], bytes]
Info: TypeAlias = dict[str, Any]

# The longest request. Longer ones need more memory, and save requests where those cost time and money.
_MAX_LOCAL_REQUEST = 1 << 20
_MAX_STORE_REQUEST = 64 << 20
# A file that has grown is known again by this many bytes before its old end.
_FINGERPRINT_LEN = 4 << 10
# Stores have different names for when a file was last written, and for what else tells its versions apart.
_TIME_KEYS = ("LastModified", "last_modified", "mtime", "updated", "created")
_VERSION_KEYS = ("size", "ETag", "etag", "generation", "ino", *_TIME_KEYS)


class Connection(NamedTuple):
    """What the extension reads. `fetch` takes a start and an end."""

    fetch: Fetch
    size: int
    max_request: int


@dataclass(frozen=True)
class Remote(ABC):
    """The first `size` bytes of a file, last written at the Unix time `modified` if that is known."""

    name: str
    size: int
    modified: float | None

    @abstractmethod
    def connect(self) -> Connection: ...

    def _changed(self) -> ChangedError:
        return ChangedError("this is not the version that was planned: has the file changed?", 0, self.name)


@dataclass(frozen=True)
class FileObject(Remote):
    file: Seekable

    def connect(self) -> Connection:
        return Connection(self._fetch, self.size, _MAX_LOCAL_REQUEST)

    def _fetch(self, start: int, end: int) -> bytes:
        self.file.seek(start)
        data = b""
        while len(data) < end - start and (more := self.file.read(end - start - len(data))):
            data += more
        return data


def _fingerprint(fetch: Fetch, size: int) -> bytes:
    return blake2b(fetch(max(0, size - _FINGERPRINT_LEN), size) if size else b"", digest_size=16).digest()


class _OpenFile:
    """A local file that stays open for as long as it is read, so that renaming it changes nothing."""

    def __init__(self, path: str) -> None:
        self._file = io.FileIO(path)
        weakref.finalize(self, self._file.close).atexit = False

    def status(self) -> os.stat_result:
        return os.fstat(self._file.fileno())

    def fetch(self, start: int, end: int) -> bytes:
        if sys.platform == "win32":
            self._file.seek(start)
            return self._file.read(end - start)
        # A forked child shares the file's position, so that is left alone.
        return os.pread(self._file.fileno(), end - start, start)


def _local_version(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_ino, status.st_size, status.st_mtime_ns


@dataclass(frozen=True)
class LocalFile(Remote):
    path: str
    host: str
    version: tuple[int, int, int]
    fingerprint: bytes

    @classmethod
    def at(cls, path: str, name: str) -> LocalFile:
        mode = os.stat(path).st_mode
        if not stat.S_ISREG(mode):
            kind = IsADirectoryError if stat.S_ISDIR(mode) else io.UnsupportedOperation
            raise kind(f"{name} is not a regular file")
        file = _OpenFile(path)
        status = file.status()
        identity = (socket.gethostname(), _local_version(status), _fingerprint(file.fetch, status.st_size))
        return cls(name, status.st_size, status.st_mtime, os.path.abspath(path), *identity)

    def connect(self) -> Connection:
        file = _OpenFile(self.path)

        def fetch(start: int, end: int) -> bytes:
            data, status = file.fetch(start, end), file.status()
            if _local_version(status) != self.version:
                # Another machine may have its own copy of the file, or its own numbers for a shared one.
                may_differ = status.st_size > self.size or socket.gethostname() != self.host
                if not may_differ or _fingerprint(file.fetch, self.size) != self.fingerprint:
                    raise self._changed()
            return data

        return Connection(fetch, self.size, _MAX_LOCAL_REQUEST)


@dataclass(frozen=True)
class S3Object(Remote):
    """Each request names the version or the ETag, so S3 itself refuses to send any other."""

    fs: Any
    path: str
    version_id: str | None
    request_options: dict[str, Any]

    def connect(self) -> Connection:
        return Connection(self._fetch, self.size, _MAX_STORE_REQUEST)

    def _fetch(self, start: int, end: int) -> bytes:
        # `cat_file` takes no condition, and `open` costs a request. This is what s3fs's own files call.
        from s3fs.core import _fetch_range

        bucket, key, _ = self.fs.split_path(self.path)
        try:
            return bytes(
                _fetch_range(self.fs, bucket, key, self.version_id, start, end, self.request_options)
            )
        except OSError as error:
            code = getattr(error.__cause__, "response", {}).get("Error", {}).get("Code")
            if error.errno == errno.EINVAL and code in ("PreconditionFailed", "InvalidRange"):
                raise self._changed() from error
            raise


@dataclass(frozen=True)
class StoredFile(Remote):
    """A file of any other store. Its version is asked for after each fetch."""

    fs: Any
    path: str
    options: dict[str, Any]
    version: str
    fingerprint: bytes = b""

    def connect(self) -> Connection:
        return Connection(self._checked_fetch, self.size, _MAX_STORE_REQUEST)

    def fetch(self, start: int, end: int) -> bytes:
        # This is one request for exactly the range. An opened file would read ahead.
        return bytes(self.fs.cat_file(self.path, start=start, end=end, **self.options))

    def _checked_fetch(self, start: int, end: int) -> bytes:
        data, info = self.fetch(start, end), fresh_info(self.fs, self.path, self.options)
        if version_of(info) != self.version and (
            info["size"] <= self.size or _fingerprint(self.fetch, self.size) != self.fingerprint
        ):
            raise self._changed()
        return data


def version_of(info: Info) -> str:
    """Returns what tells a file from an earlier one at its path."""
    return repr([info.get(key) for key in _VERSION_KEYS])


def modified_of(info: Info) -> float | None:
    """Returns the Unix time at which the file was last written, if its store says."""
    times = (info.get(key) for key in _TIME_KEYS)
    time = next((time for time in times if isinstance(time, datetime | int | float)), None)
    return time.timestamp() if isinstance(time, datetime) else time


def fresh_info(fs: Any, path: str, options: dict[str, Any]) -> Info:
    """Asks the store itself, since a cached listing may be of an earlier version."""
    fs.invalidate_cache(path)
    version = {"version_id": options["version_id"]} if options.get("version_id") else {}
    return dict(fs.info(path, **version))


def _takes_conditions(fs: Any) -> bool:
    s3fs = sys.modules.get("s3fs")
    return (
        s3fs is not None
        and isinstance(fs, s3fs.S3FileSystem)
        and not getattr(fs, "local_expiry_check", False)
    )


def stored_file(fs: Any, path: str, listed: Info | None = None, **options: Any) -> Remote:
    """Returns the file at `path` as it is now. `listed` is its entry in a listing that was made just now."""
    name = fs.unstrip_protocol(path)
    if is_local(fs):
        return LocalFile.at(path, name)
    is_s3 = _takes_conditions(fs)
    # Another store's listing may describe a version in other words than its `info` does.
    info = listed if listed and is_s3 else fresh_info(fs, path, options)
    if info["type"] == "directory":
        raise IsADirectoryError(f"{name} is a directory")
    if info["size"] is None:
        raise OSError(f"{name}: its size is not known, so it cannot be read by ranges")
    common = (name, info["size"], modified_of(info), fs, path)
    if is_s3 and info.get("ETag"):
        options.pop("version_id", None)
        version_id = info.get("VersionId") if fs.version_aware else None
        return S3Object(*common, version_id, {**options, "IfMatch": info["ETag"]})
    file = StoredFile(*common, options, version_of(info))
    return replace(file, fingerprint=_fingerprint(file.fetch, file.size))


def locate(file: File, storage_options: StorageOptions) -> Remote:
    if store := store_of(file, storage_options):
        return stored_file(*store)
    name = name_of(file)
    if is_path(file):
        return LocalFile.at(name, name)
    check_file_object(file, "seek")
    seekable: Any = file
    seekable.seek(0, io.SEEK_END)
    return FileObject(name, seekable.tell(), None, seekable)
