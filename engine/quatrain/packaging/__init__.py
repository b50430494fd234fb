"""PyInstaller support, which makes `pyinstaller game.py` work with no flags.

hooks/    PyInstaller's hooks; hook-quatrain.py is the main one
game      finds the optional features and the asset files that a game uses
trimming  leaves out unused libraries, and strips debugging symbols
editable  finds an engine that was installed with `pip install -e`
"""

from pathlib import Path


def hook_folders() -> list[str]:
    """The folders of hooks. PyInstaller calls this through an entry point in pyproject.toml."""
    return [str(Path(__file__).with_name("hooks"))]
