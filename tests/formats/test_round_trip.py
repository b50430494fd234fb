"""glTF round trips: saving a loaded file preserves what it held, or warns of what it could not."""

import json
import pickle
import random
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import quatrain as qt
from support import IDENTITY, Z, close, same
from support.gltf import Gltf
from support.gltf_samples import add_textures, encoded_image, shop, vrm_0, vrm_1, vrma
from support.saved_glb import validator_errors


def test_copyright_extras_and_names_can_be_read(read):
    model = read(shop())
    chair = model.nodes[1]
    ((mesh, material),) = chair.parts
    assert (model.copyright, model.asset_extras) == ("© quatrain", {"license": "MIT"})
    assert (model.extras, model.scene_extras) == ({"level": 2}, {"hour": 9})
    assert (chair.extras, model.nodes[0].extras) == ({"tags": ["seat", "木"], "solid": True}, {})
    assert (mesh.name, mesh.extras, chair.morph_names) == ("ChairMesh", {"legs": 4, "lod": 0}, ("fold",))
    assert (material.extras, material.texture.extras) == ({"price": 3}, {"dpi": 300})
    assert (material.texture.min_filter, material.texture.encoded) == ("nearest", encoded_image("JPEG", 2))
    assert (model.clips[0].extras, model.clips[0].events) == ({"loop": False}, {"up": (1,)})
    assert mesh.attributes["_PART"].ravel().tolist() == [7, 8, 900]
    close(mesh.attributes["COLOR_1"][0], (1, 0.2, 0, 1))


COPIES = {
    "as loaded": lambda model: model,
    "with_clips": lambda model: model.with_clips(clip.reduce(0.01) for clip in model.clips),
    "a node moved": lambda m: m.replace(nodes=[replace(node, position=(0, 0, 1)) for node in m.nodes]),
    "pickled": lambda model: pickle.loads(pickle.dumps(model)),
}


@pytest.mark.parametrize("copy", COPIES)
def test_saving_preserves_everything_in_the_file(read, save, copy):
    source = shop()
    saved = save(COPIES[copy](read(source)))
    assert saved["asset"] == source["asset"] | {"generator": "quatrain"}
    for key in "extras", "extensions", "scenes", "scene", "skins":
        assert saved[key] == source[key]
    assert sorted(saved["extensionsUsed"]) == sorted(source["extensionsUsed"])
    for saved_node, source_node in zip(saved["nodes"], source["nodes"], strict=True):
        for key in "name", "extras", "extensions", "children":
            assert saved_node.get(key) == source_node.get(key)
    assert saved["cameras"] == source["cameras"][::-1]
    assert saved["nodes"][2]["camera"] == 0
    assert saved["animations"][0]["extras"] == source["animations"][0]["extras"]
    assert saved.values(saved.mesh(0)["primitives"][0]["attributes"]["POSITION"]).shape == (3, 3)

    mesh = saved.mesh(1)
    (primitive,) = mesh["primitives"]
    assert [mesh[key] for key in ("name", "weights", "extras")] == ["ChairMesh", [0.5], source["meshes"][1]["extras"]]
    assert primitive["extras"] == {"lod": 0}
    rows = {name: saved.values(index)[2].tolist() for name, index in primitive["attributes"].items()}
    assert [rows[name] for name in ("TEXCOORD_2", "COLOR_1", "_HEAT", "_PART")] == [
        *([2, 0.5], [255, 51, 0, 255], [0.75], [900])
    ]
    assert saved.values(primitive["targets"][0]["TANGENT"])[0].tolist() == [0, 0.5, 0]

    day = saved["materials"][primitive["material"]]
    night = saved["materials"][primitive["extensions"]["KHR_materials_variants"]["mappings"][0]["material"]]
    assert [material["name"] for material in saved["materials"]] == ["day", "night", "spare"]
    wood = day["pbrMetallicRoughness"]["baseColorTexture"]["index"]
    assert saved.image(wood) == encoded_image("JPEG", 2)
    assert (saved["textures"][wood]["name"], saved["samplers"]) == ("wood", source["samplers"])
    assert saved.image(day["extensions"]["KHR_materials_clearcoat"]["clearcoatTexture"]["index"]) == encoded_image(
        seed=1
    )
    assert saved.image(night["emissiveTexture"]["index"]) == encoded_image(seed=3)
    assert (day["occlusionTexture"]["texCoord"], day["extras"]) == (2, {"price": 3})
    assert sorted(image["name"] for image in saved["images"]) == ["picture 0", "picture 1", "picture 2"]


