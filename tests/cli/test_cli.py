import inspect
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import quatrain as qt
from quatrain.assets import model_path
from quatrain.cli import main
from quatrain.editing.axes import convert
from quatrain.showing.opening import LoadOptions
from support import X, Y, close
from support.bvh import SAMPLE
from support.captures import save_capture
from support.gltf_samples import glb, vrm_1
from support.logs import POSITIONS, PX4, ROTATIONS, TIMES, log_text
from support.walker import walker

CHARACTER = str(model_path("character"))


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read_image(name):
    with Image.open(name) as image:
        return np.array(image.convert("RGB"), int)


def test_info_reports_lock_and_flips_as_text_and_json_with_names_kept_plain(capsys):
    name, curve = (
        "arm\x1b[2J\nx",
        qt.RotationCurve([0, 1, 2], [Y(0), Y(60), Y(120)], "cubic", tangents=np.zeros((2, 3, 4))),
    )
    flipped = qt.RotationCurve([0, 1], [Y(0), -Y(10)], "cubic", tangents=np.zeros((2, 2, 4)))
    qt.save(
        qt.Model(
            [qt.ModelNode(name), qt.ModelNode("b")],
            [qt.Clip([qt.Track(name, rotation=curve), qt.Track("b", rotation=flipped)])],
        ),
        "a.glb",
    )
    assert main(["info", "a.glb"]) == 0
    text = capsys.readouterr().out
    assert r"arm\x1b[2J\nx nears ZYX gimbal lock" in text and "b flips sign at 1.00 s" in text
    assert main(["info", "a.glb", "--json"]) == 0
    first, second = json.loads(capsys.readouterr().out)["clips"][0]["findings"]
    assert (
        first["node"] == name
        and first["near_lock"][0][0] < 1.5 < first["near_lock"][0][1]
        and second["sign_flips"] == [1]
    )


@pytest.mark.needs("OpenGL")
def test_render_draws_the_clip_and_time_asked_for(tmp_path):
    for name, options in {
        "a": ["--clip", "Wave"],
        "b": ["--clip", "4"],
        "c": ["--clip", "Wave", "--time", "0.8"],
    }.items():
        assert main(["render", CHARACTER, "-o", f"{name}.png", "--size", "120x90", *options]) == 0
    assert (
        read_image("a.png").shape == (90, 120, 3)
        and (read_image("a.png") == read_image("b.png")).all()
        and (read_image("a.png") != read_image("c.png")).any()
    )
    (tmp_path / "take.bvh").write_text(SAMPLE, "utf-8")
    assert main(["render", "take.bvh", "-o", "take.gif", "--size", "120x90"]) == 0
    assert read_image("take.gif").max() > 200


def test_convert_can_reduce_keyframes(capsys):
    assert main(["convert", CHARACTER, "small.glb", "--reduce", "0.005"]) == 0
    before, after = (sum(clip.key_count for clip in qt.load(path).clips) for path in (CHARACTER, "small.glb"))
    assert after < before / 2 and f"of {before:,} keys" in capsys.readouterr().out


@pytest.mark.needs("Linux", "OpenGL", "imgui_bundle")
def test_with_no_display_a_demo_is_recorded_and_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "rotation.webp").write_bytes(b"mine")
    assert main(["demo", "--frames", "2", "--size", "200x150"]) == 0
    assert (
        str(tmp_path / "rotation-2.webp") in capsys.readouterr().out
        and (tmp_path / "rotation.webp").read_bytes() == b"mine"
    )
    assert read_image("rotation-2.webp").std() > 10


def test_demos_are_listed(capsys):
    assert main(["demo", "--list"]) == 0
    assert {"rotation", "gimbal", "game"} < set(capsys.readouterr().out.split())


def no_such_file():
    """This system's message for a missing file."""
    with pytest.raises(FileNotFoundError) as caught:
        model_path("missing").stat()
    return caught.value.strerror


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["info", "missing.glb"], f"missing.glb: {no_such_file()}"),
        (["info", "."], "not a regular file"),
        pytest.param(["view", "bad.fbx"], "an FBX file", marks=pytest.mark.needs("Linux")),
        (["convert", CHARACTER, "out.gltf"], "must end in .glb"),
        (["render", CHARACTER, "-o", "a.bmp"], "must end in .png"),
        pytest.param(["render", CHARACTER, "-o", "no/a.png"], "there is no folder", marks=pytest.mark.needs("OpenGL")),
        (["render", CHARACTER, "-o", "a.png", "--clip", "Wlak"], "did you mean 'Walk'"),
        (["render", CHARACTER, "-o", "a.gif", "--time", "nan"], "must be finite"),
        pytest.param(
            ["render", CHARACTER, "-o", "a.png", "--size", "99999x9"],
            "pixels a side",
            marks=pytest.mark.needs("OpenGL"),
        ),
        (["render", CHARACTER, "-o", "a.png", "--clip", "99"], "there is no clip 99"),
        (["convert", CHARACTER, "a.glb", "--order", "ZYX"], "--order is for BVH"),
        (["convert", CHARACTER, "a.glb", "--trim", "1.2:"], "clip 'Walk'"),
        (["view", CHARACTER, "--motion", "missing.bvh", "--record", "a.png"], f"missing.bvh: {no_such_file()}"),
        (["demo", "gimble"], "did you mean 'gimbal'"),
    ],
)
def test_an_error_is_one_line_and_a_failing_status(tmp_path, capsys, arguments, message):
    (tmp_path / "bad.fbx").write_bytes(b"Kaydara FBX Binary")
    assert main(arguments) == 1
    (line,) = [line for line in capsys.readouterr().err.splitlines() if "compiling" not in line]
    assert message in line and len(list(tmp_path.iterdir())) == 1


