"""What is to be drawn: bounds and culling, then each instance's data as the shaders read it."""

import math
from typing import Any

from ...compiled.jit import formula, kernel, routine
from ...compiled.memory import copy, double, get4, put
from ...math.formulas.algebra import Quat, dot
from ...math.formulas.vectors import add3, cross, dot3, length3, scale3, subtract3
from .between import Affine, joint_matrix, morph_weight, moved_lately, put_rows, slot_matrix
from .layout import SHEARED, WORLD, open_store
from .world import carry

#: An instance's key is its batch times `KEYS`, plus these bits. Instances with equal keys share a draw call.
UNSEEN, MIRRORED, MATRIX, MATRIX_PALETTE, DUAL, KEYS = 1, 2, 4, 8, 16, 32
#: Floats an instance: its pose (three vectors), its earlier pose (three), tint, twist. See shaders/mesh.vert.
RECORD = 32
_IDENTITY = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)), (0.0, 0.0, 0.0)


@routine
def _moved(matrix: Affine, sphere: Quat, growth: float) -> Quat:
    x, y, z = matrix[0]
    xy, xz, yz = abs(dot3(x, y)), abs(dot3(x, z)), abs(dot3(y, z))
    stretch = math.sqrt(max(dot3(x, x) + xy + xz, dot3(y, y) + xy + yz, dot3(z, z) + xz + yz))  # Gershgorin's bound
    return add3(matrix[1], carry(matrix[0], sphere[:3])) + ((sphere[3] + growth) * stretch,)


@formula
def _mirrors(matrix: Affine) -> bool:
    return dot3(matrix[0][0], cross(matrix[0][1], matrix[0][2])) < 0.0


@routine
def _skinned_sphere(s: Any, item: Any, batch: Any, alpha: float, growth: float) -> tuple[Quat, bool]:
    """A blended vertex lies among the places that its joints would each take it, so within their spheres' box."""
    actor, mirrored = s.actors[item.actor], False
    low, high = (math.inf, math.inf, math.inf), (-math.inf, -math.inf, -math.inf)
    for j in range(batch.sphere_count):
        sphere = double(get4(s.floats, batch.spheres + 4 * j, 1))
        if sphere[3] >= 0.0:
            matrix = joint_matrix(s, actor, item.joint + j, alpha)
            x, y, z, r = _moved(matrix, sphere, growth)
            low = min(low[0], x - r), min(low[1], y - r), min(low[2], z - r)
            high = max(high[0], x + r), max(high[1], y + r), max(high[2], z + r)
            mirrored = _mirrors(matrix)
    # Dual quaternions swing a vertex along an arc, which can bulge outside the box.
    return scale3(add3(low, high), 0.5) + (length3(subtract3(high, low)) * (0.8 if actor.dual else 0.5),), mirrored


@kernel
def classify(address: int, alpha: float, matrices: bool, planes: Any, keys: Any, spheres: Any) -> None:
    """Give each instance a key, or -1 if it is hidden, and a bounding sphere in the world."""
    s = open_store(address)
    for i in range(len(s.instances)):
        item, keys[i] = s.instances[i], -1
        if not item.visible:
            continue
        batch, key, growth = s.batches[item.batch], KEYS * item.batch, 0.0
        for m in range(batch.morph_count):
            growth += abs(morph_weight(s, item.morphs + m, alpha)) * s.floats[batch.reach + m]
        place, sphere, mirrored = slot_matrix(s, item.slot, alpha), double(get4(batch.sphere, 0, 1)), False
        at = WORLD * item.slot + 10
        exact = matrices or s.world[at] == SHEARED or (moved_lately(s, item.slot) and s.previous[at] == SHEARED)
        if item.actor >= 0:
            actor = s.actors[item.actor]
            sphere, mirrored = _skinned_sphere(s, item, batch, alpha, growth)
            growth = 0.0
            if actor.sheared:
                place, exact = _IDENTITY, True
            key |= MATRIX_PALETTE if actor.sheared else DUAL if actor.dual else MATRIX_PALETTE * matrices
        x, y, z, radius = _moved(place, sphere, growth)
        if not abs(x) + abs(y) + abs(z) + radius < 1e37:  # Scales have multiplied past what float32 can hold.
            continue
        for plane in range(len(planes)):
            key |= dot(get4(planes, 4 * plane, 1), (x, y, z, 1.0)) < -radius
        keys[i] = key | MATRIX * exact | MIRRORED * (mirrored != _mirrors(place))
        put(spheres, 4 * i, 1, (x, y, z, radius))


@routine
def _put_palette(s: Any, actor: Any, alpha: float, as_matrices: bool, texels: Any, at: int) -> int:
    now, before = (s.palette1, s.palette0) if s.state[0].side else (s.palette0, s.palette1)
    for j in range(s.rigs[actor.rig].joint_count):
        if as_matrices:
            put_rows(texels, at, joint_matrix(s, actor, j, alpha))
            at += 12
            continue
        for side in range(1 if alpha == 1.0 else 2):
            copy(texels, at, before if side else now, actor.palette + 8 * j, 8)
            at += 8
    return at


@formula
def _put_pose(out: Any, at: int, world: Any, slot: int) -> None:
    copy(out, at, world, WORLD * slot, 7)
    copy(out, at + 8, world, WORLD * slot + 7, 3)


@kernel
def fill(address: int, alpha: float, order: Any, keys: Any, placed: Any, out: Any, texels: Any) -> int:
    """Write the instances in `order`, and their palettes and morph weights. Returns the floats used in `texels`.

    `placed` starts as -1 for each actor, and records where its palette went, since its meshes share one.
    """
    s = open_store(address)
    used = 0
    for n in range(len(order)):
        item, key, at = s.instances[order[n]], keys[order[n]], RECORD * n
        if key & MATRIX:
            in_world = item.actor >= 0 and s.actors[item.actor].sheared != 0
            put_rows(out, at, _IDENTITY if in_world else slot_matrix(s, item.slot, alpha))
        else:
            _put_pose(out, at, s.world, item.slot)
            _put_pose(out, at + 12, s.previous if moved_lately(s, item.slot) else s.world, item.slot)
        if item.actor >= 0:
            if placed[item.actor] < 0:
                placed[item.actor] = used // 4
                used = _put_palette(s, s.actors[item.actor], alpha, key & MATRIX_PALETTE != 0, texels, used)
            out[at + 19] = placed[item.actor] + item.joint * (3 if key & MATRIX_PALETTE else 2 if alpha == 1.0 else 4)
        out[at + 23] = used // 4
        for m in range(s.batches[item.batch].morph_count):
            texels[used] = morph_weight(s, item.morphs + m, alpha)
            used += 4
        put(out, at + 24, 1, get4(item.tint, 0, 1) + get4(item.twist, 0, 1))
    return used


@kernel
def export_matrices(address: int, actor: int, slots: Any, alpha: float, out: Any) -> None:
    """The world matrices of `slots`, or with an `actor`, the skinning matrices of the joints that it lists."""
    s = open_store(address)
    for n in range(len(slots)):
        matrix = slot_matrix(s, slots[n], alpha) if actor < 0 else joint_matrix(s, s.actors[actor], slots[n], alpha)
        put_rows(out, 16 * n, matrix)
        out[16 * n + 15] = 1.0
