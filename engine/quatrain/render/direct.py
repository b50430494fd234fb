"""Direct calls to the OpenGL driver through ctypes, for the functions that every frame uses.

PyOpenGL's wrappers convert arrays and check for errors, at several times the cost of a call. These take only numbers,
addresses and bytes, and `GLState` checks for an error once a frame.
"""

import ctypes
from collections.abc import Callable

from ..errors import GraphicsError
from .gl import platform

#: The C type for each letter below: int, pointer-sized integer, pointer, float and double.
_TYPES = {"i": ctypes.c_int, "n": ctypes.c_ssize_t, "p": ctypes.c_void_p, "f": ctypes.c_float, "d": ctypes.c_double}
#: Each function's argument types, with a letter for each argument.
_ARGUMENTS = {
    **dict.fromkeys(("glEnable", "glDisable", "glIsEnabled", "glUseProgram", "glBindVertexArray"), "i"),
    **dict.fromkeys(("glActiveTexture", "glDepthFunc", "glDepthMask", "glCullFace", "glFrontFace", "glIsProgram"), "i"),
    **dict.fromkeys(("glBindBuffer", "glBindFramebuffer", "glBindTexture", "glBindSampler", "glPolygonMode"), "ii"),
    **dict.fromkeys(("glBlendEquationSeparate", "glPixelStorei", "glUniform1i"), "ii"),
    **dict.fromkeys(("glViewport", "glScissor", "glBlendFuncSeparate", "glDrawArraysInstanced"), "iiii"),
    **dict.fromkeys(("glGetIntegerv", "glGetDoublev"), "ip"),
    **dict.fromkeys(("glUniform1fv", "glUniform2fv", "glUniform3fv", "glUniform4fv", "glClearBufferfv"), "iip"),
    **dict.fromkeys(("glUniformMatrix4fv", "glUniformMatrix2x4fv"), "iiip"),
    **dict.fromkeys(("glGetError", "glFlush"), ""),
    "glColorMaski": "iiiii",
    "glDepthRange": "dd",
    "glPolygonOffset": "ff",
    "glBufferData": "inpi",
    "glDrawArrays": "iii",
    "glDrawElementsInstanced": "iiipi",
    "glMultiDrawElements": "ipipi",
}
#: The return type of each function that has one.
_RESULTS = {"glIsEnabled": ctypes.c_ubyte, "glIsProgram": ctypes.c_ubyte, "glGetError": ctypes.c_uint}


class _Functions:
    """The functions, as attributes. Each is looked up at first use, as Windows gives most only to a current context."""

    def __getattr__(self, name: str) -> Callable[..., int]:
        if name not in _ARGUMENTS:
            raise AttributeError(name)
        function = getattr(platform.GL, name, None) or platform.getExtensionProcedure(name.encode())
        if not function:
            raise GraphicsError(f"this driver has no {name}, which is part of OpenGL 3.3; try updating it")
        prototype = platform.functionTypeFor(platform.GL)(_RESULTS.get(name), *map(_TYPES.get, _ARGUMENTS[name]))
        vars(self)[name] = prototype(ctypes.cast(function, ctypes.c_void_p).value)
        return vars(self)[name]


gl = _Functions()
