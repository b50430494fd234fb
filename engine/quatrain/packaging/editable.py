"""Support for editable installs. PyInstaller searches only `sys.path`, so it misses what `pip install -e` installed."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PyInstaller.depend.imphookapi import PreFindModulePathAPI


def pre_find_module_path(api: "PreFindModulePathAPI") -> None:
    """Tell PyInstaller to look for a package where Python's own import system finds it."""
    spec = find_spec(api.module_name)
    if spec and spec.origin:
        api.search_dirs = [str(Path(spec.origin).parents[1])]
