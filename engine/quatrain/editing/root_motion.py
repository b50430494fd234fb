"""Root motion editing: moving a whole character over the ground, by rewriting the curves of its root nodes. +Y is up.

The root joint is the node whose path is the character's: usually its hips. The root nodes are all those that must be
moved to move the whole character: the root joint, any animated root bone above it, and side branches such as IK
controls. animation/root_motion finds them for one clip.
"""

from collections.abc import Sequence

import numpy as np

from ..animation.clip import Clip, Track
from ..animation.curves import Curve
from ..animation.frames import IDENTITY_TRANSFORM, REST_COLUMNS
from ..animation.keyframes import control_points
from ..animation.root_motion.extract import HORIZONTAL, extract_root_motion
from ..animation.root_motion.root_joint import deforming_nodes, find_root_joint
from ..animation.skeleton import Skeleton
from ..math.arrays.rotation import compose, decompose, from_axis_angle
from ..math.arrays.unchecked import normalize
from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats
from .linearize import linear_key_times
from .rigging.feet import find_left_limbs
from .rigging.symmetry import RestPose, find_props, find_symmetry
from .rigging.up_axis import find_up_axis

#: A clip has root motion if its root joint moves over the ground by more than this fraction of the character's size.
#: Less than that is taken to be sway in place.
MIN_ROOT_MOTION = 0.25
#: A stand-in skeleton for a clip whose tracks have no target. Its one node is the node that the clip is played on.
SINGLE_NODE = Skeleton([None], [-1], IDENTITY_TRANSFORM[None], np.zeros(1))


def ground_transform(heading: float, translation: Floats) -> Floats:
    """The 4 by 4 matrices that rotate by `heading` radians about +Y, and then translate along the ground."""
    return compose(translation * HORIZONTAL, from_axis_angle((0, 1, 0), heading))


def align_on_ground(heading: float, point: Floats, target: Floats) -> Floats:
    """The `ground_transform` with this `heading` that puts `point` directly above or below `target`."""
    return ground_transform(heading, target - ground_transform(heading, np.zeros(3))[:3, :3] @ point)


def fit_heading(vectors: Floats, targets: Floats) -> float:
    """The angle about +Y that best aligns some vectors with others (Kovar, Gleicher and Pighin, "Motion Graphs")."""
    x, z, to_x, to_z = vectors[..., 0], vectors[..., 2], targets[..., 0], targets[..., 2]
    return float(np.arctan2((z * to_x - x * to_z).sum(), (x * to_x + z * to_z).sum()))


def require_y_up(skeleton: Skeleton, clips: Sequence[Clip]) -> None:
    """Raise if the character stands along another axis, since root motion is measured on the XZ plane."""
    up = find_up_axis(skeleton, clips)
    if up != "y":
        raise ValueError(f'clip {clips[0].name!r} stands along {up.upper()}, not Y: load its file with up="{up}"')


def _varies(curve: Curve) -> bool:
    keys = control_points(curve).keys
    return bool(np.ptp(keys, axis=0).max() > 1e-5 * np.abs(keys).max())


