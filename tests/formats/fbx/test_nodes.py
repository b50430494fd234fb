"""Node transforms, checked against the matrix products that define them."""

from functools import reduce
from itertools import permutations

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support import close, trs
from support.fbx import SQUARE, FbxBuilder, load_fbx, spawn_at

ORDERS = "xyz", "xzy", "yzx", "yxz", "zxy", "zyx"
PIVOTED = {
    "T": (1, 2, 3),
    "R": (20, 50, -70),
    "S": (2, 0.5, 1.5),
    "PreRotation": (10, -30, 80),
    "PostRotation": (40, 15, -25),
    "RotationOffset": (0.1, 0.2, -0.3),
    "RotationPivot": (-1, 0.5, 0.25),
    "ScalingOffset": (0.4, 0, 0.2),
    "ScalingPivot": (0.3, -0.6, 1),
}


def euler_matrix(degrees, order="xyz"):
    angles = [degrees["xyz".index(axis)] for axis in order]
    return trs(rotation=Rotation.from_euler(order, angles, degrees=True).as_quat())


def local_matrix(properties, order="xyz"):
    """FBX's formula for a local matrix, from a node's properties."""
    rotation_pivot, scaling_pivot, inverse = (
        trs(properties["RotationPivot"]),
        trs(properties["ScalingPivot"]),
        np.linalg.inv,
    )
    rotation = (
        euler_matrix(properties["PreRotation"])
        @ euler_matrix(properties["R"], order)
        @ inverse(euler_matrix(properties["PostRotation"]))
    )
    steps = [trs(properties["T"]), trs(properties["RotationOffset"]), rotation_pivot, rotation, inverse(rotation_pivot)]
    steps += [trs(properties["ScalingOffset"]), scaling_pivot, trs(scale=properties["S"]), inverse(scaling_pivot)]
    return reduce(np.matmul, steps)


def test_pivots_offsets_and_pre_and_post_rotations_apply_in_each_euler_order(tmp_path):
    fbx = FbxBuilder()
    for number, order in enumerate(ORDERS):
        fbx.node(order, RotationOrder=number, **PIVOTED)
    for data in fbx.binary(), fbx.ascii():
        actor = spawn_at(load_fbx(tmp_path, data))
        for order in ORDERS:
            close(actor.find(order).world_matrix, local_matrix(PIVOTED, order))


def test_a_node_rotates_about_its_pivot_between_keys_even_as_the_pivot_moves(tmp_path):
    fbx = FbxBuilder()
    node, layer = fbx.node("door", **PIVOTED), fbx.take()
    fbx.animate(layer, node, "R", [0, 1], {"X": 20, "Y": [50, 350], "Z": [-70, 0]})
    fbx.animate(layer, node, "ScalingPivot", [0, 1], {"X": [0.3, 1.3]})
    model = load_fbx(tmp_path, fbx)
    for t in 0.13, 0.5, 0.77:
        animated = {"R": (20, 50 + 300 * t, 70 * t - 70), "ScalingPivot": (0.3 + t, -0.6, 1)}
        close(spawn_at(model, t).find("door").world_matrix, local_matrix(PIVOTED | animated), 1e-3)


def test_missing_properties_come_from_the_template_which_can_switch_off_pre_rotation(tmp_path):
    fbx = FbxBuilder()
    fbx.template("Model", T=(0, 7, 0), RotationActive=0)
    fbx.add("Model", "idle", "Null", R=(10, 20, 30), PreRotation=(0, 90, 0), RotationOrder=5)
    close(spawn_at(load_fbx(tmp_path, fbx)).find("idle").world_matrix, trs((0, 7, 0)) @ euler_matrix((10, 20, 30)))


def test_a_geometric_transform_moves_the_mesh_and_not_the_children(tmp_path):
    fbx = FbxBuilder(UnitScaleFactor=1.0)
    geometric = {
        "GeometricTranslation": (0, 0, 100),
        "GeometricRotation": (0, 0, 90),
        "GeometricScaling": (200, 100, 1),
    }
    node = fbx.node("box", T=(100, 0, 0), **geometric)
    fbx.geometry(node)
    fbx.node("lid", node, T=(0, 50, 0))
    actor = spawn_at(load_fbx(tmp_path, fbx))
    close(actor.vertices(), [(1, 0, 1), (1, 2, 1), (0, 2, 1), (0, 0, 1)])
    close(actor.find("lid").world_position, (1, 0.5, 0))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("axes", list(permutations(range(3))))
