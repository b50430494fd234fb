"""Reading glTF: accessors, topologies, nodes, animations, skins, textures and extensions."""

import io
import sys

import DracoPy
import meshopt
import numpy as np
import pytest
from PIL import Image

import quatrain as qt
from support import Z, close, same, trs
from support.gltf import TRIANGLE, Gltf


def load_mesh(path, node=0):
    return qt.load(path).nodes[node].parts[0][0]


def image(kind="PNG", size=(2, 2)):
    file = io.BytesIO()
    Image.new("RGB", size, (200, 30, 40)).save(file, kind, lossless=True)
    return file.getvalue()


def textured(image_fields, texture=None):
    gltf = Gltf().mesh_node(material=0)
    fields = {"bufferView": gltf.view(image_fields)} if isinstance(image_fields, bytes) else image_fields
    gltf.update(
        images=[fields],
        textures=[texture or {"source": 0}],
        materials=[{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
    )
    return gltf


@pytest.mark.parametrize(("kind", "maximum"), [("i1", 127), ("u1", 255), ("i2", 32767), ("u2", 65535)])
@pytest.mark.parametrize("normalized", [True, False])
def test_quantized_positions_with_a_padded_stride(tmp_path, kind, maximum, normalized):
    gltf, minimum = Gltf(), -maximum - 1 if kind[0] == "i" else 0
    gltf["extensionsRequired"] = gltf["extensionsUsed"] = ["KHR_mesh_quantization"]
    gltf.mesh_node(
        {
            "POSITION": gltf.accessor(
                [(minimum, 0, 0), (maximum, 0, 0), (0, 1, 0)], kind, stride=12, normalized=normalized
            )
        }
    )
    expected = (
        [(max(minimum / maximum, -1), 0, 0), (1, 0, 0), (0, 1 / maximum, 0)]
        if normalized
        else [(minimum, 0, 0), (maximum, 0, 0), (0, 1, 0)]
    )
    close(load_mesh(gltf.write(tmp_path)).positions, expected)


@pytest.mark.parametrize("has_view", [True, False])
def test_a_sparse_accessor_overrides_its_buffer_view_or_zeros(tmp_path, has_view):
    gltf = Gltf().mesh_node()
    where, what = gltf.view(np.uint16([2]).tobytes()), gltf.view(np.float32([7, 8, 9]).tobytes())
    gltf["accessors"][0]["sparse"] = {
        "count": 1,
        "indices": {"bufferView": where, "componentType": 5123},
        "values": {"bufferView": what},
    }
    if not has_view:
        del gltf["accessors"][0]["bufferView"]
    close(load_mesh(gltf.write(tmp_path)).positions, [(0, 0, 0), (has_view, 0, 0), (7, 8, 9)])


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        (0, [[0], [1], [2], [3]]),
        (1, [[0, 1], [2, 3]]),
        (2, [[0, 1], [1, 2], [2, 3], [3, 0]]),
        (3, [[0, 1], [1, 2], [2, 3]]),
        (5, [[0, 1, 2], [1, 3, 2]]),
        (6, [[1, 2, 0], [2, 3, 0]]),
    ],
)
def test_every_topology_becomes_a_list(tmp_path, mode, expected):
    gltf = Gltf()
    assert (
        load_mesh(
            gltf.mesh_node({"POSITION": gltf.accessor([*TRIANGLE, (1, 1, 0)])}, mode=mode).write(tmp_path)
        ).indices.tolist()
        == expected
    )


def test_matrix_nodes_keep_their_negative_scale(tmp_path, scene):
    matrix = trs((1, 2, 3), Z(40), (2, -1, 3))
    close(
        scene.spawn(qt.load(Gltf().mesh_node(node={"matrix": matrix.T.ravel().tolist()}).write(tmp_path)))
        .nodes[0]
        .world_matrix,
        matrix,
    )


@pytest.mark.parametrize(("mode", "angle"), [("STEP", 0), ("LINEAR", 22.5), ("CUBICSPLINE", 13.209)])
def test_clips_tell_unnamed_and_duplicate_nodes_apart(tmp_path, scene, mode, angle):
    gltf, keys = Gltf(), [list(Z(0)), list(Z(90))]
    gltf["nodes"] = [{}, {"name": "twin"}, {"name": "twin"}]
    rows = [row for key in keys for row in ([0] * 4, key, [0] * 4)] if mode == "CUBICSPLINE" else keys
    actor = scene.spawn(qt.load(gltf.animate(2, "rotation", [0, 1], gltf.accessor(rows), mode).write(tmp_path)))
    actor.play("clip0", start=0.25)
    same([node.rotation for node in actor.nodes], [Z(0), Z(0), Z(angle)])
    assert [node.name for node in actor.nodes] == ["node0", "twin", "twin"]


def test_a_repeated_keyframe_time_is_a_jump(tmp_path):
    gltf = Gltf().mesh_node()
    model = qt.load(
        gltf.animate(0, "translation", [0, 1, 1, 2], gltf.accessor([(x, 0, 0) for x in (0, 1, 5, 6)])).write(tmp_path)
    )
    close(model.clips[0].tracks[0].position([0.5, 1, 1.5])[:, 0], (0.5, 5, 5.5))


