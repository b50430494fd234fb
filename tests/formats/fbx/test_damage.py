"""Invalid and fuzzed files: each loads, or raises one `FormatError` that names the cause."""

import random
import struct
import time
import tracemalloc
import warnings
import zlib

import numpy as np
import pytest

import quatrain as qt
from quatrain.formats import limits
from support.fbx import FbxBuilder, load_fbx
from support.fbx_records import ObjectName
from support.fbx_scenes import full_scene

EXTREMES = 0, -1, 1, 3, 255, 2**31 - 1, -(2**31), 2**62, 1e-30, 1e9, -1e30, 1e300, np.nan, np.inf


def with_changed_array(name, change):
    fbx = full_scene()
    record = next(record for record in fbx.root.walk() if record.name == name)
    record.values[0] = change(record.values[0])
    return fbx.binary()


def with_parent_cycle():
    fbx = FbxBuilder()
    a, b = fbx.add("Model", "a"), fbx.add("Model", "b")
    fbx.connections.children.clear()
    fbx.connect(a, b)
    fbx.connect(b, a)
    return fbx.binary()


BINARY, ASCII = full_scene().binary(), full_scene().ascii()
BAD_FILES = {
    "old binary": (full_scene().binary(6100), r"version 6\.1.*export it again"),
    "old ASCII": (b"; FBX 6.1.0 project file\nObjects: {\n", r"version 6\.1.*export it again"),
    "truncated header": (BINARY[:24], "cut short"),
    "truncated binary": (BINARY[:3000], r"byte \d+: the file is cut short"),
    "truncated ASCII": (ASCII[:3000], r"line \d+: the file is cut short"),
    "truncated between sections": (ASCII[: ASCII.index(b"Connections")], "Connections: this section is missing"),
    "word in an array": (ASCII.replace(b"a: 0,0,0,3", b"a: 0,x,0,3"), r"line \d+: .* not a number"),
    "missing number": (ASCII.replace(b"a: 0,0,0,3", b"a: 0,0,3"), "not as long as it says"),
    "stray brace": (ASCII + b"}", "belongs to no record"),
    "NaN in ASCII": (ASCII.replace(b"a: 0,0,0,3", b"a: 0,-1.#IND,0,3"), "node 'body': positions must be finite"),
    "point out of range": (
        with_changed_array("PolygonVertexIndex", lambda a: a * 9),
        "node 'body': its polygons use points",
    ),
    "missing weight": (with_changed_array("Weights", lambda a: a[1:]), "one weight for each"),
    "missing key": (with_changed_array("KeyTime", lambda a: a[1:]), "do not match in number"),
    "NaN key": (with_changed_array("KeyValueFloat", lambda a: a * np.nan), "not a finite number"),
    "no unit": (FbxBuilder(UnitScaleFactor=0.0).binary(), "a unit of 0 metres"),
    "cycle": (with_parent_cycle(), "node 'a': it is its own ancestor"),
}


@pytest.mark.parametrize("case", BAD_FILES)
def test_a_bad_file_gets_one_error_that_names_the_cause(tmp_path, case):
    data, message = BAD_FILES[case]
    with pytest.raises(qt.FormatError, match=f"scene.fbx: .*{message}"):
        load_fbx(tmp_path, data)


@pytest.mark.parametrize(
    ("length", "message"), [(12, "not as long as it says"), (1 << 25, "limit"), (2**31 - 1, "over the limit")]
)
def test_a_compressed_array_is_bounded_before_it_is_inflated(tmp_path, length, message):
    zeros = zlib.compress(bytes(1 << 24))
    fbx = FbxBuilder()
    fbx.geometry(fbx.node("n"))["Vertices"].values = [b"bomb" * 2 + zeros]
    placeholder = b"R" + struct.pack("<I", 8 + len(zeros)) + b"bomb" * 2
    data = fbx.binary().replace(placeholder, b"d" + struct.pack("<III", length, 1, len(zeros)))
    load_fbx(tmp_path, FbxBuilder())
    tracemalloc.start()
    with pytest.raises(qt.FormatError, match=message):
        load_fbx(tmp_path, data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 22


@pytest.mark.parametrize("limit", ["NODES", "MORPH_TARGETS", "JOINTS_IN_A_SKIN", "JOINTS"])
def test_the_limits_of_other_formats_apply(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(qt.FormatError, match="over the limit"):
        load_fbx(tmp_path, BINARY)


def test_deep_nesting_needs_no_recursion(tmp_path):
    assert len(load_fbx(tmp_path, ASCII + b"A: {" * 50_000 + b"}" * 50_000).nodes) == 4


def with_damaged_bytes(rng):
    data = bytearray(rng.choice([BINARY, ASCII]))
    for _ in range(rng.choice([1, 1, 2, 6])):
        at, other = rng.randrange(len(data)), rng.randrange(len(data))
        flipped, word = (
            bytes([data[at] ^ 1 << rng.randrange(8)]),
            rng.choice([b"\xff\xff\xff\x7f", b"9e99", b"-"]),
        )
        new = rng.choice([flipped, flipped, word, rng.randbytes(2), data[other : other + 12]])
        data[at : at + rng.choice([len(new)] * 8 + [0, 40])] = new
    return bytes(data)


def with_damaged_records(rng):
    """Mutate the tree of records. The encoding stays valid, so that the damage gets past the parser."""
    fbx = full_scene()
    records = list(fbx.root.walk())
    arrays = [record for record in records if record.values and isinstance(record.values[0], np.ndarray)]
    for _ in range(rng.choice([1, 2, 5])):
        record, other = rng.choice(rng.choice([records, arrays])), rng.choice(records)
        k, extreme = rng.randrange(len(record.values) or 1), rng.choice(EXTREMES)
        if record.children and rng.random() < 0.5:
            del record.children[rng.randrange(len(record.children))]
        elif record.name in ("C", "Connections"):
            ends = [rng.choice(fbx.objects.children) for _ in range(2)]
            if all(end.values and isinstance(end.values[0], int) for end in ends):
                fbx.connect(*ends, rng.choice([None, "T", "d|X", "DeformPercent", "DiffuseColor"]))
        elif record.values and isinstance(record.values[k], np.ndarray) and record.values[k].size:
            array = record.values[k].ravel().copy()
            array[rng.randrange(len(array))] = np.array(extreme).astype(array.dtype)
            retyped = array.astype(rng.choice(["f4", "f8", "i4", "i8"]))
            record.values[k] = rng.choice([array, array, array, retyped, array[1:], array[:0], array[::-1].copy()])
        elif record.values:
            k = rng.choice([k, -1])
            record.values[k] = rng.choice([extreme, extreme, ObjectName("", ""), *other.values[-1:]])
    fbx.header.add("FBXVersion", 7400)
    return fbx.binary(rng.choice([7400, 7500]))


def load_or_none(folder, data):
    start = time.process_time()
    try:
        result = load_fbx(folder, data)
    except qt.FormatError:
        result = None
    assert time.process_time() - start < 1
    return result


@pytest.mark.parametrize(("damage", "count"), [(with_damaged_bytes, 200), (with_damaged_records, 120)])
def test_a_damaged_file_loads_or_raises_a_format_error_within_a_second(tmp_path, damage, count):
    for data in BINARY, ASCII:  # Compile both parsers first.
        load_fbx(tmp_path, data)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", UserWarning)
        models = [load_or_none(tmp_path, damage(random.Random(seed))) for seed in range(count)]
    assert count / 10 < models.count(None) < count * 9 / 10
