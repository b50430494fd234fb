"""Each demo in a real window, under real keys and mouse."""

import numpy as np
import pytest

import quatrain as qt
from quatrain.demos import SUMMARIES, create
from quatrain.demos.viewer import Viewer
from support import X, Y, Z, apart, close, same
from support.bvh import SAMPLE
from support.desktop import drive

pytestmark = pytest.mark.usefixtures("display")


def test_rotation_the_slider_the_buttons_the_drag_and_the_tour():
    app = create("rotation")

    def script(user):
        yield from user.click("add key")
        yield from user.click("angle θ", 0.25)
        yield from user.click("X")
        yield from user.until(lambda: app.cube.rotation.same_rotation(X(app.angle), 1e-5))
        assert 80 < app.angle < 100
        yield from user.click("add key")
        centre, eye = app.view.project(app.camera, (0, 0, 0)), app.camera.position
        yield from user.drag(centre, centre + (90, -70))
        close(app.view.project(app.camera, 1.55 * app.axis), centre + (90, -70), 1.5)
        close(app.camera.position, eye)
        yield from user.click("add key")
        yield from user.click("matrices")
        yield from user.click("play")
        (playback,) = app.cube.playing
        assert app.renderer.upload == "matrices" and playback.clip.tracks[0].rotation.interpolation == "squad"
        for k, key in enumerate(app.keys):
            playback.seek(1.2 * k)
            same(app.cube.rotation, key)

    drive(app, script)


@pytest.mark.parametrize("order", ["YXZ", "ZXZ"])
def test_gimbal_at_lock_the_euler_controls_span_two_axes_and_the_quaternions_three(order):
    app = create("gimbal")

    def spans(user):
        axes_moved = []
        for key in "dse":
            before = [plane.world_rotation for plane in app.planes]
            yield from user.hold(key, 0.05)
            axes_moved.append(
                [(plane.world_rotation / q).to_axis_angle()[0] for plane, q in zip(app.planes, before, strict=True)]
            )
            app.angles, app.q = start[0].copy(), start[1]
            yield from range(2)
        return [np.linalg.matrix_rank(axes, tol=0.01) for axes in np.swapaxes(axes_moved, 0, 1)]

    def script(user):
        yield from user.click("order")
        yield from user.click(order)
        start[:] = app.angles.copy(), app.q
        assert (yield from spans(user)) == [3, 3]
        yield from user.click("Take me to lock")
        yield from user.until(lambda: not app.locking)
        same(app.planes[0].world_rotation, app.planes[1].world_rotation)
        start[:] = app.angles.copy(), app.q
        assert (yield from spans(user)) == [2, 3] and app.distance() < 1e-6
        yield from user.click("over the pole")
        yield from user.until(lambda: 1.6 < app.clock < 2.4)
        assert apart(*(plane.world_rotation for plane in app.planes)) > 0.3

    start = []
    drive(app, script)


def test_interpolation_slerp_jolts_and_squad_does_not_however_the_keyframes_are_moved():
    app = create("interpolation")

    def script(user):
        position = app.globe.project(app.camera, app.keys[2].rotate((0, 0, 1)))
        yield from user.drag(position, position + (-40, 30))
        close(app.globe.project(app.camera, app.keys[2].rotate((0, 0, 1))), position + (-40, 30), 3)
        yield from user.click("its time", 0.4)
        short = app.speeds["slerp"][10]
        yield from user.click("long way, 1 to 2")
        yield from user.click("loop")
        assert (
            app.chosen == 2
            and app.times[2] < 2.6
            and app.speeds["slerp"][10] > 2 * short
            and not app.curves["squad"].closed
        )
        assert app.jolts["slerp"] > 50 > 0.1 > max(app.jolts["squad"], app.jolts["spline"])

    drive(app, script)


def test_sandwich_returns_at_twice_the_angle_and_q_is_negated_after_one_turn():
    app = create("sandwich")

    def script(user):
        yield from user.click("qpq⁻¹")
        yield from user.click("angle θ", 0.2)
        _, half, whole = app.products(app.angle)
        assert abs(half[3]) > 1 and 60 < app.angle < 80
        close(whole, (*qt.Quaternion.from_axis_angle((1, 0, 1), 2 * app.angle, degrees=True).rotate((2, 0, 0)), 0))
        yield from user.click("720°")
        yield from user.click("angle θ", 0.5)
        close([plane.rotation.w for plane in app.planes], (-1, 1), 0.01)
        close(*(plane.world_matrix[:3, :3] for plane in app.planes))

    drive(app, script)


