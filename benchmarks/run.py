"""Measures quatrain beside its peers, installing them first, and prints Markdown tables."""

import argparse
import platform
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import engines

from quatrain.assets import model_path


def parts(paths: list[Path]) -> dict[str, tuple[str, list[tuple[Path | list[Path], ...]]]]:
    """For each part: its module and function, and the arguments of each call."""
    captures, fbx = ([path for path in paths if path.suffix.lower() == kind] for kind in (".bvh", ".fbx"))
    models = [path for path in paths if path not in captures + fbx] or [model_path("character")]
    return {
        "crowd": ("crowd.run", [(path,) for path in models]),
        "ceiling": ("ceiling.run", [(models[0],)]),
        "game": ("game.run", [(models[-1],)]),
        "clips": ("game.clips", [(path,) for path in captures or models[-1:]]),
        "characters": ("characters.run", [(models[-1],)]),
        "nodes": ("nodes.run", [()]),
        "scaling": ("scaling.run", [()]),
        "drawing": ("drawing.run", [(models[-1],)]),
        "frames": ("frames.run", [(models[-1],)]),
        "maths": ("maths.run", [()]),
        "loading": ("files.loading", [(models,)]),
        "fbx": ("fbx.run", [(fbx,)]),
        "logs": ("logs.run", [()]),
        "motion": ("motion.run", [(captures,)]),
        "retargeting": ("retargeting.run", [()]),
        "reduction": ("files.reduction", [(captures or models,)]),
        "startup": ("startup.run", [(models[-1],)]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "files", nargs="*", type=Path, help="skinned glTF, .bvh and .fbx files (default: our character)"
    )
    parser.add_argument("--only", nargs="+", choices=parts([]), default=list(parts([])), help="the parts to run")
    args = parser.parse_args()
    engines.install()
    print(f"{platform.machine()}, {platform.system()}, Python {platform.python_version()}")
    for part in args.only:
        qualified_name, calls = parts([path.resolve() for path in args.files])[part]
        module, _, name = qualified_name.partition(".")
        function: Callable[..., None] = getattr(import_module(module), name)
        for arguments in calls:
            function(*arguments)


if __name__ == "__main__":
    main()
