"""Mirroring: the joints go where their counterparts' reflections are, on rigs of any naming and any axes."""

from dataclasses import replace

import numpy as np
import pytest

import quatrain as qt
from quatrain import edit
from quatrain.editing.rigging.sides import other_side
from support import IDENTITY, X, Y, Z, close, same
from support.clips import random_motion, same_events, same_poses
from support.walker import figure, walker

NAMES = [node.name for node in figure().nodes]
COUNTERPARTS = [NAMES.index(name.replace("Left", "?").replace("Right", "Left").replace("?", "Right")) for name in NAMES]
TIMES = np.linspace(0, 2, 23)


def is_mirror_image(model, clip, flip=(-1, 1, 1), **options):
    mirrored = edit.mirror(clip, model, **options)
    expected = model.sample(clip, TIMES).world_positions[:, COUNTERPARTS] * flip
    close(model.sample(mirrored, TIMES).world_positions, expected, 1e-9)
    same_poses(model, edit.mirror(mirrored, **options), TIMES, clip)


def with_axes(model, frames, at_rest=True):
    """The same body and motion, with each joint's local axes rotated by `frames`.

    Without `at_rest`, they are rotated only in the clip, which leaves a meaningless rest pose, as some
    motion capture suits write.
    """
    parents = [-1 if node.parent is None else node.parent for node in model.nodes]
    back = qt.quat.inverse(np.vstack([frames, IDENTITY])[parents])
    nodes = [
        replace(
            node, position=qt.quat.rotate(b, node.position), rotation=qt.quat.multiply(b, t) if at_rest else IDENTITY
        )
        for node, b, t in zip(model.nodes, back, frames, strict=True)
    ]
    poses, other = model.sample(), qt.Model(nodes)
    rotations = qt.quat.multiply(qt.quat.multiply(back, poses.rotations), frames)
    clip = qt.Clip.from_arrays(other, rotations, qt.quat.rotate(back, poses.positions), times=poses.times)
    return other.with_clips([clip])


def renamed(model, rename):
    nodes = [replace(node, name=rename(node.name)) for node in model.nodes]
    return qt.Model(nodes, [edit.rename(model.clips[0], rename)])


@pytest.mark.parametrize("seed", range(6))
def test_any_clip_is_reflected_exactly_and_twice_is_the_identity(seed):
    model = random_motion(seed)
    clip = model.clips[0]
    is_mirror_image(model, clip)
    same_events(edit.mirror(clip), {"right_step": clip.events["left_step"], "end": clip.duration})


@pytest.mark.parametrize("seed", range(4))
def test_each_joint_may_have_any_axes_of_its_own(seed):
    is_mirror_image(with_axes(walker(2, 10, heading=1), qt.quat.random(len(NAMES), seed=seed)), 0)


@pytest.mark.parametrize(
    "rename",
    [
        lambda name: name.replace("Left", "l").replace("Right", "r").lower(),
        lambda name: name[4:] + ".L" if "Left" in name else name[5:] + ".R" if "Right" in name else name,
        lambda name: f"b_{name}_{NAMES.index(name):02}",
        lambda name: "LeftArm.001" if name == "RightArm" else name,
        lambda name: f"bone{NAMES.index(name)}",
    ],
)
def test_counterparts_are_found_under_any_names(rename):
    is_mirror_image(renamed(walker(2, 10), rename), 0)


@pytest.mark.parametrize("named", [True, False])
def test_the_plane_is_found_for_a_body_that_faces_along_x_or_stands_along_z(named):
    model = walker(2, 10) if named else renamed(walker(2, 10), lambda name: f"bone{NAMES.index(name)}")
    is_mirror_image(edit.convert(model, up="-z"), 0)
    is_mirror_image(edit.convert(edit.convert(model, up="x"), up="z"), 0, (1, 1, -1))


def test_another_axis_can_be_chosen():
    is_mirror_image(walker(2, 10, heading=1), 0, (1, 1, -1), axis="z")


def test_a_rest_pose_that_is_not_symmetric_does_not_leak_into_the_motion():
    model = walker(2, 10)
    stride = model.sample(0, 0.2).rotations
    is_mirror_image(model.replace(nodes=[replace(n, rotation=q) for n, q in zip(model.nodes, stride, strict=True)]), 0)


