"""Two more characters, which differ from the robot in every way that retargeting must see past.

Stilts is tall, stands in a T-pose, and has bones along their Y axes. Boulder is squat, stands in an A-pose, has bones
along their X axes, is measured in centimetres, and has joints with numbers for names.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

import quatrain as qt

from .make_character import GLOW, RUBBER, SHELL, VISOR, pebble

TEAL, BRASS, PLUM, CREAM = "#2fb5a8", "#f2c14e", "#8a6fd1", "#f6e3c5"
SIDES = ("Left", 1), ("Right", -1)


class Puppet:
    """Builds a skinned model from joints, given by their positions in model space, and the pieces bound to them."""

    def __init__(self) -> None:
        self.parents: dict[str, str | None] = {}
        self.positions: dict[str, np.ndarray] = {}
        self.pieces: dict[bool, list[qt.Mesh]] = {False: [], True: []}

    def chain(self, parent: str | None, **positions: ArrayLike) -> None:
        for name, position in positions.items():
            self.parents[name], self.positions[name], parent = parent, np.array(position, float), name

    def _add(self, mesh: qt.Mesh, color: str, joints: tuple[str, str], weight: np.ndarray | float) -> None:
        indices = np.tile([list(self.positions).index(joint) for joint in joints], (len(mesh.positions), 1))
        weights = np.column_stack([1 - weight, weight]) * np.ones((len(indices), 1))
        self.pieces[color == GLOW].append(replace(mesh.painted(color), uvs=None, joints=indices, weights=weights))

    def lump(
        self, joint: str, color: str, offset: ArrayLike, size: ArrayLike, squareness: float = 2.2, tilt: float = 0
    ) -> None:
        """A rigid piece, placed from its joint. `tilt` rotates both about Z, in degrees."""
        mesh = pebble(offset, size, squareness, 20 if np.max(size) > 0.1 else 10)
        rotation = qt.Quaternion.from_axis_angle((0, 0, 1), tilt, degrees=True)
        self._add(mesh.transformed(self.positions[joint], rotation), color, (joint, joint), 0)

    def hose(self, upper: str, lower: str, end: str, color: str, radii: tuple[float, float]) -> None:
        """A straight tube that bends at its middle joint."""
        line = self.positions[end] - self.positions[upper]
        length, knee = np.linalg.norm(line), np.linalg.norm(self.positions[lower] - self.positions[upper])
        heights = np.r_[0, knee + np.linspace(-1, 1, 5) * min(1.5 * radii[0], 0.6 * knee), length]
        tube = qt.shapes.lathe(np.column_stack([np.interp(heights, heights[[0, -1]], radii), heights]), 12)
        weight = np.interp(tube.positions[:, 1], heights[[1, 5]], (0, 1))
        placed = tube.transformed(self.positions[upper], qt.Quaternion.from_to((0, 1, 0), line))
        self._add(placed, color, (upper, lower), weight * weight * (3 - 2 * weight))

    def model(self, axis: ArrayLike, unit: float = 1, numbered: bool = False) -> qt.Model:
        """Each joint's `axis` points to its first child, and a `unit` is that many metres."""
        rotations = {None: qt.Quaternion()} | dict.fromkeys(self.positions, qt.Quaternion())
        nodes, inverse_binds = [qt.ModelNode("Armature", scale=unit)], []
        for k, (name, parent) in enumerate(self.parents.items()):
            child = next((other for other in self.positions if self.parents[other] == name), None)
            position, to_parent = self.positions[name], rotations[parent].inverse()
            rotations[name] = (
                qt.Quaternion.from_to(axis, self.positions[child] - position) if child else rotations[parent]
            )
            offset = to_parent.rotate(position - (self.positions[parent] if parent else 0)) / unit
            index = list(self.positions).index(parent) + 1 if parent else 0
            label = f"Bone.{k:03}" if numbered else name
            nodes.append(qt.ModelNode(label, index, position=offset, rotation=to_parent * rotations[name]))
            inverse_binds.append(np.linalg.inv(qt.quat.compose(position, rotations[name], (unit,) * 3)))
        parts = (
            (qt.Mesh.merge(self.pieces[False]), qt.Material(roughness=0.4, name="shell")),
            (qt.Mesh.merge(self.pieces[True]), qt.Material(unlit=True, name="lights")),
        )
        return qt.Model(
            [*nodes, qt.ModelNode("Body", parts=parts, skin=qt.Skin(tuple(range(1, len(nodes))), inverse_binds))]
        )


def _limbs(puppet: Puppet, side: str, x: int, chest: str, arm: ArrayLike, leg: ArrayLike) -> list[str]:
    names = [side + part for part in ("Shoulder", "Arm", "ForeArm", "Hand", "UpLeg", "Leg", "Foot", "Toes")]
    puppet.chain(chest, **dict(zip(names[:4], np.multiply(arm, (x, 1, 1)), strict=True)))
    puppet.chain("Hips", **dict(zip(names[4:], np.multiply(leg, (x, 1, 1)), strict=True)))
    return names[1:]