def run(capsys, *arguments):
    assert main([str(word) for word in arguments]) == 0
    return capsys.readouterr()


def test_info_on_a_library_fits_a_screen_and_counts_a_shared_joint_once(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    robot = qt.assets.character()
    skinned = next(node for node in robot.nodes if node.skin)
    twin = replace(skinned, name="twin", skin=qt.Skin(skinned.skin.joints, skinned.skin.inverse_binds))
    locking = [qt.Track(name, rotation=qt.RotationCurve([0, 1], [Y(0), Y(95)], "slerp")) for name in ("Head", "Chest")]
    clips = [qt.Clip(locking[: k % 3], name=f"Motion_number_{k}", duration=1) for k in range(1, 69) if k % 3]
    qt.save(qt.Model([*robot.nodes, twin], clips), "many.glb")
    text = run(capsys, "info", "many.glb").out
    lines = text.splitlines()
    assert len(lines) <= 40 and max(map(len, lines)) <= 80 and "Motion_number_1 " in lines[3]
    assert all(clip.name in text for clip in clips) and len(clips) == 46
    assert "18 joints, 2 skins" in text and "in 46 of 46 clips: Head (46), Chest (23)" in " ".join(text.split())
    assert "left leg   Thigh.L, Shin.L, Foot.L" in text
    assert run(capsys, "info", "many.glb", "--detail").out.count("nears ZYX gimbal lock") == 69


def test_infos_json_keeps_the_keys_of_the_first_release(capsys):
    report = json.loads(run(capsys, "info", CHARACTER, "--json").out)
    released = "name nodes meshes vertices triangles materials images morph_targets skins euler_order clips warnings"
    assert list(report)[:12] == released.split() and report["skins"] == [{"joints": 18}]
    assert list(report["clips"][0]) == ["name", "duration", "tracks", "keys", "interpolations", "events", "findings"]
    assert report["humanoid"]["joints"]["rightLowerArm"] == "Forearm.R" and report["log"] is None


def test_info_says_how_a_logs_columns_were_interpreted(tmp_path, capsys):
    (tmp_path / "px4.csv").write_text(PX4)
    text = run(capsys, "info", "px4.csv").out
    for fact in (
        "60 rows from PX4",
        "timestamp, in microseconds",
        "w = q[0], x = q[1]",
        "north-east-down",
        "closest 2.0",
    ):
        assert fact in text
    (tmp_path / "bare.csv").write_text(log_text("", "{k},{roll},{pitch},{yaw}"))
    options = "--columns", "-,rx,ry,rz", "--euler-order", "ZYX", "--angle-unit", "degrees", "--rate", 50
    log = json.loads(run(capsys, "info", "bare.csv", "--json", *options).out)["log"]
    assert log["rotation"] == "ZYX Euler angles in degrees: X = column 2, Y = column 3, Z = column 4"


@pytest.mark.needs("OpenGL")
def test_render_stands_a_z_up_capture_up_and_says_so(tmp_path, capsys):
    for name, z_up in ("y", False), ("z", True):
        capture = save_capture(tmp_path / f"{name}.bvh", z_up=z_up)
        stderr = run(capsys, "render", capture, "-o", f"{name}.png", "--size", "120x90").err
        assert ("+Z up" in stderr) == z_up
    assert "+Z up" not in run(capsys, "render", "z.bvh", "-o", "lying.png", "--size", "120x90", "--up", "y").err
    assert (
        np.abs(read_image("y.png") - read_image("z.png")).mean()
        < 0.1
        < np.abs(read_image("y.png") - read_image("lying.png")).mean()
    )


@pytest.mark.needs("OpenGL")
def test_render_flies_the_same_flight_alike_whichever_axes_it_was_logged_in(tmp_path, capsys):
    (tmp_path / "down.csv").write_text(PX4)
    flipped = qt.quat.multiply(qt.quat.multiply(X(180), ROTATIONS), X(-180))
    rows = np.column_stack([TIMES, POSITIONS * (1, -1, -1) + 5e6, flipped])  # in map coordinates
    np.savetxt("up.csv", rows, "%.9f", ",", header="t,x,y,z,qx,qy,qz,qw")
    for name, time in ("down", 0.3), ("up", 0.3), ("up", 0.6):
        stderr = run(
            capsys, "render", f"{name}.csv", "-o", f"{name}{time}.png", "--time", time, "--size", "240x180"
        ).err
        assert ("does not give its axes" in stderr) == (name == "up")
    # The drawn axes differ, at the left; the aeroplane is cream.
    down, up, later = ((read_image(name) > 170).all(-1) for name in ("down0.3.png", "up0.3.png", "up0.6.png"))
    centres = [np.argwhere(cream).mean(0) for cream in (down, up, later)]
    assert np.linalg.norm(centres[0] - centres[1]) < 2 and np.linalg.norm(centres[1] - centres[2]) > 8


@pytest.mark.needs("OpenGL")
def test_motions_are_added_under_their_files_names_and_render_plays_them(tmp_path, capsys):
    wave, run_ = save_capture(tmp_path / "hello.bvh", z_up=True), save_capture(tmp_path / "Run.bvh", "Run")
    run(capsys, "convert", CHARACTER, "hero.glb", "--motion", wave, "--motion", run_)
    hero = qt.load("hero.glb")
    assert [clip.name for clip in hero.clips] == [*(clip.name for clip in qt.load(CHARACTER).clips), "hello", "Run 2"]
    hand = [node.name for node in hero.nodes].index("Hand.R")
    close(*(hero.sample(name, [0.8]).world_positions[0, hand] for name in ("Wave", "hello")), 0.03)
    run(capsys, "render", CHARACTER, "-o", "a.png", "--motion", wave, "--time", 0.8, "--size", "120x90")
    run(capsys, "render", "hero.glb", "-o", "b.png", "--clip", "hello", "--time", 0.8, "--size", "120x90")
    assert np.abs(read_image("a.png") - read_image("b.png")).mean() < 0.1
    assert main(["convert", str(model_path("aeroplane")), "plane.glb", "--motion", wave]) == 1
    assert "hello.bvh cannot play on" in capsys.readouterr().err and not (tmp_path / "plane.glb").exists()


def test_convert_edits_and_writes_bvh(capsys):
    model = walker()
    qt.save(convert(model, up="-z", scale=100), "walk.bvh")
    edits = "--trim", "1:2", "--speed", 2, "--reverse", "--mirror", "--fps", 20, "--order", "YXZ"
    run(capsys, "convert", "walk.bvh", "out.bvh", "--up", "z", "--scale", 0.01, *edits)
    out = qt.load("out.bvh")
    assert (
        "Yrotation Xrotation Zrotation" in Path("out.bvh").read_text()
        and len(out.clips[0].tracks[0].rotation.times) == 11
    )
    times = np.arange(11) / 20
    edited, original = out.sample(0, times), model.sample(0, 2 - 2 * times)
    left, right = edited.names.index("LeftFoot"), original.names.index("RightFoot")
    close(edited.world_positions[:, left], original.world_positions[:, right] * (-1, 1, 1), 1e-4)
    assert main(["convert", "walk.bvh", "out.glb", "--in-place"]) == 1 and "give --up z" in capsys.readouterr().err


def test_convert_picks_a_clip_and_makes_it_an_in_place_loop_with_foot_contact_events(capsys):
    model = walker(seconds=2)
    qt.save(model.with_clips([model.clips[0].with_name("other"), model.clips[0]]), "walk.glb")
    edits = "--shift-to-zero", "--smooth", 0.02, "--loop", "--contacts", "--in-place"
    run(capsys, "convert", "walk.glb", "out.glb", "--clip", "walk", *edits)
    out = qt.load("out.glb")
    assert [clip.name for clip in out.clips] == ["walk"]
    close(*out.sample(0, [0, 2]).world_positions, 1e-4)
    close(out.clips[0].events["right_foot_down"], [0.5, 1.5], 0.1)


def test_convert_keeps_a_vrm_a_vrm(capsys):
    Path("doll.vrm").write_bytes(glb(vrm_1()))
    assert "3 expressions, 1 spring" in " ".join(run(capsys, "info", "doll.vrm").out.split())
    run(capsys, "convert", "doll.vrm", "copy.vrm")
    assert b"VRMC_vrm" in Path("copy.vrm").read_bytes()


def test_the_command_line_passes_on_every_option_of_load():
    assert {"path", *LoadOptions.__annotations__} == set(inspect.signature(qt.load).parameters)