def test_an_asymmetric_rest_pose_with_any_axes_is_mirrored_by_its_bind_pose():
    plain, frames = walker(2, 10), qt.quat.random(len(NAMES), seed=7)
    model = with_axes(plain, frames)
    built, stride = model.sample(qt.Clip(), 0), model.sample(0, 0.2).rotations
    skin = qt.Skin(tuple(range(len(NAMES))), np.linalg.inv(qt.quat.compose(built.world_positions, frames)))
    mesh = qt.Mesh(np.eye(3), joints=[[0], [1], [2]], weights=np.ones((3, 1)))
    nodes = [replace(node, rotation=q) for node, q in zip(model.nodes, stride, strict=True)]
    posed = model.replace(nodes=[*nodes, qt.ModelNode("skin", parts=((mesh, None),), skin=skin)])
    expected = qt.quat.multiply(plain.sample(edit.mirror(0, plain)).world_rotations, frames)
    same(posed.sample(edit.mirror(0, posed)).world_rotations[:, :-1], expected, 1e-9)


def test_a_rest_pose_with_every_bone_along_x_is_mirrored_with_no_bone_rolled():
    model = walker(2, 10)
    frames = np.array(
        [IDENTITY, *(Z(-90) if "Left" in n else Z(-90) * X(180) if "Right" in n else Z(90) for n in NAMES[1:])]
    )
    suit = with_axes(model, frames, at_rest=False)
    is_mirror_image(suit, 0)
    expected = qt.quat.multiply(model.sample(edit.mirror(0, model)).world_rotations, frames)
    same(suit.sample(edit.mirror(0, suit)).world_rotations, expected, 1e-9)


def test_a_side_may_be_a_negative_scale_of_the_other():
    nodes = [
        replace(node, position=model_node.position) if node.name in ("RightHand",) else node
        for node, model_node in zip(figure().nodes, [figure().nodes[k] for k in COUNTERPARTS], strict=True)
    ]
    nodes[NAMES.index("RightArm")] = replace(nodes[NAMES.index("RightArm")], scale=(-1, 1, 1))
    is_mirror_image(random_motion(2, qt.Model(nodes)), 0)


def test_unequal_bones_keep_their_own_lengths():
    model = walker(1, 10)
    nodes = [replace(n, position=(0, -0.53, 0)) if n.name == "LeftLeg" else n for n in model.nodes]
    limping = model.replace(nodes=nodes)
    close(limping.sample(edit.mirror(0, limping)).positions[:, 1:], limping.sample().positions[:, 1:], 1e-12)


def test_a_track_moves_to_its_counterpart_and_a_prop_in_one_hand_is_left_alone():
    model = qt.Model([*figure().nodes, qt.ModelNode("Sword", NAMES.index("RightHand"))])
    swing = qt.RotationCurve([0], [Z(40)])
    clip = edit.mirror(qt.Clip([qt.Track("LeftArm", rotation=swing), qt.Track("Sword", rotation=swing)]), model)
    assert [track.target for track in clip.tracks] == ["RightArm", "Sword"]
    same([track.rotation(0) for track in clip.tracks], [Z(-40), Z(40)])


def test_pairs_can_be_given():
    model = qt.Model.from_skeleton(["body", "claw", "arm"], [-1, 0, 0], [(0, 0, 0), (1, 0, 0), (-3, 0, 0)])
    wave = qt.Clip([qt.Track("claw", rotation=qt.RotationCurve([0], [Y(30)]))])
    same(model.sample(edit.mirror(wave, model, pairs={"claw": "arm"}), 0).rotations, [IDENTITY, IDENTITY, Y(-30)])
    with pytest.raises(ValueError, match="not siblings or children of twins"):
        edit.mirror(wave, model, pairs={"claw": "body"})


def test_a_clip_for_any_node_and_morph_targets_change_sides():
    path = edit.mirror(qt.Clip(rotation=qt.RotationCurve([0], [Y(30)]), position=qt.VectorCurve([0], [(1, 2, 3)])))
    same(path.tracks[0].rotation(0), Y(-30))
    close(path.tracks[0].position(0), (-1, 2, 3))
    mesh = qt.Mesh(np.eye(3), morph_positions=np.ones((3, 3, 3)), morph_names=["blink_L", "smile", "blink_R"])
    face = qt.Model([qt.ModelNode("face", parts=((mesh, None),))])
    wink = qt.Clip([qt.Track("face", weights=qt.VectorCurve([0], [(1, 0.5, 0)]))])
    close(edit.mirror(wink, face).tracks[0].weights(0), (0, 0.5, 1))


def test_only_what_is_plainly_a_side_is_swapped_in_a_name():
    for pair in "left_step right_step", "stepLeft stepRight", "FOOT_L FOOT_R", "l_hand r_hand", "stepL stepR":
        left, right = pair.split()
        assert (other_side(left), other_side(right)) == (right, left)
    for name in "upright", "leftover", "roll", "ROLL", "Land", "flight", "Bright", "RUN":
        assert other_side(name) == name
