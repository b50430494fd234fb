"""Playing clips: loop modes, crossfades, blends, layers, masks and additive clips."""

import numpy as np
import pytest

import quatrain as qt
from support import IDENTITY, X, Y, Z, apart, close, holding, playbacks_in, same, turning

ARM = [qt.ModelNode("hips"), qt.ModelNode("spine", 0), qt.ModelNode("head", 1), qt.ModelNode("leg", 0)]


@pytest.fixture(params=["actor", "plain node"])
def rig(request, scene):
    """An actor mixer and a node mixer must behave alike."""
    if request.param == "actor":
        return scene.spawn(qt.Model(ARM))
    root, nodes = scene.add("root"), []
    for node in ARM:
        nodes.append(scene.add(node.name, parent=root if node.parent is None else nodes[node.parent]))
    return root


def holding_all_joints(rotation, **options):
    return qt.Clip([holding(rotation, node.name).tracks[0] for node in ARM], **options)


def test_loop_pingpong_reverse_pause_and_seek(scene, rig):
    head, clip = rig.find("head"), turning("head")
    for options, angle in (
        ({}, 22.5),
        ({"loop": False}, 90),
        ({"loop": "pingpong"}, 67.5),
        ({"speed": -0.2, "loop": False}, 67.5),
    ):
        playback = rig.play(clip, **options)
        scene.update(1.25)
        same(head.rotation, Z(angle))
    playback.pause()
    scene.update(1)
    same(head.rotation, Z(67.5))
    playback.seek(0.5)
    same(head.rotation, Z(45))
    playback.resume()
    playback.reverse()
    scene.update(1)
    same(head.rotation, Z(63))
    rig.stop()
    same(head.rotation, IDENTITY)
    assert not rig.playing and not playback.active


def test_fading_there_and_back_leaves_speed_and_weight_at_one(scene, rig):
    run, idle = turning("head"), holding(X(30), "head", seconds=3)
    for clip in run, idle, run:
        playback = rig.play(clip, fade=0.2)
        scene.update(0.1)
    scene.update(0.4)
    assert (playback.speed, playback.time, rig.playing) == (1, pytest.approx(0.5), (playback,))
    same(rig.find("head").rotation, Z(45))
    assert playbacks_in(scene) == 1


def test_interrupting_a_fade_causes_no_jump(scene, rig):
    head, poses = rig.find("head"), []
    rig.play(holding(Z(80), "head"))
    for clip in holding(X(80), "head"), holding(Y(-80), "head"), holding(Y(40), "leg"):
        poses.append(head.rotation)
        rig.play(clip, fade=1)
        same(head.rotation, poses[-1], 1e-6)
        for _ in range(50):
            scene.update(0.01)
            poses.append(head.rotation)
    assert apart(poses[1:], poses[:-1]) < 0.03
    scene.update(0.5)
    same(head.rotation, IDENTITY)


def test_restarting_a_fade_every_frame_does_not_pile_up_playbacks(scene, rig):
    clip = turning("head")
    for _ in range(400):
        rig.play(clip, fade=0.2)
        scene.update(0.02)
    assert playbacks_in(scene) < 100


def test_an_equal_blend_takes_the_shortest_path_across_180_degrees(rig):
    blend = rig.blend({holding(Z(170), "head", name="a"): 2, holding(Z(-170), "head", name="b"): 2})
    same(rig.find("head").rotation, Z(180))
    blend.weights = {"b": 1}
    rig.scene.update(0.0)
    same(rig.find("head").rotation, Z(-170))
    assert blend.weights == {"a": 0, "b": 1}


def test_layers_masks_and_weights(scene, rig):
    rig.play(holding_all_joints(X(40)))
    upper = rig.play(holding_all_joints(X(-40)), layer=1, mask={"spine": 1, "head": 0.5})
    same([rig.find(node.name).rotation for node in ARM], [X(40), X(-40), X(0), X(40)])
    upper.weight = 0.5
    scene.update(0.1)
    same(rig.find("spine").rotation, IDENTITY)
    rig.stop(0.1, layer=1)
    scene.update(0.1)
    same([rig.find(node.name).rotation for node in ARM], X(40))


def test_an_additive_clip_rotates_on_top_of_its_base_and_does_not_accumulate(scene, rig):
    rig.play(holding(Z(90), "head"))
    rig.play(holding_all_joints(X(90)), additive=True)
    for _ in range(3):
        scene.update(0.1)
    close(rig.find("head").rotation, (0.5, 0.5, 0.5, 0.5))
    same(rig.find("leg").rotation, X(90))


def test_additive_offsets_are_from_the_rest_pose_or_a_reference_time(scene):
    track = qt.Track(
        "a", rotation=qt.RotationCurve([0, 1], [Y(50), Y(70)]), position=qt.VectorCurve([0, 1], [(2, 0, 0), (3, 0, 0)])
    )
    actor = scene.spawn(qt.Model([qt.ModelNode("a", rotation=Y(30), position=(1, 0, 0))], [qt.Clip([track])]))
    actor.play(holding(X(90), "a"))
    for reference, angle, x in (None, 30, 2.5), (0, 10, 1.5):
        actor.play(0, additive=True, reference=reference, start=0.5)
        same(actor.find("a").rotation, X(90) * Y(angle))
        close(actor.find("a").position, (x, 0, 0))


