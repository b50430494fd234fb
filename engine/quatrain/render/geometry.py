"""Meshes on the GPU. Those whose vertices have one layout share their buffers, so that one call can draw many."""

import ctypes
from functools import partial

import numpy as np

from ..math.inputs import Floats
from ..model.colors import to_linear
from ..model.mesh import Mesh
from .buffers import SharedBuffer, Texels
from .gl import GL, attribute_pointer, integer_attribute_pointer
from .resources import Objects
from .state import ARRAY_BUFFER, VERTEX_ARRAY, State
from .tangents import tangent_frames

_MODES = {"triangles": GL.GL_TRIANGLES, "lines": GL.GL_LINES, "points": GL.GL_POINTS}
#: The attributes of mesh.vert, in order of their locations. Each is sixteen bytes, but for the last.
_ATTRIBUTES = {
    **dict.fromkeys(("position", "normal", "frame", "uvs", "color"), ("f4", 4)),
    "joints": ("u2", 8),
    **dict.fromkeys(("weights0", "weights1"), ("f4", 4)),
    "mesh": ("u4", 1),
}


def _side_by_side(count: int, *parts: tuple[Floats | None, int]) -> Floats:
    return np.column_stack([np.zeros((count, width)) if array is None else array for array, width in parts])


def _attributes(mesh: Mesh, skinned: bool) -> dict[str, Floats]:
    count = len(mesh.positions)
    arrays = {
        "position": _side_by_side(count, (mesh.positions, 3), (mesh.t, 1)),
        "normal": _side_by_side(count, (mesh.normals, 3), (None, 1)),
        "uvs": _side_by_side(count, (mesh.uvs, 2), (mesh.uvs2, 2)),
    }
    if mesh.colors is not None:
        arrays["color"] = to_linear(mesh.colors)
    if skinned and mesh.joints is not None and mesh.weights is not None:
        arrays["joints"] = np.pad(mesh.joints, ((0, 0), (0, 8 - mesh.joints.shape[1])))
        arrays |= {f"weights{k // 4}": mesh.weights[:, k : k + 4] for k in range(0, mesh.weights.shape[1], 4)}
    return arrays


class Pool:
    """The vertices and indices of all the meshes with one `layout`, and the vertex array that reads them."""

    def __init__(self, state: State, layout: np.dtype) -> None:
        self.layout, self.objects = layout, Objects()
        self.vertices, self.indices = SharedBuffer(self.objects, layout.itemsize), SharedBuffer(self.objects, 4)
        self.array = self.objects.new("VertexArrays")
        state.set(VERTEX_ARRAY, self.array)
        state.set(ARRAY_BUFFER, self.vertices.name)
        GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, self.indices.name)
        for name, (kind, offset, *_) in (layout.fields or {}).items():
            location, start = list(_ATTRIBUTES).index(name), ctypes.c_void_p(offset)
            GL.glEnableVertexAttribArray(location)
            if kind.base.kind == "u":
                integer_attribute_pointer(location, kind.itemsize // 4, GL.GL_UNSIGNED_INT, layout.itemsize, start)
            else:
                attribute_pointer(location, 4, GL.GL_FLOAT, False, layout.itemsize, start)


class Pools:
    """A renderer's pools, and the numbers of the meshes in them. `numbers` is one more than the greatest so far."""

    def __init__(self) -> None:
        self._pools: dict[np.dtype, Pool] = {}
        self._spare: list[int] = []
        self.numbers = 0

    def of(self, state: State, layout: np.dtype) -> Pool:
        if layout not in self._pools:
            self._pools[layout] = Pool(state, layout)
        return self._pools[layout]

    def number(self, objects: Objects) -> int:
        """One that no other mesh has, until `objects` are deleted."""
        if not self._spare:
            self._spare.append(self.numbers)
            self.numbers += 1
        number = self._spare.pop()
        objects.also(partial(self._spare.append, number))
        return number

    def sweep(self) -> None:
        """Delete those that hold nothing."""
        for pool in [pool for pool in self._pools.values() if pool.vertices.empty]:
            self._pools.pop(pool.layout).objects.delete()


class Geometry:
    """One mesh's place in its pool. With `frame_uvs`, the number of a UV set, its vertices have tangent frames."""

    def __init__(
        self, state: State, pools: Pools, mesh: Mesh, skinned: bool, frame_uvs: int | None, objects: Objects
    ) -> None:
        arrays, indices, sources = _attributes(mesh, skinned), mesh.indices, np.arange(len(mesh.positions))
        if frame_uvs is not None:
            uvs = arrays["uvs"][:, 2 * frame_uvs : 2 * frame_uvs + 2]
            sources, frames, handedness, indices = tangent_frames(mesh, uvs)
            arrays = {name: array[sources] for name, array in arrays.items()} | {"frame": frames}
            arrays["normal"][:, 3] = handedness
        self.mode, self.count, self.number = _MODES[mesh.mode], indices.size, pools.number(objects)
        arrays["mesh"] = np.array(self.number)
        vertices = np.empty(len(sources), [(name, _ATTRIBUTES[name][0], _ATTRIBUTES[name][1:]) for name in arrays])
        for name, array in arrays.items():
            vertices[name] = array

        pool = pools.of(state, vertices.dtype)
        self.array, self.first_vertex = pool.array, pool.vertices.put(state, vertices)
        objects.also(partial(pool.vertices.give, self.first_vertex, len(vertices)))
        self.first_index = pool.indices.put(state, (indices.ravel() + self.first_vertex).astype(np.uint32))
        objects.also(partial(pool.indices.give, self.first_index, self.count))

        self.morphs = _upload_morphs(state, objects, mesh, sources) if mesh.morph_count else None
        self.uniforms = {"morph_count": mesh.morph_count, "first_vertex": self.first_vertex}


def _upload_morphs(state: State, objects: Objects, mesh: Mesh, sources: np.ndarray) -> Texels:
    offsets = np.zeros((len(sources), mesh.morph_count, 2, 4), np.float32)
    for k, targets in enumerate((mesh.morph_positions, mesh.morph_normals)):
        if targets is not None:
            offsets[:, :, k, :3] = targets[:, sources].swapaxes(0, 1)
    texels = Texels(objects, "a mesh's morph targets")
    texels.fill(state, offsets, GL.GL_STATIC_DRAW)
    return texels
