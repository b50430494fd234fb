"""A file that is loaded and saved grows by no more than a tenth, however compactly it was written."""

import numpy as np
import pytest

import quatrain as qt
from support import close
from support.gltf import TRIANGLE, Gltf
from support.gltf_samples import add_textures, encoded_image, glb
from support.saved_glb import validator_errors

#: Vertices, instances or keyframes in a file: enough that their bytes outweigh the JSON.
COUNT = 240


def noise(*shape, seed=0):
    return np.random.default_rng(seed).random(shape)


def random_positions(gltf):
    return {"POSITION": gltf.accessor(noise(COUNT, 3))}


def jpeg_texture(gltf):
    add_textures(gltf, encoded_image("JPEG", side=64))
    gltf["materials"] = [{"emissiveTexture": {"index": 0}}]
    gltf.mesh_node({"TEXCOORD_0": gltf.accessor(noise(3, 2))}, material=0)


def no_indices(gltf):
    gltf.mesh_node(random_positions(gltf))


def byte_indices(gltf):
    gltf.mesh_node(random_positions(gltf), indices=gltf.accessor(noise(3000) * COUNT, "u1"))


def strip(gltf):
    gltf.mesh_node(random_positions(gltf), mode=5, indices=gltf.accessor(noise(1000) * COUNT, "u2"))


def sparse_morphs(gltf):
    targets = []
    for k in range(10):
        indices = {"bufferView": gltf.view(np.uint16([k, k + 50]).tobytes()), "componentType": 5123}
        sparse = {
            "count": 2,
            "indices": indices,
            "values": {"bufferView": gltf.view(np.float32(noise(2, 3)).tobytes())},
        }
        gltf["accessors"].append({"componentType": 5126, "count": COUNT, "type": "VEC3", "sparse": sparse})
        targets.append({"POSITION": len(gltf["accessors"]) - 1})
    gltf.mesh_node(random_positions(gltf), targets=targets)


def shared_vertices(gltf):
    attributes = random_positions(gltf) | {"TEXCOORD_0": gltf.accessor(noise(COUNT, 2))}
    for k in range(8):
        gltf.mesh_node(attributes, indices=gltf.accessor(noise(30, seed=k) * COUNT, "u2"))


def integer_attributes(gltf):
    weight = (noise(COUNT, 1) * 255).astype(int)
    attributes = {
        "TEXCOORD_0": gltf.accessor(noise(COUNT, 2) * 65535, "u2", normalized=True),
        "COLOR_0": gltf.accessor(noise(COUNT, 4) * 255, "u1", normalized=True),
        "JOINTS_0": gltf.accessor([(0, 1, 0, 0)] * COUNT, "u1"),
        "WEIGHTS_0": gltf.accessor(np.hstack([weight, 255 - weight, 0 * weight, 0 * weight]), "u1", normalized=True),
    }
    gltf.mesh_node(random_positions(gltf) | attributes, {"skin": 0})
    gltf["nodes"] += [{"children": [2]}, {"translation": [1, 0, 0]}]
    gltf["skins"] = [{"joints": [1, 2]}]


def quantized(gltf):
    normals = noise(COUNT, 3) - 0.5
    normals = np.round(127 * normals / np.linalg.norm(normals, axis=1, keepdims=True))
    attributes = {
        "POSITION": gltf.accessor(noise(COUNT, 3) * 999, "i2", stride=8),
        "NORMAL": gltf.accessor(normals, "i1", stride=4, normalized=True),
    }
    gltf.mesh_node(attributes, targets=[{"POSITION": gltf.accessor(noise(COUNT, 3) * 99, "i1", stride=4)}])
    gltf["extensionsUsed"] = gltf["extensionsRequired"] = ["KHR_mesh_quantization"]


def normal_map_without_normals(gltf):
    add_textures(gltf, encoded_image())
    gltf["materials"] = [{"normalTexture": {"index": 0}}]
    attributes = random_positions(gltf) | {"TEXCOORD_0": gltf.accessor(noise(COUNT, 2))}
    gltf.mesh_node(attributes, material=0, indices=gltf.accessor(noise(900) * COUNT, "u2"))


def instances(gltf):
    attributes = {"TRANSLATION": gltf.accessor(noise(COUNT, 3)), "_ID": gltf.accessor(range(COUNT))}
    gltf.mesh_node(node={"extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}}})
    gltf["extensionsUsed"] = ["EXT_mesh_gpu_instancing"]


def quantized_rotations(gltf):
    keys = qt.quat.from_axis_angle((1, 2, 3), noise(COUNT) * 3)
    output = gltf.accessor(np.round(keys * 32767), "i2", normalized=True)
    gltf.mesh_node().animate(0, "rotation", np.arange(COUNT) / 30, output)


def shared_samplers(gltf):
    gltf.mesh_node().animate(0, "translation", [0, 1, 2], gltf.accessor(TRIANGLE))
    gltf["nodes"] += [{"name": f"n{k}"} for k in range(50)]
    gltf["animations"][0]["channels"] = [{"sampler": 0, "target": {"node": k, "path": "scale"}} for k in range(51)]


#: Each adds one compact way of storing data to a `Gltf`.
COMPACT_FILES = [
    *(jpeg_texture, no_indices, byte_indices, strip, sparse_morphs, shared_vertices, integer_attributes, quantized),
    *(normal_map_without_normals, instances, quantized_rotations, shared_samplers),
]


def write_source(make, folder):
    gltf = Gltf()
    make(gltf)
    (folder / "source.glb").write_bytes(glb(gltf))
    return folder / "source.glb"


@pytest.mark.parametrize("make", COMPACT_FILES)
def test_a_copy_is_hardly_larger_and_has_the_same_numbers(tmp_path, save, make):
    path = write_source(make, tmp_path)
    model = qt.load(path)
    saved = save(model)
    assert saved.size <= 1.1 * path.stat().st_size
    copy = qt.load(saved.path)
    for before, after in zip(model.nodes, copy.nodes, strict=True):
        assert (before.name, before.position) == (after.name, after.position)
        for (original, _), (reloaded, _) in zip(before.parts, after.parts, strict=True):
            for name, value in vars(original).items():
                if isinstance(value, np.ndarray):
                    close(getattr(reloaded, name), value, 1e-6)
    for before, after in zip(model.clips, copy.clips, strict=True):
        assert np.array_equal(model.sample(before).rotations, copy.sample(after).rotations)


@pytest.mark.needs("Node.js")
def test_the_copies_are_valid(tmp_path, save):
    assert (
        validator_errors(
            *(save(qt.load(write_source(make, tmp_path)), f"{make.__name__}.glb").path for make in COMPACT_FILES)
        )
        == []
    )


def test_an_instance_that_a_clip_moves_is_saved_as_a_node(tmp_path, save):
    model = qt.load(write_source(instances, tmp_path))
    hop = qt.Clip([qt.Track("node0.5", position=qt.VectorCurve([0, 1], TRIANGLE[:2]))])
    with pytest.warns(UserWarning, match="custom attributes of a mesh's instances"):
        saved = save(model.with_clips([hop]))
    assert (len(saved["nodes"]), saved["animations"][0]["channels"][0]["target"]["node"]) == (1 + COUNT, 6)
    assert "extensionsUsed" not in saved
