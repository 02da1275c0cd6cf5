"""Streaming compression for logs.

>>> import huffstream
>>> huffstream.decompress(huffstream.compress(b"GET /index.html 200"))
b'GET /index.html 200'

`open`, `compress` and `decompress` work as those of `gzip` do. `tail`, `split`, `plan` and `search` read
only what they need of a file, which may be on object storage. `merge` and `count_by` search several files by
time. fsspec, and so pandas and Dask, know the protocol `huff::`, and Spark knows the format `huff`.
`huffstream.logging` has a handler for `logging`.
"""

from ._errors import (
    ChangedError,
    CorruptError,
    HuffError,
    LimitError,
    NotHuffError,
    TruncatedError,
    UnsupportedError,
)
from ._files import compress, decompress, open
from ._native import VERSION as __version__
from ._parts import Part, plan, split, tail
from ._search import Match, count_by, merge, search

__all__ = [
    "ChangedError",
    "CorruptError",
    "HuffError",
    "LimitError",
    "Match",
    "NotHuffError",
    "Part",
    "TruncatedError",
    "UnsupportedError",
    "__version__",
    "compress",
    "count_by",
    "decompress",
    "merge",
    "open",
    "plan",
    "search",
    "split",
    "tail",
]
