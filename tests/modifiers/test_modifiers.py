import numpy as np
import pytest

import quatrain as qt
from support import IDENTITY, X, Y, Z, apart, close, same, tables


@pytest.fixture
def actor(scene):
    actor = scene.spawn(qt.assets.character(), position=(1, 0, 2), rotation=Y(40))
    actor.play("Walk", start=0.1)
    return actor


def direction(vector):
    return vector / np.linalg.norm(vector)


@pytest.mark.parametrize("scale", [1, 2, (-1, 1, 1), (1, 2, 0.7)])
@pytest.mark.parametrize("bent", [0, 50])
def test_a_limb_reaches_its_target_with_its_elbow_towards_the_pole(scene, scale, bent):
    body = scene.add(position=(1, 1, 0), rotation=X(20), scale=scale)
    shoulder = scene.add(parent=body, rotation=Z(30))
    elbow = scene.add(parent=shoulder, position=(0, 1, 0), rotation=X(bent))
    hand = scene.add(parent=elbow, position=(0, 0.8, 0))
    random, reach = np.random.default_rng(0), hand.reach((0, 0, 0))
    for _ in range(10):
        target, pole = direction(random.normal(size=3)) * random.uniform(0.3, 1.7), random.normal(size=3)
        reach.target, reach.pole = body.to_world(target), body.to_world(pole)
        scene.update(0.1)
        close(hand.world_position, reach.target, 1e-4)
        close(direction(np.cross(target, body.to_local(elbow.world_position))), direction(np.cross(target, pole)), 1e-3)
    reach.target = body.to_world((9, 0, 0))
    scene.update(0.1)
    close(body.to_local(hand.world_position), (1.8, 0, 0), 1e-4)
    reach.remove()
    same([shoulder.rotation, elbow.rotation], [Z(30), X(bent)], 1e-6)


def test_reach_follows_a_node_moves_the_skin_and_has_a_weight(scene, actor):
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
    reach.weight, place = 1, ball.world_position
    ball.remove()
    scene.update(0.1)
    close(hand.world_position, place, 1e-4)
    reach.weight = 0
    scene.update(0.1)
    close(actor.vertices(), skin)


def test_aim_points_a_joint_and_stops_at_its_limit(scene, actor):
    head, target = actor.find("Head"), actor.to_world((2, 1.5, 0.5))
    actor.playing[0].pause()
    animated = head.rotation
    head.aim(target)
    close(head.direction_to_world((0, 0, 1)), direction(target - head.world_position), 1e-4)
    aim = head.aim(target, limit=30, degrees=True)
    for weight in 1, 0.5:
        aim.weight = weight
        scene.update(0.1)
        assert apart(head.rotation, animated) == pytest.approx(np.radians(30 * weight), abs=1e-4)


def test_aim_finds_which_way_a_joint_faces(scene):
    head = scene.spawn(qt.Model([qt.ModelNode("neck", rotation=X(90)), qt.ModelNode("head", 0, rotation=Z(70))])).find(
        "head"
    )
    rest = head.world_rotation
    head.aim((5, 0, 0))
    same(head.world_rotation, Y(90) * rest)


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


def test_bad_constraints_are_refused_and_a_removed_actor_takes_its_own_along(scene, actor):
    with pytest.raises(ValueError, match="two nodes above"):
        actor.reach((0, 0, 0))
    with pytest.raises(ValueError, match="finite"):
        actor.find("Head").aim((0, np.nan, 0))
    assert tables(scene).bindings.used == 0
    actor.find("Foot.L").reach((0, 0, 0), actor.find("Head"))
    actor.remove()
    scene.update(0.1)
    assert tables(scene).bindings.used == 0
