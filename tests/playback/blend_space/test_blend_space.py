"""Blend spaces: weights in two dimensions, and sync markers."""

import numpy as np
import pytest

import quatrain as qt
from support import close

MODEL = qt.Model([qt.ModelNode("a")])


def clip_at(position):
    return qt.Clip([qt.Track("a", position=qt.VectorCurve([0, 1], [position] * 2))])


@pytest.mark.parametrize(
    "positions",
    [
        [(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)],
        [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)],
        [(np.cos(k * np.pi / 4), np.sin(k * np.pi / 4)) for k in range(8)],
        [(0, 0), (0.5, 0.5), (1, 1)],
        np.random.default_rng(0).uniform(-1, 1, (12, 2)).tolist(),
    ],
)
def test_a_blend_space_is_exact_at_each_clip_and_continuous_everywhere(scene, positions):
    heights = np.random.default_rng(1).random(len(positions))
    actor = scene.spawn(MODEL)
    space = actor.blend_space(
        {clip_at((*position, height)): position for position, height in zip(positions, heights, strict=True)}
    )

    def pose(value):
        space.value = value
        return actor.find("a").position

    close([pose(position) for position in positions], np.column_stack([positions, heights]))
    u = np.linspace(0, 1, 3000)
    spiral = 1.6 * u[:, None] * np.column_stack([np.cos(25 * u), np.sin(25 * u)])
    poses = np.array([pose(value) for value in spiral])
    # Each clip's pose is its own blend position. So the result is the value, or the nearest point of their convex hull.
    assert (
        np.linalg.norm(np.diff(poses[:, :2], axis=0), axis=1) <= np.linalg.norm(np.diff(spiral, axis=0), axis=1) + 1e-6
    ).all()
    assert np.einsum("ij,ikj->ik", spiral - poses[:, :2], positions - poses[:, None, :2]).max() < 1e-5
    assert np.abs(np.diff(poses[:, 2])).max() < 0.2


def gait(seconds, left, strides=1):
    """A walk cycle whose X is 1 as the left foot lands and -1 as the right does. The left lands at the phase `left`."""
    phases = np.linspace(0, 1, 200 * strides + 1)
    path = np.outer(np.cos(2 * np.pi * (phases * strides - left)), (1, 0, 0))
    markers = {
        foot: (np.arange(strides) + (left + half) % 1) / strides * seconds
        for foot, half in (("left_foot", 0), ("right_foot", 0.5))
    }
    return qt.Clip([qt.Track("a", position=qt.VectorCurve(phases * seconds, path))], events=markers)


@pytest.mark.parametrize(("left", "strides"), [(0.0, 1), (0.5, 1), (0.3, 1), (0.7, 2)])
def test_sync_markers_align_gaits_that_start_on_different_feet(scene, left, strides):
    actor, steps = scene.spawn(MODEL), []
    actor.blend_space({gait(1, 0.1): 0, gait(0.6 * strides, left, strides): 1}, 0.5)
    for foot in "left_foot", "right_foot":
        actor.on(foot, lambda event: steps.append(event.name))
    for frame in range(1, 200):
        scene.update(0.01)
        close(actor.find("a").position[0], np.cos(2 * np.pi * (frame * 0.01 / 0.8 - 0.1)), 1e-3)
    assert steps == ["left_foot", "right_foot"] * 2 + ["left_foot"]
