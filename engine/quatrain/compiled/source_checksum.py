"""Cache invalidation: a checksum of all the source that a kernel depends on.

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
# Imports are found by regular expression, as parsing the files would add a tenth to the package's import time.
_FROM_IMPORT = re.compile(r"^[ \t]*from +([\w.]+) +import +(\([^)]*\)|.*)", re.MULTILINE)
_PLAIN_IMPORT = re.compile(r"^[ \t]*import +([\w.]+)", re.MULTILINE)


def _source_file(module: str) -> Path | None:
    """A module's source file, if it has one. A module of the package need not be imported yet."""
    if loaded := getattr(sys.modules.get(module), "__file__", None):
        candidates = [Path(loaded).with_suffix(".py")]
    else:
        base = Path(__file__).parents[2].joinpath(*module.split("."))
        candidates = [base.with_suffix(".py"), base / "__init__.py"]
    # A file system that ignores case would take the class `Model` for the module `model`.
    return next((path for path in candidates if path.is_file() and (loaded or module == module.lower())), None)


@cache
def _scan(module: str) -> tuple[int, list[str]]:
    """The checksum of one module's source, and the modules of the package that it imports."""
    path = _source_file(module)
    if path is None:  # A program frozen without its source changes only when its executable does.
        executable = Path(sys.executable).stat()
        return zlib.crc32(f"{executable.st_size} {executable.st_mtime_ns}".encode()), []
    source = path.read_text("utf-8")
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    imported = _PLAIN_IMPORT.findall(source)
    for origin, names in _FROM_IMPORT.findall(source):
        origin = resolve_name(origin, package)
        imported.append(origin)
        if _in_package(origin) and (found := _source_file(origin)) and found.name == "__init__.py":
            # A name that is imported from a package may be one of its modules.
            members = (f"{origin}.{name}" for name in re.findall(r"\w+", names))
            imported.extend(member for member in members if _source_file(member))
    return zlib.crc32(source.encode()), [name for name in imported if _in_package(name)]


def _in_package(module: str) -> bool:
    return module.partition(".")[0] == _PACKAGE


def imported_modules(*modules: str) -> list[str]:
    """These modules, and every module of the package that they import, directly or not."""
    found, unvisited = set(modules), list(modules)
    while unvisited:
        new = set(_scan(unvisited.pop())[1]) - found
        found |= new
        unvisited.extend(new)
    return sorted(found)


def source_checksum(*modules: str) -> str:
    """A checksum of the source of all the `imported_modules` of these, as eight hexadecimal digits."""
    checksums = [_scan(module)[0] for module in imported_modules(*modules)]
    return f"{zlib.crc32(repr(checksums).encode()):08x}"
