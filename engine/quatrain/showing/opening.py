"""Loading files for the viewer, which shows errors and warnings on screen instead of stopping."""

import warnings
from collections.abc import Callable, Mapping
from typing import TypedDict, cast

from ..editing.clip_import import import_clips
from ..errors import FormatError
from ..formats.files import SHARED_OPTIONS, load
from ..model.model import Model


class LoadOptions(TypedDict, total=False):
    """The keyword arguments of `load`, which documents them. The command line passes on only those listed here."""

    allow_outside: bool
    encoding: str | None
    bvh_positions: str
    up: str | None
    scale: float | None
    columns: str | Mapping[str, str | int] | None
    quaternion_order: str | None
    euler_order: str | None
    angle_unit: str | None
    time_unit: str | None
    rate: float | None


def format_error(error: Exception) -> str:
    """An error's message for a user, without an `OSError`'s number. A `MemoryError` may have none."""
    return f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else str(error)


class Opener:
    """Loads models, and keeps the last error's message in `error` and the warnings in `notes`.

    `options` apply to the file at `path`. Other files get only the `SHARED_OPTIONS` among them.
    """

    def __init__(self, path: str | None, options: LoadOptions, plant_feet: bool) -> None:
        self._path, self._options, self._plant_feet = path, options, plant_feet
        self.error, self.notes = "", list[str]()

    def _try(self, action: Callable[[], Model]) -> tuple[Model | None, list[str]]:
        """Returns the model and the warnings that `action` gave, or else None and its error's message."""
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                return action(), [str(warning.message) for warning in caught]
        except (FormatError, ValueError, OSError, MemoryError) as error:
            return None, [format_error(error) or "There is not enough memory for that file."]

    def load(self, path: str, *, afresh: bool = True) -> Model | None:
        """The file's model, or None after an error. With `afresh`, a successful load clears the earlier messages."""
        options = {name: value for name, value in self._options.items() if path == self._path or name in SHARED_OPTIONS}
        model, messages = self._try(lambda: load(path, **cast(LoadOptions, options)))
        if model is None:
            (self.error,) = messages
            return None
        if afresh:
            self.error, self.notes = "", []
        self.notes += [note.removeprefix(f"{path}: ") for note in messages]
        return model

    def add(self, motions: Model, character: Model, *, needed: bool = True) -> Model | None:
        """`character` with the clips of `motions` retargeted to it, or None if that fails.

        A failure is an error if the motions are `needed`, and otherwise a note.
        """
        model, messages = self._try(lambda: import_clips(character, motions, plant_feet=self._plant_feet))
        if model is None:
            messages = [f"{motions.name} cannot play on {character.name}: {messages[0]}"]
        if model is None and needed:
            (self.error,) = messages
        else:
            self.notes += messages
        return model
