"""Takes files, folders and globs, and gives a Dask bag of their lines that is cut at segments.

`dask.bag.read_text` can read `huff::` URLs too. But it cuts anywhere, so neighbours fetch and decode some
bytes twice, and it builds each block as one string, which takes longer than decoding it.
"""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, repeat
from typing import Any, Unpack

import dask.bag
from dask.base import tokenize
from dask.utils import parse_bytes

from ._partitions import plan_partitions
from ._parts import DEFAULT_PART_SIZE, Part
from ._paths import StorageOptions
from ._query import Pattern, Query, TimeOptions
from ._text import TextOptions, utf8_batches


def read_text(
    urlpath: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    blocksize: int | str = DEFAULT_PART_SIZE,
    *,
    pattern: Pattern | None = None,
    encoding: str = "utf-8",
    errors: str = "strict",
    include_path: bool = False,
    allow_unfinished: bool = False,
    storage_options: StorageOptions = None,
    **times: Unpack[TimeOptions],
) -> dask.bag.Bag:
    """Returns a bag of the lines in files, globs or folders, with their line ends.

    A partition holds about `blocksize` decoded bytes. With `include_path`, each item is a line and the URL of
    its file.

    The workers keep the lines that match `pattern` and lie between `since` and `until`, and make no object of
    any other. These and the other options for times are those of `huffstream.search`.
    """
    urls = [os.fspath(url) for url in ([urlpath] if isinstance(urlpath, str | os.PathLike) else urlpath)]
    size = parse_bytes(blocksize)
    if size < 1:
        raise ValueError("blocksize must be positive")
    if unknown := times.keys() - TimeOptions.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    options = TextOptions(Query.of(pattern or "", **times), encoding, errors, universal_newlines=True)
    partitions = plan_partitions(urls, options.part_size(size), allow_unfinished, storage_options)
    name = f"read-huff-{tokenize(partitions, options, include_path)}"
    # Dask leaves out the call of `list` where it fuses the task with the next.
    tasks = [(list, (partial(_Lines, parts, options, include_path),)) for parts in partitions]
    return dask.bag.Bag({(name, index): task for index, task in enumerate(tasks)}, name, len(tasks))


class _Lines:
    """A partition's lines. It streams them afresh for each loop, and holds them only if used as a list."""

    def __init__(self, parts: list[Part], options: TextOptions, include_path: bool) -> None:
        self._parts, self._options, self._include_path = parts, options, include_path
        self._held: list[Any] | None = None
        self._is_loop_waiting = False

    def _texts(self, part: Part) -> Iterable[io.TextIOWrapper]:
        options = self._options
        if not options.is_filtered:
            return [part.open("rt", encoding=options.encoding_at(part._start.decoded), errors=options.errors)]
        batches = utf8_batches(part, options)
        return (io.TextIOWrapper(io.BytesIO(text), "utf-8", "surrogatepass") for text in batches)

    def _stream(self) -> Iterator[Any]:
        # Unlike a generator, a chain runs no Python code for each line.
        return chain.from_iterable(
            zip(text, repeat(part.name)) if self._include_path else text
            for part in self._parts
            for text in self._texts(part)
        )

    def _hold(self) -> list[Any]:
        if self._held is None:
            self._held = list(self._stream())
        return self._held

    def __iter__(self) -> Iterator[Any]:
        def lines() -> Iterator[Iterable[Any]]:
            self._is_loop_waiting = False
            yield self._stream() if self._held is None else self._held

        self._is_loop_waiting = True
        return chain.from_iterable(lines())

    def __len__(self) -> int:
        # `list` asks for the length between making its iterator and starting it. Holding the lines then saves
        # a second reading. A mere count, as in `Bag.count`, needs no memory.
        if self._is_loop_waiting or self._held is not None:
            return len(self._hold())
        return sum(1 for _ in self._stream())

    def __getitem__(self, index: Any) -> Any:
        return self._hold()[index]

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self._hold(),)
