"""What every node is underneath: a name, a place in the tree, and a place in the scene's tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..compiled.lanes import WIDTH
from .kernels.layout import WORLD
from .kernels.world import settle

if TYPE_CHECKING:
    from .actor import Actor
    from .constraints import Constraint
    from .events import Listener
    from .node import Node
    from .scene import Scene
    from .targets import NodePlayer


class Handle:
    """Defaults are class attributes, so a node pays only for the features that it uses."""

    name: str
    _scene: "Scene | None"
    _at: int
    _slot = -1
    _parent: "Node | None" = None
    _children: "Mapping[Node, None]" = {}
    _actor: "Actor | None" = None  # for a node of a model: the actor it belongs to, and its index there
    _lane = -1
    _bindings: "Sequence[tuple[NodePlayer, int]]" = ()
    _constraints: "Sequence[Constraint]" = ()
    _listeners: "Mapping[str, Sequence[Listener]]" = {}
    _morph_places: Sequence[int] = ()
    _morph_slot = -1
    _spin = -1

    @property
    def scene(self) -> "Scene":
        """The scene that it is in. Like everything else about a removed node, this is an error."""
        if self._scene is None:
            raise ValueError(f"node {self.name!r} has been removed from its scene")
        return self._scene

    @property
    def removed(self) -> bool:
        """Whether it has been removed."""
        return self._scene is None

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}{' (removed)' * self.removed}>"

    def _check_sibling(self, other: Any, name: str) -> None:
        if not isinstance(other, Handle):
            raise TypeError(f"{name} must be a Node, not {type(other).__name__}")
        if other.scene is not self.scene:
            raise ValueError(f"{name} {other.name!r} is in another scene")

    def _is_within(self, top: "Handle") -> bool:
        node: Handle | None = self
        while node is not None and node is not top:
            node = node._parent
        return node is not None

    def _subtree(self) -> Iterator[Any]:
        """This node and those below it, in order, leaving out model nodes that nobody has asked for yet."""
        stack: list[Any] = [self]
        while stack:
            node = stack.pop()
            yield node
            stack += reversed(node._children.keys())

    def _unopened(self) -> Mapping[str, int]:
        """The names of the model nodes below it that have no handles yet."""
        return {}

    def _search(self, name: str) -> "Node | None":
        for node in self._subtree():
            if node.name == name and node is not self:
                return node
            if (lane := node._unopened().get(name)) is not None:
                return node.nodes[lane]
        return self if self.name == name else None  # type: ignore[return-value]

    def _names(self) -> Iterator[str]:
        return (name for node in self._subtree() for name in (node.name, *node._unopened()))

    def _track(self) -> int:
        """Its slot, giving it and those above it one if need be."""
        if self._slot < 0:
            chain: list[Any] = [self]
            while chain[-1]._parent._slot < 0:
                chain.append(chain[-1]._parent)
            for node in reversed(chain):
                node._slot = self.scene._take_slot(node._at, node._parent._slot, node._actor._index)
        return self._slot

    def _touch(self, slot: int) -> None:
        scene = self.scene
        scene._changed = True
        if slot >= 0:
            scene._store.slots.dirty[slot] = 1
        if self._actor:
            scene._store.actors.dirty[self._actor._index] = 1
            scene._store.players.reset[scene._store.actors.player[self._actor._index]] = 1

    def _read(self, at: int, plane: int, size: int) -> list[float]:
        scene = self.scene
        if scene._pending:
            scene._flush()
        return scene._store.pose.data[at + plane * WIDTH : at + (plane + size) * WIDTH : WIDTH].tolist()

    def _write(self, plane: int, values: Sequence[float], morph: int = -1) -> None:
        """Set part of the local pose, and with it the rest pose that clips blend over."""
        scene = self.scene
        if scene._pending:
            scene._flush()
        at, slot = (self._at, self._slot) if morph < 0 else (self._morph_places[morph], self._morph_slot + morph)
        for start in (at, at + self._actor._own_rest()) if self._actor else (at,):
            scene._store.pose.data[start + plane * WIDTH : start + (plane + len(values)) * WIDTH : WIDTH] = values
        for player, k in self._bindings:
            if k == morph:
                player.rest_of(self, k)[plane : plane + len(values)] = values
        self._touch(slot)

    def _world(self) -> np.ndarray:
        """Its row of world poses, brought up to date."""
        scene = self.scene
        if scene._pending:
            scene._flush()
        slot = self._track()
        if scene._changed:
            settle(scene._address, slot, False)
        return scene._store.world.data[WORLD * slot : WORLD * (slot + 1)]
