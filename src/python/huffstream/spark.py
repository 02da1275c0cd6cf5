"""The Spark data source `huff`, which gives a row for each line.

    spark.read.format("huff").option("pattern", "ERROR").load("s3://bucket/logs/")

Spark finds it through the module `pyspark_huffstream`.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from glob import has_magic
from typing import TYPE_CHECKING, Any

from pyspark.sql.datasource import DataSource, DataSourceReader, InputPartition
from pyspark.sql.types import StringType, StructType

from . import _native
from ._parts import DEFAULT_PART_SIZE, Part, parts_of
from ._remote import Layout, StorageOptions, StoredFile, file_system
from ._search import compile_query

if TYPE_CHECKING:
    import pyarrow

_BATCH_SIZE = 4 << 20
# Surveying a file is nearly all waiting.
_SURVEYS_AT_ONCE = 32
# Opening a file takes about as long as reading this many bytes, so few tiny files share a partition.
_OPENING_COST = 1 << 20


class HuffDataSource(DataSource):
    """Reads files, folders and globs. The options are `pattern`, `partitionSize`, `allowUnfinished` and
    `storageOptions`."""

    @classmethod
    def name(cls) -> str:
        return "huff"

    def schema(self) -> StructType:
        return StructType().add("value", StringType())

    def reader(self, schema: StructType) -> DataSourceReader:
        if [field.dataType for field in schema] != [StringType()]:
            raise ValueError(f"the schema must be one column of strings, not {schema.simpleString()}")
        return _Reader(self.options, schema[0].name)


@dataclass
class _Partition(InputPartition):
    parts: list[Part]


class _Reader(DataSourceReader):
    def __init__(self, options: Mapping[str, str], column: str) -> None:
        self._column = column
        self._urls: list[str] = json.loads(options.get("paths", "[]"))
        if "path" in options:
            self._urls.append(options["path"])
        if not self._urls:
            raise ValueError("load() needs a path")
        self._pattern = options.get("pattern")
        if self._pattern is not None:
            # A mistake should fail the planning, and not each task.
            compile_query(self._pattern)
        self._partition_size = _parse_size(options.get("partitionSize", str(DEFAULT_PART_SIZE)))
        self._allow_unfinished = _parse_flag(options, "allowUnfinished")
        self._storage_options: StorageOptions = json.loads(options.get("storageOptions", "{}"))

    def partitions(self) -> list[_Partition]:
        def plan(file: StoredFile) -> list[Part]:
            return parts_of(Layout.survey(file, self._allow_unfinished), self._partition_size)

        files = [file for url in self._urls for file in _find_files(url, self._storage_options)]
        with ThreadPoolExecutor(_SURVEYS_AT_ONCE) as pool:
            parts = [part for parts in pool.map(plan, files) for part in parts]
        partitions, filled = [_Partition([])], 0
        for part in parts:
            if filled and filled + part.size > self._partition_size:
                partitions.append(_Partition([]))
                filled = 0
            partitions[-1].parts.append(part)
            filled += part.size + _OPENING_COST
        return partitions

    def read(self, partition: InputPartition) -> Iterator[pyarrow.RecordBatch]:
        import pyarrow

        assert isinstance(partition, _Partition)
        query = None if self._pattern is None else compile_query(self._pattern)
        for part in partition.parts:
            for text in _all_lines(part) if query is None else _matching_lines(part, query):
                count, offsets, values = _native.string_column(text)
                lines = pyarrow.StringArray.from_buffers(count, *map(pyarrow.py_buffer, (offsets, values)))
                yield pyarrow.record_batch([lines], names=[self._column])


def _all_lines(part: Part) -> Iterator[bytes]:
    with part.open() as file:
        while text := file.read(_BATCH_SIZE):
            yield text + file.readline()


def _matching_lines(part: Part, query: _native.Query) -> Iterator[bytes]:
    batch = bytearray()
    for text, _ in _native.Search.of_part(part, part.name, query):
        batch += text
        if len(batch) >= _BATCH_SIZE:
            yield bytes(batch)
            batch.clear()
    if batch:
        yield bytes(batch)


def _find_files(url: str, storage_options: StorageOptions) -> list[StoredFile]:
    """The files that `url` names or matches, and those ending in `.huf` below the folders that it does."""
    fs, path = file_system(url, storage_options)
    matches: dict[str, Any] = fs.glob(path, detail=True) if has_magic(path) else {path: fs.info(path)}
    files: dict[str, Any] = {}
    for match, info in matches.items():
        if info["type"] == "directory":
            files |= {
                name: info for name, info in fs.find(match, detail=True).items() if name.endswith(".huf")
            }
        else:
            files[match] = info
    if not files:
        raise FileNotFoundError(f"no compressed file was found at {fs.unstrip_protocol(path)}")
    # A listing gives the size of a symbolic link, and not that of its file.
    files |= {name: fs.info(name) for name, info in files.items() if info.get("islink")}
    return [StoredFile.from_info(fs, name, files[name]) for name in sorted(files)]


def _parse_size(text: str) -> int:
    size = re.fullmatch(r"([1-9][0-9]*) ?(?:([kmgt])i?)?b?", text.lower())
    if not size:
        raise ValueError(f"partitionSize must be a size such as 128m, not {text!r}")
    return int(size[1]) << 10 * " kmgt".index(size[2] or " ")


def _parse_flag(options: Mapping[str, str], name: str) -> bool:
    text = options.get(name, "false").lower()
    if text not in ("true", "false"):
        raise ValueError(f"{name} must be true or false, not {text!r}")
    return text == "true"
