import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from quatrain.compiled import cache, worker_pool
from quatrain.compiled.jobs import Job
from quatrain.warmup import warm_up
from support import python

WARM = """
import sys
from quatrain.compiled.pipeline import Pipeline
from quatrain.warmup import warm_up
{before}
seen, here, compile = [], [], Pipeline.compile_extra
Pipeline.compile_extra = lambda *arguments: here.append(1) or compile(*arguments)
warm_up(seen.append)
print(seen == sorted(seen), seen[-1], len(seen) > 1, bool(here))
"""


@pytest.fixture
def nearly_warm(tmp_path):
    """The environment of a machine that has compiled all but the product of two arrays."""
    warm_up()
    source = next(folder for folder in cache.folders() if any(folder.glob("*.kernel")))
    shutil.copytree(source, tmp_path / "quatrain", ignore=shutil.ignore_patterns("*algebra_multiply*", "*.partial"))
    return os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}


def test_another_process_compiles_what_is_missing_once(nearly_warm):
    for compiling in "True", "False":
        result = python("-c", WARM.format(before=""), env=nearly_warm)
        assert result.stdout.split() == ["True", "1.0", compiling, "False"], result.stderr


@pytest.mark.parametrize(
    "before",
    ["sys.executable = 'blender'", "import os; os.environ['PYTHONHASHSEED'] = 'invalid'"],
    ids=["embedded", "worker dies"],
)
def test_with_no_worker_a_thread_compiles(nearly_warm, before):
    result = python("-c", WARM.format(before=before), env=nearly_warm)
    assert result.stdout.split() == ["True", "1.0", "True", "True"], result.stderr


def test_a_job_waits_for_its_dependencies_and_stopping_ends_the_workers(monkeypatch):
    echo = "for line in open(0): print(line, end='', flush=True)"
    monkeypatch.setattr(worker_pool, "_command", lambda: [sys.executable, "-c", echo])
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1])
    jobs = {"c": Job(int, 9, frozenset("b")), "b": Job(int, 5, frozenset("a")), "a": Job(int, 1)}
    assert [name for ended in worker_pool.compile_in_workers(jobs) for name in ended] == ["a", "b", "c"]
    reports = worker_pool.compile_in_workers(jobs)
    next(reports)
    reports.close()
    assert started and all(process.poll() is not None for process in started)


def test_an_apps_first_run_shows_a_window_and_later_runs_do_not(display, nearly_warm):
    script = "import quatrain as qt; qt.App('patient'); print('made', flush=True)"

    def shows_a_window():
        with subprocess.Popen([sys.executable, "-c", script], env=nearly_warm, stdout=subprocess.PIPE) as process:
            shown = False
            while process.poll() is None and not shown:
                shown = bool(subprocess.run(["xdotool", "search", "--name", "patient"], capture_output=True).stdout)
                time.sleep(0.05)
            assert process.communicate()[0] == b"made\n"
        return shown

    assert shows_a_window() and not shows_a_window()


@pytest.mark.needs("OpenGL", "imgui_bundle")
def test_after_warming_up_play_needs_no_more_kernels():
    result = python(Path(__file__).with_name("play_through.py"))
    assert result.stderr.endswith("played\n") and result.stdout == "", result.stderr


def test_every_kernel_of_a_scene_declares_its_types_and_comes_with_the_package():
    script = "import quatrain; from quatrain.compiled.jit import DECLARED; print(*DECLARED)"
    package, written = Path(cache.__file__).parents[1], set()
    for folder in "store", "playback", "modifiers", "drawing", "scene", "render":
        for file in (package / folder).rglob("*.py"):
            module = ".".join(file.relative_to(package.parent).with_suffix("").parts)
            written |= {f"{module}.{name}" for name in re.findall(r"@kernel\ndef (\w+)", file.read_text("utf-8"))}
    assert written and written - set(python("-c", script).stdout.split()) == set()
