"""A text file as a table: its separator, its headings, and its columns as numbers."""

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...math.inputs import Floats
from .. import limits
from ..source import Source
from . import cells
from .columns import angles, quaternions
from .headers import Name, parse
from .tokenizer import scan

#: How much of a file is looked at to learn its layout, and how many of its lines and rows.
_OPENING_BYTES, _LINES, _SAMPLE_ROWS = 1 << 18, 500, 40
_BATCH = 1 << 15  # rows
_TENS = np.array([float(10**power) for power in range(60)])
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|[\r\n]|$)")
_DIGITS = re.compile(r"\d+")
_COMMENT = re.compile(r"\s*(#|%|//)+\s*")
_MISSING = re.compile(r"\bnan\b|\d:\d", re.IGNORECASE)  # a row of data, though it holds no number
_LABEL = re.compile(r"^[\w ]{1,20}:\s+(?=\S)")
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^\d()\[\]]*[)\]])?')


def _split(line: str, separator: str) -> list[str]:
    """A line's cells, up to the last that is not empty."""
    if separator == " ":
        found = [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    else:
        try:
            found = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            return []
    found = [cell.strip().strip("\0\x1a") for cell in found]
    while found and not found[-1]:
        found.pop()
    return found


def _numbers_in(line: str, separator: str) -> int:
    """How many numbers a row of data has. For any other line, none."""
    if _COMMENT.match(line):
        return 0
    filled = [cell for cell in _split(line, separator)[: limits.LOG_COLUMNS] if cell]
    count = sum(cells.number(cell) is not None for cell in filled)
    return count if count >= max(3, len(filled) / 4) else 0


def _separator(lines: list[str]) -> str | None:
    """The mark that splits the fullest lines into most numbers. Spaces pad other marks, so they must win by far."""
    rows = [line for line in lines if not _COMMENT.match(line)]
    filled = sorted(rows, key=lambda line: len(_DIGITS.findall(line[:1000])))[-12:]
    scores = {mark: sum(_numbers_in(line, mark) for line in filled) for mark in "\t;|, "}
    scores[" "] //= 2
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else None


def _names(headings: Sequence[str]) -> list[Name]:
    return [parse(index, text) for index, text in enumerate(headings)]


def _ways_to_split(line: str, separator: str, width: int) -> list[list[str]]:
    """A header may be a comment, may have a label such as "Format:", and may not be separated as its rows are."""
    comment = _COMMENT.match(line)
    line = line[comment.end() :] if comment else line
    ways = [] if separator == " " else [_split(line, separator)]
    if ways and len(ways[0]) > width == sum(map(bool, ways[0])):  # Extra tabs line the headings up.
        ways = [[heading for heading in ways[0] if heading]]
    for text in line, _LABEL.sub("", line):
        others = [*(_split(text, mark) for mark in ",;\t "), re.split(r"\s{2,}", text.strip())]
        ways += [headings for headings in others if len(headings) == width]
    return [headings for headings in ways if 3 <= len(headings) <= limits.LOG_COLUMNS]


@dataclass(frozen=True)
class Cells:
    """`values` is `(columns, rows)`, `widths` counts each row's cells, and `example` is a cell that is no number."""

    values: Floats
    widths: Floats
    example: str


@dataclass(frozen=True)
class Table:
    """`start` is the byte at which the rows begin, `preamble` the lines before it, and `sample` the first rows."""

    data: bytes
    start: int
    separator: str
    point: str
    preamble: list[str]
    names: list[Name]
    #: How many of the columns the header reaches.
    headed: int
    header_line: int | None
    sample: list[list[str]]

    @property
    def place(self) -> str:
        """Where to look for trouble with the columns."""
        return f"line {self.header_line or len(self.preamble) + 1}"

    def cells_of(self, name: Name) -> list[str]:
        """The sample's cells in a column that are not empty."""
        return [row[name.index] for row in self.sample if name.index < len(row) and row[name.index]]

    def number(self, text: str, origin: int = 0) -> float:
        """A cell's value less `origin`, or NaN."""
        value = cells.number(text, self.point)
        return math.nan if value is None else float(value - origin)

    def sampled(self, names: Sequence[Name]) -> Floats:
        """The `(rows, names)` numbers in the sample's rows that have them all."""
        rows = [row for row in self.sample if len(row) > max(name.index for name in names)]
        values = np.array([[self.number(row[name.index]) for name in names] for row in rows]).reshape(-1, len(names))
        return values[np.isfinite(values).all(1)]

    def read(
        self, source: Source, names: Sequence[Name], origins: Sequence[int], readers: Sequence[Callable[[str], float]]
    ) -> Cells:
        """Some columns of every row, each less its origin.

        A cell that is not a plain number goes to its column's reader. An empty one is NaN.
        """
        slots = np.full(len(self.names), -1, np.int64)
        slots[[name.index for name in names]] = np.arange(len(names))
        data, marks = np.frombuffer(self.data, np.uint8), (ord(self.separator), ord(self.point))
        unread, offsets = np.empty((len(names) * _BATCH, 4), np.int64), np.array(origins, np.int64)
        batch, room = np.empty((len(names), _BATCH)), min(self.line_count(), limits.LOG_ROWS)
        values, widths = np.empty((len(names), room)), np.empty(room + _BATCH, np.int32)
        at, done, example = self.start, 0, ""
        while at < len(data):
            batch.fill(np.nan)
            at, rows, odd = scan(data, at, *marks, slots, offsets, _TENS, batch, unread, widths[done : done + _BATCH])
            if done + rows > room:
                raise source.error(f"byte {at}", f"the log is over the limit of {limits.LOG_ROWS:,} rows")
            for slot, row, start, end in unread[:odd].tolist():
                text = self.data[start:end].decode("utf-8", "replace")
                batch[slot, row] = readers[slot](text)
                if not example and math.isnan(batch[slot, row]):
                    example = f"{text[:30]!r} under {names[slot]}"
            values[:, done : done + rows] = batch[:, :rows]
            done += rows
        return Cells(values[:, :done], widths[:done], example)

    def line_count(self) -> int:
        """At least as many as there are rows."""
        returns = self.data.count(b"\r") - self.data.count(b"\r\n") if b"\r" in self.data else 0
        return self.data.count(b"\n") + returns + 1


def _header(lines: list[str], rows: list[int], separator: str, width: int) -> tuple[int | None, list[str]]:
    """The line that names a rotation's columns. Failing that, one just above the rows that is as wide as they are."""
    above = sorted(set(range(rows[-1])) - set(rows))
    fitting: tuple[int | None, list[str]] = None, []
    for line in above:
        for headings in _ways_to_split(lines[line], separator, width):
            names = _names(headings)
            if quaternions(names) or angles(names):
                return line, headings
            if line < rows[0] and len(headings) == width and sum(bool(name.words) for name in names) > width / 2:
                fitting = line, headings
    return fitting


def _with_units(headings: list[str], below: list[str]) -> list[str]:
    """Some logs give their units in a second row."""
    if not any(parse(0, cell).unit and not parse(0, cell).words for cell in below):
        return headings
    units = [cell.strip("()[]") for cell in below] + [""] * len(headings)
    return [f"{heading} ({unit})" if unit else heading for heading, unit in zip(headings, units, strict=False)]


def is_only_a_header(data: bytes) -> bool:
    """Whether text with no rows would be a log if it had some."""
    lines = data[:4096].decode("utf-8", "replace").splitlines()
    headers = (_names(_split(line, mark)) for line in lines if len(line.split()) < 100 for mark in ",;\t ")
    return any(quaternions(names) or angles(names) for names in headers if all(name.words for name in names))


def find_table(data: bytes) -> Table | None:
    """The table in UTF-8 text, if it holds one."""
    raw = _LINE.findall(data[:_OPENING_BYTES])[: -2 if len(data) > _OPENING_BYTES else None][:_LINES]
    # A log may start with thousands of empty rows, while its sensor settles, so its end is looked at too.
    ending = data[max(sum(map(len, raw)), len(data) - _OPENING_BYTES // 4) :].splitlines()[1:][-_LINES:]
    lines = [line.decode("utf-8", "replace").rstrip("\r\n") for line in raw + ending]
    separator = _separator(lines)
    if separator is None:
        return None
    rows: list[int] = []
    for k, line in enumerate(lines):
        if len(rows) < _SAMPLE_ROWS and _numbers_in(line, separator):
            rows.append(k)
    width = Counter(len(_split(lines[k], separator)) for k in rows).most_common(1)[0][0]
    first_cell = _split(lines[rows[-1]], separator)[:2]
    dated = separator == " " and not math.isnan(cells.moment(" ".join(first_cell)))  # One heading has two cells.
    header, headings = _header(lines, rows, separator, width)
    if header is None and dated:
        header, headings = _header(lines, rows, separator, width - 1)
        headings = ["date", *headings]
    if header is not None:
        rows = [k for k in rows if k > header]
    start = min(rows[0] if header is None else header + 1, len(raw))
    if header is not None and start < rows[0]:
        below = _split(_COMMENT.sub("", lines[start], count=1), separator)
        if not any(cells.number(cell) is not None for cell in below) and not _MISSING.search(lines[start]):
            start, headings = start + 1, _with_units(headings, below)
    sample = [_split(lines[k], separator) for k in rows]
    width = min(Counter(map(len, sample)).most_common(1)[0][0], limits.LOG_COLUMNS)
    return Table(
        data=data,
        start=sum(map(len, raw[:start])),
        separator=separator,
        point=cells.decimal_point(cell for row in sample for cell in row),
        preamble=lines[:start],
        names=_names(headings + [""] * (width - len(headings))),
        headed=len(headings),
        header_line=None if header is None else header + 1,
        sample=sample,
    )
