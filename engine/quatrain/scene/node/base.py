"""The base of the classes that make up `Node`."""

from ..internal.core import Core
from ..internal.handle import Handle


class NodeBase(Handle):
    """A handle whose scene's parts have a type."""

    _core: Core