def test_any_axes_and_unit_become_metres_with_y_up_and_faces_still_face_their_normals(tmp_path, axes, sign):
    right, up, front = axes
    fbx = FbxBuilder(CoordAxis=right, UpAxis=up, FrontAxis=front, FrontAxisSign=sign, UnitScaleFactor=2.54)
    root = fbx.node("root", T=(1, 2, 3), R=(30, 0, 40))
    fbx.layer_element(fbx.geometry(fbx.node("leaf", root, T=(4, 5, 6))), "Normal", [(0, 0, 1)], "AllSame")
    fbx.animate(fbx.take(), root, "T", [0, 1], {"X": [1, 11]})
    model = load_fbx(tmp_path, fbx)
    in_file = (np.add(SQUARE, (4, 5, 6)) @ euler_matrix((30, 0, 40))[:3, :3].T) + (6, 2, 3)
    close(spawn_at(model, 0.5).vertices(), in_file[:, axes] * (1, 1, sign) * 0.0254)
    assert [node.scale for node in model.nodes] == [(1, 1, 1)] * 2
    mesh = model.nodes[1].parts[0][0]
    a, b, c = mesh.positions[mesh.indices[0]]
    assert np.cross(b - a, c - a) @ mesh.normals[0] > 0


def test_blenders_root_scale_of_100_is_cancelled(tmp_path):
    fbx = FbxBuilder(UnitScaleFactor=1.0)
    armature = fbx.node("Armature", T=(0, 100, 0), S=(100, 100, 100))
    fbx.node("Bone", armature, T=(0, 0.5, 0), InheritType=0)
    armature, bone = load_fbx(tmp_path, fbx).nodes
    close(
        [armature.position, armature.scale, bone.position, bone.scale], [(0, 1, 0), (1, 1, 1), (0, 0.5, 0), (1, 1, 1)]
    )


@pytest.mark.parametrize("scale", [(2, 2, 2), (3, 1, 0.5)])
@pytest.mark.parametrize("inherit_type", [0, 1, 2])
def test_scale_is_inherited_by_the_inherit_type_at_rest_and_in_a_take(tmp_path, inherit_type, scale):
    fbx = FbxBuilder()
    parent = fbx.node("parent", R=(0, 40, 0), S=scale)
    child = fbx.node("child", parent, T=(1, 1, 0), R=(0, 0, 60), S=(1, 2, 1), InheritType=inherit_type)
    fbx.node("tip", child, T=(0, 1, 1))
    fbx.animate(fbx.take(), parent, "S", [0, 1], {axis: [s, 2 * s] for axis, s in zip("XYZ", scale, strict=True)})
    model = load_fbx(tmp_path, fbx)
    for time in None, 0.37:
        parent_scale, local = np.multiply(scale, 1 + (time or 0)), euler_matrix((0, 0, 60)) @ trs(scale=(1, 2, 1))
        linear = [local @ trs(scale=parent_scale), trs(scale=parent_scale) @ local, local][inherit_type]
        expected = euler_matrix((0, 40, 0)) @ trs(parent_scale * (1, 1, 0)) @ linear
        close(spawn_at(model, time).find("tip").world_matrix, expected @ trs((0, 1, 1)), 2e-3)
    helpers = ["parent.unscaled"] if inherit_type != 1 and scale[0] != scale[1] else []
    assert [node.name for node in model.nodes] == ["parent", "child", "tip", *helpers]


def test_names_keep_their_namespaces_accents_and_quotes(tmp_path):
    fbx, names = FbxBuilder(), ["rig:Hips", "épaule 肩", 'a "b"; {c}', "x::y"]
    for name in names:
        fbx.node(name)
    for data in fbx.binary(), fbx.ascii():
        assert [node.name for node in load_fbx(tmp_path, data).nodes] == names


def test_motionbuilders_viewport_cameras_are_left_out(tmp_path):
    fbx = FbxBuilder()
    for name, subclass in ("Producer Top", "Camera"), ("Camera Switcher", "CameraSwitcher"), ("Shot 1", "Camera"):
        fbx.node(name, None, subclass)
    assert [node.name for node in load_fbx(tmp_path, fbx).nodes] == ["Shot 1"]


def test_ascii_numbers_are_parsed_in_every_notation(tmp_path):
    spellings = ["-0", "+2", ".5", "3.", "1e-05", "-2.5E+3", "0.000000000000000000012345678901234567890", "1e-999"]
    fbx = FbxBuilder()
    for k in range(len(spellings)):
        fbx.node(f"n{k}", T=(1000.5 + k, 0, 0))
    text = fbx.ascii().decode()
    for k, spelling in enumerate(spellings):
        text = text.replace(f"{1000.5 + k}", spelling)
    found = [node.position[0] for node in load_fbx(tmp_path, text.encode()).nodes]
    assert found == pytest.approx([float(spelling) for spelling in spellings], rel=1e-14, abs=1e-300)
