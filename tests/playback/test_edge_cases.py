"""Where features meet. The model in tests/reference led to each of these."""

import numpy as np
import pytest

import quatrain as qt
from support import Y, Z, close, holding, same, turning


def sliding(target=None, seconds=1, **more):
    return qt.Clip([qt.Track(target, position=qt.VectorCurve([0, seconds], [(0, 0, 0), (seconds, 0, 0)]))], **more)


def swinging():
    """A loop that is at the origin at its seam, and passes through it at 1 a second."""
    return qt.Clip(position=qt.VectorCurve([0, 0.25, 0.75, 1], np.outer([0, 0.25, -0.25, 0], (1, 0, 0))))


STANDING = qt.Clip(position=qt.VectorCurve([0], [(0, 0, 0)]))


def speed_of(scene, node, dt=1e-3):
    before = node.position[0]
    scene.update(dt)
    return (node.position[0] - before) / dt


def test_the_deeper_joint_of_a_mask_has_the_last_word_on_plain_nodes(scene):
    top = scene.add()
    hand = scene.add("hand", parent=scene.add("elbow", parent=scene.add("arm", parent=top)))
    top.play(holding(Z(60), "hand"), mask={"elbow": 0, "arm": 1})
    same(hand.rotation, Z(0))


def test_a_joint_is_refused_root_motion_whoever_played_the_clip_before(scene):
    clip = sliding()
    scene.add().play(clip, root_motion=True)
    with pytest.raises(ValueError, match="root motion"):
        scene.spawn(qt.Model([qt.ModelNode("hips")])).find("hips").play(clip, root_motion=True)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda node: node.play(turning(), mask="nothing"),
        lambda node: node.play(turning(), layer=-1),
        lambda node: node.blend({turning(): 0}),
    ],
)
def test_a_refused_play_takes_no_place_in_the_order_of_players(scene, mistake):
    parent = scene.add()
    child = scene.add("child", parent=parent)
    with pytest.raises(ValueError):
        mistake(child)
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
    heard = []
    scene.add().play(STANDING.with_events({"e": 0}), speed=speed).on("e", heard.append)
    scene.update(0.1)
    scene.update(0.1)
    assert len(heard) == 1


def test_a_pingpong_fires_at_its_return_even_if_something_is_queued(scene):
    node, heard = scene.add(), []
    node.play(sliding(events={"home": 0}), loop="pingpong").on("home", heard.append)
    node.queue(STANDING)
    scene.update(3)
    assert len(heard) == 2


@pytest.mark.parametrize("speed, start, count", [(1, 1.5, 0), (-1, 1.5, 1), (-1, 1, 1), (1, 0.5, 1)])
def test_a_blends_shorter_clip_fires_its_last_event_only_when_the_clock_passes_it(scene, speed, start, count):
    node, heard = scene.add(), []
    node.on("end", heard.append)
    node.blend({sliding(seconds=2): 2, sliding(events={"end": 1}): 1}, loop=False, speed=speed, start=start)
    for _ in range(8):
        scene.update(0.25)
    assert len(heard) == count


def test_a_blend_that_runs_out_in_the_middle_of_an_update_reports_its_events_in_their_turn(scene):
    first, second, heard = scene.add(), scene.add(), []
    first.blend({STANDING: 2, sliding(events={"sooner": 1}): 1}, loop=False).on("sooner", heard.append)
    second.play(sliding(seconds=9, events={"later": 2})).on("later", heard.append)
    scene.update(5)
    assert [event.name for event in heard] == ["sooner", "later"]


def test_a_queued_clip_waits_for_a_finished_one_that_has_been_turned_round(scene):
    door = scene.add()
    opening = door.play(sliding(), loop=False)
    scene.update(2)
    opening.reverse()
    idle = door.queue(STANDING)
    scene.update(0.25)
    close(door.position, (0.75, 0, 0))
    scene.update(1)
    assert idle.active


def test_inertia_gives_no_kick_to_a_pose_that_was_being_held(scene):
    node = scene.add()
    node.play(sliding(), loop=False)
    scene.update(1)
    scene.update(1)
    node.play(STANDING, inertia=1)
    close(speed_of(scene, node), 0, 0.02)