@pytest.mark.needs("Node.js")
def test_saved_files_are_valid_and_a_second_round_trip_changes_nothing(read, save):
    copies = [save(read(make()), f"{make.__name__}.glb") for make in (shop, vrm_0, vrm_1, vrma)]
    assert validator_errors(*(copy.path for copy in copies)) == []
    for copy in copies:
        again = save(read(copy))
        assert (again, again.binary) == (copy, copy.binary)


def with_part(model, mesh=None, material=None):
    """The shop, with its chair's mesh or material replaced."""
    ((old_mesh, old_material),) = model.nodes[1].parts
    chair = replace(model.nodes[1], parts=((mesh or old_mesh, material or old_material),))
    return model.replace(nodes=[model.nodes[0], chair, *model.nodes[2:]])


def test_an_edited_material_is_saved_with_its_edits_and_its_extensions(read, save):
    model = read(shop())
    day = model.nodes[1].parts[0][1]
    saved = save(with_part(model, material=replace(day, roughness=0.25, texture=replace(day.texture, wrap="mirror"))))
    pbr = saved["materials"][0]["pbrMetallicRoughness"]
    assert (pbr["roughnessFactor"], saved.image(pbr["baseColorTexture"]["index"])) == (0.25, encoded_image("JPEG", 2))
    assert saved["samplers"] == [{"minFilter": 9728, "wrapS": 33648, "wrapT": 33648}]
    assert "KHR_materials_clearcoat" in saved["materials"][0]["extensions"]


