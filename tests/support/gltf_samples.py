"""Sample glTF and VRM files that between them use most of each format."""

import io
import json
import struct

import numpy as np
from PIL import Image

from .gltf import TRIANGLE, Gltf


def encoded_image(kind="PNG", seed=0, side=4):
    """The bytes of an image file of random pixels."""
    file = io.BytesIO()
    Image.fromarray(np.random.default_rng(seed).integers(0, 256, (side, side, 3), np.uint8)).save(file, kind)
    return file.getvalue()


def glb(gltf):
    """The bytes of a `Gltf` as GLB, with no white space."""
    fields = {key: value for key, value in gltf.items() if value != []} | {"buffers": [{"byteLength": len(gltf.data)}]}
    text = json.dumps(fields, separators=(",", ":"), ensure_ascii=False).encode()
    text += b" " * (-len(text) % 4)
    body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(gltf.data), b"BIN\0") + gltf.data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


def add_textures(gltf, *images):
    """Give a `Gltf` a texture for each encoded image."""
    gltf["images"] = [{"bufferView": gltf.view(data), "name": f"picture {k}"} for k, data in enumerate(images)]
    gltf["textures"] = [{"source": k} for k in range(len(images))]


def shop():
    """A file with two scenes, cameras, a light, material variants and extras.

    Its objects are not listed in the order in which they are used, so saving must renumber them.
    """
    gltf = Gltf()
    add_textures(gltf, encoded_image(seed=1), encoded_image("JPEG", 2), encoded_image(seed=3))
    gltf["textures"][1] |= {"sampler": 0, "name": "wood", "extras": {"dpi": 300}}
    gltf["samplers"] = [{"magFilter": 9729, "minFilter": 9728, "wrapS": 33071}]
    coat = {"KHR_materials_clearcoat": {"clearcoatFactor": 0.5, "clearcoatTexture": {"index": 0}}}
    gltf["materials"] = [
        {"name": "spare", "alphaMode": "BLEND"},
        {"name": "night", "emissiveTexture": {"index": 2}},
        {
            "name": "day",
            "pbrMetallicRoughness": {"baseColorTexture": {"index": 1}},
            "occlusionTexture": {"index": 2, "texCoord": 2},
            "extensions": coat,
            "extras": {"price": 3},
        },
    ]
    attributes = {
        "NORMAL": gltf.accessor([(0, 0, 1)] * 3),
        "TANGENT": gltf.accessor([(1, 0, 0, 1)] * 3),
        **{f"TEXCOORD_{n}": gltf.accessor([(n, 0.5)] * 3) for n in range(3)},
        "COLOR_0": gltf.accessor([(1, 0.5, 0)] * 3),
        "COLOR_1": gltf.accessor([(255, 51, 0, 255)] * 3, "u1", normalized=True),
        "_HEAT": gltf.accessor([0.25, 0.5, 0.75]),
        "_PART": gltf.accessor([7, 8, 900], "u2", stride=4),
    }
    target = {"POSITION": gltf.accessor(TRIANGLE), "TANGENT": gltf.accessor([(0, 0.5, 0)] * 3)}
    variants = {"KHR_materials_variants": {"mappings": [{"material": 1, "variants": [0]}]}}
    gltf.mesh_node(node={"name": "Stock"})
    gltf.mesh_node(attributes, {"name": "Chair"}, material=2, targets=[target], extensions=variants, extras={"lod": 0})
    gltf["meshes"][1] |= {"name": "ChairMesh", "weights": [0.5], "extras": {"targetNames": ["fold"], "legs": 4}}
    gltf["nodes"][1] |= {"extras": {"tags": ["seat", "木"], "solid": True}, "children": [3, 2]}
    gltf["nodes"] += [{"camera": 1}, {"name": "Lamp", "extensions": {"KHR_lights_punctual": {"light": 0}}}]
    gltf["cameras"] = [
        {"name": "Top", "type": "orthographic", "orthographic": {"xmag": 1, "ymag": 1, "znear": 0, "zfar": 9}},
        {"name": "Eye", "type": "perspective", "perspective": {"yfov": 0.7, "znear": 0.1}, "extras": {"f": 2.8}},
    ]
    gltf["scenes"] = [{"name": "Store", "nodes": [0]}, {"name": "Window", "nodes": [1], "extras": {"hour": 9}}]
    gltf["skins"] = [{"name": "Unbound", "joints": [2]}]
    gltf["asset"] |= {"copyright": "© quatrain", "extras": {"license": "MIT"}}
    gltf["extensions"] = {
        "KHR_lights_punctual": {"lights": [{"type": "point", "intensity": 5}]},
        "KHR_materials_variants": {"variants": [{"name": "Night"}]},
    }
    gltf.update(scene=1, extras={"level": 2}, extensionsUsed=[*gltf["extensions"], *coat])
    gltf.animate(1, "translation", [0, 1], gltf.accessor([(0, 0, 0), (0, 1, 0)]))
    gltf["animations"][0] |= {"name": "Lift", "extras": {"loop": False, "quatrain": {"events": {"up": [1]}}}}
    return gltf


