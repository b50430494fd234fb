"""Edge cases where playback features interact. Comparing with the model in tests/reference found each of them."""

import numpy as np
import pytest

import quatrain as qt
from support import Y, Z, close, holding, same, turning


def sliding(target=None, seconds=1, **options):
    return qt.Clip([qt.Track(target, position=qt.VectorCurve([0, seconds], [(0, 0, 0), (seconds, 0, 0)]))], **options)


def swinging():
    """A loop that is at the origin at its seam, and passes through it at one unit per second."""
    return qt.Clip(position=qt.VectorCurve([0, 0.25, 0.75, 1], np.outer([0, 0.25, -0.25, 0], (1, 0, 0))))


STANDING = qt.Clip(position=qt.VectorCurve([0], [(0, 0, 0)]))


def speed_of(scene, node, dt=1e-3):
    before = node.position[0]
    scene.update(dt)
    return (node.position[0] - before) / dt


def test_the_deeper_joint_of_a_mask_wins_on_plain_nodes(scene):
    top = scene.add()
    hand = scene.add("hand", parent=scene.add("elbow", parent=scene.add("arm", parent=top)))
    top.play(holding(Z(60), "hand"), mask={"elbow": 0, "arm": 1})
    same(hand.rotation, Z(0))


def test_root_motion_on_a_joint_raises_even_if_the_clip_is_cached(scene):
    clip = sliding()
    scene.add().play(clip, root_motion=True)
    with pytest.raises(ValueError, match="root motion"):
        scene.spawn(qt.Model([qt.ModelNode("hips")])).find("hips").play(clip, root_motion=True)


@pytest.mark.parametrize(
    "bad_call",
    [
        lambda node: node.play(turning(), mask="nothing"),
        lambda node: node.play(turning(), layer=-1),
        lambda node: node.blend({turning(): 0}),
    ],
)
def test_a_failed_play_does_not_affect_the_order_of_mixers(scene, bad_call):
    parent = scene.add()
    child = scene.add("child", parent=parent)
    with pytest.raises(ValueError):
        bad_call(child)
    parent.play(holding(Z(10), "child"))
    child.play(holding(Z(50)))
    same(child.rotation, Z(50))


def test_root_motion_of_a_node_survives_tracks_that_match_nothing(scene):
    node = scene.add()
    with pytest.warns(UserWarning, match="match nothing"):
        node.play(qt.Clip([*sliding().tracks, *turning("wheel").tracks]), root_motion=True)
    scene.update(2.5)
    close(node.position, (2.5, 0, 0))


@pytest.mark.parametrize("speed", [1, -1])
def test_a_pose_fires_its_event_once_in_either_direction(scene, speed):
    fired = []
    scene.add().play(STANDING.with_events({"e": 0}), speed=speed).on("e", fired.append)
    scene.update(0.1)
    scene.update(0.1)
    assert len(fired) == 1


def test_a_pingpong_fires_at_its_return_even_if_something_is_queued(scene):
    node, fired = scene.add(), []
    node.play(sliding(events={"home": 0}), loop="pingpong").on("home", fired.append)
    node.queue(STANDING)
    scene.update(3)
    assert len(fired) == 2


@pytest.mark.parametrize("speed, start, count", [(1, 1.5, 0), (-1, 1.5, 1), (-1, 1, 1), (1, 0.5, 1)])
def test_a_blends_shorter_clip_fires_its_last_event_only_when_the_clock_passes_it(scene, speed, start, count):
    node, fired = scene.add(), []
    node.on("end", fired.append)
    node.blend({sliding(seconds=2): 2, sliding(events={"end": 1}): 1}, loop=False, speed=speed, start=start)
    for _ in range(8):
        scene.update(0.25)
    assert len(fired) == count


def test_a_blend_that_ends_in_the_middle_of_an_update_fires_its_events_in_order(scene):
    first, second, fired = scene.add(), scene.add(), []
    first.blend({STANDING: 2, sliding(events={"sooner": 1}): 1}, loop=False).on("sooner", fired.append)
    second.play(sliding(seconds=9, events={"later": 2})).on("later", fired.append)
    scene.update(5)
    assert [event.name for event in fired] == ["sooner", "later"]


def test_a_queued_clip_waits_for_a_finished_one_that_has_been_reversed(scene):
    door = scene.add()
    opening = door.play(sliding(), loop=False)
    scene.update(2)
    opening.reverse()
    idle = door.queue(STANDING)
    scene.update(0.25)
    close(door.position, (0.75, 0, 0))
    scene.update(1)
    assert idle.active


