import numpy as np
import pytest

import quatrain as qt
from quatrain.demos.viewer import Viewer
from quatrain.showing.rings import draw_rings, ring_axes
from quatrain.showing.stage import Stage
from quatrain.showing.traces import Traces
from support import X, Y, Z, close
from support.captures import save_capture
from support.desktop import drive
from support.logs import PX4, log_text

pytestmark = pytest.mark.usefixtures("display")


def drop(app, path):
    app.input._queue.append(("drop", [str(path)]))  # xdotool cannot speak the drag-and-drop protocol.
    yield from range(3)


def test_a_north_east_down_log_climbs_with_its_pitch_and_goes_to_its_lock(tmp_path):
    (tmp_path / "px4.csv").write_text(PX4)
    (tmp_path / "vague.csv").write_text(log_text("time,q0,q1,q2,q3"))
    app = Viewer(str(tmp_path / "px4.csv"))

    def nose():
        return app.actor.find("Airframe").world_rotation.rotate((0, 0, 1))

    def script(user):
        assert app.rings and "north-east-down" in app.stage.remark
        yield from user.click("Take me to lock")
        assert app.playback.paused and app.playback.time == pytest.approx(0.6, abs=0.005)
        close(nose()[1], np.sin(np.radians(88)), 1e-3)
        yield from user.click("axes")
        yield from user.click("Z up, X ahead")
        close(nose()[1], -np.sin(np.radians(88)), 1e-3)
        yield from user.click("Euler order")
        yield from user.click("YZX")
        assert not app.findings.near_lock and "Take me to lock" not in app.ui.places
        before = np.linalg.norm(app.camera.target - app.joint.world_position)
        yield from user.click("follow")
        yield from user.until(lambda: np.linalg.norm(app.camera.target - app.joint.world_position) < before / 2)
        yield from drop(app, tmp_path / "vague.csv")
        assert "--quaternion-order" in app.error and app.actor.model.name == "px4"

    drive(app, script)


def test_a_motion_dropped_on_a_character_plays_on_it_or_stands_up_on_its_own(tmp_path):
    app = Viewer()

    def script(user):
        yield from drop(app, save_capture(tmp_path / "hello.bvh", z_up=True))
        assert (app.actor.model.name, app.playback.clip.name, app.error) == ("character", "hello", "")
        yield from user.until(lambda: app.actor.find("Hand.R").world_position[1] > 0.8)
        yield from user.click("gimbal rings")
        assert app.rings
        yield from user.click("Show the motion on its own")
        assert app.actor.model.name == "hello" and "+Z up" in app.stage.remark
        assert app.actor.find("rig:Head").world_position[1] > 70

    drive(app, script)


def test_the_clips_of_a_dropped_character_can_be_retargeted_to_the_previous_one(tmp_path):
    robot = qt.assets.character()
    qt.save(robot.with_clips([robot.clips["Jump"]]), tmp_path / "hop.glb")
    app = Viewer(str(qt.assets.model_path("character")), motions=[save_capture(tmp_path / "hello.bvh")])

    def script(user):
        assert app.playback.clip.name == "hello"
        yield from drop(app, tmp_path / "hop.glb")
        assert app.actor.model.name == "hop"
        yield from user.click("Play its clips on character")
        assert [clip.name for clip in app.actor.model.clips][-2:] == [
            "hello",
            "hop",
        ] and app.playback.clip.name == "hop"

    drive(app, script)


def test_the_rings_rotate_with_the_parent_and_in_lock_lose_an_axis(scene):
    joint = scene.add(parent=scene.add(rotation=X(90)), position=(0, 2, 0), rotation=Z(90) * Y(30) * X(10))
    close(ring_axes(joint, "ZYX"), [(0, -1, 0), (-1, 0, 0), (0, 0.5, np.sqrt(0.75))])
    assert draw_rings(scene.lines, joint, "ZYX", 1) is None
    joint.rotation = Z(90) * Y(90) * X(10)
    lost = draw_rings(scene.lines, joint, "ZYX", 1) - joint.world_position
    close(ring_axes(joint, "ZYX") @ lost, [0, 0, 0], 1e-3)
    assert np.linalg.norm(lost) > 1


def test_a_long_log_is_plotted_a_page_at_a_time_with_its_briefest_lock():
    traces = Traces(
        qt.RotationCurve([0, 100, 100.004, 100.008, 600], [Y(0), Y(0), Y(89), Y(0), Y(0)], "slerp"), "ZYX", 600
    )
    first, second = traces.plots(10)[0], traces.plots(70)[0]
    assert (first.times[[0, -1]].tolist(), second.times[[0, -1]].tolist()) == ([0, 60], [60, 120])
    assert first.curves["Y"][0].max() == 0 and second.curves["Y"][0].max() > 80
    assert traces.next_lock(300) == pytest.approx(100.004, abs=1e-4)


def test_a_capture_is_framed_without_the_cameras_in_its_file(tmp_path):
    capture = qt.load(save_capture(tmp_path / "hello.bvh"))
    filmed = capture.replace(nodes=[*capture.nodes, qt.ModelNode("Camera", position=(0, 0, 15_000))])
    assert 100 < np.ptp(Stage(filmed).points(), axis=0).max() < 200
