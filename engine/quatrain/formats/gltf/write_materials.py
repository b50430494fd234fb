"""Writing materials, textures and images."""

import io
from typing import Any

import numpy as np

from ...model.colors import to_linear
from ...model.material import Material, Texture
from .extensions import APPROXIMATED, EMISSIVE_STRENGTH, TRANSFORM, UNLIT, WEBP
from .kept import Entry, Json, KeptLook, Lost
from .materials import DEFAULT, MIN_FILTER_CODES, NEAREST, WRAP_CODES, look_of, sampling_of
from .reader_context import mime_type
from .writer_context import Output, without_defaults

_WRAPS = {wrap: code for code, wrap in WRAP_CODES.items()}
_MIN_FILTERS = {name: code for code, name in MIN_FILTER_CODES.items()}
_NOTHING_KEPT = KeptLook({})


def _png(pixels: np.ndarray) -> bytes:
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray(pixels[..., :3] if pixels[..., 3].min() == 255 else pixels).save(file, "PNG")
    return file.getvalue()


def _linear(color: Any) -> list[float]:
    return [int(x) if x in (0, 1) else x for x in (float(f"{x:.9g}") for x in to_linear(color).clip(0, 1))]


def _merged(under: Json, over: Json) -> Json:
    """Both objects' members, and likewise for the objects within them."""
    merged = under | over
    for key in under.keys() & over.keys():
        if isinstance(under[key], dict) and isinstance(over[key], dict) and key != "extras":
            merged[key] = _merged(under[key], over[key])
    return merged


class MaterialWriter:
    """Writes each material and image once."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._images: dict[int, Entry] = {}
        #: VRM 0.x's properties for each material that has been written with some.
        self.vrm_properties: dict[int, Any] = {}

    def index(self, material: Material) -> int | None:
        """Where the material is in the file. glTF's own default needs no place."""
        kept = material._kept or _NOTHING_KEPT
        if material == DEFAULT and kept is _NOTHING_KEPT:
            return None
        output = self._output
        index = output.once("materials", (material, kept), lambda: output.resolved(self._material(material, kept)))
        if kept.entry is not None:
            output.places.setdefault(kept.entry, index)
        if kept.vrm is not None:
            self.vrm_properties[index] = kept.vrm
            if look_of(material) != kept.as_read:
                output.lose("changes to materials, for programs that read VRM 0.x's own shader settings")
        return index

    def _image(self, texture: Texture) -> Entry:
        if id(texture.image) not in self._images:
            data = texture.encoded
            if data is None or mime_type(data) not in ("image/png", "image/jpeg", "image/webp"):
                data = _png(texture.image)
            fields = {"name": texture.image_name, "bufferView": data, "mimeType": mime_type(data)}
            self._images[id(texture.image)] = Entry("images", without_defaults(fields))
        return self._images[id(texture.image)]

    def _texture(self, texture: Texture) -> Entry:
        sampler = {
            "magFilter": None if texture.smooth else NEAREST,
            "minFilter": _MIN_FILTERS[texture.min_filter],
            "wrapS": _WRAPS[texture.wrap[0]],
            "wrapT": _WRAPS[texture.wrap[1]],
        }
        sampler = without_defaults(sampler, wrapS=_WRAPS["repeat"], wrapT=_WRAPS["repeat"])
        image = self._image(texture)
        source = {"source": image}
        fields = {"extensions": {WEBP: source}} if image.fields["mimeType"] == "image/webp" else source
        return Entry(
            "textures", without_defaults({"sampler": Entry("samplers", sampler), **fields, "extras": texture.extras})
        )

    def _use(self, texture: Texture | None, **more: float) -> Json | None:
        if texture is None:
            return None
        kept = texture._kept or _NOTHING_KEPT
        entry = kept.entry if kept.entry and sampling_of(texture) == kept.as_read else self._texture(texture)
        transform = {"offset": texture.offset, "rotation": texture.rotation, "scale": texture.scale}
        transform = without_defaults(transform, offset=(0, 0), rotation=0, scale=(1, 1))
        fields = {"index": entry, "texCoord": texture.uv_set, "extensions": transform and {TRANSFORM: transform}}
        return _merged(kept.rest, without_defaults(fields | more, texCoord=0, scale=1, strength=1))

    def _material(self, material: Material, kept: KeptLook) -> Json:
        label = without_defaults({"name": material.name, "extras": material.extras})
        approximated = [name for name in APPROXIMATED if name in kept.rest.get("extensions", ())]
        if approximated and look_of(material) == kept.as_read:  # The original is better than what was made of it.
            return {key: value for key, value in kept.entry.fields.items() if key not in ("name", "extras")} | label
        dropped = {name: Lost(f"{name} of a material that was changed") for name in approximated}
        rest = _merged(kept.rest, {"extensions": dropped}) if dropped else kept.rest
        return _merged(rest, label | self._look(material))

    def _look(self, material: Material) -> Json:
        pbr = {
            "baseColorFactor": _linear(material.color),
            "baseColorTexture": self._use(material.texture),
            "metallicFactor": material.metallic,
            "roughnessFactor": material.roughness,
            "metallicRoughnessTexture": self._use(material.metallic_roughness_texture),
        }
        extensions: Json = {UNLIT: {}} if material.unlit else {}
        if material.emissive_strength != 1:
            extensions[EMISSIVE_STRENGTH] = {"emissiveStrength": material.emissive_strength}
        fields = {
            "pbrMetallicRoughness": without_defaults(pbr, baseColorFactor=[1] * 4, metallicFactor=1, roughnessFactor=1),
            "normalTexture": self._use(material.normal_texture, scale=material.normal_scale),
            "occlusionTexture": self._use(material.occlusion_texture, strength=material.occlusion_strength),
            "emissiveTexture": self._use(material.emissive_texture),
            "emissiveFactor": _linear(material.emissive)[:3],
            "alphaMode": str(material.alpha).upper(),
            "alphaCutoff": material.cutoff if material.alpha == "mask" else None,
            "doubleSided": bool(material.double_sided),
            "extensions": extensions,
        }
        return without_defaults(fields, emissiveFactor=[0] * 3, alphaMode="OPAQUE", alphaCutoff=0.5, doubleSided=False)
