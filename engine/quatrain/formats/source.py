"""A file being read: its bytes, its text, and the errors and warnings that name it."""

import codecs
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import FormatError, plain_text
from . import limits

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def detect_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or that the zero bytes among ASCII characters do."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    zeros: Any = tuple(byte == 0 for byte in data[:4])
    return {
        (0, 1, 0, 1): "utf-16-le",
        (1, 0, 1, 0): "utf-16-be",
        (0, 1, 1, 1): "utf-32-le",
        (1, 1, 1, 0): "utf-32-be",
    }.get(zeros)


class Source:
    """The file that `load` was given."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path, self._encoding = path, encoding
        self._allowance = limits.DECODED_BYTES
        self._notes: dict[str, None] = {}

    def error(self, place: str, cause: str) -> FormatError:
        return FormatError(plain_text(f"{self.path}: {place}: {cause}")[:1000])

    def warn(self, place: str, what: str) -> None:
        """Warnings wait until the file has loaded, so that a bad file gives its one error and nothing else."""
        self._notes[plain_text(f"{self.path}: {place}: {what}")[:1000]] = None

    def give_warnings(self) -> None:
        for note in self._notes:
            warnings.warn(note, stacklevel=3)

    @contextmanager
    def errors_at(self, place: str) -> Iterator[None]:
        """Report the engine's own checks, which do not know about files, as errors at a place in this one."""
        try:
            yield
        except (ValueError, TypeError, OverflowError) as problem:
            raise self.error(place, str(problem)) from None

    def read(self, path: Path) -> bytes:
        if path.exists() and not path.is_file():
            raise OSError(f"{path} is not a regular file")
        if (size := path.stat().st_size) > limits.FILE_BYTES:
            raise self.error(path.name, f"{size:,} bytes is over the limit of {limits.FILE_BYTES:,}")
        self._allowance += limits.DECODED_RATIO * size
        return path.read_bytes()

    def reserve(self, place: str, size: int) -> None:
        """Account for `size` bytes that are about to be allocated."""
        self._allowance -= size
        if self._allowance < 0:
            raise self.error(place, f"decoding {size:,} more bytes would pass the limit for a file of this size")

    def utf8(self, data: bytes) -> bytes:
        """The text as UTF-8 with no mark. A character that the end of the file cuts in half is dropped."""
        encoding = detect_encoding(data)
        if encoding is None and data.isascii():
            return data
        if encoding is not None:
            with suppress(UnicodeDecodeError):
                return codecs.getincrementaldecoder(encoding)().decode(data).lstrip("\ufeff").encode()
        return self.text(data).encode("utf-8", "replace")

    def text(self, data: bytes) -> str:
        encoding = detect_encoding(data) or self._encoding
        try:
            return data.decode(encoding or "utf-8").lstrip("\ufeff")
        except UnicodeDecodeError as problem:
            if encoding:
                raise self.error(f"byte {problem.start}", f"this is not valid {encoding}") from None
            self.warn(
                f"byte {problem.start}", "not UTF-8, so read as Windows-1252; if names look wrong, give the encoding"
            )
            return data.decode("cp1252", "replace")
