"""Textures and their images. Nothing that is wrong with an image stops a model from loading."""

import math
import re
from pathlib import Path

import numpy as np

from ...errors import FormatError
from ...model.material import ImageFile, Texture
from ..images import BadImage, Images
from .objects import Objects
from .texture_search import Folder

_FORMATS = "PNG", "JPEG", "WEBP", "BMP", "TIFF", "DDS", "PSD", "GIF", "TGA"


class Textures:
    """Reads each image once."""

    def __init__(self, objects: Objects, allow_outside: bool) -> None:
        self._objects, self._images = objects, Images(_FORMATS)
        self._folder = Folder(objects.source.path, allow_outside)
        self._videos = objects.links("Video", "Texture").by_parent()
        self._decoded: dict[int | Path, ImageFile] = {}
        self._found: dict[int, ImageFile | None] = {}
        # An image that several textures use is embedded in only one of their Videos.
        records, videos = objects.records, objects.of_kind("Video")
        self._contents: dict[int | str, int] = {}
        for video in videos[records.codes(records.child(videos, "Content"), 0) != 0].tolist():
            self._contents |= dict.fromkeys([video, *self._file_names(video)], int(records.child(video, "Content")))

    def _file_names(self, row: int) -> list[str]:
        records = self._objects.records
        rows = np.array([records.child(row, name) for name in ("RelativeFilename", "FileName", "Filename")])
        return [records.decode(name) for name in records.strings(rows, 0) if name]

    def _load(self, row: int) -> ImageFile:
        videos = self._videos.get(row, [])[:1]
        names = list(dict.fromkeys(name for owner in (row, *videos) for name in self._file_names(owner)))
        content = next((self._contents[key] for key in (*videos, *names) if key in self._contents), None)
        if content is None and not names:
            raise BadImage(f"{self._objects.name(row)!r} names no image")
        label = names[0] if names else self._objects.name(row)
        try:
            key = self._folder.find(names) if content is None else content
            if key not in self._decoded:
                data = self._objects.source.read(key) if isinstance(key, Path) else self._objects.records.content(key)
                self._decoded[key] = self._images.decode(data, re.split(r"[/\\]", label)[-1])
        except (BadImage, OSError, ValueError, RuntimeError, FormatError) as problem:
            raise BadImage(f"'{label[-200:]}': {getattr(problem, 'strerror', None) or problem}") from None
        return self._decoded[key]

    def read(self, row: int, uv_names: tuple[str, ...]) -> Texture | None:
        """A texture, for a mesh whose UV sets have these names."""
        objects = self._objects
        if row not in self._found:
            try:
                self._found[row] = self._load(row)
            except BadImage as problem:
                objects.source.warn("Texture", f"{problem}; the texture is left out")
                self._found[row] = None
        if (image := self._found[row]) is None:
            return None
        own, uv_name = objects.own_properties(row), objects.text(row, "UVSet")
        u, v = ("clamp" if own.get(f"WrapMode{axis}", [0])[0] else "repeat" for axis in "UV")
        shift, scale = own.get("Translation", [0, 0]), own.get("Scaling", [1, 1])
        angle = math.radians(own.get("Rotation", [0, 0, 0])[2])
        # The file's transform is for a v that counts from the bottom, so this is where it takes the top left corner.
        offset = shift[0] - math.sin(angle) * scale[1], 1 - shift[1] - math.cos(angle) * scale[1]
        uv_set = uv_names.index(uv_name) if uv_name in uv_names else 0
        return Texture(image, wrap=(u, v), uv_set=uv_set, offset=offset, rotation=angle, scale=(scale[0], scale[1]))
