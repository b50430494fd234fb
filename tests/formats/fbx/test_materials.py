"""Materials and textures: conversion to metallic-roughness, and the search for image files."""

import io

import numpy as np
import pytest
from PIL import Image

from support import close
from support.fbx import FbxBuilder, load_fbx

PIXELS = np.random.default_rng(0).integers(0, 255, (40, 40, 3), np.uint8)


def encode_image(pixels=PIXELS, kind="PNG"):
    Image.fromarray(np.array(pixels, np.uint8)).save(file := io.BytesIO(), kind)
    return file.getvalue()


def quad_with_material(creator="FBX SDK", **properties):
    fbx = FbxBuilder(creator)
    node = fbx.node("n")
    geometry = fbx.geometry(node)
    fbx.layer_element(geometry, "Normal", [(0, 0, 1)], "AllSame")
    for name in "map1", "lightmap":
        fbx.layer_element(geometry, "UV", [(0, 0), (1, 0), (1, 1), (0, 1)], name=name)
    return fbx, fbx.add("Material", "paint", "", node, **properties)


def load_material(folder, data, **options):
    return load_fbx(folder, data, **options).nodes[0].parts[0][1]


@pytest.mark.parametrize(
    ("creator", "properties", "color", "metallic", "roughness"),
    [
        ("Maya", {"DiffuseColor": (1, 0.428, 0), "DiffuseFactor": 0.5}, (0.7354, 0.5, 0, 1), 0, 0.9),
        (
            "Maya",
            {"TransparencyFactor": 1.0, "TransparentColor": (0.25,) * 3, "Diffuse": (1, 1, 1)},
            (1, 1, 1, 0.75),
            0,
            0.9,
        ),
        ("Max", {"TransparencyFactor": 1.0, "TransparentColor": (1, 1, 1), "Diffuse": (1, 1, 1)}, (1, 1, 1, 1), 0, 0.9),
        (
            "Max",
            {"DiffuseColor": (0, 0, 0), "SpecularColor": (1, 1, 1), "ShininessExponent": 30.0},
            (0, 0, 0, 1),
            0,
            0.5,
        ),
        ("Blender", {"DiffuseColor": (1, 0, 0), "Shininess": 49.0, "ReflectionFactor": 0.8}, (1, 0, 0, 1), 0.8, 0.3),
        (
            "Maya",
            {"Maya|baseColor": (0, 1, 0), "Maya|metalness": 1.0, "Maya|specularRoughness": 0.2},
            (0, 1, 0, 1),
            1,
            0.2,
        ),
        ("Max", {"3dsMax|main|basecolor": (0, 0, 1), "3dsMax|main|roughness": 0.4}, (0, 0, 1, 1), 0, 0.4),
    ],
)
def test_each_exporters_material_becomes_metallic_roughness(tmp_path, creator, properties, color, metallic, roughness):
    material = load_material(tmp_path, quad_with_material(creator, **properties)[0])
    close([*material.color, material.metallic, material.roughness], [*color, metallic, roughness], 1e-3)
    assert (material.name, material.alpha) == ("paint", "opaque" if color[3] == 1 else "blend")


def test_an_embedded_image_replaces_the_colour_and_is_shared_by_name(tmp_path):
    fbx, paint = quad_with_material(DiffuseColor=(0, 0, 0))
    fbx.texture(paint, "DiffuseColor", "skin.png")
    fbx.texture(paint, "EmissiveColor", "skin.png", encode_image())
    for data in fbx.binary(), fbx.ascii():
        material = load_material(tmp_path, data)
        assert material.color == pytest.approx((1, 1, 1, 1)) and material.texture.encoded == encode_image()
        assert material.texture.image is material.emissive_texture.image


@pytest.mark.parametrize(
    ("stored", "actual"),
    [
        ("maps\\skin.tga", "maps/skin.tga"),
        ("..\\..\\work\\Maps\\Skin.TGA", "maps/skin.tga"),
        ("/home/author/skin.tga", "skin.tga"),
        ("\\\\server\\share\\skin.tga", "Textures/skin.tga"),
        ("skin.tga", "scene.fbm/skin.tga"),
    ],
)
def test_an_image_is_found_beside_the_model_whatever_path_is_stored(tmp_path, stored, actual):
    (tmp_path / actual).parent.mkdir(exist_ok=True)
    (tmp_path / actual).write_bytes(encode_image(kind="TGA"))
    fbx, paint = quad_with_material()
    fbx.texture(paint, "DiffuseColor", stored)
    assert (load_material(tmp_path, fbx).texture.image[..., :3] == PIXELS).all()


