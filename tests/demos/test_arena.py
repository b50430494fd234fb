import numpy as np
import pytest

from quatrain.demos import arena, arena_ground
from quatrain.demos.arena import FEATURES, Arena
from support import close
from support.desktop import drive


def play(game, folder, seconds):
    game.record(folder / "last.png", frames=round(seconds * 15), fps=15, size=(400, 300))


@pytest.mark.needs("OpenGL", "imgui_bundle")
def test_it_can_be_won_through_its_input(tmp_path, monkeypatch):
    monkeypatch.setattr(arena, "ARMY", 45)
    game, states, shot = Arena(30), set(), []
    game.rate = 30
    step, shoot = game.step, game.shoot

    def watched(dt):
        step(dt)
        states.update([game.brain.state], (f"enemy {state}" for state in game.enemies.states()))
        if game.state == "won":
            game.step = lambda dt: None

    def counted():
        before = game.defeated
        shoot()
        shot.append(game.defeated - before)

    game.step, game.shoot = watched, counted
    play(game, tmp_path, 22)
    assert (game.state, game.defeated, game.reserves) == ("won", 45, 0) and sum(shot) > 5
    assert states >= {"Move", "Jab", "Cross", "Spin", "enemy Jab", "enemy Hit", "enemy Fall"}


@pytest.mark.needs("OpenGL", "imgui_bundle")
def test_it_can_be_lost_by_standing_about(tmp_path):
    game = Arena(30)
    game.rate = 30

    def start_and_idle():
        game.health = 10
        yield game.input.send_value("mouse", np.subtract(game.view.at(1, 1), 9))
        for down in True, False:
            yield game.input.send("mouse_left", down)

    game.tour = start_and_idle
    play(game, tmp_path, 8)
    assert (game.state, game.brain.state) == ("lost", "Fall")


@pytest.mark.needs("OpenGL", "imgui_bundle")
def test_the_mouse_turns_the_hero_who_strafes_and_each_switch_takes_its_feature_away(tmp_path):
    game, done = Arena(30), []

    def tap(key):
        for down in True, False:
            yield game.input.send(key, down)

    def script():
        yield game.input.send_value("mouse", np.subtract(game.view.at(1, 1), 9))
        yield from tap("mouse_left")
        game.input.send_value("motion", (-200 * np.pi, 0))
        game.input.send("a", True)
        yield from game.over(1.5)
        game.input.send("a", False)
        x, y, z = game.hero.position
        close(game.hero.rotation.rotate((0, 0, 1)), (1, 0, 0), 1e-3)
        assert z < -2 and abs(x) < 0.1 and y < 0.7
        close(y, arena_ground.height(x, z))
        for number in range(len(FEATURES)):
            yield from tap(str(number + 1))
        yield from game.over(0.3)
        assert not any(modifier.weight.any() for modifier in game.modifiers.values())
        machine = game.brain.machine
        assert "Left" not in machine.states["Move"].clip and not any(
            transition.inertia for transition in machine.transitions
        )
        done.append(True)

    game.tour = script
    play(game, tmp_path, 3.5)
    assert done


@pytest.mark.needs("OpenGL", "imgui_bundle")
def test_slow_frames_thin_the_crowd_and_then_drop_the_shadows(tmp_path):
    game = Arena()
    game.tour = lambda: iter(())
    assert len(game.enemies) == 500
    game.record(tmp_path / "slow.png", frames=20, fps=5, size=(400, 300))
    assert len(game.enemies) == 25 and game.reserves == 475 and not game.scene.light.shadow


def test_real_keys_start_it_and_escape_frees_the_mouse(display):
    game = Arena(30)

    def script(user):
        yield from user.hold("w", 0.4)
        assert game.state == "playing" and game.mouse_captured and game.hero.position[2] > 0.2
        yield from user.do("key", "Escape", frames=0)
        yield from user.until(lambda: not game.mouse_captured)

    drive(game, script)
