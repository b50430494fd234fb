"""Swapping a clip's left and right."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..animation.clip import Clip, Track, clip_like
from ..animation.curves import transform_curve
from ..animation.frames import REST_COLUMNS
from ..animation.skeleton import Skeleton
from ..math.arrays.algebra import multiply
from ..math.arrays.rotation import angle_between, from_matrix
from ..math.inputs import Floats
from ..model.model import Model
from .axes import axis_vector, checked_axis
from .linearize import straight
from .rigging.mirror_axes import SQUARE, correspondences
from .rigging.sides import other_side
from .rigging.symmetry import RestPose, Symmetry, find_symmetry, reflected
from .rigging.up_axis import find_up_axis
from .validation import find_node, require_skeleton, validate_clip

_NO_NODES = Skeleton([], [], np.zeros((0, 10)), np.zeros(0))


def _between(before: Floats, after: Floats) -> Floats:
    """The 4 by 4 matrix that takes the quaternion of `R` to that of `before @ R @ after`. Both may be mirrors."""
    sign = np.sign(np.linalg.det(before))
    return multiply(multiply(from_matrix(sign * before), np.eye(4)), from_matrix(sign * after)).T


def _given_twins(skeleton: Skeleton, pairs: Mapping[str, str]) -> dict[int, int]:
    given = {find_node(skeleton, a): find_node(skeleton, b) for a, b in dict(pairs).items()}
    return given | {b: a for a, b in given.items()}


class _Reflection:
    """A clip's curves by node, and the mirror image of each node's."""

    def __init__(self, clip: Clip, tree: RestPose, symmetry: Symmetry, mirror: Floats) -> None:
        self.skeleton, self.symmetry = tree.skeleton, symmetry
        self.curves: dict[Any, dict[str, Any]] = {}
        for track in clip.tracks:
            self.curves.setdefault(self.skeleton.find(track), {}).update(track.curves)
        turning = {node: own["rotation"] for node, own in self.curves.items() if node is not None and "rotation" in own}
        across = reflected(np.eye(3), symmetry.left)
        self.axes = correspondences(tree, symmetry, mirror, across, turning)

    def _map(self, node: int, channel: str) -> tuple[Floats, Floats | float]:
        """The matrix and the shift that take the twin's values to this node's."""
        ours, theirs = (self.skeleton.rest[n, REST_COLUMNS[channel]] for n in (node, self.symmetry.twin[node]))
        parent = self.skeleton.parents[node]
        above, own = self.axes[parent].T, self.axes[node]
        if channel == "rotation":
            flips = np.where(self.skeleton.rest[[self.symmetry.twin[node], node], 7:] < 0, -1, 1)
            return _between(above, flips[0][:, None] * own * flips[1]), 0.0
        if channel == "position":  # The shift lets each side keep its own bones' lengths.
            return above, 0.0 if self.symmetry.posed else ours - above @ theirs
        swaps = np.abs(SQUARE) if self.symmetry.twin[node] != node else np.eye(3)[None]
        swap = swaps[(swaps * np.abs(own.T)).sum((1, 2)).argmax()]
        return np.where(ours == 0, 1, ours)[:, None] * swap / np.where(theirs == 0, 1, theirs), 0.0

    def _curve(self, node: int, channel: str) -> Any:
        twin, (matrix, shift) = self.symmetry.twin[node], self._map(node, channel)
        if channel in self.curves.get(twin, ()):
            return transform_curve(self.curves[twin][channel], matrix, shift)
        # The twin is at rest. That needs a key only if it is not this node's rest too.
        ours, theirs = (self.skeleton.rest[n, REST_COLUMNS[channel]] for n in (node, twin))
        value = matrix @ theirs + shift
        if channel == "rotation":
            differs = angle_between(value, ours) > 1e-9
        else:  # A bone that is only a little unlike its twin keeps its own length.
            slack = 1e-9 if channel in self.curves.get(node, ()) else 0.5
            differs = np.abs(value - ours).max() > slack * np.abs([ours, theirs]).max()
        return straight(channel, np.zeros(1), value[None]) if differs else None

    def tracks(self) -> list[Track]:
        """The tracks of the nodes that have twins, in the clip's order."""
        twin, tracks = self.symmetry.twin, []
        driven = [node for node in self.curves if node is not None]
        for node in dict.fromkeys([*driven, *(twin[node] for node in driven), *self.skeleton.order]):
            if node >= 0 and twin[node] >= 0:
                curves = {channel: self._curve(node, channel) for channel in REST_COLUMNS}
                curves["weights"] = self._weights(node)
                if any(curves.values()):
                    tracks.append(Track(self.skeleton.names[node], index=node, **curves))
        return tracks

    def _weights(self, node: int) -> Any:
        """Morph weights change sides only between twins that both have as many."""
        ours, theirs = (self.curves.get(n, {}).get("weights") for n in (node, self.symmetry.twin[node]))
        return theirs if ours and theirs and ours.values.shape[1] == theirs.values.shape[1] else ours


