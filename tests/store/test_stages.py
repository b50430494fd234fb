"""Each stage writes only its own pose, and a playback has one clock."""

import numpy as np
import pytest

import quatrain as qt
from support import IDENTITY, X, Y, Z, apart, close, holding, same, turning

TRIANGLE = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]


def placed(position, name="clip", seconds=1):
    return qt.Clip([qt.Track("box", position=qt.VectorCurve([0, seconds], [position] * 2))], name=name)


@pytest.fixture(params=["actor", "plain node"])
def holder(request, scene):
    """Something that plays clips on a node called "box"."""
    if request.param == "actor":
        return scene.spawn(qt.Model([qt.ModelNode("box")]))
    return scene.add("box", parent=scene.add()).parent


@pytest.mark.parametrize(
    "modify", [lambda node: node.aim((3, 4, 0)), lambda node: node.override(X(50), position=(1, 1, 1), weight=0.5)]
)
def test_a_modifier_leaves_no_trace_whatever_was_done_under_it(scene, holder, modify):
    box = holder.find("box")
    box.rotation = Y(10)
    modifier = modify(box)
    scene.update(0.1)
    holder.play(turning("box"), fade=0.3)
    box.rotate(Y(20))
    box.set_parent(scene.add(parent=holder))
    scene.update(0.1)
    modifier.remove()
    holder.stop()
    same(box.rotation, Y(30))
    close(box.position, (0, 0, 0))


@pytest.mark.parametrize("how", ["paused", "finished", "still"])
def test_a_clip_that_is_not_moving_still_covers_the_rest_pose(scene, holder, how):
    playback = holder.play(holding(X(40), "box"), loop=how != "finished", speed=float(how != "still"))
    playback.paused = how == "paused"
    for _ in range(3):
        scene.update(1)
    holder.find("box").rotation = Z(70)
    scene.update(1)
    same(holder.find("box").rotation, X(40))
    playback.stop()
    same(holder.find("box").rotation, Z(70))


def test_getters_are_current_after_any_change_to_a_playback(scene, holder):
    box, left, right = holder.find("box"), placed((-1, 0, 0), "left"), placed((3, 0, 0), "right")
    space = holder.blend_space({left: 0, right: 2})
    scene.update(0.1)
    space.value = 1.5
    close(box.world_position, (2, 0, 0))
    space.weight = 0.25
    close(box.world_position, (0.5, 0, 0))
    holder.blend({left: 1, right: 0}).weights = [1, 1]
    close(box.world_position, (1, 0, 0))


def test_stopping_what_is_fading_out_only_hurries_it(scene, holder):
    old = holder.play(placed((8, 0, 0)))
    holder.play(placed((0, 4, 0)), fade=1)
    old.stop(fade=10)
    scene.update(0.5)
    close(holder.find("box").position, (4, 2, 0))
    old.stop(fade=0.25)
    scene.update(0.25)
    close(holder.find("box").position, (0, 3, 0))


def test_a_blend_tells_three_clips_of_one_name_apart(holder):
    mix = holder.blend({placed(axis, "take"): share for axis, share in zip(TRIANGLE, (5, 2, 1), strict=True)})
    mix.weights = mix.weights
    assert list(mix.weights.values()) == [0.625, 0.25, 0.125]
    close(holder.find("box").position, (0.625, 0.25, 0.125))


def test_a_blends_short_clip_keeps_looping_while_another_is_queued(scene, holder):
    holder.blend({holding(IDENTITY, "box", seconds=4): 3, turning("box", 80, seconds=0.5): 1})
    holder.queue(placed((0, 0, 0)))
    scene.update(0.25)
    first = holder.find("box").rotation
    scene.update(3)
    same(holder.find("box").rotation, first)
    assert apart(first, IDENTITY) > 0.1


def test_a_still_pose_does_not_hurry_a_blend_space(scene, holder):
    pose = qt.Clip([qt.Track("box", rotation=qt.RotationCurve([0], [IDENTITY]))])
    space = holder.blend_space({pose: 0, turning("box", seconds=2): 1}, 0.1)
    scene.update(0.5)
    assert space.phase == pytest.approx(0.25)


@pytest.mark.parametrize("mode", ["linear", "smooth"])
def test_a_closed_curve_repeats_through_a_longer_clip(scene, holder, mode):
    bob = qt.VectorCurve([0, 0.2, 0.7], [(0, 0, 0), (0, 1, 0), (0, 0, 0)], mode, closed=True)
    holder.play(qt.Clip([qt.Track("box", position=bob)], duration=5))
    for time in np.arange(1, 12) * 0.43:
        scene.update(0.43)
        close(holder.find("box").position, bob(time), 1e-3)


