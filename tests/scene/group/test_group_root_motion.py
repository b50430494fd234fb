"""A group's root motion is compared with that of its nodes, one by one."""

import numpy as np
import pytest

import quatrain as qt
from support import IDENTITY, X, Y, close, same


def curved_walk(target, degrees):
    """A clip that goes 2 along Z in a second, while it turns about Y."""
    position = qt.VectorCurve([0, 1], [(0, 0, 0), (0, 0, 2)])
    return qt.Clip([qt.Track(target, rotation=qt.RotationCurve([0, 1], [IDENTITY, Y(degrees)]), position=position)])


MODEL = qt.Model([qt.ModelNode("hips")])
APPLIES = [True, False, True, False, False, True, True, False]


def make_walkers():
    """Actors and plain nodes, some below parents with non-uniform scale, with root motion in one mixer, two or none."""
    scene = qt.Scene()
    parent = scene.add(rotation=X(30), scale=(1, 2, -3))
    joint = scene.spawn(MODEL, rotation=Y(50), scale=2).find("hips")
    nodes = [
        scene.spawn(MODEL, parent=above, rotation=Y(25), scale=1.5) for above in (None, None, parent, parent, joint)
    ]
    nodes += [scene.add(parent=parent), scene.add(), scene.spawn(MODEL)]
    for k, actor in enumerate(nodes[:5]):
        actor.play(curved_walk("hips", 40), root_motion="hips", speed=1 + k / 4)
    for node in nodes[1], nodes[2], nodes[5]:
        node.play(curved_walk(None, -70), root_motion=True)
    return scene, nodes


def test_a_group_reads_and_applies_root_motion_as_its_nodes_do():
    (together, members), (apart, nodes) = make_walkers(), make_walkers()
    group = together.group(members)
    assert group.apply_travel.tolist() == [True] * 8
    close(group.travel.offset, np.zeros((8, 3)), 0)
    group.apply_travel = APPLIES
    for node, applies in zip(nodes, APPLIES, strict=True):
        node.apply_travel = applies
    for _ in range(3):
        together.update(0.2)
        apart.update(0.2)
        close(group.travel.offset, [node.travel.offset for node in nodes])
        same(group.travel.turn, [node.travel.turn for node in nodes])
        close(group.world_matrix, [node.world_matrix for node in nodes])
    assert group.travel.offset.any(1).tolist() == [True] * 6 + [False] * 2
    assert group.apply_travel.tolist() == [member.apply_travel for member in members] == APPLIES
    group.stop()
    together.update(0.2)
    close(group.travel.offset, np.zeros((8, 3)), 0)


def test_moving_a_group_by_its_travel_takes_it_where_root_motion_would(scene):
    parent = scene.add(rotation=X(30), scale=2)
    applied, by_hand = (scene.spawn_group(MODEL, [(0, 0, 0), (1, 0, 0)], parent=parent) for _ in range(2))
    by_hand.apply_travel = False
    for group in applied, by_hand:
        group.play(curved_walk("hips", 40), root_motion="hips", speed=[1, 2])
    for _ in range(4):
        scene.update(0.1)
        offsets, rotations = by_hand.travel
        by_hand.translate(offsets)
        by_hand.rotate(rotations)
    close(by_hand.world_matrix, applied.world_matrix)
    close(applied.position, [(0, 0, 0.8), (1, 0, 1.6)], 1e-3)


@pytest.mark.parametrize("flags", [[False, False], [False, False, np.nan]])
def test_bad_flags_change_no_member(scene, flags):
    group = scene.group([scene.add() for _ in range(3)])
    with pytest.raises(ValueError, match="apply_travel"):
        group.apply_travel = flags
    assert group.apply_travel.all()


def test_an_empty_group_has_no_rows(scene):
    scene.update(0.1)
    nobody = scene.group([])
    assert (nobody.travel.offset.shape, nobody.travel.turn.shape, nobody.apply_travel.shape) == ((0, 3), (0, 4), (0,))


def test_a_path_and_then_a_walk_move_a_member_as_they_move_one_actor(scene):
    alone, member = scene.spawn(MODEL), scene.spawn(MODEL)
    for player in alone, scene.group([member]):
        player.blend({curved_walk(None, -70): 1}, root_motion=True)
        player.blend({curved_walk("hips", 40): 1}, root_motion="hips")
    scene.update(0.5)
    close(member.world_matrix, alone.world_matrix)
