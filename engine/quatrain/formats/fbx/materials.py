"""Material conversion: from Lambert, Phong and the PBR materials of Maya, 3ds Max and Blender to metallic-roughness."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...model.colors import to_srgb
from ...model.material import Material, Texture
from .objects import Objects
from .textures import TextureReader

T = TypeVar("T")

#: The properties that can hold each input, in order of preference: those of Maya's Stingray and Standard Surface, of
#: 3ds Max's physical and PBR materials, and then FBX's own. They are spelt as `_short_name` returns them.
_VALUES = {
    "color": ("base_color", "basecolor", "diffusecolor", "diffuse"),
    "metallic": ("metallic", "metalness", "base_metalness"),
    "roughness": ("roughness", "specularroughness", "specular_roughness"),
    "emissive": ("emit_color", "emissioncolor", "emission_color", "emissivecolor"),
}
#: Likewise, the properties that each input's texture can be connected to.
_MAPS = {
    "color": ("tex_color_map", "base_color_map", *_VALUES["color"]),
    "metallic": ("tex_metallic_map", "metalness_map", *_VALUES["metallic"]),
    "roughness": ("tex_roughness_map", "roughness_map", *_VALUES["roughness"]),
    "emissive": ("tex_emissive_map", "emit_color_map", *_VALUES["emissive"]),
    "normal": ("tex_normal_map", "norm_map", "normalcamera", "normalmap", "bump_map", "bump"),
    "occlusion": ("tex_ao_map", "ao_map"),
    "opacity": ("opacity_map", "cutout_map", "opacity", "transparentcolor", "transparencyfactor"),
}
#: Blender connects its metallic and roughness maps to these Phong properties.
_BLENDER_MAPS = {"metallic": ("reflectionfactor",), "roughness": ("shininessexponent",)}
#: A neutral grey in linear RGB, for a material with no colour, or a black one whose texture could not be loaded.
_DEFAULT_COLOR = [0.6, 0.6, 0.6]


def _short_name(name: str) -> str:
    """A property's name in lower case, without a prefix such as "Maya|"."""
    return name.rpartition("|")[2].lower()


def _first_present(values: Mapping[str, T], names: tuple[str, ...]) -> T | None:
    return next((values[name] for name in names if name in values), None)


def _scalar(properties: dict[str, list[float]], *names: str, default: float = 0) -> float:
    """The value of the first of these properties that a material has."""
    return (_first_present(properties, names) or [default])[0]


