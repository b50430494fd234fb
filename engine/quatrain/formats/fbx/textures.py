"""Texture import. An image, which FBX calls a Video, is embedded or is a file. A bad one is only a warning."""

import math
import re
from pathlib import Path

import numpy as np

from ...errors import FormatError
from ...model.material import ImageFile, Texture
from ..images import BadImage, Images
from .objects import Objects
from .texture_search import TextureSearch

#: The image formats that are decoded, by Pillow's names.
_FORMATS = "PNG", "JPEG", "WEBP", "BMP", "TIFF", "DDS", "PSD", "GIF", "TGA"


class TextureReader:
    """Reads textures, and decodes each image only once."""

    def __init__(self, objects: Objects, allow_outside: bool) -> None:
        self._objects, self._images = objects, Images(_FORMATS)
        self._search = TextureSearch(objects.source.path, allow_outside)
        self._videos = objects.connections("Video", "Texture").children_by_parent()
        #: Decoded images, by the row of their Content record or by their path.
        self._decoded: dict[int | Path, ImageFile] = {}
        #: The image of each texture that has been read, or None if it could not be loaded.
        self._by_texture: dict[int, ImageFile | None] = {}
        #: Content records, by their Video's row and by its file names. An image that several textures use is embedded
        #: in only one of their Videos, so the others find it by name.
        self._embedded: dict[int | str, int] = {}
        records, videos = objects.records, objects.of_class("Video")
        for video in videos[records.hashes(records.child(videos, "Content"), 0) != 0].tolist():
            self._embedded |= dict.fromkeys([video, *self._file_names(video)], records.child(video, "Content"))

    def _file_names(self, row: int) -> list[str]:
        """The paths that a Texture or a Video gives for its image, the relative one first."""
        records = self._objects.records
        rows = np.array([records.child(row, name) for name in ("RelativeFilename", "FileName", "Filename")])
        return [records.decode(name) for name in records.strings(rows, 0) if name]

    def _load_image(self, texture: int) -> ImageFile:
        objects, videos = self._objects, self._videos.get(texture, [])[:1]
        names = list(dict.fromkeys(name for owner in (texture, *videos) for name in self._file_names(owner)))
        content = next((self._embedded[key] for key in (*videos, *names) if key in self._embedded), None)
        if content is None and not names:
            raise BadImage(f"{objects.name(texture)!r} names no image")
        label = names[0] if names else objects.name(texture)
        try:
            key = self._search.find(names) if content is None else content
            if key not in self._decoded:
                data = objects.source.read(key) if isinstance(key, Path) else objects.records.embedded_file(key)
                self._decoded[key] = self._images.decode(data, re.split(r"[/\\]", label)[-1])
        except (BadImage, OSError, ValueError, RuntimeError, FormatError) as problem:
            raise BadImage(f"'{label[-200:]}': {getattr(problem, 'strerror', None) or problem}") from None
        return self._decoded[key]

    def read(self, row: int, uv_names: tuple[str, ...]) -> Texture | None:
        """A texture, for a mesh whose UV sets have these names. None if its image cannot be loaded."""
        objects = self._objects
        if row not in self._by_texture:
            try:
                self._by_texture[row] = self._load_image(row)
            except BadImage as problem:
                objects.source.warn("Texture", f"{problem}; the texture is left out")
                self._by_texture[row] = None
        if (image := self._by_texture[row]) is None:
            return None
        properties, uv_name = objects.numeric_properties(row), objects.text_property(row, "UVSet")
        u, v = ("clamp" if properties.get(f"WrapMode{axis}", [0])[0] else "repeat" for axis in "UV")
        translation, scale = properties.get("Translation", [0, 0]), properties.get("Scaling", [1, 1])
        angle = math.radians(properties.get("Rotation", [0, 0, 0])[2])
        # FBX counts v from the bottom and the engine from the top, so the offset is where the top left corner goes.
        offset = translation[0] - math.sin(angle) * scale[1], 1 - translation[1] - math.cos(angle) * scale[1]
        uv_set = uv_names.index(uv_name) if uv_name in uv_names else 0
        return Texture(image, wrap=(u, v), uv_set=uv_set, offset=offset, rotation=angle, scale=(scale[0], scale[1]))
