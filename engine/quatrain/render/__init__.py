"""The OpenGL 3.3 forward renderer. It draws the arrays that drawing/ prepares, with the GLSL in shaders/.

A frame is a shadow pass, and then a colour pass: opaque meshes, the grid, transparent meshes and debug lines.

    renderer             `Renderer`, which runs those in order: start here
    meshes               uploads a draw list's instance data and palettes, and makes its draw calls
    shadows, overlays    the shadow map; the grid and the lines
    uploads              which of a scene's primitives are on the GPU
    geometry, tangents   a mesh's vertex and index buffers; its tangent frames
    materials            a material's textures and uniforms
    variants, programs   which shader variant a draw call needs; compiling it, and setting its uniforms
    buffers, resources   buffer objects; deleting OpenGL objects at the right time
    state                the state cache, which skips redundant calls and restores the host's state
    gl, direct           loading PyOpenGL; calling the driver without its wrappers
    framebuffer, panels  for app/: an offscreen framebuffer; the Dear ImGui back end
"""
