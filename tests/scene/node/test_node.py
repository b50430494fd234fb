"""Nodes: the scene graph, local and world poses, and bad input."""

import numpy as np
import pytest

import quatrain as qt
from support import IDENTITY, X, Y, Z, close, random_model, same, tables, trs


def snapshot(scene):
    return [(node.name, node.parent, node.matrix.tolist()) for node in scene.walk()]


def test_world_poses_are_current_without_an_update(scene):
    arm = scene.add("arm", position=(0, 1, 0), rotation=Z(90), scale=2)
    hand = scene.add("hand", parent=arm, position=(1, 0, 0), rotation=X(90))
    close(hand.world_position, (0, 3, 0))
    arm.rotation = Y(90) * arm.rotation
    same(hand.world_rotation, Y(90) * Z(90) * X(90), 1e-6)
    assert scene.find("hand") is hand is arm.find("hand") and arm.children == (hand,) and scene.roots == (arm,)


@pytest.mark.parametrize("seed", range(5))
def test_world_matrices_are_exact_products_under_shear_mirrors_and_edits(scene, seed):
    random, nodes, local = np.random.default_rng(seed), [], {}

    def pose():
        return (
            random.normal(size=3),
            qt.quat.random(seed=random),
            random.choice([-1, 0.7, 1, 1.3], random.choice([1, 3])) * np.ones(3),
        )

    def expected(node):
        return np.eye(4) if node is None else expected(node.parent) @ local[node]

    for _ in range(150):
        node, other = (nodes[k] for k in random.integers(len(nodes), size=2)) if nodes else (None, None)
        action, (p, q, s) = random.integers(6) if nodes else 0, pose()
        if action <= 1:
            nodes.append(scene.add(parent=node, position=p, rotation=q, scale=s))
            local[nodes[-1]] = trs(p, q, s)
        elif action == 2:
            node.position, node.rotation, node.scale, local[node] = p, q, s, trs(p, q, s)
        elif action == 3 and other not in node.walk():
            node.set_parent(other, keep_world=False)
        elif action == 4 and len(list(node.walk())) < 3:
            node.remove()
            nodes = [n for n in nodes if not n.removed]
        else:
            scene.update(0.1)
        for checked in nodes[-1:] + nodes[:1]:
            close(checked.world_matrix, expected(checked), 1e-4)
    close(scene.world_matrices(nodes), [expected(node) for node in nodes], 1e-4)


@pytest.mark.parametrize("scale", [2, -1.5, (-1, 1, 1)])
def test_reparenting_keeps_the_world_pose_or_the_local_one(scene, scale):
    parent = scene.add(position=(1, 2, 3), rotation=X(40), scale=scale)
    child = scene.add(position=(3, 0, 1), rotation=Y(70), scale=(1, 2, 3))
    before = child.world_matrix
    child.parent = parent
    close(child.world_matrix, before)
    local = child.matrix
    child.set_parent(None, keep_world=False)
    close(child.world_matrix, local)


def test_world_setters_and_spaces(scene):
    node = scene.add(parent=scene.add(position=(1, 0, 0), rotation=Y(90), scale=2))
    node.world_position, node.world_rotation, node.world_scale = (0, 5, 0), Z(90), 3
    close(node.world_matrix, trs((0, 5, 0), Z(90), 3))
    close([node.to_world((1, 0, 0)), node.to_local((0, 8, 0))], [(0, 8, 0), (1, 0, 0)])
    close([node.direction_to_world((1, 0, 0)), node.direction_to_local((0, 1, 0))], [(0, 1, 0), (1, 0, 0)])
    node.world_matrix = mirror = np.diag([-1, 1, 1, 1])
    close(node.world_matrix, mirror)
    assert node.scale[0] < 0


def test_rotating_about_own_axes_world_axes_and_a_point(scene):
    node = scene.add(parent=scene.add(rotation=Y(90)), position=(0, 0, 1))
    node.rotate((1, 0, 0), 30, degrees=True)
    node.rotate(Z(20), space="world")
    same(node.world_rotation, Z(20) * Y(90) * X(30), 1e-6)
    node.rotate_around((2, 0, 0), (0, 0, 1), np.pi / 2)
    close(node.world_position, (2, -1, 0))
    same(node.world_rotation, Z(110) * Y(90) * X(30), 1e-6)


def test_looking_at_a_point_allows_for_the_parent(scene):
    parent = scene.add(rotation=Y(90))
    child = scene.add(parent=parent)
    child.look_at((0, 0, 5))
    same(child.rotation, Y(-90), 1e-6)
    parent.scale = 1, -3, 2
    child.look_at((1, 2, 3), forward=(0, 0, -1))
    close(np.cross(child.to_world((0, 0, -1)), (1, 2, 3)), (0, 0, 0))
    assert child.to_world((0, 0, -1)) @ (1, 2, 3) > 0


def test_a_spin_goes_all_the_way_round_and_does_not_drift(scene):
    wheel = scene.add(rotation=X(90))
    wheel.spin((0, 0, 720), degrees=True)
    scene.update(359 / 720)
    same(wheel.rotation, X(90) * Z(359), 1e-6)
    wheel.rotation = IDENTITY
    for _ in range(20_000):
        scene.update(1 / 1000)
    wheel.spin((0, 0, 0))
    scene.update(0.1)
    same(wheel.rotation, IDENTITY, 1e-6)


def test_a_chain_ten_thousand_deep(scene):
    top = node = scene.add("top")
    for k in range(10_000):
        node = scene.add(f"n{k}", parent=node, position=(0, 0, 1), rotation=Z(0.009))
    scene.update(0.0)
    same(node.world_rotation, Z(90), 1e-3)
    close(scene.find("n9999").world_position, (0, 0, 10_000), 0.1)
    top.remove()
    assert node.removed and not scene.roots


