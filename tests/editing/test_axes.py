"""Converting to +Y up and other units, and detecting the up axis."""

from dataclasses import replace

import numpy as np
import pytest

import quatrain as qt
from quatrain.editing.axes import convert
from quatrain.editing.rigging.up_axis import find_up
from support import IDENTITY, X, Z, close, random_model, same
from support.walker import walker

UPS = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1), "-x": (-1, 0, 0), "-y": (0, -1, 0), "-z": (0, 0, -1)}


@pytest.mark.parametrize("up", UPS)
def test_the_named_axis_becomes_y(up):
    pole = qt.Model.from_skeleton(["foot", "top"], [-1, 0], [(0, 0, 0), UPS[up]])
    close(convert(pole, up=up.upper(), scale=3).nodes[1].position, (0, 3, 0), 0)


def test_joints_and_skin_rotate_and_scale_together():
    model, times = random_model(stretch=True, morphs=2), [0, 0.2, 0.9]
    converted = convert(model, up="z", scale=0.5)
    expected = model.sample(0, times).world_positions[..., [0, 2, 1]] * (0.5, 0.5, -0.5)
    close(converted.sample(0, times).world_positions, expected, 1e-12)
    scene = qt.Scene()
    actors = [scene.spawn(each) for each in (model, converted)]
    for actor in actors:
        actor.play(0)
    scene.update(0.4)
    close(actors[0].vertices()[:, [0, 2, 1]] * (0.5, 0.5, -0.5), actors[1].vertices(), 1e-3)


def test_cubic_tangents_events_and_sign_flips_are_kept():
    tangents = np.random.default_rng(0).normal(size=(2, 2, 4))
    tracks = [
        qt.Track("a", rotation=qt.RotationCurve([0, 1], [IDENTITY, Z(50)], "cubic", tangents=tangents)),
        qt.Track("b", rotation=qt.RotationCurve([0, 1, 2], [IDENTITY, -Z(10), -Z(20)])),
    ]
    model = qt.Model([qt.ModelNode("a"), qt.ModelNode("b")], [qt.Clip(tracks, events={"go": 1})])
    clip = convert(model, up="z").clips[0]
    same(clip.tracks[0].rotation(0.3), X(-90) * tracks[0].rotation(0.3) * X(90), 1e-12)
    assert qt.examine(clip.tracks[1].rotation).sign_flips == (1,)
    assert clip.events == {"go": (1,)}


def test_a_bad_axis_or_scale_is_named():
    with pytest.raises(ValueError, match="no up named 'w'"):
        convert(walker(), up="w")
    with pytest.raises(ValueError, match="scale must be above zero"):
        convert(walker(), scale=0)


def with_hips(model, rotation, offset=(0, 0, 0)):
    """The same rest pose, with the whole motion rotated and translated."""
    poses = model.sample()
    poses.rotations[:, 0] = qt.quat.multiply(rotation, poses.rotations[:, 0])
    path = qt.quat.rotate(rotation, poses.positions[:, 0]) + offset
    return model.with_clips([qt.Clip.from_arrays(model, poses.rotations, path, times=poses.times)])


@pytest.mark.parametrize(("wrong", "found"), [("y", "y"), ("-z", "z"), ("z", "-z"), ("-x", "x")])
def test_up_is_found_with_names_or_without(wrong, found):
    lying = convert(walker(), up=wrong, scale=100)
    assert find_up(lying) == found
    assert find_up(lying.with_clips([])) == found
    assert find_up(qt.Model(replace(node, name=f"j{k}") for k, node in enumerate(lying.nodes))) == found


def test_a_y_up_rest_pose_in_a_z_up_world_is_z_up():
    assert find_up(with_hips(walker(), X(90))) == "z"


def test_lying_on_a_y_up_floor_is_not_standing_along_z():
    assert find_up(with_hips(walker(travel=False), X(90), (0, 0.3, 0))) == "y"


def test_what_has_no_legs_or_has_a_mesh_is_y_up():
    assert find_up(qt.Model([qt.ModelNode("sensor")])) == find_up(qt.Model([])) == "y"
    assert find_up(convert(qt.assets.character(), up="-z")) == "y"
