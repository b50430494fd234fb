"""The shaders' text, against Khronos's reference compiler, which is stricter than most drivers."""

import itertools
import re
import shutil
import subprocess
from importlib.resources import files

import pytest

import quatrain as qt
from quatrain.render.programs import variant_source

FILES = sorted(
    file.name for file in files("quatrain.shaders").iterdir() if file.name.endswith(("glsl", "vert", "frag"))
)
STAGES = [name for name in FILES if not name.endswith("glsl")]
needs_validator = pytest.mark.skipif(not shutil.which("glslangValidator"), reason="install glslang-tools")


def define_options(name):
    """For each name that a shader tests with #ifdef: "" to leave it undefined, and each way of defining it."""
    features = sorted(set(re.findall(r"(?:#ifn?def |defined\()(?!QT_)(\w+)", qt.shader_source(name))))
    return [("", f"{feature} 4", f"{feature} 8") if feature == "INFLUENCES" else ("", feature) for feature in features]


def validate(folder, variants, *options):
    for k, (name, defines) in enumerate(variants):
        (folder / f"{k}.{name}").write_text(variant_source(name, tuple(filter(None, defines))))
    names = [f"{k}.{name}" for k, (name, _) in enumerate(variants)]
    result = subprocess.run(["glslangValidator", *options, *names], cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0 and "WARNING" not in result.stdout, re.findall(".*(?:ERROR|WARNING).*", result.stdout)


@pytest.mark.parametrize("name", FILES)
def test_shader_text_is_ascii(name):
    assert qt.shader_source(name).isascii()


@pytest.mark.parametrize("name", [name for name in STAGES if name.endswith("frag")])
def test_nothing_follows_a_discard_so_derivatives_are_always_defined(name):
    code = re.sub(r"//.*|#.*", "", qt.shader_source(name))
    assert code.count("discard") == (name == "mesh.frag")
    assert re.search(r"discard;(?!\s*}\s*\Z)", code) is None


@needs_validator
@pytest.mark.parametrize("name", STAGES)
def test_every_combination_of_features_compiles(tmp_path, name):
    validate(tmp_path, [(name, defines) for defines in itertools.product(*define_options(name))])


@needs_validator
@pytest.mark.parametrize("program", sorted({name.split(".")[0] for name in STAGES}))
@pytest.mark.parametrize(
    "defines", [(), ("NORMAL_MAP", "SHADOW", "INFLUENCES 4", "INTERPOLATE"), ("DEPTH_ONLY",)], ids=str
)
def test_each_pair_of_stages_links(tmp_path, program, defines):
    validate(tmp_path, [(f"{program}.{stage}", defines) for stage in ("vert", "frag")], "-l")
