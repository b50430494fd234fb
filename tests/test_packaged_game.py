import json
import os
import shutil
import subprocess
import sys

import pytest

import quatrain as qt
from quatrain.packaging.game import named_assets, words
from quatrain.packaging.trimming import trimmed
from support import ROOT

GAME = """
from pathlib import Path
import quatrain as qt

class Game(qt.App):
    def __init__(self):
        super().__init__("packaged", (320, 240))
        self.hero = self.scene.spawn(qt.load(Path(__file__).parent / "models" / "hero.glb"))
        self.hero.play("Walk")

    def frame(self, dt):
        # PANEL
        if self.time > 0.1:
            self.quit()

game = Game()
game.run()
with qt.Offscreen((64, 64)) as screen:
    print("drawn" if screen.render(game.scene)[..., :3].std() > 5 else "blank")
"""


def test_the_models_that_a_game_names_are_found_with_their_dependencies_and_nothing_else(tmp_path):
    game = tmp_path / "game"
    for name in [
        "hero.glb",
        "unused.glb",
        "levels/1.glb",
        "levels/notes.txt",
        "a%b.bin",
        "secrets.env",
        "../outside.glb",
    ]:
        (game / name).parent.mkdir(parents=True, exist_ok=True)
        (game / name).touch()
    uris = "a%25b.bin", "../outside.glb", "data:,"
    (game / "tree.gltf").write_text(json.dumps({"buffers": [{"uri": uri} for uri in uris]}))
    source = """
def start(n):
    for name in "hero.glb", "tree.gltf", "secrets.env", "../outside.glb", ".", "", "\\0", "long" * 999:
        load(f"levels/{n}.glb")
"""
    found = named_assets(game, words(compile(source, "game.py", "exec")))
    assert [file.relative_to(game).as_posix() for file in found] == ["a%b.bin", "hero.glb", "levels/1.glb", "tree.gltf"]


def test_a_library_is_left_out_unless_the_game_mentions_it(tmp_path):
    entries = [(name, name, "DATA") for name in ("PIL/_avif.so", "pillow.libs/libavif-1.so", "PIL/_webp.so")]
    assert trimmed(entries, {"hero.glb"}, tmp_path) == entries[2:]
    assert trimmed(entries, {"sky.AVIF"}, tmp_path) == entries


@pytest.mark.skipif(not os.environ.get("QUATRAIN_SLOW_TESTS"), reason="takes minutes; set QUATRAIN_SLOW_TESTS=1")
def test_pyinstaller_with_no_flags_makes_a_game_that_runs_anywhere_and_compiles_once(tmp_path, display):
    project, cache = tmp_path / "project", tmp_path / "cache"
    (project / "models").mkdir(parents=True)
    shutil.copy(ROOT / "assets" / "character.glb", project / "models" / "hero.glb")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "PY"))}
    environment["XDG_CACHE_HOME"] = str(cache)

    def build(source, name):
        (project / "game.py").write_text(source)
        subprocess.run([sys.executable, "-m", "PyInstaller", "game.py"], cwd=project, check=True, capture_output=True)
        return shutil.move(project / "dist" / "game", tmp_path / name)

    def play(folder, start_in):
        result = subprocess.run([folder / "game"], cwd=start_in, env=environment, capture_output=True, text=True)
        return result.stdout + result.stderr

    def kernels():
        return {file: file.stat().st_mtime_ns for file in cache.rglob("*.kernel")}

    plain = build(GAME, "plain")
    size = sum(file.lstat().st_size for file in plain.rglob("*"))
    print(f"{size / 1e6:.0f} MB")
    assert size < 260e6 and not any(plain.rglob("imgui_bundle"))
    assert play(plain, tmp_path) == "drawn\n"
    compiled = kernels()
    assert compiled and play(plain, project) == "drawn\n"

    with_panel = build(GAME.replace("# PANEL", "self.ui.label((9, 9), 'score')"), "with panel")
    assert play(with_panel, cache) == "drawn\n" and kernels() == compiled

    for library in plain.rglob("libglfw*"):
        library.unlink()
    error = play(plain, tmp_path).splitlines()[-2]
    assert qt.GraphicsError.__name__ in error and "GLFW library" in error and "display" not in error.lower()
