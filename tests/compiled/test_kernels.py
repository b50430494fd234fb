import ast
import os
import shutil
import sys
from importlib.util import resolve_name
from pathlib import Path

import numba
import numpy as np
import pytest

import quatrain as qt
from quatrain.compiled import cache, jit, source_checksum
from quatrain.compiled.jit import Float64s, Kernel
from support import python


def scale(values: Float64s, factor: float, count: int) -> float:
    for i in range(count):
        values[i] *= factor
    return factor


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


def needs_compiling():
    """Run `scale` as a new process would, and say whether it had to be compiled."""
    kernel, values = Kernel(scale), np.ones(3)
    kernel(values, 2.5, 2)
    assert values.tolist() == [2.5, 2.5, 1]
    return bool(kernel.stats.cache_misses)


def test_a_declared_kernel_has_one_version_and_rejects_other_arrays_from_its_first_call():
    kernel = Kernel(scale)
    for wrong in np.ones(3, np.int64), np.ones(3, np.float32), np.ones(6)[::2], np.ones((3, 1)):
        with pytest.raises(TypeError):
            kernel(wrong, 2.0, 3)
    assert kernel(np.ones(3), 2, np.int32(3)) == 2.0
    assert kernel.signatures == [(numba.float64[::1], numba.float64, numba.int64)]


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-100], lambda data: data[:2000] + bytes(500) + data[2500:]]
)
def test_a_damaged_cache_is_rebuilt(tmp_path, damage):
    assert needs_compiling()
    (file,) = tmp_path.rglob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert needs_compiling()
    assert not needs_compiling()


def test_with_nowhere_to_save_a_kernel_still_runs(tmp_path):
    (tmp_path / "quatrain").write_text("a file, where the folder would go")
    assert needs_compiling()


def test_a_frozen_program_keeps_kernels_in_one_folder_wherever_it_starts(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    (before,) = cache.folders()
    monkeypatch.chdir(tmp_path)
    assert cache.folders() == [before] and not before.is_relative_to(Path(qt.__file__).parent)


def test_the_source_checksum_follows_every_import_that_the_parser_finds():
    for name in {kernel.py_func.__module__ for kernel in jit.DECLARED.values()}:
        reached = source_checksum.imported_modules(name)
        for module in filter(None, map(sys.modules.get, reached)):
            for node in ast.walk(ast.parse(Path(module.__file__).read_text("utf-8"))):
                if isinstance(node, ast.ImportFrom):
                    origin = resolve_name("." * node.level + (node.module or ""), module.__package__)
                    named = {origin, *(f"{origin}.{alias.name}" for alias in node.names)}
                    assert {n for n in named if n.startswith("quatrain") and n in sys.modules} <= set(reached)


def test_an_edit_recompiles_just_the_kernels_that_import_it(tmp_path):
    package = tmp_path / "engine"
    shutil.copytree(Path(jit.__file__).parent, package / "compiled", ignore=shutil.ignore_patterns("__pycache__"))
    start = "from .compiled.jit import formula, kernel\n"
    for name, text in {
        "__init__": "",
        "constants": "SIZE = 1",
        "middle": start + "from . import (\n    constants,\n)\n@formula\ndef size(): return constants.SIZE",
        "near": start + "from .middle import size\n@kernel\ndef run(x: int): return x + size()",
        "far": start + "@kernel\ndef run(x: int): return x",
    }.items():
        (package / f"{name}.py").write_text(text)
    script = "from engine import near, far\nfor m in near, far: print(m.run(10), len(m.run.stats.cache_misses))"

    def run():
        environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        result = python("-B", "-c", script, cwd=tmp_path, env=environment)
        return result.stdout.splitlines() or result.stderr

    assert run() == ["11 1", "10 1"]
    (package / "constants.py").write_text("SIZE = 2")
    assert run() == ["12 1", "10 0"]
    assert len(list(package.rglob("*.kernel"))) == 2
