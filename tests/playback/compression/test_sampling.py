"""Clip compression: sampling baked clips, compared with the exact float64 curves."""

import numpy as np
import pytest

import quatrain as qt
from quatrain.scene.internal.core import core_of
from support import X, Z, apart, close, exact_world, random_model, same, trs, turning


@pytest.mark.parametrize("mode", ["step", "nlerp", "slerp", "squad", "spline", "cubic"])
@pytest.mark.parametrize("loop", [True, False, "pingpong"])
def test_nodes_stay_within_a_ten_thousandth_of_a_radian(scene, mode, loop):
    random, played = np.random.default_rng(1), []
    for n in range(12):
        times = np.cumsum(random.uniform(0.05, 1, 6))
        keys = (
            [Z(180 * k) for k in range(6)] if n == 0 else qt.quat.from_rotation_vector(random.normal(0, n / 4, (6, 3)))
        )
        tangents = random.normal(0, 0.5, (2, 6, 4)) if mode == "cubic" else None
        curve, path = (
            qt.RotationCurve(times, keys, mode, tangents=tangents),
            qt.VectorCurve(times, random.normal(size=(6, 3)), "smooth"),
        )
        node = scene.add()
        played.append((node, curve, path, node.play(qt.Clip(rotation=curve, position=path), loop=loop)))
    for dt in random.uniform(-0.05, 0.2, 120):
        scene.update(dt)
        same([node.rotation for node, *_ in played], [curve(playback.time) for _, curve, _, playback in played], 1e-4)
        close([node.position for node, *_ in played], [path(playback.time) for *_, path, playback in played])


def test_a_step_lands_exactly_on_its_keyframe(scene):
    node = scene.add()
    node.play(qt.RotationCurve([0, 0.25, 0.75, 1], [X(0), X(10), X(20), X(30)], "step"), loop=False)
    for dt, angle in [(0.125, 0), (0.125, 10), (0.25, 10), (0.25, 20), (0.25, 30), (-0.25, 20), (-0.125, 10)]:
        scene.update(dt)
        same(node.rotation, X(angle), 1e-6)


@pytest.mark.parametrize("count", [1, 5, 37])
@pytest.mark.parametrize("stretch", [False, True])
def test_actors_joints_and_palettes_match_the_exact_pose(scene, count, stretch):
    model = random_model(35, stretch=stretch)
    actors = [scene.spawn(model, position=(k, 0, 0), rotation=X(k), scale=1 + k / 50) for k in range(count)]
    playbacks = [actor.play("wiggle", start=k / count) for k, actor in enumerate(actors)]
    for dt in 0.0, 0.21, 0.4:
        scene.update(dt)
        for k in {0, count // 2, count - 1}:
            exact = trs((k, 0, 0), X(k), 1 + k / 50) @ exact_world(model, model.clips[0], playbacks[k].time)
            close(actors[k].skin_matrices(), exact[:35] @ model.skins[0].inverse_binds, 1e-3)
            close([node.world_matrix for node in actors[k].nodes], exact, 1e-3)


def test_the_palettes_are_ready_to_upload(scene):
    actor = scene.spawn(random_model(7), position=(1, 2, 3))
    actor.play(0, start=0.4)
    rows = scene.palettes[actor.palette_rows]
    assert rows.dtype == np.float32 and rows.shape == (7, 8)
    close(actor.world_matrix @ qt.quat.compose(rows[:, 4:7], rows[:, :4], rows[:, [7, 7, 7]]), actor.skin_matrices())


def test_any_clip_can_be_played_with_squad_and_its_loop_closes(scene):
    times, keys = [0, 1, 1.5, 3], [X(0), X(80), Z(70), X(0)]
    clip, node = qt.Clip(rotation=qt.RotationCurve(times, keys, "step")), scene.add()
    for loop in False, True:
        node.play(clip, interpolation="squad", loop=loop, start=0.3)
        same(node.rotation, qt.RotationCurve(times, keys, closed=loop)(0.3))
    assert apart(node.rotation, qt.RotationCurve(times, keys)(0.3)) > 0.01


def test_unrelated_key_times_sample_exactly_and_memory_grows_with_the_keys():
    def baked_bytes(count):
        random, scene = np.random.default_rng(0), qt.Scene()
        curves = [qt.VectorCurve(np.sort(random.random(10)), random.normal(size=(10, 3))) for _ in range(count)]
        actor = scene.spawn(qt.Model([qt.ModelNode(str(k)) for k in range(count)]))
        actor.play(qt.Clip([qt.Track(str(k), position=curve) for k, curve in enumerate(curves)]), start=0.43)
        close([node.position for node in actor.nodes], [curve(0.43) for curve in curves])
        return sum(motion.baked[0].tables.nbytes for motion in core_of(scene).animators.motions.by_row.values())

    assert baked_bytes(640) < 11 * baked_bytes(64)


def test_a_clip_drives_named_nodes_below_a_plain_node(scene):
    root = scene.add("root")
    links = [scene.add(f"link{k}", parent=root, position=(k, 0, 0)) for k in range(20)]
    root.play(qt.Clip([turning(f"link{k}", 4 * k).tracks[0] for k in range(20)]))
    links[3].remove()
    newcomer = scene.add()
    scene.update(0.5)
    same([links[19].rotation, newcomer.rotation], [Z(38), Z(0)])
    close(links[19].position, (19, 0, 0))
    root.stop()
    same(links[19].rotation, Z(0))


def test_threads_change_no_pose():
    def palettes(threads):
        scene, model = qt.Scene(threads=threads), random_model(60)
        for k in range(1500):
            scene.spawn(model).play(0, start=k / 1500)
        for _ in range(3):
            scene.update(1 / 60)
        return scene.palettes.copy()

    assert (palettes(1) == palettes(3)).all()


def test_profiling_is_an_update_that_reports_its_stages(scene):
    playback = scene.spawn(random_model()).play(0)
    spent = scene.profile(0.25)
    assert (
        playback.time == 0.25
        and set(spent) == {"clocks", "actors", "nodes", "constraints", "world"}
        and spent["actors"] > 0
    )