def test_byte_weights_eight_influences_300_joints_and_two_skins(tmp_path, screen):
    gltf, scene = Gltf(), qt.Scene()
    for skin in range(2):
        attributes = {}
        for n in range(2):
            attributes[f"JOINTS_{n}"] = gltf.accessor(
                [[0, 100, 200, 299]] * 3 if n else [[1, 2, 3, 4]] * 3, "u2", stride=12
            )
            attributes[f"WEIGHTS_{n}"] = gltf.accessor([[32] * 4] * 3, "u1", stride=8, normalized=True)
        gltf.mesh_node(attributes, {"skin": skin, "translation": [50, 0, 0]})
    gltf["nodes"] += [{"children": list(range(3, 603))}, *({} for _ in range(600))]
    gltf["skins"] = [{"joints": list(range(first, first + 300))} for first in (3, 303)]
    actor = scene.spawn(
        qt.load(gltf.animate(2, "translation", [0, 1], gltf.accessor([(0, 0, 0), (0, 0, 1)])).write(tmp_path))
    )
    actor.play(0, loop=False)
    scene.update(1)
    close([actor.vertices(), screen.renderer.read_vertices(actor)[0]], [np.add(TRIANGLE * 2, (0, 0, 1))] * 2)


@pytest.mark.parametrize("uri", ["a%20b%E2%9D%A4.png", "a b❤.png", "sub/../a b❤.png"])
def test_escaped_and_unicode_file_names(tmp_path, uri):
    (tmp_path / "a b❤.png").write_bytes(image())
    assert qt.load(textured({"uri": uri}).write(tmp_path)).nodes[0].parts[0][1].texture.image[0, 0].tolist() == [
        200,
        30,
        40,
        255,
    ]


def test_webp_textures(tmp_path):
    gltf = textured(image("WEBP"), {"extensions": {"EXT_texture_webp": {"source": 0}}})
    assert qt.load(gltf.write(tmp_path)).nodes[0].parts[0][1].texture.image[0, 0, 0] == 200


@pytest.mark.parametrize(
    ("gltf", "message"),
    [
        (textured({"uri": "gone.png"}), "gone.png"),
        (textured(b"not a picture"), "not a PNG"),
        (textured(image()[:50]), "cannot be decoded"),
        (textured(image(size=(20_000, 1))), "over the limit"),
        (textured({"uri": "../outside.png"}), "outside the model's folder"),
        (textured(image(), {"extensions": {"KHR_texture_basisu": {"source": 0}}}), "no image"),
    ],
)
def test_a_bad_texture_is_only_a_warning(tmp_path, gltf, message):
    with pytest.warns(UserWarning, match=message):
        ((_, material),) = qt.load(gltf.write(tmp_path)).nodes[0].parts
    assert material.texture is None


def test_unknown_extensions_are_errors_only_if_shape_or_motion_needs_them(tmp_path):
    gltf = Gltf().mesh_node(material=0)
    gltf["materials"] = [{"extensions": {"ACME_toon": {}}}]
    for required, used in (
        ("KHR_texture_basisu",) * 2,
        ("KHR_materials_sheen",) * 2,
        ("ACME_toon",) * 2,
        ("KHR_texture_transform", "ACME_bend"),
    ):
        gltf.update(extensionsRequired=[required], extensionsUsed=[used])
        with pytest.warns(UserWarning, match=used):
            assert qt.load(gltf.write(tmp_path)).nodes[0].parts
    gltf["extensionsRequired"] = ["ACME_bend"]
    with pytest.raises(qt.FormatError, match="ACME_bend is not supported"):
        qt.load(gltf.write(tmp_path))


def draco_triangle():
    gltf = Gltf()
    gltf["accessors"].append({"componentType": 5126, "count": 3, "type": "VEC3"})
    view = gltf.view(DracoPy.encode(np.float32(TRIANGLE), np.uint32([(0, 1, 2)]), preserve_order=True))
    return gltf.mesh_node(
        {"POSITION": 0}, extensions={"KHR_draco_mesh_compression": {"bufferView": view, "attributes": {"POSITION": 0}}}
    )


def meshopt_triangle():
    gltf = Gltf().mesh_node()
    gltf.data = meshopt.encode_gltf_buffer(np.float32(TRIANGLE), "ATTRIBUTES")
    fields = {"buffer": 0, "byteLength": len(gltf.data), "byteStride": 12, "count": 3, "mode": "ATTRIBUTES"}
    gltf["bufferViews"][0].update(buffer=1, extensions={"EXT_meshopt_compression": fields})
    gltf["buffers"] = [{"uri": "packed.bin", "byteLength": len(gltf.data)}, {"byteLength": 36}]
    return gltf


@pytest.mark.parametrize(("make", "module"), [(draco_triangle, "DracoPy"), (meshopt_triangle, "meshopt")])
def test_compressed_meshes_load_or_name_the_missing_extra(tmp_path, monkeypatch, make, module):
    gltf = make()
    (tmp_path / "packed.bin").write_bytes(gltf.data)
    close(load_mesh(gltf.write(tmp_path)).positions, TRIANGLE, 1e-3)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(qt.FormatError, match=f"pip install {module}"):
        qt.load(gltf.write(tmp_path))


def test_instanced_meshes_become_children(tmp_path, scene):
    gltf = Gltf()
    gltf.mesh_node(
        node={
            "extensions": {
                "EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": gltf.accessor([(0, 0, 1), (0, 0, 2)])}}
            }
        }
    )
    assert scene.spawn(qt.load(gltf.write(tmp_path))).vertices()[:, 2].tolist() == [1, 1, 1, 2, 2, 2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_json_can_be_in_any_common_encoding(tmp_path, encoding):
    (path := tmp_path / "MODEL.GLTF").write_bytes(
        Gltf().mesh_node(node={"name": "Épaule"}).text().replace("\n", "\r\n").encode(encoding)
    )
    assert qt.load(path, encoding="cp1252").nodes[0].name == "Épaule"
