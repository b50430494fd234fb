"""Vertex and index buffers. Meshes with the same vertex layout share them, so that one draw call can draw many."""

import ctypes

import numpy as np

from ..math.inputs import Floats
from ..model.colors import to_linear
from ..model.mesh import Mesh
from .buffers import BufferTexture, SharedBuffer
from .gl import GL, attribute_pointer, integer_attribute_pointer
from .resources import ObjectGroup
from .state import ARRAY_BUFFER, VERTEX_ARRAY, GLState
from .tangents import compute_tangent_frames

#: The OpenGL mode for each `Mesh.mode`.
_MODES = {"triangles": GL.GL_TRIANGLES, "lines": GL.GL_LINES, "points": GL.GL_POINTS}
#: The dtype and the length of each vertex attribute of mesh.vert, in order of their locations.
_ATTRIBUTES = {
    **dict.fromkeys(("position", "normal", "tangent_frame", "uvs", "color"), ("f4", 4)),
    "joints": ("u2", 8),
    **dict.fromkeys(("weights0", "weights1"), ("f4", 4)),
    "mesh_id": ("u4", 1),
}


def _stack_columns(count: int, *parts: tuple[Floats | None, int]) -> Floats:
    """Join (array, width) pairs into `count` rows, with zeros for an array that is None."""
    return np.column_stack([np.zeros((count, width)) if array is None else array for array, width in parts])


def _vertex_attributes(mesh: Mesh, skinned: bool) -> dict[str, Floats]:
    count = len(mesh.positions)
    arrays = {
        "position": _stack_columns(count, (mesh.positions, 3), (mesh.t, 1)),
        "normal": _stack_columns(count, (mesh.normals, 3), (None, 1)),
        "uvs": _stack_columns(count, (mesh.uvs, 2), (mesh.uvs2, 2)),
    }
    if mesh.colors is not None:
        arrays["color"] = to_linear(mesh.colors)
    if skinned and mesh.joints is not None and mesh.weights is not None:
        arrays["joints"] = np.pad(mesh.joints, ((0, 0), (0, 8 - mesh.joints.shape[1])))
        arrays |= {f"weights{k // 4}": mesh.weights[:, k : k + 4] for k in range(0, mesh.weights.shape[1], 4)}
    return arrays


class VertexPool:
    """The interleaved vertices and the indices of all the meshes with one `layout`, and their vertex array object."""

    def __init__(self, state: GLState, layout: np.dtype) -> None:
        self.objects = ObjectGroup()
        self.vertices, self.indices = SharedBuffer(self.objects, layout.itemsize), SharedBuffer(self.objects, 4)
        self.vertex_array = self.objects.create("VertexArrays")
        state.set(VERTEX_ARRAY, self.vertex_array)
        state.set(ARRAY_BUFFER, self.vertices.name)
        GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, self.indices.name)
        for name, (dtype, offset, *_) in (layout.fields or {}).items():
            location, pointer = list(_ATTRIBUTES).index(name), ctypes.c_void_p(offset)
            GL.glEnableVertexAttribArray(location)
            if dtype.base.kind == "u":
                integer_attribute_pointer(location, dtype.itemsize // 4, GL.GL_UNSIGNED_INT, layout.itemsize, pointer)
            else:
                attribute_pointer(location, 4, GL.GL_FLOAT, False, layout.itemsize, pointer)


class VertexPools:
    """A renderer's vertex pools, and the IDs of the meshes in them."""

    def __init__(self) -> None:
        self._pools: dict[np.dtype, VertexPool] = {}
        self._free_ids: list[int] = []
        #: One more than the greatest mesh ID so far.
        self.id_count = 0

    def get_or_create(self, state: GLState, layout: np.dtype) -> VertexPool:
        if layout not in self._pools:
            self._pools[layout] = VertexPool(state, layout)
        return self._pools[layout]

    def allocate_mesh_id(self, objects: ObjectGroup) -> int:
        """An ID that no other mesh has. It is free again once `objects` is closed."""
        mesh_id = self._free_ids.pop() if self._free_ids else self.id_count
        self.id_count = max(self.id_count, mesh_id + 1)
        objects.callback(self._free_ids.append, mesh_id)
        return mesh_id

    def delete_empty(self) -> None:
        for layout in [layout for layout, pool in self._pools.items() if not pool.vertices.end]:
            self._pools.pop(layout).objects.close()


class GpuMesh:
    """One mesh, uploaded to a vertex pool until `objects` is closed. A `tangent_uv_set` gives it tangent frames."""

    def __init__(
        self,
        state: GLState,
        pools: VertexPools,
        mesh: Mesh,
        skinned: bool,
        tangent_uv_set: int | None,
        objects: ObjectGroup,
    ) -> None:
        arrays, indices, sources = _vertex_attributes(mesh, skinned), mesh.indices, np.arange(len(mesh.positions))
        if tangent_uv_set is not None:
            uvs = arrays["uvs"][:, 2 * tangent_uv_set : 2 * tangent_uv_set + 2]
            sources, frames, handedness, indices = compute_tangent_frames(mesh, uvs)
            arrays = {name: array[sources] for name, array in arrays.items()} | {"tangent_frame": frames}
            arrays["normal"][:, 3] = handedness
        self.mode, self.index_count, self.id = _MODES[mesh.mode], indices.size, pools.allocate_mesh_id(objects)
        arrays["mesh_id"] = np.array(self.id)
        vertices = np.empty(len(sources), [(name, _ATTRIBUTES[name][0], _ATTRIBUTES[name][1:]) for name in arrays])
        for name, array in arrays.items():
            vertices[name] = array

        pool = pools.get_or_create(state, vertices.dtype)
        self.vertex_array, self.first_vertex = pool.vertex_array, pool.vertices.add(state, vertices, objects)
        first_index = pool.indices.add(state, (indices.ravel() + self.first_vertex).astype(np.uint32), objects)
        #: Where its indices start in the pool's index buffer, in bytes.
        self.index_offset = 4 * first_index

        self.morphs = _upload_morphs(state, objects, mesh, sources) if mesh.morph_count else None
        self.morph_uniforms = {"morph_count": mesh.morph_count, "first_vertex": self.first_vertex}


def _upload_morphs(state: GLState, objects: ObjectGroup, mesh: Mesh, sources: np.ndarray) -> BufferTexture:
    """Two texels for each vertex and morph target: the offsets of its position and of its normal."""
    offsets = np.zeros((len(sources), mesh.morph_count, 2, 4), np.float32)
    for k, targets in enumerate((mesh.morph_positions, mesh.morph_normals)):
        if targets is not None:
            offsets[:, :, k, :3] = targets[:, sources].swapaxes(0, 1)
    texture = BufferTexture(objects, "a mesh's morph targets")
    texture.upload(state, offsets, GL.GL_STATIC_DRAW)
    return texture
