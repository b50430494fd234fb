"""The engine's PyInstaller hook. It collects data and libraries, and only the optional features that a game uses."""

# mypy: ignore-errors
import warnings
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.building.build_main import Analysis
from PyInstaller.config import CONF
from PyInstaller.depend.imphookapi import PostGraphAPI
from PyInstaller.lib.modulegraph.modulegraph import Node
from PyInstaller.log import logger
from PyInstaller.utils.hooks import collect_dynamic_libs, collect_submodules

from quatrain.packaging.game import find_game_modules, is_pip_installed, named_assets, words
from quatrain.packaging.trimming import trimmed

# The engine or PyOpenGL imports these dynamically, so PyInstaller's analysis cannot see them.
hiddenimports = ["quatrain.shaders", "pyrr", "OpenGL.platform.egl"]
hiddenimports += [reader for reader in ("DracoPy", "meshopt") if find_spec(reader)]
# Bundle the source too. The kernel cache is keyed by checksums of it, so a rebuilt game need not compile again.
module_collection_mode = "pyz+py"
warnings.filterwarnings("ignore", ".*invalid escape sequence")  # In one of pyrr's docstrings.

#: The optional module that is needed if the game's code mentions each name.
_OPTIONAL_MODULES = {
    "ui": "imgui_bundle",
    "to_scipy": "scipy.spatial.transform",
    "to_glm": "pyglm.glm",
    "to_numpy_quaternion": "quaternion",
}
#: The fonts of imgui-bundle that app/fonts.py uses. Its other assets are left out.
_FONTS = "Roboto/Roboto-Regular.ttf", "Roboto/Roboto-Bold.ttf", "Inconsolata*.ttf", "SourceCodePro*.ttf", "latex/*.otf"


def _collect_data(package: str, folder: str, patterns: tuple[str, ...]) -> list[tuple[str, str]]:
    """PyInstaller's (source file, destination folder) pairs for the files in a package's folder that match."""
    root = Path(find_spec(package).origin).parent
    found = (file for pattern in patterns for file in (root / folder).glob(pattern))
    return [(str(file), str(Path(*package.split(".")) / file.parent.relative_to(root))) for file in found]


def _add_optional_features(api: PostGraphAPI, used: set[str]) -> None:
    wanted = [module for word, module in _OPTIONAL_MODULES.items() if word in used]
    if any(word.lower().endswith(".mp4") for word in used):
        wanted.append("imageio_ffmpeg")
    if api.module_graph.find_node("quatrain.demos"):
        wanted += ["imgui_bundle", *collect_submodules("quatrain.demos")]
    api.add_imports(*(module for module in wanted if find_spec(module.partition(".")[0])))
    if ("imgui_bundle" in wanted or "imgui_bundle" in used) and find_spec("imgui_bundle"):
        api.add_datas(_collect_data("imgui_bundle", "assets/fonts", _FONTS))
        api.add_binaries(collect_dynamic_libs("imgui_bundle", search_patterns=["libglfw.so.3", "*.3.dylib", "*.dll"]))


def _add_game_assets(api: PostGraphAPI, modules: list[Node]) -> None:
    """Bundle the assets that the game's modules name, at the same paths relative to its script."""
    for script_folder in (Path(node.filename).resolve().parent for node in modules if type(node).__name__ == "Script"):
        for node in modules:
            if script_folder in Path(node.filename).resolve().parents and not is_pip_installed(node):
                for file in named_assets(Path(node.filename).parent, words(node.code)):
                    logger.info("quatrain: adding %s", file)
                    api.add_datas([(str(file), str(file.parent.relative_to(script_folder)))])


def _trim_after_analysis(analysis: Analysis, used: set[str]) -> None:
    """No hook runs after the libraries have been found. The analysis then saves itself, so wrap that method."""
    save = getattr(analysis, "_save_guts", None)

    def trim_and_save() -> None:
        scratch = Path(CONF["workpath"]) / "stripped"
        analysis.binaries, analysis.datas = (trimmed(toc, used, scratch) for toc in (analysis.binaries, analysis.datas))
        save()

    if save:
        setattr(analysis, "_save_guts", trim_and_save)  # noqa: B010


def hook(api: PostGraphAPI) -> None:
    modules = find_game_modules(api.module_graph)
    used = set().union(*(words(node.code) for node in modules))
    api.add_datas(_collect_data("quatrain.shaders", "", ("*.glsl", "*.vert", "*.frag")))
    api.add_datas(_collect_data("quatrain.assets", "", ("*.glb",)))
    api.add_binaries(collect_dynamic_libs("glfw"))
    _add_optional_features(api, used)
    _add_game_assets(api, modules)
    _trim_after_analysis(api.analysis, used)
