"""The base of the classes that make up `Node`."""

from .core import Core
from .handle import Handle


class NodeBase(Handle):
    """A handle whose scene's parts have a type."""

    _core: Core