def test_hierarchy_world_and_body_rotations_multiply_on_opposite_sides_and_slerp_tilts():
    app = create("hierarchy")

    def script(user):
        wrist = app.scene.find("wrist")
        yield from user.click(app.view.project(app.camera, wrist.to_world((0, 0.2, 0))))
        before = wrist.world_rotation
        yield from user.click("world Y")
        yield from user.click("body Z")
        same(wrist.world_rotation, Y(15) * before * Z(15))
        same(wrist.world_rotation, qt.quat.concatenate([joint.rotation for joint in reversed(app.joints)]))
        yield from user.click("cameras")
        yield from user.click("move back and forth")
        yield from user.click("way along")
        slerped, level = map(app.tilt, app.cameras())
        assert slerped > 10 and level < 1e-6

    drive(app, script)


def test_skinning_matrices_pinch_and_dual_quaternions_do_not():
    app = create("skinning")

    def script(user):
        yield from user.click("twist", 0.92)
        pinched, whole = (app.girths(limb).min() for limb in app.limbs)
        assert app.twist > 160
        close((pinched, whole), (100 * np.cos(np.radians(app.twist / 2)), 100), 0.01)
        same(app.bar.twist, Y(app.twist))

    drive(app, script)


def test_crowd_the_slider_changes_the_actors_and_not_the_draw_calls():
    app = create("crowd")

    def script(user):
        calls = app.renderer.stats.draw_calls
        yield from user.click("actors", 0.3)
        assert 5 < len(app.actors) < 40 and app.renderer.stats.draw_calls == calls == 2
        yield from user.click("draw")
        yield from user.drag(user.position("actors", 0.5), user.position("actors", 1.05))
        assert len(app.actors) == 10_000 and app.seconds["actors"] > app.seconds["clocks"] > 0

    drive(app, script)


def test_viewer_controls_findings_and_dropped_files(tmp_path):
    (take := tmp_path / "take.bvh").write_text(SAMPLE.replace("Prop", "a##b %s \x1b[31m"), "utf-8")
    (bad := tmp_path / "bad.glb").write_bytes(b"Kaydara FBX Binary")
    app = Viewer(str(bad))

    def drop(path):
        app.input._queue.append(("drop", [str(path)]))  # xdotool cannot speak the drag-and-drop protocol.
        yield from range(3)

    def script(user):
        assert "FBX" in app.error
        yield from drop(qt.assets.model_path("character"))
        app.speed = 0  # A click on a slider's handle grabs it where it is, so keep the handle away from the middle.
        yield from user.click("Walk  (0.75 s)")
        yield from user.click("time", 0.5)
        yield from user.click("dual")
        yield from user.click("skeleton")
        yield from user.click("keys")
        yield from user.click("squad")
        yield from user.click("Chest")
        assert (app.playback.clip.name, app.playback.paused, app.actor.skinning, app.skeleton) == (
            "Walk",
            True,
            "dual_quaternions",
            True,
        )
        assert app.playback.time == pytest.approx(0.375, abs=0.02) and app.joint.name == "Chest" and not app.error
        yield from drop(take)
        yield from user.click("Euler order")
        yield from user.click("ZXY")
        assert app.joint.name == "rig:Hips" and app.findings.near_lock[0][1] == 0.5
        yield from user.click("Z up")
        assert app.actor.direction_to_world((0, 0, 1)) == pytest.approx((0, 1, 0), abs=1e-6)
        yield from drop(bad)
        assert "FBX" in app.error and app.actor.model.name == "take"

    drive(app, script)


def test_the_window_switches_from_demo_to_demo(monkeypatch):
    app, seen = create("rotation"), []

    def draw(self):
        seen.append(self.name)
        self.quit()

    monkeypatch.setattr("quatrain.demos.sandwich.Sandwich.draw", draw)

    def script(user):
        yield from user.click("demo")
        yield from user.move(user.position("sandwich"))
        yield from user.do("click", 1, frames=20)

    with pytest.raises(AssertionError):  # The script belongs to the first demo, so it never reaches its end.
        drive(app, script)
    assert seen == ["sandwich"]


@pytest.mark.parametrize("name", SUMMARIES)
@pytest.mark.parametrize("size", [(800, 600), (1280, 720)])
def test_every_panel_fits_throughout_its_tour(tmp_path, name, size):
    app = create(name)
    frame, overflow = app.frame, []

    def measured(dt):
        frame(dt)
        overflow.append(app.ui._overflow)

    app.frame = measured
    app.record(tmp_path / "end.png", size=size, fps=3)
    assert max(overflow[2:]) == 0