@pytest.mark.parametrize("clip, loop", [(swinging(), True), (sliding(), False)])
def test_inertia_keeps_the_velocity_at_a_clips_end(scene, clip, loop):
    node = scene.add()
    node.play(clip, loop=loop)
    node.queue(STANDING, inertia=1)
    scene.update(1)
    close(speed_of(scene, node), 1, 0.02)


def test_inertia_starts_a_backward_loop_from_rest(scene):
    node = scene.add()
    node.play(swinging(), speed=-1, inertia=1)
    close(speed_of(scene, node), 0, 0.02)


def curving():
    path = qt.VectorCurve([0, 1], [(0, 0, 0), (0, 0, 1)])
    return qt.Clip(position=path, rotation=qt.RotationCurve([0, 1], [Y(0), Y(90)], "slerp"))


def test_a_stretched_node_travels_the_same_for_any_step():
    def place(steps):
        scene = qt.Scene()
        node = scene.add(scale=(2, 1, 0.5))
        node.play(curving(), root_motion=True)
        for _ in range(steps):
            scene.update(1.5 / steps)
        return node.position

    close(place(1), place(150), 1e-3)


@pytest.mark.parametrize("scale", [2, -1, (-1, 1, 1), (1, 3, 0.5)])
@pytest.mark.parametrize("applied", [False, True])
def test_travel_is_what_translate_and_rotate_need_under_any_parent(scene, scale, applied):
    parent = scene.add(rotation=Z(20), scale=scale)
    moved, follower, asked = (scene.add(parent=parent, rotation=Y(40)) for _ in range(3))
    asked.apply_travel = applied
    for node in moved, asked:
        node.play(curving(), root_motion=True)
    for _ in range(3):
        scene.update(0.4)
        offset, turn = asked.travel
        for node in [follower] if applied else [follower, asked]:
            node.translate(offset)
            node.rotate(turn)
    close(follower.world_matrix, moved.world_matrix, 1e-4)


def test_a_few_vertices_on_a_still_root_do_not_make_it_the_body(scene):
    points = [(0, 0, 0), (0.2, 1, 0), (0, 1.5, 0.2)]
    mesh = qt.Mesh(points, joints=[(k, 0, 0, 0) for k in range(3)], weights=[(1, 0, 0, 0)] * 3)
    nodes = [qt.ModelNode("root"), qt.ModelNode("hips", 0), qt.ModelNode("chest", 1, position=(0, 0.5, 0))]
    actor = scene.spawn(qt.Model([*nodes, qt.ModelNode("skin", parts=[(mesh, None)], skin=qt.Skin([0, 1, 2]))]))
    actor.play(sliding("hips"), root_motion=True)
    scene.update(2.5)
    close(actor.position, (2.5, 0, 0))


def test_a_groups_players_take_their_places_in_the_groups_order(scene):
    parent = scene.add()
    child = scene.add("child", parent=parent)
    scene.group([parent, child]).play([holding(Z(10), "child"), holding(Z(50))])
    same(child.rotation, Z(50))


def test_inertia_goes_on_when_a_later_clip_names_many_more_nodes(scene):
    top = scene.add()
    tracks = [turning(scene.add(f"n{k}", parent=top).name).tracks[0] for k in range(40)]
    top.play(holding(Z(80)), inertia=1)
    scene.update(0.25)
    before = top.rotation
    top.play(qt.Clip(tracks), layer=1)
    same(top.rotation, before)


def test_a_new_node_does_not_inherit_a_removed_ones_inertia(scene):
    top = scene.add()
    old = scene.add("old", parent=top)
    top.play(holding(Z(80), "old"), inertia=1)
    old.remove()
    top.stop(layer=0)
    new = scene.add("new", parent=top)
    top.play(holding(Y(30), "new"))
    same(new.rotation, Y(30))


def test_a_gait_that_is_kept_in_step_reports_its_events_in_their_turn(scene):
    walker, other, heard = scene.add(), scene.add(), []
    even, limp = sliding(events={"foot.L": 0, "foot.R": 0.5}), sliding(events={"foot.L": 0, "foot.R": 0.9})
    walker.blend_space({even: 0, limp: 1}, 0.4).on("foot.R", heard.append)  # It falls after 0.66 s.
    other.play(sliding(events={"bell": 0.6})).on("bell", heard.append)
    scene.update(1)
    assert [event.name for event in heard] == ["bell", "foot.R"]
