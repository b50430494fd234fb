"""VRM 0.x, VRM 1.0 and VRM animations."""

from dataclasses import replace

import pytest

import quatrain as qt
from quatrain.editing.expressions import expression_tracks
from quatrain.model.avatar import Collider, SpringChain, SpringJoint
from quatrain.model.expressions import Expression, morph_weights
from support import Z, close
from support.gltf_samples import encoded_image, vrm_0, vrm_1, vrma

AVATAR_PROPERTIES = ("humanoid", "facing", "expressions", "springs")
HAIR = SpringJoint(3, (0, -0.2, 0), stiffness=2, drag=0.25, gravity=(0, -0.5, 0), radius=0.02)
BALL = Collider(2, (0.1, 0.2, -0.3), 0.1)


def avatar_properties(model):
    return {name: getattr(model, name) for name in AVATAR_PROPERTIES}


@pytest.mark.parametrize(("make", "facing"), [(vrm_0, (0, 0, -1)), (vrm_1, (0, 0, 1))])
def test_both_versions_load_as_the_same_avatar(read, make, facing):
    model = read(make())
    assert (model.humanoid, model.facing) == ({"hips": 1, "head": 2, "leftThumbMetacarpal": 6}, facing)
    assert (set(model.expressions), model.nodes[0].morph_names) == ({"happy", "blink", "照れ"}, ("grin", "shut"))
    assert (model.expressions["happy"].morphs, model.expressions["照れ"].binary) == (((0, 0, 0.8),), True)
    hair = model.springs[0]
    assert (hair.joints[0], hair.colliders[0], hair.center, hair.name) == (HAIR, BALL, 1, "hair")


def test_a_plain_file_has_no_avatar_properties():
    assert avatar_properties(qt.assets.aeroplane()) == {
        "humanoid": {},
        "facing": None,
        "expressions": {},
        "springs": (),
    }


def test_version_0_makes_every_descendant_a_joint_and_gives_leaves_a_7_cm_tail(read):
    gltf = vrm_0()
    gltf["nodes"][4]["rotation"] = list(Z(90))
    gltf["extensions"]["VRM"]["secondaryAnimation"]["boneGroups"][0]["bones"] += [3, -1]
    hair, curl = read(gltf).springs
    assert [[joint.node for joint in chain.joints] for chain in (hair, curl)] == [[3, 5], [4]]
    close([hair.joints[1].tail, curl.joints[0].tail], [(0, -0.07, 0), (0, -0.07, 0)])


def test_version_1_can_skip_nodes_and_has_capsules(read):
    gltf = vrm_1()
    gltf["nodes"][3] |= {"rotation": list(Z(90)), "scale": [2, 2, 2]}
    gltf["extensions"]["VRMC_springBone"]["springs"][0]["joints"][0] = {"node": 2}
    (chain,) = read(gltf).springs
    (joint,) = chain.joints
    close(joint.tail, (0.4, 0.1, 0))
    assert (joint.stiffness, joint.drag, joint.gravity, joint.radius) == (1, 0.5, (0, 0, 0), 0)
    assert chain.colliders == (BALL, Collider(1, (0, 0, 0), 0.2, (0, 0.4, 0)))


@pytest.mark.parametrize(
    ("strengths", "grin", "shut"),
    [
        ({"happy": 2}, 0.8, 0),
        ({"happy": 0.25, "blink": 1}, 0.2, 0.75),
        ({"照れ": 0.4, "blink": 0.5}, 0, 0.5),
        ({"照れ": 0.6, "blink": 0.5}, 0, 0),
    ],
)
def test_expressions_combine_as_the_specification_says(read, strengths, grin, shut):
    weights = morph_weights(read(vrm_1()).expressions, strengths)
    close([weights.get((0, 0), 0), weights.get((0, 1), 0)], [grin, shut])


def test_version_0_expressions_can_be_found_by_their_own_names_too(read):
    expressions = read(vrm_0()).expressions
    assert morph_weights(expressions, {"Joy": 1}) == morph_weights(expressions, {"happy": 1}) == {(0, 0): 0.8}
    with pytest.raises(ValueError, match="did you mean 'happy'"):
        morph_weights(expressions, {"hapy": 1})


@pytest.mark.parametrize("make", [vrm_0, vrm_1])
def test_an_animations_expressions_become_a_characters_morph_tracks(read, make):
    motion = read(vrma())
    assert (motion.humanoid, motion.facing) == ({"hips": 0}, (0, 0, 1))
    (track,) = expression_tracks(motion.clips[0], motion, read(make()))
    assert track.target == "Face"
    close(track.weights([0, 1, 2]), [(0, 0), (0.4, 0), (0.8, 0)])


@pytest.mark.parametrize("make", [vrm_0, vrm_1, vrma])
def test_avatar_properties_survive_with_clips_and_save(read, save, make):
    model = read(make())
    nod = qt.Clip([qt.Track(model.nodes[1].name, rotation=qt.RotationCurve([0, 1], [Z(0), Z(9)]))])
    saved = save(model.with_clips([nod]))
    assert avatar_properties(read(saved)) == avatar_properties(model)
    assert "extras" not in saved