@pytest.mark.parametrize("warm_up", [0, 0.05, 0.35, 1.2])
@pytest.mark.parametrize("speed", [1, -1])
def test_a_seek_fires_nothing_at_its_target(scene, holder, warm_up, speed):
    heard = []
    playback = holder.play(turning("box", events={"e": (0.25, 0.75)}), speed=speed).on("e", heard.append)
    scene.update(warm_up)
    heard.clear()
    playback.seek(0.75)
    scene.update(0.2)
    assert not heard


def test_additive_morph_weights_are_offsets_from_the_models_own(scene):
    mesh = qt.Mesh(TRIANGLE, morph_positions=np.ones((2, 3, 3)))
    actor = scene.spawn(qt.Model([qt.ModelNode("face", parts=[(mesh, None)], morph_weights=(0.2, 0.6))]))
    smile = qt.Clip([qt.Track("face", weights=qt.VectorCurve([0], [(0.2, 1.0)]))])
    actor.play(smile, additive=True, weight=0.5)
    close(actor.find("face").morph_weights, (0.2, 0.8))


@pytest.mark.parametrize("mesh_first", [True, False])
def test_a_joint_wins_over_a_mesh_of_its_name(scene, mesh_first):
    joint = int(mesh_first)
    mesh = qt.Mesh(TRIANGLE, joints=np.zeros((3, 4), int), weights=[(1, 0, 0, 0)] * 3)
    nodes = [qt.ModelNode("Jaw"), qt.ModelNode("Jaw", parts=[(mesh, None)], skin=qt.Skin([joint]))]
    actor = scene.spawn(qt.Model(nodes[::-1] if mesh_first else nodes))
    assert actor.find("Jaw") is actor.nodes[joint]
    for player in actor, scene.add():
        actor.stop()
        actor.parent = None if player is actor else player
        player.play(holding(Y(90), "Jaw"), mask="Jaw")
        close(actor.vertices(), Y(90).rotate(TRIANGLE), 1e-4)


def leg(above=IDENTITY, knee=IDENTITY, shin=0.5):
    nodes = [qt.ModelNode("rig", rotation=above), qt.ModelNode("hip", 0)]
    nodes += [qt.ModelNode("knee", 1, rotation=knee, position=(0, -shin, 0))]
    return qt.Model(nodes, [qt.Clip([*turning("hip").tracks, *turning("knee").tracks])])


@pytest.mark.parametrize("other", [leg(above=Z(180)), leg(knee=Y(90)), leg(shin=50)])
def test_a_clip_from_a_rig_with_another_rest_pose_warns_each_actor(scene, other):
    model = leg()
    for _ in range(2):
        with pytest.warns(UserWarning, match="rest pose differs"):
            scene.spawn(model).play(other.clips[0])


def test_a_clip_from_a_like_rig_plays_with_no_warning(scene):
    actor = scene.spawn(leg())
    actor.play(leg(knee=Y(0.1)).clips[0], start=0.5)
    same(actor.find("knee").rotation, Z(45))


@pytest.mark.parametrize("kink", [(0, 0, 0), (0, 0, -0.004), (0.008, 0, 0), (-0.003, 0, -0.003), (0, 0, 0.05)])
@pytest.mark.parametrize("facing", [0, 90, 180])
@pytest.mark.parametrize("twist_bones", [False, True])
def test_lifting_a_foot_neither_misses_nor_rolls_the_thigh(scene, kink, facing, twist_bones):
    thigh, shin = np.add((0, -0.4, 0), kink), np.subtract((0, -0.5, 0), kink)
    joints = [("thigh", (0, 0.9, 0)), ("shin", thigh), ("foot", shin)]
    if twist_bones:
        joints[1:] = [("thigh_twist", thigh / 2), ("shin", thigh / 2), ("shin_twist", shin / 2), ("foot", shin / 2)]
    nodes = [qt.ModelNode(name, k - 1 if k else None, position=at) for k, (name, at) in enumerate(joints)]
    actor = scene.spawn(qt.Model(nodes), rotation=Y(facing), scale=3)
    target, foot = actor.to_world((0, 0.3, 0.1)), actor.find("foot")
    foot.reach(target, pole=actor.to_world((0, 0.5, 3)), keep_rotation=True)
    close(foot.world_position, target, 1e-4)
    close(actor.find("thigh").direction_to_world((1, 0, 0)), Y(facing).rotate((1, 0, 0)), 0.1)
    same(foot.world_rotation, Y(facing))
    close(foot.animated.world_position, (0, 0, 0))