@pytest.mark.parametrize("way", ["relative", "absolute", pytest.param("link", marks=pytest.mark.needs("Linux"))])
def test_an_image_outside_the_folder_needs_permission(tmp_path, way):
    (folder := tmp_path / "model").mkdir()
    (outside := tmp_path / "skin.png").write_bytes(encode_image())
    if way == "link":
        (folder / "skin.png").symlink_to(outside)
    fbx, paint = quad_with_material(DiffuseColor=(0, 0, 0))
    fbx.texture(paint, "DiffuseColor", {"relative": "..\\skin.png", "absolute": str(outside), "link": "skin.png"}[way])
    with pytest.warns(UserWarning, match="skin.png.*allow_outside.*left out"):
        material = load_material(folder, fbx)
    assert material.texture is None and min(material.color) > 0.5
    assert load_material(folder, fbx, allow_outside=True).texture.encoded == encode_image()


def test_a_damaged_image_is_only_a_warning(tmp_path):
    fbx, paint = quad_with_material()
    fbx.texture(paint, "DiffuseColor", "skin.png", encode_image()[:200])
    with pytest.warns(UserWarning, match="cannot be decoded"):
        assert load_material(tmp_path, fbx).texture is None


def test_a_uv_transform_gives_the_same_texels_with_v_counted_from_the_top(tmp_path):
    fbx, paint = quad_with_material()
    transform = {"Translation": (0.1, 0.2, 0), "Rotation": (0, 0, 90), "Scaling": (2, 3, 1)}
    fbx.texture(paint, "DiffuseColor", "a.png", encode_image(), UVSet="lightmap", WrapModeV=1, **transform)
    texture = load_material(tmp_path, fbx).texture
    assert (texture.uv_set, texture.wrap) == (1, ("repeat", "clamp"))
    u, v = np.multiply((0.3, 1 - 0.4), texture.scale)
    cos, sin = np.cos(texture.rotation), np.sin(texture.rotation)
    close(np.add((cos * u + sin * v, cos * v - sin * u), texture.offset), (0.1 - 3 * 0.4, 1 - (0.2 + 2 * 0.3)))


@pytest.mark.parametrize(("levels", "alpha"), [([0, 255], "mask"), ([100, 130], "blend"), ([255, 255], "opaque")])
def test_an_opacity_map_becomes_alpha(tmp_path, levels, alpha):
    fbx, paint = quad_with_material()
    fbx.texture(paint, "DiffuseColor", "hair.png", encode_image())
    fbx.texture(paint, "TransparentColor", "mask.png", encode_image([levels]))
    material = load_material(tmp_path, fbx)
    assert material.alpha == alpha and material.texture.image[7, [0, -1], 3].tolist() == levels
    assert (material.texture.image[..., :3] == PIXELS).all()


def test_roughness_and_metalness_are_packed_and_a_height_map_is_not_a_normal_map(tmp_path):
    for bump, is_normal_map in ([(128, 128, 255)], True), ([(90, 90, 90)], False):
        fbx, paint = quad_with_material()
        fbx.texture(paint, "Maya|TEX_roughness_map", "r.png", encode_image([[60]]))
        fbx.texture(paint, "Maya|TEX_metallic_map", "m.png", encode_image([[200]]))
        fbx.texture(fbx.add("LayeredTexture", "", "", paint, "Bump"), "", "b.png", encode_image([bump]))
        material = load_material(tmp_path, fbx)
        assert material.metallic_roughness_texture.image[0, 0, 1:3].tolist() == [60, 200]
        assert (material.metallic, material.roughness, material.normal_texture is not None) == (1, 1, is_normal_map)


def test_a_colour_map_with_no_alpha_stays_opaque_when_it_is_also_the_opacity_map(tmp_path):
    fbx, paint = quad_with_material()
    fbx.texture(paint, "DiffuseColor", "a.png", encode_image())
    fbx.texture(paint, "TransparencyFactor", "a copy.png", encode_image())
    assert load_material(tmp_path, fbx).alpha == "opaque"