def _whole_body(track: Track, mirror: Floats) -> Track:
    """A track that moves the playing node."""
    maps = {"rotation": _between(mirror, mirror), "position": mirror}
    return replace(track, **{c: transform_curve(curve, maps[c]) for c, curve in track.curves.items() if c in maps})


def _swapped_morphs(track: Track, model: Model) -> Track:
    """A track in which morph targets such as "blink_L" and "blink_R" have changed places."""
    node = model._skeleton.find(track)
    names = [] if node is None else list(model.nodes[node].morph_names)
    if not track.weights or track.weights.values.shape[1] != len(names):
        return track
    others = [other_side(name) for name in names]
    order = [names.index(other) if other != names[k] and other in names else k for k, other in enumerate(others)]
    return replace(track, weights=transform_curve(track.weights, np.eye(len(names))[order]))


def _normal(clip: Clip, skeleton: Skeleton, symmetry: Symmetry, axis: str | None) -> Floats:
    if axis is not None:
        return axis_vector(checked_axis(axis, "axis"))
    up = axis_vector(find_up_axis(skeleton, [clip]))
    # A rest pose can lie on its side, and the mirror must not turn the motion upside down.
    return symmetry.left if abs(symmetry.left @ up) < 0.7 else np.eye(3)[2 if up[0] else 0]


def mirror(
    clip: Clip, model: Model | None = None, *, pairs: Mapping[str, str] | None = None, axis: str | None = None
) -> Clip:
    """The clip as seen in a mirror: the left limbs do what the right ones did, and a turn goes the other way.

    Twins are found by their names or else their shapes, and `pairs` names any that are missed. The mirror is the
    plane between them at rest, unless `axis` is the one to flip. Events such as "left_step" change sides, and so,
    given the `model`, do morph targets.
    """
    clip = validate_clip(clip, model)
    named = any(track.target is not None for track in clip.tracks)
    skeleton = require_skeleton(clip, "mirror") if named else clip._skeleton or _NO_NODES
    tree, given = RestPose(skeleton), _given_twins(skeleton, pairs or {})
    symmetry = find_symmetry(tree, given)
    for a, b in given.items():
        if symmetry.twin[a] != b:
            raise ValueError(f"{skeleton.names[a]!r} and {skeleton.names[b]!r} are not siblings or children of twins")
    reflection = reflected(np.eye(3), _normal(clip, skeleton, symmetry, axis))
    tracks = _Reflection(clip, tree, symmetry, reflection).tracks() if named else []
    for track in clip.tracks:
        node = skeleton.find(track)
        if track.target is None:
            tracks.append(_whole_body(track, reflection))
        elif node is None or symmetry.twin[node] < 0:
            tracks.append(track)
    tracks = [_swapped_morphs(track, model) for track in tracks] if model else tracks
    return clip_like(clip, tracks, events={other_side(name): times for name, times in clip.events.items()})
