"""Writing glTF materials, textures, samplers and images."""

import io

import numpy as np

from ...model.colors import Color, to_linear
from ...model.material import Material, Texture
from .builder import json_numbers
from .extensions import APPROXIMATED, EMISSIVE_STRENGTH, TEXTURE_TRANSFORM, UNLIT, WEBP
from .kept import Entry, KeptLook, LinkedJson, LinkedObject, Lost, as_object, as_record
from .materials import GLTF_DEFAULT_MATERIAL, MIN_FILTER_CODES, NEAREST, WRAP_CODES, material_settings, texture_settings
from .reader_context import detect_mime_type
from .writer_context import WriterContext, omit_defaults

#: OpenGL's code for each wrap mode of a `Texture`.
_WRAPS = {wrap: code for code, wrap in WRAP_CODES.items()}
#: OpenGL's code for each minification filter of a `Texture`.
_MIN_FILTERS = {name: code for code, name in MIN_FILTER_CODES.items()}
#: The round-trip data of a material or texture that did not come from glTF.
_NOTHING_KEPT = KeptLook({})


def _encode_png(pixels: np.ndarray) -> bytes:
    """RGBA pixels as a PNG file, which has no alpha channel if they are all opaque."""
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray(pixels[..., :3] if pixels[..., 3].min() == 255 else pixels).save(file, "PNG")
    return file.getvalue()


def _color_factor(color: Color) -> list[float]:
    """An sRGB colour as glTF's linear factors, to the nine digits that a float32 needs."""
    return json_numbers(float(f"{x:.9g}") for x in to_linear(color).clip(0, 1))


def _deep_merge(base: LinkedObject, override: LinkedObject) -> LinkedObject:
    """Merge two JSON objects, and the objects within them except for extras. `override` takes precedence."""
    merged = base | override
    for key in base.keys() & override.keys():
        if isinstance(base[key], dict) and isinstance(override[key], dict) and key != "extras":
            merged[key] = _deep_merge(as_object(base[key]), as_object(override[key]))
    return merged


class MaterialWriter:
    """Writes each distinct material and image once."""

    def __init__(self, context: WriterContext) -> None:
        self._context = context
        self._images: dict[int, Entry] = {}  # by the `id` of the pixel array
        #: VRM 0.x's `materialProperties` for the written materials that have them, by material index.
        self.vrm_properties: dict[int, LinkedJson] = {}

    def write(self, material: Material) -> int | None:
        """Write a material if it is new, and return its index. glTF's default material gives None."""
        kept = as_record(material._kept, KeptLook) or _NOTHING_KEPT
        if material == GLTF_DEFAULT_MATERIAL and kept is _NOTHING_KEPT:
            return None
        context, key = self._context, (material, kept)
        index = context.add_once("materials", key, lambda: context.resolve_object(self._material_json(material, kept)))
        if kept.entry is not None:
            context.entry_indices.setdefault(kept.entry, index)
        if kept.vrm is not None:
            self.vrm_properties[index] = kept.vrm
            if material_settings(material) != kept.as_read:
                context.note_lost("changes to materials, for programs that read VRM 0.x's own shader settings")
        return index

    def _material_json(self, material: Material, kept: KeptLook) -> LinkedObject:
        metadata = omit_defaults({"name": material.name, "extras": material.extras})
        approximated = [name for name in APPROXIMATED if name in as_object(kept.rest.get("extensions"))]
        if approximated and kept.entry and material_settings(material) == kept.as_read:
            # It has not been edited, so the file's original is written instead of the approximation.
            return {key: value for key, value in kept.entry.fields.items() if key not in ("name", "extras")} | metadata
        dropped = {name: Lost(f"{name} of a material that was changed") for name in approximated}
        preserved = _deep_merge(kept.rest, {"extensions": dropped}) if dropped else kept.rest
        return _deep_merge(preserved, metadata | self._shading_json(material))

    def _shading_json(self, material: Material) -> LinkedObject:
        pbr: LinkedObject = {
            "baseColorFactor": _color_factor(material.color),
            "baseColorTexture": self._texture_info(material.texture),
            "metallicFactor": material.metallic,
            "roughnessFactor": material.roughness,
            "metallicRoughnessTexture": self._texture_info(material.metallic_roughness_texture),
        }
        extensions: LinkedObject = {UNLIT: {}} if material.unlit else {}
        if material.emissive_strength != 1:
            extensions[EMISSIVE_STRENGTH] = {"emissiveStrength": material.emissive_strength}
        fields: LinkedObject = {
            "pbrMetallicRoughness": omit_defaults(pbr, baseColorFactor=[1] * 4, metallicFactor=1, roughnessFactor=1),
            "normalTexture": self._texture_info(material.normal_texture, scale=material.normal_scale),
            "occlusionTexture": self._texture_info(material.occlusion_texture, strength=material.occlusion_strength),
            "emissiveTexture": self._texture_info(material.emissive_texture),
            "emissiveFactor": _color_factor(material.emissive)[:3],
            "alphaMode": str(material.alpha).upper(),
            "alphaCutoff": material.cutoff if material.alpha == "mask" else None,
            "doubleSided": bool(material.double_sided),
            "extensions": extensions,
        }
        return omit_defaults(fields, emissiveFactor=[0] * 3, alphaMode="OPAQUE", alphaCutoff=0.5, doubleSided=False)

    def _texture_info(self, texture: Texture | None, **factor: float) -> LinkedObject | None:
        """A material's reference to a texture. `factor` is a normal map's `scale`, or occlusion's `strength`."""
        if texture is None:
            return None
        kept = as_record(texture._kept, KeptLook) or _NOTHING_KEPT
        entry = kept.entry if kept.entry and texture_settings(texture) == kept.as_read else self._texture_entry(texture)
        transform: LinkedObject = {"offset": texture.offset, "rotation": texture.rotation, "scale": texture.scale}
        transform = omit_defaults(transform, offset=(0, 0), rotation=0, scale=(1, 1))
        extensions = {TEXTURE_TRANSFORM: transform} if transform else None
        fields: LinkedObject = {"index": entry, "texCoord": texture.uv_set, "extensions": extensions}
        return _deep_merge(kept.rest, omit_defaults(fields | factor, texCoord=0, scale=1, strength=1))

    def _texture_entry(self, texture: Texture) -> Entry:
        filters = {"magFilter": None if texture.smooth else NEAREST, "minFilter": _MIN_FILTERS[texture.min_filter]}
        wraps = {"wrapS": _WRAPS[texture.wrap[0]], "wrapT": _WRAPS[texture.wrap[1]]}
        sampler = Entry("samplers", omit_defaults({**filters, **wraps}, wrapS=_WRAPS["repeat"], wrapT=_WRAPS["repeat"]))
        image = self._image_entry(texture)
        source: LinkedObject = {"source": image}
        if image.fields["mimeType"] == "image/webp":
            source = {"extensions": {WEBP: source}}
        return Entry("textures", omit_defaults({"sampler": sampler, **source, "extras": texture.extras}))

    def _image_entry(self, texture: Texture) -> Entry:
        """A texture's image. It keeps the bytes that it was loaded from if they are PNG, JPEG or WebP."""
        if id(texture.image) not in self._images:
            data = texture.encoded
            if data is None or detect_mime_type(data) not in ("image/png", "image/jpeg", "image/webp"):
                data = _encode_png(texture.image)
            fields = omit_defaults({"name": texture.image_name, "bufferView": data, "mimeType": detect_mime_type(data)})
            self._images[id(texture.image)] = Entry("images", fields)
        return self._images[id(texture.image)]