def _avatar():
    """The glTF part of an avatar. Nodes 0 to 6 are a face, hips, a head, hair with two branches, and a thumb."""
    gltf = Gltf()
    add_textures(gltf, encoded_image(seed=1), encoded_image("JPEG", 2), encoded_image(seed=3))
    gltf["materials"] = [
        {"name": "unused"},
        {"name": "skin", "pbrMetallicRoughness": {"baseColorTexture": {"index": 2}}},
    ]
    targets = [{"POSITION": gltf.accessor(np.multiply(TRIANGLE, k))} for k in (1, 2)]
    gltf.mesh_node(node={"name": "Face"}, material=1, targets=targets, extras={"targetNames": ["grin", "shut"]})
    gltf["meshes"].insert(0, gltf["meshes"][0])
    gltf["nodes"][0]["mesh"] = 1
    gltf["nodes"] += [
        {"name": "Hips", "translation": [0, 1, 0], "children": [2, 6]},
        {"name": "Head", "translation": [0, 0.5, 0], "children": [3]},
        {"name": "Hair", "translation": [0, 0.1, 0], "children": [5, 4]},
        {"name": "Curl", "translation": [0.3, 0, 0]},
        {"name": "Tip", "translation": [0, -0.2, 0]},
        {"name": "Thumb", "translation": [0.5, 0, 0]},
        {"name": "Shadow", "mesh": 0},
    ]
    return gltf


def vrm_0():
    """A VRM 0.x avatar."""
    gltf = _avatar()
    bones = {"hips": 1, "head": 2, "leftThumbProximal": 6, "jaw": -1}
    hair = {"bones": [3], "stiffiness": 2, "dragForce": 0.25, "hitRadius": 0.02, "center": 1, "colliderGroups": [0]}
    hair |= {"comment": "hair", "gravityPower": 0.5, "gravityDir": {"x": 0, "y": -1, "z": 0}}
    ball = {"offset": {"x": 0.1, "y": 0.2, "z": 0.3}, "radius": 0.1}
    vrm = {
        "meta": {"title": "Doll", "licenseName": "CC0", "texture": 1},
        "humanoid": {"humanBones": [{"bone": bone, "node": node} for bone, node in bones.items()]},
        "firstPerson": {"firstPersonBone": 2, "meshAnnotations": [{"mesh": 1, "firstPersonFlag": "Auto"}]},
        "blendShapeMaster": {
            "blendShapeGroups": [
                {"name": "Joy", "presetName": "joy", "binds": [{"mesh": 1, "index": 0, "weight": 80}]},
                {"name": "Blink", "presetName": "blink", "binds": [{"mesh": 1, "index": 1, "weight": 100}]},
                {"name": "照れ", "presetName": "unknown", "isBinary": True},
            ]
        },
        "secondaryAnimation": {"boneGroups": [hair], "colliderGroups": [{"node": 2, "colliders": [ball]}]},
        "materialProperties": [
            {"name": "unused", "shader": "VRM/UnlitTexture"},
            {"name": "skin", "shader": "VRM/MToon", "textureProperties": {"_MainTex": 2, "_ShadeTexture": 0}},
        ],
    }
    gltf.update(extensions={"VRM": vrm}, extensionsUsed=["VRM"])
    return gltf


def vrm_1():
    """The same avatar in VRM 1.0."""
    gltf = _avatar()
    gltf["materials"][1]["extensions"] = {"VRMC_materials_mtoon": {"shadeMultiplyTexture": {"index": 0}}}
    gltf["nodes"][6]["extensions"] = {"VRMC_node_constraint": {"constraint": {"rotation": {"source": 2}}}}
    vrm = {
        "specVersion": "1.0",
        "meta": {"name": "Doll", "thumbnailImage": 1},
        "humanoid": {"humanBones": {"hips": {"node": 1}, "head": {"node": 2}, "leftThumbMetacarpal": {"node": 6}}},
        "expressions": {
            "preset": {
                "happy": {"morphTargetBinds": [{"node": 0, "index": 0, "weight": 0.8}], "overrideBlink": "blend"},
                "blink": {"morphTargetBinds": [{"node": 0, "index": 1, "weight": 1}]},
            },
            "custom": {"照れ": {"isBinary": True, "overrideBlink": "block"}},
        },
    }
    hair = {"node": 3, "stiffness": 2, "dragForce": 0.25, "hitRadius": 0.02, "gravityPower": 0.5}
    springs = {
        "specVersion": "1.0",
        "colliders": [
            {"node": 2, "shape": {"sphere": {"offset": [0.1, 0.2, -0.3], "radius": 0.1}}},
            {"node": 1, "shape": {"capsule": {"radius": 0.2, "tail": [0, 0.4, 0]}}},
        ],
        "colliderGroups": [{"colliders": [0, 1]}],
        "springs": [{"name": "hair", "joints": [hair, {"node": 5}], "colliderGroups": [0], "center": 1}],
    }
    gltf["extensions"] = {"VRMC_vrm": vrm, "VRMC_springBone": springs}
    gltf["extensionsUsed"] = [*gltf["extensions"], "VRMC_materials_mtoon", "VRMC_node_constraint"]
    return gltf


def vrma():
    """A VRM animation in which the expression "happy" goes from 0 to 1 in two seconds."""
    gltf = Gltf()
    gltf["nodes"] = [{"name": "hips", "translation": [0, 1, 0]}, {"name": "happy"}]
    animation = {"humanoid": {"humanBones": {"hips": {"node": 0}}}, "expressions": {"preset": {"happy": {"node": 1}}}}
    gltf.update(extensions={"VRMC_vrm_animation": animation}, extensionsUsed=["VRMC_vrm_animation"])
    return gltf.animate(1, "translation", [0, 2], gltf.accessor([(0, 0, 0), (1, 0, 0)]))
