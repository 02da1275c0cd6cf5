"""A Dask bag of lines that is cut at segments.

`dask.bag.read_text` can read `huff::` URLs too. But it cuts anywhere, so neighbours fetch and decode some
bytes twice, and it builds each block as one string, which takes longer than decoding it.
"""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

import dask.bag
from dask.utils import parse_bytes

from . import _native
from ._partitions import plan_partitions
from ._parts import DEFAULT_PART_SIZE, Part
from ._paths import StorageOptions
from ._search import compile_query


def read_text(
    urlpath: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    blocksize: int | str = DEFAULT_PART_SIZE,
    *,
    pattern: str | bytes | None = None,
    encoding: str = "utf-8",
    errors: str = "strict",
    allow_unfinished: bool = False,
    storage_options: StorageOptions = None,
) -> dask.bag.Bag:
    """Returns a bag of the lines in files, globs or folders, with their line ends.

    A partition holds about `blocksize` decoded bytes. With `pattern`, the workers keep the lines that
    `huffstream.search` finds, and make no object of any other.
    """
    urls = [os.fspath(url) for url in ([urlpath] if isinstance(urlpath, str | os.PathLike) else urlpath)]
    size = parse_bytes(blocksize)
    if size < 1:
        raise ValueError("blocksize must be positive")
    if pattern is not None:
        # A mistake should fail here, and not in each task.
        compile_query(pattern)
    partitions = plan_partitions(urls, size, allow_unfinished, storage_options)
    read = partial(_lines, pattern=pattern, encoding=encoding, errors=errors)
    lines: dask.bag.Bag = dask.bag.from_sequence(partitions, partition_size=1).map(read).flatten()
    return lines


def _lines(parts: list[Part], pattern: str | bytes | None, encoding: str, errors: str) -> Iterator[str]:
    query = None if pattern is None else compile_query(pattern)

    def texts(part: Part) -> Iterable[io.TextIOWrapper]:
        if query is None:
            return [part.open("rt", encoding=encoding, errors=errors)]
        batches = _native.Search.of_part(part, part.name, query)
        return (io.TextIOWrapper(io.BytesIO(text), encoding, errors) for text, _ in batches)

    # Unlike a generator, a chain runs no Python code for each line.
    return chain.from_iterable(text for part in parts for text in texts(part))
