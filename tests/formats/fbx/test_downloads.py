"""Whole characters, as Mixamo serves them."""

import numpy as np
import pytest

import quatrain as qt
from support import close
from support.fbx import loaded, mixamo_download, posed
from support.fbx_scenes import everything
from support.gltf_samples import validator_reports

ROBOT = qt.load(qt.assets.model_path("character"))


@pytest.fixture(scope="module")
def download():
    return mixamo_download(ROBOT, "Walk")


def assert_same_skin(actor, original):
    found, want = actor.vertices(), original.vertices()[::37]
    assert np.linalg.norm(found[:, None] - want, axis=2).min(0).max() < 1e-4


@pytest.mark.parametrize("form", ["binary 7400", "binary 7700", "text 7700"])
def test_a_download_is_in_metres_and_its_one_clip_moves_the_skin(tmp_path, download, form):
    encoding, version = form.split()
    model = loaded(tmp_path, getattr(download, encoding)(int(version)))
    assert [clip.name for clip in model.clips] == ["mixamo.com"]
    assert {node.scale for node in model.nodes} == {(1, 1, 1)}
    assert_same_skin(posed(model), posed(ROBOT))
    assert_same_skin(posed(model, 0.4), posed(ROBOT, 0.4, "Walk"))


def test_a_motion_file_with_no_skin_plays_on_the_character(tmp_path, download, scene):
    motion = loaded(tmp_path, mixamo_download(ROBOT, "Run", skin=False))
    assert not motion.skins and not any(node.parts for node in motion.nodes)
    actor = scene.spawn(loaded(tmp_path, download))
    actor.play(motion.clips[0], start=0.2)
    scene.update(0.0)
    assert_same_skin(actor, posed(ROBOT, 0.2, "Run"))


def test_root_motion_carries_the_actor_in_metres(tmp_path, scene):
    fbx = mixamo_download(ROBOT, "Idle", skin=False)
    hips = next(record for record in fbx.objects.children if record.values[1].name == "mixamorig:Hips")
    fbx.animate(fbx.take("ahead", 0, 2), hips, "T", [0, 2], {"Z": [0, 300]})
    actor = scene.spawn(loaded(tmp_path, fbx))
    actor.play("ahead", root_motion=True)
    for _ in range(30):
        scene.update(0.1)
    close(actor.position, (0, 0, 4.5), 1e-3)


def test_saved_as_glb_it_is_valid_and_has_the_same_poses(tmp_path, download):
    paths = []
    for fbx in download, everything():
        model = loaded(tmp_path, fbx)
        paths.append(tmp_path / f"{len(paths)}.glb")
        qt.save(model, paths[-1])
        again = qt.load(paths[-1])
        assert {node.morph_names for node in again.nodes} == {node.morph_names for node in model.nodes}
        for time in None, 0.3, 0.6:
            close(posed(again, time).vertices(), posed(model, time).vertices(), 1e-4)
    assert validator_reports(*paths) == [[], []]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_ascii_as_an_editor_saves_it(tmp_path, encoding, newline):
    fbx = everything()
    fbx.node("épée")
    text = fbx.text().decode().replace("\n", newline).replace("\t", "    ")
    model = loaded(tmp_path, text.encode(encoding), encoding="cp1252")
    assert "épée" in [node.name for node in model.nodes]
    close(posed(model, 0.5).vertices(), posed(loaded(tmp_path, fbx), 0.5).vertices())
