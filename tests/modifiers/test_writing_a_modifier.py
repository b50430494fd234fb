"""What docs/writing-a-modifier.md says. Its code runs in a process of its own, as it adds methods to the engine."""

import re

import pytest

import quatrain as qt
from quatrain.compiled.jit import kernel
from quatrain.compiled.records import Float64, Record
from quatrain.modifiers.base import Modifier
from quatrain.modifiers.joints import input_pose, set_pose
from quatrain.scene.internal.core import core_of
from quatrain.scene.internal.handle import tree_node_of
from quatrain.store.layout import open_store
from support import ROOT, close, python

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


@kernel
def _copy_pose(address: int, index: int, stepping: int) -> int:
    tables = open_store(address)
    operator = tables.operators[index]
    set_pose(tables, operator, 0, input_pose(tables, operator, 1))
    return 0


class CopyPose(Modifier):
    def __init__(self, node, source):
        output, target = tree_node_of(node).node_index, tree_node_of(source).node_index
        self._install(core_of(node).modifiers, _copy_pose, output, 1.0, [0.0], [output], [target])


def test_a_removed_target_reads_as_a_point_with_no_rotation(scene):
    node, source = scene.add(), scene.add(position=(1, 2, 3), rotation=qt.Quaternion(0.6, 0, 0, 0.8), scale=2)
    CopyPose(node, source)
    close(list(node.rotation), (0.6, 0, 0, 0.8), 1e-6)
    source.remove()
    close([*node.rotation, *node.position, *node.scale], (0, 0, 0, 1, 1, 2, 3, 1, 1, 1), 1e-6)


def test_too_few_values_for_the_settings_record_is_an_error(scene):
    class TwoFields(Record):
        first: Float64
        second: Float64

    class Short(CopyPose):
        _SETTINGS = TwoFields

    with pytest.raises(ValueError, match="TwoFields needs 2 values, not 1"):
        Short(scene.add(), scene.add())
