"""Plain nodes, each on a squad curve of its own, against the same work in vectorised NumPy."""

import numpy as np
from timing import Table, alternate, timer

import quatrain as qt

KEYS, STEP = 6, 1 / 60


def _slerp(a: np.ndarray, b: np.ndarray, t: np.ndarray) -> np.ndarray:
    angle = np.arccos(np.einsum("ij,ij->i", a, b).clip(-1, 1 - 1e-15))
    sine = np.sin(angle)
    return (np.sin((1 - t) * angle) / sine)[:, None] * a + (np.sin(t * angle) / sine)[:, None] * b


class NumpyNodes:
    """Clocks, the keyframe search and squad, with precomputed control points. It does no forward kinematics."""

    def __init__(self, times: np.ndarray, keys: np.ndarray, starts: np.ndarray) -> None:
        controls = np.array([qt.quat.squad_controls(k, t) for k, t in zip(keys, times, strict=True)])
        self.keys, self.a, self.b = (controls[:, k].reshape(-1, 4) for k in range(3))
        self.times, self.clock, self.first = times, starts.copy(), np.arange(len(times)) * KEYS

    def update(self, dt: float) -> np.ndarray:
        self.clock = (self.clock + dt) % self.times[:, -1]
        i = self.first + (self.clock[:, None] >= self.times[:, 1:-1]).sum(1)
        before, after = self.times.take(i), self.times.take(i + 1)
        u = (self.clock - before) / (after - before)
        chord = _slerp(self.keys.take(i, 0), self.keys.take(i + 1, 0), u)
        return _slerp(chord, _slerp(self.a.take(i, 0), self.b.take(i + 1, 0), u), 2 * u * (1 - u))


def _build(count: int) -> tuple[qt.Scene, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    random, scene = np.random.default_rng(0), qt.Scene()
    times = np.cumsum(random.uniform(0.5, 1.5, (count, KEYS)) * (np.arange(KEYS) > 0), 1)
    keys, starts = qt.quat.random((count, KEYS), seed=random), random.random(count) * times[:, -1]
    for own_times, own_keys, start in zip(times, keys, starts, strict=True):
        scene.add().play(qt.RotationCurve(own_times, own_keys), start=start)
    return scene, (times, keys, starts)


def run() -> None:
    (scene, curves), (large, _) = _build(10_000), _build(100_000)
    peer = NumpyNodes(*curves)
    scene.update(0.3)
    error = qt.quat.angle_between([node.world_rotation for node in scene.roots], peer.update(0.3)).max()
    assert error < 1e-4, f"the poses differ by {error} radians"
    results = alternate(
        {
            "ours": timer(lambda: scene.update(STEP), 50, 5),
            "large": timer(lambda: large.update(STEP), 10),
            "numpy": timer(lambda: peer.update(STEP), 10),
        },
        21,
    )
    table = Table(f"Nodes, each on its own curve of {KEYS} random keys (worst error {error:.1e} rad)")
    table.faster("10,000 nodes", results["ours"], "NumPy", results["numpy"], 10)
    table.costs("100,000 nodes", results["large"], "10,000", results["ours"], 12)
