"""Finds records and reads their values. A record is a row number, and -1 is one that is missing.

Wherever `rows` is asked for, it can be one row or an array of them.
"""

import base64
import zlib
from typing import Any

import numpy as np

from ...errors import FormatError
from ...math.inputs import Floats
from .. import limits
from ..source import Source
from .ascii import line_at
from .queries import copy_arrays, find_children, pick_values
from .tables import LISTED, NUMBER, STRING, VALUE, Tables, code

#: The record that stands for the whole file.
TOP = 0
_ELEMENTS = dict(zip(b"bcilfd", map(np.dtype, ("u1", "u1", "<i4", "<i8", "<f4", "<f8")), strict=True))


class Records:
    """The tree of records in a file. If it is `unicode`, its names are in UTF-8 whatever encoding was asked for.

    Every property is a record named "P". Here it goes by its first value, which is the property's name.
    """

    def __init__(self, source: Source, tables: Tables, unicode: bool = False) -> None:
        self.source, self.is_text, self._unicode = source, tables.listed is not None, unicode
        self._data, self._records, self._values, self._listed = tables
        self._bytes = np.frombuffer(tables.data, np.uint8)
        self.names, self.parents = tables.records["name"], tables.records["parent"]
        properties = (self.names == code("P")).nonzero()[0]
        self.names[properties] = self.codes(properties, 0)

    def place(self, row: int) -> str:
        at = int(self._records["start"][row])
        return line_at(self._data, at) if self.is_text else f"byte {at}"

    def error(self, row: int, cause: str) -> FormatError:
        return self.source.error(self.place(row), cause)

    def lookup(self, keys: Floats, rows: Floats) -> Floats:
        """A table that gives the first of `rows` for each of `keys`, which are rows too, and -1 for any other."""
        table = np.empty(len(self.names), np.int64)
        table.fill(-1)
        table[keys[::-1]] = rows[::-1]
        table[-1] = -1
        return table

    def child(self, rows: Any, name: str) -> Any:
        """The first child with this name."""
        rows = np.asarray(rows)
        found = np.empty(rows.size, np.int64)
        find_children(self._records, rows.ravel(), code(name), found)
        return found.reshape(rows.shape) if rows.ndim else found.item()

    def children(self, row: int, name: str | None = None) -> Floats:
        """All the children of one record, or those that have a name."""
        below = slice(row + 1, self._records["after"][row])
        chosen = self.parents[below] == row
        return (chosen & (self.names[below] == code(name)) if name else chosen).nonzero()[0] + (row + 1)

    def _pick(self, rows: Any, position: int, *width: int) -> Floats:
        rows = np.asarray(rows)
        found = np.empty(rows.shape + width, VALUE)
        pick_values(self._records, self._values, rows.ravel(), position, found.reshape(-1))
        return found

    def numbers(self, rows: Any, position: int, default: Any, *width: int) -> Floats:
        """The number at a position among the values, or `width` from there. `default` stands for any not finite."""
        found = self._pick(rows, position, *width)["number"]
        return np.where(np.isfinite(found), found, default)

    def integers(self, rows: Any, position: int, default: int = 0) -> Floats:
        found = self._pick(rows, position)
        return np.where(found["kind"] == NUMBER, found["whole"], default)

    def codes(self, rows: Any, position: int) -> Any:
        """The `code` of a string. That of an empty or missing one is 0."""
        return self._pick(rows, position)["whole"][()]

    def strings(self, rows: Any, position: int) -> list[bytes]:
        found = self._pick(rows, position).ravel().tolist()
        return [self._data[start : start + size] if kind == STRING else b"" for kind, _, start, size, _, _ in found]

    def decode(self, raw: bytes) -> str:
        text = raw.decode() if self._unicode or raw.isascii() else self.source.text(raw.replace(b"\0", b""))
        return text.replace("&quot;", '"') if self.is_text else text

    def text(self, row: int, position: int = 0) -> str:
        """A string, or an empty one."""
        return self.decode(self.strings(row, position)[0])

    def content(self, row: int) -> bytes:
        """An embedded file, which an ASCII file spells as base64, in pieces."""
        found = self._pick(row, 0, self._records["count"][row]).tolist()
        pieces = [self._data[start : start + size] for kind, _, start, size, _, _ in found if kind == STRING]
        try:
            return b"".join(map(base64.b64decode, pieces) if self.is_text else pieces)
        except ValueError:
            raise self.error(row, "an embedded file is not valid base64") from None

    def array(self, row: int, dtype: type = float) -> Floats:
        """The array that a record holds, or an empty one."""
        kind, length, start, size, packed, _ = self._pick(row, 0).item()
        if kind < LISTED:
            return np.empty(0, dtype)
        if not 0 <= length <= limits.ACCESSOR_ELEMENTS:
            raise self.error(row, f"an array of {length:,} numbers is over the limit of {limits.ACCESSOR_ELEMENTS:,}")
        self.source.reserve("an array", 8 * length)
        if self._listed is not None:
            return self._listed[start : start + length].astype(dtype, copy=False)
        stored = self._stored(row, start, size, packed, length * _ELEMENTS[kind].itemsize)
        return np.frombuffer(stored, _ELEMENTS[kind]).astype(dtype, copy=False)

    def arrays(self, rows: Floats, dtype: type = float) -> tuple[Floats, Floats]:
        """The arrays of many records, end to end, and their lengths."""
        values = self._pick(rows, 0)
        lengths = values["whole"] * (values["kind"] >= LISTED)
        if not lengths.all():
            rows, values = rows[lengths != 0], values[lengths != 0]
        kinds, counts = values["kind"], values["whole"]
        if not len(rows) or ((kinds != kinds[0]) | (counts < 0) | (counts > limits.ACCESSOR_ELEMENTS)).any():
            return np.concatenate([np.empty(0, dtype), *(self.array(row, dtype) for row in rows)]), lengths
        self.source.reserve("an array", 8 * int(counts.sum()))
        if self._listed is not None:
            return self._listed[ranges(values["start"], counts)].astype(dtype, copy=False), lengths
        element = _ELEMENTS[kinds[0]]
        sizes = counts * element.itemsize
        starts = sizes.cumsum() - sizes
        joined = np.empty(starts[-1] + sizes[-1], np.uint8)
        # These are compressed, or else of the wrong size, which is an error before anything is copied.
        apart = ((values["packed"] != 0) | (values["size"] != sizes)).nonzero()[0]
        places = zip(rows[apart].tolist(), starts[apart].tolist(), values[apart].tolist(), strict=True)
        previous, stored = None, b""
        for row, at, (_, count, start, size, packed, _) in places:
            current = count, packed, self._data[start : start + size]
            if current != previous:  # Curve after curve has the same times.
                previous, stored = current, self._stored(row, start, size, packed, count * element.itemsize)
            joined.data[at : at + len(stored)] = stored
        copy_arrays(self._bytes, values, starts, joined)
        return joined.view(element).astype(dtype, copy=False), lengths

    def _stored(self, row: int, start: int, size: int, packed: int, needed: int) -> Any:
        """An array's bytes. Inflating stops just past the `needed` length, however much more there would be."""
        stored: Any = self._bytes[start : start + size]
        if packed:
            try:
                stored = zlib.decompressobj().decompress(stored, needed + 1)
            except zlib.error as problem:
                raise self.error(row, f"a compressed array is damaged: {problem}") from None
        if len(stored) != needed:
            raise self.error(row, "an array is not as long as it says")
        return stored


def ranges(starts: Floats, counts: Floats) -> Floats:
    """`counts[0]` numbers from `starts[0]` up, then `counts[1]` from `starts[1]`, and so on."""
    ends = counts.cumsum()
    return np.arange(ends[-1] if len(ends) else 0) + (starts - ends + counts).repeat(counts)