def stilts() -> qt.Model:
    puppet = Puppet()
    puppet.chain(None, Hips=(0, 1.06, 0), Spine=(0, 1.14, 0), Spine1=(0, 1.24, 0), Spine2=(0, 1.34, 0))
    puppet.chain("Spine2", Neck=(0, 1.5, 0), Head=(0, 1.62, 0))
    puppet.lump("Hips", TEAL, (0, -0.01, 0), (0.135, 0.075, 0.095), 2.6)
    puppet.hose("Hips", "Spine1", "Spine2", RUBBER, (0.04, 0.04))
    puppet.lump("Spine", SHELL, (0, 0.015, 0), (0.085, 0.03, 0.07), 2.6)
    puppet.lump("Spine1", SHELL, (0, -0.01, 0), (0.102, 0.032, 0.08), 2.6)
    puppet.lump("Spine2", TEAL, (0, 0.05, 0), (0.16, 0.115, 0.108), 2.7)
    puppet.lump("Spine2", GLOW, (0, 0.06, 0.103), (0.06, 0.014, 0.012), 3)
    puppet.hose("Spine2", "Neck", "Head", RUBBER, (0.028, 0.026))
    puppet.lump("Head", SHELL, (0, 0.125, 0), (0.125, 0.15, 0.125), 2.5)
    puppet.lump("Head", VISOR, (0, 0.125, 0.088), (0.092, 0.08, 0.048), 2.5)
    puppet.lump("Head", GLOW, (0, 0.125, 0.13), (0.042, 0.042, 0.012), 2)
    puppet.lump("Head", TEAL, (0, 0.245, 0), (0.185, 0.014, 0.185), 2)
    puppet.lump("Head", TEAL, (0, 0.315, 0), (0.095, 0.08, 0.095), 3.5)
    puppet.lump("Head", BRASS, (0, 0.272, 0), (0.1, 0.022, 0.1), 3.5)
    for side, x in SIDES:
        arm = [(0.04, 1.45, 0), (0.195, 1.45, 0), (0.48, 1.45, 0), (0.75, 1.45, 0)]
        leg = [(0.085, 1.02, 0), (0.085, 0.56, 0), (0.085, 0.07, 0), (0.085, 0.025, 0.12)]
        upper, fore, hand, thigh, shin, foot, toes = _limbs(puppet, side, x, "Spine2", arm, leg)
        puppet.lump(upper, BRASS, (0, 0, 0), 0.055, 2)
        puppet.hose(upper, fore, hand, RUBBER, (0.025, 0.022))
        puppet.lump(fore, TEAL, (0.17 * x, 0, 0), (0.09, 0.036, 0.036), 2.8)
        puppet.lump(hand, SHELL, (0.065 * x, 0, 0), (0.072, 0.024, 0.048), 2.6)
        puppet.lump(hand, SHELL, (0.04 * x, -0.006, 0.055), (0.02, 0.018, 0.032))
        puppet.hose(thigh, shin, foot, RUBBER, (0.034, 0.026))
        puppet.lump(shin, BRASS, (0, 0, 0), 0.045, 2)
        puppet.lump(shin, TEAL, (0, -0.32, 0), (0.044, 0.14, 0.044), 2.8)
        puppet.lump(foot, SHELL, (0, -0.028, 0.035), (0.055, 0.042, 0.1), 2.8)
        puppet.lump(toes, BRASS, (0, 0.006, 0.025), (0.052, 0.031, 0.058), 2.6)
    return puppet.model((0, 1, 0))


def boulder() -> qt.Model:
    puppet = Puppet()
    puppet.chain(None, Hips=(0, 0.46, 0), Chest=(0, 0.6, 0), Head=(0, 1.02, 0.06))
    puppet.lump("Hips", RUBBER, (0, 0.03, 0), (0.21, 0.12, 0.16), 2.5)
    puppet.lump("Chest", PLUM, (0, 0.2, 0), (0.29, 0.27, 0.22), 2.5)
    puppet.lump("Chest", CREAM, (0, 0.16, 0.135), (0.19, 0.18, 0.1), 2.4)
    puppet.lump("Head", PLUM, (0, 0.115, 0.03), (0.175, 0.135, 0.16), 2.7)
    puppet.lump("Head", VISOR, (0, 0.135, 0.145), (0.135, 0.058, 0.055), 3)
    puppet.lump("Head", CREAM, (0, 0.035, 0.105), (0.16, 0.055, 0.115), 3)
    for side, x in SIDES:
        puppet.lump("Head", GLOW, (0.06 * x, 0.14, 0.195), (0.03, 0.021, 0.01), 2.4)
        puppet.lump("Head", BRASS, (0.03 * x, 0.27, 0.02), (0.034, 0.075, 0.034), 1.7, -27 * x)
        puppet.lump("Head", SHELL, (0.105 * x, 0.09, 0.198), (0.015, 0.03, 0.014), 1.8)
        arm = [(0.1, 0.95, 0), (0.365, 0.95, 0), (0.535, 0.78, 0), (0.725, 0.59, 0)]
        leg = [(0.135, 0.42, 0), (0.135, 0.24, 0), (0.135, 0.09, 0), (0.135, 0.04, 0.11)]
        upper, fore, hand, thigh, shin, foot, toes = _limbs(puppet, side, x, "Chest", arm, leg)
        puppet.lump(side + "Shoulder", BRASS, (0.24 * x, 0.015, 0), (0.125, 0.11, 0.125), 2.3)
        puppet.hose(upper, fore, hand, RUBBER, (0.062, 0.055))
        puppet.lump(fore, PLUM, (0.165 * x, 0, 0), (0.125, 0.088, 0.092), 2.8, -45 * x)
        puppet.lump(hand, CREAM, (0.085 * x, 0, 0), (0.09, 0.07, 0.09), 2.8, -45 * x)
        puppet.lump(hand, CREAM, (0.06 * x, -0.03, 0.09), (0.045, 0.034, 0.036), 2.2, -45 * x)
        puppet.hose(thigh, shin, foot, RUBBER, (0.075, 0.062))
        puppet.lump(foot, PLUM, (0, -0.02, 0.01), (0.1, 0.07, 0.125), 3)
        puppet.lump(toes, CREAM, (0, 0.005, 0.025), (0.092, 0.045, 0.06), 2.8)
    return puppet.model((1, 0, 0), unit=0.01, numbered=True)
