"""The character's skeleton and skin."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

import quatrain as qt

SHELL, ORANGE, RUBBER, VISOR, GLOW = "#f3f0e8", "#f08a2c", "#454e66", "#151b2b", "#7ff0ff"
BONE, ANKLE = 0.22, 0.08  # the length of a thigh or a shin, and the height of an ankle, in metres

#: Each joint's parent, and its rest position in model space. No joint is rotated at rest.
JOINTS: dict[str, tuple[str | None, tuple[float, float, float]]] = {
    "Root": (None, (0, 0, 0)),
    "Hips": ("Root", (0, ANKLE + 2 * BONE, 0)),
    "Spine": ("Hips", (0, 0.6, 0)),
    "Chest": ("Spine", (0, 0.73, 0)),
    "Head": ("Chest", (0, 0.88, 0)),
    "Antenna": ("Head", (0, 1.25, 0)),
}
for _side, _x in ("L", 1), ("R", -1):
    JOINTS |= {
        f"UpperArm.{_side}": ("Chest", (0.205 * _x, 0.8, 0)),
        f"Forearm.{_side}": (f"UpperArm.{_side}", (0.205 * _x, 0.63, 0)),
        f"Hand.{_side}": (f"Forearm.{_side}", (0.205 * _x, 0.47, 0)),
        f"Thigh.{_side}": ("Hips", (0.095 * _x, ANKLE + 2 * BONE, 0)),
        f"Shin.{_side}": (f"Thigh.{_side}", (0.095 * _x, ANKLE + BONE, 0)),
        f"Foot.{_side}": (f"Shin.{_side}", (0.095 * _x, ANKLE, 0)),
    }
INDEX = {name: k for k, name in enumerate(JOINTS)}


def _bound(
    mesh: qt.Mesh, color: str, joint: str, above: str | None = None, at: float = 0, blend: float = 0.05
) -> qt.Mesh:
    """Paint a mesh and bind it to a joint, or blend it into the joint `above` round the height `at`."""
    u = ((mesh.positions[:, 1] - at) / (2 * blend) + 0.5).clip(0, 1) * (above is not None)
    weight = u * u * (3 - 2 * u)
    joints = np.tile([INDEX[joint], INDEX[above or joint]], (len(u), 1))
    return replace(mesh.painted(color), uvs=None, joints=joints, weights=np.column_stack([1 - weight, weight]))


def pebble(at: ArrayLike, size: ArrayLike, squareness: float = 2.0, segments: int = 12) -> qt.Mesh:
    """A superellipsoid: a ball at squareness 2, and a box with ever tighter corners above that."""
    ball = qt.shapes.sphere(1, segments=segments)
    points = ball.positions / np.linalg.norm(ball.positions, squareness, axis=1, keepdims=True)
    return replace(ball, positions=points, normals=np.sign(points) * np.abs(points) ** (squareness - 1)).transformed(
        at, scale=size
    )


def _hose(x: float, bottom: float, top: float, radius: float) -> qt.Mesh:
    heights = bottom + (top - bottom) * np.array([0, 0.33, 0.42, 0.5, 0.58, 0.67, 1])
    return qt.shapes.lathe([(radius, y) for y in heights], 8).transformed((x, 0, 0))


def _limbs(side: str, x: int) -> list[qt.Mesh]:
    return [
        _bound(_hose(0.205 * x, 0.46, 0.8, 0.034), RUBBER, f"Forearm.{side}", f"UpperArm.{side}", 0.63),
        _bound(pebble((0.2 * x, 0.795, 0), 0.062, segments=10), ORANGE, f"UpperArm.{side}"),
        _bound(pebble((0.205 * x, 0.43, 0), (0.052, 0.066, 0.06), 2.4, 10), SHELL, f"Hand.{side}"),
        _bound(pebble((0.19 * x, 0.445, 0.055), (0.022, 0.034, 0.026), segments=6), SHELL, f"Hand.{side}"),
        _bound(_hose(0.095 * x, 0.07, 0.53, 0.044), RUBBER, f"Shin.{side}", f"Thigh.{side}", ANKLE + BONE, 0.06),
        _bound(pebble((0.095 * x, 0.06, 0.035), (0.072, 0.06, 0.118), 2.8), ORANGE, f"Foot.{side}"),
        _bound(pebble((0.255 * x, 1.06, 0), (0.04, 0.075, 0.075), 2.4, 10), ORANGE, "Head"),
    ]


def body() -> list[qt.ModelNode]:
    shell = [
        _bound(pebble((0, 0.705, 0), (0.175, 0.17, 0.135), 2.7, 16), SHELL, "Spine", "Chest", 0.68, 0.1),
        _bound(pebble((0, 0.545, 0), (0.155, 0.085, 0.115), 2.5), ORANGE, "Hips", "Spine", 0.6),
        _bound(pebble((0, 0.73, -0.15), (0.115, 0.12, 0.065), 3.2), ORANGE, "Chest"),
        _bound(pebble((0, 1.07, 0), (0.255, 0.2, 0.21), 2.9, 24), SHELL, "Head"),
        _bound(pebble((0, 1.06, 0.135), (0.2, 0.13, 0.092), 3.2, 20), VISOR, "Head"),
        _bound(_hose(0, 1.25, 1.37, 0.01), RUBBER, "Antenna"),
        *_limbs("L", 1),
        *_limbs("R", -1),
    ]
    lights = [
        *(_bound(pebble((0.082 * x, 1.068, 0.217), (0.032, 0.052, 0.014), 2.3, 10), GLOW, "Head") for x in (1, -1)),
        _bound(pebble((0, 1.385, 0), 0.034, segments=8), "#ffd75e", "Antenna"),
        _bound(pebble((0, 0.75, 0.126), (0.036, 0.036, 0.014), segments=8), GLOW, "Chest"),
    ]
    rest = {name: np.array(position) for name, (_, position) in JOINTS.items()}
    nodes = [
        qt.ModelNode(name, INDEX[parent] if parent else None, position=rest[name] - (rest[parent] if parent else 0))
        for name, (parent, _) in JOINTS.items()
    ]
    skin = qt.Skin(tuple(INDEX.values()), qt.quat.compose(-np.array(list(rest.values())), (0, 0, 0, 1)))
    parts = (
        (qt.Mesh.merge(shell), qt.Material(roughness=0.4, name="shell")),
        (qt.Mesh.merge(lights), qt.Material(unlit=True, name="lights")),
    )
    return [*nodes, qt.ModelNode("Body", parts=parts, skin=skin)]
