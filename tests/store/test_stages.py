"""The stages of an update together: the rest, animated and final poses stay separate, and each is always current."""

import numpy as np
import pytest

import quatrain as qt
from support import IDENTITY, X, Y, Z, apart, close, holding, same, turning

TRIANGLE = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]


def position_clip(position, name="clip", seconds=1):
    """A clip that holds the node called "box" at one position."""
    return qt.Clip([qt.Track("box", position=qt.VectorCurve([0, seconds], [position] * 2))], name=name)


@pytest.fixture(params=["actor", "plain node"])
def owner(request, scene):
    """An actor or a plain node, with a node called "box" below it to play clips on."""
    if request.param == "actor":
        return scene.spawn(qt.Model([qt.ModelNode("box")]))
    return scene.add("box", parent=scene.add()).parent


@pytest.mark.parametrize(
    "modify", [lambda node: node.aim((3, 4, 0)), lambda node: node.override(X(50), position=(1, 1, 1), weight=0.5)]
)
def test_removing_a_modifier_restores_the_rest_pose_with_any_edits_made_meanwhile(scene, owner, modify):
    box = owner.find("box")
    box.rotation = Y(10)
    modifier = modify(box)
    scene.update(0.1)
    owner.play(turning("box"), fade=0.3)
    box.rotate(Y(20))
    box.set_parent(scene.add(parent=owner))
    scene.update(0.1)
    modifier.remove()
    owner.stop()
    same(box.rotation, Y(30))
    close(box.position, (0, 0, 0))


@pytest.mark.parametrize("how", ["paused", "finished", "still"])
def test_a_clip_that_is_not_moving_still_overrides_the_rest_pose(scene, owner, how):
    playback = owner.play(holding(X(40), "box"), loop=how != "finished", speed=float(how != "still"))
    playback.paused = how == "paused"
    for _ in range(3):
        scene.update(1)
    owner.find("box").rotation = Z(70)
    scene.update(1)
    same(owner.find("box").rotation, X(40))
    playback.stop()
    same(owner.find("box").rotation, Z(70))


def test_getters_are_current_after_any_change_to_a_playback(scene, owner):
    box, left, right = owner.find("box"), position_clip((-1, 0, 0), "left"), position_clip((3, 0, 0), "right")
    space = owner.blend_space({left: 0, right: 2})
    scene.update(0.1)
    space.value = 1.5
    close(box.world_position, (2, 0, 0))
    space.weight = 0.25
    close(box.world_position, (0.5, 0, 0))
    owner.blend({left: 1, right: 0}).weights = [1, 1]
    close(box.world_position, (1, 0, 0))


def test_stopping_a_playback_that_is_fading_out_can_only_shorten_the_fade(scene, owner):
    old = owner.play(position_clip((8, 0, 0)))
    owner.play(position_clip((0, 4, 0)), fade=1)
    old.stop(fade=10)
    scene.update(0.5)
    close(owner.find("box").position, (4, 2, 0))
    old.stop(fade=0.25)
    scene.update(0.25)
    close(owner.find("box").position, (0, 3, 0))


def test_a_blend_tells_three_clips_of_one_name_apart(owner):
    blend = owner.blend({position_clip(axis, "take"): weight for axis, weight in zip(TRIANGLE, (5, 2, 1), strict=True)})
    blend.weights = blend.weights
    assert list(blend.weights.values()) == [0.625, 0.25, 0.125]
    close(owner.find("box").position, (0.625, 0.25, 0.125))


def test_a_blends_short_clip_keeps_looping_while_another_is_queued(scene, owner):
    owner.blend({holding(IDENTITY, "box", seconds=4): 3, turning("box", 80, seconds=0.5): 1})
    owner.queue(position_clip((0, 0, 0)))
    scene.update(0.25)
    first = owner.find("box").rotation
    scene.update(3)
    same(owner.find("box").rotation, first)
    assert apart(first, IDENTITY) > 0.1


def test_a_one_keyframe_clip_does_not_speed_up_a_blend_space(scene, owner):
    pose = qt.Clip([qt.Track("box", rotation=qt.RotationCurve([0], [IDENTITY]))])
    space = owner.blend_space({pose: 0, turning("box", seconds=2): 1}, 0.1)
    scene.update(0.5)
    assert space.phase == pytest.approx(0.25)


