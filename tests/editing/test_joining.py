"""Joining clips, closing them into loops, and removing their root motion."""

from dataclasses import replace

import numpy as np
import pytest

import quatrain as qt
from quatrain import edit
from support import IDENTITY, X, Y, Z, apart, close, same, turning
from support.clips import random_motion, same_events, same_poses
from support.walker import SPEED, walker

#: The nodes of the stick figure itself.
BODY = slice(15)


def wrapped(model):
    """As exporters write it: below a node that rotates and scales, with a foot that is a sibling of the hips."""
    count, poses = len(model.nodes), model.sample()
    nodes = [replace(node, parent=count) if node.parent is None else node for node in model.nodes]
    nodes += [qt.ModelNode("Armature", rotation=X(-90), scale=0.01), qt.ModelNode("FootIK", count)]
    nodes[0] = replace(nodes[0], scale=100, rotation=X(90))

    def inside(node, name):
        rotations = qt.quat.multiply(X(90), poses.world_rotations[:, node])
        path = qt.quat.rotate(X(90), poses.world_positions[:, node]) * 100
        return qt.Clip.from_arrays([name], rotations, path, times=poses.times).tracks

    tracks = [*inside(0, "Hips"), *inside(poses.names.index("LeftFoot"), "FootIK"), *model.clips[0].tracks[1:]]
    return qt.Model(nodes, [qt.Clip(tracks)])


def joint_positions(model, clip, times):
    """The world positions of the joints, without the nodes that `wrapped` adds."""
    return model.sample(clip, times).world_positions[:, BODY]


@pytest.mark.parametrize("rig", [lambda model: model, wrapped])
@pytest.mark.parametrize("heading", [0, 0.4, np.pi])
def test_a_walk_from_somewhere_else_carries_on_as_one_long_walk(rig, heading):
    model, elsewhere = rig(walker(1.2, 20, heading=2)), rig(walker(2, 20, start=(7, -3), heading=heading))
    joined, times = edit.join([model.clips[0], elsewhere.clips[0]]), np.arange(61) / 20
    assert joined.duration == pytest.approx(3)
    close(joint_positions(model, joined, times), joint_positions(walker(3, 20, heading=2), 0, times), 1e-9)
    if rig is wrapped:
        poses = model.sample(joined, times)
        close(poses.world_positions[:, -1], poses.world_positions[:, poses.names.index("LeftFoot")], 1e-9)


def test_speed_changes_evenly_from_a_walk_to_a_stop_and_events_are_kept():
    model = walker(2)
    stand = edit.change_speed(edit.trim(walker(start=(5, 5), travel=False).clips[0], 0, 0.01), 0.01)
    marked = [model.clips[0].with_events({"a": [0.5, 1.7]}), stand.with_events({"a": [0.21, 0.9], "b": 0})]
    joined = edit.join(marked, blend=0.5)
    speeds = np.diff(model.sample(joined, np.arange(151) / 60).world_positions[:, 0, 2]) * 60
    close(speeds[[0, -1]], (SPEED, 0), 1e-9)
    assert np.diff(speeds).min() > -0.07 and np.diff(speeds).max() < 1e-6
    same_events(joined, {"a": [0.5, 1.7, 2.4], "b": 1.5})


def test_in_place_clips_are_not_aligned_unless_travel_is_true():
    model, twisted = walker(1, travel=False), walker(1, start=(0.1, 0), heading=0.5, travel=False)
    clips = [model.clips[0], twisted.clips[0]]
    same_poses(model, edit.join(clips, blend=0), 1.5, clips[1], 0.5)
    same_poses(model, edit.join(clips, blend=0, travel=True), 1.5, clips[0], 0.5)
    same(model.sample(edit.join(clips, travel=True, turn=False), 1.5).rotations[0], Y(np.degrees(0.5)))


@pytest.mark.parametrize("seed", range(3))
def test_outside_the_blend_each_clip_is_itself_whatever_its_curves(seed):
    model, other = random_motion(seed), random_motion(seed + 10).clips[0]
    clip, fractions = model.clips[0], np.random.default_rng(seed).random(40)
    joined = edit.join([clip, other, clip], blend=0.1, travel=False)
    same_poses(model, joined, fractions * (clip.duration - 0.1), clip, tolerance=3e-5)
    middle = 0.1 + fractions * (other.duration - 0.2)
    same_poses(model, joined, clip.duration - 0.1 + middle, other, middle, 3e-5)


