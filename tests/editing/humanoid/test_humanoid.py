"""Humanoid auto-mapping, on synthetic rigs whose bone maps are known."""

import dataclasses
import gc
import gzip
import pickle
import weakref
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import quatrain as qt
from quatrain.editing.humanoid import Humanoid, humanoid_of
from support import close, random_model
from support.bodies import FAMILIES, Body

Z_UP = Rotation.from_euler("x", 90, degrees=True)
BACKWARDS = Rotation.from_euler("y", 180, degrees=True)


def assert_mapped(body):
    found = Humanoid.find(body.model)
    assert {part: body.keys[node] for part, node in found.indices.items()} == {part: part for part in body.bone_map()}
    close(found.up, body.orientation.apply((0, 1, 0)))
    close(found.facing, body.orientation.apply((0, 0, 1)))
    assert found.leg_length == pytest.approx(body.leg * body.unit, rel=0.02)


def with_node_changes(model, **changes):
    """A model with some nodes changed, each given by its name."""
    return qt.Model([dataclasses.replace(node, **changes.get(node.name, {})) for node in model.nodes])


@pytest.mark.parametrize("family", FAMILIES)
def test_every_naming_convention_is_mapped_among_twist_bones_controls_and_props(family):
    seed = list(FAMILIES).index(family)
    extras = {"fingers", "controls", "props", ("twists", "split")[seed % 2]}
    assert_mapped(Body(family, extras, pose="TAI"[seed % 3], axes="random", seed=seed))


@pytest.mark.parametrize("family", ["mixamo", "unnamed"])
@pytest.mark.parametrize(
    "options",
    [
        {"orientation": Z_UP, "unit": 100},
        {"orientation": BACKWARDS, "unit": 0.01, "pose": "A"},
        {"spine": 1, "proportions": (0.5, 0.4, 1.1, 0.8, 0.8, 1.6, 1.2)},
        {"spine": 5, "extras": {"split"}},
        {"extras": {"biped", "fingers"}},
        {"extras": {"loose feet"}},
        {"rest": "kick", "axes": "random"},
        {"skinned": False, "extras": {"fingers"}, "orientation": Z_UP},
        {"skinned": False, "axes": "bones"},
        {"skinned": False, "rest": "kick", "axes": "random"},
    ],
)
def test_geometry_alone_is_enough(family, options):
    assert_mapped(Body(family, **options))


@pytest.mark.parametrize("family", ["rigify", "unreal", "mixamo"])
@pytest.mark.parametrize("extras", [{"loose limbs", "split", "controls"}, {"flat"}])
def test_names_make_up_for_a_broken_hierarchy(family, extras):
    assert_mapped(Body(family, extras, axes="random"))


def test_a_clavicle_as_long_as_an_arm_is_not_taken_for_one():
    joints = Humanoid.find(qt.assets.boulder()).joints
    assert [joints["left" + part] for part in ("Shoulder", "UpperArm", "Hand")] == ["Bone.003", "Bone.004", "Bone.006"]


def test_the_robot_has_a_head_below_its_antenna():
    body = Humanoid.find(qt.assets.character())
    assert (body.joints["head"], body.joints["leftLowerLeg"], body.joints["hips"]) == ("Head", "Shin.L", "Hips")
    assert str(body).splitlines()[0] == "faces +Z with +Y up, on legs 0.44 long"
    assert "  lowerArm  Forearm.L, Forearm.R" in str(body).splitlines()


def test_feet_overrule_names_that_are_the_wrong_way_round():
    body = Body("unreal")
    names = {name: {"name": name[:-1] + "rl"[name[-1] == "r"]} for name in body.names if name[-2:] in ("_l", "_r")}
    found = Humanoid.find(with_node_changes(body.model, **names))
    assert (found.joints["leftHand"], found.facing) == ("hand_r", (0, 0, 1))


def test_a_word_in_every_name_is_ignored():
    body = Body("unreal")
    found = Humanoid.find(
        with_node_changes(body.model, **{name: {"name": "Left_Wing_Ctrl_" + name} for name in body.names})
    )
    assert dict(found.indices) == body.bone_map()


def test_a_files_own_map_and_facing_are_used():
    body = Body("unnamed", orientation=BACKWARDS)
    own = {part: node for part, node in body.bone_map().items() if "Toes" not in part} | {
        "head": body.index["head_end"]
    }
    found = Humanoid.find(body.model.replace(humanoid=own, facing=(0, 0, -1)))
    assert (dict(found.indices), found.facing) == (own, (0, 0, -1))


