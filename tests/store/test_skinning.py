"""Linear blend and dual quaternion skinning, and morph targets, as `Node.vertices` computes them."""

import numpy as np
import pytest

import quatrain as qt
from support import X, close, exact_world, random_model, trs


def spawn_twisted(scene, skinning):
    """An actor with one vertex, weighted equally to two joints that are 170° apart."""
    mesh = qt.Mesh([(0, 1, 0)], mode="points", joints=[(0, 1)], weights=[(0.5, 0.5)])
    nodes = [
        qt.ModelNode("a"),
        qt.ModelNode("b", rotation=X(170)),
        qt.ModelNode("skin", parts=((mesh, None),), skin=qt.Skin((0, 1))),
    ]
    return scene.spawn(qt.Model(nodes), skinning=skinning)


@pytest.mark.parametrize(("skinning", "radius"), [("matrices", 0.087), ("dual_quaternions", 1)])
def test_only_linear_blending_collapses_a_twist_and_quaternion_signs_do_not_matter(scene, skinning, radius):
    actor = spawn_twisted(scene, skinning)
    before = actor.vertices()
    assert np.linalg.norm(before) == pytest.approx(radius, abs=1e-3)
    actor.find("b").rotation = -X(170)
    close(actor.vertices(), before)


def test_dual_quaternions_take_uniform_scale_and_fall_back_to_matrices_for_nonuniform_scale(scene):
    dual, linear = spawn_twisted(scene, "dual_quaternions"), spawn_twisted(scene, "matrices")
    for scale, radius in (2, 2), ((1, 2, 3), None), (1, 1):
        for actor in dual, linear:
            actor.find("a").scale = actor.find("b").scale = scale
        close(np.linalg.norm(dual.vertices()), radius or np.linalg.norm(linear.vertices()))
    dual.scale = 3, 1, 1  # The actor's own scale is applied afterwards, so it can be anything.
    close(np.linalg.norm(dual.vertices()), 1)


@pytest.mark.parametrize("nonuniform_scale", [False, True])
def test_vertices_match_the_gltf_skinning_formula(scene, nonuniform_scale):
    model = random_model(influences=8, morphs=64, stretch=nonuniform_scale)
    actor = scene.spawn(model, position=(1, 2, 3), scale=(1, 2, 1))
    (clip,), mesh = model.clips, model.nodes[-1].parts[0][0]
    actor.play(0, start=0.45)
    palette = trs((1, 2, 3), scale=(1, 2, 1)) @ exact_world(model, clip, 0.45)[:20] @ model.skins[0].inverse_binds
    points = mesh.positions + np.tensordot(clip.tracks[-1].weights(0.45), mesh.morph_positions, 1)
    expected = np.einsum("vk,vkij,vj->vi", mesh.weights, palette[mesh.joints], np.column_stack([points, np.ones(60)]))
    close(actor.vertices(), expected[:, :3], 5e-4)


def test_a_node_parented_to_a_joint_follows_it(scene):
    model = random_model()
    actor = scene.spawn(model)
    sword = scene.add(parent=actor.find("j5"), position=(0, 1, 0))
    actor.play(0)
    for k in range(1, 4):
        scene.update(0.2)
        close(sword.world_matrix, exact_world(model, model.clips[0], 0.2 * k)[5] @ trs((0, 1, 0)), 5e-4)


def test_a_reparented_joint_still_moves_its_vertices(scene):
    actor, new_parent = spawn_twisted(scene, "matrices"), scene.add()
    before = actor.vertices()
    actor.find("b").set_parent(new_parent)
    new_parent.position = 4, 0, 0
    close(actor.vertices(), before + (2, 0, 0))


def test_a_plain_node_can_have_morph_targets(scene):
    node = scene.add(mesh=qt.Mesh([(0, 0, 0)], mode="points", morph_positions=[[(1, 0, 0)], [(0, 1, 0)]]))
    node.morph_weights = 0.5, 2
    close(node.vertices(), [(0.5, 2, 0)])
    node.play(qt.Clip([qt.Track(weights=qt.VectorCurve([0, 1], [(0, 0), (1, 4)]))]))
    scene.update(0.25)
    close(node.vertices(), [(0.25, 1, 0)])
    node.mesh = qt.shapes.plane()
    scene.update(0.25)
    assert len(node.vertices()) == 4
