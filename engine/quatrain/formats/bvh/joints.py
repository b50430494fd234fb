"""A model's motion as BVH holds it: one tree of joints, with no scale and no rotation at rest."""

import re
from dataclasses import dataclass, field

import numpy as np

from ...animation.clip import Clip
from ...animation.poses import sample
from ...animation.skeleton import Skeleton
from ...math.arrays.algebra import conjugate, identity, multiply
from ...math.arrays.rotation import angle, rotate
from ...math.inputs import Floats
from ...model.model import Model

#: A joint keeps its place if it moves by less than this share of the skeleton's size, as float32 keys do.
_STILL = 1e-5


@dataclass(eq=False)
class Joint:
    """A joint's place at rest, and in each frame its place and its turn from rest, all in the model's space."""

    name: str
    rest: Floats
    places: Floats
    turns: Floats
    children: list["Joint"] = field(default_factory=list)

    def seen_from(self, parent: "Joint") -> tuple[Floats, Floats]:
        """Its positions and rotations relative to a parent."""
        back = conjugate(parent.turns)
        return rotate(back, self.places - parent.places), multiply(back, self.turns)


def walk(root: Joint) -> list[tuple[Joint, Joint | None, int]]:
    """Each joint with its parent and its depth, in the order of a file."""
    found: list[tuple[Joint, Joint | None, int]] = []
    stack: list[tuple[Joint, Joint | None, int]] = [(root, None, 0)]
    while stack:
        found.append(stack.pop())
        joint, _, depth = found[-1]
        stack += [(child, joint, depth + 1) for child in reversed(joint.children)]
    return found


def size_of(root: Joint) -> float:
    """The furthest that a joint is from the root at rest, or 1 for a single point."""
    return max(float(np.linalg.norm(joint.rest - root.rest)) for joint, _, _ in walk(root)) or 1.0


def slides(joint: Joint, parent: Joint, size: float) -> bool:
    """Whether a joint needs position channels."""
    return bool(np.ptp(joint.seen_from(parent)[0], axis=0).max() > _STILL * size)


def is_end_site(joint: Joint, parent: Joint, size: float) -> bool:
    """Whether a joint is what an End Site is read as."""
    if joint.children or len(parent.children) > 1 or joint.name != f"{parent.name}_end":
        return False
    return angle(joint.seen_from(parent)[1]).max() < 1e-6 and not slides(joint, parent, size)


def _wanted(skeleton: Skeleton, clip: Clip) -> list[int]:
    """The skins' joints, what the clip moves, the bare nodes below those, and all that is above them."""
    moved = {skeleton.find(track) for track in clip.tracks if track.rotation or track.position or track.scale}
    wanted = {node for node in skeleton.order if node in skeleton.joints or node in moved}
    if not wanted:
        return skeleton.order
    if not skeleton.drawn:  # Every node is a joint, but for a stage's cameras and lights, which stand apart.
        roots = {node for node in skeleton.order if skeleton.parents[node] < 0}
        wanted |= roots & set(skeleton.parents)
    for node in skeleton.order:
        if skeleton.parents[node] in wanted and node not in skeleton.drawn:
            wanted.add(node)
    return skeleton.ancestry(wanted)


def _plainest_root(root: Joint) -> Joint:
    """Many readers allow position channels on the root alone. Start lower down if that is all it takes."""
    size = size_of(root)
    sliding = [joint for joint, parent, _ in walk(root) if parent and slides(joint, parent, size)]
    lowest = root
    while sliding and len(lowest.children) == 1:
        lowest = lowest.children[0]
        if lowest in sliding:
            sliding.remove(lowest)
    return root if sliding else lowest


def _add_sockets(root: Joint) -> None:
    """Readers differ on whether position channels replace an offset or add to it, and agree where it is zero. So a
    joint that slides does so from a fixed one, which holds its offset."""
    size = size_of(root)
    for joint, parent, _ in walk(root):
        if parent and slides(joint, parent, size) and np.abs(joint.rest - parent.rest).max() > _STILL * size:
            places = parent.places + rotate(parent.turns, joint.rest - parent.rest)
            socket = Joint(f"{joint.name}_offset", joint.rest, places, parent.turns, [joint])
            parent.children[parent.children.index(joint)] = socket


def _rename(root: Joint) -> None:
    """Most readers take one word for a name, and need each to be different."""
    counts: dict[str, int] = {}
    for joint, _, _ in walk(root):
        stem = joint.name = re.sub(r"[\s{}\x00-\x1f]+", "_", joint.name.strip()) or "joint"
        while joint.name in counts:
            counts[stem] += 1
            joint.name = f"{stem}_{counts[stem]}"
        counts[joint.name] = 1


def tree_of(model: Model, clip: Clip, times: Floats) -> Joint:
    """The root of the joints to write. A model with several roots gets one above them."""
    skeleton = model._skeleton
    rest = sample(skeleton, (), np.zeros(1))
    poses = sample(skeleton, clip.tracks, times)
    turns = multiply(poses.world_rotations, conjugate(rest.world_rotations))
    top = Joint(model.name, np.zeros(3), np.zeros((len(times), 3)), identity(len(times)))
    joints = {-1: top}
    for node in _wanted(skeleton, clip):
        places = poses.world_positions[:, node]
        joints[node] = Joint(skeleton.names[node], rest.world_positions[0, node], places, turns[:, node])
        joints[skeleton.parents[node]].children.append(joints[node])
    root = _plainest_root(top.children[0] if len(top.children) == 1 else top)
    _add_sockets(root)
    _rename(root)
    return root
