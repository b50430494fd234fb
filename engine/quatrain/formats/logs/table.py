"""CSV dialect detection: finds a text file's delimiter, header and decimal separator, and reads its columns."""

import csv
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from statistics import mode
from typing import NamedTuple

import numpy as np

from .. import limits
from ..source import Source
from .cells import detect_decimal_separator, parse_datetime, parse_number
from .columns import find_euler_angles, find_quaternions
from .headers import Column, parse_header
from .tokenizer import parse_rows

#: Detection reads at most this many bytes and lines from a file's start, and samples this many rows of data.
_SNIFF_BYTES, _SNIFF_LINES, _SAMPLE_ROWS = 1 << 18, 500, 40
#: Rows for each call of the tokenizer, which bounds the size of its scratch arrays.
_BATCH_ROWS = 1 << 15
#: Correctly rounded powers of ten, for the tokenizer. A number with a larger exponent is parsed in Python.
_POWERS_OF_TEN = np.array([float(10**power) for power in range(60)])
#: A line, with its line end of any kind.
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|[\r\n]|$)")
#: A run of digits. It is compiled here because it is searched for in every line that detection reads.
_DIGITS = re.compile(r"\d+")
#: The marker at the start of a comment.
_COMMENT = re.compile(r"\s*(#|%|//)+\s*")
#: A NaN or a time of day, which shows that a line with no numbers is still a row of data.
_NON_NUMERIC_DATA = re.compile(r"\bnan\b|\d:\d", re.IGNORECASE)
#: A label before the headers, such as "Format: ".
_LABEL = re.compile(r"^[\w ]{1,20}:\s+(?=\S)")
#: A cell of a space-delimited line: quoted text, or a word with an optional unit in brackets, as in "Time (s)".
_SPACE_DELIMITED_CELL = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^\d()\[\]]*[)\]])?')


