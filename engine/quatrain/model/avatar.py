"""VRM avatar data: the humanoid bone names and spring bone settings, in one form for VRM 0.x and 1.0.

Nodes are given by their index in the model, and points in their node's local space.
"""

from dataclasses import KW_ONLY, dataclass

from ..math import inputs
from ..math.formulas.vectors import Vec

_PHALANGES = "Proximal", "Intermediate", "Distal"
#: Each finger's three bones from the hand outwards, without a side. The thumb comes first.
FINGERS: dict[str, tuple[str, ...]] = {"Thumb": ("ThumbMetacarpal", "ThumbProximal", "ThumbDistal")}
FINGERS |= {name: tuple(name + phalanx for phalanx in _PHALANGES) for name in ("Index", "Middle", "Ring", "Little")}
#: The bones on the midline.
_CENTRAL = ["hips", "spine", "chest", "upperChest", "neck", "head", "jaw"]
#: The bones of which there is a left and a right one.
_PAIRED = ["Eye", "UpperLeg", "LowerLeg", "Foot", "Toes", "Shoulder", "UpperArm", "LowerArm", "Hand"]
_PAIRED += [bone for finger in FINGERS.values() for bone in finger]
#: The names that VRM 1.0 gives to a humanoid's bones.
BONES = (*_CENTRAL, *(side + bone for side in ("left", "right") for bone in _PAIRED))


@dataclass(frozen=True)
class Collider:
    """A sphere collider for spring bones, at `offset`. With a `tail` it is a capsule, from `offset` to there."""

    node: int
    offset: Vec = (0.0, 0.0, 0.0)
    radius: float = 0.0
    tail: Vec | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            node=inputs.whole_number(self.node, "node"),
            offset=inputs.one_vector(self.offset, "offset"),
            radius=inputs.one_number(self.radius, "radius", 0),
            tail=None if self.tail is None else inputs.one_vector(self.tail, "tail"),
        )


@dataclass(frozen=True)
class SpringJoint:
    """A spring bone: a node that rotates to point at its `tail`, a simulated sphere of `radius`.

    The parameters are VRM's. In a step of `dt` seconds the tail repeats `1 - drag` of its last move, moves by
    `stiffness * dt` in the direction that the joint has at rest, and moves by `gravity * dt` in world space.
    """

    node: int
    tail: Vec
    _: KW_ONLY
    stiffness: float = 1.0
    drag: float = 0.5
    gravity: Vec = (0.0, 0.0, 0.0)
    radius: float = 0.0

    def __post_init__(self) -> None:
        vars(self).update(
            node=inputs.whole_number(self.node, "node"),
            tail=inputs.one_vector(self.tail, "tail"),
            stiffness=inputs.one_number(self.stiffness, "stiffness", 0),
            drag=inputs.one_number(self.drag, "drag", 0, 1),
            gravity=inputs.one_vector(self.gravity, "gravity"),
            radius=inputs.one_number(self.radius, "radius", 0),
        )


@dataclass(frozen=True)
class SpringChain:
    """A chain of spring bones, each below the one before. Moving the `center` node, if any, does not swing them."""

    joints: tuple[SpringJoint, ...]
    _: KW_ONLY
    colliders: tuple[Collider, ...] = ()
    center: int | None = None
    name: str = ""

    def __post_init__(self) -> None:
        center = None if self.center is None else inputs.whole_number(self.center, "center")
        vars(self).update(joints=tuple(self.joints), colliders=tuple(self.colliders), center=center)
        vars(self).update(name=str(self.name))
        if not self.joints or not all(isinstance(joint, SpringJoint) for joint in self.joints):
            raise TypeError("joints must be one or more SpringJoint objects")
        if not all(isinstance(collider, Collider) for collider in self.colliders):
            raise TypeError("colliders must be Collider objects")
