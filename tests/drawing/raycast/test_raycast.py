"""Raycasts, checked against a brute-force test of every triangle of `vertices()`."""

import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

import quatrain as qt
from support import X, Y, Z, close, random_model

AHEAD = (0, 0, -1)


def brute_force_raycast(corners, origins, directions):
    """Each ray's distance to the nearest of `(n, 3, 3)` triangles, and that one's normal."""
    a, b, c = corners.swapaxes(0, 1)
    normals = np.cross(b - a, c - a)
    with np.errstate(all="ignore"):
        t = ((a * normals).sum(1) - origins @ normals.T) / (directions @ normals.T)
        points = origins[:, None] + t[..., None] * directions[:, None]
        for start, end in (a, b), (b, c), (c, a):
            t[~((((points - start) * np.cross(normals, end - start)).sum(-1) >= 0) & (t >= 0))] = np.inf
    nearest = normals[t.argmin(1)]
    return t.min(1), nearest / np.linalg.norm(nearest, axis=1, keepdims=True).clip(min=1e-300)


def world_triangles(node):
    parts = [part for one in node.model.nodes for part in one.parts] if hasattr(node, "model") else [(node.mesh, None)]
    starts = np.cumsum([0, *(len(mesh.positions) for mesh, _ in parts)])
    return node.vertices()[np.concatenate([mesh.indices + k for (mesh, _), k in zip(parts, starts, strict=False)])]


def rays_at(corners, count=60):
    """Rays from random directions, each aimed at or near one of the triangles."""
    random = np.random.default_rng(1)
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    chosen = random.choice(corners, count, p=areas / areas.sum())
    targets = (chosen * random.dirichlet((1, 1, 1), count)[..., None]).sum(1)
    directions = qt.quat.rotate(qt.quat.random(count, seed=2), (0, 0, 1))
    targets[::3] += random.normal(size=(len(targets[::3]), 3)) * 0.5
    return targets - 9 * directions, directions


def check_against_brute_force(scene, *nodes):
    corners = np.concatenate([world_triangles(node) for node in nodes])
    origins, directions = rays_at(corners)
    distances, normals = brute_force_raycast(corners, origins, directions)
    hits = scene.raycast_many(origins, 3 * directions)
    assert hits.hit.tolist() == np.isfinite(distances).tolist() and hits.hit.sum() > 30
    close(hits.distances[hits.hit], distances[hits.hit], 1e-4)
    close(hits.points[hits.hit], (origins + distances[:, None] * directions)[hits.hit], 1e-4)
    close(hits.normals[hits.hit], (-np.sign((normals * directions).sum(1))[:, None] * normals)[hits.hit], 1e-3)
    assert np.isinf(hits.distances[~hits.hit]).all() and np.isnan(hits.points[~hits.hit]).all()
    for origin, direction, expected in zip(origins[:9], directions, hits, strict=False):
        one = scene.raycast(origin, direction)
        assert (one is None) == (expected is None)
        if one:
            assert (one.node, one.actor, one.joint) == (expected.node, expected.actor, expected.joint)
            close([one.point, one.normal], [expected.point, expected.normal])


def with_triangles(model):
    """The same model, with its vertices joined at random."""

    def joined(mesh):
        indices = np.random.default_rng(0).random((200, len(mesh.positions))).argsort()[:, :3]
        return replace(mesh, indices=indices, mode="triangles")

    nodes = [
        replace(node, parts=tuple((joined(mesh), material) for mesh, material in node.parts)) for node in model.nodes
    ]
    return qt.Model(nodes, model.clips)


def test_many_nodes_with_nonuniform_scale_shear_mirroring_and_twist_are_hit(scene):
    random, shapes = np.random.default_rng(0), [qt.shapes.box(rings=3), qt.shapes.sphere(segments=8)]
    parent = scene.add(rotation=X(30), scale=(1, 2, 0.5))
    nodes = [
        scene.add(
            parent=parent if k % 3 else None,
            position=random.normal(size=3) * 3,
            rotation=rotation,
            scale=random.choice([-1, 0.5, 2], 3),
            mesh=shapes[k % 2],
        )
        for k, rotation in enumerate(qt.quat.random(40, seed=0))
    ]
    for node in nodes[::4]:
        node.twist = Y(120)
    check_against_brute_force(scene, *nodes)
    parent.position = 5, 0, 0
    nodes.pop().remove()
    nodes.pop().visible = False
    check_against_brute_force(scene, *nodes)


