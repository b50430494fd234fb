"""A damaged file gives one clear `FormatError`, and cannot read outside its folder or exhaust memory."""

import json
import random
import re
import struct
import warnings

import numpy as np
import pytest

import quatrain as qt
from quatrain.assets import model_path
from support import python, random_model
from support.bvh import SAMPLE
from support.gltf import Gltf

GLB = model_path("character").read_bytes()


def edited_gltf(change):
    """The bytes of a one-triangle glTF file, after `change` has been called on it."""
    gltf = Gltf().mesh_node()
    change(gltf)
    return gltf.text().encode()


#: Each file's content, and a pattern for its error.
BAD = {
    "cut GLB": (GLB[:5000], "header: the file is cut short"),
    "cut JSON": (edited_gltf(lambda g: None)[:200], r"line \d+ column \d+: bad JSON"),
    "FBX": (b"Kaydara FBX Binary  \0" + bytes(99), "this is an FBX file"),
    "empty": (b"", "the file is empty"),
    "glTF 1": (b'{"asset": {"version": "1.0"}}', "only 2.0"),
    "mesh index": (edited_gltf(lambda g: g["nodes"][0].update(mesh=4)), r"nodes\[0\].mesh: index 4 is out of range"),
    "negative index": (edited_gltf(lambda g: g["nodes"][0].update(children=[-1])), "index -1 is out of range"),
    "vertex index": (
        edited_gltf(lambda g: g.mesh_node(indices=g.accessor([0, 1, 3], "u2"))),
        r"meshes\[1\].primitives\[0\]: indices must be from 0 to 2",
    ),
    "joint index": (
        edited_gltf(
            lambda g: g.mesh_node(
                {"JOINTS_0": g.accessor([[5] * 4] * 3, "u1"), "WEIGHTS_0": g.accessor([[1] * 4] * 3)}, {"skin": 0}
            ).update(skins=[{"joints": [0]}])
        ),
        r"nodes\[1\]: a mesh uses joint 5",
    ),
    "cycle": (edited_gltf(lambda g: g.update(nodes=[{"children": [1]}, {"children": [0]}])), r"nodes\[0\]: .* cycle"),
    "NaN key": (
        edited_gltf(lambda g: g.animate(0, "scale", [0, 1], g.accessor([(1, 1, 1), (1, np.nan, 1)]))),
        r"accessors\[1\]: element 1 is NaN",
    ),
    "unsorted keys": (
        edited_gltf(lambda g: g.animate(0, "scale", [1, 0], g.accessor([(1, 1, 1)] * 2))),
        r"samplers\[0\]: times must increase",
    ),
    "long accessor": (
        edited_gltf(lambda g: g["accessors"][0].update(count=4)),
        r"accessors\[0\]: its 4 elements need 48 bytes",
    ),
    "wrong type": (edited_gltf(lambda g: g["nodes"][0].update(scale="big")), r"nodes\[0\].scale: must be an array"),
    "deep": (b'{"extras":' + b"[" * 100_000, "nested more than 128"),
    "URL": (
        edited_gltf(lambda g: g.update(buffers=[{"uri": "http://localhost/a.bin", "byteLength": 36}])),
        "nothing is fetched",
    ),
    "cut BVH": (SAMPLE[:-8].encode(), "line 25: the row has 9 values, but there are 12 channels"),
    "BVH with no motion": (SAMPLE[:200].encode(), "line"),
    "NaN in BVH": (SAMPLE.replace("90 90 0 3", "nan 90 0 3").encode(), "line 25: 'nan' is not a finite"),
    "BVH channel": (SAMPLE.replace("Yrotation X", "Wrotation X").encode(), "line 9: the channel 'Wrotation'"),
}


@pytest.mark.parametrize(("content", "message"), BAD.values(), ids=BAD)
def test_one_error_gives_the_file_the_location_and_the_cause(tmp_path, content, message):
    (path := tmp_path / "bad.glb").write_bytes(content)
    with pytest.raises(qt.FormatError, match=f"^{re.escape(str(path))}: .*{message}"):
        qt.load(path)


