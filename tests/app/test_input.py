import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

import quatrain as qt
from quatrain.app.controls import Controls
from quatrain.app.gamepads import Gamepads
from quatrain.app.monitors import fitted
from support import close
from support.desktop import drive, xdotool


class Player(qt.App):
    """Adds up the mouse in its steps and in its frames, beside a panel with a slider."""

    def __init__(self, script=None, rate=30):
        super().__init__("player", (64, 48), rate=rate)
        self.script, self.step_totals, self.frame_totals, self.shots, self.volume = (
            script,
            np.zeros(3),
            np.zeros(3),
            0,
            0.5,
        )

    def step(self, dt):
        self.step_totals += (*self.input.motion, self.input.scroll)
        self.shots += self.input.pressed("mouse_left") + self.input.pressed("pad_right_trigger")

    def frame(self, dt):
        self.frame_totals += (*self.input.motion, self.input.scroll)
        with self.ui.panel():
            self.volume = self.ui.slider("volume", self.volume, 0, 100)

    def tour(self):
        yield from self.script(self, self.input)
        self.finished = True


def play(tmp_path, script, fps=30, frames=20):
    app = Player(script)
    app.record(tmp_path / "end.png", frames=frames, fps=fps)
    assert app.finished
    return app


@pytest.mark.parametrize("fps", [10, 90])
@pytest.mark.needs("OpenGL", "imgui_bundle")
def test_steps_and_frames_each_see_all_of_the_mouses_motion_once(tmp_path, fps):
    def script(app, keys):
        app.mouse_captured = True
        for _ in range(9):
            keys.send_value("motion", (500, -1))
            yield keys.send_value("scroll", 2)
        close(keys.mouse, (0, 0))

    app = play(tmp_path, script, fps)
    close([app.step_totals, app.frame_totals], [(4500, -9, 18)] * 2)


@pytest.mark.parametrize("captured", [False, True])
@pytest.mark.needs("OpenGL", "imgui_bundle")
def test_a_click_goes_to_the_panel_under_it_unless_the_mouse_is_captured(tmp_path, captured):
    def script(app, keys):
        yield keys.send_value("mouse", app.ui.places["volume"].at(0.5, 0.5) - (7, 0))
        yield keys.send_value("motion", (7, 0))
        close(keys.mouse, app.ui.places["volume"].at(0.5, 0.5))
        app.mouse_captured = captured
        for down in True, False:
            yield keys.send("mouse_left", down)

    app = play(tmp_path, script)
    assert (app.shots, app.volume) == ((1, 0.5) if captured else (0, pytest.approx(50, abs=1)))


@pytest.mark.needs("OpenGL", "imgui_bundle")
def test_sticks_have_a_radial_dead_zone_and_triggers_fire_once_a_pull(tmp_path):
    def script(app, keys):
        for push, wanted in ((0.1, -0.15), (0, 0)), ((0.36, 0.48), (0.3, 0.4)), ((1, 1), (0.5**0.5, 0.5**0.5)):
            yield keys.send_value("left_stick", push)
            close([keys.stick(), keys.stick("right")], [wanted, (0, 0)])
        for pull in 0.3, 0.55, 0.45, 0.55, 1:
            yield keys.send_value("right_trigger", pull)
        assert (app.shots, keys.trigger(), keys.trigger("left")) == (1, 1, 0)
        yield keys.send("pad_right_trigger", False)
        assert keys.released("pad_right_trigger") and keys.trigger() == 0

    play(tmp_path, script)


@pytest.mark.needs("OpenGL", "imgui_bundle")
def test_two_players_have_a_gamepad_each_and_share_the_keys(tmp_path):
    def script(app, keys):
        keys.send("pad_a", True, pad=1)
        keys.send("space", True)
        yield keys.send_value("left_stick", (0, 1), pad=0)
        assert list(keys.gamepads) == [0, 1]
        assert [keys.held("pad_a", pad=pad) for pad in (None, 0, 1)] == [True, False, True]
        assert [keys.stick(pad=pad)[1] for pad in (None, 0, 1)] == [1, 1, 0]
        assert keys.pressed("space", pad=1)

    play(tmp_path, script)


