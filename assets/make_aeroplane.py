"""The aeroplane. It looks different from every side, so that its orientation is never in doubt."""

import numpy as np

import quatrain as qt

CREAM, RED, DARK = "#f4efe3", "#d8452e", "#2b3040"


def _blob(
    at: tuple[float, float, float],
    size: tuple[float, float, float],
    color: str,
    rotation: tuple[float, ...] | qt.Quaternion = (0, 0, 0, 1),
) -> qt.Mesh:
    return qt.shapes.sphere(1, segments=16).transformed(at, rotation, size).painted(color)


def _wing(span: float, chord: float, color: str, tip: str) -> qt.Mesh:
    """A tapered, round-tipped aerofoil along +Y."""
    along = np.array([0, 0.4, 0.7, 0.701, 0.85, 0.94, 0.985, 1])
    wing = qt.shapes.lathe(np.column_stack([(1 - 0.25 * along) * np.sqrt(1 - along**10), along]), 16)
    inner, outer = (np.asarray(wing.painted(paint).colors) for paint in (color, tip))
    colors = np.where(wing.positions[:, 1:2] > 0.7005, outer, inner)
    return qt.Mesh(wing.positions, wing.indices, normals=wing.normals, colors=colors).transformed(
        scale=(0.16 * chord, span, chord)
    )


def aeroplane() -> qt.Model:
    def about(axis: tuple[int, int, int], angle: float) -> qt.Quaternion:
        return qt.Quaternion.from_axis_angle(axis, angle, degrees=True)

    lengthwise = about((1, 0, 0), 90)
    hull = [(0, -0.9), (0.045, -0.86), (0.08, -0.6), (0.135, -0.2), (0.17, 0.15), (0.175, 0.4), (0.165, 0.52)]
    cowl = [(0.17, 0.5), (0.175, 0.56), (0.16, 0.68), (0.12, 0.74), (0, 0.75)]
    parts = [
        qt.shapes.lathe(profile, 24).transformed(rotation=lengthwise).painted(c)
        for profile, c in ((hull, CREAM), (cowl, RED))
    ]
    parts += [
        _blob((0, 0.14, 0.12), (0.1, 0.12, 0.24), "#27466b"),
        _wing(0.42, 0.17, RED, RED).transformed((0, 0, -0.72), about((1, 0, 0), -12)),
    ]
    for side, tip in (1, "#e69f00"), (-1, "#3d9be0"):
        parts += [
            _wing(1.0, 0.24, CREAM, tip).transformed((0, -0.07, 0.2), about((0, 0, 1), -84 * side)),
            _wing(0.38, 0.13, RED, RED).transformed((0, 0.02, -0.74), about((0, 0, 1), -90 * side)),
            _blob((0.24 * side, -0.18, 0.33), (0.018, 0.13, 0.035), RED),
            _blob((0.24 * side, -0.3, 0.33), (0.035, 0.075, 0.075), DARK),
        ]
    blades = [_blob((0, 0.17 * side, 0), (0.04, 0.17, 0.012), DARK, about((0, 1, 0), 25 * side)) for side in (1, -1)]
    propeller, paint = (
        qt.Mesh.merge([*blades, _blob((0, 0, 0), (0.055, 0.055, 0.1), CREAM)]),
        qt.Material(roughness=0.35, name="paint"),
    )
    nodes = [
        qt.ModelNode("Airframe", parts=((qt.Mesh.merge(parts), paint),)),
        qt.ModelNode("Propeller", 0, position=(0, 0, 0.77), parts=((propeller, paint),)),
    ]
    spin = qt.RotationCurve(np.linspace(0, 0.4, 5), [about((0, 0, 1), 90 * k) for k in range(5)], "slerp")
    return qt.Model(nodes, [qt.Clip([qt.Track("Propeller", rotation=spin)], name="Propeller")], name="aeroplane")
