"""Tables: growable arrays that Python and kernels share through one address.

Passing thirty arrays to a kernel costs more than animating a character. So a set of tables keeps a header with each
array's address and length, and a kernel is passed only the header's address:

    class World(Tables):
        particles: Table[Particle]
        forces: Float64Table

    open_world = World.opener()

    @kernel
    def step(address: int) -> None:
        world = open_world(address)
        world.particles[0].mass = world.forces[0]
"""

# mypy: disable-error-code="empty-body"

import inspect
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import TYPE_CHECKING, Annotated, ClassVar, Generic, NoReturn, TypeAlias, TypeVar, get_args, overload

import numpy as np
from numpy.typing import ArrayLike

from ..errors import unknown_name
from .intrinsics import intrinsic
from .memory import CACHE_LINE, Array
from .table_types import TableSetType, emit_open

T = TypeVar("T")
#: Only tables of numbers can be sliced. If records could be, mypy would not check one whose index came from NumPy.
N = TypeVar("N", bound=float)
S = TypeVar("S", bound="_TableSet")
#: Bytes for each array in a header: its address and its length, as int64.
_HEADER_ENTRY = 16


def _size_class(count: int) -> int:
    """Round a count up to one of sixteen sizes for each power of two, so that a freed run fits later requests."""
    step = 1 << max(count.bit_length() - 5, 0)
    return -(-count // step) * step


def _aligned_zeros(size: int) -> np.ndarray:
    """Zeroed bytes that start on a cache line."""
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size]


