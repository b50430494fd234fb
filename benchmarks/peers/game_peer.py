"""A game's work, on this quatrain or on the first release, which has no groups. Times are processor time."""

import gc
import math
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
from serve import serve

import quatrain as qt

STEP, ACTORS = 1 / 60, 1000


def timed(work: Callable[[], object], repeats: int = 1) -> float:
    began = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - began) / repeats


def skinned(model: qt.Model) -> qt.Model:
    """A capture has no skin, so give it one, for its actors to have palettes."""
    mesh = qt.Mesh([(0, 0, 0)], mode="points", joints=[[0]], weights=[[1.0]])
    skin = qt.ModelNode("skin", parts=((mesh, None),), skin=qt.Skin(tuple(range(len(model.nodes)))))
    return model if model.skins else qt.Model([*model.nodes, skin], model.clips)


def variant(clip: qt.Clip, number: int) -> qt.Clip:
    """The same motion with each joint's keyframes rotated a little, so that it shares no data."""
    offset, tracks = qt.quat.from_axis_angle((1, 0, 0), number / 1000), []
    for track in clip.tracks:
        curve = track.rotation
        curve = curve and qt.RotationCurve(curve.times, qt.quat.multiply(curve.rotations, offset), curve.interpolation)
        tracks.append(qt.Track(track.target, rotation=curve, position=track.position, index=track.index))
    return qt.Clip(tracks)


class Game:
    screen = None

    def load(self, path: str) -> None:
        self.model = skinned(qt.load(path))

    def crowd(self, clip: str | int, interpolation: str | None = None, variants: int = 0) -> None:
        first = self.model.clips[clip]
        clips = [variant(first, number) for number in range(variants)] or [first]
        self.scene, self.frame, random = qt.Scene(), 0, np.random.default_rng(0)
        self.actors = [self.scene.spawn(self.model, position=(k % 32 - 15.5, 0, k // 32 - 15.5)) for k in range(ACTORS)]
        for k, actor in enumerate(self.actors):
            actor.play(clips[k % len(clips)], start=random.random() * first.duration, interpolation=interpolation)
        self.scene.update(STEP)
        self.group = self.scene.group(self.actors) if hasattr(self.scene, "group") else None

    def step(self, frames: int) -> float:
        self.scene.update(STEP)
        return timed(lambda: self.scene.update(STEP), frames)

    def game(self, frames: int, clips: list[str], fades: int, draws: bool) -> float:
        self.screen = self.screen or (qt.Offscreen((1280, 720)) if draws else None)
        camera = qt.Camera((0, 30, 50), (0, 0, 0))

        def frame() -> None:
            point = 20 * math.cos(self.frame / 60), 0.0, 20 * math.sin(self.frame / 60)
            lap, first = divmod(self.frame * fades, ACTORS)
            clip = clips[(lap + 1) % len(clips)]
            if self.group:
                self.group.look_at(point)
                self.group.translate((0, 0, 0.02))
                self.group[first : first + fades].play(clip, fade=0.2)
            else:
                for actor in self.actors:
                    actor.look_at(point)
                    actor.translate((0, 0, 0.02))
                for actor in self.actors[first : first + fades]:
                    actor.play(clip, fade=0.2)
            self.scene.update(STEP)
            if draws:
                self.screen.renderer.draw(self.scene, camera, alpha=0.5)
            self.frame += 1

        frame()
        return timed(frame, frames)

    def node_call(self, what: str) -> float:
        scene = qt.Scene()
        nodes, points = [scene.add() for _ in range(1000)], [(k + 1.0, 2.0, 3.0) for k in range(1000)]
        rotations = [qt.Quaternion.from_axis_angle((1, 0, 0), k) for k in range(1000)]

        def set_positions() -> None:
            for node, own in zip(nodes, points, strict=True):
                node.position = own

        def set_rotations() -> None:
            for node, own in zip(nodes, rotations, strict=True):
                node.rotation = own

        loops = {
            "look_at": lambda: [node.look_at(own) for node, own in zip(nodes, points, strict=True)],
            "translate": lambda: [node.translate(own) for node, own in zip(nodes, points, strict=True)],
            "rotate": lambda: [node.rotate(own) for node, own in zip(nodes, rotations, strict=True)],
            "position": set_positions,
            "rotation": set_rotations,
        }
        return timed(loops[what]) / len(nodes)

    def fade(self, clips: list[str]) -> float:
        self.frame += 1
        spent = timed(lambda: [actor.play(clips[self.frame % len(clips)], fade=0.2) for actor in self.actors])
        self.scene.update(0.3)
        return spent / ACTORS

    def aim(self, joint: str | None) -> float:
        """The time to add one look-at, on a joint of each actor or on each actor itself."""
        nodes = [actor.find(joint) if joint else actor for actor in self.actors]
        aims = []
        spent = timed(lambda: aims.extend(node.aim((0.0, 2.0, 9.0)) for node in nodes))
        for aim in aims:
            aim.remove()
        return spent / ACTORS

    def first_play(self, interpolation: str | None) -> float:
        actor, clip = qt.Scene().spawn(self.model), variant(self.model.clips[0], 1)
        return timed(lambda: actor.play(clip, interpolation=interpolation))

    def bytes_a_key(self, interpolation: str | None) -> float:
        """The bytes that playing the model's clips keeps allocated, per keyframe of their non-constant curves."""
        scene, clips = qt.Scene(), [variant(clip, 0) for clip in self.model.clips]
        actor = scene.spawn(self.model)
        actor.play(0, interpolation=interpolation)
        gc.collect()
        tracemalloc.start()
        for clip in clips:
            actor.play(clip, interpolation=interpolation)
        gc.collect()
        kept = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        curves = [curve for clip in clips for track in clip.tracks for curve in track.curves.values()]
        keys = [curve.rotations if isinstance(curve, qt.RotationCurve) else curve.values for curve in curves]
        return kept / sum(len(some) for some in keys if np.ptp(some, axis=0).max() > 1e-6 * np.abs(some).max())


serve(Game())
