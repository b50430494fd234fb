"""Texture path resolution: finds the image files that a model refers to.

A stored path is often one on the author's computer. So each shorter ending of it is tried too, and then the folders
that textures are usually shipped in.
"""

import os
import re
import unicodedata
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from ..images import BadImage

#: The start of a URL or of a network share. Such a path is never opened as it stands.
_REMOTE = re.compile(r"[a-zA-Z][a-zA-Z0-9+.-]+:|//")


def _fold_case(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


class TextureSearch:
    """Searches a model's folder. Nothing outside it is read or listed, unless `allow_outside`."""

    def __init__(self, model: Path, allow_outside: bool) -> None:
        self._model, self._allow_outside = model, allow_outside
        self._listings: dict[tuple[str, ...], dict[str, str]] = {}

    @cached_property
    def _root(self) -> Path:
        return self._model.parent.resolve()

    def _is_allowed(self, path: Path) -> bool:
        return self._allow_outside or path.resolve().is_relative_to(self._root)

    def _list_folder(self, parts: tuple[str, ...]) -> dict[str, str]:
        """The names in a subfolder, by their exact spelling and by their case-folded one."""
        if parts not in self._listings:
            folder = self._root.joinpath(*parts)
            names = os.listdir(folder) if self._is_allowed(folder) and folder.is_dir() else []
            self._listings[parts] = {_fold_case(name): name for name in names} | {name: name for name in names}
        return self._listings[parts]

    def _resolve_ignoring_case(self, parts: list[str]) -> Path | None:
        """The relative path with these parts, matched as Windows and macOS would. None if there is no such path."""
        found: tuple[str, ...] = ()
        for part in parts:
            names = {"..": ".."} if part == ".." else self._list_folder(found)
            match = names.get(part) or names.get(_fold_case(part))
            if match is None:
                return None
            found += (match,)
        return self._root.joinpath(*found)

    def _candidates(self, names: list[str]) -> Iterator[Path | None]:
        for name in names:
            if self._allow_outside and not _REMOTE.match(name):
                yield self._root / name
            *folders, file = [part for part in name.split("/") if part not in ("", ".")][-16:] or [""]
            endings = [folders[start:] for start in range(len(folders) + 1)]
            # The FBX SDK extracts a file's embedded images to a folder named like it, ending in .fbm.
            for parts in *endings, [f"{self._model.stem}.fbm"], ["textures"], ["..", "textures"]:
                if self._allow_outside or ".." not in parts:
                    yield self._resolve_ignoring_case([*parts, file])

    def find(self, names: list[str]) -> Path:
        """The first file that matches any of these stored paths. Raises `BadImage` if there is none."""
        for path in self._candidates([name.replace("\\", "/") for name in names]):
            if path and self._is_allowed(path) and path.is_file():
                return path.resolve()
        hint = "" if self._allow_outside else "; allow_outside (--allow-outside) looks further"
        raise BadImage(f"it is not embedded, or in the model's folder{hint}")
