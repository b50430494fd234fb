"""Rendered pictures: materials, lighting, shadows, winding order and visibility, checked by their pixels."""

from dataclasses import replace

import numpy as np
import pytest

import quatrain as qt
from support import X, Y, close

FRONT = qt.Camera((0, 0, 3))
QUAD = qt.shapes.plane(2).transformed(rotation=X(90))


@pytest.fixture
def scene():
    return qt.Scene(background="black")


def colors_at(screen, scene, *points, camera=FRONT):
    """Render, and return the colours of the pixels where world points appear. The default point is the origin."""
    picture = screen.render(scene, camera).astype(int)
    x, y = camera.project(points or [(0, 0, 0)], screen.size).astype(int).T
    return picture[y, x, :3].squeeze()


def unlit(color, **options):
    return qt.Material(color, unlit=True, **options)


def solid_texture(*color, **options):
    return qt.Texture(np.full((2, 2, len(color)), color, np.uint8), **options)


def test_colours_come_out_as_the_srgb_that_went_in(screen, scene):
    node = scene.add(mesh=QUAD, material=unlit("#3377cc"))
    close(colors_at(screen, scene), (0x33, 0x77, 0xCC), 1)
    node.material = unlit("white", texture=solid_texture(10, 128, 240))
    close(colors_at(screen, scene), (10, 128, 240), 1)
    node.material, node.mesh = unlit("white"), QUAD.painted("#804020")
    close(colors_at(screen, scene), (0x80, 0x40, 0x20), 1)
    node.mesh, node.color = QUAD, "#205090"
    close(colors_at(screen, scene), (0x20, 0x50, 0x90), 1)


def test_light_adds_up_linearly(screen, scene):
    scene.add(mesh=QUAD, material=qt.Material(roughness=1))
    shades = []
    for intensity in 0.25, 0.5:
        scene.light = qt.Light((0, 0, -1), intensity=intensity, ambient=0)
        shades.append(((colors_at(screen, scene)[0] / 255 + 0.055) / 1.055) ** 2.4)
    assert shades[1] / shades[0] == pytest.approx(2, abs=0.05)


def test_emission_needs_no_light_and_metal_has_no_diffuse_reflection(screen, scene):
    node = scene.add(mesh=QUAD, material=qt.Material("black", emissive="#408000"))
    scene.light = qt.Light(intensity=0, ambient=0)
    close(colors_at(screen, scene), (0x40, 0x80, 0), 1)
    scene.light, node.material = qt.Light((1, 0, -1), ambient=0), qt.Material(metallic=1, roughness=0.1)
    mirror = colors_at(screen, scene).max()
    node.material = replace(node.material, metallic_roughness_texture=solid_texture(0, 255, 0))
    assert mirror < 20 < 150 < colors_at(screen, scene).max()


def test_textures_are_upright_and_transformed(screen, scene):
    image = np.uint8([[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (255, 255, 255)]])
    node, corners = scene.add(mesh=QUAD), [(-0.5, 0.5, 0), (0.5, 0.5, 0), (-0.5, -0.5, 0)]
    cases = (
        ({}, [(0, 0), (0, 1), (1, 0)]),
        ({"offset": (0.5, 0)}, [(0, 1), (0, 0), (1, 1)]),
        ({"rotation": np.pi / 2}, [(1, 0), (0, 0), (1, 1)]),
    )
    for transform, texels in cases:
        node.material = unlit("white", texture=qt.Texture(image, smooth=False, **transform))
        close(colors_at(screen, scene, *corners), [image[texel] for texel in texels], 1)


def test_alpha_mask_and_sorted_blending(screen, scene):
    front = scene.add(position=(0, 0, 1), mesh=QUAD, material=unlit((1, 0, 0, 0.5)))
    scene.add(mesh=QUAD, material=unlit((0, 1, 0, 0.5)))
    close(colors_at(screen, scene), (128, 64, 0), 2)
    for cutoff, expected in (0.6, (0, 128, 0)), (0.4, (255, 0, 0)):
        front.material = unlit((1, 0, 0, 0.5), alpha="mask", cutoff=cutoff)
        close(colors_at(screen, scene), expected, 2)


@pytest.mark.parametrize("upload", ["quaternions", "matrices"])
def test_back_faces_are_culled_unless_double_sided_and_mirroring_keeps_front_faces(screen, scene, upload):
    screen.renderer.upload, node = upload, scene.add(mesh=QUAD)
    lit = colors_at(screen, scene)
    node.scale = -1, 1, 1
    close(colors_at(screen, scene), lit, 1)
    node.rotation = Y(180)
    assert not colors_at(screen, scene).any() and lit.min() > 100
    node.material = qt.Material(double_sided=True)
    close(colors_at(screen, scene), lit, 1)


@pytest.mark.parametrize(("flip", "mirror"), [(1, 1), (-1, 1), (1, -1)])
@pytest.mark.parametrize("given_tangents", [False, True])
def test_a_normal_map_lights_like_the_normal_that_it_stands_for(screen, scene, flip, mirror, given_tangents):
    scene.light = qt.Light((-1, -0.6, -1), shadow=False)
    node = scene.add(mesh=replace(QUAD, normals=np.tile((0.48 * flip, 0.6, 0.64), (4, 1))), scale=(mirror, 1, 1))
    expected = colors_at(screen, scene)
    node.mesh = replace(
        QUAD, uvs=QUAD.uvs * (flip, 1), tangents=np.tile((flip, 0, 0, flip), (4, 1)) if given_tangents else None
    )
    assert np.abs(colors_at(screen, scene) - expected).max() > 5
    node.material = qt.Material(normal_texture=solid_texture(189, 204, 209))
    close(colors_at(screen, scene), expected, 2)


