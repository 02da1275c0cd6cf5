"""The Spark data source `huff`, which gives a row for each line.

    spark.read.format("huff").option("pattern", "ERROR").load("s3://bucket/logs/")

Spark finds it through the module `pyspark_huffstream`.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pyspark.sql.datasource import DataSource, DataSourceReader, InputPartition
from pyspark.sql.types import StringType, StructType

from . import _native
from ._partitions import plan_partitions
from ._parts import DEFAULT_PART_SIZE, Part
from ._paths import StorageOptions
from ._search import compile_query

if TYPE_CHECKING:
    import pyarrow

_BATCH_SIZE = 4 << 20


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
        self._size = _parse_size(options.get("partitionSize", str(DEFAULT_PART_SIZE)))
        self._allow_unfinished = _parse_flag(options, "allowUnfinished")
        self._storage_options: StorageOptions = json.loads(options.get("storageOptions", "{}"))

    def partitions(self) -> list[_Partition]:
        plan = plan_partitions(self._urls, self._size, self._allow_unfinished, self._storage_options)
        return [_Partition(parts) for parts in plan]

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
