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

from . import _native
from ._errors import ChangedError, HuffError
from ._layout import Layout
from ._paths import is_local
from ._readers import RawReader, buffered
from ._remote import Info, fresh_info, modified_of, stored_file, version_of
from ._uploads import open_in_store

# Each of Dask's tasks carries the file system with the layouts that it holds, so their size is bounded.
# This is a little over the index of the longest stream, and about 50 kB when pickled.
_MAX_HELD_CUTS = 2100
# These arguments of `open` tune the read-ahead of a store's own files, which are never opened for reading.
_READ_AHEAD_OPTIONS = ("block_size", "cache_options", "cache_type", "fill_cache", "size")


class _Survey(NamedTuple):
    version: str
    layout: Layout


class HuffFileSystem(ChainedFileSystem):  # type: ignore[misc]
    """Shows each file under its own name, with its decoded size and contents.

    The target is `fs`, or is made from `target_protocol` and `target_options`, as in a chained URL. Unknown
    options go to it too. With `allow_unfinished`, a file with no end marker ends with its last whole block.
    `level`, `archive` and `segment_size` are for writing, as in `huffstream.open`. The arguments of `open`
    go to the target.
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
        self._writing = _native.Options(level, archive, segment_size, threads=1)
        self._lock = threading.Lock()
        self._surveys: dict[str, _Survey] = {}
        # These files are opened as they were surveyed, without a new look at the store. That saves a task
        # requests, and all tasks see one version of a file, at one length.
        self._planned: set[str] = set()
        # When the newest of the planned files was written, and whether any of their surveys was dropped.
        self._newest_planned = 0.0
        self._has_dropped_plans = False
        # fsspec calls this on the class while it parses a URL, and on the instance afterwards.
        setattr(self, "_strip_protocol", self._target_path)  # noqa: B010

    def _target_path(self, path: Any) -> Any:
        if isinstance(path, list):
            return [self._target_path(each) for each in path]
        return self.fs._strip_protocol(type(self)._strip_protocol(path))

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            plans = {
                "_surveys": dict(self._surveys),
                "_planned": set(self._surveys),
                "_newest_planned": self._newest_planned,
                "_has_dropped_plans": self._has_dropped_plans,
            }
        return *super().__reduce__(), plans

    def _survey(self, path: str, info: Info) -> Layout:
        """Returns the layout of the version that `info` describes."""
        version, known = version_of(info), self._surveys.get(path)
        if known and known.version == version:
            return known.layout
        layout = Layout.survey(stored_file(self.fs, path, info), self._allow_unfinished)
        with self._lock:
            self._surveys[path] = _Survey(version, layout)
            self._planned.discard(path)
            held = sum(len(survey.layout.cuts) for survey in self._surveys.values())
            while held > _MAX_HELD_CUTS and len(self._surveys) > 1:
                oldest = next(iter(self._surveys))
                held -= len(self._surveys.pop(oldest).layout.cuts)
                self._has_dropped_plans |= oldest in self._planned
                self._planned.discard(oldest)
        return layout

    def _layout(self, path: str, options: dict[str, Any]) -> Layout:
        if options:
            return Layout.survey(stored_file(self.fs, path, **options), self._allow_unfinished)
        if path in self._planned and (known := self._surveys.get(path)):
            return known.layout
        info = fresh_info(self.fs, path, {})
        # A file whose plan was dropped must not be newer than any that was planned, unless it may grow.
        is_newer = (modified_of(info) or 0) > self._newest_planned
        if self._has_dropped_plans and is_newer and not self._allow_unfinished:
            raise ChangedError(
                "the file was written after the job was planned", 0, self.fs.unstrip_protocol(path)
            )
        return self._survey(path, info)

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
        info = fresh_info(self.fs, path, options)
        if options.get("version_id") and info["type"] != "directory":
            size = self._layout(path, {"version_id": options["version_id"]}).decoded_size
            return {**info, "size": size, "compressed_size": info["size"]}
        return self._decoded_info(path, info)

    def ukey(self, path: str) -> str:
        """Names the file's version, and keeps to it until `info` finds another.

        Dask asks for this straight after the size, and its tasks must read the version that had that size.
        """
        path = self._strip_protocol(path)
        with self._lock:
            if known := self._surveys.get(path):
                self._planned.add(path)
                self._newest_planned = max(self._newest_planned, known.layout.remote.modified or 0)
        version = known.version if known else version_of(fresh_info(self.fs, path, {}))
        return sha256(repr((path, version)).encode()).hexdigest()

    def ls(self, path: str, detail: bool = True, **options: Any) -> list[Any]:
        entries: list[Any] = self.fs.ls(self._uncached(path), detail=detail, **options)
        return [self._listed_info(info) for info in entries] if detail else entries

    def _uncached(self, path: str) -> Any:
        """Returns the store's path, after dropping the store's listings, which may be of earlier versions."""
        self.fs.invalidate_cache()
        return self._strip_protocol(path)

    def _matches(self, found: Any) -> Any:
        if isinstance(found, dict):
            return {path: self._listed_info(info) for path, info in found.items()}
        return found

    # The inherited forms of these methods would survey every file that they pass.

    def find(self, path: str, *args: Any, **options: Any) -> Any:
        return self._matches(self.fs.find(self._uncached(path), *args, **options))

    def glob(self, path: str, *args: Any, **options: Any) -> Any:
        return self._matches(self.fs.glob(self._uncached(path), *args, **options))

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

    def rmdir(self, path: str) -> None:
        self.fs.rmdir(self._strip_protocol(path))

    def rm_file(self, path: str) -> None:
        self.invalidate_cache(path)
        self.fs.rm_file(self._strip_protocol(path))

    def rm(self, path: str | list[str], recursive: bool = False, **options: Any) -> None:
        self.invalidate_cache()
        self.fs.rm(self._strip_protocol(path), recursive=recursive, **options)

    def cp_file(self, path1: str, path2: str, **options: Any) -> None:
        """Copies the compressed bytes within the store."""
        self.invalidate_cache(path2)
        self.fs.cp_file(self._strip_protocol(path1), self._strip_protocol(path2), **options)

    def mv(self, path1: Any, path2: Any, *args: Any, **options: Any) -> None:
        self.invalidate_cache()
        if is_local(self.fs):
            # A rename keeps the file that a writer has open, and a copy would not.
            self.fs.mv(self._strip_protocol(path1), self._strip_protocol(path2), *args, **options)
        else:
            super().mv(path1, path2, *args, **options)

    def invalidate_cache(self, path: str | None = None) -> None:
        with self._lock:
            if path is None:
                self._surveys, self._planned, self._has_dropped_plans = {}, set(), False
            else:
                path = self._strip_protocol(path)
                self._surveys.pop(path or "", None)
        self.fs.invalidate_cache(path)

    def _open(
        self, path: str, mode: str = "rb", autocommit: bool = True, **options: Any
    ) -> io.BufferedIOBase:
        options = {name: value for name, value in options.items() if value is not None}
        if mode == "rb":
            layout = self._layout(
                path, {name: options[name] for name in options.keys() - _READ_AHEAD_OPTIONS}
            )
            file = buffered(RawReader(layout.reader(), layout.remote.name, seekable=True))
            # fsspec's own methods expect this of a file.
            vars(file)["size"] = layout.decoded_size
            return file
        if mode not in ("wb", "xb", "ab"):
            raise ValueError(f"invalid mode: {mode!r}")
        if not autocommit:
            raise NotImplementedError("the huff file system has no transactions")
        self.invalidate_cache(path)
        # fsspec and pandas put their own text wrapper around the file, so any file may be for text.
        return open_in_store(self.fs, path, mode[0], self._writing, for_text=True, **options)
