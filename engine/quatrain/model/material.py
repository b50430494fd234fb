"""How a surface looks: glTF's metallic-roughness model."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from ..extras import frozen_extras
from ..math import inputs
from .colors import Color, rgba

WRAPS = ("repeat", "clamp", "mirror")
#: OpenGL's filters for a texture that is drawn smaller than it is.
MIN_FILTERS = (
    *("nearest", "linear"),
    *("nearest_mipmap_nearest", "linear_mipmap_nearest", "nearest_mipmap_linear", "linear_mipmap_linear"),
)
TEXTURE_SLOTS = ("texture", "metallic_roughness_texture", "normal_texture", "occlusion_texture", "emissive_texture")


def _pixels(image: Any) -> np.ndarray:
    array = np.asarray(image.convert("RGBA") if hasattr(image, "convert") else image)
    if array.dtype != np.uint8 or array.ndim != 3 or array.shape[2] not in (3, 4) or not array.size:
        raise ValueError("image must be a Pillow image, or a uint8 array of shape (height, width, 3 or 4)")
    if array.shape[2] == 3:
        array = np.dstack([array, np.full(array.shape[:2], 255, np.uint8)])
    elif array.flags.writeable or not array.flags.c_contiguous:
        array = array.copy()
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False, repr=False)
class ImageFile:
    """An image's own bytes, and the pixels that they decode to. A `Texture` takes one as its image."""

    data: bytes
    pixels: np.ndarray
    name: str = ""

    def __post_init__(self) -> None:
        vars(self).update(pixels=_pixels(self.pixels))


@dataclass(frozen=True, eq=False, repr=False)
class Texture:
    """An image and how it is laid on a mesh. `image` becomes a read-only RGBA array whose first row is at `v = 0`.

    `wrap` is "repeat", "clamp" or "mirror" for each of u and v. Coordinates from the mesh's first or second
    `uv_set` are scaled, then turned by `rotation` radians, then offset, as in KHR_texture_transform.
    `smooth` blends texels that are drawn large, and `min_filter` is OpenGL's filter for those drawn small, in lower
    case: "nearest" or "linear" keeps an atlas from bleeding.
    """

    image: Any
    _: KW_ONLY
    wrap: tuple[str, str] = ("repeat", "repeat")
    smooth: bool = True
    min_filter: str = "linear_mipmap_linear"
    uv_set: int = 0
    offset: tuple[float, float] = (0.0, 0.0)
    rotation: float = 0.0
    scale: tuple[float, float] = (1.0, 1.0)
    extras: Any = None
    _file: ImageFile | None = None
    _kept: Any = None  # What its file held besides, which only that format's writer understands.

    def __post_init__(self) -> None:
        if isinstance(self.image, ImageFile):
            vars(self).update(_file=self.image, image=self.image.pixels)
        elif self._file is not None and self._file.pixels is not self.image:  # `replace` gave it other pixels.
            vars(self).update(_file=None)
        u, v = (self.wrap, self.wrap) if isinstance(self.wrap, str) else self.wrap
        vars(self).update(
            image=_pixels(self.image) if self._file is None else self.image,
            min_filter=inputs.choice(self.min_filter, "min_filter", MIN_FILTERS),
            extras=frozen_extras(self.extras),
            wrap=(inputs.choice(u, "wrap", WRAPS), inputs.choice(v, "wrap", WRAPS)),
            uv_set=int(inputs.one_number(inputs.whole_number(self.uv_set, "uv_set"), "uv_set", 0, 1)),
            offset=tuple(inputs.finite(self.offset, "offset", (2,)).reshape(2).tolist()),
            rotation=inputs.one_number(self.rotation, "rotation"),
            scale=tuple(inputs.finite(self.scale, "scale", (2,)).reshape(2).tolist()),
        )

    @property
    def encoded(self) -> bytes | None:
        """The bytes of the image file that it was read from, which `save` writes as they are. None if there is none."""
        return None if self._file is None else self._file.data

    @property
    def image_name(self) -> str:
        """The name that its image had in the model's file, or an empty string."""
        return "" if self._file is None else self._file.name

    def __repr__(self) -> str:
        return f"<Texture {self.image.shape[1]}x{self.image.shape[0]}>"


@dataclass(frozen=True)
class Material:
    """An immutable surface. Equal materials on one mesh share a draw call; `dataclasses.replace` makes a variant.

    `alpha` is "opaque", "mask" (cut out below `cutoff`) or "blend". By default it follows the colour's alpha.
    An `unlit` surface shows its colour as it is.
    """

    color: Color = (1.0, 1.0, 1.0, 1.0)
    _: KW_ONLY
    metallic: float = 0.0
    roughness: float = 0.55
    emissive: Color = (0.0, 0.0, 0.0, 1.0)
    emissive_strength: float = 1.0
    unlit: bool = False
    alpha: str | None = None
    cutoff: float = 0.5
    double_sided: bool = False
    texture: Texture | None = None
    metallic_roughness_texture: Texture | None = None
    normal_texture: Texture | None = None
    normal_scale: float = 1.0
    occlusion_texture: Texture | None = None
    occlusion_strength: float = 1.0
    emissive_texture: Texture | None = None
    name: str = ""
    extras: Any = field(default=None, hash=False, repr=False)
    _kept: Any = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        color = rgba(self.color)
        alpha = self.alpha or ("blend" if color[3] < 1 else "opaque")
        vars(self).update(color=color, emissive=rgba(self.emissive, "emissive"), name=str(self.name))
        vars(self).update(
            alpha=inputs.choice(alpha, "alpha", ("opaque", "mask", "blend")), extras=frozen_extras(self.extras)
        )
        for name in "metallic", "roughness", "occlusion_strength":
            vars(self)[name] = inputs.one_number(getattr(self, name), name, 0, 1)
        for name, least in ("emissive_strength", 0), ("cutoff", 0), ("normal_scale", -1e30):
            vars(self)[name] = inputs.one_number(getattr(self, name), name, least, 1e30)
        for name in TEXTURE_SLOTS:
            if not isinstance(getattr(self, name), Texture | None):
                raise TypeError(f"{name} must be a Texture, not {type(getattr(self, name)).__name__}")
