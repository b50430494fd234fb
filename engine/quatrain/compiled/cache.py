"""Compiled kernels on disk.

Numba's own cache watches only the file that a kernel is in, trusts whatever it reads, and in a frozen program depends
on the working folder. Here each kernel is one file, named for all that it was made from, with a checksum inside.
"""

import os
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
import numba
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.registry import cpu_target
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from .source_checksum import stamp

_BESIDE_SOURCE = Path(__file__).parent / "__pycache__"


def folders() -> list[Path]:
    """Where kernels are looked for. They are saved in the first of these that can be written to."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR) / "quatrain"]
    for_user = Path(user_cache_dir("quatrain", appauthor=False))
    return [for_user] if getattr(sys, "frozen", False) else [_BESIDE_SOURCE, for_user]


def writable() -> bool:
    """Whether there is anywhere to save kernels."""
    for folder in folders():
        with suppress(OSError):
            _write(folder / f"{os.getpid()}.probe", b"")
            (folder / f"{os.getpid()}.probe").unlink()
            return True
    return False


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")


def _enclosed(value: Any) -> list[Any]:
    """A value, and if it is a function then all that it closes over, however deeply."""
    found = [value]
    if isinstance(value, FunctionType):
        for cell in value.__closure__ or ():
            found += _enclosed(cell.cell_contents)
    return found


def _write(path: Path, data: bytes) -> None:
    """Other processes see the whole file or none of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


class _Packer(CompileResultCacheImpl):
    """Numba's way of turning a compiled function into plain data and back, without its way of finding files."""

    def __init__(self) -> None:
        pass


class KernelCache(NullCache):
    """The files of one function. It is made on import, so that its stamp is of the source that Python has read."""

    def __init__(self, function: Callable[..., Any]) -> None:
        parts = _enclosed(function)
        self._name = f"{function.__module__.partition('.')[2]}.{function.__qualname__.rpartition('.')[2]}"
        self._parts = [f"{p.__module__}.{p.__qualname__}" if isinstance(p, FunctionType) else repr(p) for p in parts]
        self._stamp = stamp(*(part.__module__ for part in parts if isinstance(part, FunctionType)))

    def _file_name(self, signature: Any, stamp: str) -> str:
        processor = cpu_target.target_context.codegen().magic_tuple()
        tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, bool(numba.config.BOUNDSCHECK)
        variant = _checksum(repr((self._parts, str(signature), processor, tools)).encode())
        return f"{self._name}-{variant.hex()}-{stamp}.kernel"

    def _read(self, signature: Any) -> bytes | None:
        """What was saved for these argument types, unless it is missing or damaged."""
        name = self._file_name(signature, self._stamp)
        for folder in folders():
            with suppress(OSError):
                data = (folder / name).read_bytes()
                if len(data) > 4 and data[:4] == _checksum(data[4:]):
                    return data[4:]
        return None

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's own first imports its whole compiler and runtime, which takes half a second. Kernels need neither.
        data = self._read(signature)
        return None if data is None else _Packer().rebuild(context, pickle.loads(data))

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # It holds an address, which is good for this process alone.
            return
        data = dumps(_Packer().reduce(result))
        for folder in folders():
            with suppress(OSError):  # With no folder to write to, or a full disk, every run compiles.
                if folder == _BESIDE_SOURCE:  # The other folders may serve several versions of the package.
                    for outdated in folder.glob(self._file_name(signature, "*")):
                        outdated.unlink(missing_ok=True)
                _write(folder / self._file_name(signature, self._stamp), _checksum(data) + data)
                return
