import json

import numpy as np
import pytest
from PIL import Image

import quatrain as qt
from quatrain.assets import model_path
from quatrain.cli import main
from support import Y
from support.bvh import SAMPLE

CHARACTER = str(model_path("character"))


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def picture(name):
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


def test_render_draws_the_clip_and_time_asked_for(tmp_path):
    for name, options in {
        "a": ["--clip", "Wave"],
        "b": ["--clip", "4"],
        "c": ["--clip", "Wave", "--time", "0.8"],
    }.items():
        assert main(["render", CHARACTER, "-o", f"{name}.png", "--size", "120x90", *options]) == 0
    assert (
        picture("a.png").shape == (90, 120, 3)
        and (picture("a.png") == picture("b.png")).all()
        and (picture("a.png") != picture("c.png")).any()
    )
    (tmp_path / "take.bvh").write_text(SAMPLE, "utf-8")
    assert main(["render", "take.bvh", "-o", "take.gif", "--size", "120x90"]) == 0
    assert picture("take.gif").max() > 200


def test_convert_can_thin_the_keys(capsys):
    assert main(["convert", CHARACTER, "small.glb", "--reduce", "0.005"]) == 0
    before, after = (sum(clip.key_count for clip in qt.load(path).clips) for path in (CHARACTER, "small.glb"))
    assert after < before / 2 and f"of {before:,} keys" in capsys.readouterr().out


def test_with_no_display_a_demo_is_recorded_and_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "rotation.webp").write_bytes(b"mine")
    assert main(["demo", "--frames", "2", "--size", "200x150"]) == 0
    assert (
        str(tmp_path / "rotation-2.webp") in capsys.readouterr().out
        and (tmp_path / "rotation.webp").read_bytes() == b"mine"
    )
    assert picture("rotation-2.webp").std() > 10


def test_demos_are_listed(capsys):
    assert main(["demo", "--list"]) == 0
    assert {"rotation", "gimbal", "game"} < set(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["info", "missing.glb"], "missing.glb: No such file"),
        (["info", "."], "not a regular file"),
        (["view", "bad.fbx"], "an FBX file"),
        (["convert", CHARACTER, "out.gltf"], "must end in .glb"),
        (["render", CHARACTER, "-o", "a.bmp"], "must end in .png"),
        (["render", CHARACTER, "-o", "no/a.png"], "there is no folder"),
        (["render", CHARACTER, "-o", "a.png", "--clip", "Wlak"], "did you mean 'Walk'"),
        (["render", CHARACTER, "-o", "a.gif", "--time", "nan"], "must be finite"),
        (["render", CHARACTER, "-o", "a.png", "--size", "99999x9"], "pixels a side"),
        (["demo", "gimble"], "did you mean 'gimbal'"),
    ],
)
def test_trouble_is_one_line_and_a_failing_status(tmp_path, capsys, arguments, message):
    (tmp_path / "bad.fbx").write_bytes(b"Kaydara FBX Binary")
    assert main(arguments) == 1
    (line,) = [line for line in capsys.readouterr().err.splitlines() if "compiling" not in line]
    assert message in line and len(list(tmp_path.iterdir())) == 1
