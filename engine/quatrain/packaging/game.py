"""Static analysis of a game: which modules are its own, and which names, strings and asset files they mention."""

import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType
from typing import TYPE_CHECKING
from urllib.parse import unquote

if TYPE_CHECKING:
    from PyInstaller.lib.modulegraph.modulegraph import ModuleGraph, Node

#: Packages whose code says nothing about what the game uses.
_NON_GAME_PACKAGES = {"quatrain", *sys.stdlib_module_names}
#: The only kinds of file that are bundled automatically, so that a string cannot pull in a private file by accident.
_ASSET_SUFFIXES = {".glb", ".gltf", ".bin", ".vrm", ".vrma", ".fbx", ".bvh", ".png", ".jpg", ".jpeg", ".webp"}


def words(value: object) -> set[str]:
    """Every global name, attribute name and string in a code object or one of its constants, however deeply nested."""
    if isinstance(value, CodeType):
        return set(value.co_names) | words(value.co_consts)
    if isinstance(value, tuple | frozenset):
        return {word for item in value for word in words(item)}
    return {value} if isinstance(value, str) else set()


def _top_level_package(node: "Node") -> str:
    return str(node.identifier.partition(".")[0])


def is_pip_installed(node: "Node") -> bool:
    """Whether a module of PyInstaller's graph lies in a folder of installed packages."""
    return bool({"site-packages", "dist-packages"} & set(Path(node.filename).parts))


def find_game_modules(graph: "ModuleGraph") -> list["Node"]:
    """The game's own modules in PyInstaller's graph, and those of any installed package that imports the engine."""
    nodes = [node for node in graph.iter_graph() if isinstance(node.code, CodeType)]
    nodes = [node for node in nodes if _top_level_package(node) not in _NON_GAME_PACKAGES]
    importers = [node for node in nodes if any(name.startswith("quatrain") for name in node.code.co_names)]
    engine_users = set(map(_top_level_package, importers))
    return [node for node in nodes if not is_pip_installed(node) or _top_level_package(node) in engine_users]


def _with_dependencies(file: Path) -> Iterator[Path]:
    """Yield a file, and if it is a .gltf, the external buffers and images that it refers to."""
    yield file
    if file.suffix.lower() == ".gltf":
        # If the file is malformed, the game will report that when it loads it.
        with suppress(ValueError, AttributeError, TypeError, OSError):
            document = json.loads(file.read_bytes())
            uris = [part.get("uri", "data:") for kind in ("buffers", "images") for part in document.get(kind, [])]
            parts = [file.parent / unquote(uri) for uri in uris if not uri.startswith("data:")]
            yield from (part for part in parts if part.is_file())


def named_assets(folder: Path, strings: set[str]) -> list[Path]:
    """The models and images under `folder` that these strings name, directly or by naming a subfolder."""
    folder, found = folder.resolve(), set[Path]()
    for string in strings:
        with suppress(OSError, ValueError):  # Most strings are not paths.
            path = (folder / string).resolve()
            files = path.rglob("*") if path.is_dir() else [path]
            if folder in path.parents and path.name not in ("build", "dist"):
                for file in files:
                    if file.suffix.lower() in _ASSET_SUFFIXES and file.is_file():
                        found.update(part.resolve() for part in _with_dependencies(file))
    return sorted(file for file in found if folder in file.parents)
