"""From turns of the target's joints to the tracks of a clip."""

from typing import Any

import numpy as np

from ...animation.batches import slerp_curves
from ...animation.clip import Track
from ...animation.frames import curves_from_frames
from ...animation.rotation_curve import RotationCurve
from ...math.arrays.unchecked import conjugate, multiply, rotate
from ...math.inputs import Floats
from .reference_pose import Reference


class _World:
    """The target's joints in each frame. Those with no turn of their own keep the place that they have in standing."""

    def __init__(self, body: Reference, turns: dict[int, Floats], path: Floats, slides: dict[int, Floats]) -> None:
        self.body, self.slides = body, slides
        self.carried = set(body.order)
        driven, hips = list(turns), body.joints["hips"]
        rotations = multiply(np.array([turns[node] for node in driven]), body.rotations[driven, None])
        self._turns = dict(zip(driven, rotations, strict=True))
        pelvis = body.joints.get("pelvis", hips) if body.upright else hips
        to_pelvis = body.positions[pelvis] - body.positions[body.anchors].mean(0)
        place = path + rotate(turns.get(pelvis, turns[hips]), to_pelvis) + rotate(turns[hips], body.bone(pelvis, hips))
        self._places = {hips: place}

    def _unknown(self, node: int, known: dict[int, Floats]) -> list[int]:
        nodes = []
        while node not in known:
            nodes.append(node)
            node = self.body.hangs[node]
        return nodes[::-1]

    def turn(self, node: int) -> Floats:
        if node not in self.carried:
            return self.body.rest.rotations[node]
        for other in self._unknown(node, self._turns):
            self._turns[other] = multiply(self._turns[self.body.hangs[other]], self.body.bends[other])
        return self._turns[node]

    def place(self, node: int) -> Floats:
        if node not in self.carried:
            return self.body.rest.positions[node]
        for other in self._unknown(node, self._places):
            parent, offset = self.body.hangs[other], self.body.offsets[other] + self.slides.get(other, 0)
            self._places[other] = self._places[parent] + rotate(self.turn(parent), offset)
        return self._places[node]


def _rotation_curves(times: Floats, rotations: Floats) -> list[RotationCurve]:
    """One key is enough for a joint that never turns."""
    counts = np.where((np.abs(np.vecdot(rotations, rotations[:, :1])) > 1 - 1e-13).all(1), 1, len(times))
    return slerp_curves([(times[:count], keys[:count]) for keys, count in zip(rotations, counts.tolist(), strict=True)])


def write_tracks(
    body: Reference, times: Floats, turns: dict[int, Floats], path: Floats, slides: dict[int, Floats]
) -> list[Track]:
    """`path` is where the body goes. `slides` move joints from their usual offsets, in their parents' axes."""
    parents, world = body.skeleton.parents, _World(body, turns, path, slides)
    rehung = {node for node in body.order if body.hangs[node] != parents[node]} | {body.joints["hips"]}
    turned = [node for node in body.order if node in turns or node in rehung or body.is_bent[node]]
    own, above = np.empty((2, len(turned), len(times), 4))
    for k, node in enumerate(turned):
        own[k], above[k] = world.turn(node), world.turn(parents[node])
    rotations = multiply(conjugate(above), own)
    if (body.unmirror[:, 3] != 1).any():
        rotations = multiply(rotations, body.unmirror[turned, None])
    curves: dict[int, dict[str, Any]] = {
        node: {"rotation": curve} for node, curve in zip(turned, _rotation_curves(times, rotations), strict=True)
    }
    for node in body.order:
        parent = parents[node]
        if node in rehung:
            offsets = rotate(conjugate(world.turn(parent)), world.place(node) - world.place(parent))
        elif body.is_shifted[node] or node in slides:
            offsets = body.offsets[node] + slides.get(node, 0)
        else:
            continue
        curves.setdefault(node, {}).update(curves_from_frames(times, {"position": offsets / body.sizes[parent]}))
    return [Track(body.skeleton.names[node], index=node, **channels) for node, channels in curves.items()]
