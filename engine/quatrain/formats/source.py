"""The file being loaded: its bytes and text, its memory budget, and the errors and warnings that name it.

A `location` says where in the file a problem is, such as "line 25", "byte 12" or "nodes[3].scale".
"""

import codecs
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import FormatError, plain_text
from . import limits

#: The byte-order marks of each encoding. UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
#: The encoding of text that has no mark and starts with ASCII characters, by which of its first four bytes are zero.
_ZERO_BYTE_PATTERNS: dict[tuple[int, ...], str] = {
    (0, 1, 0, 1): "utf-16-le",
    (1, 0, 1, 0): "utf-16-be",
    (0, 1, 1, 1): "utf-32-le",
    (1, 1, 1, 0): "utf-32-be",
}


def detect_encoding(data: bytes) -> str | None:
    """The Unicode encoding that a byte-order mark or the zero bytes at the start show, or None if neither does."""
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if data.startswith(marks):
            return encoding
    return _ZERO_BYTE_PATTERNS.get(tuple(byte == 0 for byte in data[:4]))


class Source:
    """The file that `load` was given. `encoding` is the user's choice for text that has no byte-order mark."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path, self._encoding = path, encoding
        self._memory_budget = limits.DECODED_BYTES  # bytes that decoding may still allocate
        self._warnings: dict[str, None] = {}  # an ordered set

    def _message(self, location: str, text: str) -> str:
        """A message can quote the file, so its control characters are escaped and its length is limited."""
        return plain_text(f"{self.path}: {location}: {text}")[:1000]

    def error(self, location: str, cause: str) -> FormatError:
        """An error for the caller to raise."""
        return FormatError(self._message(location, cause))

    def warn(self, location: str, text: str) -> None:
        """Queue a warning until the file has loaded, so that a bad file gives its one error and nothing else."""
        self._warnings[self._message(location, text)] = None

    def emit_warnings(self) -> None:
        """Issue the queued warnings, attributed to the line that called `load`."""
        for message in self._warnings:
            warnings.warn(message, stacklevel=3)

    @contextmanager
    def errors_at(self, location: str) -> Iterator[None]:
        """Turn the errors of the engine's own validation, which knows nothing of files, into a `FormatError`."""
        try:
            yield
        except (ValueError, TypeError, OverflowError) as problem:
            raise self.error(location, str(problem)) from None

    def read(self, path: Path) -> bytes:
        """The bytes of this file, or of one that it refers to. Each byte read raises the memory budget."""
        if path.exists() and not path.is_file():
            raise OSError(f"{path} is not a regular file")
        if (size := path.stat().st_size) > limits.FILE_BYTES:
            raise self.error(path.name, f"{size:,} bytes is over the limit of {limits.FILE_BYTES:,}")
        self._memory_budget += limits.DECODED_RATIO * size
        return path.read_bytes()

    def reserve(self, location: str, size: int) -> None:
        """Take `size` bytes from the memory budget before allocating them. Raises if the budget runs out."""
        self._memory_budget -= size
        if self._memory_budget < 0:
            raise self.error(location, f"decoding {size:,} more bytes would pass the limit for a file of this size")

    def utf8(self, data: bytes) -> bytes:
        """The text as UTF-8 with no byte-order mark. A character that the end of the file cuts in half is dropped."""
        encoding = detect_encoding(data)
        if encoding is None and data.isascii():
            return data
        if encoding is not None:
            with suppress(UnicodeDecodeError):
                return codecs.getincrementaldecoder(encoding)().decode(data).lstrip("\ufeff").encode()
        return self.text(data).encode("utf-8", "replace")

    def text(self, data: bytes) -> str:
        """Decode text in the detected encoding, else the user's, else UTF-8, else Windows-1252 with a warning."""
        encoding = detect_encoding(data) or self._encoding
        try:
            return data.decode(encoding or "utf-8").lstrip("\ufeff")
        except UnicodeDecodeError as problem:
            if encoding:
                raise self.error(f"byte {problem.start}", f"this is not valid {encoding}") from None
            advice = "if names look wrong, give the encoding"
            self.warn(f"byte {problem.start}", f"not UTF-8, so read as Windows-1252; {advice}")
            return data.decode("cp1252", "replace")