@pytest.mark.parametrize(
    "uri",
    [
        "../data.bin",
        "..%2Fdata.bin",
        "..\\data.bin",
        pytest.param("link.bin", marks=pytest.mark.needs("Linux")),
        "{folder}/data.bin",
    ],
)
def test_a_uri_leaves_the_folder_only_if_allowed(tmp_path, uri):
    gltf, inner = Gltf().mesh_node(), tmp_path / "inner"
    gltf["buffers"] = [{"uri": uri.format(folder=tmp_path), "byteLength": 36}]
    (tmp_path / "data.bin").write_bytes(gltf.data)
    inner.mkdir()
    (inner / "link.bin").symlink_to(tmp_path / "data.bin")
    with pytest.raises(qt.FormatError, match="outside the model's folder"):
        qt.load(gltf.write(inner))
    assert qt.load(gltf.write(inner), allow_outside=True).nodes[0].parts


@pytest.mark.needs("Linux")
def test_a_small_file_cannot_exhaust_memory(tmp_path):
    for name, count, has_view in ("a", 2_000_000_000, True), ("b", 2_000_000_000, False), ("c", 60_000_000, False):
        gltf = Gltf().mesh_node()
        gltf["accessors"][0].update(count=count, bufferView=0 if has_view else None)
        assert gltf.write(tmp_path, f"{name}.gltf").stat().st_size < 1000
    script = """
import resource, tracemalloc, quatrain as qt
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
tracemalloc.start()
for name in "abc":
    try:
        qt.load(name + ".gltf")
    except qt.FormatError as error:
        print("limit" in str(error), tracemalloc.get_traced_memory()[1] < 1e6)
"""
    assert python("-c", script, cwd=tmp_path).stdout.split() == ["True"] * 6


def loads_and_plays(path, content):
    """Whether it loads. If it does, it must also play; if not, the only error allowed is FormatError."""
    path.write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            model = qt.load(path)
        except qt.FormatError as error:
            assert "\n" not in str(error)
            return False
        scene = qt.Scene()
        actor = scene.spawn(model)
        for clip in model.clips[:2]:
            actor.play(clip, fade=0.1)
            scene.update(0.07)
        actor.vertices(alpha=0.5)
        scene.raycast((0, 1, 5), (0, 0, -1))
    return True


FUZZ_VALUES = [
    None,
    -1,
    0,
    1,
    2,
    3,
    255,
    5121,
    5126,
    2**31,
    1e25,
    0.5,
    "",
    "VEC4",
    "CUBICSPLINE",
    [],
    [0],
    [[]],
    {},
    True,
    float("nan"),
]


def test_a_fuzzed_glb_file_plays_or_raises_format_error(tmp_path):
    qt.save(random_model(5, morphs=2), tmp_path / "small.glb", tolerance=0.1)
    rng, outcomes = random.Random(0), []
    for source in [(tmp_path / "small.glb").read_bytes()] * 500 + [GLB, model_path("aeroplane").read_bytes()] * 30:
        (size,) = struct.unpack_from("<I", source, 12)
        document, binary = json.loads(source[20 : 20 + size]), bytearray(source[20 + size :])
        if rng.random() < 0.3:
            for _ in range(4):
                binary[rng.randrange(len(binary))] = rng.randrange(256)
        else:
            container, key = document, rng.choice(list(document))
            while isinstance(container[key], dict | list) and container[key] and rng.random() < 0.9:
                container = container[key]
                key = rng.choice(list(container) if isinstance(container, dict) else range(len(container)))
            container[key] = rng.choice(FUZZ_VALUES)
        text = json.dumps(document).encode()
        header = struct.pack("<4sIII4s", b"glTF", 2, 20 + len(text) + len(binary), len(text), b"JSON")
        outcomes.append(loads_and_plays(tmp_path / "mutant.glb", header + text + binary))
    assert 0.1 < np.mean(outcomes) < 0.9


def test_a_fuzzed_bvh_file_plays_or_raises_format_error(tmp_path):
    rng, outcomes = random.Random(0), []
    fuzz_words = [
        "",
        "{",
        "}",
        "\n",
        "JOINT",
        "End Site",
        "MOTION",
        "ROOT",
        "OFFSET",
        "CHANNELS",
        "-1",
        "7",
        "1e29",
        "1e999",
        "\0",
        "x",
    ]
    for _ in range(600):
        words = SAMPLE.replace("\n", " \n ").split(" ")
        words[rng.randrange(len(words))] = rng.choice(fuzz_words)
        content = " ".join(words).encode()
        outcomes.append(
            loads_and_plays(
                tmp_path / "mutant.bvh", content[: rng.randrange(len(content))] if rng.random() < 0.15 else content
            )
        )
    assert 0.1 < np.mean(outcomes) < 0.9
