"""Reading glTF materials, textures, samplers and images. A fault in an image never stops a model from loading."""

from dataclasses import replace

from ...model.colors import to_srgb
from ...model.material import MIN_FILTERS, TEXTURE_SLOTS, ImageFile, Material, Texture
from ..images import BadImage, Images
from .buffers import UriError
from .document import JsonObject
from .extensions import EMISSIVE_STRENGTH, SPECULAR_GLOSSINESS, TEXTURE_TRANSFORM, TRANSMISSION, UNLIT, WEBP
from .kept import Entry, KeptLook, LinkedObject, as_object
from .reader_context import ReaderContext

#: `Texture`'s name for each of OpenGL's wrap codes: REPEAT, CLAMP_TO_EDGE and MIRRORED_REPEAT.
WRAP_CODES = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
#: OpenGL's code for the NEAREST filter.
NEAREST = 9728
#: `Texture`'s name for each of OpenGL's minification filter codes.
MIN_FILTER_CODES = dict(zip((9728, 9729, 9984, 9985, 9986, 9987), MIN_FILTERS, strict=True))
#: glTF's property for each of a `Material`'s textures, in their order. The first two are in `pbrMetallicRoughness`.
_TEXTURE_KEYS = ("baseColorTexture", "metallicRoughnessTexture", "normalTexture", "occlusionTexture", "emissiveTexture")
#: The material that the specification gives a primitive that has none.
GLTF_DEFAULT_MATERIAL = Material(metallic=1.0, roughness=1.0)


def texture_settings(texture: Texture) -> tuple[object, ...]:
    """The parts of a texture that glTF's texture, sampler and image hold. Comparing them detects an edit."""
    return texture.encoded, texture.wrap, texture.smooth, texture.min_filter, texture.extras


def material_settings(material: Material) -> dict[str, object]:
    """The fields of a material that affect its appearance. Comparing them detects an edit."""
    return {name: value for name, value in vars(material).items() if name not in ("name", "extras", "_kept")}


def _read_factor(owner: JsonObject, key: str) -> float:
    """A factor that defaults to 1, clamped to the range 0 to 1."""
    return min(max(owner.get(key, float, 1), 0), 1)


