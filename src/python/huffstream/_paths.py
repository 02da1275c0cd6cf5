"""The kinds of file that callers pass: paths, URLs and file objects."""

from __future__ import annotations

import io
import os
from typing import Any, Protocol, TypeAlias, TypeGuard


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


class Seekable(Protocol):
    def read(self, size: int, /) -> bytes: ...
    def seek(self, offset: int, whence: int = ..., /) -> object: ...
    def tell(self) -> int: ...


Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
StorageOptions: TypeAlias = dict[str, Any] | None


def is_path(file: object) -> TypeGuard[Path]:
    return isinstance(file, str | bytes | os.PathLike)


def name_of(file: object) -> str:
    """Returns what errors call a path or a file object."""
    name = file if is_path(file) else getattr(file, "name", "")
    return os.fsdecode(name) if is_path(name) else ""


def check_file_object(file: object, method: str) -> None:
    if isinstance(file, io.TextIOBase) or not hasattr(file, method):
        raise TypeError(f"expected a path or a binary file object with {method}(), not {type(file).__name__}")


def file_system(url: str, storage_options: StorageOptions) -> tuple[Any, str]:
    """Returns the fsspec file system that holds the compressed file at `url`, and the file's path in it."""
    from fsspec.core import url_to_fs

    fs, path = url_to_fs(url.removeprefix("huff::"), **(storage_options or {}))
    return fs, path


def store_of(file: object, storage_options: StorageOptions) -> tuple[Any, str] | None:
    """Returns the file system and the path if `file` is a URL."""
    if isinstance(file, str) and "://" in file:
        return file_system(file, storage_options)
    if storage_options:
        raise ValueError("storage_options are only for URLs")
    return None


def is_local(fs: Any) -> bool:
    """Whether the paths of `fs` are this machine's. Those of a local cache of a store are not."""
    from fsspec.implementations.local import LocalFileSystem

    return isinstance(fs, LocalFileSystem) and bool(fs.local_file)
