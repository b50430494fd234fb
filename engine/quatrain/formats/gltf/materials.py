"""Materials, textures and images. Nothing that is wrong with an image stops a model from loading."""

from dataclasses import replace
from typing import Any

from ...model.colors import to_srgb
from ...model.material import MIN_FILTERS, TEXTURE_SLOTS, ImageFile, Material, Texture
from ..images import BadImage, Images
from .buffers import Unavailable
from .document import Item
from .extensions import EMISSIVE_STRENGTH, GLOSSINESS, TRANSFORM, TRANSMISSION, UNLIT, WEBP
from .kept import Entry, Json, KeptLook
from .reader_context import Keeper

WRAP_CODES = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
NEAREST = 9728
MIN_FILTER_CODES = dict(zip((9728, 9729, 9984, 9985, 9986, 9987), MIN_FILTERS, strict=True))
_MAP_KEYS = ("baseColorTexture", "metallicRoughnessTexture", "normalTexture", "occlusionTexture", "emissiveTexture")
#: What the specification gives a primitive with no material.
DEFAULT = Material(metallic=1.0, roughness=1.0)


def sampling_of(texture: Texture) -> tuple[Any, ...]:
    """All of a texture that glTF's texture, sampler and image hold."""
    return texture.encoded, texture.wrap, texture.smooth, texture.min_filter, texture.extras


def look_of(material: Material) -> dict[str, Any]:
    """All of a material that decides how it looks."""
    return {name: value for name, value in vars(material).items() if name not in ("name", "extras", "_kept")}


