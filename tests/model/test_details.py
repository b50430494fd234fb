"""A model's metadata: extras, VRM settings, and the names and custom attributes of its meshes."""

import copy
import inspect
import json
from dataclasses import replace

import numpy as np
import pytest

import quatrain as qt
from quatrain.model.avatar import SpringChain, SpringJoint
from quatrain.model.expressions import Expression

NODES = [qt.ModelNode("a"), qt.ModelNode("b", 0)]


def test_extras_are_a_read_only_copy_that_still_acts_as_json():
    given = {"tags": ["x"], "size": {"w": 1}}
    extras = qt.ModelNode("a", extras=given).extras
    given["tags"].append("y")
    assert extras == copy.deepcopy(extras) == json.loads(json.dumps(extras)) == {"tags": ["x"], "size": {"w": 1}}
    for change in (lambda: extras.update(a=1), lambda: extras["tags"].append(1), lambda: extras["size"].pop("w")):
        with pytest.raises(TypeError, match="read-only"):
            change()
    assert extras | {"size": 2} == {"tags": ["x"], "size": 2}


def test_replace_changes_what_it_is_given_and_keeps_the_rest():
    model = qt.Model(NODES, name="m", copyright="c", humanoid={"hips": 1}).replace(extras={"k": 1})
    longer = model.replace(nodes=[*NODES, qt.ModelNode("c")])
    assert (len(longer.nodes), longer.name, longer.copyright) == (3, "m", "c")
    assert (longer.humanoid, longer.extras) == ({"hips": 1}, {"k": 1})


def test_replace_can_clear_a_property_with_none():
    model = qt.Model(NODES, facing=(0, 0, 1), extras={"k": 1}).replace(facing=None, extras=None)
    assert (model.facing, model.extras) == (None, {})


@pytest.mark.parametrize("function", [qt.Model, qt.Model.replace])
def test_a_models_signatures_show_no_private_parameter(function):
    assert [name for name in inspect.signature(function).parameters if name.startswith("_")] == []


def test_a_wrong_keyword_names_the_call_that_was_made():
    with pytest.raises(TypeError, match=r"Model\.__init__\(\).*copyrite"):
        qt.Model(NODES, copyrite="")
    with pytest.raises(TypeError, match=r"Model\.replace\(\).*copyrite"):
        qt.Model(NODES).replace(copyrite="")


@pytest.mark.parametrize(
    ("details", "error", "message"),
    [
        ({"extras": {"a": object()}}, TypeError, "extras can hold only"),
        ({"extras": {1: 2}}, TypeError, "keys of extras"),
        ({"scene_extras": [np.nan]}, ValueError, "scene_extras must not hold NaN"),
        ({"humanoid": {"hip": 0}}, ValueError, "did you mean 'hips'"),
        ({"humanoid": {"hips": 2}}, ValueError, "'hips' uses node 2, but there are 2"),
        ({"facing": (0, 0, 0)}, ValueError, "facing is zero"),
        ({"expressions": {"x": Expression([(1, 0, 1)])}}, ValueError, "which node 1 lacks"),
        ({"springs": [SpringChain([SpringJoint(5, (0, 1, 0))])]}, ValueError, "a spring uses node 5"),
        ({"copyrite": ""}, TypeError, "copyrite"),
    ],
)
def test_bad_details_are_named(details, error, message):
    with pytest.raises(error, match=message):
        qt.Model(NODES, **details)


def labelled():
    plane = qt.shapes.plane()
    return replace(plane, morph_positions=[plane.normals], morph_names=["up"], attributes={"_ID": range(4)}, name="p")


def test_a_meshs_names_and_attributes_follow_its_vertices():
    mesh = labelled()
    faceted, merged = mesh.faceted(), qt.Mesh.merge([mesh, mesh.transformed((1, 0, 0))])
    assert faceted.attributes["_ID"].ravel().tolist() == mesh.indices.ravel().tolist()
    assert merged.attributes["_ID"].ravel().tolist() == [0, 1, 2, 3] * 2
    assert (faceted.name, faceted.morph_names, merged.morph_names) == ("p", ("up",), ("up",))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"morph_names": ["a", "b"]}, "2 morph_names, but 1"),
        ({"attributes": {"heat": range(4)}}, "_YOUR_OWN"),
        ({"attributes": {"_ID": range(5)}}, "_ID must have shape"),
        ({"attributes": {"TEXCOORD_2": np.zeros((4, 3))}}, "2 columns"),
    ],
)
def test_bad_names_and_attributes_raise(change, message):
    with pytest.raises(ValueError, match=message):
        replace(labelled(), **change)