def test_each_world_pose_is_computed_once_however_often_it_was_set(scene):
    chain = []
    for _ in range(100):
        chain.append(scene.add(parent=chain[-1] if chain else None))
    scene.update(0.0)
    for node in chain:
        node.position, node.rotation, node.scale = (0, 1, 0), Z(1), 1.01
    versions = tables(scene).nodes.columns.computed_version[:100]
    assert (versions < tables(scene).state.columns.version[0] - 299).all()  # Setting computed nothing.
    scene.update(0.0)
    computed = versions.copy()
    scene.add()
    scene.update(0.0)
    assert len(set(computed)) == 1 and (tables(scene).nodes.columns.computed_version[:100] == computed).all()


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda s, a, b, gone: a.set_parent(b), "cycle"),
        (lambda s, a, b, gone: a.set_parent(a), "cycle"),
        (lambda s, a, b, gone: b.set_parent(gone), "removed"),
        (lambda s, a, b, gone: s.add(parent=gone), "removed"),
        (lambda s, a, b, gone: gone.position, "removed"),
        (lambda s, a, b, gone: gone.remove(), "removed"),
        (lambda s, a, b, gone: b.set_parent(qt.Scene().add()), "another scene"),
        (lambda s, a, b, gone: setattr(b, "rotation", (0, 0, 0, 0)), "zero quaternion"),
        (lambda s, a, b, gone: setattr(b, "world_rotation", (0, np.nan, 0, 1)), "finite"),
        (lambda s, a, b, gone: setattr(b, "position", (0, np.nan, 0)), "finite"),
        (lambda s, a, b, gone: setattr(b, "position", (0, 1e39, 0)), "smaller"),
        (lambda s, a, b, gone: s.add("c", scale=np.inf), "finite"),
        (lambda s, a, b, gone: s.add("c", color="blu"), "colour name"),
        (lambda s, a, b, gone: b.rotate_around((1, 0, 0), (0, 0, 0), 1), "axis is zero"),
        (lambda s, a, b, gone: b.look_at(b), "no direction"),
        (lambda s, a, b, gone: s.find("elbo"), "did you mean 'elbow'"),
    ],
)
def test_a_bad_call_says_why_and_changes_nothing(scene, act, message):
    a, gone = scene.add("arm", position=(1, 2, 3)), scene.add("gone")
    b = scene.add("elbow", parent=a, rotation=X(10))
    gone.remove()
    before = snapshot(scene)
    with pytest.raises(ValueError, match=message):
        act(scene, a, b, gone)
    assert snapshot(scene) == before


def test_removing_an_actor_takes_its_attachments_but_a_lone_joint_cannot_go(scene):
    actor = scene.spawn(random_model())
    sword = scene.add(parent=actor.find("j3"))
    with pytest.raises(ValueError, match="joint of a skin"):
        actor.find("j3").remove()
    actor.remove()
    assert sword.removed and not list(scene.walk())


def test_a_ray_hits_the_nearest_visible_mesh_where_it_is_now(scene):
    near, far = (scene.add(position=(0, 0, z), mesh=qt.shapes.box()) for z in (2, -2))
    hit = scene.raycast((0.1, 0.2, 9), (0, 0, -3))
    assert hit.node is near
    close([hit.distance, *hit.point, *hit.normal], (6.5, 0.1, 0.2, 2.5, 0, 0, 1))
    near.visible = False
    assert scene.raycast((0, 0, 9), (0, 0, -1)).node is far and scene.raycast((0, 0, 9), (0, 0, 1)) is None
    actor = scene.spawn(qt.assets.character(), position=(5, 0, 0))
    actor.find("Hips").position += (10, 0, 0)
    assert scene.raycast((5, 1, 9), (0, 0, -1)) is None and scene.raycast((15, 1, 9), (0, 0, -1)).actor is actor


def test_a_cameras_rays_pass_through_what_it_projects():
    camera, point = qt.Camera((1, 2, 5), (0, 1, 0)), np.array([0.4, 1.3, -1])
    close(camera.project((0, 1, 0), (640, 480)), (320, 240))
    origin, direction = camera.ray(camera.project(point, (640, 480)), (640, 480))
    close(np.cross(point - origin, direction), (0, 0, 0))
    theirs = qt.Camera.from_matrices(camera.view_matrix, camera.projection_matrix(4 / 3))
    close(theirs.project(point, (640, 480)), camera.project(point, (640, 480)))


@pytest.mark.parametrize(
    ("mesh", "volume"),
    [
        (qt.shapes.box((1, 2, 3), rings=4), 6),
        (qt.shapes.sphere(1), 4 / 3 * np.pi),
        (qt.shapes.cylinder(1, 2), 2 * np.pi),
        (qt.shapes.cone(1, 3), np.pi),
        (qt.shapes.torus(2, 0.5, segments=96), np.pi**2),
        (qt.shapes.box().transformed(scale=(-1, 1, 1)), 1),
        (qt.shapes.plane(3).transformed((0, 1, 0)), 3),
        (qt.shapes.arrow((2, 0, 0), 0.1, segments=64), np.pi * (0.013 + 0.26**2 * 0.7 / 3)),
    ],
)
def test_shapes_face_outwards_and_have_their_volumes(mesh, volume):
    a, b, c = mesh.positions[mesh.indices].swapaxes(0, 1)
    assert (a * np.cross(b, c)).sum() / 6 == pytest.approx(volume, rel=0.02)
    assert (np.cross(b - a, c - a) * mesh.normals[mesh.indices].sum(1)).sum(1).min() > -1e-6