class Materials:
    """Reads each material and image once."""

    def __init__(self, keeper: Keeper) -> None:
        self._keeper = keeper
        self._materials: dict[str, Material] = {}
        self._images: dict[str, ImageFile | None] = {}
        self._decoder = Images()

    def _image(self, image: Item) -> ImageFile | None:
        if image.place not in self._images:
            try:
                self._images[image.place] = self._decoder.decode(self._keeper.image_bytes(image), image.name(""))
            except (Unavailable, BadImage) as problem:
                image.warn(f"{problem}; the texture is left out")
                self._images[image.place] = None
        return self._images[image.place]

    def _texture(self, owner: Item, key: str) -> Texture | None:
        if key not in owner:
            return None
        use = owner.child(key)
        texture, transform = use.follow("index", "textures"), use.extension(TRANSFORM) or use.child("")
        holders = [holder for holder in (texture.extension(WEBP), texture) if holder and "source" in holder]
        uv_set = transform.count("texCoord", use.count("texCoord", 0))
        if not holders or uv_set > 1:
            cause = "only two UV sets are read" if holders else "it has no image that can be read"
            use.warn(f"{cause}; the texture is left out")
            return None
        image = next(filter(None, (self._image(holder.follow("source", "images")) for holder in holders)), None)
        if image is None:
            return None
        sampler = texture.follow("sampler", "samplers") if "sampler" in texture else texture.child("")
        u, v = (WRAP_CODES.get(sampler.get(axis, int, 10497), "repeat") for axis in ("wrapS", "wrapT"))
        made = Texture(
            image,
            wrap=(u, v),
            smooth=sampler.get("magFilter", int, 0) != NEAREST,
            min_filter=MIN_FILTER_CODES.get(sampler.get("minFilter", int, 0), MIN_FILTERS[-1]),
            uv_set=uv_set,
            offset=transform.values("offset", float, (0, 0), 2),
            rotation=transform.get("rotation", float, 0),
            scale=transform.values("scale", float, (1, 1), 2),
            extras=self._keeper.extras(texture),
        )
        rest = self._keeper.rest(use, read=(TRANSFORM,)) | self._extras(use)
        return replace(made, _kept=KeptLook(rest, sampling_of(made), self._sound_entry(use)))

    def _extras(self, item: Item) -> Json:
        return {"extras": self._keeper.extras(item)} if "extras" in item else {}

    def _sound_entry(self, use: Item) -> Entry | None:
        """The texture as the file has it, unless its plain image is missing or of a type that needs an extension."""
        entry = self._keeper.link("textures", use.index("index", "textures"))
        source = entry.fields.get("source") if isinstance(entry, Entry) else entry
        plain = isinstance(source, Entry) and source.fields["mimeType"] in ("image/png", "image/jpeg")
        return entry if source is None or plain else None

    def _kept(self, item: Item, index: int, material: Material) -> KeptLook:
        """Its other extensions, and any textures that could not be read."""
        entry = self._keeper.link("materials", index)
        if not isinstance(entry, Entry):
            raise item.error("it is nested too deeply")
        rest = self._keeper.rest(item, read=(UNLIT, EMISSIVE_STRENGTH))
        pbr = item.child("pbrMetallicRoughness")
        pbr_rest = self._keeper.rest(pbr) | self._extras(pbr)
        for name, key in zip(TEXTURE_SLOTS, _MAP_KEYS, strict=True):
            if getattr(material, name) is None and key in pbr and key in _MAP_KEYS[:2]:
                pbr_rest[key] = entry.fields["pbrMetallicRoughness"][key]
            elif getattr(material, name) is None and key in item:
                rest[key] = entry.fields[key]
        rest |= {"pbrMetallicRoughness": pbr_rest} if pbr_rest else {}
        return KeptLook(rest, look_of(material), entry, (self._keeper.file.vrm_materials or {}).get(index))

    def of(self, primitive: Item) -> Material:
        if "material" not in primitive:
            return DEFAULT
        item = primitive.follow("material", "materials")
        if item.place not in self._materials:
            with item.source.errors_at(item.place):
                material = self._read(item)
                kept = self._kept(item, primitive.index("material", "materials"), material)
                self._materials[item.place] = replace(material, _kept=kept)
        return self._materials[item.place]

    def _read(self, item: Item) -> Material:
        def fraction(owner: Item, key: str) -> float:
            return min(max(owner.get(key, float, 1), 0), 1)

        pbr, glow = (
            item.child("pbrMetallicRoughness"),
            item.extension(EMISSIVE_STRENGTH) or item.child(""),
        )
        fields: dict[str, Any] = {
            "metallic": fraction(pbr, "metallicFactor"),
            "roughness": fraction(pbr, "roughnessFactor"),
        }
        base, prefix = pbr, "baseColor"
        if (older := item.extension(GLOSSINESS)) and "baseColorTexture" not in pbr:
            base, prefix, fields = older, "diffuse", {"roughness": max(1 - fraction(older, "glossinessFactor"), 0.5)}
        color, alpha = (
            to_srgb(base.values(f"{prefix}Factor", float, (1, 1, 1, 1), 4)),
            item.get("alphaMode", str, "OPAQUE").lower(),
        )
        if (glass := item.extension(TRANSMISSION)) and (clear := glass.get("transmissionFactor", float, 0)) > 0:
            color[3], alpha = (
                color[3] * (1 - 0.75 * min(clear, 1)),
                "blend",
            )  # Drawn opaque, glass would hide what is in it.
        return Material(
            color,
            **fields,
            emissive=to_srgb(item.values("emissiveFactor", float, (0, 0, 0), 3)),
            emissive_strength=glow.get("emissiveStrength", float, 1),
            unlit=item.extension(UNLIT) is not None,
            alpha=alpha,
            cutoff=item.get("alphaCutoff", float, 0.5),
            double_sided=item.get("doubleSided", bool, False),
            texture=self._texture(base, f"{prefix}Texture"),
            metallic_roughness_texture=self._texture(pbr, "metallicRoughnessTexture"),
            normal_texture=self._texture(item, "normalTexture"),
            normal_scale=item.child("normalTexture").get("scale", float, 1),
            occlusion_texture=self._texture(item, "occlusionTexture"),
            occlusion_strength=fraction(item.child("occlusionTexture"), "strength"),
            emissive_texture=self._texture(item, "emissiveTexture"),
            name=item.name(""),
            extras=self._keeper.extras(item),
        )
