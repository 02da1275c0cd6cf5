"""The exceptions for faults in a stream. The extension module raises them by name."""

from typing import Any


class HuffError(OSError):
    """A fault in a stream.

    `offset` is where the record at fault begins in the compressed file, and `filename` is the file's name
    if it has one.
    """

    __module__ = "huffstream"

    def __init__(self, message: str, offset: int = 0, filename: str | None = None) -> None:
        super().__init__(message)
        self.offset = offset
        self.filename = filename

    def __str__(self) -> str:
        return f"{self.filename}: {self.args[0]}" if self.filename else str(self.args[0])

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers pickle their exceptions, and `OSError` would leave the file's name behind.
        return type(self), (self.args[0], self.offset, self.filename), self.__dict__


class NotHuffError(HuffError):
    """The input is not in this format."""

    __module__ = "huffstream"


class CorruptError(HuffError):
    """The stream is damaged, or other bytes follow it."""

    __module__ = "huffstream"


class TruncatedError(HuffError, EOFError):
    """The stream stops before its end marker: it was cut short, or is still being written."""

    __module__ = "huffstream"


class UnsupportedError(HuffError):
    """The stream needs a newer release. Damage within a block can look the same."""

    __module__ = "huffstream"


class LimitError(HuffError):
    """The stream decodes to more than the caller allows."""

    __module__ = "huffstream"


class ChangedError(HuffError):
    """The file was replaced or rewritten after it was opened or planned."""

    __module__ = "huffstream"
