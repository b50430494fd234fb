import numpy as np
import pytest

from quatrain.demos.game import GEMS, LIVES, RADIUS, Game
from support import close
from support.desktop import drive


@pytest.mark.needs("OpenGL", "imgui_bundle")
def test_it_can_be_won_through_its_keys_by_crossing_both_poles(tmp_path):
    game, heights, layers = Game(), [], set()
    step = game.step

    def watched(dt):
        step(dt)
        heights.append(game.hub.rotation.rotate((0, 1, 0))[1])
        layers.update(playback.clip.name for playback in game.hero.playing)

    game.step = watched
    game.record(tmp_path / "won.png", frames=100 * 30, size=(400, 300))
    assert game.state == "won" and game.score > 3 * GEMS * 100 and game.footsteps > 100
    assert min(heights) < -0.98 and max(heights) > 0.98 and layers >= {"Run", "Jump", "Wave"}


@pytest.mark.needs("OpenGL", "imgui_bundle")
def test_it_can_be_lost_by_standing_about(tmp_path):
    game = Game()

    def start_and_idle():
        for down in True, False:
            yield game.input.send("space", down)

    game.tour = start_and_idle
    game.record(tmp_path / "lost.png", frames=40 * 10, fps=10, size=(400, 300))
    assert game.state == "lost" and game.gems


def test_real_keys_run_jump_and_restart(display):
    game = Game()

    def script(user):
        start = game.hero.world_position
        yield from user.hold("w", 0.4)
        assert game.state == "playing" and np.linalg.norm(game.hero.world_position - start) > 0.5
        yield from user.do("key", "space", frames=0)
        yield from user.until(lambda: np.linalg.norm(game.hero.world_position) > RADIUS + 0.3)
        game.hazards[0].parent.stop()
        while game.lives == LIVES:
            game.hazards[0].parent.rotation = game.hub.rotation
            assert game.state == "playing"
            yield
        yield from user.do("key", "r", frames=0)
        yield from user.until(lambda: game.state == "ready")
        close(game.hero.world_position, start)
        assert game.lives == LIVES

    drive(game, script)
