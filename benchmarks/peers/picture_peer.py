"""Submitting frames and casting rays, on today's quatrain or the first release's. Times are processor time."""

import itertools
import math
import time
from collections.abc import Callable

import numpy as np
from serve import serve

import quatrain as qt

STEP = 1 / 60


def timed(work: Callable[[], object], repeats: int = 1) -> float:
    began = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - began) / repeats


def hills(side: int) -> qt.Mesh:
    """A terrain mesh, 100 units wide, of `2 * side**2` triangles."""
    x, z = np.indices((side + 1, side + 1)).reshape(2, -1) * (100 / side) - 50
    corner = np.arange((side + 1) * side).reshape(side, side + 1)[:, :-1].reshape(-1, 1)
    return qt.Mesh(
        np.column_stack([x, np.sin(x / 3) * np.cos(z / 4) * 2, z]), corner + [0, 1, side + 1, 1, side + 2, side + 1]
    )


class Pictures:
    screen = None

    def crowd(self, path: str, clips: list[str], count: int) -> None:
        model, random, side = qt.load(path), np.random.default_rng(0), math.ceil(count**0.5)
        self.scene = qt.Scene()
        for k in range(count):
            position = 1.5 * (k % side - side / 2), 0, 1.5 * (k // side - side / 2)
            self.scene.spawn(model, position=position).play(clips[0], start=random.random())
        self.scene.update(STEP)
        self.actors, self.clips, self.frame = self.scene.roots, clips, 0
        self.group = self.scene.group(self.actors) if hasattr(self.scene, "group") else None
        origins = random.uniform((-10, 1.5, 20), (10, 2.5, 20), (1000, 3))
        self._set_rays(origins, random.uniform((-9, 0.5, -9), (9, 1.5, 9), (1000, 3)) - origins)

    def meshes(self, count: int, materials: int) -> None:
        random = np.random.default_rng(0)
        shared = [qt.Material(random.random(3)) for _ in range(materials)]
        self.scene, self.actors = qt.Scene(), ()
        for k in range(count):
            mesh = qt.shapes.box(random.uniform(0.5, 1.5, 3))
            self.scene.add(position=random.uniform(-15, 15, 3), mesh=mesh, material=shared[k % materials]).spin(
                (0, 1, 0)
            )

    def ground(self, side: int) -> None:
        self.scene, random = qt.Scene(), np.random.default_rng(0)
        self.scene.add(mesh=hills(side))
        self._set_rays(
            random.uniform((-40, 10, -40), (40, 10, 40), (1000, 3)), random.uniform(-1, 1, (1000, 3)) - (0, 2, 0)
        )

    def _set_rays(self, origins: np.ndarray, directions: np.ndarray) -> None:
        self.rays = origins, directions
        self.ray_cycle = itertools.cycle(zip(origins.tolist(), directions.tolist(), strict=True))

    def _steer(self) -> None:
        """As in game_peer.py: all turn to a moving point and go towards it, and 20 start a fade."""
        point = 20 * math.cos(self.frame / 60), 0.0, 20 * math.sin(self.frame / 60)
        lap, first = divmod(20 * self.frame, len(self.actors))
        self.frame += 1
        for movers in [self.group] if self.group else self.actors:
            movers.look_at(point)
            movers.translate((0, 0, 0.02))
        for starters in [self.group[first : first + 20]] if self.group else self.actors[first : first + 20]:
            starters.play(self.clips[(lap + 1) % len(self.clips)], fade=0.2)

    def frames(self, count: int, alpha: float) -> tuple[float, float]:
        """The seconds of an update, and of drawing after it, with shadows and a camera that moves."""
        self.screen = self.screen or qt.Offscreen((1280, 720))
        spent = np.zeros((count + 1, 2))
        for k, row in enumerate(spent):
            camera = qt.Camera((k / 10, 45, 70), (0, 0, 0))
            if self.actors:
                self._steer()
            row[0] = timed(lambda: self.scene.update(STEP))
            row[1] = timed(lambda camera=camera: self.screen.renderer.draw(self.scene, camera, alpha=alpha))
        assert not self.screen.renderer.stats.culled
        return spent[1:].mean(0).tolist()

    def distances(self, count: int) -> list[float]:
        """The hit distances of the first rays. This also creates the nodes of each actor hit, which is done once."""
        hits = [self.scene.raycast(*ray) for ray in zip(self.rays[0][:count], self.rays[1], strict=False)]
        return [hit.distance if hit else -1 for hit in hits]

    def one_ray(self, count: int) -> float:
        """The time of one ray. Each follows an update, so that nothing is cached from the one before."""
        total = 0.0
        for _ in range(count):
            self.scene.update(STEP)
            total += timed(lambda: self.scene.raycast(*next(self.ray_cycle)))
        return total / count

    def many_rays(self, capsules: bool = False) -> float:
        """The time per ray, when 1,000 are cast in one call."""
        self.scene.update(STEP)
        return timed(lambda: self.scene.raycast_many(*self.rays, capsules=capsules)) / 1000


serve(Pictures())
