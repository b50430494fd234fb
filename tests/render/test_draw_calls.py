"""Draw call batching, shared vertex buffers and skipped uploads, none of which may change the picture."""

from dataclasses import replace

import numpy as np
import pytest

import quatrain as qt
from quatrain.render.direct import _ARGUMENTS, gl
from support import X, close

CAMERA = qt.Camera((0, 0, 12))
QUAD = qt.shapes.plane(0.6).transformed(rotation=X(90))
POSITIONS = np.array([(x, y, 0) for x in range(-4, 5) for y in range(-3, 4)], float)


def colours_at(screen, scene, positions=POSITIONS):
    x, y = CAMERA.project(positions, screen.size).astype(int).T
    return screen.render(scene, CAMERA)[y, x, :3] / 255


@pytest.fixture
def calls(monkeypatch, screen):
    """A list that records the name of each direct OpenGL call. The driver still gets the calls."""
    names = []
    for name in _ARGUMENTS:
        real = getattr(gl, name)
        monkeypatch.setattr(
            gl, name, lambda *arguments, name=name, real=real: (names.append(name), real(*arguments))[1]
        )
    return names


def test_distinct_meshes_share_a_draw_call_for_each_material_and_keep_their_poses_and_tints(screen):
    scene, tints = qt.Scene(background="black"), np.random.default_rng(0).random((len(POSITIONS), 3))
    materials = [qt.Material(unlit=True, name=str(k)) for k in range(3)]
    for k, (position, tint) in enumerate(zip(POSITIONS, tints, strict=True)):
        scene.add(
            position=position - (0, k, 0), mesh=QUAD.transformed((0, k, 0)), material=materials[k % 3], color=tint
        )
    close(colours_at(screen, scene), tints, 0.01)
    assert screen.renderer.stats.draw_calls == 3 + 1  # and one for all their shadows


def test_one_mesh_is_drawn_with_each_of_its_materials_and_both_winding_orders(screen):
    scene, colours = qt.Scene(background="black"), np.eye(3)[np.arange(12) % 3]
    meshes = [replace(QUAD) for _ in range(2)]
    for k, (position, colour) in enumerate(zip(POSITIONS, colours, strict=False)):
        scale = -1 if k >= 6 else 1, 1, 1
        scene.add(position=position, scale=scale, mesh=meshes[k % 2], material=qt.Material(colour, unlit=True))
    close(colours_at(screen, scene, POSITIONS[:12]), colours, 0.01)


def test_batched_transparent_meshes_are_drawn_back_to_front(screen):
    scene, glass = qt.Scene(background="black"), qt.Material((1, 1, 1, 0.5), unlit=True)
    for z, colour in (1, "red"), (-1, "blue"), (0, "lime"):
        scene.add(position=(0, 0, z), mesh=replace(QUAD), material=glass, color=colour)
    close(colours_at(screen, scene, [(0, 0, 0)]), [(0.5, 0.25, 0.125)], 0.01)


def test_adding_and_removing_meshes_leaves_the_rest_of_the_shared_buffers_intact(screen):
    scene, random, nodes = qt.Scene(background="black"), np.random.default_rng(0), {}
    expected, pools = np.zeros((len(POSITIONS), 3)), screen.renderer._buffers.pools
    before = pools.id_count
    for _ in range(25):
        for k in random.choice(len(POSITIONS), 12, replace=False):
            if k in nodes:
                nodes.pop(k).remove()
                expected[k] = 0
            else:
                expected[k] = random.random(3)
                mesh = qt.Mesh.merge([QUAD] * random.integers(1, 9)).transformed(POSITIONS[k]).painted(expected[k])
                nodes[k] = scene.add(mesh=mesh, material=qt.Material(unlit=True))
        close(colours_at(screen, scene), expected, 0.01)
    assert pools.id_count - before <= len(POSITIONS)  # IDs are reused: some 160 meshes have had one.


def crowd(count, model=None):
    scene = qt.Scene()
    for k in range(count):
        scene.spawn(model or qt.assets.character(), position=(k % 10 - 5, 0, -(k // 10) / 20)).play(-1, start=k / 7)
    return scene


def test_opengl_calls_do_not_grow_with_the_crowd_or_with_the_meshes(screen, calls):
    def count_calls(scene):
        for _ in range(3):
            scene.update(0.01)
            calls.clear()
            screen.renderer.draw(scene, CAMERA, (8, 8), alpha=0.5)
        return len([name for name in calls if "Uniform" not in name]), screen.renderer.stats.draw_calls

    def scattered(count):
        scene = qt.Scene()
        for k in range(count):
            scene.add(mesh=QUAD.transformed((k / count, 0, 0)))
        return scene

    few = count_calls(crowd(10))
    assert few == count_calls(crowd(200)) and few[1] == 4 and 50 < len(calls) < 200
    assert count_calls(scattered(2)) == count_calls(scattered(200))


def test_a_frame_uploads_one_palette_and_a_still_scene_uploads_nothing(screen):
    scene, uploaded = crowd(10), []
    for moves in True, True, True, False, False:
        if moves:
            scene.update(0.01)
        screen.render(scene, CAMERA, alpha=0.5 if moves else 0.8)
        uploaded.append(screen.renderer.stats.uploaded_bytes)
    palette, poses = scene.palettes.nbytes, 128 * screen.renderer.stats.drawn
    assert uploaded == [2 * palette + poses, palette + poses, palette + poses, poses, 0]


def test_skipping_unchanged_uploads_gives_the_same_picture_as_uploading_everything(screen):
    scenes, random, camera = [crowd(8), crowd(8)], np.random.default_rng(0), qt.Camera((0, 1, 8))
    narrow = qt.Camera((-5, 1, 2), fov=0.2)
    changes = (
        *[lambda scene, actor: scene.update(0.1)] * 3,
        lambda scene, actor: actor.play(int(random.integers(3))),
        lambda scene, actor: actor.snap(),
        lambda scene, actor: actor.stop(),
        lambda scene, actor: setattr(actor.find("Root"), "scale", random.choice([1, 1.5], 3)),
        lambda scene, actor: setattr(actor, "color", random.random(3)),
        lambda scene, actor: (scene.spawn(actor.model, position=actor.position).play(0), actor.remove()),
    )
    for scene in scenes:
        scene.light.shadow = False
    with qt.Renderer() as other:
        for step in range(90):
            scene = scenes[step % 30 == 0]
            for change in random.choice(changes, random.integers(3)):
                change(scene, scene.roots[random.integers(8)])
            view, alpha = narrow if step % 7 == 0 else camera, random.choice([0.0, 0.5, 1.0])
            for texture in other._buffers.instance_data, *other._buffers.palettes:
                texture._key = None  # So it uploads everything.
            other.draw(scene, view, screen.size, alpha=alpha)
            expected = screen.read()
            close(screen.render(scene, view, alpha=alpha), expected, 0)


def test_a_mostly_culled_crowd_uploads_only_the_palettes_in_view(screen):
    scene, alone = crowd(1), crowd(1)
    for k in range(30):
        scene.spawn(qt.assets.character(), position=(0, 0, 50)).play(k % 3)
    pictures = []
    for one in alone, scene:
        one.light.shadow = False
        one.update(0.2)
        pictures.append(screen.render(one, CAMERA, alpha=0.5))
    close(*pictures, 0)
    assert screen.renderer.stats.uploaded_bytes < 3 * alone.palettes.nbytes