def test_a_transform_that_the_user_sets_is_the_rest_pose_that_clips_blend_over(scene, rig):
    rig.play(holding(X(60), "head"), weight=0.5)
    rig.find("head").rotation, rig.find("leg").position = X(20), (0, 7, 0)
    scene.update(0.1)
    same(rig.find("head").rotation, X(40))
    rig.stop()
    same(rig.find("head").rotation, X(20))
    close(rig.find("leg").position, (0, 7, 0))


def test_one_actors_edits_do_not_reach_another(scene):
    a, b = (scene.spawn(qt.assets.character()) for _ in range(2))
    a.find("Root").position = 0, 9, 0
    b.play("Walk", weight=0.5)
    scene.update(0.1)
    close(b.find("Root").position, (0, 0, 0))


def test_a_blend_space_keeps_its_clips_in_phase(scene, rig):
    walk, run, steps = (
        turning("head", seconds=1, events={"step": 0.5}),
        turning("head", seconds=0.5, events={"step": 0.25}),
        [],
    )
    space, phase = rig.blend_space({run: 3, walk: 1}, value=1), 0.0
    rig.on("step", steps.append)
    for value in np.linspace(0, 4, 300):
        space.value = value
        scene.update(0.01)
        phase += 0.01 / np.interp(value, (1, 3), (1, 0.5))
        same(rig.find("head").rotation, Z(90 * (phase % 1)))
    assert len(steps) == int(phase + 0.5) == 4


def test_a_single_node_goes_in_and_out_of_its_fast_path(scene):
    node = scene.add()
    playback = node.play(turning(seconds=4, degrees=80), fade=0.5)
    for weight, angle in (1, 20), (0.5, 20), (1, 60):
        playback.weight = weight
        scene.update(1)
        same(node.rotation, Z(angle))
    node.play(holding(Z(0)), fade=1)
    scene.update(0.5)
    same(node.rotation, Z(35))


def test_an_actor_follows_a_path_while_its_joints_play(scene):
    actor = scene.spawn(qt.Model(ARM))
    actor.play(turning("head"))
    actor.play(turning(degrees=20))
    actor.find("leg").play(holding(Y(10)))
    actor.find("spine").spin((0, 0, 10), degrees=True)
    scene.update(0.5)
    same([actor.find("head").world_rotation, actor.find("leg").rotation], [Z(10 + 5 + 45), Y(10)])


def test_a_clip_plays_on_another_model_and_lists_what_did_not_match(scene):
    other = scene.spawn(qt.Model([qt.ModelNode("Tail"), qt.ModelNode("Head", 0)]))
    walk = qt.assets.character().clips["Walk"]
    with pytest.warns(UserWarning, match="'Hips'.*'Foot.R'"):
        other.play(walk, start=0.2)
    same(other.find("Head").rotation, next(track for track in walk.tracks if track.target == "Head").rotation(0.2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"clip": "wlak"}, "did you mean 'Walk'"),
        ({"clip": 9}, "no clip 9"),
        ({"mask": "chest"}, "did you mean 'Chest'"),
        ({"root_motion": "Hip"}, "did you mean 'Hips'"),
        ({"clip": turning("Hed")}, "did you mean 'Head'"),
        ({"fade": -1}, "fade must be at least 0"),
        ({"speed": np.nan}, "speed must be finite"),
        ({"loop": "ping-pong"}, "did you mean 'pingpong'"),
    ],
)
def test_a_bad_play_suggests_the_nearest_and_leaves_what_was_playing(scene, options, message):
    actor = scene.spawn(qt.assets.character())
    playback = actor.play("Idle")
    with pytest.raises(ValueError, match=message):
        actor.play(**options)
    assert actor.playing == (playback,)


def test_unusual_time_steps_have_defined_results(scene, rig):
    playback = rig.play(turning("head"), start=0.25)
    for dt in np.nan, np.inf:
        with pytest.raises(ValueError, match="dt must be finite"):
            scene.update(dt)
    scene.update(-0.5)
    assert playback.time == 0.75
    scene.update(1e9)
    same(rig.find("head").rotation, Z(67.5))
    scene.update(1e300)
    assert 0 <= playback.time < 1 and np.isfinite(rig.find("head").world_matrix).all()


def test_the_same_inputs_give_the_same_poses():
    def run():
        scene, random = qt.Scene(), np.random.default_rng(0)
        actors = [scene.spawn(qt.assets.character()) for _ in range(20)]
        for _ in range(100):
            actors[random.integers(20)].play(int(random.integers(5)), fade=0.3)
            scene.update(random.random() / 30)
        return scene.palettes.copy()

    assert (run() == run()).all()
