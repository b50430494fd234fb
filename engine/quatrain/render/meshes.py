"""Drawing meshes: uploading a draw list's instance data and palettes, and making its draw calls."""

from weakref import WeakKeyDictionary

import numpy as np

from ..drawing.batches import Batches, build_batches
from ..drawing.draw_flags import MIRRORED
from ..drawing.draw_list import DrawList
from ..drawing.drawables import Drawables
from ..drawing.instance_data import PRIMITIVE
from ..math.inputs import Floats
from .buffers import BufferTexture
from .direct import gl
from .geometry import GpuMesh, VertexPools
from .gl import GL
from .programs import Program, ProgramCache
from .resources import ObjectGroup, UploadCache
from .state import FRONT_FACE, VERTEX_ARRAY, GLState, get_integer
from .uploads import SceneUploads
from .variants import Pass, get_defines


class MeshBuffers:
    """All that a renderer keeps on the GPU for meshes, from frame to frame, until `objects` is closed."""

    def __init__(self, objects: ObjectGroup) -> None:
        self.cache, self.pools = UploadCache(), VertexPools()
        # These run in reverse order: deleting the cache empties the pools.
        objects.callback(self.pools.delete_empty)
        objects.callback(self.cache.delete)
        self.instance_data = BufferTexture(objects, "this frame's instances")
        self.mesh_records = BufferTexture(objects, "the meshes", integers=True)
        #: One for each of a scene's two palette buffers. An update writes only one, so a frame uploads only one.
        self.palettes = [BufferTexture(objects, "this frame's skin palettes") for _ in range(2)]
        self._scenes: WeakKeyDictionary[Drawables, SceneUploads] = WeakKeyDictionary()

    def get_uploads(self, drawables: Drawables) -> SceneUploads:
        if drawables not in self._scenes:
            self._scenes[drawables] = SceneUploads(self.cache, self.pools)
        return self._scenes[drawables]

    def delete_collected(self) -> None:
        """Delete what was uploaded for meshes, materials and images that Python has garbage-collected."""
        if self.cache.delete_collected():
            self.pools.delete_empty()


