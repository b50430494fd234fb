"""Clip mirroring: each node gets the reflected curves of its counterpart on the other side.

rigging/symmetry.py finds the counterparts, and rigging/mirror_axes.py the matrices that map their local axes.
"""

from collections.abc import Mapping

import numpy as np

from ..animation.clip import Clip, Track, clip_like, make_track, transform_track
from ..animation.curves import Curve, linear_curve, transform_curve
from ..animation.frames import REST_COLUMNS
from ..animation.keyframes import control_points
from ..animation.skeleton import Skeleton
from ..math.arrays.algebra import multiply
from ..math.arrays.rotation import angle_between, from_matrix
from ..math.inputs import Floats
from ..model.model import Model
from .axes import axis_vector, checked_axis
from .rigging.mirror_axes import SIGNED_PERMUTATIONS, find_axis_maps
from .rigging.sides import other_side
from .rigging.symmetry import RestPose, Symmetry, find_symmetry, reflect
from .rigging.up_axis import find_up_axis
from .validation import find_node, require_skeleton, validate_clip

#: The skeleton of a clip that has no model, and animates only the node that it is played on.
_NO_NODES = Skeleton([], [], np.zeros((0, 10)), np.zeros(0))


def _quaternion_map(before: Floats, after: Floats) -> Floats:
    """The 4 by 4 matrix that takes the quaternion of `R` to that of `before @ R @ after`. Both may be reflections."""
    sign = np.sign(np.linalg.det(before))
    return multiply(multiply(from_matrix(sign * before), np.eye(4)), from_matrix(sign * after)).T


def _resolve_pairs(skeleton: Skeleton, pairs: Mapping[str, str]) -> dict[int, int]:
    """The user's `pairs` as node indices, both ways round."""
    given = {find_node(skeleton, a): find_node(skeleton, b) for a, b in dict(pairs).items()}
    return given | {b: a for a, b in given.items()}


class _TrackMirror:
    """Builds the mirrored tracks of a skeleton's nodes. `reflection` is the 3 by 3 mirror in model space."""

    def __init__(self, clip: Clip, rest: RestPose, symmetry: Symmetry, reflection: Floats) -> None:
        self.skeleton, self.symmetry = rest.skeleton, symmetry
        #: The clip's curves, by node and then by channel.
        self.curves: dict[int, dict[str, Curve]] = {}
        for track in clip.tracks:
            if (node := self.skeleton.find(track)) is not None:
                self.curves.setdefault(node, {}).update(track.curves)
        rotations = {node: curves["rotation"] for node, curves in self.curves.items() if "rotation" in curves}
        self.axis_maps = find_axis_maps(rest, symmetry, rotations) | {-1: reflection}

    def _value_map(self, node: int, channel: str) -> tuple[Floats, Floats | float]:
        """The matrix and the offset that take the counterpart's values to this node's."""
        source = self.symmetry.counterpart[node]
        rest, source_rest = self.skeleton.rest[[node, source], REST_COLUMNS[channel]]
        parent_map, own_map = self.axis_maps[self.skeleton.parents[node]].T, self.axis_maps[node]
        if channel == "rotation":
            scale_signs = np.where(self.skeleton.rest[[source, node], 7:] < 0, -1, 1)
            return _quaternion_map(parent_map, scale_signs[0][:, None] * own_map * scale_signs[1]), 0.0
        if channel == "position":  # The offset lets each side keep its own bone lengths.
            return parent_map, 0.0 if self.symmetry.asymmetric_rest else rest - parent_map @ source_rest
        # A scale can only change axes, so use the permutation that is nearest to the axis map.
        permutations = np.abs(SIGNED_PERMUTATIONS) if source != node else np.eye(3)[None]
        nearest = permutations[(permutations * np.abs(own_map.T)).sum((1, 2)).argmax()]
        return np.where(rest == 0, 1, rest)[:, None] * nearest / np.where(source_rest == 0, 1, source_rest), 0.0

    def _curve(self, node: int, channel: str) -> Curve | None:
        source, (matrix, offset) = self.symmetry.counterpart[node], self._value_map(node, channel)
        if channel in self.curves.get(source, ()):
            return transform_curve(self.curves[source][channel], matrix, offset)
        # The counterpart stays at rest. That needs a keyframe only if its mirror image is not this node's rest pose.
        rest, source_rest = self.skeleton.rest[[node, source], REST_COLUMNS[channel]]
        value = matrix @ source_rest + offset
        if channel == "rotation":
            differs = angle_between(value, rest) > 1e-9
        else:  # A bone that is not animated, and is roughly like its counterpart, keeps its own length.
            tolerance = 1e-9 if channel in self.curves.get(node, ()) else 0.5
            differs = np.abs(value - rest).max() > tolerance * np.abs([rest, source_rest]).max()
        return linear_curve(channel, np.zeros(1), value[None]) if differs else None

    def _morph_curve(self, node: int) -> Curve | None:
        """Morph weights change sides only if both nodes animate the same number of them."""
        own, other = (self.curves.get(n, {}).get("weights") for n in (node, self.symmetry.counterpart[node]))
        can_swap = own and other and control_points(own).keys.shape[1] == control_points(other).keys.shape[1]
        return other if can_swap else own

    def tracks(self) -> list[Track]:
        """The tracks of the nodes that have counterparts, in the clip's order."""
        counterpart, tracks = self.symmetry.counterpart, []
        for node in dict.fromkeys([*self.curves, *(counterpart[node] for node in self.curves), *self.skeleton.order]):
            if node >= 0 and counterpart[node] >= 0:
                curves = {channel: self._curve(node, channel) for channel in REST_COLUMNS}
                curves["weights"] = self._morph_curve(node)
                if any(curves.values()):
                    tracks.append(make_track(self.skeleton.names[node], node, curves))
        return tracks