def test_a_path_for_any_node_carries_on_from_its_end():
    bend = qt.Clip(
        rotation=qt.RotationCurve([0, 1], [IDENTITY, Y(90)]), position=qt.VectorCurve([0, 1], [(0, 0, 0), (1, 0, 1)])
    )
    circuit = edit.join([bend] * 4, blend=0).tracks[0]
    close(circuit.position([1, 2, 3, 4]), [(1, 0, 1), (2, 0, 0), (1, 0, -1), (0, 0, 0)], 1e-4)
    same(circuit.rotation(2.5), Y(225))
    close(edit.keep_in_place(bend).tracks[0].position(1), (0, 0, 0))


def seam_of(model, clip, step=1e-5):
    """Poses just after a clip's start, and just before its end."""
    return model.sample(clip, [0, step]), model.sample(clip, [clip.duration - step, clip.duration]), step


@pytest.mark.parametrize("seed", range(6))
def test_a_loop_has_no_jump_in_pose_or_speed(seed):
    model = random_motion(seed, steps=False)
    clip = model.clips[0]
    looped = edit.loop(clip, blend=0.2, travel=False)
    assert (looped.duration, looped.events) == (clip.duration, clip.events)
    start, end, step = seam_of(model, looped, 1e-7)
    assert apart(start.rotations[0], end.rotations[1]) < 1e-12
    close(start.positions[0], end.positions[1], 1e-12)
    close(*(qt.quat.angular_velocity(*poses.rotations, step) for poses in (start, end)), 1e-3)
    close(*(np.diff(poses.world_positions, axis=0) / step for poses in (start, end)), 1e-3)
    same_poses(model, looped, np.linspace(0.2, clip.duration - 0.2, 9), clip, tolerance=3e-5)


@pytest.mark.parametrize("rig", [lambda model: model, wrapped])
@pytest.mark.parametrize(("turn", "kept"), [(0.1, 0), (1.5, 1.5)])
def test_a_loop_with_root_motion_meets_its_next_cycle_and_goes_straight_unless_it_turned(rig, turn, kept):
    model = walker(1.9, 30)
    poses = model.sample()
    poses.rotations[:, 0] = qt.quat.from_axis_angle((0, 1, 0), turn * (poses.times / 1.9) ** 2)
    path = poses.positions[:, 0] + np.outer(poses.times**2, (0.1, 0.02, 0))
    model = rig(model.with_clips([qt.Clip.from_arrays(model, poses.rotations, path, fps=30)]))
    start, end, step = seam_of(model, edit.loop(model.clips[0]))
    next_start, this_end = (
        qt.quat.rotate(Y(np.degrees(kept)), start.world_positions[:, BODY]),
        end.world_positions[:, BODY],
    )
    close(np.ptp(this_end[1] - next_start[0], axis=0), 0, 1e-9)
    close(this_end[1, 0] - start.world_positions[0, 0], (0.361, 0, 1.9 * SPEED), 1e-9)
    close(np.diff(next_start, axis=0) / step, np.diff(this_end, axis=0) / step, 1e-3)


def test_with_root_motion_a_looped_walk_goes_on_smoothly_across_its_seam():
    model, scene, positions = walker(1.9), qt.Scene(), []
    actors = [scene.spawn(model) for _ in range(2)]
    for actor, clip in zip(actors, (edit.loop(model.clips[0]), model.clips[0]), strict=True):
        actor.play(clip, root_motion=True, start=1.8)
    for _ in range(24):
        scene.update(1 / 120)
        positions.append([[node.world_position for node in actor.nodes] for actor in actors])
    close(actors[0].position, (0, 0, 0.2 * SPEED), 1e-3)
    looped, raw = np.abs(np.diff(positions, 2, axis=0))[10].max((1, 2))
    assert looped < 1e-3 and raw > 0.05


def test_a_plain_rotation_is_closed_too():
    curve = edit.loop(turning(degrees=60)).tracks[0].rotation
    same([curve(0), curve(1)], [Z(30)] * 2)


def test_in_place_a_walk_keeps_its_shape_and_its_heading_over_the_origin():
    model, times = wrapped(walker(1, 20, start=(3, 4), heading=1)), np.arange(21) / 20
    close(
        joint_positions(model, edit.keep_in_place(0, model), times),
        joint_positions(walker(1, 20, heading=1, travel=False), 0, times),
    )
