"""The vertex shader against the CPU, by transform feedback."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import quatrain as qt
from support import IDENTITY, X, Y, Z, close, random_model, trs


@pytest.fixture(params=["quaternions", "matrices"])
def renderer(request, screen):
    screen.renderer.upload = request.param
    return screen.renderer


def test_a_quarter_turn_about_z_takes_x_to_y(scene, renderer):
    node = scene.add(rotation=Z(90), mesh=qt.Mesh([(1, 0, 0)], normals=[(1, 0, 0)], mode="points"))
    close(renderer.read_vertices(node), [[(0, 1, 0)]] * 2)


@pytest.mark.parametrize("parent_scale", [1.2, -1, (1, 0.5, 1.5)])
def test_positions_and_normals_follow_the_world_matrix(scene, renderer, parent_scale):
    mesh, parent = qt.shapes.sphere(segments=6), scene.add(rotation=X(35), scale=parent_scale)
    for k, q in enumerate(qt.quat.random(6, seed=0)):
        pose = (k / 5, 0, 1), q, (1, -0.5, 1.5) if k % 2 else 0.8
        matrix = trs(rotation=X(35), scale=parent_scale) @ trs(*pose)
        positions, normals = renderer.read_vertices(
            scene.add(parent=parent, position=pose[0], rotation=q, scale=pose[2], mesh=mesh)
        )
        expected = mesh.normals @ np.linalg.inv(matrix[:3, :3])
        close(positions, mesh.positions @ matrix[:3, :3].T + matrix[:3, 3])
        close(normals, expected / np.linalg.norm(expected, axis=1, keepdims=True))


@pytest.mark.parametrize("alpha", [0, 0.3, 1])
def test_two_poses_are_nlerped_along_the_shortest_path(scene, renderer, alpha):
    node = scene.add(rotation=Y(10), mesh=(mesh := qt.shapes.box()))
    scene.update(1 / 30)
    node.position, node.rotation, node.scale = (1, 2, 0), -X(100), 2
    scene.update(1 / 30)
    rotation = Rotation.from_quat((1 - alpha) * np.array(Y(10)) + alpha * np.array(X(100)))
    positions, normals = renderer.read_vertices(node, alpha=alpha)
    close(
        [positions, node.vertices(alpha=alpha)],
        [rotation.apply(mesh.positions * (1 + alpha)) + alpha * np.array((1, 2, 0))] * 2,
    )
    close(normals, rotation.apply(mesh.normals.copy()))


def test_each_vertex_is_twisted_by_its_own_weight(scene, renderer):
    node = scene.add(rotation=X(20), mesh=(bar := qt.shapes.box((0.3, 2, 0.3), rings=8)))
    node.twist = -Y(150)
    rotations = Rotation.from_quat(np.outer(1 - bar.t, X(20) * IDENTITY) + np.outer(bar.t, X(20) * Y(150)))
    positions, normals = renderer.read_vertices(node)
    close([positions, node.vertices()], [rotations.apply(bar.positions.copy())] * 2)
    close(normals, rotations.apply(bar.normals.copy()))


@pytest.mark.parametrize("alpha", [0.4, 1])
@pytest.mark.parametrize("skinning", ["matrices", "dual_quaternions"])
@pytest.mark.parametrize("options", [{}, {"influences": 8, "morphs": 64}, {"stretch": True}, {"joints": 1100}], ids=str)
def test_skinned_and_morphed_vertices_match_cpu_skinning(scene, renderer, options, skinning, alpha):
    model = random_model(**options)
    actors = [scene.spawn(model, position=(k, 0, 0), scale=(1, 0.8, 1), skinning=skinning) for k in range(2)]
    for k, actor in enumerate(actors):
        actor.play(0, start=0.2 * k)
    scene.update(1 / 30)
    for actor in actors:
        close(renderer.read_vertices(actor, alpha=alpha)[0], actor.vertices(alpha=alpha))


@pytest.mark.parametrize("skinning", ["matrices", "dual_quaternions"])
def test_skinned_normals_rotate_with_their_joint(scene, renderer, skinning):
    box = qt.shapes.box()
    mesh = replace(box, joints=np.zeros((24, 1), int), weights=np.ones((24, 1)))
    model = qt.Model(
        [qt.ModelNode("a", rotation=X(70), scale=2), qt.ModelNode("b", parts=((mesh, None),), skin=qt.Skin((0,)))]
    )
    close(
        renderer.read_vertices(scene.spawn(model, rotation=Y(20), skinning=skinning))[1],
        (Y(20) * X(70)).rotate(box.normals),
    )
