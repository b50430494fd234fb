"""Writing GLB: the files are valid, and load with the same poses, materials and events."""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest

import quatrain as qt
from quatrain.assets import model_path
from quatrain.assets.build import build
from support import X, close, random_model, same, turning
from support.bvh import SAMPLE
from support.saved_glb import validator_reports


def textured_model():
    """A model with every kind of texture, lines, a negative scale, a cubic curve and events."""
    texture = qt.Texture(
        np.arange(48, dtype=np.uint8).reshape(4, 3, 4),
        wrap=("clamp", "mirror"),
        smooth=False,
        offset=(0.1, 0.2),
        rotation=0.3,
    )
    maps = dict.fromkeys(
        ("texture", "normal_texture", "emissive_texture", "occlusion_texture", "metallic_roughness_texture"), texture
    )
    material = qt.Material(
        "#33669980",
        metallic=0.3,
        emissive="red",
        emissive_strength=2,
        alpha="mask",
        cutoff=0.2,
        double_sided=True,
        name="m",
        **maps,
    )
    lines = qt.Mesh([(0, 0, 0), (1, 0, 0)], mode="lines", colors=[(0.2, 0.4, 0.6)] * 2)
    nodes = [
        qt.ModelNode(
            "a", parts=((qt.shapes.box(rings=2), material), (lines, qt.Material(unlit=True))), scale=(-1, 2, 3)
        )
    ]
    position = qt.VectorCurve([0.2, 0.5, 1], np.eye(3), "smooth")
    return qt.Model(
        nodes,
        [
            qt.Clip(
                [qt.Track("a", position=position, scale=qt.VectorCurve([-1, 1], [(1, 1, 1), (2, 2, 2)], "step"))],
                duration=2,
                events={"e": (0.5, 2)},
            )
        ],
    )


@pytest.fixture
def models(tmp_path):
    (tmp_path / "take.bvh").write_text(SAMPLE, "utf-8")
    return [
        random_model(influences=8, morphs=3),
        random_model(stretch=True),
        textured_model(),
        qt.load(tmp_path / "take.bvh"),
        qt.Model([]),
    ]


@pytest.mark.needs("Node.js")
def test_the_validator_finds_no_error(tmp_path, models):
    paths = [tmp_path / f"{k}.glb" for k in range(len(models))]
    for model, path in zip(models, paths, strict=True):
        qt.save(model, path)
    paths += [model_path("character"), model_path("aeroplane")]
    assert validator_reports(*paths) == [[]] * len(paths)


def poses(model):
    actor, numbers = qt.Scene().spawn(model), []
    for clip in model.clips:
        for time in np.linspace(0, clip.duration, 7):
            actor.play(clip, loop=False, start=time)
            numbers += [*actor.vertices().ravel(), *np.ravel([node.world_matrix for node in actor.nodes])]
    return numbers


def test_a_saved_model_has_the_same_poses(tmp_path, models):
    for model in models:
        qt.save(model, tmp_path / "copy.glb")
        close(poses(qt.load(tmp_path / "copy.glb")), poses(model), 2e-3)


def test_materials_events_and_twists_survive_saving(tmp_path):
    qt.save(model := textured_model(), tmp_path / "copy.glb")
    copy = qt.load(tmp_path / "copy.glb")
    ((mesh, material), _), ((saved_mesh, saved_material), (lines, _)) = model.nodes[0].parts, copy.nodes[0].parts
    for field, value in asdict(
        replace(material, **dict.fromkeys(f for f in vars(material) if f.endswith("texture")))
    ).items():
        assert value is None or getattr(saved_material, field) == pytest.approx(value)
    for field, value in vars(material.texture).items():
        assert field.startswith("_") or np.array_equal(getattr(saved_material.normal_texture, field), value)
    close([*saved_mesh.t, *lines.colors[0]], [*mesh.t, 0.2, 0.4, 0.6, 1])
    assert (copy.clips[0].duration, copy.clips[0].events) == (2, {"e": (0.5, 2)})


def test_squad_is_baked_within_the_stated_error(tmp_path):
    model, times = random_model(3), np.linspace(0, 1, 5000)
    qt.save(model, tmp_path / "baked.glb", tolerance=0.05, degrees=True)
    for before, after in zip(model.clips[0].tracks, qt.load(tmp_path / "baked.glb").clips[0].tracks, strict=True):
        assert after.rotation.interpolation == "slerp"
        same(after.rotation(times), before.rotation(times), np.radians(0.05))


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "old.glb").write_bytes(b"old")
    with pytest.raises(ValueError, match="'nowhere', which the model does not have"):
        qt.save(qt.Model([qt.ModelNode("a", rotation=X(1))], [turning("nowhere")]), path)
    write = Path.write_bytes

    def disk_fills(self, data):
        write(self, data[:100])
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_bytes", disk_fills)
    with pytest.raises(OSError, match="No space"):
        qt.save(textured_model(), path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_the_shipped_models_are_what_their_script_builds(tmp_path):
    build(tmp_path)
    for name in "character", "aeroplane":
        close(poses(qt.load(tmp_path / f"{name}.glb")), poses(qt.load(model_path(name))), 2e-3)


@pytest.mark.parametrize(("clip", "speed"), [("Walk", qt.assets.WALK_SPEED), ("Run", qt.assets.RUN_SPEED)])
def test_the_characters_planted_foot_does_not_slide(scene, clip, speed):
    actor, positions = scene.spawn(qt.assets.character()), []
    for time in np.linspace(0.02, 0.1, 5):
        actor.play(clip, start=time)
        positions.append(actor.find("Foot.L").world_position + (0, 0, speed * time))
    assert np.ptp(positions, axis=0).max() < 0.012
