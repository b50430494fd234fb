"""The common base of the classes that make up `Node`."""

from ..internal.core import Core
from ..internal.handle import Handle


class NodeBase(Handle):
    """A `Handle` whose `_core` has its type. `Handle` cannot declare that, because `Core` imports it."""

    _core: Core[object]
