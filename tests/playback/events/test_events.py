"""Animation events, `on_finish` and queued clips."""

import pytest

import quatrain as qt
from support import X, Y, Z, holding, same, turning


def listen(scene, times, **options):
    fired, node = [], scene.add()
    return node.play(turning(events={"e": times}), **options).on("e", lambda event: fired.append(event.time)), fired


def test_a_long_step_a_backward_step_and_a_pause(scene):
    (_, long), (_, back), (paused, none) = (
        listen(scene, 0.5),
        listen(scene, 0.5, start=0.6, speed=-0.2 / 3),
        listen(scene, 0.5),
    )
    paused.pause()
    scene.update(3)
    assert (len(long), len(back), len(none)) == (3, 1, 0)


@pytest.mark.parametrize("steps", [1, 2, 5, 25, 250, 777])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [0, 0.2, 1, 0, 0.2, 1, 0, 0.2]),
        ({"loop": False}, [0, 0.2, 1]),
        ({"loop": "pingpong"}, [0, 0.2, 1, 0.2, 0, 0.2]),
        ({"speed": -1}, [1, 0.2, 0, 1, 0.2, 0, 1]),
        ({"speed": -1, "loop": False}, [1, 0.2, 0]),
        ({"start": 0.5}, [1, 0, 0.2, 1, 0, 0.2]),
    ],
)
def test_events_fire_once_each_and_in_order_for_any_step(scene, steps, options, expected):
    _, fired = listen(scene, (0, 0.2, 1), **options)
    for _ in range(steps):
        scene.update(2.45 / steps)
    assert fired == expected


def test_reversing_on_an_event_does_not_repeat_it(scene):
    _, fired = listen(scene, 0.5)
    for dt, count in (0.5, 1), (0.0, 1), (-0.25, 1), (0.5, 2), (-0.25, 3), (-0.25, 3):
        scene.update(dt)
        assert len(fired) == count


def test_a_huge_step_is_cut_short_with_a_warning(scene):
    _, fired = listen(scene, 0.5)
    with pytest.warns(UserWarning, match="over 100,000 times"):
        scene.update(1e12)
    assert len(fired) == 100_000


def test_a_clip_can_restart_itself_when_it_finishes(scene):
    node, clip, finishes = scene.add(), turning(), []

    def again(event):
        finishes.append(event.name)
        node.play(clip, loop=False, on_finish=again)

    node.play(clip, loop=False, on_finish=again)
    for _ in range(25):
        scene.update(0.1)
    assert finishes == ["finish"] * 2


def test_a_callback_may_spawn_and_remove(scene):
    def hatch(event):
        event.node.remove()
        scene.spawn(qt.assets.character()).play("Walk").on("step", hatch)

    scene.spawn(qt.assets.character()).play("Walk").on("step", hatch)
    first = scene.roots[0]
    for _ in range(10):
        scene.update(2)
    assert first.removed and len(scene.roots) == 1


def test_a_failing_callback_does_not_lose_the_others(scene):
    playback, fired = listen(scene, (0.2, 0.4))
    playback.on("e", lambda event: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        scene.update(0.5)
    assert fired == [0.2, 0.4]


def test_listening_for_an_unknown_event_suggests_the_nearest(scene):
    with pytest.raises(ValueError, match="did you mean 'step'"):
        scene.spawn(qt.assets.character()).play("Walk").on("steps", print)


@pytest.mark.parametrize("steps", [1, 3, 35])
def test_queued_clips_get_the_time_that_is_left_over(scene, steps):
    node, log = scene.add(), []
    node.on("e", lambda event: log.append(event.clip.name))
    node.play(holding(X(10), name="loop", events={"e": 0.5}))
    node.queue(
        holding(X(20), seconds=2, name="once", events={"e": 0}),
        loop=False,
        on_finish=lambda event: log.append("finish"),
    )
    last = node.queue(turning(name="last", events={"e": 0.25}), fade=0.1)
    for _ in range(steps):
        scene.update(3.5 / steps)
    assert log == ["loop", "once", "finish", "last"] and node.playing == (last,)
    same(node.rotation, Z(45))


def test_playing_clears_the_queue_and_a_one_shot_can_fade_itself_out(scene):
    node = scene.add()
    node.play(turning(), loop=False)
    node.queue(holding(X(20)))
    base = node.play(holding(Y(10)))
    node.play(holding(Y(50)), layer=1, loop=False, fade_out=0.5)
    for dt, angle in (1, 50), (0.25, 30), (5, 10):
        scene.update(dt)
        same(node.rotation, Y(angle))
    assert node.playing == (base,)