@pytest.mark.parametrize("skinning", ["matrices", "dual_quaternions"])
@pytest.mark.parametrize("options", [None, {}, {"influences": 8, "morphs": 3}, {"stretch": True}], ids=str)
def test_skins_are_hit_as_they_are_posed(scene, options, skinning):
    model = qt.assets.character() if options is None else with_triangles(random_model(**options))
    actor = scene.spawn(model, position=(30, 0, 0), rotation=Y(40), scale=(1, 0.8, -1), skinning=skinning)
    actor.play(-1)
    for _ in range(2):
        scene.update(0.23)
        check_against_brute_force(scene, actor)


def test_a_morphed_mesh_and_a_flattened_one_are_hit(scene):
    box = qt.shapes.box()
    node = scene.add(mesh=replace(box, morph_positions=[np.tile((4, 0, 0), (24, 1))]))
    node.morph_weights = [1]
    assert scene.raycast((0, 0, 5), AHEAD) is None and scene.raycast((4, 0, 5), AHEAD).distance == 4.5
    scene.add(mesh=box, scale=(1, 1, 0))
    assert scene.raycast((0.1, 0.2, 5), AHEAD).distance == 5


def test_max_distance_is_one_for_all_rays_or_one_each(scene):
    scene.add(mesh=qt.shapes.box(2))
    assert scene.raycast((0, 0, 5), (0, 0, -9), max_distance=4).distance == 4
    assert scene.raycast((0, 0, 5), (0, 0, -9), max_distance=3.9) is None
    assert scene.raycast_many((0, 0, 5), AHEAD, max_distance=[3, 4, np.inf]).hit.tolist() == [False, True, True]
    assert len(scene.raycast_many(np.zeros((0, 3)), AHEAD)) == 0 and qt.Scene().raycast((0, 0, 0), AHEAD) is None


def test_ignore_and_only_cover_all_that_is_below_their_nodes(scene):
    actor, top = scene.spawn(qt.assets.character(), position=(0, -0.7, 4)), scene.add()
    near, far = (scene.add(parent=top, position=(0, 0, z), mesh=qt.shapes.box()) for z in (2, 0))

    def first_hit(**options):
        hit = scene.raycast((0, 0, 9), AHEAD, **options)
        return hit and (hit.actor or hit.node)

    assert [first_hit(), first_hit(ignore=actor), first_hit(ignore=[actor, near]), first_hit(ignore=[top, actor])] == [
        actor,
        near,
        far,
        None,
    ]
    assert [first_hit(only=top), first_hit(only=top, ignore=near), first_hit(only=[]), first_hit(ignore=[])] == [
        near,
        far,
        None,
        actor,
    ]
    assert [first_hit(ignore=scene.group([actor, near])), first_hit(only=[scene.group([far])]), first_hit()] == [
        far,
        far,
        actor,
    ]
    near.parent = actor.find("Head")
    near.world_position = 0, 0, 6
    assert [first_hit(), first_hit(ignore=actor), first_hit(ignore=actor.find("Head"))] == [near, far, actor]


def limb_model():
    """Two round bones of radius 0.1, from y = 0 to 1 and from 1 to 2."""
    bones = [qt.shapes.cylinder(0.1, 1).transformed((0, y, 0)) for y in (0.5, 1.5)]
    count = len(bones[0].positions)
    mesh = replace(qt.Mesh.merge(bones), joints=np.repeat([[0], [1]], count, 0), weights=np.ones((2 * count, 1)))
    binds = np.array([np.eye(4), np.eye(4) - np.eye(4, k=2) * [[0], [1], [0], [0]]])
    upper, lower = qt.ModelNode("upper"), qt.ModelNode("lower", 0, position=(0, 1, 0))
    return qt.Model([upper, lower, qt.ModelNode("skin", parts=((mesh, None),), skin=qt.Skin((0, 1), binds))])


