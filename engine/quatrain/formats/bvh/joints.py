"""Converting a model and a clip to a BVH skeleton: one tree of joints, with no scale and no rotation at rest."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...animation.clip import Clip
from ...animation.poses import sample
from ...animation.skeleton import Skeleton, with_descendants
from ...math.arrays.algebra import conjugate, identity, multiply
from ...math.arrays.rotation import angle, rotate
from ...model.model import Model

#: A joint counts as not translating if it moves by less than this fraction of the skeleton's size. Rounding to float32
#: moves keyframes by less than that.
_TRANSLATION_TOLERANCE = 1e-5


@dataclass(eq=False)
class Joint:
    """A joint to be written, with its motion in model space."""

    #: Its name in the file.
    name: str
    #: Its position in the rest pose.
    rest_position: np.ndarray
    #: Its position in each frame.
    positions: np.ndarray
    #: Its rotation in each frame, relative to its rest rotation, as quaternions.
    rotations: np.ndarray
    #: Its child joints, in the order in which they are written.
    children: list["Joint"] = field(default_factory=list)

    def relative_to(self, parent: "Joint") -> tuple[np.ndarray, np.ndarray]:
        """Its position and rotation in each frame, in a parent's local space."""
        inverse = conjugate(parent.rotations)
        return rotate(inverse, self.positions - parent.positions), multiply(inverse, self.rotations)


def depth_first(root: Joint) -> Iterator[tuple[Joint, Joint | None, int]]:
    """Each joint with its parent and its depth, in depth-first order, as a file lists them."""
    stack: list[tuple[Joint, Joint | None, int]] = [(root, None, 0)]
    while stack:
        joint, parent, depth = stack.pop()
        yield joint, parent, depth
        stack += [(child, joint, depth + 1) for child in reversed(joint.children)]


def skeleton_size(root: Joint) -> float:
    """The greatest distance from the root to a joint in the rest pose, or 1 if that is zero."""
    distances = (np.linalg.norm(joint.rest_position - root.rest_position) for joint, _, _ in depth_first(root))
    return float(max(distances)) or 1.0


def has_translation(joint: Joint, parent: Joint, size: float) -> bool:
    """Whether a joint's local position changes, so that it needs position channels. `size` is the skeleton's."""
    return bool(np.ptp(joint.relative_to(parent)[0], axis=0).max() > _TRANSLATION_TOLERANCE * size)


def is_end_site(joint: Joint, parent: Joint, size: float) -> bool:
    """Whether a joint is what the reader makes of an End Site: a motionless only child named `<its parent>_end`."""
    if joint.children or len(parent.children) > 1 or joint.name != f"{parent.name}_end":
        return False
    return angle(joint.relative_to(parent)[1]).max() < 1e-6 and not has_translation(joint, parent, size)


def _select_nodes(skeleton: Skeleton, clip: Clip) -> list[int]:
    """The nodes to write: skin joints, animated nodes, their descendants that have no mesh, and their ancestors."""
    animated = {skeleton.find(track) for track in clip.tracks if track.rotation or track.position or track.scale}
    selected = {node for node in skeleton.order if node in skeleton.joints or node in animated}
    if not selected:
        return skeleton.order
    if not skeleton.drawn:  # With no meshes, every node is a joint, except lone roots such as cameras and lights.
        roots = {node for node in skeleton.order if skeleton.parents[node] < 0}
        selected |= roots & set(skeleton.parents)
    return skeleton.ancestry(with_descendants(selected, skeleton.parents, stop_at=skeleton.drawn))


def _choose_root(root: Joint) -> Joint:
    """The joint to write as ROOT. Many programs allow position channels only on the root.

    If every joint that translates is on the unbranched chain below `root`, the lowest of them becomes the root.
    """
    size = skeleton_size(root)
    translating = [joint for joint, parent, _ in depth_first(root) if parent and has_translation(joint, parent, size)]
    lowest = root
    while translating and len(lowest.children) == 1:
        lowest = lowest.children[0]
        if lowest in translating:
            translating.remove(lowest)
    return root if translating else lowest


def _insert_offset_joints(root: Joint) -> None:
    """Give each translating joint a fixed parent that holds its offset, so that its own offset is zero.

    Programs differ on whether position channels replace a joint's offset or add to it. With a zero offset they agree.
    """
    size = skeleton_size(root)
    for joint, parent, _ in depth_first(root):
        offset = joint.rest_position - (parent or joint).rest_position
        if parent and has_translation(joint, parent, size) and np.abs(offset).max() > _TRANSLATION_TOLERANCE * size:
            positions = parent.positions + rotate(parent.rotations, offset)
            offset_joint = Joint(f"{joint.name}_offset", joint.rest_position, positions, parent.rotations, [joint])
            parent.children[parent.children.index(joint)] = offset_joint


def _sanitize_names(root: Joint) -> None:
    """Make each name one word and unique, as most programs require."""
    counts: dict[str, int] = {}
    for joint, _, _ in depth_first(root):
        stem = joint.name = re.sub(r"[\s{}\x00-\x1f]+", "_", joint.name.strip()) or "joint"
        while joint.name in counts:
            counts[stem] += 1
            joint.name = f"{stem}_{counts[stem]}"
        counts[joint.name] = 1


def build_joint_tree(model: Model, clip: Clip, times: np.ndarray) -> Joint:
    """Sample a clip at `times`, in seconds, and return the root joint. Several roots get a new one above them."""
    skeleton = model._skeleton
    rest = sample(skeleton, (), np.zeros(1))
    poses = sample(skeleton, clip.tracks, times)
    rotations = multiply(poses.world_rotations, conjugate(rest.world_rotations))
    top = Joint(model.name, np.zeros(3), np.zeros((len(times), 3)), identity(len(times)))
    joints = {-1: top}
    for node in _select_nodes(skeleton, clip):
        positions = poses.world_positions[:, node]
        joints[node] = Joint(skeleton.names[node], rest.world_positions[0, node], positions, rotations[:, node])
        joints[skeleton.parents[node]].children.append(joints[node])
    root = _choose_root(top.children[0] if len(top.children) == 1 else top)
    _insert_offset_joints(root)
    _sanitize_names(root)
    return root
