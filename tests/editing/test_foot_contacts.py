"""Foot contact detection, on a figure whose steps are known."""

from dataclasses import replace

import numpy as np
import pytest

import quatrain as qt
from quatrain import edit
from quatrain.formats.bvh.writer import write_bvh
from support import turning
from support.clips import same_events
from support.walker import SPEED, STANCE, walker

#: Seconds. Feet ease off the ground and onto it, so a contact lasts a little longer than the foot is quite still.
TOLERANCE = 0.07
STEPS = {
    "left_foot_down": [1, 2],
    "left_foot_up": [STANCE, 1 + STANCE],
    "right_foot_down": [0.5, 1.5],
    "right_foot_up": [STANCE - 0.5, STANCE + 0.5, STANCE + 1.5],
}


def with_noise(model, radians):
    poses, random = model.sample(), np.random.default_rng(0)
    shake = qt.quat.from_rotation_vector(random.normal(0, radians, poses.positions.shape))
    rotations = qt.quat.multiply(poses.rotations, shake)
    return model.with_clips([qt.Clip.from_arrays(model, rotations, poses.positions[:, 0], times=poses.times)])


def unnamed(model):
    names = {node.name: f"bone{k}" for k, node in enumerate(model.nodes)}
    return qt.Model([replace(n, name=names[n.name]) for n in model.nodes], [edit.rename(model.clips[0], names)])


@pytest.mark.parametrize(
    "make",
    [
        lambda: walker(2.35, heading=2, start=(9, 9)),
        lambda: walker(2.35, travel=False),
        lambda: edit.convert(walker(2.35), up="-z", scale=100),
        lambda: with_noise(walker(2.35, 120), radians=0.003),
        lambda: unnamed(walker(2.35)),
    ],
    ids=["root motion", "in place", "Z-up centimetres", "noisy", "unnamed"],
)
def test_each_foot_lands_and_lifts_when_it_was_made_to(make):
    same_events(edit.mark_contacts(make().clips[0]), STEPS, TOLERANCE)


def test_a_cycle_has_each_event_once_and_marking_again_replaces_them():
    clip = edit.trim(walker(2, travel=False).clips[0], 0.25, 1.25).with_events({"left_foot_up": 0.9, "wave": 0.5})
    wanted = {"left_foot_down": 0.75, "left_foot_up": 0.35, "right_foot_down": 0.25, "right_foot_up": 0.85, "wave": 0.5}
    same_events(edit.mark_contacts(clip), wanted, TOLERANCE)


@pytest.mark.parametrize("change", [edit.mirror, edit.reverse])
def test_edited_contacts_are_the_contacts_of_the_edited_clip(change):
    clip = walker(2.35).clips[0]
    same_events(change(edit.mark_contacts(clip)), edit.mark_contacts(change(clip)).events, 0.02)


def test_an_animal_has_front_feet_too():
    model = walker(2.35)
    poses = model.sample()
    legs = slice(poses.names.index("LeftUpLeg"), None)
    count = len(poses.names[legs])
    nodes = [
        replace(
            n, name=f"limb{k}", parent=n.parent and n.parent + count, position=np.add(n.position, (0, 0, not n.parent))
        )
        for k, n in enumerate(model.nodes[legs])
    ]
    animal = qt.Model([*model.nodes, *nodes])
    rotations = np.hstack([poses.rotations, np.roll(poses.rotations[:, legs], count // 2, axis=1)])  # a trot
    clip = qt.Clip.from_arrays(animal, rotations, poses.positions[:, 0], times=poses.times)
    front = {name.replace("left", "RIGHT_front").replace("right", "left_front").lower(): t for name, t in STEPS.items()}
    same_events(edit.mark_contacts(clip), STEPS | front, TOLERANCE)


def test_the_characters_own_gaits_alternate_and_it_takes_no_step_when_idle():
    model = qt.assets.character()
    for name in "Walk", "Run":
        clip = edit.mark_contacts(name, model)
        (left,), (right,) = clip.events["left_foot_down"], clip.events["right_foot_down"]
        assert abs(left - right) == pytest.approx(clip.duration / 2, abs=0.02)
    assert edit.mark_contacts("Idle", model).events == model.clips["Idle"].events


def test_feet_can_be_named_and_must_be_if_there_are_no_legs():
    clip = edit.mark_contacts(walker(2.35).clips[0], feet={"peg": "LeftToe"})
    same_events(clip, {"peg_down": STEPS["left_foot_down"], "peg_up": STEPS["left_foot_up"]}, TOLERANCE)
    with pytest.raises(ValueError, match="no feet were found"):
        edit.mark_contacts(turning("wheel"), qt.Model([qt.ModelNode("wheel")]))


def test_a_capture_stages_cameras_are_not_part_of_the_body():
    model = walker(2.35)
    cameras = [qt.ModelNode(f"Camera {side}", position=(x, -40, 0)) for side, x in [("Left", -150), ("Right", 150)]]
    staged = model.replace(nodes=[*model.nodes, *cameras])
    same_events(edit.mark_contacts(0, staged), STEPS, TOLERANCE)
    assert staged.sample(edit.loop(0, staged)).world_positions[-1, 0, 2] == pytest.approx(2.35 * SPEED)
    assert b"Camera" not in write_bvh(staged)
