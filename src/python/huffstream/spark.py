"""The Spark data source `huff`. It takes files, folders and globs, and gives a row for each line.

    spark.read.format("huff").option("pattern", "ERROR").load("s3://bucket/logs/")

Spark finds it through the module `pyspark_huffstream`.
"""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pyspark.sql.datasource import DataSource, DataSourceReader, InputPartition
from pyspark.sql.types import StringType, StructType

from . import _native
from ._partitions import plan_partitions
from ._parts import DEFAULT_PART_SIZE, Part
from ._paths import StorageOptions
from ._query import Query
from ._text import TextOptions, utf8_batches

if TYPE_CHECKING:
    import pyarrow

# Spark's names for the options of `huffstream.search` that are text.
_TIME_OPTIONS = {
    "since": "since",
    "until": "until",
    "timeKey": "time_key",
    "timeFormat": "time_format",
    "timeZone": "time_zone",
}
_OPTIONS = (
    *("path", "paths", "pattern", *_TIME_OPTIONS, "year"),
    *("encoding", "includePath", "partitionSize", "allowUnfinished", "storageOptions"),
)


class HuffDataSource(DataSource):
    """Gives the column `value`, and with the option `includePath` the column `path` too."""

    @classmethod
    def name(cls) -> str:
        return "huff"

    def schema(self) -> StructType:
        _check_names(self.options)
        schema = StructType().add("value", StringType())
        return schema.add("path", StringType()) if _parse_flag(self.options, "includePath") else schema

    def reader(self, schema: StructType) -> DataSourceReader:
        own = self.schema()
        if [field.dataType for field in schema] != [field.dataType for field in own]:
            raise ValueError(
                f"the schema must have the types of {own.simpleString()}, not {schema.simpleString()}"
            )
        return _Reader(self.options, schema.names)


@dataclass
class _Partition(InputPartition):
    parts: list[Part]


class _Reader(DataSourceReader):
    def __init__(self, options: Mapping[str, str], columns: list[str]) -> None:
        self._columns = columns
        self._urls: list[str] = json.loads(options.get("paths", "[]"))
        if "path" in options:
            self._urls.append(options["path"])
        if not self._urls:
            raise ValueError("load() needs a path")
        times: dict[str, Any] = {ours: options.get(theirs) for theirs, ours in _TIME_OPTIONS.items()}
        year = int(options["year"]) if "year" in options else None
        query, encoding = (
            Query.of(options.get("pattern", ""), year=year, **times),
            options.get("encoding", "utf-8"),
        )
        # Spark's own text source drops a byte-order mark too.
        encoding = "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding
        self._text = TextOptions(query, encoding, "replace", universal_newlines=False)
        self._size = self._text.part_size(_parse_size(options.get("partitionSize", str(DEFAULT_PART_SIZE))))
        self._allow_unfinished = _parse_flag(options, "allowUnfinished")
        self._storage_options: StorageOptions = json.loads(options.get("storageOptions", "{}"))

    def partitions(self) -> list[_Partition]:
        plan = plan_partitions(self._urls, self._size, self._allow_unfinished, self._storage_options)
        return [_Partition(parts) for parts in plan]

    def read(self, partition: InputPartition) -> Iterator[pyarrow.RecordBatch]:
        import pyarrow

        assert isinstance(partition, _Partition)
        for part in partition.parts:
            for text in utf8_batches(part, self._text):
                count, offsets, values = _native.string_column(text)
                columns = [
                    pyarrow.StringArray.from_buffers(count, *map(pyarrow.py_buffer, (offsets, values)))
                ]
                if len(self._columns) > 1:
                    columns.append(pyarrow.repeat(part.name, count))
                yield pyarrow.record_batch(columns, names=self._columns)


def _check_names(options: Mapping[str, str]) -> None:
    """A misspelt filter would otherwise give every line."""
    known = {name.lower() for name in _OPTIONS}
    for name in options:
        if name.lower() not in known:
            raise ValueError(f"unknown option {name!r}; the options are {', '.join(_OPTIONS)}")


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
