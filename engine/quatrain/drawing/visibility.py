"""Colours and visibility: set on nodes, in the `looks` table, and passed down to instances before they are used."""

from ..compiled.jit import formula, kernel
from ..compiled.memory import get4, put
from .layout import SceneTables, open_scene


@formula
def _is_shown(s: SceneTables, i: int, visit: int) -> bool:
    """Whether neither a slot nor any above it is hidden. Each slot's answer is worked out once in a `visit`."""
    depth = 0
    while i >= 0 and s.appearances[i].visit != visit:
        s.node_stack[depth], i = i, s.nodes[i].parent
        depth += 1
    shown = i < 0 or s.appearances[i].shown != 0
    for k in range(depth - 1, -1, -1):
        look = s.appearances[s.node_stack[k]]
        shown = shown and not look.hidden
        look.shown, look.visit = shown, visit
    return shown


@kernel
def pass_down(address: int, visit: int) -> None:
    """Give each instance its visibility, and the colour of its node or of its holder, whichever was set later."""
    s = open_scene(address)
    for i in range(len(s.instances)):
        item = s.instances[i]
        item.visible = item.live and _is_shown(s, item.mesh_node, visit)
        if item.visible:
            own, holder = s.appearances[item.mesh_node], s.appearances[item.owner_node]
            latest = own if own.color_version > holder.color_version else holder
            if latest.color_version:
                put(item.tint, 0, 1, get4(latest.tint, 0, 1))
            else:
                put(item.tint, 0, 1, (1.0, 1.0, 1.0, 1.0))