def _mirror_playing_node(track: Track, reflection: Floats) -> Track:
    """The mirror image of a track with no target, which animates the node that the clip is played on."""
    return transform_track(track, {"rotation": _quaternion_map(reflection, reflection), "position": reflection})


def _swap_morph_targets(track: Track, model: Model) -> Track:
    """The track with the weights of morph targets such as "blink_L" and "blink_R" exchanged."""
    node = model._skeleton.find(track)
    names = [] if node is None else list(model.nodes[node].morph_names)
    if not track.weights or track.weights.values.shape[1] != len(names):
        return track
    others = [other_side(name) for name in names]
    order = [names.index(other) if other != names[k] and other in names else k for k, other in enumerate(others)]
    return transform_track(track, {"weights": np.eye(len(names))[order]})


def _mirror_normal(clip: Clip, skeleton: Skeleton, symmetry: Symmetry, axis: str | None) -> Floats:
    """The unit normal of the mirror plane, in model space."""
    if axis is not None:
        return axis_vector(checked_axis(axis, "axis"))
    up = axis_vector(find_up_axis(skeleton, [clip]))
    # A rest pose can lie on its side. Its plane of symmetry would then turn the motion upside down, so use another.
    return symmetry.left if abs(symmetry.left @ up) < 0.7 else np.eye(3)[2 if up[0] else 0]


def mirror(
    clip: Clip, model: Model | None = None, *, pairs: Mapping[str, str] | None = None, axis: str | None = None
) -> Clip:
    """The clip as seen in a mirror: the left limbs do what the right ones did, and a turn goes the other way.

    Left and right joints are paired by their names or else their shapes, and `pairs` names any that are missed. The
    mirror is the plane between them at rest, unless `axis` names the axis to flip. Events such as "left_step" change
    sides, and so, given the `model`, do morph targets.
    """
    clip = validate_clip(clip, model)
    has_targets = any(track.target is not None for track in clip.tracks)
    skeleton = require_skeleton(clip, "mirror") if has_targets else clip._skeleton or _NO_NODES
    rest, given = RestPose(skeleton), _resolve_pairs(skeleton, pairs or {})
    symmetry = find_symmetry(rest, given)
    for a, b in given.items():
        if symmetry.counterpart[a] != b:
            raise ValueError(f"{skeleton.names[a]!r} and {skeleton.names[b]!r} are not siblings or children of twins")
    reflection = reflect(np.eye(3), _mirror_normal(clip, skeleton, symmetry, axis))
    tracks = _TrackMirror(clip, rest, symmetry, reflection).tracks() if has_targets else []
    for track in clip.tracks:
        node = skeleton.find(track)
        if track.target is None:
            tracks.append(_mirror_playing_node(track, reflection))
        elif node is None or symmetry.counterpart[node] < 0:
            tracks.append(track)
    tracks = [_swap_morph_targets(track, model) for track in tracks] if model else tracks
    return clip_like(clip, tracks, events={other_side(name): times for name, times in clip.events.items()})
