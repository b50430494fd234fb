"""Navigating the tree of records, and reading their values.

A record is identified by its row in the table. Row -1 is a missing record, which has no children and no values, so
look-ups can be chained without checks. Most methods take one row or an array of rows.
"""

import base64
import zlib
from typing import TypeAlias, overload

import numpy as np

from ...errors import FormatError
from .. import limits
from ..source import Source
from .queries import copy_uncompressed_arrays, find_children, gather_values
from .tables import ARRAY, NUMBER, STRING, Tables, ValueRow, describe_offset, hash_name

#: One row, or an array of rows.
Rows: TypeAlias = int | np.ndarray
#: The row of the record that stands for the whole file.
ROOT = 0
#: The element type of a binary array, by its type code.
_DTYPES = dict(zip(b"bcilfd", map(np.dtype, ("u1", "u1", "<i4", "<i8", "<f4", "<f8")), strict=True))


class Records:
    """The tree of records in a file. With `is_utf8`, strings are UTF-8 whatever encoding the user asked for.

    In the file every property is a record named "P", whose first value is the property's name. Here it is given that
    name instead, so that `child` finds properties too.
    """

    def __init__(self, source: Source, tables: Tables, is_utf8: bool = False) -> None:
        self.source, self.is_ascii, self._is_utf8 = source, tables.ascii_numbers is not None, is_utf8
        self._data, self._records, self._values, self._ascii_numbers = tables
        self._bytes = np.frombuffer(tables.data, np.uint8)
        self.name_hashes, self._parents = tables.records["name"], tables.records["parent"]
        properties = (self.name_hashes == hash_name("P")).nonzero()[0]
        self.name_hashes[properties] = self.hashes(properties, 0)

    def error(self, row: int, cause: str) -> FormatError:
        """An error that gives the line or the byte offset of a record."""
        return self.source.error(describe_offset(self._data, int(self._records["start"][row]), self.is_ascii), cause)

    def map_rows(self, rows: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """A look-up table from each of `rows` to its entry in `values`, which default to 0, 1, 2...

        A row that is listed twice gets its first value. Every other row maps to -1, as does row -1.
        """
        table = np.full(len(self.name_hashes), -1, np.int64)
        table[rows[::-1]] = (np.arange(len(rows)) if values is None else values)[::-1]
        table[-1] = -1
        return table

    @overload
    def child(self, rows: int, name: str) -> int: ...
    @overload
    def child(self, rows: np.ndarray, name: str) -> np.ndarray: ...
    def child(self, rows: Rows, name: str) -> Rows:
        """The row of each record's first child with this name, or -1."""
        rows = np.asarray(rows)
        found = np.empty(rows.size, np.int64)
        find_children(self._records, rows.ravel(), hash_name(name), found)
        return found.reshape(rows.shape) if rows.ndim else found.item()

    def children(self, row: int, name: str | None = None) -> np.ndarray:
        """The rows of all of one record's children, or of those with this name."""
        subtree = slice(row + 1, self._records["subtree_end"][row])
        mask = self._parents[subtree] == row
        return (mask & (self.name_hashes[subtree] == hash_name(name)) if name else mask).nonzero()[0] + (row + 1)

    def _gather(self, rows: Rows, index: int, *width: int) -> np.ndarray:
        """The `ValueRow` at `index` among each record's values. With a `width`, that many, along a new last axis."""
        rows = np.asarray(rows)
        found = np.empty(rows.shape + width, ValueRow.DTYPE)
        gather_values(self._records, self._values, rows.ravel(), index, found.reshape(-1))
        return found

    def floats(self, rows: Rows, index: int, default: float | np.ndarray, *width: int) -> np.ndarray:
        """The number at `index` of each record, or `width` numbers from there. `default` replaces any not finite."""
        found = self._gather(rows, index, *width)["number"]
        return np.where(np.isfinite(found), found, default)

    def integers(self, rows: Rows, index: int, default: int = 0) -> np.ndarray:
        """The integer at `index` of each record, or `default` where there is none."""
        found = self._gather(rows, index)
        return np.where(found["kind"] == NUMBER, found["integer"], default)

    def hashes(self, rows: Rows, index: int) -> np.ndarray:
        """The hash of the string at `index` of each record. That of an empty or missing string is 0."""
        return self._gather(rows, index)["integer"][()]

    def strings(self, rows: Rows, index: int, *width: int) -> list[bytes]:
        """The undecoded string at `index` of each record, or `width` of them. A missing one is empty."""
        found = self._gather(rows, index, *width).ravel().tolist()
        return [self._data[start : start + size] if kind == STRING else b"" for kind, _, start, size, _, _ in found]

    def decode(self, raw: bytes) -> str:
        """One of `strings` as text. An ASCII file escapes quotation marks as XML does."""
        text = raw.decode() if self._is_utf8 or raw.isascii() else self.source.text(raw.replace(b"\0", b""))
        return text.replace("&quot;", '"') if self.is_ascii else text

    def text(self, row: int, index: int = 0) -> str:
        """The decoded string at `index` of one record. A missing one is empty."""
        return self.decode(self.strings(row, index)[0])

    def embedded_file(self, row: int) -> bytes:
        """The bytes of a Content record. An ASCII file stores them as several strings of base64."""
        pieces = self.strings(row, 0, self._records["value_count"][row])
        try:
            return b"".join(map(base64.b64decode, pieces) if self.is_ascii else pieces)
        except ValueError:
            raise self.error(row, "an embedded file is not valid base64") from None

    def array(self, row: int, dtype: type = float) -> np.ndarray:
        """The array that a record holds, or an empty one."""
        kind, length, start, size, compressed, _ = self._gather(row, 0).item()
        if kind < ARRAY:
            return np.empty(0, dtype)
        if not 0 <= length <= limits.ACCESSOR_ELEMENTS:
            raise self.error(row, f"an array of {length:,} numbers is over the limit of {limits.ACCESSOR_ELEMENTS:,}")
        self.source.reserve("an array", 8 * length)
        if self._ascii_numbers is not None:
            return self._ascii_numbers[start : start + length].astype(dtype, copy=False)
        raw = self._array_bytes(row, start, size, compressed, length * _DTYPES[kind].itemsize)
        return np.frombuffer(raw, _DTYPES[kind]).astype(dtype, copy=False)

    def arrays(self, rows: np.ndarray, dtype: type = float) -> tuple[np.ndarray, np.ndarray]:
        """The arrays of many records, concatenated, and the length of each."""
        values = self._gather(rows, 0)
        lengths = values["integer"] * (values["kind"] >= ARRAY)
        if not lengths.all():
            rows, values = rows[lengths != 0], values[lengths != 0]
        kinds, counts = values["kind"], values["integer"]
        if not len(rows) or ((kinds != kinds[0]) | (counts < 0) | (counts > limits.ACCESSOR_ELEMENTS)).any():
            # Arrays of mixed types are read one at a time, which also raises the error for a bad length.
            return np.concatenate([np.empty(0, dtype), *(self.array(row, dtype) for row in rows)]), lengths
        self.source.reserve("an array", 8 * int(counts.sum()))
        if self._ascii_numbers is not None:
            return self._ascii_numbers[concatenate_ranges(values["start"], counts)].astype(dtype, copy=False), lengths
        element = _DTYPES[kinds[0]]
        sizes = counts * element.itemsize
        offsets = sizes.cumsum() - sizes
        joined = np.empty(offsets[-1] + sizes[-1], np.uint8)
        # Python takes the compressed arrays, and those of the wrong size, so that they raise before the kernel runs.
        slow = ((values["compressed"] != 0) | (values["size"] != sizes)).nonzero()[0]
        entries = zip(rows[slow].tolist(), offsets[slow].tolist(), values[slow].tolist(), strict=True)
        previous = None
        for row, offset, (_, count, start, size, compressed, _) in entries:
            current = count, compressed, self._data[start : start + size]
            if current != previous:  # Consecutive curves often have the same key times, so inflate those only once.
                previous, raw = current, self._array_bytes(row, start, size, compressed, count * element.itemsize)
            joined.data[offset : offset + len(raw)] = raw
        copy_uncompressed_arrays(self._bytes, values, offsets, joined)
        return joined.view(element).astype(dtype, copy=False), lengths

    def _array_bytes(self, row: int, start: int, size: int, compressed: int, expected: int) -> bytes | memoryview:
        """A binary array's contents. Inflating stops just past the `expected` size, to guard against zip bombs."""
        raw: bytes | memoryview = memoryview(self._data)[start : start + size]
        if compressed:
            try:
                raw = zlib.decompressobj().decompress(raw, expected + 1)
            except zlib.error as problem:
                raise self.error(row, f"a compressed array is damaged: {problem}") from None
        if len(raw) != expected:
            raise self.error(row, "an array is not as long as it says")
        return raw


def concatenate_ranges(starts: np.ndarray | int, counts: np.ndarray) -> np.ndarray:
    """`counts[0]` integers from `starts[0]` up, then `counts[1]` from `starts[1]`, and so on."""
    ends = counts.cumsum()
    return np.arange(ends[-1] if len(ends) else 0) + (starts - ends + counts).repeat(counts)
