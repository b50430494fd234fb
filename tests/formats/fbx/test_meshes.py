"""Meshes: triangulation, layer elements, welding, skins and blend shapes."""

import numpy as np
import pytest

from support import Z, close, trs
from support.fbx import SQUARE, FbxBuilder, load_fbx, spawn_at

STRIP = [(0, 0, 0), (1, 0, 0), (2, 0, 0), (0, 1, 0), (1, 1, 0), (2, 1, 0)], [(0, 1, 4, 3), (1, 2, 5, 4)]


def load_mesh(folder, fbx):
    ((mesh, _),) = load_fbx(folder, fbx).nodes[0].parts
    return mesh


@pytest.mark.parametrize(
    ("outline", "area"),
    [
        ([(0, 0), (2, 0), (2, 2), (0, 2)], 4),
        ([(0, 0), (2, 1), (4, 0), (2, 3)], 4),
        ([(0, 0), (3, 0), (3, 1), (1, 1), (1, 2), (3, 2), (3, 3), (0, 3)], 7),
        ([(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 1)], 3),
        ([(0, 0), (3, 0), (3, 3), (0, 3), (0, 0), (1, 1), (1, 2), (2, 2), (2, 1), (1, 1)], 8),
    ],
    ids=["square", "dart", "C", "L with straight corners", "ring"],
)
def test_polygons_are_covered_once_from_any_first_corner_and_in_any_plane(tmp_path, outline, area):
    count, flat = len(outline), np.column_stack([outline, np.zeros(len(outline))])
    polygons = [np.roll(np.arange(count), first).tolist() for first in range(count)]
    for axes in np.eye(3), np.eye(3)[[1, 2, 0]], -np.eye(3)[[0, 2, 1]]:
        fbx = FbxBuilder()
        fbx.geometry(fbx.node("n"), flat @ axes, [*polygons, (0, 1)])
        mesh = load_mesh(tmp_path, fbx)
        a, b, c = mesh.positions[mesh.indices].swapaxes(0, 1)
        areas = np.cross(b - a, c - a) @ np.cross(*axes[:2]) / 2
        assert areas.min() >= 0 and areas.sum() == area * count


@pytest.mark.parametrize("indexed", [False, True])
@pytest.mark.parametrize(
    ("mapping", "rows", "vertices"),
    [
        ("ByPolygonVertex", [0, 1, 2, 3, 4, 5, 6, 7], 8),
        ("ByVertice", [0, 1, 4, 3, 1, 2, 5, 4], 6),
        ("ByPolygon", [0, 0, 0, 0, 1, 1, 1, 1], 8),
        ("AllSame", [0] * 8, 6),
    ],
)
def test_every_mapping_and_reference_mode_gives_each_corner_its_value(tmp_path, mapping, rows, vertices, indexed):
    values = np.random.default_rng(0).random((max(rows) + 1, 4))
    fbx = FbxBuilder()
    geometry = fbx.geometry(fbx.node("n"), *STRIP)
    for kind, data in ("Normal", values[:, :3]), ("UV", values[:, :2]), ("UV", values[:, 2:]), ("Color", values):
        fbx.layer_element(
            geometry, kind, data[::-1] if indexed else data, mapping, np.arange(len(data))[::-1] if indexed else None
        )
    mesh = load_mesh(tmp_path, fbx)
    corners, expected = mesh.indices.ravel(), values[rows][[0, 1, 2, 0, 2, 3, 4, 5, 6, 4, 6, 7]]
    assert len(mesh.positions) == vertices
    close(mesh.colors[corners], expected)
    close(np.hstack([mesh.uvs, mesh.uvs2])[corners], expected * (1, -1, 1, -1) + (0, 1, 0, 1))
    close(mesh.normals[corners], expected[:, :3] / np.linalg.norm(expected[:, :3], axis=1, keepdims=True))


def test_equal_corners_are_welded_even_without_uvs_and_all_black_colours_are_dropped(tmp_path):
    fbx = FbxBuilder()
    geometry = fbx.geometry(fbx.node("n"), *STRIP)
    fbx.layer_element(geometry, "Normal", [(0, 0, 1)] * 4 + [(-0.0, 0, 1)] * 4)
    fbx.layer_element(geometry, "UV", [(0.5, 0.5)], indices=[-1] * 8)
    fbx.layer_element(geometry, "Color", [(0, 0, 0, 1)] * 8)
    mesh = load_mesh(tmp_path, fbx)
    assert len(mesh.positions) == 6 and mesh.colors is None


def test_normals_stay_perpendicular_under_a_mirrored_non_uniform_scale(tmp_path):
    fbx = FbxBuilder()
    geometry = fbx.geometry(fbx.node("n", GeometricScaling=(-3, 1, 1)), np.eye(3), [(0, 1, 2)])
    fbx.layer_element(geometry, "Normal", [(1, 1, 1)], "AllSame")
    mesh = load_mesh(tmp_path, fbx)
    a, b, c = mesh.positions[mesh.indices[0]]
    close([mesh.normals[0], np.cross(b - a, c - a) / 19**0.5], [np.divide((-1, 3, 3), 19**0.5)] * 2)


