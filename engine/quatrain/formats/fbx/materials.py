"""From Lambert, Phong and the makers' own physical materials to the engine's metallic-roughness one."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...math.inputs import Floats
from ...model.colors import to_srgb
from ...model.material import Material, Texture
from .objects import Objects
from .textures import Textures

#: The properties that can hold each thing, best first: those of Maya's Stingray and Standard Surface, of 3ds Max's
#: physical and PBR materials, and then FBX's own. Only the last part of a name counts, and not its case.
_VALUES = {
    "color": ("base_color", "basecolor", "diffusecolor", "diffuse"),
    "metallic": ("metallic", "metalness", "base_metalness"),
    "roughness": ("roughness", "specularroughness", "specular_roughness"),
    "emissive": ("emit_color", "emissioncolor", "emission_color", "emissivecolor"),
}
_MAPS = {
    "color": ("tex_color_map", "base_color_map", *_VALUES["color"]),
    "metallic": ("tex_metallic_map", "metalness_map", *_VALUES["metallic"]),
    "roughness": ("tex_roughness_map", "roughness_map", *_VALUES["roughness"]),
    "emissive": ("tex_emissive_map", "emit_color_map", *_VALUES["emissive"]),
    "normal": ("tex_normal_map", "norm_map", "normalcamera", "normalmap", "bump_map", "bump"),
    "occlusion": ("tex_ao_map", "ao_map"),
    "opacity": ("opacity_map", "cutout_map", "opacity", "transparentcolor", "transparencyfactor"),
}
#: Blender writes its metalness and roughness in these.
_BLENDER_MAPS = {"metallic": ("reflectionfactor",), "roughness": ("shininessexponent",)}
_UNPAINTED = [0.6, 0.6, 0.6]


def _last_part(name: str) -> str:
    return name.rpartition("|")[2].lower()


def _first(own: dict[str, Any], names: tuple[str, ...], default: Any = None) -> Any:
    return next((own[name] for name in names if name in own), default)


def _resized(channel: Floats, like: Floats) -> Floats:
    rows, columns = (np.arange(want) * have // want for want, have in zip(like.shape[:2], channel.shape, strict=True))
    return channel if channel.shape == like.shape[:2] else channel[rows][:, columns]


def _with_opacity(color: Texture | None, opacity: Texture) -> Texture:
    """The colour's texture, with the alpha of the other if it has any, or else with its brightness as alpha."""
    if color and color.encoded == opacity.encoded:
        return color
    alpha = opacity.image[..., 3] if opacity.image[..., 3].min() < 255 else opacity.image[..., 1]
    pixels = color.image.copy() if color else np.full_like(opacity.image, 255)
    pixels[..., 3] = _resized(alpha, pixels)
    return replace(color or opacity, image=pixels)


def _alpha_mode(alpha: Floats) -> str:
    """Hair and leaves are mostly solid or absent, and cutting them out needs no sorting."""
    seen = np.count_nonzero(alpha > 16)
    return "opaque" if alpha.min() == 255 else "mask" if 3 * np.count_nonzero(alpha >= 240) > seen else "blend"


def _packed(roughness: Texture | None, metallic: Texture | None) -> Texture | None:
    """One texture with roughness in green and metalness in blue."""
    base = roughness or metallic
    if base is None or (roughness and metallic and roughness.image is metallic.image):
        return base
    pixels = np.full_like(base.image, 255)
    for channel, texture in (1, roughness), (2, metallic):
        if texture:
            pixels[..., channel] = _resized(texture.image[..., channel], pixels)
    return replace(base, image=pixels)


def _is_normal_map(texture: Texture) -> bool:
    """The same slots hold maps of heights, which are grey where normals are blue."""
    red, _, blue, _ = texture.image[::8, ::8].mean((0, 1))
    return bool(blue > red + 32)