@pytest.mark.parametrize("capsules", [False, True])
def test_a_hit_on_a_skin_names_its_joint(scene, capsules):
    actor = scene.spawn(limb_model(), position=(0, 0, -1))
    actor.find("lower").rotation = Z(-90)
    hits = scene.raycast_many([(0, 0.4, 5), (0.7, 1, 5), (0, 1.7, 5)], AHEAD, capsules=capsules)
    assert [hit and (hit.actor, hit.node.name, hit.joint.name) for hit in hits] == [
        (actor, "skin", "upper"),
        (actor, "skin", "lower"),
        None,
    ]
    close(hits.distances[:2], 5.9, 0.003)


def test_capsules_have_round_ends_scale_with_their_joints_and_ignore_rays_from_inside(scene):
    actor, box = scene.spawn(limb_model()), scene.add(position=(0, 0.5, -3), mesh=qt.shapes.box())
    hit = scene.raycast((0.06, 5, 0), (0, -1, 0), capsules=True)
    close([hit.point, hit.normal], [(0.06, 2.08, 0), (0.6, 0.8, 0)], 1e-3)
    assert scene.raycast((0, 0.5, 0), AHEAD, capsules=True).node is box
    actor.find("lower").scale = 1, 1, 3
    hit = scene.raycast((0.06, 1.5, 5), AHEAD, capsules=True)
    close([hit.point, hit.normal], [(0.06, 1.5, 0.24), np.array((0.6, 0, 0.8 / 3)) / np.hypot(0.6, 0.8 / 3)], 1e-3)


def test_capsules_hold_a_characters_triangles_and_fit_them_closely(scene):
    actor = scene.spawn(qt.assets.character())
    (left, bottom, _), (right, top, _) = actor.vertices().min(0), actor.vertices().max(0)
    origins = np.random.default_rng(0).uniform((left, bottom, 5), (right, top, 5), (2000, 3))
    exact, approximate = (scene.raycast_many(origins, AHEAD, capsules=capsules) for capsules in (False, True))
    assert (approximate.distances <= exact.distances + 1e-6).all() and approximate.hit.sum() < 1.5 * exact.hit.sum()


def test_hits_outlive_later_raycasts_and_removals_and_keep_no_mesh_alive(scene):
    actor, mesh = scene.spawn(limb_model()), qt.shapes.box()
    box = scene.add(position=(3, 0, 0), mesh=mesh)
    hits = scene.raycast_many([(0, 0.5, 5), (3, 0, 5)], AHEAD)
    scene.raycast_many([(9, 9, 9)] * 2, AHEAD)
    actor.remove()
    box.remove()
    scene.add(mesh=qt.shapes.box())
    assert hits[0].actor is actor and hits[-1].node is box and hits[1].distance == 4.5
    gone, mesh = weakref.ref(mesh), None
    gc.collect()
    assert gone() is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda scene: scene.raycast((0, 0, 0), (0, 0, 0)), "direction is zero"),
        (lambda scene: scene.raycast((0, 0, 0), AHEAD, max_distance=np.nan), "max_distance"),
        (lambda scene: scene.raycast((0, 0, 0), AHEAD, ignore="hero"), "ignore must be a node"),
        (lambda scene: scene.raycast((0, 0, 0), AHEAD, only=[qt.Scene().add()]), "another scene"),
        (lambda scene: scene.raycast_many((0, 0, 0), [AHEAD, (0, 0, 0)]), "row 1"),
        (lambda scene: scene.raycast_many(np.zeros((2, 3)), [AHEAD] * 3), "one each"),
        (lambda scene: scene.raycast_many((0, 0, np.inf), AHEAD), "origins"),
        (lambda scene: scene.raycast_many((0, 0, 0), AHEAD, max_distance=[1, -1]), "max_distance"),
    ],
)
def test_a_bad_argument_raises_an_error_that_names_it(scene, call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(scene)
