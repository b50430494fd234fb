"""Updating and drawing at 640 by 480, with no anti-aliasing or shadows, beside Panda3D."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from crowd import STEP, populate
from engines import Peer
from PIL import Image
from timing import Table, alternate, timer

import quatrain as qt
from quatrain.render.gl import GL
from quatrain.render.programs import TEXTURE_UNITS

SIZE = 640, 480


def _frame(screen: qt.Offscreen, scene: qt.Scene, camera: qt.Camera) -> Callable[[], None]:
    scene.light.shadow = False

    def frame() -> None:
        scene.update(STEP)
        screen.renderer.draw(scene, camera, SIZE)
        GL.glFinish()

    return frame


def _bare_draw(screen: qt.Offscreen, count: int) -> Callable[[], None]:
    """One draw call and nothing else, with the program and buffers that the renderer has just used."""
    buffers = screen.renderer._buffers
    (program,), (uploads,) = screen.renderer._programs._programs.values(), buffers._scenes.values()
    ((mesh, _),) = uploads.primitives.values()

    def frame() -> None:
        GL.glEnable(GL.GL_DEPTH_TEST)
        GL.glEnable(GL.GL_CULL_FACE)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        GL.glUseProgram(program.name)
        GL.glBindVertexArray(mesh.vertex_array)
        GL.glActiveTexture(GL.GL_TEXTURE0 + TEXTURE_UNITS["instance_data"])
        GL.glBindTexture(GL.GL_TEXTURE_BUFFER, buffers.instance_data._texture)
        GL.glDrawElementsInstanced(GL.GL_TRIANGLES, mesh.index_count, GL.GL_UNSIGNED_INT, None, count)
        GL.glFinish()

    return frame


def _check_coverage(screen: qt.Offscreen, panda: Peer, folder: Path) -> None:
    """Check that both engines draw the same things, by the fraction of the picture that they cover."""
    panda.picture(path=str(folder / "panda.png"))
    pictures = screen.read()[..., :3], np.array(Image.open(folder / "panda.png").convert("RGB"))
    ours, theirs = ((picture != picture[0, 0]).any(-1).mean() for picture in pictures)
    assert ours > 0.02 and 0.8 < theirs / ours < 1.25, (
        f"we cover {ours:.0%} of the picture and Panda3D covers {theirs:.0%}"
    )


def _cubes(table: Table, folder: Path) -> None:
    positions, eye = (np.indices((25, 20, 20)).reshape(3, -1).T - (12, 9.5, 9.5)) * 2.0, (25, 30, 100)
    scene, mesh = qt.Scene(), qt.shapes.box()
    for position in positions:
        scene.add(position=position, mesh=mesh).spin((1, 1, 0))
    qt.save(qt.Model([qt.ModelNode("cube", parts=((mesh, qt.Material()),))]), folder / "cube.glb")
    with qt.Offscreen(SIZE, samples=0) as screen, Peer("panda_peer.py") as panda:
        panda.open(eye=eye)
        panda.cubes(path=str(folder / "cube.glb"), positions=positions.tolist())
        (frame := _frame(screen, scene, qt.Camera(eye, (0, 0, 0))))()
        assert screen.renderer.stats.drawn == len(positions)
        timers = {
            "bare": timer(_bare_draw(screen, len(positions)), 5),
            "ours": timer(frame, 5),
            "panda": lambda: panda.draw(frames=2),
        }
        times = alternate(timers)
        _check_coverage(screen, panda, folder)
    table.faster("10,000 spinning cubes", times["ours"], "Panda3D", times["panda"], 15)
    table.costs("10,000 spinning cubes", times["ours"], "a bare instanced draw", times["bare"], 1.5)


def _skinned(table: Table, folder: Path, path: Path) -> None:
    model = qt.load(path)
    starts = np.random.default_rng(0).random(200) * model.clips[0].duration
    scene = populate(model, 0, starts)
    size = np.ptp(scene.roots[0].vertices(), axis=0).max()
    positions, eye = (
        (np.indices((20, 1, 10)).reshape(3, -1).T - (9.5, 0, 4.5)) * size * (0.5, 0, 1),
        np.array((0, 8, 13)) * size,
    )
    for actor, position in zip(scene.roots, positions, strict=True):
        actor.position = position
    with qt.Offscreen(SIZE, samples=0) as screen, Peer("panda_peer.py") as panda:
        panda.open(eye=eye.tolist())
        panda.load(path=str(path), name=model.clips[0].name)
        panda.set_duration(seconds=model.clips[0].duration)
        panda.spawn(starts=starts.tolist())
        panda.stage(positions=positions.tolist())
        frame = _frame(screen, scene, qt.Camera(eye, (0, 0, 0), near=size, far=100 * size))
        times = alternate({"ours": timer(frame, 3), "panda": lambda: panda.draw(frames=3)})
        _check_coverage(screen, panda, folder)
    table.faster(f"200 of {path.name}", times["ours"], "Panda3D, hardware skinning, unlit", times["panda"], 1)


def run(path: Path) -> None:
    with qt.Offscreen():
        table = Table(f"Update and draw, on {GL.glGetString(GL.GL_RENDERER).decode()}")
    with tempfile.TemporaryDirectory() as folder:
        _cubes(table, Path(folder))
        _skinned(table, Path(folder), path)
