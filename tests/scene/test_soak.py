"""Soak tests: memory and clocks over very many updates."""

import gc
import tracemalloc

import numpy as np

import quatrain as qt
from support import Z, random_model, same, tables, turning


def table_sizes(scene):
    return {name: getattr(tables(scene), name).length for name in tables(scene).LAYOUT}


def test_a_hundred_thousand_updates_with_actors_coming_and_going_use_no_more_memory(scene):
    actors, model = [], qt.assets.character()

    def churn(updates):
        for n in range(updates):
            if n % 50 == 0:
                actors.append(actor := scene.spawn(model))
                actor.play("Walk", interpolation="squad").on("step", lambda event: None)
                actors[len(actors) // 2].play(("Run", "Idle", "Wave")[n // 50 % 3], fade=0.3, mask="Hips")
                if n % 250 == 0:
                    actor.find("Head").aim(actors[0])
                    scene.add(parent=actor.find("Hand.L"), mesh=qt.shapes.plane()).play(turning())
                if len(actors) > 10:
                    actors.pop(0).remove()
            scene.update(1 / 60)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    churn(9000)
    tracemalloc.start()
    try:
        settled, sizes = churn(9000), table_sizes(scene)
        grown = churn(102_000) - settled
    finally:
        tracemalloc.stop()
    assert grown < 64_000
    assert all(size <= 1.25 * sizes[name] + 1024 for name, size in table_sizes(scene).items())


def test_a_loop_is_in_phase_after_a_day(scene):
    actor = scene.spawn(qt.Model([qt.ModelNode("a")]))
    playback = actor.play(turning("a", seconds=0.7))
    for _ in range(24 * 3600 * 30):
        scene.update(1 / 30)
    assert abs(playback.time - 0.4) < 1e-6  # 86,400 = 123,428 * 0.7 + 0.4
    same(actor.find("a").rotation, Z(90 * 0.4 / 0.7))


def test_an_actor_of_89_joints_takes_under_16_kilobytes(scene):
    model = random_model(89)
    scene.spawn(model).play(0)
    scene.update(0.1)
    tracemalloc.start()
    try:
        for start in np.linspace(0, 1, 1000):
            scene.spawn(model).play(0, start=start)
        scene.update(0.1)
        assert tracemalloc.get_traced_memory()[0] / 1000 < 16_000
    finally:
        tracemalloc.stop()