def test_inertialization_adds_no_velocity_to_a_held_pose(scene):
    node = scene.add()
    node.play(sliding(), loop=False)
    scene.update(1)
    scene.update(1)
    node.play(STANDING, inertia=1)
    close(speed_of(scene, node), 0, 0.02)


@pytest.mark.parametrize("clip, loop", [(swinging(), True), (sliding(), False)])
def test_inertialization_keeps_the_velocity_at_a_clips_end(scene, clip, loop):
    node = scene.add()
    node.play(clip, loop=loop)
    node.queue(STANDING, inertia=1)
    scene.update(1)
    close(speed_of(scene, node), 1, 0.02)


def test_inertialization_starts_a_backward_loop_from_rest(scene):
    node = scene.add()
    node.play(swinging(), speed=-1, inertia=1)
    close(speed_of(scene, node), 0, 0.02)


def curving():
    path = qt.VectorCurve([0, 1], [(0, 0, 0), (0, 0, 1)])
    return qt.Clip(position=path, rotation=qt.RotationCurve([0, 1], [Y(0), Y(90)], "slerp"))


def test_root_motion_with_nonuniform_scale_is_the_same_for_any_step():
    def final_position(steps):
        scene = qt.Scene()
        node = scene.add(scale=(2, 1, 0.5))
        node.play(curving(), root_motion=True)
        for _ in range(steps):
            scene.update(1.5 / steps)
        return node.position

    close(final_position(1), final_position(150), 1e-3)


@pytest.mark.parametrize("scale", [2, -1, (-1, 1, 1), (1, 3, 0.5)])
@pytest.mark.parametrize("applied", [False, True])
def test_reported_root_motion_is_what_translate_and_rotate_need_under_any_parent(scene, scale, applied):
    parent = scene.add(rotation=Z(20), scale=scale)
    moved, follower, reporting = (scene.add(parent=parent, rotation=Y(40)) for _ in range(3))
    reporting.apply_travel = applied
    for node in moved, reporting:
        node.play(curving(), root_motion=True)
    for _ in range(3):
        scene.update(0.4)
        translation, rotation = reporting.travel
        for node in [follower] if applied else [follower, reporting]:
            node.translate(translation)
            node.rotate(rotation)
    close(follower.world_matrix, moved.world_matrix, 1e-4)


def test_a_few_vertices_on_a_still_root_do_not_make_it_the_root_joint(scene):
    points = [(0, 0, 0), (0.2, 1, 0), (0, 1.5, 0.2)]
    mesh = qt.Mesh(points, joints=[(k, 0, 0, 0) for k in range(3)], weights=[(1, 0, 0, 0)] * 3)
    nodes = [qt.ModelNode("root"), qt.ModelNode("hips", 0), qt.ModelNode("chest", 1, position=(0, 0.5, 0))]
    actor = scene.spawn(qt.Model([*nodes, qt.ModelNode("skin", parts=[(mesh, None)], skin=qt.Skin([0, 1, 2]))]))
    actor.play(sliding("hips"), root_motion=True)
    scene.update(2.5)
    close(actor.position, (2.5, 0, 0))


def test_a_groups_mixers_run_in_the_groups_order(scene):
    parent = scene.add()
    child = scene.add("child", parent=parent)
    scene.group([parent, child]).play([holding(Z(10), "child"), holding(Z(50))])
    same(child.rotation, Z(50))


def test_inertialization_continues_when_a_later_clip_names_many_more_nodes(scene):
    top = scene.add()
    tracks = [turning(scene.add(f"n{k}", parent=top).name).tracks[0] for k in range(40)]
    top.play(holding(Z(80)), inertia=1)
    scene.update(0.25)
    before = top.rotation
    top.play(qt.Clip(tracks), layer=1)
    same(top.rotation, before)


def test_a_new_node_does_not_inherit_a_removed_ones_inertialization(scene):
    top = scene.add()
    old = scene.add("old", parent=top)
    top.play(holding(Z(80), "old"), inertia=1)
    old.remove()
    top.stop(layer=0)
    new = scene.add("new", parent=top)
    top.play(holding(Y(30), "new"))
    same(new.rotation, Y(30))


def test_a_synchronized_blend_space_fires_its_events_in_order(scene):
    walker, other, fired = scene.add(), scene.add(), []
    even, limp = sliding(events={"foot.L": 0, "foot.R": 0.5}), sliding(events={"foot.L": 0, "foot.R": 0.9})
    walker.blend_space({even: 0, limp: 1}, 0.4).on("foot.R", fired.append)  # It fires after 0.66 s.
    other.play(sliding(events={"bell": 0.6})).on("bell", fired.append)
    scene.update(1)
    assert [event.name for event in fired] == ["bell", "foot.R"]
