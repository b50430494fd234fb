"""Merged draws, shared buffers and sending only what changed must never change the picture."""

from dataclasses import replace

import numpy as np
import pytest

import quatrain as qt
from quatrain.render.direct import _ARGUMENTS, gl
from support import X, close

CAMERA = qt.Camera((0, 0, 12))
CARD = qt.shapes.plane(0.6).transformed(rotation=X(90))
PLACES = np.array([(x, y, 0) for x in range(-4, 5) for y in range(-3, 4)], float)


def colours_at(screen, scene, places=PLACES):
    x, y = CAMERA.project(places, screen.size).astype(int).T
    return screen.render(scene, CAMERA)[y, x, :3] / 255


@pytest.fixture
def calls(monkeypatch, screen):
    """The names of the calls that go straight to the driver, which still gets them."""
    made = []
    for name in _ARGUMENTS:
        real = getattr(gl, name)
        monkeypatch.setattr(gl, name, lambda *given, name=name, real=real: (made.append(name), real(*given))[1])
    return made


def test_distinct_meshes_share_a_call_for_each_material_and_keep_their_own_poses_and_tints(screen):
    scene, tints = qt.Scene(background="black"), np.random.default_rng(0).random((len(PLACES), 3))
    looks = [qt.Material(unlit=True, name=str(k)) for k in range(3)]
    for k, (place, tint) in enumerate(zip(PLACES, tints, strict=True)):
        scene.add(position=place - (0, k, 0), mesh=CARD.transformed((0, k, 0)), material=looks[k % 3], color=tint)
    close(colours_at(screen, scene), tints, 0.01)
    assert screen.renderer.stats.draw_calls == 3 + 1  # and one for all their shadows


def test_one_mesh_is_drawn_with_each_of_its_materials_and_both_ways_round(screen):
    scene, colours = qt.Scene(background="black"), np.eye(3)[np.arange(12) % 3]
    meshes = [replace(CARD) for _ in range(2)]
    for k, (place, colour) in enumerate(zip(PLACES, colours, strict=False)):
        scale = -1 if k >= 6 else 1, 1, 1
        scene.add(position=place, scale=scale, mesh=meshes[k % 2], material=qt.Material(colour, unlit=True))
    close(colours_at(screen, scene, PLACES[:12]), colours, 0.01)


def test_merged_blended_meshes_go_from_far_to_near(screen):
    scene, glass = qt.Scene(background="black"), qt.Material((1, 1, 1, 0.5), unlit=True)
    for z, colour in (1, "red"), (-1, "blue"), (0, "lime"):
        scene.add(position=(0, 0, z), mesh=replace(CARD), material=glass, color=colour)
    close(colours_at(screen, scene, [(0, 0, 0)]), [(0.5, 0.25, 0.125)], 0.01)


def test_meshes_come_and_go_from_the_shared_buffers_without_harming_the_rest(screen):
    scene, random, nodes = qt.Scene(background="black"), np.random.default_rng(0), {}
    expected, pools = np.zeros((len(PLACES), 3)), screen.renderer._buffers.pools
    before = pools.id_count
    for _ in range(25):
        for k in random.choice(len(PLACES), 12, replace=False):
            if k in nodes:
                nodes.pop(k).remove()
                expected[k] = 0
            else:
                expected[k] = random.random(3)
                mesh = qt.Mesh.merge([CARD] * random.integers(1, 9)).transformed(PLACES[k]).painted(expected[k])
                nodes[k] = scene.add(mesh=mesh, material=qt.Material(unlit=True))
        close(colours_at(screen, scene), expected, 0.01)
    assert pools.id_count - before <= len(PLACES)  # Some 160 meshes have had numbers, but never so many at once.


def crowd(count, model=None):
    scene = qt.Scene()
    for k in range(count):
        scene.spawn(model or qt.assets.character(), position=(k % 10 - 5, 0, -(k // 10) / 20)).play(-1, start=k / 7)
    return scene


def test_opengl_calls_do_not_grow_with_the_crowd_or_with_the_meshes(screen, calls):
    def cost(scene):
        for _ in range(3):
            scene.update(0.01)
            calls.clear()
            screen.renderer.draw(scene, CAMERA, (8, 8), alpha=0.5)
        return len([name for name in calls if "Uniform" not in name]), screen.renderer.stats.draw_calls

    def scattered(count):
        scene = qt.Scene()
        for k in range(count):
            scene.add(mesh=CARD.transformed((k / count, 0, 0)))
        return scene

    few = cost(crowd(10))
    assert few == cost(crowd(200)) and few[1] == 4 and 50 < len(calls) < 200
    assert cost(scattered(2)) == cost(scattered(200))


def test_a_frame_sends_one_palette_and_a_still_scene_sends_nothing(screen):
    scene, sent = crowd(10), []
    for moves in True, True, True, False, False:
        if moves:
            scene.update(0.01)
        screen.render(scene, CAMERA, alpha=0.5 if moves else 0.8)
        sent.append(screen.renderer.stats.uploaded_bytes)
    palette, poses = scene.palettes.nbytes, 128 * screen.renderer.stats.drawn
    assert sent == [2 * palette + poses, palette + poses, palette + poses, poses, 0]


def test_what_was_not_sent_again_is_never_stale(screen):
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


def test_a_few_of_a_crowd_send_only_their_own_palettes(screen):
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
