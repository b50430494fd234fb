"""Blend spaces: weights in two dimensions, and sync markers."""

import numpy as np
import pytest

import quatrain as qt
from support import close

MODEL = qt.Model([qt.ModelNode("a")])


def at(position):
    return qt.Clip([qt.Track("a", position=qt.VectorCurve([0, 1], [position] * 2))])


@pytest.mark.parametrize(
    "places",
    [
        [(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)],
        [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)],
        [(np.cos(k * np.pi / 4), np.sin(k * np.pi / 4)) for k in range(8)],
        [(0, 0), (0.5, 0.5), (1, 1)],
        np.random.default_rng(0).uniform(-1, 1, (12, 2)).tolist(),
    ],
)
def test_a_space_is_exact_at_each_clip_and_continuous_everywhere(scene, places):
    heights = np.random.default_rng(1).random(len(places))
    actor = scene.spawn(MODEL)
    space = actor.blend_space({at((*place, height)): place for place, height in zip(places, heights, strict=True)})

    def pose(value):
        space.value = value
        return actor.find("a").position

    close([pose(place) for place in places], np.column_stack([places, heights]))
    turns = np.linspace(0, 1, 3000)
    spiral = 1.6 * turns[:, None] * np.column_stack([np.cos(25 * turns), np.sin(25 * turns)])
    poses = np.array([pose(value) for value in spiral])
    # Each clip stands at its own place, so the pose is the value, or the nearest point that the clips surround.
    assert (
        np.linalg.norm(np.diff(poses[:, :2], axis=0), axis=1) <= np.linalg.norm(np.diff(spiral, axis=0), axis=1) + 1e-6
    ).all()
    assert np.einsum("ij,ikj->ik", spiral - poses[:, :2], places - poses[:, None, :2]).max() < 1e-5
    assert np.abs(np.diff(poses[:, 2])).max() < 0.2


def gait(seconds, left, strides=1):
    """Its X is 1 as the left foot lands and -1 as the right does. The left lands at the phase `left`."""
    phases = np.linspace(0, 1, 200 * strides + 1)
    path = np.outer(np.cos(2 * np.pi * (phases * strides - left)), (1, 0, 0))
    falls = {
        foot: (np.arange(strides) + (left + half) % 1) / strides * seconds
        for foot, half in (("left_foot", 0), ("right_foot", 0.5))
    }
    return qt.Clip([qt.Track("a", position=qt.VectorCurve(phases * seconds, path))], events=falls)


@pytest.mark.parametrize(("left", "strides"), [(0.0, 1), (0.5, 1), (0.3, 1), (0.7, 2)])
def test_gaits_that_start_on_different_feet_stay_in_step(scene, left, strides):
    actor, steps = scene.spawn(MODEL), []
    actor.blend_space({gait(1, 0.1): 0, gait(0.6 * strides, left, strides): 1}, 0.5)
    for foot in "left_foot", "right_foot":
        actor.on(foot, lambda event: steps.append(event.name))
    for frame in range(1, 200):
        scene.update(0.01)
        close(actor.find("a").position[0], np.cos(2 * np.pi * (frame * 0.01 / 0.8 - 0.1)), 1e-3)
    assert steps == ["left_foot", "right_foot"] * 2 + ["left_foot"]