def test_a_flat_normal_map_changes_nothing_all_round_a_sphere(screen, scene):
    node = scene.add(mesh=qt.shapes.sphere(1), rotation=Y(170), material=qt.Material(roughness=1))
    plain = screen.render(scene, FRONT).astype(int)
    node.material = qt.Material(roughness=1, normal_texture=solid_texture(128, 128, 255))
    assert np.percentile(np.abs(screen.render(scene, FRONT) - plain), 99.5) <= 2


def test_an_instance_outside_the_frustum_still_casts_its_shadow(screen, scene):
    scene.add(mesh=qt.shapes.plane(8))
    scene.add(mesh=qt.shapes.box(), position=(6, 6, 0))
    scene.light.direction, camera, points = (-1, -1, 0), qt.Camera((0, 4, 3), (0, 0, 0)), [(0, 0, 0), (0, 0, 1.2)]
    shaded, lit = colors_at(screen, scene, *points, camera=camera)[:, 0]
    assert shaded < lit - 30 and screen.renderer.stats.culled == 1
    scene.light.shadow = False
    close(colors_at(screen, scene, *points, camera=camera)[:, 0], lit, 3)


def test_edges_are_anti_aliased_and_lines_and_the_grid_are_drawn(screen, scene):
    node = scene.add(
        mesh=QUAD, material=unlit("white"), rotation=qt.Quaternion.from_axis_angle((0, 0, 1), 0.2), scale=0.5
    )
    assert len(np.unique(screen.render(scene, FRONT)[..., 0])) > 3
    scene.lines.segments((-1, 0, -1), (1, 0, -1), "red", width=5)
    scene.lines.dots((0, 0.3, -1), "blue", on_top=True)
    close(
        colors_at(screen, scene, (0, 0, -1), (0.9, 0, -1), (0, 0.3, -1)), [(255, 255, 255), (255, 0, 0), (0, 0, 255)], 1
    )
    node.remove()
    scene.grid = qt.Grid(height=-1)
    assert colors_at(screen, scene, (0.5, -1, -1.5)).min() > 20


def test_a_skin_is_culled_by_where_its_joints_are_and_not_its_node(screen, scene):
    actor = scene.spawn(qt.assets.character())
    actor.find("Root").position = 100, 0, 0
    assert colors_at(screen, scene, (100, 0.7, 0), camera=qt.Camera((100, 0.7, 3))).min() > 50
    screen.render(scene, FRONT)
    assert (screen.renderer.stats.drawn, screen.renderer.stats.culled) == (0, 2)


def test_hiding_a_node_hides_all_below_it(screen, scene):
    top = scene.add()
    actor = scene.spawn(qt.assets.aeroplane(), parent=top)
    drawn = []
    for node in top, actor.find("Propeller"), top:
        node.visible = not node.visible
        screen.render(scene, FRONT)
        drawn.append(screen.renderer.stats.drawn)
    assert drawn == [0, 0, 1]


def test_both_upload_paths_draw_the_same_picture(screen, scene):
    scene.spawn(qt.assets.character(), position=(0, -0.7, 0)).play("Run")
    scene.update(1 / 30)
    first = screen.render(scene, FRONT, alpha=0.5).astype(int)
    screen.renderer.upload = "matrices"
    assert first[..., :3].any() and np.abs(screen.render(scene, FRONT, alpha=0.5) - first).mean() < 0.05


@pytest.mark.parametrize(
    ("min_filter", "bleeds"), [("nearest", False), ("linear", False), ("linear_mipmap_nearest", True)]
)
def test_a_minified_texture_uses_its_min_filter(screen, scene, min_filter, bleeds):
    atlas = np.full((64, 64, 3), (0, 255, 0), np.uint8)
    atlas[:, 28:32] = 255, 0, 0
    strip = qt.Texture(atlas, min_filter=min_filter, scale=(2 / 64, 8), offset=(29 / 64, 0))
    scene.add(mesh=QUAD, scale=0.2, material=unlit("white", texture=strip))
    assert (colors_at(screen, scene)[1] > 100) == bleeds


@pytest.mark.parametrize("nodes_allocated", [False, True])
@pytest.mark.parametrize("mirrored", ["prop", "top", "actor", "top, by a clip", "top and actor"])
def test_a_skins_winding_is_that_of_its_own_node_and_not_of_any_joint(screen, scene, mirrored, nodes_allocated):
    def scale(name):
        return (-1, 1, 1) if name in mirrored and "clip" not in mirrored else 1

    quad = replace(QUAD, joints=np.zeros((4, 1), int), weights=np.ones((4, 1)))
    prop = replace(quad.transformed((5, 0, 0)), joints=np.ones((4, 4), int))
    nodes = [
        qt.ModelNode("top", scale=scale("top")),
        qt.ModelNode("body", 0),
        qt.ModelNode("prop", 1, scale=scale("prop")),
        qt.ModelNode("skin", 0, parts=((qt.Mesh.merge([quad, prop]), unlit("white")),), skin=qt.Skin((1, 2))),
    ]
    actor = scene.spawn(qt.Model(nodes), scale=scale("actor"))
    if "clip" in mirrored:
        actor.play(qt.Clip([qt.Track("top", scale=qt.VectorCurve([0, 1], [(-1, 1, 1)] * 2))]))
    if nodes_allocated:
        actor.find("skin")  # This gives the model's nodes rows, and so world poses.
    close(colors_at(screen, scene), (255, 255, 255), 1)
    assert not colors_at(screen, scene, camera=qt.Camera((0, 0, -3), (0, 0, 0))).any()