def test_only_an_avatar_is_saved_as_one(read, save):
    assert "VRM" in save(read(vrm_0()), "doll.vrm")["extensions"]
    with pytest.raises(ValueError, match="loaded from a .vrma file"):
        save(read(vrm_0()), "doll.vrma")


def test_a_saved_version_0_file_refers_to_the_same_objects(read, save):
    source = vrm_0()
    saved = save(read(source))
    saved_vrm, source_vrm = saved["extensions"]["VRM"], source["extensions"]["VRM"]
    for key in "humanoid", "secondaryAnimation":
        assert saved_vrm[key] == source_vrm[key]
    assert (saved_vrm["meta"]["licenseName"], saved.image(saved_vrm["meta"]["texture"])) == (
        "CC0",
        encoded_image("JPEG", 2),
    )
    face = saved["nodes"][0]["mesh"]
    assert saved_vrm["blendShapeMaster"]["blendShapeGroups"][0]["binds"][0]["mesh"] == face != 1
    assert saved_vrm["firstPerson"]["meshAnnotations"][0]["mesh"] == face
    assert saved["meshes"][face]["primitives"][0]["extras"] == {"targetNames": ["grin", "shut"]}
    assert (
        [m["name"] for m in saved_vrm["materialProperties"]]
        == [m["name"] for m in saved["materials"]]
        == ["skin", "unused"]
    )
    textures = saved_vrm["materialProperties"][0]["textureProperties"]
    assert [saved.image(textures[key]) for key in ("_MainTex", "_ShadeTexture")] == [
        encoded_image(seed=3),
        encoded_image(seed=1),
    ]


def test_a_prop_added_to_a_version_0_avatar_gets_material_properties(read, save):
    model = read(vrm_0())
    hat = qt.ModelNode("Hat", 2, parts=((qt.shapes.cone(), qt.Material(name="felt")),))
    listed = save(model.replace(nodes=[*model.nodes, hat]))["extensions"]["VRM"]["materialProperties"]
    assert [(m["name"], m["shader"]) for m in listed[:2]] == [("skin", "VRM/MToon"), ("felt", "VRM_USE_GLTFSHADER")]


def test_a_saved_version_1_file_refers_to_the_same_objects(read, save):
    source = vrm_1()
    source["extensions"]["VRMC_vrm"]["expressions"]["custom"]["照れ"]["materialColorBinds"] = [{"material": 1}]
    saved = save(read(source))
    vrm = saved["extensions"]["VRMC_vrm"]
    assert saved["extensions"]["VRMC_springBone"] == source["extensions"]["VRMC_springBone"]
    assert saved["nodes"][6]["extensions"] == source["nodes"][6]["extensions"]
    assert saved.view(saved["images"][vrm["meta"]["thumbnailImage"]]["bufferView"]) == encoded_image("JPEG", 2)
    assert vrm["expressions"]["custom"]["照れ"]["materialColorBinds"] == [{"material": 0}]
    toon = saved["materials"][0]["extensions"]["VRMC_materials_mtoon"]
    assert (len(saved["materials"]), saved.image(toon["shadeMultiplyTexture"]["index"])) == (2, encoded_image(seed=1))


def test_a_bad_part_is_left_out_with_a_warning_and_the_licence_stays(tmp_path, save):
    gltf = vrm_0()
    vrm = gltf["extensions"]["VRM"]
    vrm["humanoid"]["humanBones"][1]["node"] = vrm["meta"]["texture"] = 99
    vrm["blendShapeMaster"]["blendShapeGroups"][0]["binds"][0]["index"] = 7
    with pytest.warns(UserWarning, match="index 99 is out of range|no morph target 7") as caught:
        model = qt.load(gltf.write(tmp_path))
    assert (len(caught), list(model.humanoid), len(model.springs)) == (2, ["hips", "leftThumbMetacarpal"], 2)
    with pytest.warns(UserWarning, match=r"textures\[99\]"):
        assert save(model)["extensions"]["VRM"]["meta"] == {"title": "Doll", "licenseName": "CC0"}


def test_avatar_properties_given_in_code_are_saved(read, save):
    plain = qt.Model(read(vrm_0()).nodes)
    model = plain.replace(
        humanoid={"hips": 1},
        facing=(1, 0, 0),
        expressions={"smirk": Expression([(0, 1, 0.5)], blocks=["mouth"])},
        springs=[SpringChain([HAIR], colliders=[BALL], center=1)],
        extras={"mine": 1},
    )
    copy = read(save(model))
    assert (avatar_properties(copy), copy.extras) == (avatar_properties(model), {"mine": 1})


def test_changed_springs_of_an_avatar_are_saved_with_a_warning(read, save):
    model = read(vrm_1()).replace(springs=[SpringChain([replace(HAIR, drag=1)])])
    with pytest.warns(UserWarning, match="changed springs.*other programs"):
        assert avatar_properties(read(save(model))) == avatar_properties(model)
