"""Shrinking a packaged game, after PyInstaller has listed its files."""

import re
import shutil
import struct
import subprocess
import sys
from pathlib import Path

#: A row of PyInstaller's table of contents: the destination, the source path, and a type such as "BINARY".
Entry = tuple[str, str, str]

#: Patterns of library files that can be left out, each with a pattern of the names or strings that show a game uses it.
_OPTIONAL_FILES = {
    r"PIL.{1,2}_avif|libavif": r"(?i)avif",
    r"PIL.{1,2}_imaging(cms|tk)|liblcms": r"ImageCms|ImageTk",
    r"(tbb|omp)pool\.|libgomp|libtbb": r"^numba",
}
#: Libraries to take from the player's system. Its graphics driver loads them too, and fails with older bundled copies.
_SYSTEM_LIBRARIES = re.compile(r"^(/usr)?/lib.*/lib(stdc\+\+|gcc_s|X11|Xau|Xdmcp|Xext|xcb[\w-]*|bsd|md)\.so")
#: The type of a loadable segment in an ELF program header.
_PT_LOAD = 1


def _has_aligned_segments(library: Path) -> bool:
    """Whether an ELF library can be loaded. `strip` can misalign one that a wheel's build tools have patched."""
    with library.open("rb") as file:
        header = file.read(64)
        if header[:6] != b"\x7fELF\x02\x01":  # 64 bits, little-endian
            return False
        # ELF's e_phoff, e_phentsize and e_phnum; then each segment's p_type, p_offset, p_vaddr and p_align.
        start, size, count = struct.unpack_from("<Q14xHH", header, 32)
        file.seek(start)
        segments = [struct.unpack_from("<I4xQQ24xQ", file.read(size)) for _ in range(count)]
    return all((address - offset) % max(align, 1) == 0 for kind, offset, address, align in segments if kind == _PT_LOAD)


def _strip_symbols(entry: Entry, scratch: Path) -> Entry:
    """The entry for a stripped copy in `scratch`, or the same entry if stripping fails or saves under 3%."""
    name, source, kind = entry
    copy = scratch / name
    copy.parent.mkdir(parents=True, exist_ok=True)
    result = subprocess.run(["strip", "--strip-unneeded", "-o", copy, source], capture_output=True)
    if result.returncode or result.stderr or not _has_aligned_segments(copy):
        return entry
    return (name, str(copy), kind) if copy.stat().st_size < 0.97 * Path(source).stat().st_size else entry


def trimmed(entries: list[Entry], words: set[str], scratch: Path) -> list[Entry]:
    """The entries that a game with these `words` in its code needs. On Linux, libraries are stripped too."""
    unused = [files for files, usage in _OPTIONAL_FILES.items() if not any(re.search(usage, word) for word in words)]
    kept = [entry for entry in entries if not any(re.search(files, entry[0]) for files in unused)]
    if sys.platform.startswith("linux"):
        kept = [entry for entry in kept if not _SYSTEM_LIBRARIES.match(entry[1])]
        if shutil.which("strip"):
            kept = [_strip_symbols(entry, scratch) if entry[2] in ("BINARY", "EXTENSION") else entry for entry in kept]
    return kept
