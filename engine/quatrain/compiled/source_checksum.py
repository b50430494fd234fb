"""Checksums of the source that a kernel is made from.

A kernel can call, or take a constant or a table layout from, only what its module imports, and what those modules
import in turn. So the checksum of all those files changes whenever the kernel might.
"""

import re
import sys
import zlib
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

_PACKAGE = __name__.partition(".")[0]
# Parsing the files properly would add a tenth to the time that importing the package takes.
_FROM_IMPORT = re.compile(r"^[ \t]*from +([\w.]+) +import +(\([^)]*\)|.*)", re.MULTILINE)
_PLAIN_IMPORT = re.compile(r"^[ \t]*import +([\w.]+)", re.MULTILINE)


def _file(module: str) -> Path | None:
    """Where a module's source is. The module may be one of the package's that is not imported yet."""
    if loaded := getattr(sys.modules.get(module), "__file__", None):
        candidates = [Path(loaded).with_suffix(".py")]
    else:
        base = Path(__file__).parents[2].joinpath(*module.split("."))
        candidates = [base.with_suffix(".py"), base / "__init__.py"]
    for path in candidates:
        # A file system that ignores case would take the class `Model` for the module `model`.
        if path.is_file() and (loaded or module == module.lower()):
            return path
    return None


@cache
def _read(module: str) -> tuple[int, list[str]]:
    """The checksum of one module's source, and the modules of the package that it imports."""
    path = _file(module)
    if path is None:  # A program frozen without its source changes only when its executable does.
        executable = Path(sys.executable).stat()
        return zlib.crc32(f"{executable.st_size} {executable.st_mtime_ns}".encode()), []
    source = path.read_text("utf-8")
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    imported = _PLAIN_IMPORT.findall(source)
    for origin, names in _FROM_IMPORT.findall(source):
        origin = resolve_name(origin, package)
        imported.append(origin)
        if _in_package(origin) and (found := _file(origin)) and found.name == "__init__.py":
            members = (f"{origin}.{name}" for name in re.findall(r"\w+", names))
            imported.extend(member for member in members if _file(member))
    return zlib.crc32(source.encode()), [name for name in imported if _in_package(name)]


def _in_package(module: str) -> bool:
    return module.partition(".")[0] == _PACKAGE


def reachable(*modules: str) -> list[str]:
    """These modules, and each of the package's that they import, however indirectly."""
    found, waiting = set(modules), list(modules)
    while waiting:
        new = set(_read(waiting.pop())[1]) - found
        found |= new
        waiting.extend(new)
    return sorted(found)


def stamp(*modules: str) -> str:
    """A checksum of all the source that is `reachable` from these modules."""
    checksums = [_read(module)[0] for module in reachable(*modules)]
    return f"{zlib.crc32(repr(checksums).encode()):08x}"
