"""Reading BVH: channels, encodings, exporters' variations, and the fast path for rows of numbers."""

import numpy as np
import pytest

import quatrain as qt
from quatrain.formats.bvh.numbers import parse_rows_fast
from support import close
from support.bvh import SAMPLE


def positions(tmp_path, content, time=0.5, name="take.bvh", **options):
    (path := tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    actor = qt.Scene().spawn(qt.load(path, **options))
    actor.play(0, loop=False, start=time)
    return {node.name: node.world_position.round(5).tolist() for node in actor.nodes}


def test_channel_orders_positions_end_sites_and_several_roots(tmp_path):
    assert positions(tmp_path, SAMPLE) == {
        "rig:Hips": [0, 10, 0],
        "Épaule gauche": [0, 10, 1],
        "Épaule gauche_end": [0, 12, 1],
        "Prop": [1.5, 2, 3],
    }


VARIANTS = {
    "byte-order mark": SAMPLE.encode("utf-8-sig"),
    "UTF-16": SAMPLE.encode("utf-16"),
    "UTF-16 with no mark": SAMPLE.encode("utf-16-le"),
    "CRLF": SAMPLE.replace("\n", "\r\n"),
    "CR": SAMPLE.replace("\n", "\r"),
    "tabs": SAMPLE.replace("  ", "\t").replace(" 0", "\t0").replace(": ", ":\t"),
    "blank lines": "\n" + SAMPLE.replace("\n", " \n\n"),
    "case": SAMPLE.replace("OFFSET", "offset")
    .replace("JOINT", "Joint")
    .replace("rotation", "ROTATION")
    .replace("MOTION", "motion")
    .replace("End Site", "END SITE"),
    "decimal commas": SAMPLE.replace(".", ","),
    "no final newline": SAMPLE.rstrip(),
    "braces on the line": SAMPLE.replace("\n{", " {").replace("\n  {", " {"),
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
def test_encoding_spacing_and_case_do_not_change_the_result(tmp_path, content):
    assert positions(tmp_path, content, name="TAKE.BVH") == positions(tmp_path, SAMPLE)


def test_a_legacy_code_page_is_guessed_with_a_warning_or_can_be_named(tmp_path):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert "Épaule gauche" in positions(tmp_path, SAMPLE.encode("cp1252"))
    assert "Плечо" in positions(tmp_path, SAMPLE.replace("Épaule gauche", "Плечо").encode("cp1251"), encoding="cp1251")


def test_a_wrong_frame_count_is_a_warning_with_both_numbers(tmp_path):
    with pytest.warns(UserWarning, match="says 2000000000, but there are 2 rows"):
        assert positions(tmp_path, SAMPLE.replace("Frames: 2", "Frames: 2000000000")) == positions(tmp_path, SAMPLE)


@pytest.mark.parametrize(
    ("channel", "mode", "height"),
    [("0.00002", "auto", 15), ("2", "auto", 12), ("0", "replace", 10), ("2", "add", 27)],
)
def test_position_channels_that_are_zero_throughout_are_added_to_the_offsets(tmp_path, channel, mode, height):
    joint = "OFFSET 0 {} 0\nCHANNELS 3 Xposition Yposition Zposition\n"
    text = f"HIERARCHY\nROOT a\n{{\n{joint.format(10)}JOINT b\n{{\n{joint.format(5)}}}\n}}\n"
    text += f"MOTION\nFrames: 1\nFrame Time: 1\n0 10 0 0 {channel} 0"
    close(np.array(positions(tmp_path, text, bvh_positions=mode)["b"]), (0, height, 0), 1e-4)


@pytest.mark.parametrize("form", ["%.4f", "%+.9f", "%g", "%.6E", "%.0f."])
def test_the_fast_parser_gives_exactly_the_numbers_that_python_does(form):
    random = np.random.default_rng(0)
    words = [[form % x for x in row] for row in random.normal(size=(200, 7)) * 10.0 ** random.integers(-6, 5, (200, 7))]
    text = "\r\n".join(" \t".join(row) for row in words)
    assert parse_rows_fast(text, 7).tolist() == [[float(word) for word in row] for row in words]


@pytest.mark.parametrize(
    "text", ["1 2 3", "1 2\n3", "1 -", "1 .", "1 2e", "1 2e+", "1 2x", "1 1-2", "1 1.2.3", "1 nan", "1 1e99", "1 2\0"]
)
def test_the_fast_parser_leaves_anything_unusual_to_the_slow_one(text):
    assert parse_rows_fast(text, 2) is None


def test_long_numbers_and_mixed_line_ends_are_still_read(tmp_path):
    for content in SAMPLE.replace("1.5", "1.5000000000000000001"), SAMPLE.replace("0\n0 10", "0\r0 10").rstrip():
        assert positions(tmp_path, content) == positions(tmp_path, SAMPLE)
