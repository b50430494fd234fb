"""Runs the code of docs/writing-a-modifier.md, in a process of its own because it adds methods to the engine."""

import re

from support import ROOT, python

#: Does the page's step 4 without editing the engine: each method is defined as if in its class's module.
ADD_METHODS = """
import inspect
from quatrain import Group
from quatrain.scene.node.modifiers import NodeModifiers
from rotation_limit import RotationLimit

for owner, source in (NodeModifiers, {node_method!r}), (Group, {group_method!r}):
    names = vars(inspect.getmodule(owner)) | dict(RotationLimit=RotationLimit)
    exec(source, names)
    owner.limit_rotation = names["limit_rotation"]
"""


def test_the_modifier_on_the_page_works_by_itself_and_passes_the_pages_test(tmp_path):
    page = (ROOT / "docs" / "writing-a-modifier.md").read_text("utf-8")
    *module, trial, node_method, group_method, test = re.findall(r"(?ms)^```py\n(.*?)^```", page)
    (tmp_path / "rotation_limit.py").write_text("\n\n".join([*module, trial]))
    add_methods = ADD_METHODS.format(node_method=node_method, group_method=group_method)
    run_test = re.findall(r"def (test_\w+)", test)[0] + "()"
    result = python("-c", "\n".join([add_methods, test, run_test]), cwd=tmp_path)
    assert (result.returncode, result.stdout.split()) == (0, ["0.2"]), result.stderr
