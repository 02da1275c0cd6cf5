"""Files that are read by ranges, and the maps of their segments."""

from __future__ import annotations

import io
import os
import stat
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

from . import _native
from ._errors import TruncatedError
from ._files import Path, check_file_object, name_of


class Seekable(Protocol):
    def read(self, size: int, /) -> bytes: ...
    def seek(self, offset: int, whence: int = ..., /) -> object: ...
    def tell(self) -> int: ...


File: TypeAlias = Path | Seekable
StorageOptions: TypeAlias = dict[str, Any] | None


@dataclass(frozen=True)
class Remote(ABC):
    """The first `size` bytes of a file. What is added to the file later is not seen."""

    name: str
    size: int

    @property
    def max_request(self) -> int:
        """The most bytes to fetch at once. It is small where requests cost little."""
        return 1 << 20

    @abstractmethod
    def fetch(self, start: int, end: int) -> bytes: ...


@dataclass(frozen=True)
class LocalFile(Remote):
    """It is opened for each range, so it can be pickled and needs no closing."""

    path: str

    def fetch(self, start: int, end: int) -> bytes:
        with open(self.path, "rb") as file:
            file.seek(start)
            return file.read(end - start)


@dataclass(frozen=True)
class FileObject(Remote):
    file: Seekable

    def fetch(self, start: int, end: int) -> bytes:
        self.file.seek(start)
        data = b""
        while len(data) < end - start and (more := self.file.read(end - start - len(data))):
            data += more
        return data


@dataclass(frozen=True)
class StoredFile(Remote):
    """A file of an fsspec file system."""

    fs: Any
    path: str

    @classmethod
    def from_info(cls, fs: Any, path: str, info: dict[str, Any]) -> StoredFile:
        name = fs.unstrip_protocol(path)
        if info["type"] == "directory":
            raise IsADirectoryError(f"{name} is a directory")
        if info["size"] is None:
            raise OSError(f"{name}: its size is not known, so it cannot be read by ranges")
        return cls(name, info["size"], fs, path)

    @property
    def max_request(self) -> int:
        return super().max_request if getattr(self.fs, "local_file", False) else 64 << 20

    def fetch(self, start: int, end: int) -> bytes:
        # This is one request for exactly the range. An opened file would read ahead: s3fs's by 50 MB.
        data: bytes = self.fs.cat_file(self.path, start=start, end=end)
        return data


def is_url(file: object) -> bool:
    return isinstance(file, str) and "://" in file


def file_system(url: str, storage_options: StorageOptions) -> tuple[Any, str]:
    """The file system that holds the compressed file at `url`, and the file's path in it."""
    from fsspec.core import url_to_fs

    fs, path = url_to_fs(url.removeprefix("huff::"), **(storage_options or {}))
    return fs, path


def locate(file: File, storage_options: StorageOptions) -> Remote:
    if isinstance(file, str) and is_url(file):
        fs, path = file_system(file, storage_options)
        return StoredFile.from_info(fs, path, fs.info(path))
    if storage_options:
        raise ValueError("storage_options are only for URLs")
    name = name_of(file)
    if isinstance(file, str | bytes | os.PathLike):
        status = os.stat(file)
        if not stat.S_ISREG(status.st_mode):
            kind = IsADirectoryError if stat.S_ISDIR(status.st_mode) else io.UnsupportedOperation
            raise kind(f"{name} is not a regular file")
        return LocalFile(name, status.st_size, os.path.abspath(name))
    check_file_object(file, "seek")
    file.seek(0, io.SEEK_END)
    return FileObject(name, file.tell(), file)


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
        cuts, finished = _native.survey(remote, remote.name)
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
