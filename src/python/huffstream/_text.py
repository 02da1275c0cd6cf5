"""Takes a part and a query, and gives the selected lines as a Dask or Spark user sees them.

A pattern must match the line that the user gets: decoded, and without its carriage return. The file holds
other bytes. So a first pass over those skips what cannot match, and a second pass over the text decides.
"""

from __future__ import annotations

import codecs
import io
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from . import _native
from ._parts import Part
from ._query import Query
from ._readers import has_ascii_newline
from ._search import report_warnings, search_part

# Text is handed on in batches of about this many bytes. Longer ones need more memory, and fewer calls.
_BATCH_SIZE = 4 << 20
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


@dataclass(frozen=True)
class TextOptions:
    """With `universal_newlines` a lone carriage return ends a line, as in Python's own text files."""

    query: Query
    encoding: str
    errors: str
    universal_newlines: bool

    def __post_init__(self) -> None:
        io.TextIOWrapper(io.BytesIO(), self.encoding)
        codecs.lookup_error(self.errors)

    @property
    def is_filtered(self) -> bool:
        return bool(self.query.pattern) or self.query.has_range

    @property
    def is_utf8(self) -> bool:
        return codecs.lookup(self.encoding).name in ("utf-8", "utf-8-sig")

    def encoding_at(self, offset: int) -> str:
        """Only the start of a file has a byte-order mark."""
        return "utf-8" if offset and self.is_utf8 else self.encoding

    def part_size(self, wanted: int) -> int:
        """A file that cannot be cut at a newline byte is one part."""
        return wanted if has_ascii_newline(self.encoding) else sys.maxsize


def utf8_batches(part: Part, options: TextOptions) -> Iterator[bytes]:
    """Yields the selected lines in UTF-8, with bare newlines. A lone surrogate is encoded as it is."""
    pattern, is_wide = options.query.pattern, not has_ascii_newline(options.encoding)
    exact = Query(pattern).compile()
    for offset, text in _wide_candidates(part, options) if is_wide else _candidates(part, options):
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n")
            text = text.replace(b"\r", b"\n") if options.universal_newlines else text
        if pattern and isinstance(pattern, bytes):
            text = exact.select(text)
        if not is_wide and not (options.is_utf8 and text.isascii()):
            if options.is_utf8 and not offset and text.startswith(_UTF16_MARKS):
                raise UnicodeError(f"{part.name} is in UTF-16: set the option encoding")
            text = _as_utf8(text.decode(options.encoding_at(offset), options.errors))
        if pattern and isinstance(pattern, str):
            text = exact.select(text)
        if text:
            yield text


def _as_utf8(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def _candidates(part: Part, options: TextOptions) -> Iterator[tuple[int, bytes]]:
    """Yields the lines that may be selected, as the file has them. Each batch comes after its offset."""
    query = options.query
    if isinstance(query.pattern, str) and not (options.is_utf8 and options.errors in ("strict", "replace")):
        # Nothing is known of how the pattern's characters stand in the file.
        query = replace(query, pattern="")
    elif query.pattern:
        query = replace(query, pattern=_native.widen(query.pattern))
    if query.pattern or query.has_range:
        yield from _batches(search_part(part, query.compile()), part.name, lambda: part._last.decoded)
        return
    with part.open() as file:
        while text := file.read(_BATCH_SIZE):
            yield part._start.decoded + file.tell() - len(text), text + file.readline()


def _wide_candidates(part: Part, options: TextOptions) -> Iterator[tuple[int, bytes]]:
    """Yields the lines of a whole file that are in the range of times, in UTF-8."""
    in_range = replace(options.query, pattern="").compile()
    with part.open("rt", encoding=options.encoding, errors=options.errors, newline="") as text:
        utf8 = _Utf8Reader(text)
        found = _native.Search.of_text(utf8, part.name, in_range, part._remote.modified)
        yield from _batches(found, part.name, lambda: utf8.position)


class _Utf8Reader:
    def __init__(self, text: io.TextIOWrapper) -> None:
        self._text, self.position = text, 0

    def read(self, size: int) -> bytes:
        # A character takes at most four bytes.
        data = _as_utf8(self._text.read(size // 4))
        self.position += len(data)
        return data


def _batches(found: _native.Search, name: str, length: Callable[[], int]) -> Iterator[tuple[int, bytes]]:
    """Takes back the newline that the search puts after a last line with none, which ends at `length()`."""
    while batch := found.next_text(_BATCH_SIZE):
        start, text, end = batch
        yield start, text[:-1] if end == length() + 1 else text
    report_warnings(found, name)
