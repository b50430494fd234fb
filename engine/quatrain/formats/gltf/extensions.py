"""glTF extensions: which are read, which are only preserved for saving, and where those hold indices."""

from .document import JsonObject

# The names of extensions.
DRACO = "KHR_draco_mesh_compression"
MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
INSTANCING = "EXT_mesh_gpu_instancing"
QUANTIZATION = "KHR_mesh_quantization"
WEBP = "EXT_texture_webp"
TEXTURE_TRANSFORM = "KHR_texture_transform"
UNLIT = "KHR_materials_unlit"
EMISSIVE_STRENGTH = "KHR_materials_emissive_strength"
TRANSMISSION = "KHR_materials_transmission"
SPECULAR_GLOSSINESS = "KHR_materials_pbrSpecularGlossiness"
VRM_0, VRM_1, VRM_SPRINGS, VRM_ANIMATION = "VRM", "VRMC_vrm", "VRMC_springBone", "VRMC_vrm_animation"

#: The extensions that the reader implements.
_SUPPORTED = {
    *(DRACO, *MESHOPT, INSTANCING, QUANTIZATION, WEBP, TEXTURE_TRANSFORM, UNLIT, EMISSIVE_STRENGTH),
    *(VRM_0, VRM_1, VRM_SPRINGS, VRM_ANIMATION),
}
#: Material extensions that are imitated with the metallic-roughness model.
APPROXIMATED = (TRANSMISSION, SPECULAR_GLOSSINESS)
#: An extension is taken to change no shape or motion if its name holds one of these words, or if it is used only in
#: top-level arrays such as "materials", whose names are these words in the plural.
_COSMETIC_WORDS = ("material", "texture", "light", "image", "xmp", "audio", "sampler", "camera")

#: The extensions that give a texture an image in another format.
IMAGE_EXTENSIONS = (WEBP, "KHR_texture_basisu", "EXT_texture_avif", "MSFT_texture_dds")
#: The extensions that index a list of their own in the root object, and so are valid only in their own file.
FILE_LOCAL = ("KHR_lights_punctual", "KHR_materials_variants", "KHR_xmp_json_ld")
#: The extensions that hold directions or lengths, which a change of the model's axes or unit makes wrong.
SPATIAL = ("KHR_lights_punctual", "VRMC_node_constraint", VRM_0, VRM_1, VRM_ANIMATION)
#: For each extension that can be preserved, and for textures and skins: the JSON path to each index in it, and the
#: top-level array that it indexes. A `*` matches any key or array element. Besides these, `index` in an object whose
#: name ends in "Texture" always indexes textures.
INDEX_PATHS: dict[str, dict[str, str]] = {
    "textures": {"source": "images", "sampler": "samplers"},
    "skins": {"joints.*": "nodes", "skeleton": "nodes", "inverseBindMatrices": "accessors"},
    **{name: {"source": "images"} for name in IMAGE_EXTENSIONS},
    INSTANCING: {"attributes.*": "accessors"},
    TEXTURE_TRANSFORM: {},
    "KHR_lights_punctual": {},
    "KHR_materials_variants": {"mappings.*.material": "materials"},
    "KHR_node_visibility": {},
    "KHR_xmp_json_ld": {},
    VRM_0: {
        "meta.texture": "textures",
        "humanoid.humanBones.*.node": "nodes",
        "firstPerson.firstPersonBone": "nodes",
        "firstPerson.meshAnnotations.*.mesh": "meshes",
        "blendShapeMaster.blendShapeGroups.*.binds.*.mesh": "meshes",
        "secondaryAnimation.boneGroups.*.bones.*": "nodes",
        "secondaryAnimation.boneGroups.*.center": "nodes",
        "secondaryAnimation.colliderGroups.*.node": "nodes",
        "materialProperties.*.textureProperties.*": "textures",
    },
    VRM_1: {
        "meta.thumbnailImage": "images",
        "humanoid.humanBones.*.node": "nodes",
        "firstPerson.meshAnnotations.*.node": "nodes",
        "expressions.*.*.morphTargetBinds.*.node": "nodes",
        "expressions.*.*.materialColorBinds.*.material": "materials",
        "expressions.*.*.textureTransformBinds.*.material": "materials",
    },
    VRM_SPRINGS: {"colliders.*.node": "nodes", "springs.*.center": "nodes", "springs.*.joints.*.node": "nodes"},
    VRM_ANIMATION: {"humanoid.humanBones.*.node": "nodes", "expressions.*.*.node": "nodes", "lookAt.node": "nodes"},
    "VRMC_node_constraint": {"constraint.*.source": "nodes"},
    "VRMC_springBone_extended_collider": {},
    "VRMC_springBone_limit": {},
    "VRMC_materials_mtoon": {},
    "VRMC_materials_hdr_emissiveMultiplier": {},
}
#: When a link cannot be written, the smallest optional part that contains it is left out. Any member of an object or
#: array with one of these names is optional.
OPTIONAL_MEMBERS_OF = (
    *("extensions", "textureProperties", "humanBones", "meshAnnotations", "bones", "mappings"),
    *("binds", "morphTargetBinds", "materialColorBinds", "textureTransformBinds"),
)
#: Properties with these names are optional too, as are those whose names end in "Texture".
OPTIONAL_KEYS = ("camera", "texture", "thumbnailImage", "firstPersonBone", "center", "secondaryAnimation", "lookAt")


def can_preserve(name: str) -> bool:
    """Whether an extension's indices are known. If not, saving could leave them pointing at the wrong objects."""
    return name in INDEX_PATHS or name.startswith("KHR_materials_")


def _is_cosmetic(root: JsonObject, name: str) -> bool:
    """Whether an unknown extension can be ignored without changing the model's shape or motion."""
    if any(word in name.lower() for word in _COSMETIC_WORDS):
        return True
    used_in = set()
    stack = [(key, value) for key, value in root.fields.items() if key != "extras"]
    while stack:
        collection, value = stack.pop()
        if isinstance(value, dict) and name in value:
            used_in.add(collection)
        if isinstance(value, dict | list):
            stack += [(collection, inner) for inner in (value.values() if isinstance(value, dict) else value)]
    return bool(used_in) and all(collection[:-1] in _COSMETIC_WORDS for collection in used_in)


def check_extensions(root: JsonObject) -> None:
    """Warn of each extension that is not read, and raise for a required one that shape or motion could depend on."""
    required = root.array("extensionsRequired", str)
    for name in dict.fromkeys([*required, *root.array("extensionsUsed", str)]):
        if name in _SUPPORTED:
            continue
        if name in required and not _is_cosmetic(root, name):
            cause = f"{name} is not supported, and the model's shape or motion may depend on it"
            raise root.error(cause, "extensionsRequired")
        handling = "only approximated" if name in APPROXIMATED else "ignored"
        root.source.warn("extensionsUsed", f"{name} is {handling}{', though saving keeps it' * can_preserve(name)}")
