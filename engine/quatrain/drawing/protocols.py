"""Protocols for what drawing/ reads of `Node`, `Actor` and `Scene`, which belong to a higher layer."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

from ..math.inputs import Floats
from ..model.model import Model


class Positioned(Protocol):
    """Anything that a camera can look at, such as a `Node`."""

    @property
    def world_position(self) -> Floats: ...


class NodeLike(Positioned, Protocol):
    """A `Node`."""

    @property
    def parent(self) -> "NodeLike | None": ...
    @property
    def removed(self) -> bool: ...
    def walk(self) -> Iterator["NodeLike"]: ...
    def vertices(self) -> Floats: ...


class SceneLike(Protocol):
    """A `Scene`."""

    @property
    def roots(self) -> Sequence[NodeLike]: ...
    @property
    def world_matrices(self) -> Callable[..., Floats]: ...


class ActorLike(Protocol):
    """An `Actor`."""

    @property
    def model(self) -> Model: ...
    @property
    def nodes(self) -> Sequence[NodeLike]: ...
    @property
    def scene(self) -> SceneLike: ...
