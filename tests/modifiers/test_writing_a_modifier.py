import re

from support import ROOT, python

USE = """
import math
import quatrain as qt
from quatrain.scene.internal.core import core_of
from quatrain.scene.internal.handle import tree_node_of
from restraint import Restraint

scene = qt.Scene()
node = scene.add(rotation=qt.Quaternion.from_axis_angle((0, 0, 1), 1.0))
restraint = Restraint(core_of(node).modifiers, tree_node_of(node).node_index, 0.5, 0.2)
print(round(2 * math.asin(node.rotation.z), 4))
restraint.remove()
print(round(2 * math.asin(node.rotation.z), 4))
"""


def test_the_modifier_that_the_page_shows_works_from_one_file(tmp_path):
    (code,) = re.findall(r"(?ms)^```py\n(.*?)^```", (ROOT / "docs" / "architecture.md").read_text("utf-8"))
    code = code.replace("from ..", "from quatrain.").replace("from .", "from quatrain.modifiers.")
    (tmp_path / "restraint.py").write_text(code)
    result = python("-c", USE, cwd=tmp_path)
    assert result.stdout.split() == ["0.6", "1.0"], result.stderr
