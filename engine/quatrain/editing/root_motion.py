"""The nodes that carry a body about, posed in the model's space so that the whole body can be moved over the ground."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..animation.clip import Clip, Track
from ..animation.frames import REST_COLUMNS
from ..animation.keyframes import control_points
from ..animation.root_motion.extract import extract_root_motion
from ..animation.root_motion.root_joint import deforming_nodes, find_root_joint
from ..animation.skeleton import Skeleton
from ..math.arrays.rotation import compose, decompose, from_axis_angle
from ..math.formulas.algebra import IDENTITY
from ..math.inputs import Floats
from .linearize import knots_of
from .rigging.feet import find_left_limbs
from .rigging.symmetry import RestPose, find_props, find_symmetry
from .rigging.up_axis import find_up_axis

GROUND = np.array([1.0, 0.0, 1.0])
#: A clip whose body goes further over the ground than this share of its size is going somewhere.
TRAVELS = 0.25
NEUTRAL = np.array([*IDENTITY, 0, 0, 0, 1, 1, 1])
#: The one node that a clip with no targets moves.
PLAYER = Skeleton([None], [-1], NEUTRAL[None], np.zeros(1))


class Placing(NamedTuple):
    """A node's rotations and positions in its parent's space."""

    rotation: Floats
    position: Floats


def ground_move(heading: Any, shift: Floats) -> Floats:
    """The matrix that turns about +Y, and then shifts along the ground."""
    return compose(shift * GROUND, from_axis_angle((0, 1, 0), heading))


def best_turn(points: Floats, targets: Floats) -> float:
    """The turn about +Y that best lays some vectors on others (Kovar, Gleicher and Pighin, "Motion Graphs")."""
    x, z, to_x, to_z = points[..., 0], points[..., 2], targets[..., 0], targets[..., 2]
    return float(np.arctan2((z * to_x - x * to_z).sum(), (x * to_x + z * to_z).sum()))


def require_y_up(skeleton: Skeleton, clips: Sequence[Clip]) -> None:
    """Travel is over a ground that has +Y up."""
    up = find_up_axis(skeleton, clips)
    if up != "y":
        raise ValueError(f'clip {clips[0].name!r} stands along {up.upper()}, not Y: load its file with up="{up}"')


def _changes(curve: Any) -> bool:
    keys = control_points(curve).keys
    return bool(np.ptp(keys, axis=0).max() > 1e-5 * np.abs(keys).max())


class Carriage:
    """For some clips of one model: the `body` whose path is their travel, and the `nodes` to move to move it all."""

    def __init__(self, clips: Sequence[Clip], skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        self.body, self.nodes = (0, [0]) if skeleton is PLAYER else self._find(clips)
        self.chain = skeleton.ancestry([*self.nodes, self.body])
        self.hubs = ([] if skeleton is PLAYER else _hubs(skeleton)) or [self.body]

    def _find(self, clips: Sequence[Clip]) -> tuple[int, list[int]]:
        skeleton = self.skeleton
        clips = [clip for clip in clips if any(skeleton.find(track) is not None for track in clip.tracks)]
        above = max((skeleton.ancestry([find_root_joint(clip, skeleton)]) for clip in clips), key=len)
        # A root bone that some clip moves goes along too, so that the body never leaves it behind.
        moved = [n for n in above if any(_changes(curve) for clip in clips for curve in self._curves(clip, [n]))]
        top = (moved or above[-1:])[0]
        carried = {node for clip in clips for node in extract_root_motion(clip, skeleton, top).root_nodes}
        if top in carried:
            carried.update(above[above.index(top) :])
        return above[-1], [node for node in skeleton.order if node in carried]

    def _curves(self, clip: Clip, nodes: Sequence[int]) -> list[Any]:
        tracks = [track for track in clip.tracks if self.skeleton.find(track) in nodes]
        return [curve for track in tracks for channel, curve in track.curves.items() if channel != "weights"]

    def knots(self, clip: Clip) -> Floats:
        """Times at which straight keys would follow every curve that places the carrying nodes."""
        return np.concatenate([[0], *(knots_of(curve, clip.duration) for curve in self._curves(clip, self.chain))])

    def world(self, tracks: Sequence[Track], times: Floats) -> dict[int, Floats]:
        """The matrices of the carrying nodes and all above them."""
        return self.skeleton.matrices(tracks, times, self.chain)

    def bearings(self, clip: Clip, times: Floats) -> tuple[Floats, Floats]:
        """Where the body is, and the axes of its hubs, `[time, axis]`, which show its heading."""
        world = self.skeleton.matrices(clip.tracks, times, self.skeleton.ancestry([self.body, *self.hubs]))
        axes = np.concatenate([world[node][:, :3, :3].swapaxes(1, 2) for node in self.hubs], 1)
        return world[self.body][:, :3, 3], axes / np.linalg.norm(axes, axis=2, keepdims=True).clip(min=1e-30)

    def size(self, clip: Clip) -> float:
        """How large the body is as the clip starts: 0 for a single node."""
        world = self.skeleton.matrices(clip.tracks, np.zeros(1))
        nodes = deforming_nodes(self.skeleton) - find_props(self.skeleton) - set(self.chain) | {self.body}
        return float(np.linalg.norm(np.ptp([world[node][0, :3, 3] for node in nodes], axis=0)))

    def placing(self, node: int, tracks: Sequence[Track], times: Floats, parent: Floats, world: Floats) -> Placing:
        """The local pose that gives a node its `world` matrices, below its `parent`'s and with the tracks' scale."""
        scales = [track.scale(times) for track in tracks if track.scale and self.skeleton.find(track) == node]
        scale = scales[0] if scales else self.skeleton.rest[node, REST_COLUMNS["scale"]]
        # Negative scales are kept out of the matrix, where a pair of them would be mistaken for a turn.
        local = np.linalg.pinv(parent) @ world @ compose((0, 0, 0), IDENTITY, np.where(scale < 0, -1, 1))
        position, rotation, _ = decompose(local)
        return Placing(rotation, position)


def _hubs(skeleton: Skeleton) -> list[int]:
    """The nodes that the two longest pairs of limbs hang from. Hips and chest swing opposite ways as a body walks, so
    between them they show which way it faces, whatever the limbs are doing."""
    tree = RestPose(skeleton)
    limbs = find_left_limbs(tree, find_symmetry(tree, {}))
    limbs.sort(key=lambda top: -np.linalg.norm(tree.bones[tree.below(top)[1:]], axis=1).sum())
    return [skeleton.parents[top] for top in limbs[:2] if skeleton.parents[top] >= 0]


def carriage_of(clips: Sequence[Clip], job: str) -> Carriage | None:
    """None if there is nothing to carry."""
    tracks = [track for clip in clips for track in clip.tracks if track.rotation or track.position]
    if any(track.target is None for track in tracks):
        return Carriage(clips, PLAYER)
    skeleton = next((clip._skeleton for clip in clips if clip._skeleton), None)
    if skeleton is None and any(track.position and _changes(track.position) for track in tracks):
        raise ValueError(f"{job} needs a skeleton to follow the travel: pass the model, or travel=False")
    if skeleton is None or all(skeleton.find(track) is None for track in tracks):
        return None
    require_y_up(skeleton, clips)
    return Carriage(clips, skeleton)
