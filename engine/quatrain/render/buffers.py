"""Buffer objects: buffer textures, which a shader reads by index, and buffers that many meshes share."""

import bisect
from collections.abc import Hashable

import numpy as np

from ..errors import GraphicsError
from .direct import gl
from .gl import GL
from .programs import TEXTURE_UNITS
from .resources import ObjectGroup
from .state import ARRAY_BUFFER, UNPACK_BUFFER, GLState, get_integer

#: The least GL_MAX_TEXTURE_BUFFER_SIZE that OpenGL allows, in texels. Up to this size, the driver need not be asked.
_GUARANTEED_TEXELS = 65536


def upload_buffer(state: GLState, buffer: int, data: np.ndarray, usage: int = GL.GL_STREAM_DRAW) -> None:
    """Replace all that a buffer holds with a contiguous array."""
    state.set(ARRAY_BUFFER, buffer)
    gl.glBufferData(GL.GL_ARRAY_BUFFER, data.nbytes, data.ctypes.data, usage)


class BufferTexture:
    """A buffer texture of RGBA floats, or else of single `integers`. `contents` names what it holds, for errors."""

    def __init__(self, objects: ObjectGroup, contents: str, integers: bool = False) -> None:
        self._buffer, self._texture, self._contents = objects.create("Buffers"), objects.create("Textures"), contents
        self._format, self._components = (GL.GL_R32I, 1) if integers else (GL.GL_RGBA32F, 4)
        self._attached, self._max_texels = False, _GUARANTEED_TEXELS
        #: The key of what it holds, if `upload_if_changed` put that there.
        self._key: Hashable = None

    def upload(self, state: GLState, data: np.ndarray, usage: int = GL.GL_STREAM_DRAW) -> int:
        """Replace its contents, and return the number of bytes uploaded."""
        count = data.size // self._components
        if count > self._max_texels:
            self._max_texels = get_integer(GL.GL_MAX_TEXTURE_BUFFER_SIZE)
        if count > self._max_texels:
            raise GraphicsError(
                f"{self._contents} need {count:,} texels, and this driver's buffers hold {self._max_texels:,}; "
                "draw fewer at once"
            )
        self._key = None
        upload_buffer(state, self._buffer, data, usage)
        return data.nbytes

    def upload_if_changed(self, state: GLState, data: np.ndarray, key: Hashable = None) -> int:
        """Like `upload`, unless it holds this data already. A `key` that changes with the data saves comparing it."""
        key = data.tobytes() if key is None else key
        if key == self._key:
            return 0
        uploaded_bytes, self._key = self.upload(state, data), key
        return uploaded_bytes

    def bind(self, state: GLState, sampler: str) -> None:
        """Bind it to the texture unit of the shaders' sampler of that name. It must have been uploaded to."""
        if not self._attached:
            state.bind_texture_for_upload(TEXTURE_UNITS[sampler], GL.GL_TEXTURE_BUFFER, self._texture)
            GL.glTexBuffer(GL.GL_TEXTURE_BUFFER, self._format, self._buffer)
            self._attached = True
        state.bind_texture(TEXTURE_UNITS[sampler], GL.GL_TEXTURE_BUFFER, self._texture)


class SharedBuffer:
    """A growable buffer of items of `item_size` bytes, with a first-fit allocator for ranges of them.

    Growing changes neither its OpenGL `name` nor the ranges' offsets, so vertex arrays that use it stay valid.
    """

    def __init__(self, objects: ObjectGroup, item_size: int) -> None:
        self.name, self._item_size = objects.create("Buffers"), item_size
        #: In items: the end of the last allocated range, which is 0 if it is empty; and the buffer's size.
        self.end = self._capacity = 0
        #: The start and end of each free range below `end`, in order.
        self._free_ranges: list[tuple[int, int]] = []

    def add(self, state: GLState, items: np.ndarray, objects: ObjectGroup) -> int:
        """Upload the rows of a contiguous array, and return the first one's index. Closing `objects` frees them."""
        state.set(ARRAY_BUFFER, self.name)
        start = self._allocate(state, len(items))
        objects.callback(self._free, start, len(items))
        GL.glBufferSubData(GL.GL_ARRAY_BUFFER, start * self._item_size, items.nbytes, items.reshape(-1).view(np.uint8))
        return start

    def _allocate(self, state: GLState, count: int) -> int:
        for k, (start, end) in enumerate(self._free_ranges):
            if end - start >= count:
                self._free_ranges[k : k + 1] = [(start + count, end)] if start + count < end else []
                return start
        if self.end + count > self._capacity:
            self._grow(state, max(self.end + count, self._capacity * 3 // 2))
        self.end += count
        return self.end - count

    def _grow(self, state: GLState, capacity: int) -> None:
        """Reallocating a buffer discards its contents, so they are copied to a temporary buffer and back."""
        shared, temporary = GL.GL_ARRAY_BUFFER, GL.GL_PIXEL_UNPACK_BUFFER
        used_bytes = self.end * self._item_size
        with ObjectGroup() as objects:
            state.set(UNPACK_BUFFER, objects.create("Buffers"))
            objects.callback(state.set, UNPACK_BUFFER, 0)
            if used_bytes:
                GL.glBufferData(temporary, used_bytes, None, GL.GL_STREAM_COPY)
                GL.glCopyBufferSubData(shared, temporary, 0, 0, used_bytes)
            GL.glBufferData(shared, capacity * self._item_size, None, GL.GL_STATIC_DRAW)
            if used_bytes:
                GL.glCopyBufferSubData(temporary, shared, 0, 0, used_bytes)
            self._capacity = capacity

    def _free(self, start: int, count: int) -> None:
        """Free a range from `add`, and merge it with any free range on either side."""
        ranges, end = self._free_ranges, start + count
        k = bisect.bisect(ranges, (start, end))
        if k < len(ranges) and ranges[k][0] == end:
            end = ranges.pop(k)[1]
        if k and ranges[k - 1][1] == start:
            k -= 1
            start = ranges.pop(k)[0]
        if end == self.end:
            self.end = start
        else:
            ranges.insert(k, (start, end))
