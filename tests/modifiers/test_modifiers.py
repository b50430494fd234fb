"""What every modifier shares: targets, the blend weight and removal; and the pose override."""

import numpy as np
import pytest

import quatrain as qt
from support import IDENTITY, Y, apart, close, same, tables


@pytest.fixture
def actor(scene):
    actor = scene.spawn(qt.assets.character(), position=(1, 0, 2), rotation=Y(40))
    actor.play("Walk", start=0.1)
    return actor


def test_a_modifier_follows_a_target_node_moves_the_skin_and_blends_by_its_weight(scene, actor):
    hand, ball = actor.find("Hand.L"), scene.add(parent=actor, position=(0.3, 0.8, 0.2))
    actor.playing[0].pause()
    animated, skin = hand.world_position, actor.vertices()
    reach = hand.reach(ball)
    scene.update(0.1)
    close(hand.world_position, ball.world_position, 1e-4)
    assert np.abs(actor.vertices() - skin).max() > 0.1
    reach.weight = 0.5
    scene.update(0.1)
    halfway = hand.world_position
    scene.update(0.1)
    close(hand.world_position, halfway, 0)
    assert min(np.linalg.norm(halfway - animated), np.linalg.norm(halfway - ball.world_position)) > 0.05
    reach.weight, position = 1, ball.world_position
    ball.remove()
    scene.update(0.1)
    close(hand.world_position, position, 1e-4)
    reach.weight = 0
    scene.update(0.1)
    close(actor.vertices(), skin)


def test_an_override_replaces_a_sampled_joint_until_it_is_removed(scene, actor):
    head = actor.find("Head")
    override = head.override(Y(80), scale=2)
    scene.update(0.1)
    close([*head.rotation, *head.scale], [*Y(80), 2, 2, 2])
    override.set(IDENTITY)
    scene.update(0.1)
    close([*head.rotation, *head.scale], [*IDENTITY, 1, 1, 1])
    override.remove()
    same(head.rotation, next(t for t in actor.playing[0].clip.tracks if t.target == "Head").rotation(0.3))


def test_animated_is_the_pose_before_any_modifier(scene):
    robot, plain = (scene.spawn(qt.assets.character(), position=(1, 0, 0), rotation=Y(30)) for _ in range(2))
    for actor in robot, plain:
        actor.play("Walk")
    robot.find("Foot.L").reach((1, 0.3, 0.2))
    robot.find("Hips").override(IDENTITY, position=(0, 0.4, 0))
    scene.update(0.3)
    shin, unchanged = robot.find("Shin.L"), plain.find("Shin.L")
    assert apart(shin.rotation, unchanged.rotation) > 0.1
    same(shin.animated.rotation, unchanged.rotation)
    same(shin.animated.world_rotation, unchanged.world_rotation)
    close(shin.animated.world_position, unchanged.world_position)


def test_invalid_modifiers_allocate_nothing_and_removing_an_actor_frees_its_modifiers(scene, actor):
    with pytest.raises(ValueError, match="two nodes above"):
        actor.reach((0, 0, 0))
    with pytest.raises(ValueError, match="finite"):
        actor.find("Head").aim((0, np.nan, 0))
    assert tables(scene).bindings.used == 0
    actor.find("Foot.L").reach((0, 0, 0), actor.find("Head"))
    actor.remove()
    scene.update(0.1)
    assert tables(scene).bindings.used == 0
