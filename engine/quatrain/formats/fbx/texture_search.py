"""Finds the images that lie beside a model.

The path that a file gives is often one on its maker's computer, so the end of it is tried too, and the folders that
textures are usually shipped in.
"""

import os
import re
import unicodedata
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from ..images import BadImage

#: A URL, or a share on another computer.
_REMOTE = re.compile(r"[a-zA-Z][a-zA-Z0-9+.-]+:|//")


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


class Folder:
    """A model's folder. Nothing outside it is read or listed, unless `allow_outside`."""

    def __init__(self, model: Path, allow_outside: bool) -> None:
        self._model, self._allow_outside = model, allow_outside
        self._listings: dict[tuple[str, ...], dict[str, str]] = {}

    @cached_property
    def _home(self) -> Path:
        return self._model.parent.resolve()

    def _permitted(self, path: Path) -> bool:
        return self._allow_outside or path.resolve().is_relative_to(self._home)

    def _listing(self, steps: tuple[str, ...]) -> dict[str, str]:
        if steps not in self._listings:
            folder = self._home.joinpath(*steps)
            names = os.listdir(folder) if self._permitted(folder) and folder.is_dir() else []
            self._listings[steps] = {_plain(name): name for name in names} | {name: name for name in names}
        return self._listings[steps]

    def _follow(self, steps: list[str]) -> Path | None:
        """The file at the end of some steps, each matched in any case, as Windows and macOS would."""
        found: tuple[str, ...] = ()
        for step in steps:
            names = {"..": ".."} if step == ".." else self._listing(found)
            match = names.get(step) or names.get(_plain(step))
            if match is None:
                return None
            found += (match,)
        return self._home.joinpath(*found)

    def _guesses(self, names: list[str]) -> Iterator[Path | None]:
        for name in names:
            if self._allow_outside and not _REMOTE.match(name):
                yield self._home / name
            *folders, file = [step for step in name.split("/") if step not in ("", ".")][-16:] or [""]
            tails = [folders[start:] for start in range(len(folders) + 1)]
            for steps in *tails, [f"{self._model.stem}.fbm"], ["textures"], ["..", "textures"]:
                if self._allow_outside or ".." not in steps:
                    yield self._follow([*steps, file])

    def find(self, names: list[str]) -> Path:
        """The image that goes by any of these paths."""
        for path in self._guesses([name.replace("\\", "/") for name in names]):
            if path and self._permitted(path) and path.is_file():
                return path.resolve()
        hint = "" if self._allow_outside else "; allow_outside (--allow-outside) looks further"
        raise BadImage(f"it is not embedded, or in the model's folder{hint}")