class Materials:
    """Reads each material once for each naming of the UV sets."""

    def __init__(self, objects: Objects, allow_outside: bool) -> None:
        self._objects, self._textures = objects, Textures(objects, allow_outside)
        self._known: dict[tuple[int, tuple[str, ...]], Material] = {}
        records = objects.records
        # A texture can stand for others: the layers of a LayeredTexture, or the input of one of 3ds Max's maps.
        self._inner = (
            objects.links("Texture", "LayeredTexture").by_parent() | objects.links("Texture", "Texture").by_parent()
        )
        self._maps: dict[int, dict[str, int]] = {}
        for kind in "Texture", "LayeredTexture":
            links = objects.links(kind, "Material")
            names = records.strings(links.rows, 3)
            for texture, material, name in zip(links.children.tolist(), links.parents.tolist(), names, strict=True):
                self._maps.setdefault(material, {}).setdefault(_last_part(name.decode("latin-1")), texture)

    def read(self, row: int, uv_names: tuple[str, ...]) -> Material:
        key = row, uv_names if row in self._maps else ()
        if key not in self._known:
            self._known[key] = self._read(row, uv_names)
        return self._known[key]

    def _map(self, row: int, use: str, uv_names: tuple[str, ...]) -> Texture | None:
        names = _MAPS[use] + (_BLENDER_MAPS.get(use, ()) if self._objects.from_blender else ())
        texture = _first(self._maps.get(row, {}), names)
        if texture is None or not uv_names:
            return None
        for _ in range(4):
            texture = self._inner.get(texture, [texture])[0]
        found = self._textures.read(texture, uv_names)
        if found and use in ("opacity", "metallic", "roughness"):  # These may be copied into new images.
            self._objects.source.reserve("Material", found.image.size // 16)
        return found

    def _finish(self, own: dict[str, list[float]]) -> tuple[float, float]:
        """Metalness and roughness."""
        metallic, roughness = _first(own, _VALUES["metallic"], [0])[0], _first(own, _VALUES["roughness"], [None])[0]
        shininess = max(_first(own, ("shininessexponent", "shininess"), [0])[0], 0)
        if roughness is not None:
            glossy = own.get("roughness_inv", [0])[0] or own.get("useglossiness", [0])[0] == 1
            roughness = 1 - roughness if glossy else roughness
        elif self._objects.from_blender:
            metallic, roughness = own.get("reflectionfactor", [0])[0], 1 - shininess**0.5 / 10
        elif max(own.get("specularcolor", [0])) * own.get("specularfactor", [1])[0] > 0.01:
            roughness = (2 / (shininess + 2)) ** 0.25  # The highlight is then as wide as Blinn-Phong's.
        else:
            roughness = 0.9
        return min(max(metallic, 0), 1), min(max(roughness, 0), 1)

    def _opacity(self, own: dict[str, list[float]]) -> float:
        """Exporters disagree over transparency, and many write solid materials as wholly clear. None is taken to be."""
        clear = own.get("transparencyfactor", [0])[0] * (
            1 if self._objects.from_blender else sum(own.get("transparentcolor", [0])) / 3
        )
        opacity = own.get("opacity", [1 - clear])[0]
        return opacity if 0 < opacity < 1 else 1.0

    def _read(self, row: int, uv_names: tuple[str, ...]) -> Material:
        own = {_last_part(name): value for name, value in self._objects.own_properties(row).items()}
        maps = {use: self._map(row, use, uv_names) for use in _MAPS}
        color = _first(own, _VALUES["color"], _UNPAINTED)
        if maps["color"]:  # A texture takes the colour's place, and the colour is often left black.
            color = [1, 1, 1]
        elif max(color) <= 0 and _first(self._maps.get(row, {}), _MAPS["color"]) is not None:
            color = _UNPAINTED
        elif _first(own, _VALUES["color"][:2]) is None and "diffusecolor" in own:
            color = np.multiply(color, own.get("diffusefactor", [1])[0])
        opacity, alpha = self._opacity(own), None
        if maps["opacity"]:
            maps["color"] = painted = _with_opacity(maps["color"], maps["opacity"])
            opacity, alpha = 1.0, _alpha_mode(painted.image[..., 3])
        strength = _first(own, ("emission", "emission_weight", "emissivefactor"), [1])[0]
        metallic, roughness = self._finish(own)
        return Material(
            to_srgb([*color, opacity]),
            metallic=1.0 if maps["metallic"] else metallic,
            roughness=1.0 if maps["roughness"] else roughness,
            emissive=(1, 1, 1) if maps["emissive"] else to_srgb(_first(own, _VALUES["emissive"], [0, 0, 0])),
            emissive_strength=min(max(strength, 0), 1e6),
            alpha=alpha,
            double_sided=alpha == "mask",
            texture=maps["color"],
            metallic_roughness_texture=_packed(maps["roughness"], maps["metallic"]),
            normal_texture=maps["normal"] if maps["normal"] and _is_normal_map(maps["normal"]) else None,
            occlusion_texture=maps["occlusion"],
            emissive_texture=maps["emissive"],
            name=self._objects.name(row),
        )