@pytest.mark.parametrize("mode", ["linear", "smooth"])
def test_a_closed_curve_repeats_through_a_longer_clip(scene, owner, mode):
    bob = qt.VectorCurve([0, 0.2, 0.7], [(0, 0, 0), (0, 1, 0), (0, 0, 0)], mode, closed=True)
    owner.play(qt.Clip([qt.Track("box", position=bob)], duration=5))
    for time in np.arange(1, 12) * 0.43:
        scene.update(0.43)
        close(owner.find("box").position, bob(time), 1e-3)


@pytest.mark.parametrize("warm_up", [0, 0.05, 0.35, 1.2])
@pytest.mark.parametrize("speed", [1, -1])
def test_a_seek_fires_no_event_at_its_target_time(scene, owner, warm_up, speed):
    events_fired = []
    playback = owner.play(turning("box", events={"e": (0.25, 0.75)}), speed=speed).on("e", events_fired.append)
    scene.update(warm_up)
    events_fired.clear()
    playback.seek(0.75)
    scene.update(0.2)
    assert not events_fired


def test_additive_morph_weights_are_offsets_from_the_models_own(scene):
    mesh = qt.Mesh(TRIANGLE, morph_positions=np.ones((2, 3, 3)))
    actor = scene.spawn(qt.Model([qt.ModelNode("face", parts=[(mesh, None)], morph_weights=(0.2, 0.6))]))
    smile = qt.Clip([qt.Track("face", weights=qt.VectorCurve([0], [(0.2, 1.0)]))])
    actor.play(smile, additive=True, weight=0.5)
    close(actor.find("face").morph_weights, (0.2, 0.8))


@pytest.mark.parametrize("mesh_first", [True, False])
def test_a_name_shared_by_a_joint_and_a_mesh_refers_to_the_joint(scene, mesh_first):
    joint = int(mesh_first)
    mesh = qt.Mesh(TRIANGLE, joints=np.zeros((3, 4), int), weights=[(1, 0, 0, 0)] * 3)
    nodes = [qt.ModelNode("Jaw"), qt.ModelNode("Jaw", parts=[(mesh, None)], skin=qt.Skin([joint]))]
    actor = scene.spawn(qt.Model(nodes[::-1] if mesh_first else nodes))
    assert actor.find("Jaw") is actor.nodes[joint]
    for animator in actor, scene.add():
        actor.stop()
        actor.parent = None if animator is actor else animator
        animator.play(holding(Y(90), "Jaw"), mask="Jaw")
        close(actor.vertices(), Y(90).rotate(TRIANGLE), 1e-4)


def leg_model(above=IDENTITY, knee=IDENTITY, shin=0.5):
    nodes = [qt.ModelNode("rig", rotation=above), qt.ModelNode("hip", 0)]
    nodes += [qt.ModelNode("knee", 1, rotation=knee, position=(0, -shin, 0))]
    return qt.Model(nodes, [qt.Clip([*turning("hip").tracks, *turning("knee").tracks])])


@pytest.mark.parametrize("other", [leg_model(above=Z(180)), leg_model(knee=Y(90)), leg_model(shin=50)])
def test_a_clip_from_a_rig_with_another_rest_pose_warns_each_actor(scene, other):
    model = leg_model()
    for _ in range(2):
        with pytest.warns(UserWarning, match="rest pose differs"):
            scene.spawn(model).play(other.clips[0])


def test_a_clip_from_a_nearly_identical_rig_plays_with_no_warning(scene):
    actor = scene.spawn(leg_model())
    actor.play(leg_model(knee=Y(0.1)).clips[0], start=0.5)
    same(actor.find("knee").rotation, Z(45))


@pytest.mark.parametrize("knee_offset", [(0, 0, 0), (0, 0, -0.004), (0.008, 0, 0), (-0.003, 0, -0.003), (0, 0, 0.05)])
@pytest.mark.parametrize("facing", [0, 90, 180])
@pytest.mark.parametrize("twist_bones", [False, True])
def test_two_bone_ik_on_a_straight_leg_hits_its_target_without_rolling_the_thigh(
    scene, knee_offset, facing, twist_bones
):
    thigh, shin = np.add((0, -0.4, 0), knee_offset), np.subtract((0, -0.5, 0), knee_offset)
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