def _resize_nearest(channel: np.ndarray, like: np.ndarray) -> np.ndarray:
    """One channel of an image, resized to match another image by nearest-neighbour sampling."""
    rows, columns = (np.arange(new) * old // new for new, old in zip(like.shape[:2], channel.shape, strict=True))
    return channel if channel.shape == like.shape[:2] else channel[rows][:, columns]


def _merge_opacity(color: Texture | None, opacity: Texture) -> Texture:
    """The colour map, with the opacity map as its alpha: that map's own alpha if it has any, or else its green."""
    if color and color.encoded == opacity.encoded:
        return color
    alpha = opacity.image[..., 3] if opacity.image[..., 3].min() < 255 else opacity.image[..., 1]
    pixels = color.image.copy() if color else np.full_like(opacity.image, 255)
    pixels[..., 3] = _resize_nearest(alpha, pixels)
    return replace(color or opacity, image=pixels)


def _choose_alpha_mode(alpha: np.ndarray) -> str:
    """Use a cutout if over a third of the visible pixels are solid, as in hair and leaves. It needs no sorting."""
    visible = np.count_nonzero(alpha > 16)
    return "opaque" if alpha.min() == 255 else "mask" if 3 * np.count_nonzero(alpha >= 240) > visible else "blend"


def _pack_metallic_roughness(roughness: Texture | None, metallic: Texture | None) -> Texture | None:
    """One texture with roughness in green and metalness in blue, as in glTF."""
    base = roughness or metallic
    if base is None or (roughness and metallic and roughness.image is metallic.image):
        return base
    pixels = np.full_like(base.image, 255)
    for channel, texture in (1, roughness), (2, metallic):
        if texture:
            pixels[..., channel] = _resize_nearest(texture.image[..., channel], pixels)
    return replace(base, image=pixels)


def _is_normal_map(texture: Texture) -> bool:
    """A bump slot can hold a normal map, which is mostly blue, or a height map, which is grey."""
    red, _, blue, _ = texture.image[::8, ::8].mean((0, 1))
    return bool(blue > red + 32)


class MaterialReader:
    """Reads and caches materials."""

    def __init__(self, objects: Objects, allow_outside: bool) -> None:
        self._objects, self._textures = objects, TextureReader(objects, allow_outside)
        self._cache: dict[tuple[int, tuple[str, ...]], Material] = {}
        #: The textures that another one wraps: the layers of a LayeredTexture, or the inputs of a 3ds Max map.
        self._wrapped = objects.connections("Texture", "LayeredTexture").children_by_parent()
        self._wrapped |= objects.connections("Texture", "Texture").children_by_parent()
        #: By a material's row, the texture that is connected to each of its properties.
        self._maps: dict[int, dict[str, int]] = {}
        for texture_class in "Texture", "LayeredTexture":
            links = objects.connections(texture_class, "Material")
            names = objects.records.strings(links.rows, 3)
            for texture, material, name in zip(links.children.tolist(), links.parents.tolist(), names, strict=True):
                self._maps.setdefault(material, {}).setdefault(_short_name(name.decode("latin-1")), texture)

    def read(self, row: int, uv_names: tuple[str, ...]) -> Material:
        """A material, for a mesh whose UV sets have these names. Textures choose their UV set by name."""
        key = row, uv_names if row in self._maps else ()
        if key not in self._cache:
            self._cache[key] = self._convert(row, uv_names)
        return self._cache[key]

    def _read_map(self, row: int, use: str, uv_names: tuple[str, ...]) -> Texture | None:
        """A material's texture for one of the inputs in `_MAPS`. A mesh with no UV sets gets none."""
        names = _MAPS[use] + (_BLENDER_MAPS.get(use, ()) if self._objects.from_blender else ())
        texture = _first_present(self._maps.get(row, {}), names)
        if texture is None or not uv_names:
            return None
        for _ in range(4):  # The depth is bounded, since a damaged file can have a cycle.
            texture = self._wrapped.get(texture, [texture])[0]
        found = self._textures.read(texture, uv_names)
        if found and use in ("opacity", "metallic", "roughness"):  # These may be copied into new images.
            self._objects.source.reserve("Material", found.image.size // 16)
        return found

    def _metallic_roughness(self, properties: dict[str, list[float]]) -> tuple[float, float]:
        """The metallic and roughness factors, 0 to 1. Without a PBR roughness, it follows from Phong's shininess."""
        metallic = _scalar(properties, *_VALUES["metallic"])
        shininess = max(_scalar(properties, "shininessexponent", "shininess"), 0)
        if stored := _first_present(properties, _VALUES["roughness"]):
            is_glossiness = _scalar(properties, "roughness_inv") or _scalar(properties, "useglossiness") == 1
            roughness = 1 - stored[0] if is_glossiness else stored[0]
        elif self._objects.from_blender:
            metallic, roughness = _scalar(properties, "reflectionfactor"), 1 - shininess**0.5 / 10
        elif max(properties.get("specularcolor", [0])) * _scalar(properties, "specularfactor", default=1) > 0.01:
            roughness = (2 / (shininess + 2)) ** 0.25  # This makes the highlight as wide as Blinn-Phong's.
        else:
            roughness = 0.9  # It has no highlight, so it is matte.
        return min(max(metallic, 0), 1), min(max(roughness, 0), 1)

    def _opacity(self, properties: dict[str, list[float]]) -> float:
        """The opacity. Many exporters write solid materials as fully transparent, so 0 is read as 1."""
        tint = 1 if self._objects.from_blender else sum(properties.get("transparentcolor", [0])) / 3
        opacity = _scalar(properties, "opacity", default=1 - _scalar(properties, "transparencyfactor") * tint)
        return opacity if 0 < opacity < 1 else 1.0

    def _convert(self, row: int, uv_names: tuple[str, ...]) -> Material:
        properties = {_short_name(name): value for name, value in self._objects.numeric_properties(row).items()}
        maps = {use: self._read_map(row, use, uv_names) for use in _MAPS}
        color = _first_present(properties, _VALUES["color"]) or _DEFAULT_COLOR
        if maps["color"]:  # In FBX a texture replaces the colour, which is often left black.
            color = [1, 1, 1]
        elif max(color) <= 0 and _first_present(self._maps.get(row, {}), _MAPS["color"]) is not None:
            color = _DEFAULT_COLOR
        elif not properties.keys() & {"base_color", "basecolor"} and "diffusecolor" in properties:
            color = [channel * _scalar(properties, "diffusefactor", default=1) for channel in color]
        opacity, alpha_mode = self._opacity(properties), None
        if maps["opacity"]:
            maps["color"] = merged = _merge_opacity(maps["color"], maps["opacity"])
            opacity, alpha_mode = 1.0, _choose_alpha_mode(merged.image[..., 3])
        emissive = _first_present(properties, _VALUES["emissive"]) or [0, 0, 0]
        strength = _scalar(properties, "emission", "emission_weight", "emissivefactor", default=1)
        metallic, roughness = self._metallic_roughness(properties)
        return Material(
            to_srgb([*color, opacity]),
            metallic=1.0 if maps["metallic"] else metallic,
            roughness=1.0 if maps["roughness"] else roughness,
            emissive=(1, 1, 1) if maps["emissive"] else to_srgb(emissive),
            emissive_strength=min(max(strength, 0), 1e6),
            alpha=alpha_mode,
            double_sided=alpha_mode == "mask",
            texture=maps["color"],
            metallic_roughness_texture=_pack_metallic_roughness(maps["roughness"], maps["metallic"]),
            normal_texture=maps["normal"] if maps["normal"] and _is_normal_map(maps["normal"]) else None,
            occlusion_texture=maps["occlusion"],
            emissive_texture=maps["emissive"],
            name=self._objects.name(row),
        )
