"""Drawing a draw list."""

from weakref import WeakKeyDictionary

import numpy as np

from ..drawing.batches import Batches, batches
from ..drawing.draw_list import DrawList
from ..drawing.drawables import Drawables
from ..drawing.instance_data import KIT
from ..drawing.sort_keys import MIRRORED
from ..math.inputs import Floats
from .buffers import Texels
from .direct import gl
from .geometry import Geometry, Pools
from .gl import GL
from .programs import Program, Programs
from .resources import Cache, Objects
from .state import FRONT_FACE, VERTEX_ARRAY, State, integer
from .uploads import Uploads, geometry_of
from .variants import Pass, defines_for

#: In place of a call's first record: that each of its meshes is to look up its own.
_LOOK_UP = {"first_record": -1}


class MeshBuffers:
    """All that a renderer keeps on the GPU for meshes, from frame to frame."""

    def __init__(self, objects: Objects) -> None:
        self.cache, self.pools = Cache(), Pools()
        self.texels, self.records = Texels(objects, "this frame's instances"), Texels(objects, "the meshes", True)
        self.banks = [Texels(objects, "this frame's skin palettes") for _ in range(2)]
        self._scenes: WeakKeyDictionary[Drawables, Uploads] = WeakKeyDictionary()

    def uploads_of(self, drawables: Drawables) -> Uploads:
        if drawables not in self._scenes:
            self._scenes[drawables] = Uploads(self.cache, self.pools)
        return self._scenes[drawables]

    def sweep(self) -> None:
        """Free what Python has collected."""
        if self.cache.sweep():
            self.pools.sweep()

    def delete(self) -> None:
        self.cache.delete()
        self.pools.sweep()


class MeshFrame:
    """Sends one draw list, and draws it. `sent` counts bytes, and `calls` draw calls."""

    def __init__(
        self,
        state: State,
        buffers: MeshBuffers,
        programs: Programs,
        drawables: Drawables,
        frame: DrawList,
        alpha: float,
    ) -> None:
        self._state, self._buffers, self._programs, self._drawables = state, buffers, programs, drawables
        self._runs, self._between, self._uploads = frame.runs, alpha != 1, buffers.uploads_of(drawables)
        self.sent = self.calls = 0
        self.seen, self.culled = frame.seen, frame.shown - frame.seen
        if len(frame.runs):
            version = drawables.store.state.columns.version.item(0)
            moved, self._uploads.version = version != self._uploads.version, version
            # Comparing costs as much as sending, so it is worth it only once the scene has come to rest.
            self.sent += (buffers.texels.fill if moved else buffers.texels.fill_if_changed)(state, frame.texels)
            buffers.texels.bind(state, "texels")
        for sampler, (bank, writes, floats) in zip(("palette", "earlier_palette"), frame.palettes, strict=False):
            if writes is None:
                self.sent += buffers.banks[bank].fill_if_changed(state, floats)
            else:
                self.sent += buffers.banks[bank].fill_if_relabelled(state, floats, (self._uploads, writes))
            buffers.banks[bank].bind(state, sampler)

    def plan(self, shadows: bool) -> tuple[Batches, Batches | None]:
        """The calls for the picture, and those for the shadow map if it has `shadows`."""
        state, buffers, drawables, uploads = self._state, self._buffers, self._drawables, self._uploads
        uploads.need(state, drawables, self._runs[:, KIT])
        records = np.full(buffers.pools.numbers, -1, np.int32)
        picture = batches(drawables, self._runs, uploads.places, records, False)
        depth = batches(drawables, self._runs, uploads.places, records, True) if shadows else None
        if picture.merged or (depth and depth.merged):
            self.sent += buffers.records.fill_if_changed(state, records)
            buffers.records.bind(state, "records")
        return picture, depth

    def _use(self, geometry: Geometry, defines: tuple[str, ...]) -> Program:
        program = self._programs.use(self._state, "mesh", defines)
        self._state.set(VERTEX_ARRAY, geometry.array)
        if geometry.morphs:
            geometry.morphs.bind(self._state, "morphs")
            program.set(geometry.uniforms)
        return program

    def draw(self, plan: Batches, part: Pass, shadowed: bool = False) -> None:
        """Draw those of the calls whose materials have a part in this pass."""
        state, last, depth_only = self._state, None, part is Pass.DEPTH
        for row, flags, first, instances, start, meshes in plan.calls:
            (geometry, surface), kit = self._uploads.parts[row], self._drawables.primitives[row]
            if part not in surface.uniforms:
                continue
            setup = surface, kit.form, flags
            if setup != last or geometry.morphs:
                variant = kit.form, flags, part, self._between, shadowed
                if variant not in surface.defines:
                    surface.defines[variant] = defines_for(kit.form, flags, kit.material, *variant[2:])
                program, last = self._use(geometry, surface.defines[variant]), setup
                if not depth_only or kit.material.alpha != "opaque":
                    program.set(surface.uniforms[part])
                    for binding in surface.bindings:
                        state.bind_texture(*binding)
                state.switch(GL.GL_CULL_FACE, not (kit.material.double_sided or depth_only))
                state.set(FRONT_FACE, GL.GL_CW if flags & MIRRORED else GL.GL_CCW)
            if meshes > 1:
                program.set(_LOOK_UP)
                counts, offsets = plan.counts[start : start + meshes], plan.offsets[start : start + meshes]
                gl.glMultiDrawElements(geometry.mode, counts.tobytes(), GL.GL_UNSIGNED_INT, offsets.tobytes(), meshes)
            else:
                program.set({"first_record": first})
                indices = 4 * geometry.first_index
                gl.glDrawElementsInstanced(geometry.mode, geometry.count, GL.GL_UNSIGNED_INT, indices, instances)
            self.calls += 1

    def capture(self, row: int, flags: int, record: int) -> Floats:
        """`(vertices, 6)`: the positions and normals that the vertex shader makes for one instance."""
        state, buffers, kit, objects = self._state, self._buffers, self._drawables.primitives[row], Objects()
        geometry = geometry_of(state, buffers.cache, buffers.pools, kit, None)
        out = np.empty((len(kit.mesh.positions), 6), np.float32)
        defines = defines_for(kit.form, flags, kit.material, Pass.VERTICES, self._between, False)
        self._use(geometry, defines).set({"first_record": record})
        state.switch(GL.GL_RASTERIZER_DISCARD, True)
        target, theirs = GL.GL_TRANSFORM_FEEDBACK_BUFFER, integer(GL.GL_TRANSFORM_FEEDBACK_BUFFER_BINDING)
        try:
            GL.glBindBufferBase(target, 0, objects.new("Buffers"))
            GL.glBufferData(target, out.nbytes, None, GL.GL_STREAM_READ)
            GL.glBeginTransformFeedback(GL.GL_POINTS)
            GL.glDrawArrays(GL.GL_POINTS, geometry.first_vertex, len(out))
            GL.glEndTransformFeedback()
            GL.glGetBufferSubData(target, 0, out.nbytes, out.reshape(-1).view(np.uint8))
        finally:
            GL.glBindBufferBase(target, 0, theirs)
            objects.delete()
        return out
