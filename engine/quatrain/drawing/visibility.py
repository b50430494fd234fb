"""Hierarchical visibility and tints. They are set on nodes, in `appearances`, and copied to instances before use."""

from ..compiled.jit import formula, kernel
from ..compiled.memory import double, get4, put
from .layout import SceneTables, open_scene


@formula
def _is_visible_in_hierarchy(tables: SceneTables, node: int, version: int) -> bool:
    """Whether neither a node nor any above it is hidden. Each node's answer is cached for this `version`."""
    depth = 0
    while node >= 0 and tables.appearances[node].visibility_version != version:
        tables.node_stack[depth], node = node, tables.nodes[node].parent
        depth += 1
    visible = node < 0 or tables.appearances[node].visible_in_hierarchy != 0
    for k in range(depth - 1, -1, -1):
        appearance = tables.appearances[tables.node_stack[k]]
        visible = visible and not appearance.hidden
        appearance.visible_in_hierarchy, appearance.visibility_version = visible, version
    return visible


@kernel
def propagate_appearance(address: int, version: int) -> None:
    """Set each instance's `visible` and `tint`. The tint is its mesh node's or its owner's, whichever was set later."""
    tables = open_scene(address)
    for i in range(len(tables.instances)):
        instance = tables.instances[i]
        instance.visible = instance.live and _is_visible_in_hierarchy(tables, instance.mesh_node, version)
        if instance.visible:
            own, owner = tables.appearances[instance.mesh_node], tables.appearances[instance.owner_node]
            latest = own if own.color_version > owner.color_version else owner
            put(instance.tint, 0, 1, double(get4(latest.tint, 0, 1)) if latest.color_version else (1.0, 1.0, 1.0, 1.0))
