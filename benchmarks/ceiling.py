"""How near the frame loop comes to this machine's arithmetic peak and memory bandwidth, on one core."""

from pathlib import Path

import numba
import numpy as np
from crowd import STEP, populate
from timing import alternate, timer

import quatrain as qt
from quatrain.compiled.simd.vectors import WIDTH, splat, store
from quatrain.playback.compression.curve_sets import LINEAR, POLYNOMIAL, QUANTIZED_CUBIC, QUANTIZED_SLERP
from quatrain.scene.internal.core import core_of

#: Iterations of the multiply-add loop in one timed call.
ITERATIONS = 1_000_000
#: Floating-point operations to compose two transforms: 28 for the quaternion product, 36 to scale, rotate and add
#: the translation, and 1 for the uniform scale.
CONCATENATION = 28 + (3 + 30 + 3) + 1


@numba.njit
def _multiply_adds(out: np.ndarray, k: float) -> None:
    """Ten independent chains of SIMD multiply-adds, which is enough to hide their latency."""
    a, b, c, d, e = splat(k), splat(k + 1), splat(k + 2), splat(k + 3), splat(k + 4)
    f, g, h, i, j, x = a + 5, b + 5, c + 5, d + 5, e + 5, splat(k)
    for _ in range(ITERATIONS):
        a, b, c, d, e = a * x + x, b * x + x, c * x + x, d * x + x, e * x + x
        f, g, h, i, j = f * x + x, g * x + x, h * x + x, i * x + x, j * x + x
    store(out, 0, a + b + c + d + e + f + g + h + i + j)


def _work_per_actor(scene: qt.Scene) -> tuple[int, int]:
    """Floating-point operations, and bytes of the actor's own data read and written, counted from the tables."""
    core = core_of(scene)
    (rig,), (motion,) = core.store.rigs.data[:1], core.animators.motions.by_row.values()
    animated = [curve_set for curve_set in motion.baked[0].tables.array("curve_sets") if curve_set["knot_count"] > 1]
    sampling = floats = 0
    for curve_set in animated:
        lanes, terms = WIDTH * int(curve_set["lane_map_count"]), int(curve_set["terms"])
        size = 3 if curve_set["channel"] else 4
        each = {
            POLYNOMIAL: 2 * size * (terms - 1),
            LINEAR: 3 * size,
            QUANTIZED_SLERP: 12 + 8 + 12,
            QUANTIZED_CUBIC: 7 * size,
        }[curve_set["encoding"]]
        sampling, floats = sampling + lanes * (each + 13 * (size == 4)), floats + lanes * size
    floats += 8 * WIDTH * rig["block_count"] + 8 * rig["joint_count"]
    return int(sampling + CONCATENATION * (rig["bone_count"] + rig["joint_count"])), int(4 * floats)


def run(path: Path) -> None:
    model, out, memory = qt.load(path), np.zeros(WIDTH, np.float32), np.ones(1 << 26, np.float32)
    starts = np.random.default_rng(0).random(10_000) * model.clips[0].duration
    scenes = {count: populate(model, 0, starts[:count]) for count in (1000, 10_000)}
    timers = {
        "peak": timer(lambda: _multiply_adds(out, 0.5), 5),
        "memory": timer(lambda: np.add(memory, 1, out=memory)),
    }
    timers |= {str(n): timer(lambda s=s: s.update(STEP), 100_000 // n) for n, s in scenes.items()}
    times = {name: np.median(samples) for name, samples in alternate(timers, 15).items()}
    peak, bandwidth = 20 * WIDTH * ITERATIONS / times["peak"], 2 * memory.nbytes / times["memory"]
    limits = f"{peak / 1e9:.0f} GFLOP/s and {bandwidth / 1e9:.0f} GB/s, read plus written"
    print(f"\n### {path.name} against one core's {limits}\n")
    print("| actors | an actor | share of arithmetic peak | share of memory bandwidth |\n| --- | --- | --- | --- |")
    for count, scene in scenes.items():
        (operations, size), each = _work_per_actor(scene), times[str(count)] / count
        fractions = f"{operations / each / peak:.0%} | {size / each / bandwidth:.0%}"
        print(f"| {count:,} | {each * 1e9:.0f} ns, {operations:,} operations, {size / 1e3:.1f} kB | {fractions} |")
