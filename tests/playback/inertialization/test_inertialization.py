"""Inertialization. tests/playback/test_edge_cases.py tests it with queues, loops and removed nodes."""

import numpy as np
import pytest

import quatrain as qt
from support import X, Z, apart, close, playbacks_in, same, turning

MODEL = qt.Model([qt.ModelNode("a")])


@pytest.mark.parametrize("plain", [False, True])
def test_a_cut_has_no_jump_in_pose_or_velocity_and_its_offset_decays(scene, plain):
    actor = scene.add(parent=scene.add(), name="a").parent if plain else scene.spawn(MODEL)
    node, poses = actor.find("a"), []
    track = qt.Track(
        "a", rotation=qt.RotationCurve([0, 2], [X(40), X(-40)]), position=qt.VectorCurve([0, 2], [(1, 0, 0), (1, 2, 0)])
    )
    for clip in turning("a", 170, 2), qt.Clip([track]), turning("a", -100, 2):
        actor.play(clip, inertia=0.4 * bool(poses))
        assert playbacks_in(scene) == 1
        for _ in range(150):  # The second cut comes while the first is still decaying.
            scene.update(0.002)
            poses.append([*node.rotation, *node.position])
    assert np.abs(np.diff(poses, 2, axis=0)).max() < 1e-3 < np.abs(np.diff(poses, axis=0)).max() / 5
    assert apart(node.rotation, Z(-15)) > 0.01
    scene.update(0.1)
    same(node.rotation, Z(-20))
    close(node.position, (0, 0, 0))