def test_a_texture_given_other_pixels_is_encoded_again(read, save):
    model = read(shop())
    day = model.nodes[1].parts[0][1]
    dark = replace(day.texture, image=day.texture.image // 2)
    assert dark.encoded is None
    copy = read(save(with_part(model, material=replace(day, texture=dark))))
    assert np.array_equal(copy.nodes[1].parts[0][1].texture.image, dark.image)


def test_an_edited_mesh_keeps_its_attributes_and_warns_of_its_morphed_tangents(read, save):
    model = read(shop())
    mesh = replace(model.nodes[1].parts[0][0].transformed(scale=2), extras={"legs": 3})
    with pytest.warns(UserWarning, match="morphed tangents"):
        copy = read(save(with_part(model, mesh))).nodes[1].parts[0][0]
    assert (copy.extras, copy.morph_names, copy.positions.max()) == ({"legs": 3}, ("fold",), 2)
    assert copy.attributes["_PART"].ravel().tolist() == [7, 8, 900]


def test_nodes_moved_to_another_model_leave_no_dangling_index(read, save):
    with pytest.warns(UserWarning, match="KHR_lights_punctual.*KHR_materials_variants"):
        saved = save(qt.Model(read(shop()).nodes))
    assert saved["extensionsUsed"] == ["KHR_materials_clearcoat"]
    assert saved["cameras"][saved["nodes"][2]["camera"]]["name"] == "Eye"


def test_morph_names_can_come_from_their_accessors(read):
    gltf = Gltf()
    gltf.mesh_node(targets=[{"POSITION": gltf.accessor(np.eye(3), name=name)} for name in ("grin", "shut")])
    assert read(gltf).nodes[0].morph_names == ("grin", "shut")


def test_a_change_of_unit_warns_of_what_was_not_converted(tmp_path, save):
    with pytest.warns(UserWarning):
        model = qt.load(shop().write(tmp_path), scale=0.01)
    with pytest.warns(UserWarning, match="the change of axes or unit in its cameras"):
        save(model)


def test_one_warning_names_all_that_cannot_be_preserved(read, save):
    gltf = shop()
    gltf["nodes"][0]["extensions"] = {"ACME_physics": {"shape": 3}}
    gltf["accessors"][0]["extras"] = {"note": 1}
    gltf["images"][0] = {"uri": "gone.png"}
    gltf["meshes"].append(gltf["meshes"][0])
    gltf["animations"].append(
        {"name": "Fade", "samplers": gltf["animations"][0]["samplers"], "channels": [{"target": {"path": "pointer"}}]}
    )
    with pytest.warns(UserWarning) as caught:
        saved = save(read(gltf))
    (warning,) = caught
    assert Path(warning.filename).name == "saved_glb.py"
    for what in "ACME_physics", "extras of accessors", "images[0]", "no node uses", "KHR_animation_pointer", "'Fade'":
        assert what in str(warning.message)
    assert saved["materials"][0]["extensions"] == {"KHR_materials_clearcoat": {"clearcoatFactor": 0.5}}


def with_material(material, *images):
    gltf = Gltf().mesh_node(material=0)
    add_textures(gltf, *images)
    gltf["materials"] = [material]
    return gltf


@pytest.mark.parametrize(
    ("name", "data"),
    [("EXT_texture_webp", encoded_image("WEBP")), ("KHR_texture_basisu", b"\xabKTX 20\xbb\r\n\x1a\n....")],
)
def test_images_that_need_an_extension_keep_their_bytes(read, save, name, data):
    gltf = with_material({"emissiveTexture": {"index": 0}}, data)
    gltf["textures"] = [{"extensions": {name: {"source": 0}}}]
    saved = save(read(gltf))
    assert (saved.image(saved["materials"][0]["emissiveTexture"]["index"]), saved["extensionsRequired"]) == (
        data,
        [name],
    )


@pytest.mark.parametrize(
    "extensions",
    [
        {"KHR_materials_transmission": {"transmissionFactor": 1, "transmissionTexture": {"index": 0}}},
        {"KHR_materials_pbrSpecularGlossiness": {"diffuseTexture": {"index": 0}, "glossinessFactor": 0.9}},
    ],
)
def test_an_approximated_material_is_saved_as_the_original_until_it_is_edited(read, save, extensions):
    model = read(with_material({"extensions": extensions}, encoded_image()))
    assert save(model)["materials"] == [{"extensions": extensions}]
    ((mesh, material),) = model.nodes[0].parts
    red = replace(model.nodes[0], parts=((mesh, replace(material, color="red")),))
    with pytest.warns(UserWarning, match=next(iter(extensions))):
        assert "extensions" not in save(model.replace(nodes=[red]))["materials"][0]


@pytest.mark.needs("Node.js")
def test_a_model_built_in_code_survives_a_round_trip(read, save):
    box = qt.shapes.box()
    more = {"_ID": np.arange(24) - 1, "_FLOW": box.positions, "TEXCOORD_3": box.uvs, "COLOR_1": np.abs(box.normals)}
    box = replace(box, attributes=more, morph_positions=[box.normals] * 2, morph_names=["fat", ""], extras={"a": 1})
    texture = qt.Texture(np.zeros((2, 2, 3), np.uint8), min_filter="linear", extras=[1, 2])
    parts = (box, qt.Material(texture=texture, extras="matt")), (replace(box, extras={"b": np.int8(2)}), qt.Material())
    details = {"copyright": "mine", "extras": {"a": (1, None)}, "asset_extras": {"b": 2}, "scene_extras": {"c": 3}}
    saved = save(qt.Model([qt.ModelNode("box", parts=parts, extras={"d": 4})], **details))
    copy = read(saved)
    assert {name: getattr(copy, name) for name in details} == details | {"extras": {"a": [1, None]}}
    (first, material), (second, _) = copy.nodes[0].parts
    assert (first.extras, second.extras, material.extras, material.texture.extras) == (
        {"a": 1},
        {"b": 2},
        "matt",
        [1, 2],
    )
    assert (first.morph_names, material.texture.min_filter) == (("fat", ""), "linear")
    for name, values in more.items():
        assert np.array_equal(first.attributes[name].ravel(), values.ravel())
    assert validator_errors(saved.path) == []


def animated_model(times, interpolation="slerp", closed=False, **more):
    rotations = [Z(40 * (k % 2)) for k in range(len(times))]
    curve = qt.RotationCurve(times, rotations, interpolation, closed=closed)
    return qt.Model([qt.ModelNode("a")], [qt.Clip([qt.Track("a", rotation=curve)], **more)])


def test_keyframes_too_close_for_float32_stay_distinct(read, save):
    curve = read(save(animated_model([0, 1e-50, 1, 1 + 1e-9, 1 + 2e-9, 2]))).clips[0].tracks[0].rotation
    close(curve.times, [0, 0, 1, 1, 1, 2], 1e-6)
    same(curve.rotations, [IDENTITY, Z(40)] * 3)


@pytest.mark.parametrize(
    ("times", "message"),
    [(1.7e9 + np.arange(100) / 100, "99 of a curve's 100 keys"), ([1.7e9 + 50, 1.7e9 + 999], "exact key times")],
)
def test_times_that_float32_cannot_hold_are_a_warning(save, times, message):
    with pytest.warns(UserWarning, match=f"{message}.*start the clip's times at 0"):
        save(animated_model(times))


@pytest.mark.parametrize("interpolation", ["step", "slerp", "squad"])
def test_a_closed_curve_repeats_through_a_longer_clip(read, save, interpolation):
    model, times = animated_model([0.1, 0.4, 0.8], interpolation, closed=True, duration=3), np.linspace(0.013, 2.99, 90)
    same(read(save(model)).clips[0].tracks[0].rotation(times), model.clips[0].tracks[0].rotation(times), 2e-4)


def test_a_closed_cubic_repeats_too(read, save):
    curve = qt.VectorCurve([0, 0.25, 1], [(0, 0, 0), (1, 2, 3), (0, 0, 0)], "smooth", closed=True)
    model = qt.Model([qt.ModelNode("a")], [qt.Clip([qt.Track("a", position=curve)], duration=3)])
    copy, times = read(save(model)).clips[0].tracks[0].position, np.linspace(0, 3, 50)
    assert len(copy.times) == 7
    close(copy(times), curve(times))


def test_a_file_saved_by_the_first_release_loads_unchanged(scene):
    """The JSON beside it is what that release itself read from the file, and posed 0.6 s into each clip."""
    path = Path(__file__).with_name("saved_by_0.1.0.glb")
    model, expected = qt.load(path), json.loads(path.with_suffix(".json").read_text())
    assert [node.name for node in model.nodes] == expected["nodes"]
    assert [clip.name for clip in model.clips] == list(expected["clips"]) == ["Walk", "Puff"]
    for clip, expected_clip in zip(model.clips, expected["clips"].values(), strict=True):
        assert clip.events == {name: tuple(times) for name, times in expected_clip["events"].items()} != {}
        assert (clip.duration, clip.key_count, clip.extras) == (expected_clip["duration"], expected_clip["keys"], {})
        actor = scene.spawn(model)
        actor.play(clip, loop=False, start=0.6)
        close(actor.vertices()[::9], expected_clip["vertices"], 3e-4)
    hat = model.nodes[-1]
    ((mesh, felt),) = hat.parts
    assert (hat.morph_weights, felt.name, felt.emissive_strength, mesh.t.max()) == ((0.25,), "felt", 2, 1)
    close([*felt.color, *mesh.colors[0]], [1, 128 / 255, 0, 1, 0.2, 0.4, 0.6, 1])
    assert (felt.texture.wrap, felt.texture.smooth, felt.texture.offset) == (("clamp", "mirror"), False, (0.25, 0.5))
    assert felt.texture.image.ravel().tolist() == list(range(0, 256, 16))


FUZZ_VALUES = [None, -1, 0, 1, 2, 5, 99, 1e25, 0.5, "", "\ud800", [], [0], [[]], {}, {"index": 0}, True, float("nan")]


def json_slots(value):
    """The container and key of every value in some JSON."""
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from json_slots(value[key])


@pytest.mark.parametrize("make", [shop, vrm_0, vrm_1])
def test_a_damaged_file_raises_or_else_can_be_saved_and_loaded_again(tmp_path, make, rounds=80):
    rng, text, loaded = random.Random(0), make().text(), 0
    for _ in range(rounds):
        document = json.loads(text)
        container, key = rng.choice(list(json_slots(document)))
        container[key] = rng.choice(FUZZ_VALUES)
        (tmp_path / "odd.gltf").write_text(json.dumps(document))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                model = qt.load(tmp_path / "odd.gltf")
            except qt.FormatError:
                continue
            qt.save(model, tmp_path / "odd.glb")
            assert len(qt.load(tmp_path / "odd.glb").nodes) == len(model.nodes)
        loaded += 1
    assert rounds / 5 < loaded < rounds
