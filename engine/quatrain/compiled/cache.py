"""The cache of compiled kernels on disk.

Numba's own cache watches only the file that a kernel is in, trusts whatever it reads, and in a frozen program depends
on the working folder. Here each kernel is one file. Its name holds checksums of everything that went into it, and its
first four bytes are a checksum of the rest, which detects damage.
"""

import os
import pickle
import sys
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from types import FunctionType

import llvmlite
import numba
from numba import types
from numba.core.base import BaseContext
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from .source_checksum import source_checksum

_BESIDE_SOURCE = Path(__file__).parent / "__pycache__"


def folders() -> list[Path]:
    """Where kernels are looked for. They are saved in the first of these that can be written to."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR) / "quatrain"]
    user_folder = Path(user_cache_dir("quatrain", appauthor=False))
    return [user_folder] if getattr(sys, "frozen", False) else [_BESIDE_SOURCE, user_folder]


def writable() -> bool:
    """Whether there is anywhere to save kernels."""
    for folder in folders():
        with suppress(OSError):
            _write_atomically(folder / f"{os.getpid()}.probe", b"")
            (folder / f"{os.getpid()}.probe").unlink()
            return True
    return False


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")


def _with_closure(value: object) -> list[object]:
    """A value and, if it is a function, everything in its closure, recursively."""
    found = [value]
    if isinstance(value, FunctionType):
        for cell in value.__closure__ or ():
            found += _with_closure(cell.cell_contents)
    return found


def _describe(value: object) -> str:
    """Text for a value that is the same in every process. A function's `repr` is not, as it holds an address."""
    return f"{value.__module__}.{value.__qualname__}" if isinstance(value, FunctionType) else repr(value)


def _write_atomically(path: Path, data: bytes) -> None:
    """Write through a temporary file, so that other processes see the whole file or none of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


class _Serializer(CompileResultCacheImpl):
    """Numba's serialiser for compiled functions, without the constructor that looks for a cache folder."""

    def __init__(self) -> None:
        pass


class KernelCache(NullCache):
    """The cache files of one kernel, under the method names that Numba calls.

    It is made on import, so that its checksum is of the source that Python has read, even if the files change later.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        closure = _with_closure(function)
        self._name = f"{function.__module__.partition('.')[2]}.{function.__qualname__.rpartition('.')[2]}"
        self._closure = [_describe(part) for part in closure]
        self._source = source_checksum(*(part.__module__ for part in closure if isinstance(part, FunctionType)))

    def _file_name(self, signature: Sequence[types.Type], source: str) -> str:
        processor = cpu_target.target_context.codegen().magic_tuple()
        tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, bool(numba.config.BOUNDSCHECK)
        variant = _checksum(repr((self._closure, str(signature), processor, tools)).encode())
        return f"{self._name}-{variant.hex()}-{source}.kernel"

    def _read(self, signature: Sequence[types.Type]) -> bytes | None:
        """What was saved for these argument types, unless it is missing or damaged."""
        name = self._file_name(signature, self._source)
        for folder in folders():
            with suppress(OSError):
                data = (folder / name).read_bytes()
                if len(data) > 4 and data[:4] == _checksum(data[4:]):
                    return data[4:]
        return None

    def load_overload(self, signature: Sequence[types.Type], context: BaseContext) -> CompileResult | None:
        # Numba's version first imports its compiler and runtime, which takes half a second. Kernels need neither.
        data = self._read(signature)
        return None if data is None else _Serializer().rebuild(context, pickle.loads(data))

    def save_overload(self, signature: Sequence[types.Type], result: CompileResult) -> None:
        if result.library.has_dynamic_globals:  # It holds an address, which is valid only in this process.
            return
        data = dumps(_Serializer().reduce(result))
        for folder in folders():
            with suppress(OSError):  # With no folder to write to, or a full disk, every run compiles.
                if folder == _BESIDE_SOURCE:  # Only here: the others may serve several versions of the package.
                    for outdated in folder.glob(self._file_name(signature, "*")):
                        outdated.unlink(missing_ok=True)
                _write_atomically(folder / self._file_name(signature, self._source), _checksum(data) + data)
                return