def test_a_gamepad_is_read_as_glfw_lays_it_out_and_releases_its_controls_when_unplugged():
    import glfw

    plugged, controls = {}, Controls()
    keys = qt.Input(controls)
    devices = SimpleNamespace(  # No test machine has a gamepad.
        JOYSTICK_LAST=glfw.JOYSTICK_LAST,
        joystick_is_gamepad=plugged.__contains__,
        get_gamepad_state=plugged.get,
        get_gamepad_name=lambda joystick: f"in slot {joystick}",
    )
    gamepads = Gamepads(devices)

    def poll():
        controls.apply(list(gamepads.changes()), False, False)
        controls.show_to("frame")

    plugged[3] = state = SimpleNamespace(buttons=[0] * 15, axes=[0, 0, 0, 0, -1, -1])
    for name, button in ("pad_y", "Y"), ("pad_start", "START"), ("pad_left", "DPAD_LEFT"), ("pad_up", "DPAD_UP"):
        state.buttons[getattr(glfw, f"GAMEPAD_BUTTON_{button}")] = glfw.PRESS
        poll()
        assert keys.pressed(name, pad=0)
    state.axes[glfw.GAMEPAD_AXIS_RIGHT_Y], state.axes[glfw.GAMEPAD_AXIS_LEFT_TRIGGER] = -1, 1
    poll()
    assert keys.gamepads == {0: "in slot 3"}
    close([*keys.stick("right"), keys.trigger("left"), keys.trigger("right")], (0, 1, 1, 0))
    plugged.clear()
    poll()
    assert keys.released("pad_y") and not (keys.gamepads or keys.held("pad_y") or keys.stick("right").any())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda keys: keys.held("pad_strat"), "pad_start"),
        (lambda keys: keys.stick("lefty"), "'left'"),
        (lambda keys: keys.label("W"), "'w'"),
        (lambda keys: keys.send_value("left_stik", (0, 0)), "left_stick"),
        (lambda keys: keys.send_value("motion", 3), "two numbers"),
        (lambda keys: keys.send_value("mouse", (np.nan, 0)), "mouse"),
        (lambda keys: keys.send_value("left_trigger", 2), "left_trigger"),
        (lambda keys: keys.send("pad_a", True, pad=-1), "pad"),
    ],
)
def test_a_bad_argument_is_named_in_the_error(call, message):
    with pytest.raises(ValueError, match=message):
        call(qt.Input())


def test_on_a_french_layout_keys_keep_their_physical_positions_and_change_their_labels(display):
    app, names = Player(), ["w", "a", "s", "semicolon", "1", "space", "pad_a"]

    def script(user):
        assert [app.input.label(name) for name in names] == ["Z", "Q", "S", "M", "1", "Space", "A"]
        yield from user.do("keydown", 25)  # X's code for the second letter of the top row.
        assert app.input.held("w")
        yield from user.do("keyup", 25)

    assert [qt.Input().label(name) for name in names] == ["W", "A", "S", ";", "1", "Space", "A"]
    subprocess.run(["setxkbmap", "fr"], check=True)
    try:
        drive(app, script)
    finally:
        subprocess.run(["setxkbmap", "us"], check=True)


def test_a_captured_mouse_moves_without_limit_and_comes_back_where_it_was(display):
    app = Player(rate=None)

    def script(user):
        yield from user.move((500, 200))
        app.mouse_captured, before = True, app.step_totals.copy()
        yield from range(4)
        for _ in range(5):
            yield from user.do("mousemove_relative", "--", 600, -20)
        close(app.step_totals - before, (3000, -100, 0))
        app.mouse_captured = False
        yield from range(4)
        close(app.input.mouse, (500, 200))
        close(app.step_totals - before, (3000, -100, 0))

    drive(app, script)


def test_fullscreen_fills_the_monitor_and_leaving_it_restores_the_window(display):
    app = Player()

    def script(user):
        before = xdotool("getwindowgeometry", user.window)
        app.fullscreen = True
        yield from user.until(lambda: app.view.at(1, 1).tolist() == [1700, 1300], 50)
        app.fullscreen = False
        yield from user.until(lambda: app.view.at(1, 1).tolist() == [800, 600], 50)
        assert xdotool("getwindowgeometry", user.window) == before

    drive(app, script)


def test_a_window_too_large_for_the_screen_shrinks_to_fit(display):
    app = Player()

    def script(user):
        yield
        assert app.view.at(1, 1).tolist() == [1700, 850]

    drive(app, script, size=(2000, 1000))


def test_the_default_window_fits_a_1080p_screen_at_150_percent_with_its_border_and_a_task_bar():
    assert fitted((1920, 1080), (11, 45, 11, 11), qt.View(0, 0, 1920, 1008)) == (114, 45, 1692, 952)


@pytest.mark.parametrize(("mac", "key"), [(False, "ctrl"), (True, "super")])
def test_a_slider_can_be_typed_into_after_a_click_with_ctrl_or_on_a_mac_cmd(display, mac, key):
    from imgui_bundle import imgui

    app = Player()

    def script(user):
        imgui.get_io().config_mac_osx_behaviors = mac
        yield from user.do("keydown", key)
        yield from user.click("volume")
        yield from user.do("keyup", key)
        yield from user.do("type", "12.25")
        yield from user.do("key", "Return")

    drive(app, script)
    assert app.volume == 12.25