class RootNodes:
    """The root joint and the root nodes that some clips of one skeleton have in common."""

    def __init__(self, clips: Sequence[Clip], skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        #: The root joint, and the root nodes with parents first.
        self.root_joint, self.nodes = (0, [0]) if skeleton is SINGLE_NODE else self._find(clips)
        #: Those and all their ancestors.
        self.ancestry = skeleton.ancestry([*self.nodes, self.root_joint])
        #: The nodes whose rotations show which way the character faces.
        self.heading_nodes = ([] if skeleton is SINGLE_NODE else _find_hips_and_chest(skeleton)) or [self.root_joint]

    def _find(self, clips: Sequence[Clip]) -> tuple[int, list[int]]:
        skeleton = self.skeleton
        clips = [clip for clip in clips if any(skeleton.find(track) is not None for track in clip.tracks)]
        chain = max((skeleton.ancestry([find_root_joint(clip, skeleton)]) for clip in clips), key=len)
        # A root bone that any clip animates must be moved too, or the character would leave it behind.
        animated = [n for n in chain if any(_varies(curve) for clip in clips for curve in self._curves(clip, [n]))]
        top = (animated or chain[-1:])[0]
        nodes = {node for clip in clips for node in extract_root_motion(clip, skeleton, top).root_nodes}
        if top in nodes:
            nodes.update(chain[chain.index(top) :])
        return chain[-1], [node for node in skeleton.order if node in nodes]

    def _curves(self, clip: Clip, nodes: Sequence[int]) -> list[Curve]:
        """The clip's rotation, position and scale curves for some nodes."""
        tracks = [track for track in clip.tracks if self.skeleton.find(track) in nodes]
        return [curve for track in tracks for channel, curve in track.curves.items() if channel != "weights"]

    def key_times(self, clip: Clip) -> Floats:
        """The times, unsorted, at which linear keyframes would follow every curve that moves a root node."""
        curves = self._curves(clip, self.ancestry)
        return np.concatenate([[0], *(linear_key_times(curve, clip.duration) for curve in curves)])

    def matrices(self, tracks: Sequence[Track], times: Floats) -> dict[int, Floats]:
        """The model-space matrices of the root nodes and their ancestors."""
        return self.skeleton.matrices(tracks, times, self.ancestry)

    def path_and_axes(self, clip: Clip, times: Floats) -> tuple[Floats, Floats]:
        """In model space: the root joint's positions, and the `(times, axes, 3)` unit axes of the heading nodes."""
        nodes = self.skeleton.ancestry([self.root_joint, *self.heading_nodes])
        world = self.skeleton.matrices(clip.tracks, times, nodes)
        axes = np.concatenate([world[node][:, :3, :3].swapaxes(1, 2) for node in self.heading_nodes], 1)
        return world[self.root_joint][:, :3, 3], normalize(axes)

    def character_size(self, clip: Clip) -> float:
        """The diagonal of the box round the character's joints, as the clip starts. It is 0 for a single node."""
        world = self.skeleton.matrices(clip.tracks, np.zeros(1))
        nodes = deforming_nodes(self.skeleton) - find_props(self.skeleton) - set(self.ancestry) | {self.root_joint}
        return float(np.linalg.norm(np.ptp([world[node][0, :3, 3] for node in nodes], axis=0)))

    def to_local(
        self, node: int, tracks: Sequence[Track], times: Floats, parent: Floats, world: Floats
    ) -> dict[str, Floats]:
        """The local "rotation" and "position" that give a node the matrices `world`, below the matrices `parent`.

        The node keeps the scale that `tracks` give it.
        """
        scales = [track.scale(times) for track in tracks if track.scale and self.skeleton.find(track) == node]
        scale = scales[0] if scales else self.skeleton.rest[node, REST_COLUMNS["scale"]]
        # Cancel any negative scales before decomposing, since a pair of them would be mistaken for a rotation.
        local = np.linalg.pinv(parent) @ world @ compose((0, 0, 0), IDENTITY, np.where(scale < 0, -1, 1))
        position, rotation, _ = decompose(local)
        return {"rotation": rotation, "position": position}


def _find_hips_and_chest(skeleton: Skeleton) -> list[int]:
    """The parents of the two longest pairs of limbs.

    Hips and chest twist opposite ways in a walk, so together they show the heading, whatever the limbs are doing.
    """
    rest = RestPose(skeleton)
    limbs = find_left_limbs(rest, find_symmetry(rest, {}))
    limbs.sort(key=lambda limb: -np.linalg.norm(rest.bones[rest.subtree(limb)[1:]], axis=1).sum())
    return [skeleton.parents[limb] for limb in limbs[:2] if skeleton.parents[limb] >= 0]


def find_root_nodes(clips: Sequence[Clip], operation: str) -> RootNodes | None:
    """The clips' root nodes, or None if the clips cannot have root motion. Errors name the `operation`."""
    tracks = [track for clip in clips for track in clip.tracks if track.rotation or track.position]
    if any(track.target is None for track in tracks):
        return RootNodes(clips, SINGLE_NODE)
    skeleton = next((clip._skeleton for clip in clips if clip._skeleton), None)
    if skeleton is None and any(track.position and _varies(track.position) for track in tracks):
        raise ValueError(f"{operation} needs a skeleton to follow the root motion: pass the model, or travel=False")
    if skeleton is None or all(skeleton.find(track) is None for track in tracks):
        return None
    require_y_up(skeleton, clips)
    return RootNodes(clips, skeleton)