class MeshFrame:
    """Draws one draw list. Making it uploads the list's instance data and palettes."""

    def __init__(
        self,
        state: GLState,
        buffers: MeshBuffers,
        programs: ProgramCache,
        drawables: Drawables,
        draw_list: DrawList,
        alpha: float,
    ) -> None:
        self._state, self._buffers, self._programs, self._drawables = state, buffers, programs, drawables
        self.draw_list, self._interpolate, self._uploads = draw_list, alpha != 1, buffers.get_uploads(drawables)
        self.uploaded_bytes = self.draw_calls = 0
        if len(draw_list.runs):
            version, texture = drawables.store.state.columns.version.item(0), buffers.instance_data
            changed, self._uploads.scene_version = version != self._uploads.scene_version, version
            # Comparing the data costs as much as uploading it, so that is worth it only once the scene is at rest.
            self.uploaded_bytes += (texture.upload if changed else texture.upload_if_changed)(state, draw_list.texels)
            texture.bind(state, "instance_data")
        for sampler, palette in zip(("palette", "previous_palette"), draw_list.palettes, strict=False):
            key = None if palette.version is None else (self._uploads, palette.version)
            self.uploaded_bytes += buffers.palettes[palette.buffer].upload_if_changed(state, palette.floats, key)
            buffers.palettes[palette.buffer].bind(state, sampler)

    def prepare_batches(self, shadows: bool) -> tuple[Batches, Batches | None]:
        """Upload any new primitives. Returns the colour pass's draw calls, and with `shadows` the shadow pass's."""
        state, buffers, store, runs = self._state, self._buffers, self._drawables.store, self.draw_list.runs
        self._uploads.upload_primitives(state, self._drawables, runs[:, PRIMITIVE])
        locations, mesh_records = self._uploads.locations, np.full(buffers.pools.id_count, -1, np.int32)
        color = build_batches(store, runs, locations, mesh_records, shadow_pass=False)
        shadow = build_batches(store, runs, locations, mesh_records, shadow_pass=True) if shadows else None
        if color.has_multi_draw or (shadow and shadow.has_multi_draw):
            self.uploaded_bytes += buffers.mesh_records.upload_if_changed(state, mesh_records)
            buffers.mesh_records.bind(state, "mesh_records")
        return color, shadow

    def _bind(self, mesh: GpuMesh, defines: tuple[str, ...]) -> Program:
        """Bind a variant of the mesh program, and a mesh's vertex array and morph targets."""
        program = self._programs.use(self._state, "mesh", defines)
        self._state.set(VERTEX_ARRAY, mesh.vertex_array)
        if mesh.morphs:
            mesh.morphs.bind(self._state, "morphs")
            program.set(mesh.morph_uniforms)
        return program

    def draw(self, batches: Batches, render_pass: Pass, has_shadow_map: bool = False) -> None:
        """Make those of the draw calls whose materials belong in this pass."""
        state, last_setup, depth_only = self._state, None, render_pass is Pass.SHADOW
        for row, flags, first_record, instance_count, first_mesh, mesh_count in batches.calls:
            (mesh, material), primitive = self._uploads.primitives[row], self._drawables.primitives[row]
            if render_pass not in material.uniforms:
                continue
            setup = material, primitive.format, flags
            if setup != last_setup or mesh.morphs:
                variant = primitive.format, flags, render_pass, self._interpolate, has_shadow_map
                if variant not in material.defines:
                    material.defines[variant] = get_defines(primitive.material, *variant)
                program, last_setup = self._bind(mesh, material.defines[variant]), setup
                if not depth_only or primitive.material.alpha != "opaque":
                    program.set(material.uniforms[render_pass])
                    for binding in material.textures:
                        state.bind_texture(*binding)
                state.set_enabled(GL.GL_CULL_FACE, not (primitive.material.double_sided or depth_only))
                state.set(FRONT_FACE, GL.GL_CW if flags & MIRRORED else GL.GL_CCW)
            # -1 tells the vertex shader that this is a multi-draw, in which each mesh looks in `mesh_records`.
            program.set({"first_record": -1 if mesh_count > 1 else first_record})
            if mesh_count > 1:
                counts = batches.index_counts[first_mesh : first_mesh + mesh_count].tobytes()
                offsets = batches.index_offsets[first_mesh : first_mesh + mesh_count].tobytes()
                gl.glMultiDrawElements(mesh.mode, counts, GL.GL_UNSIGNED_INT, offsets, mesh_count)
            else:
                gl.glDrawElementsInstanced(
                    mesh.mode, mesh.index_count, GL.GL_UNSIGNED_INT, mesh.index_offset, instance_count
                )
            self.draw_calls += 1

    def read_vertices(self, row: int, flags: int, record: int) -> Floats:
        """`(vertices, 6)`: the world positions and normals of one instance of the primitive in `row`, from the GPU."""
        state, primitive = self._state, self._drawables.primitives[row]
        mesh = self._uploads.upload_mesh(state, primitive, None)  # Tangent frames would split some vertices.
        out = np.empty((len(primitive.mesh.positions), 6), np.float32)
        defines = get_defines(primitive.material, primitive.format, flags, Pass.FEEDBACK, self._interpolate, False)
        self._bind(mesh, defines).set({"first_record": record})
        state.set_enabled(GL.GL_RASTERIZER_DISCARD, True)
        target, host_buffer = GL.GL_TRANSFORM_FEEDBACK_BUFFER, get_integer(GL.GL_TRANSFORM_FEEDBACK_BUFFER_BINDING)
        with ObjectGroup() as objects:
            GL.glBindBufferBase(target, 0, objects.create("Buffers"))
            objects.callback(GL.glBindBufferBase, target, 0, host_buffer)
            GL.glBufferData(target, out.nbytes, None, GL.GL_STREAM_READ)
            GL.glBeginTransformFeedback(GL.GL_POINTS)
            GL.glDrawArrays(GL.GL_POINTS, mesh.first_vertex, len(out))
            GL.glEndTransformFeedback()
            GL.glGetBufferSubData(target, 0, out.nbytes, out.reshape(-1).view(np.uint8))
        return out