class MaterialReader:
    """Reads and caches a file's materials and images."""

    def __init__(self, context: ReaderContext) -> None:
        self._context = context
        self._materials: dict[int, Material] = {}  # by index
        self._images: dict[str, ImageFile | None] = {}  # by location; None if it cannot be decoded
        self._decoder = Images()

    def read(self, primitive: JsonObject) -> Material:
        """The material of a primitive."""
        if "material" not in primitive:
            return GLTF_DEFAULT_MATERIAL
        index = primitive.index("material", "materials")
        if index not in self._materials:
            definition = primitive.lookup("materials", index)
            with definition.source.errors_at(definition.location):
                material = self._read_material(definition)
                self._materials[index] = replace(material, _kept=self._preserve_material(definition, index, material))
        return self._materials[index]

    def _read_material(self, material: JsonObject) -> Material:
        pbr = material.child("pbrMetallicRoughness")
        metallic, roughness = _read_factor(pbr, "metallicFactor"), _read_factor(pbr, "roughnessFactor")
        base, prefix = pbr, "baseColor"
        if (specular := material.extension(SPECULAR_GLOSSINESS)) and "baseColorTexture" not in pbr:
            # The specular-glossiness model is approximated as a fairly rough non-metal of its diffuse colour.
            base, prefix = specular, "diffuse"
            metallic, roughness = 0, max(1 - _read_factor(specular, "glossinessFactor"), 0.5)
        color = to_srgb(base.array(f"{prefix}Factor", float, (1, 1, 1, 1), 4))
        alpha_mode = material.get("alphaMode", str, "OPAQUE").lower()
        if (glass := material.extension(TRANSMISSION)) and (factor := glass.get("transmissionFactor", float, 0)) > 0:
            # Transmission is approximated by alpha blending. Drawn opaque, glass would hide what is behind it.
            color[3], alpha_mode = color[3] * (1 - 0.75 * min(factor, 1)), "blend"
        return Material(
            color,
            metallic=metallic,
            roughness=roughness,
            emissive=to_srgb(material.array("emissiveFactor", float, (0, 0, 0), 3)),
            emissive_strength=material.child("extensions").child(EMISSIVE_STRENGTH).get("emissiveStrength", float, 1),
            unlit=material.extension(UNLIT) is not None,
            alpha=alpha_mode,
            cutoff=material.get("alphaCutoff", float, 0.5),
            double_sided=material.get("doubleSided", bool, False),
            texture=self._read_texture(base, f"{prefix}Texture"),
            metallic_roughness_texture=self._read_texture(pbr, "metallicRoughnessTexture"),
            normal_texture=self._read_texture(material, "normalTexture"),
            normal_scale=material.child("normalTexture").get("scale", float, 1),
            occlusion_texture=self._read_texture(material, "occlusionTexture"),
            occlusion_strength=_read_factor(material.child("occlusionTexture"), "strength"),
            emissive_texture=self._read_texture(material, "emissiveTexture"),
            name=material.name,
            extras=self._context.extras(material),
        )

    def _read_texture(self, owner: JsonObject, key: str) -> Texture | None:
        """The texture of the `textureInfo` property `key`. None if it is absent or unusable, which warns."""
        if key not in owner:
            return None
        info = owner.child(key)
        texture, transform = info.follow("index", "textures"), info.child("extensions").child(TEXTURE_TRANSFORM)
        # A WebP image is tried first, and the texture's own image is the fallback.
        options = [option for option in (texture.extension(WEBP), texture) if option and "source" in option]
        uv_set = transform.integer("texCoord", info.integer("texCoord", 0))
        if not options or uv_set > 1:
            cause = "only two UV sets are read" if options else "it has no image that can be read"
            info.warn(f"{cause}; the texture is left out")
            return None
        image = next(filter(None, (self._read_image(option.follow("source", "images")) for option in options)), None)
        if image is None:
            return None
        sampler = texture.follow("sampler", "samplers") if "sampler" in texture else texture.child("sampler")
        wrap_u, wrap_v = (WRAP_CODES.get(sampler.get(axis, int, 0), "repeat") for axis in ("wrapS", "wrapT"))
        result = Texture(
            image,
            wrap=(wrap_u, wrap_v),
            smooth=sampler.get("magFilter", int, 0) != NEAREST,
            min_filter=MIN_FILTER_CODES.get(sampler.get("minFilter", int, 0), MIN_FILTERS[-1]),
            uv_set=uv_set,
            offset=transform.array("offset", float, (0, 0), 2),
            rotation=transform.get("rotation", float, 0),
            scale=transform.array("scale", float, (1, 1), 2),
            extras=self._context.extras(texture),
        )
        unread = self._preserve_metadata(info, TEXTURE_TRANSFORM)
        return replace(result, _kept=KeptLook(unread, texture_settings(result), self._preserve_texture(info)))

    def _read_image(self, image: JsonObject) -> ImageFile | None:
        if image.location not in self._images:
            try:
                self._images[image.location] = self._decoder.decode(self._context.image_bytes(image), image.name)
            except (UriError, BadImage) as problem:
                image.warn(f"{problem}; the texture is left out")
                self._images[image.location] = None
        return self._images[image.location]

    def _preserve_metadata(self, owner: JsonObject, *read: str) -> LinkedObject:
        """An object's extras, and its extensions except those `read`."""
        extensions = self._context.preserve_extensions(owner, read)
        return extensions | {"extras": self._context.extras(owner)} if "extras" in owner else extensions

    def _preserve_texture(self, info: JsonObject) -> Entry | None:
        """The texture as the file has it. None if its `source` is not a readable PNG or JPEG, as core glTF requires."""
        entry = self._context.link("textures", info.index("index", "textures"))
        if not isinstance(entry, Entry):
            return None
        image = entry.fields.get("source")
        is_core = isinstance(image, Entry) and image.fields["mimeType"] in ("image/png", "image/jpeg")
        return entry if image is None or is_core else None

    def _preserve_material(self, definition: JsonObject, index: int, material: Material) -> KeptLook:
        """Preserve a material's unread extensions, and any of its textures that could not be read."""
        entry = self._context.link("materials", index)
        if not isinstance(entry, Entry):
            raise definition.error("it is nested too deeply")
        unread = self._context.preserve_extensions(definition, read=(UNLIT, EMISSIVE_STRENGTH))
        pbr = definition.child("pbrMetallicRoughness")
        pbr_unread = self._preserve_metadata(pbr)
        for name, key in zip(TEXTURE_SLOTS, _TEXTURE_KEYS, strict=True):
            if getattr(material, name) is None and key in pbr and key in _TEXTURE_KEYS[:2]:
                pbr_unread[key] = as_object(entry.fields["pbrMetallicRoughness"])[key]
            elif getattr(material, name) is None and key in definition:
                unread[key] = entry.fields[key]
        unread |= {"pbrMetallicRoughness": pbr_unread} if pbr_unread else {}
        return KeptLook(unread, material_settings(material), entry, self._context.vrm_materials.get(index))
