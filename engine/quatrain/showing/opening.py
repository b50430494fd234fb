"""Opening files for a window, which shows their errors and warnings and carries on."""

import warnings
from collections.abc import Callable
from typing import Any

from ..editing.clip_import import import_clips
from ..errors import FormatError
from ..formats.files import SHARED_OPTIONS, load
from ..model.model import Model


class Opener:
    """`options` are `load`'s, for the file at `path`. Others get only those that can hold for any file."""

    def __init__(self, path: str | None, options: dict[str, Any], plant_feet: bool) -> None:
        self._path, self._options, self._plant_feet = path, options, plant_feet
        self.error, self.notes = "", list[str]()

    def _attempt(self, work: Callable[[], Model]) -> tuple[Model | None, list[str]]:
        """The model and the warnings, or else no model and the error."""
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                return work(), [str(warning.message) for warning in caught]
        except OSError as problem:
            return None, [f"{problem.filename}: {problem.strerror}" if problem.filename else str(problem)]
        except (FormatError, ValueError, MemoryError) as problem:
            return None, [str(problem) or "There is not enough memory for that file."]

    def load(self, path: str, *, afresh: bool = True) -> Model | None:
        """A file's model. If it loads `afresh`, what was said of earlier files is forgotten."""
        options = {name: value for name, value in self._options.items() if path == self._path or name in SHARED_OPTIONS}
        model, said = self._attempt(lambda: load(path, **options))
        if model is None:
            (self.error,) = said
            return None
        if afresh:
            self.error, self.notes = "", []
        self.notes += [note.removeprefix(f"{path}: ") for note in said]
        return model

    def add(self, motions: Model, character: Model, *, needed: bool = True) -> Model | None:
        """The character with the motions too. If they do not fit, that is an error where `needed`, or else a note."""
        model, said = self._attempt(lambda: import_clips(character, motions, plant_feet=self._plant_feet))
        if model is None:
            said = [f"{motions.name} cannot play on {character.name}: {said[0]}"]
        if model is None and needed:
            (self.error,) = said
        else:
            self.notes += said
        return model