class Table(Generic[T]):
    """A growable array of numbers or records, with a free-list allocator for runs of consecutive items.

    A kernel indexes it, as in `table[row].weight`. Python uses `data`, or for records `columns.weight[row]`.
    Growing replaces both of those, so do not keep either across an allocation.
    """

    #: A view of each field of the records, as an attribute.
    columns: type[T]
    #: The same views, by name.
    _fields: dict[str, np.ndarray]
    #: `data` with each item as opaque bytes, which NumPy copies faster than a record.
    _rows: np.ndarray
    #: `data` as single bytes.
    _bytes: np.ndarray

    def __init__(self, dtype: np.dtype, header: np.ndarray) -> None:
        self._header, self._item_size = header, dtype.itemsize
        #: The first index of each freed run, by its size class.
        self._free: dict[int, list[int]] = defaultdict(list)
        self._default = np.zeros(1, dtype)
        for field in dtype.names or ():
            self._default[field] = -1 if dtype[field].metadata else 0  # Only an `Index` has metadata.
        self._default_bytes = self._default.tobytes()
        #: How many items kernels see, freed ones included, and how many of them are allocated.
        self.length = self.used = 0
        #: The items, followed by spare capacity.
        self.data: np.ndarray = np.zeros(0, dtype)
        self._grow(16)

    if TYPE_CHECKING:  # These work only in kernels.

        def __len__(self) -> int: ...
        def __iter__(self) -> Iterator[T]: ...
        @overload
        def __getitem__(self, index: int, /) -> T: ...
        @overload
        def __getitem__(self: "Table[N]", index: slice, /) -> Array[N]: ...
        def __getitem__(self, index: int | slice, /) -> object: ...
        def __setitem__(self, index: int, value: T, /) -> None: ...

    def _grow(self, capacity: int) -> None:
        raw = _aligned_zeros(capacity * self._item_size)
        raw[: self.length * self._item_size] = self.data[: self.length].view(np.uint8)
        data, rows = raw.view(self.data.dtype), raw.view(f"V{self._item_size}")
        fields = {field: data[field] for field in data.dtype.names or ()}
        views = {"data": data, "columns": SimpleNamespace(**fields), "_fields": fields, "_rows": rows, "_bytes": raw}
        # Python raises KeyboardInterrupt only as a call ends, so none can come between these two lines and leave
        # kernels and Python on different arrays.
        self._header[0] = data.ctypes.data
        self.__dict__.update(views)

    def resize(self, count: int) -> None:
        """Make the table `count` items long."""
        if count > len(self.data):
            self._grow(count + count // 8 + 16)
        self._header[1] = self.length = count

    def reserve(self, count: int) -> None:
        """Make the table at least `count` items long."""
        if count > self.length:
            self.resize(count)

    def allocate(self, count: int = 1) -> int:
        """Allocate a run of `count` zeroed items, and return its first index.

        If every run in a table is a multiple of 16 long, each starts at a multiple of 16.
        """
        count = count if count < 32 else _size_class(count)  # Below 32, each count is its own size class.
        self.used += count
        if free := self._free.get(count):
            return free.pop()
        start = self.length
        self.resize(start + count)
        return start

    def free(self, start: int, count: int = 1) -> None:
        """Free a run, which is zeroed at once. `count` must be what it was allocated with."""
        if count := _size_class(count):
            self._bytes[start * self._item_size : (start + count) * self._item_size] = 0
            self._free[count].append(start)
            self.used -= count

    def _check_fields(self, fields: Mapping[str, ArrayLike]) -> None:
        if not fields.keys() <= self._fields.keys():
            raise unknown_name("field", min(fields.keys() - self._fields.keys()), self._fields)

    def add(self, **fields: ArrayLike) -> int:
        """Allocate one record, fill it and return its row. A field that is left out is 0, or -1 if it is an `Index`."""
        self._check_fields(fields)
        row, columns = self.allocate(), self._fields
        self._rows[row] = self._default_bytes
        for field, value in fields.items():
            columns[field][row] = value
        return row

    def add_run(self, count: int, **fields: ArrayLike) -> int:
        """Like `add`, for `count` consecutive records. A field takes one value for all of them, or one each."""
        self._check_fields(fields)
        first = self.allocate(count)
        self.data[first : first + count] = self._default
        self.fill(slice(first, first + count), **fields)
        return first

    def fill(self, row: int | slice, **fields: ArrayLike) -> None:
        """Set some fields of one record, or of a run of them."""
        self._check_fields(fields)
        for field, value in fields.items():
            self._fields[field][row] = value

    def put(self, items: np.ndarray | Sequence[ArrayLike]) -> int:
        """Allocate a run that holds a copy of `items`, and return its first index."""
        start = self.allocate(len(items))
        self.data[start : start + len(items)] = items
        return start

    def bytes_of(self, row: int) -> bytes:
        """A copy of one item as bytes, which is quicker to make than a NumPy record."""
        return self._rows.item(row)


Float32Table: TypeAlias = Annotated[Table[float], np.dtype("f4")]
Float64Table: TypeAlias = Annotated[Table[float], np.dtype("f8")]
UInt8Table: TypeAlias = Annotated[Table[int], np.dtype("u1")]
Int32Table: TypeAlias = Annotated[Table[int], np.dtype("i4")]
Int64Table: TypeAlias = Annotated[Table[int], np.dtype("i8")]


class Allocations(list[tuple[Table, int, int]]):
    """Runs of table items that have one owner, and are freed together. Each is a table, a start and a count."""

    def add_run(self, table: Table, count: int) -> int:
        """`table.add_run(count)`, to be freed with the rest. An `Index` field starts as -1."""
        start = table.add_run(count)
        self.append((table, start, count))
        return start

    def put(self, table: Table, items: np.ndarray | Sequence[ArrayLike]) -> int:
        """`table.put(items)`, to be freed with the rest."""
        start = table.put(items)
        self.append((table, start, len(items)))
        return start

    def free(self) -> None:
        for table, start, count in self:
            table.free(start, count)


def _item_dtype(hint: object) -> np.dtype:
    """The dtype of a table's items, from its annotation."""
    return hint.__metadata__[0] if hasattr(hint, "__metadata__") else get_args(hint)[0].DTYPE


class _TableSet:
    """Arrays behind one header. A subclass annotates each as a `Table` of records, or as an alias from above."""

    #: The dtype of each table, in the header's order, with a base class's first.
    LAYOUT: ClassVar[dict[str, np.dtype]] = {}
    #: The header's address, which is what a kernel is passed.
    address: int

    def __init_subclass__(cls) -> None:
        cls.LAYOUT = cls.LAYOUT | {name: _item_dtype(hint) for name, hint in inspect.get_annotations(cls).items()}

    @classmethod
    def opener(cls: type[S]) -> Callable[[int], S]:
        """A function for kernels that takes the `address` of an instance, or of a subclass's, and gives its tables."""
        numba_type = TableSetType(cls.__name__, cls.LAYOUT)

        @intrinsic(emit_open, returns=lambda address: numba_type)
        def open_tables(address: int) -> S: ...

        return open_tables

    def __reduce__(self) -> NoReturn:
        raise TypeError("a scene holds memory addresses, so it cannot be copied or pickled; spawn its models again")


class Tables(_TableSet):
    """A set of growable tables, each of which is an attribute."""

    def __init__(self) -> None:
        self._header = np.zeros((len(self.LAYOUT), 2), np.int64)
        self.address = self._header.ctypes.data
        for entry, (name, dtype) in zip(self._header, self.LAYOUT.items(), strict=True):
            setattr(self, name, Table(dtype, entry))


class PackedArrays(_TableSet):
    """Arrays that never change, packed after their header in one block of memory that any scene's kernels can open."""

    def __init__(self, **arrays: ArrayLike) -> None:
        parts = [np.ascontiguousarray(arrays[name], dtype) for name, dtype in self.LAYOUT.items()]
        offsets, self.nbytes = [], _HEADER_ENTRY * len(parts)
        for part in parts:
            alignment = CACHE_LINE if part.nbytes > 256 else 8  # A small array is not worth the padding.
            offsets.append(-(-self.nbytes // alignment) * alignment)
            self.nbytes = offsets[-1] + part.nbytes
        self._memory = _aligned_zeros(self.nbytes)
        self.address = self._memory.ctypes.data
        header: list[int] = []
        for part, offset in zip(parts, offsets, strict=True):
            self._memory[offset : offset + part.nbytes] = part.reshape(-1).view(np.uint8)
            header += self.address + offset, part.size
        self._memory[: _HEADER_ENTRY * len(parts)].view(np.int64)[:] = header

    def array(self, name: str) -> np.ndarray:
        """A flat view of one of the arrays, for Python."""
        entry = _HEADER_ENTRY * list(self.LAYOUT).index(name)
        address, count = np.frombuffer(self._memory, np.int64, 2, entry).tolist()
        return np.frombuffer(self._memory, self.LAYOUT[name], count, address - self.address)
