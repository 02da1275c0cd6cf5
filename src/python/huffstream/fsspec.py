"""The fsspec file system `huff`, which shows the files of another one decoded.

    pandas.read_json("huff::s3://bucket/app.log.huf", lines=True)
    dask.bag.read_text("huff::file:///var/log/app.log.huf", blocksize="256MiB")

It is a file system and not a compression, because Dask does not split a file that it knows is compressed.
"""

from __future__ import annotations

import io
import threading
from hashlib import sha256
from typing import Any, NamedTuple

import fsspec
from fsspec.implementations.chained import ChainedFileSystem

from . import _files, _native
from ._errors import HuffError
from ._io import Writer, buffered
from ._remote import Layout, StoredFile

Info = dict[str, Any]

# Each of Dask's tasks carries the file system with the layouts that it holds, so their size is bounded.
# This is a little over the index of the longest stream, and about 50 kB when pickled.
_MAX_HELD_CUTS = 2100


class _Survey(NamedTuple):
    version: str
    layout: Layout


def _version(info: Info) -> str:
    """What tells a file from an earlier one at its path. Stores have different names for it."""
    keys = ("size", "ETag", "etag", "generation", "LastModified", "last_modified", "mtime", "created", "ino")
    return repr([info.get(key) for key in keys])


class HuffFileSystem(ChainedFileSystem):  # type: ignore[misc]
    """Shows each file under its own name, with its decoded size and contents.

    The target is `fs`, or is made from `target_protocol` and `target_options`, as in a chained URL. Unknown
    options go to it too. With `allow_unfinished`, a file with no end marker ends with its last whole block.
    `level`, `archive` and `segment_size` are for writing, as in `huffstream.open`.
    """

    protocol = "huff"
    # An instance holds the layouts of one job's files, which no other job should inherit.
    cachable = False

    def __init__(
        self,
        fs: Any = None,
        *,
        target_protocol: str = "file",
        target_options: dict[str, Any] | None = None,
        fo: str | None = None,
        allow_unfinished: bool = False,
        level: int | None = None,
        archive: bool = False,
        segment_size: int = _native.DEFAULT_SEGMENT_SIZE,
        **options: Any,
    ) -> None:
        super().__init__()
        self.fs = fs or fsspec.filesystem(target_protocol, **{**options, **(target_options or {})})
        self._allow_unfinished = allow_unfinished
        self._writing: dict[str, Any] = {"level": level, "archive": archive, "segment_size": segment_size}
        self._surveys: dict[str, _Survey] = {}
        self._lock = threading.Lock()
        # A worker takes the planner's word for these files. That saves it requests, and all workers see a
        # growing file at one length.
        self._planned: dict[str, _Survey] = {}
        # fsspec calls this on the class while it parses a URL, and on the instance afterwards.
        setattr(self, "_strip_protocol", self._target_path)  # noqa: B010

    def _target_path(self, path: str) -> str:
        stripped: str = self.fs._strip_protocol(type(self)._strip_protocol(path))
        return stripped

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            return *super().__reduce__(), {"_planned": self._planned | self._surveys}

    def _survey(self, path: str, info: Info) -> Layout:
        version, known = _version(info), self._surveys.get(path)
        if known and known.version == version:
            return known.layout
        layout = Layout.survey(StoredFile.from_info(self.fs, path, info), self._allow_unfinished)
        with self._lock:
            self._surveys[path] = _Survey(version, layout)
            held = sum(len(survey.layout.cuts) for survey in self._surveys.values())
            while held > _MAX_HELD_CUTS and len(self._surveys) > 1:
                held -= len(self._surveys.pop(next(iter(self._surveys))).layout.cuts)
        return layout

    def _layout(self, path: str) -> Layout:
        planned = self._planned.get(path)
        return planned.layout if planned else self._survey(path, self.fs.info(path))

    def _decoded_info(self, path: str, info: Info) -> Info:
        if info["type"] == "directory":
            return info
        return {**info, "size": self._survey(path, info).decoded_size, "compressed_size": info["size"]}

    def _listed_info(self, info: Info) -> Info:
        """A file that cannot be read has no size, and is no reason to hide the others."""
        try:
            return self._decoded_info(info["name"], info)
        except HuffError:
            return {**info, "size": None, "compressed_size": info["size"]}

    def info(self, path: str, **options: Any) -> Info:
        path = self._strip_protocol(path)
        return self._decoded_info(path, self.fs.info(path, **options))

    def ukey(self, path: str) -> str:
        # Dask asks for this straight after the size, and it should name the version that had that size.
        path = self._strip_protocol(path)
        known = self._surveys.get(path)
        version = known.version if known else _version(self.fs.info(path))
        return sha256(repr((path, version)).encode()).hexdigest()

    def ls(self, path: str, detail: bool = True, **options: Any) -> list[Any]:
        entries: list[Any] = self.fs.ls(self._strip_protocol(path), detail=detail, **options)
        return [self._listed_info(info) for info in entries] if detail else entries

    def _matches(self, found: Any) -> Any:
        if isinstance(found, dict):
            return {path: self._listed_info(info) for path, info in found.items()}
        return found

    # These need no sizes, and so should not pay to survey every file that they pass.

    def find(self, path: str, *args: Any, **options: Any) -> Any:
        return self._matches(self.fs.find(self._strip_protocol(path), *args, **options))

    def glob(self, path: str, *args: Any, **options: Any) -> Any:
        return self._matches(self.fs.glob(self._strip_protocol(path), *args, **options))

    def exists(self, path: str, **options: Any) -> bool:
        return bool(self.fs.exists(self._strip_protocol(path), **options))

    def isdir(self, path: str) -> bool:
        return bool(self.fs.isdir(self._strip_protocol(path)))

    def isfile(self, path: str) -> bool:
        return bool(self.fs.isfile(self._strip_protocol(path)))

    def modified(self, path: str) -> Any:
        return self.fs.modified(self._strip_protocol(path))

    def mkdir(self, path: str, create_parents: bool = True, **options: Any) -> None:
        self.fs.mkdir(self._strip_protocol(path), create_parents=create_parents, **options)

    def makedirs(self, path: str, exist_ok: bool = False) -> None:
        self.fs.makedirs(self._strip_protocol(path), exist_ok=exist_ok)

    def rm_file(self, path: str) -> None:
        self.fs.rm_file(self._strip_protocol(path))

    def invalidate_cache(self, path: str | None = None) -> None:
        with self._lock:
            self._surveys, self._planned = {}, {}
        self.fs.invalidate_cache(path and self._strip_protocol(path))

    def _open(self, path: str, mode: str = "rb", autocommit: bool = True, **_: Any) -> io.BufferedIOBase:
        if mode == "rb":
            layout = self._layout(path)
            name = layout.remote.name
            reader = _native.Reader.of_ranges(layout.remote, name, layout.cuts, layout.finished)
            file = buffered(reader, name, seekable=True)
            # fsspec's own methods expect this of a file.
            vars(file)["size"] = layout.decoded_size
            return file
        if mode not in ("wb", "xb", "ab"):
            raise ValueError(f"invalid mode: {mode!r}")
        if not autocommit:
            raise NotImplementedError("the huff file system has no transactions")
        return self._create(path, mode)

    def _create(self, path: str, mode: str) -> io.BufferedIOBase:
        options = _native.Options(**self._writing, threads=1)
        self.invalidate_cache(path)
        if mode == "ab" and "file" in self.fs.protocol:
            appender: io.BufferedIOBase = _files.open(path, "ab", **self._writing)
            return appender
        if mode == "ab" and self.fs.exists(path) and (info := self.fs.info(path))["size"]:
            # A stream after an unfinished one could not be read, and only a local file can be mended.
            Layout.survey(StoredFile.from_info(self.fs, path, info), allow_unfinished=False)
        file, name = self.fs.open(path, mode), self.fs.unstrip_protocol(path)
        return Writer(_native.Writer.of_file(file, name, options), name, file.close)
