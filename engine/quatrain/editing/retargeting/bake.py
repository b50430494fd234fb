"""Baking: from the deltas of the target's joints to a clip's local tracks."""

import numpy as np

from ...animation.batches import slerp_curves
from ...animation.clip import Track, make_track
from ...animation.curves import Curve
from ...animation.frames import curves_from_frames
from ...animation.rotation_curve import RotationCurve
from ...math.arrays.unchecked import conjugate, multiply, rotate
from ...math.inputs import Floats
from .reference_pose import ReferencePose


class _TargetPose:
    """The target's joints in canonical space in every frame, computed on demand, since few positions are needed.

    A joint with no delta keeps its standing pose relative to its anatomical parent. A node outside the body is at rest.
    """

    def __init__(
        self, body: ReferencePose, deltas: dict[int, Floats], root_path: Floats, translations: dict[int, Floats]
    ) -> None:
        self.body, self.translations, self.in_body = body, translations, set(body.order)
        driven, hips = list(deltas), body.bone_map["hips"]
        rotations = multiply(np.array([deltas[node] for node in driven]), body.rotations[driven, None])
        self._rotations = dict(zip(driven, rotations, strict=True))
        # The path is that of the point between the thighs, so work back from there, through the pelvis, to the hips.
        pelvis = body.bone_map.get("pelvis", hips) if body.is_biped else hips
        root_to_pelvis = body.positions[pelvis] - body.positions[body.root_joints].mean(0)
        pelvis_path = root_path + rotate(deltas.get(pelvis, deltas[hips]), root_to_pelvis)
        self._positions = {hips: pelvis_path + rotate(deltas[hips], body.offset(pelvis, hips))}

    def _uncached_ancestry(self, node: int, cache: dict[int, Floats]) -> list[int]:
        """The node and its ancestors below the nearest that is in the cache, parents first."""
        nodes = []
        while node not in cache:
            nodes.append(node)
            node = self.body.parents[node]
        return nodes[::-1]

    def rotation(self, node: int) -> Floats:
        body = self.body
        if node not in self.in_body:
            return body.rest.rotations[node]
        for joint in self._uncached_ancestry(node, self._rotations):
            self._rotations[joint] = multiply(self._rotations[body.parents[joint]], body.local_rotations[joint])
        return self._rotations[node]

    def position(self, node: int) -> Floats:
        body = self.body
        if node not in self.in_body:
            return body.rest.positions[node]
        for joint in self._uncached_ancestry(node, self._positions):
            parent, offset = body.parents[joint], body.local_offsets[joint] + self.translations.get(joint, 0)
            self._positions[joint] = self._positions[parent] + rotate(self.rotation(parent), offset)
        return self._positions[node]


def _rotation_curves(times: Floats, rotations: Floats) -> list[RotationCurve]:
    """A curve for each row of `(joints, frames, 4)` rotations. A joint that never rotates gets a single keyframe."""
    counts = np.where((np.abs(np.vecdot(rotations, rotations[:, :1])) > 1 - 1e-13).all(1), 1, len(times))
    return slerp_curves([(times[:count], keys[:count]) for keys, count in zip(rotations, counts.tolist(), strict=True)])


def bake_tracks(
    body: ReferencePose, times: Floats, deltas: dict[int, Floats], root_path: Floats, translations: dict[int, Floats]
) -> list[Track]:
    """The target's tracks. `translations` move joints from their standing offsets, in their parents' axes."""
    parents, pose = body.skeleton.parents, _TargetPose(body, deltas, root_path, translations)
    # A joint whose parent in the file is not its anatomical one needs both a rotation and a position to follow that.
    reparented = {node for node in body.order if body.parents[node] != parents[node]} | {body.bone_map["hips"]}
    rotated = [node for node in body.order if node in deltas or node in reparented or body.needs_rotation[node]]
    rotations, parent_rotations = np.empty((2, len(rotated), len(times), 4))
    for k, node in enumerate(rotated):
        rotations[k], parent_rotations[k] = pose.rotation(node), pose.rotation(parents[node])
    local = multiply(conjugate(parent_rotations), rotations)
    if (body.unmirror[:, 3] != 1).any():
        local = multiply(local, body.unmirror[rotated, None])
    curves: dict[int, dict[str, Curve]] = {
        node: {"rotation": curve} for node, curve in zip(rotated, _rotation_curves(times, local), strict=True)
    }
    for node in body.order:
        parent = parents[node]
        if node in reparented:
            offsets = rotate(conjugate(pose.rotation(parent)), pose.position(node) - pose.position(parent))
        elif body.needs_position[node] or node in translations:
            offsets = body.local_offsets[node] + translations.get(node, 0)
        else:
            continue
        curves.setdefault(node, {}).update(curves_from_frames(times, {"position": offsets / body.scales[parent]}))
    return [make_track(body.skeleton.names[node], node, channels) for node, channels in curves.items()]
