"""Sampling a clip into arrays of poses with no scene, and building a clip from such arrays."""

import numpy as np
import pytest

import quatrain as qt
from support import IDENTITY, Z, apart, close, exact_world, random_model, same, turning

ARM = ["shoulder", "elbow", "hand"], [-1, 0, 1], [(0, 1, 0), (2, 0, 0), (1, 0, 0)]


@pytest.mark.parametrize("stretch", [False, True])
def test_world_positions_are_the_product_of_scipys_matrices(stretch):
    model, times = random_model(seed=3, stretch=stretch), [0, 0.1, 0.3, 0.85, 1]
    poses = model.sample("wiggle", times)
    assert poses.rotations.shape == poses.world_rotations.shape == (5, 21, 4)
    assert poses.positions.shape == poses.scales.shape == poses.world_positions.shape == (5, 21, 3)
    close(poses.world_positions, [exact_world(model, model.clips[0], t)[:, :3, 3] for t in times], 1e-12)


def test_poses_agree_with_an_actor_in_a_scene():
    model, scene = random_model(seed=1, stretch=True), qt.Scene()
    actor = scene.spawn(model)
    actor.play(0)
    scene.update(0.45)
    poses = model.sample(0, 0.45)
    same(poses.rotations, [node.rotation for node in actor.nodes], 2e-4)
    same(poses.world_rotations, [node.world_rotation for node in actor.nodes], 1e-3)
    close(poses.world_positions, [node.world_position for node in actor.nodes], 1e-3)


def test_times_default_to_the_keys_and_give_the_arrays_their_shape():
    model = random_model()
    assert model.sample().times.tolist() == [0, 0.3, 0.7, 1]
    assert model.sample(0, 0.5).world_positions.shape == (21, 3)
    assert model.sample(-1, np.zeros((2, 5))).rotations.shape == (2, 5, 21, 4)
    assert model.sample(model.clips[0], []).positions.shape == (0, 21, 3)
    close(model.sample(0, [-5, 9]).world_positions, model.sample(0, [0, 1]).world_positions, 0)


def test_a_skeleton_from_names_parents_and_offsets_moves_as_worked_by_hand():
    arm = qt.Model.from_skeleton(*ARM)
    rotations = [[IDENTITY] * 3, [Z(90), Z(90), IDENTITY]]
    clip = qt.Clip.from_arrays(arm, rotations, [(0, 1, 0), (5, 1, 0)], fps=2, events={"up": 0.5})
    assert (clip.duration, clip.events) == (0.5, {"up": (0.5,)})
    poses = arm.sample(clip)
    assert poses.names == tuple(ARM[0])
    close(poses.world_positions, [[(0, 1, 0), (2, 1, 0), (3, 1, 0)], [(5, 1, 0), (5, 3, 0), (4, 3, 0)]], 1e-12)


def test_a_track_with_no_target_moves_the_whole_model():
    poses = qt.Model.from_skeleton(*ARM).sample(turning(), 1)
    close(poses.world_positions, [(-1, 0, 0), (-1, 2, 0), (-1, 3, 0)], 1e-12)
    same(poses.rotations, [IDENTITY] * 3)


@pytest.mark.parametrize("seed", range(5))
def test_arrays_to_a_clip_and_back_agree(seed):
    random = np.random.default_rng(seed)
    model, frames = random_model(6, seed=seed), int(random.integers(1, 40))
    rotations = qt.quat.random((frames, 7), seed=random)
    positions, scales = random.normal(size=(frames, 7, 3)), random.uniform(0.5, 2, (frames, 7, 3))
    nodes = model if seed % 2 else [node.name for node in model.nodes]
    poses = model.sample(qt.Clip.from_arrays(nodes, rotations, positions, scales, fps=29.97))
    close(poses.times, np.arange(frames) / 29.97, 1e-12)
    assert apart(poses.rotations, rotations) < 1e-12
    close(poses.positions, positions, 1e-12)
    close(poses.scales, scales, 1e-12)


def test_what_stays_at_rest_gets_no_curve_and_nodes_of_one_name_stay_distinct():
    model = qt.Model.from_skeleton(["a", "a"], [None, 0], [(0, 0, 0), (1, 0, 0)])
    clip = qt.Clip.from_arrays(model, [[IDENTITY, Z(10)], [IDENTITY, Z(20)]], [[(0, 0, 0), (1, 0, 0)]] * 2, fps=1)
    assert clip.key_count == 3
    same(model.sample(clip, 1).rotations, [IDENTITY, Z(20)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda arm: arm.sample(0), "there is no clip 0"),
        (lambda arm: arm.sample(turning("elbo")), "did you mean 'elbow'"),
        (lambda arm: arm.sample(turning("elbow"), [np.nan]), "times must be finite"),
        (lambda arm: arm.sample(0.5), "a name, an index or a Clip"),
        (lambda arm: qt.Clip.from_arrays(arm, np.ones((4, 2, 4)), fps=30), r"shape \(4, 3, 4\)"),
        (lambda arm: qt.Clip.from_arrays(arm, np.ones((4, 3, 4)), np.ones((5, 3)), fps=30), "positions must have"),
        (lambda arm: qt.Clip.from_arrays(arm, np.ones((4, 3, 4))), "fps or times"),
        (lambda arm: qt.Clip.from_arrays(arm, np.ones((0, 3, 4)), fps=1), "at least one frame"),
        (lambda arm: qt.Clip.from_arrays("hand", np.ones((4, 4)), fps=1), "list of names"),
        (lambda arm: qt.Model.from_skeleton(ARM[0], [-1, 0], ARM[2]), "3 names, but 2 parents"),
        (lambda arm: qt.Model.from_skeleton(ARM[0], [-1, 2, 1], ARM[2]), "cycle"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(qt.Model.from_skeleton(*ARM))


@pytest.mark.parametrize("interpolation", ["step", "nlerp", "slerp", "squad", "spline"])
def test_every_interpolation_is_sampled_as_its_curve_is(interpolation):
    curve = qt.RotationCurve([0.2, 0.5, 0.6, 1], qt.quat.random(4, seed=5), interpolation)
    clip, times = qt.Clip([qt.Track("elbow", rotation=curve)], duration=2), np.linspace(0, 2, 41)
    same(qt.Model.from_skeleton(*ARM).sample(clip, times).rotations[:, 1], curve(times), 1e-12)
