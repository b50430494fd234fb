"""PBR materials and textures, in glTF's metallic-roughness model."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ..animation.keyframes import frozen
from ..extras import JsonValue, frozen_extras
from ..math import inputs
from .colors import Color, rgba

#: The wrap modes, for texture coordinates outside 0 to 1.
WRAPS = ("repeat", "clamp", "mirror")
#: OpenGL's minification filters, for a texture that is drawn smaller than its own size.
MIN_FILTERS = (
    *("nearest", "linear"),
    *("nearest_mipmap_nearest", "linear_mipmap_nearest", "nearest_mipmap_linear", "linear_mipmap_linear"),
)
#: The fields of `Material` that hold a texture. Other tables, such as the texture units, follow this order.
TEXTURE_SLOTS = ("texture", "metallic_roughness_texture", "normal_texture", "occlusion_texture", "emissive_texture")


@runtime_checkable
class PillowImage(Protocol):
    """`PIL.Image.Image`, which is not imported until a file needs decoding."""

    def convert(self, mode: str, /) -> object: ...


def _rgba_pixels(image: PillowImage | ArrayLike) -> np.ndarray:
    """The image as a read-only `(height, width, 4)` array of bytes, which the caller cannot change either."""
    array = np.asarray(image.convert("RGBA") if isinstance(image, PillowImage) else image)
    if array.dtype != np.uint8 or array.ndim != 3 or array.shape[2] not in (3, 4) or not array.size:
        raise ValueError("image must be a Pillow image, or a uint8 array of shape (height, width, 3 or 4)")
    if array.shape[2] == 3:
        array = np.dstack([array, np.full(array.shape[:2], 255, np.uint8)])
    elif array.flags.writeable or not array.flags.c_contiguous:
        array = array.copy()
    return frozen(array)


@dataclass(frozen=True, eq=False, repr=False)
class ImageFile:
    """An encoded image file's bytes, and the pixels that they decode to. A `Texture` takes one as its image."""

    data: bytes
    pixels: np.ndarray
    name: str = ""

    def __post_init__(self) -> None:
        vars(self).update(pixels=_rgba_pixels(self.pixels))


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Texture:
    """An image, its sampler and its UV transform. `image` becomes a read-only RGBA array whose first row is `v = 0`.

    `wrap` is "repeat", "clamp" or "mirror" for each of u and v. Coordinates from the mesh's first or second
    `uv_set` are scaled, then rotated by `rotation` radians, then offset, as in KHR_texture_transform.
    `smooth` chooses linear magnification over nearest. `min_filter` is OpenGL's minification filter, in lower case:
    "nearest" or "linear" keeps an atlas from bleeding.
    """

    image: np.ndarray
    _: KW_ONLY
    wrap: tuple[str, str]
    smooth: bool
    min_filter: str
    uv_set: int
    offset: tuple[float, float]
    rotation: float
    scale: tuple[float, float]
    extras: JsonValue
    #: The file that `image` was decoded from, if any.
    _file: ImageFile | None
    #: What its file held that the engine does not use. Only that format's writer can read it.
    _kept: object

    def __init__(
        self,
        image: PillowImage | ImageFile | ArrayLike,
        *,
        wrap: str | tuple[str, str] = ("repeat", "repeat"),
        smooth: bool = True,
        min_filter: str = "linear_mipmap_linear",
        uv_set: int = 0,
        offset: ArrayLike = (0.0, 0.0),
        rotation: float = 0.0,
        scale: ArrayLike = (1.0, 1.0),
        extras: object = None,
        _file: ImageFile | None = None,
        _kept: object = None,
    ) -> None:
        if isinstance(image, ImageFile):
            _file, image = image, image.pixels
        elif _file is not None and _file.pixels is not image:  # `dataclasses.replace` gave it other pixels.
            _file = None
        u, v = (wrap, wrap) if isinstance(wrap, str) else wrap
        vars(self).update(
            image=_rgba_pixels(image) if _file is None else image,
            wrap=(inputs.choice(u, "wrap", WRAPS), inputs.choice(v, "wrap", WRAPS)),
            smooth=smooth,
            min_filter=inputs.choice(min_filter, "min_filter", MIN_FILTERS),
            uv_set=int(inputs.one_number(inputs.whole_number(uv_set, "uv_set"), "uv_set", 0, 1)),
            offset=tuple(inputs.finite(offset, "offset", (2,)).reshape(2).tolist()),
            rotation=inputs.one_number(rotation, "rotation"),
            scale=tuple(inputs.finite(scale, "scale", (2,)).reshape(2).tolist()),
            extras=frozen_extras(extras),
            _file=_file,
            _kept=_kept,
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
    """An immutable material. Equal materials on one mesh share a draw call; `dataclasses.replace` makes a variant.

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
    extras: JsonValue = field(default=None, hash=False, repr=False)
    #: What its file held that the engine does not use. Only that format's writer can read it.
    _kept: object = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        color = rgba(self.color)
        alpha = self.alpha or ("blend" if color[3] < 1 else "opaque")
        vars(self).update(color=color, emissive=rgba(self.emissive, "emissive"), name=str(self.name))
        vars(self).update(
            alpha=inputs.choice(alpha, "alpha", ("opaque", "mask", "blend")), extras=frozen_extras(self.extras)
        )
        for name in "metallic", "roughness", "occlusion_strength":
            vars(self)[name] = inputs.one_number(getattr(self, name), name, 0, 1)
        for name, minimum in ("emissive_strength", 0), ("cutoff", 0), ("normal_scale", -1e30):
            vars(self)[name] = inputs.one_number(getattr(self, name), name, minimum, 1e30)
        for name in TEXTURE_SLOTS:
            if not isinstance(getattr(self, name), Texture | None):
                raise TypeError(f"{name} must be a Texture, not {type(getattr(self, name)).__name__}")
