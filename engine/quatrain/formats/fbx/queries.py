"""Batched look-ups in the parsed tables: each kernel serves many records in one call."""

from ...compiled.jit import Bytes, Int64s, kernel
from .tables import RecordTable, ValueTable, WritableBytes


@kernel
def find_children(records: RecordTable, rows: Int64s, name_hash: int, out: Int64s) -> None:
    """For each of `rows`, write the row of its first child with this name, or -1."""
    for k in range(len(rows)):
        row = rows[k]
        if k and row == rows[k - 1]:  # Objects of one class all ask about the same property template.
            out[k] = out[k - 1]
            continue
        child, end = row + 1, records[row].subtree_end
        while child < end and records[child].name != name_hash:
            child = records[child].subtree_end
        out[k] = child if child < end else -1


@kernel
def gather_values(records: RecordTable, values: ValueTable, rows: Int64s, index: int, out: ValueTable) -> None:
    """Copy `len(out) // len(rows)` values of each record, from `index` on. Any that it lacks are `MISSING`."""
    width = len(out) // max(len(rows), 1)
    for k in range(len(rows)):
        record = records[rows[k]]
        for i in range(width):
            out[k * width + i] = values[record.first_value + index + i if index + i < record.value_count else -1]


@kernel
def copy_uncompressed_arrays(data: Bytes, arrays: ValueTable, offsets: Int64s, out: WritableBytes) -> None:
    """Copy the bytes of each array that is not compressed to its offset in `out`."""
    for k in range(len(arrays)):
        if not arrays[k].compressed:
            source, target = data[arrays[k].start :], out[offsets[k] :]
            for byte in range(arrays[k].size):
                target[byte] = source[byte]