def _split(line: str, delimiter: str) -> list[str]:
    """A line's cells, up to the last that is not empty."""
    if delimiter == " ":
        cells = [cell.strip('"') for cell in _SPACE_DELIMITED_CELL.findall(line)]
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            return []
    cells = [cell.strip().strip("\0\x1a") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _count_numbers(line: str, delimiter: str) -> int:
    """How many numbers a row of data has, or 0 for any other line. Data has at least 3, in a quarter of its cells."""
    if _COMMENT.match(line):
        return 0
    filled = [cell for cell in _split(line, delimiter)[: limits.LOG_COLUMNS] if cell]
    count = sum(parse_number(cell) is not None for cell in filled)
    return count if count >= max(3, len(filled) / 4) else 0


def _detect_delimiter(lines: list[str]) -> str | None:
    """The delimiter that splits the 12 lines with the most runs of digits into the most numbers."""
    rows = [line for line in lines if not _COMMENT.match(line)]
    fullest = sorted(rows, key=lambda line: len(_DIGITS.findall(line[:1000])))[-12:]
    scores = {delimiter: sum(_count_numbers(line, delimiter) for line in fullest) for delimiter in "\t;|, "}
    scores[" "] //= 2  # Spaces also pad other delimiters, so they must win by a wide margin.
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else None


def _parse_headers(headers: Sequence[str]) -> list[Column]:
    return [parse_header(index, header) for index, header in enumerate(headers)]


def _names_a_rotation(columns: list[Column]) -> bool:
    return bool(find_quaternions(columns) or find_euler_angles(columns))


def _header_candidates(line: str, delimiter: str, width: int) -> list[list[str]]:
    """Ways to split a line into headers. It may be a comment, have a label, or use another delimiter than the rows."""
    comment = _COMMENT.match(line)
    line = line[comment.end() :] if comment else line
    candidates = [] if delimiter == " " else [_split(line, delimiter)]
    if candidates and len(candidates[0]) > width == sum(map(bool, candidates[0])):  # Extra tabs align the headers.
        candidates = [[header for header in candidates[0] if header]]
    for text in line, _LABEL.sub("", line):
        others = [*(_split(text, other) for other in ",;\t "), re.split(r"\s{2,}", text.strip())]
        candidates += [headers for headers in others if len(headers) == width]
    return [headers for headers in candidates if 3 <= len(headers) <= limits.LOG_COLUMNS]


class ParsedRows(NamedTuple):
    """Some columns of every row of a table."""

    values: np.ndarray  # `(columns, rows)`, with NaN for a cell that is empty or not a number
    cell_counts: np.ndarray  # how many cells each row has
    bad_cell: str  # a description of the first cell that is not a number, for a warning; or empty


@dataclass(frozen=True)
class Table:
    """A delimited text file whose layout has been detected."""

    data: bytes  # the whole file, in UTF-8
    start: int  # the byte offset of the first row
    delimiter: str
    decimal: str  # the decimal separator
    preamble: list[str]  # the lines before the first row, including the header line
    columns: list[Column]
    header_count: int  # how many cells the header line has
    header_line: int | None  # counted from 1
    sample: list[list[str]]  # the cells of the first rows of data

    @property
    def comments(self) -> list[str]:
        """The lines before the header line."""
        return self.preamble[: self.header_line - 1] if self.header_line else self.preamble

    def sample_cells(self, column: Column) -> list[str]:
        """A column's cells in the sample, without empty ones."""
        return [row[column.index] for row in self.sample if column.index < len(row) and row[column.index]]

    def parse_cell(self, text: str, origin: int = 0) -> float:
        """A cell's value minus `origin`, or NaN."""
        value = parse_number(text, self.decimal)
        return math.nan if value is None else float(value - origin)

    def sample_values(self, columns: Sequence[Column]) -> np.ndarray:
        """The `(rows, columns)` values in the sample, from the rows that have a number in each of these columns."""
        rows = [row for row in self.sample if len(row) > max(column.index for column in columns)]
        values = np.array([[self.parse_cell(row[c.index]) for c in columns] for row in rows]).reshape(-1, len(columns))
        return values[np.isfinite(values).all(1)]

    def read(
        self, source: Source, columns: Sequence[Column], origin: int, parse_first: Callable[[str, int], float]
    ) -> ParsedRows:
        """Parse some columns of every row.

        The first can hold timestamps. It is read minus `origin`, and `parse_first` gets those of its cells that are
        not plain numbers. In the other columns, such cells go to `parse_cell`.
        """
        slots, origins = np.full(len(self.columns), -1, np.int64), np.zeros(len(columns), np.int64)
        slots[[column.index for column in columns]], origins[0] = np.arange(len(columns)), origin
        data, layout = np.frombuffer(self.data, np.uint8), (ord(self.delimiter), ord(self.decimal), slots, origins)
        batch, unparsed = np.empty((len(columns), _BATCH_ROWS)), np.empty((len(columns) * _BATCH_ROWS, 4), np.int64)
        capacity = min(self.count_lines(), limits.LOG_ROWS)
        values, cell_counts = np.empty((len(columns), capacity)), np.empty(capacity + _BATCH_ROWS, np.int32)
        offset, done, bad_cell = self.start, 0, ""
        while offset < len(data):
            batch.fill(np.nan)
            counts = cell_counts[done : done + _BATCH_ROWS]
            offset, rows, unparsed_count = parse_rows(data, offset, *layout, _POWERS_OF_TEN, batch, unparsed, counts)
            if done + rows > capacity:
                raise source.error(f"byte {offset}", f"the log is over the limit of {limits.LOG_ROWS:,} rows")
            for slot, row, start, end in unparsed[:unparsed_count].tolist():
                text = self.data[start:end].decode("utf-8", "replace")
                batch[slot, row] = parse_first(text, origin) if slot == 0 else self.parse_cell(text)
                if not bad_cell and math.isnan(batch[slot, row]):
                    bad_cell = f"{text[:30]!r} under {columns[slot]}"
            values[:, done : done + rows] = batch[:, :rows]
            done += rows
        return ParsedRows(values[:, :done], cell_counts[:done], bad_cell)

    def count_lines(self) -> int:
        """The number of lines, which is an upper bound on the number of rows."""
        returns = self.data.count(b"\r") - self.data.count(b"\r\n") if b"\r" in self.data else 0
        return self.data.count(b"\n") + returns + 1


def _find_header(lines: list[str], rows: list[int], delimiter: str, width: int) -> tuple[int | None, list[str]]:
    """The index of the header line, and its headers. `rows` has the indices of the lines of data.

    That is the first line that names a rotation, or else the last line of words above the rows that is as wide as they.
    """
    fallback: tuple[int | None, list[str]] = None, []
    for line in sorted(set(range(rows[-1])) - set(rows)):
        for headers in _header_candidates(lines[line], delimiter, width):
            columns = _parse_headers(headers)
            if _names_a_rotation(columns):
                return line, headers
            if line < rows[0] and len(headers) == width and sum(bool(c.words) for c in columns) > width / 2:
                fallback = line, headers
    return fallback


def _append_units(headers: list[str], next_row: list[str]) -> list[str]:
    """Some logs give their units in a second header row. If `next_row` is one, add its units to the headers."""
    if not any(column.unit and not column.words for column in _parse_headers(next_row)):
        return headers
    units = [cell.strip("()[]") for cell in next_row] + [""] * len(headers)
    return [f"{header} ({unit})" if unit else header for header, unit in zip(headers, units, strict=False)]


def is_only_a_header(data: bytes) -> bool:
    """Whether text in which `find_table` found no rows has a log's header line."""
    lines = data[:4096].decode("utf-8", "replace").splitlines()
    splits = (_parse_headers(_split(line, d)) for line in lines if len(line.split()) < 100 for d in ",;\t ")
    return any(_names_a_rotation(columns) for columns in splits if all(column.words for column in columns))


def find_table(data: bytes) -> Table | None:
    """Detect the layout of UTF-8 text. None if it has no rows of numbers."""
    head = _LINE.findall(data[:_SNIFF_BYTES])[: -2 if len(data) > _SNIFF_BYTES else None][:_SNIFF_LINES]
    # A log may start with thousands of empty rows while its sensor settles, so its last lines are examined too.
    tail = data[max(sum(map(len, head)), len(data) - _SNIFF_BYTES // 4) :].splitlines()[1:][-_SNIFF_LINES:]
    lines = [line.decode("utf-8", "replace").rstrip("\r\n") for line in head + tail]
    delimiter = _detect_delimiter(lines)
    if delimiter is None:
        return None
    rows = list(islice((k for k, line in enumerate(lines) if _count_numbers(line, delimiter)), _SAMPLE_ROWS))
    width = mode(len(_split(lines[k], delimiter)) for k in rows)
    header, headers = _find_header(lines, rows, delimiter, width)
    # In a space-delimited file, a date and a time are two cells under one header.
    first_two = " ".join(_split(lines[rows[-1]], delimiter)[:2])
    if header is None and delimiter == " " and not math.isnan(parse_datetime(first_two)):
        header, headers = _find_header(lines, rows, delimiter, width - 1)
        headers = ["date", *headers]
    if header is not None:
        rows = [k for k in rows if k > header]
    start = min(rows[0] if header is None else header + 1, len(head))
    if header is not None and start < rows[0]:
        next_row = _split(_COMMENT.sub("", lines[start], count=1), delimiter)
        if all(parse_number(cell) is None for cell in next_row) and not _NON_NUMERIC_DATA.search(lines[start]):
            start, headers = start + 1, _append_units(headers, next_row)
    sample = [_split(lines[k], delimiter) for k in rows]
    width = min(mode(map(len, sample)), limits.LOG_COLUMNS)
    columns = _parse_headers(headers + [""] * (width - len(headers)))
    decimal = detect_decimal_separator(cell for row in sample for cell in row)
    offset, header_line = sum(map(len, head[:start])), None if header is None else header + 1
    return Table(data, offset, delimiter, decimal, lines[:start], columns, len(headers), header_line, sample)