def test_corrections_set_parts_and_leave_them_out():
    body = Body("unreal", {"controls"})
    found = Humanoid.find(body.model, {"head": "neck_01", "leftToes": None, "leftUpperLeg": "thigh_ik_l"})
    assert (found.joints["head"], found.joints["leftUpperLeg"]) == ("neck_01", "thigh_ik_l")
    assert not {"neck", "leftToes"} & set(found.joints)
    assert Humanoid.find(body.model).joints["head"] == "head"


def test_a_given_facing_tells_left_from_right_where_nothing_else_does():
    body = Body("unnamed")
    assert Humanoid.find(body.model, facing=(0, 0, -1)).indices["leftHand"] == body.index["rightHand"]


def test_a_map_can_be_given_whole_with_any_bone_names():
    body = Humanoid(qt.assets.character(), {"hips": "Hips", "feeler": "Antenna", "leftPaw": "Foot.L"})
    assert body.joints == {"hips": "Hips", "feeler": "Antenna", "leftPaw": "Foot.L"}
    assert (body.facing, body.up, body.leg_length) == ((0, 0, 1), (0, 1, 0), pytest.approx(0.44))
    assert "  feeler   Antenna" in str(body).splitlines()


@pytest.mark.parametrize(("gone", "missing"), [(["Hand.L"], "leftHand"), (["Head", "Antenna"], "head")])
def test_the_error_names_the_part_that_is_missing(gone, missing):
    nodes = qt.assets.character().nodes
    kept = [node for node in nodes if node.name not in gone and not node.parts]
    names = [node.name for node in kept]
    parents = [None if node.parent is None else names.index(nodes[node.parent].name) for node in kept]
    model = qt.Model([dataclasses.replace(node, parent=parent) for node, parent in zip(kept, parents, strict=True)])
    with pytest.raises(ValueError, match=f"it has no {missing}\\. "):
        Humanoid.find(model)


def test_quadrupeds_and_other_models_are_not_humanoids():
    bends = {"Hips": 90, "Thigh.L": -90, "Thigh.R": -90, "UpperArm.L": -90, "UpperArm.R": -90}
    rotations = {
        name: {"rotation": qt.Quaternion.from_euler("XYZ", (x, 0, 0), degrees=True)} for name, x in bends.items()
    }
    with pytest.raises(ValueError, match="four legs"):
        Humanoid.find(with_node_changes(qt.assets.character(), Body={"parts": (), "skin": None}, **rotations))
    heap = qt.Model([qt.ModelNode(f"n{k}", k - 1 if k else None) for k in range(30)])
    for model in qt.assets.aeroplane(), qt.Model([]), heap, *(random_model(60, seed=seed) for seed in range(8)):
        assert humanoid_of(model) is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: Humanoid.find(model, {"left_hand": "Hand.L"}), "did you mean 'leftHand'"),
        (lambda model: Humanoid.find(model, {"head": "Hed"}), "did you mean 'Head'"),
        (lambda model: Humanoid.find(model, {"head": 99}), "head is node 99"),
        (lambda model: Humanoid.find(model, {"head": "Head", "neck": "Head"}), "both head and neck"),
        (lambda model: Humanoid.find(model, {"leftFoot": None}), "it has no leftFoot"),
        (lambda model: Humanoid.find(model, facing=(0, 1, 0)), "facing must not lie along up"),
        (lambda model: Humanoid(model, {"head": "Head"}), 'must include "hips"'),
        (lambda model: Humanoid(model, ["Hips"]), "joints must map"),
        (lambda model: Humanoid.find("hero.glb"), "must be a Model"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(qt.assets.character())


def test_the_lengths_of_up_and_facing_are_ignored():
    found = Humanoid.find(qt.assets.character(), up=(0, 5, 0), facing=(0, 0.6, 2))
    assert (found.up, found.facing) == ((0, 1, 0), (0, 0, 1))


def test_a_humanoid_pickled_by_an_earlier_release_opens_and_pickles_again():
    """It is `Humanoid.find(model, {"neck": None}, facing=(-1, 0, 0))`, of the built-in character without its mesh."""
    opened = pickle.loads(gzip.decompress(Path(__file__).with_name("humanoid_0.1.0.pickle.gz").read_bytes()))
    expected, robot = Humanoid.find(opened.model, {"neck": None}, facing=(-1, 0, 0)), qt.assets.character()
    for humanoid in opened, pickle.loads(pickle.dumps(opened)):
        assert type(humanoid) is Humanoid
        assert (humanoid.joints, humanoid.up, humanoid.facing) == (expected.joints, (0, 1, 0), (-1, 0, 0))
        actual, wanted = (opened.model.sample(qt.retarget("Walk", robot, body)) for body in (humanoid, expected))
        close(actual.world_positions, wanted.world_positions)


def test_finding_a_body_does_not_keep_its_model_alive():
    model = qt.Model(qt.assets.character().nodes)
    assert np.array_equal(humanoid_of(model).facing, (0, 0, 1))
    alive = weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None
