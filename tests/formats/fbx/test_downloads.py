"""Whole characters, as Mixamo serves them."""

import numpy as np
import pytest

import quatrain as qt
from support import close
from support.fbx import load_fbx, mixamo_download, spawn_at
from support.fbx_scenes import full_scene
from support.saved_glb import validator_reports

ROBOT = qt.load(qt.assets.model_path("character"))


@pytest.fixture(scope="module")
def download():
    return mixamo_download(ROBOT, "Walk")


def assert_same_skin(actor, original):
    found, expected = actor.vertices(), original.vertices()[::37]
    assert np.linalg.norm(found[:, None] - expected, axis=2).min(0).max() < 1e-4


@pytest.mark.parametrize("form", ["binary 7400", "binary 7700", "ascii 7700"])
def test_a_download_is_in_metres_and_its_one_clip_moves_the_skin(tmp_path, download, form):
    encoding, version = form.split()
    model = load_fbx(tmp_path, getattr(download, encoding)(int(version)))
    assert [clip.name for clip in model.clips] == ["mixamo.com"]
    assert {node.scale for node in model.nodes} == {(1, 1, 1)}
    assert_same_skin(spawn_at(model), spawn_at(ROBOT))
    assert_same_skin(spawn_at(model, 0.4), spawn_at(ROBOT, 0.4, "Walk"))


def test_a_motion_file_with_no_skin_plays_on_the_character(tmp_path, download, scene):
    motion = load_fbx(tmp_path, mixamo_download(ROBOT, "Run", skin=False))
    assert not motion.skins and not any(node.parts for node in motion.nodes)
    actor = scene.spawn(load_fbx(tmp_path, download))
    actor.play(motion.clips[0], start=0.2)
    scene.update(0.0)
    assert_same_skin(actor, spawn_at(ROBOT, 0.2, "Run"))


def test_root_motion_moves_the_actor_in_metres(tmp_path, scene):
    fbx = mixamo_download(ROBOT, "Idle", skin=False)
    hips = next(record for record in fbx.objects.children if record.values[1].name == "mixamorig:Hips")
    fbx.animate(fbx.take("ahead", 0, 2), hips, "T", [0, 2], {"Z": [0, 300]})
    actor = scene.spawn(load_fbx(tmp_path, fbx))
    actor.play("ahead", root_motion=True)
    for _ in range(30):
        scene.update(0.1)
    close(actor.position, (0, 0, 4.5), 1e-3)


@pytest.mark.needs("Node.js")
def test_saved_as_glb_it_is_valid_and_has_the_same_poses(tmp_path, download):
    paths = []
    for fbx in download, full_scene():
        model = load_fbx(tmp_path, fbx)
        paths.append(tmp_path / f"{len(paths)}.glb")
        qt.save(model, paths[-1])
        reloaded = qt.load(paths[-1])
        assert {node.morph_names for node in reloaded.nodes} == {node.morph_names for node in model.nodes}
        for time in None, 0.3, 0.6:
            close(spawn_at(reloaded, time).vertices(), spawn_at(model, time).vertices(), 1e-4)
    assert validator_reports(*paths) == [[], []]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_ascii_loads_in_any_encoding_and_with_any_line_ends(tmp_path, encoding, newline):
    fbx = full_scene()
    fbx.node("épée")
    text = fbx.ascii().decode().replace("\n", newline).replace("\t", "    ")
    model = load_fbx(tmp_path, text.encode(encoding), encoding="cp1252")
    assert "épée" in [node.name for node in model.nodes]
    close(spawn_at(model, 0.5).vertices(), spawn_at(load_fbx(tmp_path, fbx), 0.5).vertices())
