"""Static analysis of a game: which modules are its own, and which names, strings and asset files they mention."""

import json
import sys
from collections.abc import Iterator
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


def words(code: CodeType) -> set[str]:
    """Every global name, attribute name and string constant in a code object, and in those nested in it."""
    found = set(code.co_names)
    constants = list(code.co_consts)
    while constants:
        constant = constants.pop()
        if isinstance(constant, CodeType):
            found |= words(constant)
        elif isinstance(constant, tuple | frozenset):
            constants.extend(constant)
        elif isinstance(constant, str):
            found.add(constant)
    return found


def _top_level_package(node: "Node") -> str:
    return str(node.identifier.partition(".")[0])


def is_pip_installed(node: "Node") -> bool:
    """Whether a module of PyInstaller's graph lies in a folder of installed packages."""
    return bool({"site-packages", "dist-packages"} & set(Path(node.filename).parts))


def find_game_modules(graph: "ModuleGraph") -> list["Node"]:
    """The game's own modules in PyInstaller's graph, and those of any installed package that imports the engine."""
    nodes = [node for node in graph.iter_graph() if isinstance(node.code, CodeType)]
    nodes = [node for node in nodes if _top_level_package(node) not in _NON_GAME_PACKAGES]
    engine_users = {
        _top_level_package(node) for node in nodes if any(name.startswith("quatrain") for name in node.code.co_names)
    }
    return [node for node in nodes if not is_pip_installed(node) or _top_level_package(node) in engine_users]


def _with_dependencies(file: Path) -> Iterator[Path]:
    """Yield a file, and if it is a .gltf, the external buffers and images that it refers to."""
    yield file
    if file.suffix.lower() == ".gltf":
        try:
            document = json.loads(file.read_bytes())
            uris = [part.get("uri", "data:") for kind in ("buffers", "images") for part in document.get(kind, [])]
            parts = [file.parent / unquote(uri) for uri in uris if not uri.startswith("data:")]
            yield from (part for part in parts if part.is_file())
        except (ValueError, AttributeError, TypeError, OSError):
            return  # The file is malformed, which the game will report when it loads it.


def named_assets(folder: Path, strings: set[str]) -> list[Path]:
    """The models and images under `folder` that these strings name, directly or by naming a subfolder."""
    folder, found = folder.resolve(), set[Path]()
    for string in strings:
        try:
            path = (folder / string).resolve()
            files = path.rglob("*") if path.is_dir() else [path]
            if folder in path.parents and path.name not in ("build", "dist"):
                for file in files:
                    if file.suffix.lower() in _ASSET_SUFFIXES and file.is_file():
                        found.update(part.resolve() for part in _with_dependencies(file))
        except (OSError, ValueError):  # Most strings are not paths.
            continue
    return sorted(file for file in found if folder in file.parents)
