"""Frame interpolation: `alpha` blends the poses of the last two updates."""

import numpy as np
import pytest

import quatrain as qt
from support import X, Z, close, random_model


def test_alpha_interpolates_from_the_pose_before_the_last_update(scene):
    node = scene.add(mesh=qt.Mesh([(1, 0, 0)], mode="points"))
    scene.update(0.1)
    node.rotation = Z(90)
    assert node.world_rotation.same_rotation(Z(90))  # Reading a pose must not disturb the earlier one.
    scene.update(0.1)
    close([node.vertices(alpha=a)[0] for a in (0, 0.5, 1)], [(1, 0, 0), (0.5**0.5, 0.5**0.5, 0), (0, 1, 0)])
    scene.update(0.1)
    close(node.vertices(alpha=0), [(0, 1, 0)])
    node.position = 5, 0, 0
    node.snap()
    scene.update(0.1)
    close(node.vertices(alpha=0), [(5, 1, 0)])


@pytest.mark.parametrize("nonuniform_scale", [False, True])
def test_alpha_interpolates_a_skins_last_two_poses_which_are_equal_once_paused(scene, nonuniform_scale):
    actor = scene.spawn(random_model(morphs=2, stretch=nonuniform_scale))
    playback, poses = actor.play(0), [actor.vertices()]
    for _ in range(3):
        scene.update(0.02)
        close(actor.vertices(alpha=0), poses[-1])
        poses.append(actor.vertices())
    playback.pause()
    for _ in range(3):
        scene.update(0.02)
        close([actor.vertices(alpha=0), actor.vertices()], [poses[-1]] * 2)


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda scene, actor: scene.spawn(actor.model),
        lambda scene, actor: [scene.spawn(random_model(3, seed=k)) for k in range(20)],
        lambda scene, actor: scene.roots[0].remove(),
        lambda scene, actor: (actor.vertices(), scene.palettes, scene.raycast((0, 0, 5), (0, 0, -1))),
        lambda scene, actor: actor.find("j2").aim((1, 2, 3)),
    ],
)
def test_alpha_starts_from_the_last_pose_whatever_else_happens(scene, meanwhile):
    model = random_model(8)
    scene.spawn(model)
    actor = scene.spawn(model)
    actor.find("j1").rotation = X(30)
    scene.update(0.1)
    scene.update(0.1)
    before = actor.vertices()
    actor.play("wiggle")
    meanwhile(scene, actor)
    scene.update(0.1)
    close(actor.vertices(alpha=0), before)
    assert np.abs(actor.vertices() - before).max() > 0.1
