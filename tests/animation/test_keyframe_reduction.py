"""Keyframe reduction with `Clip.reduce`."""

import numpy as np
import pytest

import quatrain as qt
from support import apart, close, exact_world


@pytest.fixture(scope="module")
def limb():
    """Five bones, each a unit long, swaying smoothly and sampled densely."""
    random, times = np.random.default_rng(0), np.linspace(0, 2, 241)
    nodes = [qt.ModelNode(f"b{k}", k - 1 if k else None, position=(0, 1, 0)) for k in range(6)]
    sways = [qt.quat.from_rotation_vector(0.5 * np.sin(np.outer(times, random.uniform(2, 6, 3)))) for _ in range(5)]
    return qt.Model(
        nodes,
        [
            qt.Clip(
                [qt.Track(f"b{k}", rotation=qt.RotationCurve(times, q, "slerp")) for k, q in enumerate(sways)],
                events={"e": 1},
            )
        ],
    )


@pytest.mark.parametrize("mode", ["slerp", "squad"])
def test_the_end_of_the_limb_stays_within_the_tolerance(limb, mode):
    (clip,) = limb.clips
    reduced = clip.reduce(0.01, interpolation=mode)
    worst = max(
        np.linalg.norm((exact_world(limb, clip, t) - exact_world(limb, reduced, t))[:, :3, 3], axis=1).max()
        for t in np.linspace(0, 2, 199)
    )
    assert 0.001 < worst <= 0.01 and reduced.key_count < clip.key_count / 2
    assert (reduced.duration, reduced.events, reduced.name) == (clip.duration, clip.events, clip.name)


def test_squad_needs_fewer_keys_for_smooth_motion(limb):
    assert limb.clips[0].reduce(0.01, interpolation="squad").key_count < limb.clips[0].reduce(0.01).key_count


def test_a_clip_with_no_model_is_measured_one_unit_from_each_node(limb):
    curve, times = limb.clips[0].tracks[0].rotation, np.linspace(0, 2, 241)
    (track,) = qt.Clip(rotation=curve, position=qt.VectorCurve(times, np.ones((241, 3)))).reduce(0.01).tracks
    assert apart(track.rotation(times), curve(times)) <= 0.01
    close(track.position.values, [(1, 1, 1)], 0)