def test_each_material_gets_a_part_and_instances_share_meshes(tmp_path):
    fbx = FbxBuilder()
    nodes = [fbx.node(name) for name in "abc"]
    geometry = fbx.geometry(nodes[0], *STRIP)
    fbx.layer_element(geometry, "Material", [1, 0], "ByPolygon")
    red, blue = fbx.add("Material", "red"), fbx.add("Material", "blue")
    for node, materials in zip(nodes, [(red, blue), (red, blue), (blue, red)], strict=True):
        for used in [geometry] * (node is not nodes[0]) + list(materials):
            fbx.connect(used, node)
    a, b, c = load_fbx(tmp_path, fbx).nodes
    assert [(mesh.positions[:, 0].max(), material.name) for mesh, material in a.parts] == [(2, "red"), (1, "blue")]
    assert a.parts == b.parts and [material.name for _, material in c.parts] == ["blue", "red"]


def test_a_skin_deforms_from_its_bind_pose_and_points_with_no_weight_follow_the_mesh(tmp_path):
    fbx = FbxBuilder(UnitScaleFactor=1.0)
    root = fbx.node("root")
    elbow = fbx.node("elbow", root, T=(100, 0, 0), R=(0, 0, 90))
    geometry = fbx.geometry(fbx.node("arm", T=(0, 0, 500), GeometricScaling=(200, 100, 1)))
    clusters = [(root, [0, 2], [1, 0.2], trs()), (elbow, [1, 2], [1, 0.6], trs((-100, 0, 0)))]
    fbx.skin(geometry, [*clusters, (fbx.node("end", elbow), [], [], trs())])
    bent = 0.25 * np.array((2, 1, 0)) + 0.75 * (Z(90).rotate((1, 1, 0)) + (1, 0, 0))
    close(spawn_at(load_fbx(tmp_path, fbx)).vertices(), [(0, 0, 0), (1, 1, 0), bent, (0, 1, 5)])


def test_a_joint_or_a_point_that_is_listed_twice_counts_once_with_both_weights(tmp_path):
    fbx = FbxBuilder()
    geometry, a, b = fbx.geometry(fbx.node("n")), fbx.node("a"), fbx.node("b")
    fbx.skin(geometry, [(a, range(4), [0.3] * 4, trs()), (b, [0, 0], [0.1, 0.2], trs()), (a, [0], [0.4], trs())])
    node = load_fbx(tmp_path, fbx).nodes[0]
    assert node.skin.joints == (1, 2)
    close(node.parts[0][0].weights[0], (0.7, 0.3, 0, 0))


def test_the_eight_heaviest_influences_are_kept_and_dual_quaternion_skinning_gets_a_warning(tmp_path):
    fbx = FbxBuilder()
    geometry = fbx.geometry(fbx.node("n"))
    skin = fbx.skin(geometry, [(fbx.node(f"j{k}"), range(4), [1 + k] * 4, trs()) for k in range(10)])
    skin.add("SkinningType", "DualQuaternion")
    with pytest.warns(UserWarning, match="8 heaviest"), pytest.warns(UserWarning, match="dual_quaternions"):
        mesh = load_mesh(tmp_path, fbx)
    assert mesh.joints[0].tolist() == [9, 8, 7, 6, 5, 4, 3, 2]
    close(mesh.weights[0], np.arange(10, 2, -1) / 52)


def test_blend_shapes_have_names_and_pass_through_their_in_betweens(tmp_path):
    fbx = FbxBuilder(UnitScaleFactor=1.0)
    shapes = fbx.add("Deformer", "blendShape1", "BlendShape", fbx.geometry(fbx.node("face"), np.multiply(SQUARE, 100)))
    fbx.blend_channel(shapes, "blendShape1.brow.L", [{3: (0, 100, 0)}], percent=30.0)
    smile = fbx.blend_channel(shapes, "blendShape1.smile", [{0: (0, 0, 100)}, {0: (100, 0, 0)}], (100, 40))
    fbx.animate(fbx.take(), smile, "DeformPercent", [0, 1], {"DeformPercent": [0, 100]})
    for data in fbx.binary(), fbx.ascii():
        model = load_fbx(tmp_path, data)
        assert model.nodes[0].morph_names == ("brow.L", "smile 40%", "smile")
        for time, corner in (None, (0, 0, 0)), (0.2, (0.5, 0, 0)), (0.4, (1, 0, 0)), (0.7, (0.5, 0, 0.5)):
            close(spawn_at(model, time).vertices()[[0, 3]], [corner, (0, 1.3, 0)], 5e-3)


def test_blenders_vertex_group_scales_each_offset_of_a_shape(tmp_path):
    fbx = FbxBuilder("Blender (stable FBX IO) - 4.4.0")
    shapes = fbx.add("Deformer", "Cube", "BlendShape", fbx.geometry(fbx.node("face")))
    fbx.blend_channel(shapes, "Key", [{0: (0, 0, 1), 1: (0, 0, 1)}], (25, 100), 100.0)
    close(spawn_at(load_fbx(tmp_path, fbx)).vertices()[:, 2], [0.25, 1, 0, 0])


def test_what_cannot_be_drawn_is_left_out_with_a_warning(tmp_path):
    fbx = FbxBuilder()
    fbx.add("Geometry", "", "NurbsSurface", fbx.node("vase"))
    fbx.geometry(fbx.node("cloud"), polygons=[])
    with pytest.warns(UserWarning, match="NURBS"), pytest.warns(UserWarning, match="'cloud': it has no faces"):
        assert [node.parts for node in load_fbx(tmp_path, fbx).nodes] == [(), ()]
