import doctest
import importlib
import pkgutil
import re
import runpy
import shlex
import shutil

import pytest

import quatrain as qt
from quatrain import demos
from quatrain.cli import main
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text("utf-8"))
    return [(language, code) for language, code in found if language in languages]


@pytest.fixture
def short_runs(display, monkeypatch):
    """Apps open their real window, and close it after a few frames in which W and space are pressed."""
    run = qt.App.run

    def run_briefly(app):
        frames, draw = iter(range(5)), app.draw

        def draw_and_count():
            draw()
            app.input.send("w", True)
            app.input.send("space", True)
            assert app.renderer.stats.drawn
            if next(frames, None) is None:
                app.quit()

        app.draw = draw_and_count
        run(app)

    monkeypatch.setattr(qt.App, "run", run_briefly)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python", "pycon")], ids=lambda page: page.name)
def test_a_pages_python_runs_from_top_to_bottom(page, tmp_path, monkeypatch, short_runs):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, code in blocks(page, "python", "pycon"):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            session = doctest.DocTestParser().get_doctest(code, names, page.name, page.name, 0)
            assert doctest.DocTestRunner().run(session, clear_globs=False).failed == 0
            names |= session.globs


@pytest.mark.needs("OpenGL", "imgui_bundle")
def test_the_commands_shown_run(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets", tmp_path / "assets")
    monkeypatch.chdir(tmp_path)
    for line in blocks(ROOT / "docs" / "command-line.md", "sh")[0][1].splitlines():
        assert main(shlex.split(line)[1:] + ["--frames", "2"] * ("--record" in line)) == 0


@pytest.mark.needs("imgui_bundle")
def test_docstring_examples_run():
    names = [found.name for found in pkgutil.walk_packages(qt.__path__, "quatrain.") if "__main__" not in found.name]
    examples = [test for name in names for test in doctest.DocTestFinder().find(importlib.import_module(name))]
    examples += doctest.DocTestFinder().find(qt.Quaternion, globs=vars(qt).copy())
    results = [doctest.DocTestRunner().run(test) for test in examples]
    written = sum(path.read_text("utf-8").count(">>> ") for path in (ROOT / "engine").rglob("*.py"))
    assert sum(result.attempted - result.failed for result in results) == written > 0


def test_the_guide_ends_with_the_example():
    assert blocks(ROOT / "docs" / "guide.md", "python")[-1][1] == (ROOT / "examples" / "character.py").read_text()


@pytest.mark.needs("imgui_bundle")
def test_the_reference_is_current_and_complete():
    maker = runpy.run_path(ROOT / "docs" / "make_reference.py")
    assert {name for _, names in maker["PAGES"].values() for name in names.split()} == {*qt.__all__, "UI"}
    for path, text in maker["pages"]().items():
        assert path.read_text("utf-8") == text, "run docs/make_reference.py"


@pytest.mark.parametrize("page", [*PAGES, *sorted(ROOT.glob("docs/reference/*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        assert (target := page.parent / path if path else page).exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_gallery_shows_every_demo_within_five_megabytes():
    gallery = (ROOT / "docs" / "gallery.md").read_text("utf-8")
    assert all(f"(pictures/{name}.webp)" in gallery for name in demos.SUMMARIES)
    assert sum(path.stat().st_size for path in (ROOT / "docs" / "pictures").iterdir()) <= 5_000_000
