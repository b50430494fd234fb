"""Groups: many nodes that are read and changed as one."""

from collections.abc import Callable, Iterable, Sequence
from typing import NoReturn, overload

import numpy as np
from numpy.typing import ArrayLike

from ...modifiers.foot_ik.modifier import Feet
from ...modifiers.ik.look_at import Aim
from ...modifiers.ik.two_bone import Reach
from ...modifiers.spring_bones.modifier import Spring
from ..internal.handle import Handle, Joint
from ..internal.method_names import name_inherited_methods
from ..node.modifiers import ColliderLike, GroundLike, Joints, NodeModifiers, Target
from . import arguments
from .animation import GroupAnimation
from .members import GroupBase, Members, N
from .modifiers import M, ModifierGroup, Targets, all_or_none, target_nodes
from .poses import GroupPoses
from .root_motion import GroupRootMotion


@name_inherited_methods
class Group(GroupPoses[N], GroupAnimation[N], GroupRootMotion[N]):
    """Many nodes, as arrays, from `Scene.group`. Each call does what a loop over its nodes would, in compiled code.

    An argument is one value for all, or one for each. Bad input changes none of them.
    `group[k]` is a node. With a mask, a slice or a list of indices, it is a smaller group.
    """

    def __repr__(self) -> str:
        return f"<Group of {len(self)} nodes>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a group is part of its scene, so it cannot be copied or pickled")

    @overload
    def __getitem__(self, index: int | np.integer) -> N: ...
    @overload
    def __getitem__(self, index: slice | Sequence[int] | np.ndarray) -> "Group[N]": ...
    def __getitem__(self, index: int | np.integer | slice | Sequence[int] | np.ndarray) -> "N | Group[N]":
        if isinstance(index, int | np.integer):
            return self._members.tree_nodes[index].handle
        indices = np.arange(len(self))[index]
        if indices.ndim != 1:
            raise IndexError("a group takes an index, a slice, a list of indices or a mask")
        return Group(self._unchecked_core, self._members.select(indices), self._checked_at)

    def find(self, name: str) -> "Group":
        """A group of the first node of that name below each."""
        core = self._core
        return Group(core, Members.from_tree_nodes(core.find(top, name) for top in self._members.tree_nodes))

    def remove(self) -> None:
        """Destroy them all, and everything below them."""
        self._core.remove(*self._members.tree_nodes)

    def snap(self) -> None:
        """As `Node.snap`."""
        self._core.snap(*self._members.tree_nodes)

    def _add_modifiers(self, weight: ArrayLike, add: Callable[[NodeModifiers, int, float], M]) -> ModifierGroup[M]:
        """Call `add` with each node, its index in the group and its weight. If one call raises, all are undone."""
        core, weights = self._core, arguments.numbers(weight, len(self), "weight", 0, 1).tolist()
        with all_or_none(core.modifiers):
            modifiers = [add(member.handle, k, weights[k]) for k, member in enumerate(self._members.tree_nodes)]
        return ModifierGroup(core, modifiers)

    def _target_list(self, targets: Targets) -> Sequence[Target]:
        """A target for each node."""
        if isinstance(targets, Handle | GroupBase):
            return target_nodes(targets, len(self))
        return arguments.vectors(targets, len(self), "target").tolist()

    def aim(
        self,
        targets: Targets,
        *,
        limit: float | None = None,
        forward: ArrayLike | None = None,
        along: Joints | None = None,
        weight: ArrayLike = 1.0,
        degrees: bool = False,
    ) -> ModifierGroup[Aim]:
        """Look-at, as `Node.aim`. `targets` is world points, a node, or a group of the same size."""
        target_list = self._target_list(targets)

        def add(node: NodeModifiers, k: int, weight: float) -> Aim:
            return node.aim(target_list[k], limit=limit, forward=forward, along=along, weight=weight, degrees=degrees)

        return self._add_modifiers(weight, add)

    def reach(
        self,
        targets: Targets,
        poles: Targets | None = None,
        *,
        weight: ArrayLike = 1.0,
        keep_rotation: bool = False,
        joints: Sequence[Joint] | None = None,
    ) -> ModifierGroup[Reach]:
        """Two-bone IK, as `Node.reach`."""
        target_list = self._target_list(targets)
        pole_list = [None] * len(self) if poles is None else self._target_list(poles)

        def add(node: NodeModifiers, k: int, weight: float) -> Reach:
            return node.reach(target_list[k], pole_list[k], weight=weight, keep_rotation=keep_rotation, joints=joints)

        return self._add_modifiers(weight, add)

    def plant_feet(
        self, ground: GroundLike, *, feet: Joints | None = None, drop: float = 0.5, weight: ArrayLike = 1.0
    ) -> ModifierGroup[Feet]:
        """Foot IK, as `Actor.plant_feet`."""

        def add(node: NodeModifiers, _: int, weight: float) -> Feet:
            return node.plant_feet(ground, feet=feet, drop=drop, weight=weight)

        return self._add_modifiers(weight, add)

    def spring(
        self,
        *,
        stiffness: float | None = None,
        damping: float | None = None,
        drag: float | None = None,
        gravity: ArrayLike | None = None,
        radius: float | None = None,
        colliders: Iterable[ColliderLike] = (),
        center: Joint | None = None,
        tip: ArrayLike | None = None,
        weight: ArrayLike = 1.0,
    ) -> ModifierGroup[Spring]:
        """Spring bones, as `Node.spring`."""
        colliders = tuple(colliders)  # An iterator would be used up by the first node.

        def add(node: NodeModifiers, _: int, weight: float) -> Spring:
            return node.spring(
                stiffness, damping, drag=drag, gravity=gravity, radius=radius, colliders=colliders, center=center,
                tip=tip, weight=weight,
            )  # fmt: skip

        return self._add_modifiers(weight, add)
