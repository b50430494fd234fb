"""mypy knows the fields of every record and the tables of every store, in kernels and in Python."""

import ctypes
import re
from typing import Annotated

import numpy as np
import pytest

from quatrain.compiled.memory import get3
from quatrain.compiled.records import Float32Array, Float64, Index, Int8, Record
from quatrain.compiled.tables import Float64Table, Table, Tables
from support import ROOT, python

#: For each kind of use: a file of the engine, some code that is in it, and the same code misspelt.
MISSPELLINGS = {
    "a record that is a kernel's argument": ("modifiers/joints.py", ".weight < 1.0", ".wieght < 1.0"),
    "a record that is laid over numbers": ("modifiers/override.py", ".rotation, 0, 1", ".rotatoin, 0, 1"),
    "a table in a kernel": ("store/spins.py", ".spins[", ".spnis["),
    "a column in Python": ("modifiers/base.py", ".columns.weight[", ".columns.weigth["),
    "a table reached from a node": ("scene/actor.py", "_core.store.actors.", "_core.store.actros."),
}

#: To mypy, an item of a NumPy array could be of any type, so it could be a slice.
INDEXED_FROM_NUMPY = """
from quatrain.compiled.jit import Int64s
from quatrain.store.layout import Store

def first_parent(tables: Store, rows: Int64s) -> int:
    return tables.nodes[rows[0]].praent
"""


@pytest.mark.needs("mypy")
def test_mypy_catches_a_misspelt_field(tmp_path):
    (tmp_path / "indexed.py").write_text(INDEXED_FROM_NUMPY)
    options = ["--cache-dir", tmp_path / "cache"]
    for number, (file, right, wrong) in enumerate(MISSPELLINGS.values()):
        source = (ROOT / "engine/quatrain" / file).read_text("utf-8")
        assert right in source
        (tmp_path / f"{number}.py").write_text(source.replace(right, wrong, 1), "utf-8")
        options += "--shadow-file", f"engine/quatrain/{file}", tmp_path / f"{number}.py"
    options.append(tmp_path / "indexed.py")
    report = python(
        "-m", "mypy", *options, *(f"engine/quatrain/{file}" for file, _, _ in MISSPELLINGS.values()), cwd=ROOT
    )
    caught = re.findall(r'has no attribute "(\w+)"', report.stdout)
    assert sorted(caught) == ["actros", "praent", "rotatoin", "spnis", "weigth", "wieght"], (
        report.stdout + report.stderr
    )


class Particle(Record):
    alive: Int8
    mass: Float64
    parent: Index
    position: Annotated[Float32Array, 3]


class Particles(Tables):
    particles: Table[Particle]


class MoreParticles(Particles):
    forces: Float64Table


def test_a_records_dtype_is_the_c_struct_of_its_annotations():
    class Struct(ctypes.Structure):
        _fields_ = [
            ("alive", ctypes.c_int8),
            ("mass", ctypes.c_double),
            ("parent", ctypes.c_int32),
            ("position", ctypes.c_float * 3),
        ]

    assert np.dtype(Struct) == Particle.DTYPE
    assert ctypes.sizeof(Struct) == Particle.SIZE * 8


def test_a_cache_aligned_record_is_padded_to_whole_cache_lines():
    class Padded(Record, cache_aligned=True):
        alive: Int8
        mass: Float64

    assert (Padded.DTYPE.itemsize, Padded.DTYPE.fields["mass"][1]) == (64, 8)


def test_a_subclass_adds_its_tables_after_those_of_its_base():
    assert list(MoreParticles.LAYOUT.items()) == [("particles", Particle.DTYPE), ("forces", np.dtype("f8"))]


def test_an_index_starts_as_none_and_columns_follow_a_table_that_grows():
    table = Particles().particles
    rows = [table.add(mass=k) for k in range(100)]
    assert table.columns.mass[rows].tolist() == list(range(100))
    assert (table.columns.parent[rows] == -1).all() and not table.columns.alive.any()


@pytest.mark.parametrize(
    "call",
    [
        lambda table: table.add(alive=1, mas=2),
        lambda table: table.add_run(3, alive=1, mas=2),
        lambda table: table.fill(0, alive=1, mas=2),
    ],
    ids=["add", "add_run", "fill"],
)
def test_an_unknown_field_is_named_and_leaves_the_table_as_it_was(call):
    table = Particles().particles
    table.add()
    with pytest.raises(ValueError, match="no field named 'mas'; did you mean 'mass'"):
        call(table)
    assert table.length == table.used == 1 and not table.columns.alive.any()


def test_an_intrinsic_cannot_be_called_from_python():
    with pytest.raises(TypeError, match="get3 can be called only from a kernel"):
        get3(np.zeros(3), 0, 1)
