"""Embedding the renderer in a host program's OpenGL context."""

import ctypes
import gc

import numpy as np
import pytest

import quatrain as qt
from quatrain.render.gl import GL
from support import Z, close, random_model

CAMERA = qt.Camera((0, 0.7, 3))
CAPABILITIES = """BLEND CULL_FACE DEPTH_TEST SCISSOR_TEST STENCIL_TEST FRAMEBUFFER_SRGB DEPTH_CLAMP POLYGON_OFFSET_FILL
RASTERIZER_DISCARD PRIMITIVE_RESTART COLOR_LOGIC_OP SAMPLE_ALPHA_TO_COVERAGE SAMPLE_COVERAGE SAMPLE_MASK MULTISAMPLE
PROGRAM_POINT_SIZE CLIP_DISTANCE0"""
QUERIES = """
CURRENT_PROGRAM VERTEX_ARRAY_BINDING ARRAY_BUFFER_BINDING ELEMENT_ARRAY_BUFFER_BINDING PIXEL_UNPACK_BUFFER_BINDING
UNIFORM_BUFFER_BINDING TRANSFORM_FEEDBACK_BUFFER_BINDING DRAW_FRAMEBUFFER_BINDING READ_FRAMEBUFFER_BINDING
RENDERBUFFER_BINDING DRAW_BUFFER READ_BUFFER ACTIVE_TEXTURE VIEWPORT SCISSOR_BOX DEPTH_FUNC DEPTH_WRITEMASK
DEPTH_RANGE DEPTH_CLEAR_VALUE COLOR_WRITEMASK COLOR_CLEAR_VALUE CULL_FACE_MODE FRONT_FACE POLYGON_MODE
POLYGON_OFFSET_FACTOR POLYGON_OFFSET_UNITS BLEND_SRC_RGB BLEND_DST_RGB BLEND_SRC_ALPHA BLEND_DST_ALPHA
BLEND_EQUATION_RGB BLEND_EQUATION_ALPHA UNPACK_ALIGNMENT UNPACK_ROW_LENGTH UNPACK_SKIP_ROWS LINE_WIDTH
"""


def query(name):
    out = np.zeros(4)
    GL.glGetDoublev(getattr(GL, f"GL_{name}"), out)
    return out.tolist()


def read_state():
    """All the OpenGL state that the renderer could disturb."""
    found = {name: query(name) for name in (CAPABILITIES + " " + QUERIES).split()}
    for unit in range(16):
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        found[unit] = [query(name) for name in ("TEXTURE_BINDING_2D", "TEXTURE_BINDING_BUFFER", "SAMPLER_BINDING")]
    GL.glActiveTexture(int(found["ACTIVE_TEXTURE"][0]))
    return found


def set_unusual_state():
    """Set state that would spoil the picture, if the renderer relied on OpenGL's defaults."""
    for name in CAPABILITIES.split():
        (GL.glDisable if name in ("DEPTH_TEST", "MULTISAMPLE") else GL.glEnable)(getattr(GL, f"GL_{name}"))
    for unit in range(12):
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        GL.glBindTexture(GL.GL_TEXTURE_2D, GL.glGenTextures(1))
        GL.glBindTexture(GL.GL_TEXTURE_BUFFER, GL.glGenTextures(1))
        GL.glBindSampler(unit, GL.glGenSamplers(1))
    GL.glBindVertexArray(GL.glGenVertexArrays(1))
    for target in GL.GL_ARRAY_BUFFER, GL.GL_ELEMENT_ARRAY_BUFFER, GL.GL_PIXEL_UNPACK_BUFFER:
        GL.glBindBuffer(target, GL.glGenBuffers(1))
    GL.glViewport(1, 2, 3, 4)
    GL.glScissor(0, 0, 1, 1)
    GL.glStencilFunc(GL.GL_NEVER, 0, 0)
    GL.glDepthFunc(GL.GL_GREATER)
    GL.glDepthMask(False)
    GL.glDepthRange(1, 0.5)
    GL.glColorMask(False, True, False, True)
    GL.glCullFace(GL.GL_FRONT)
    GL.glFrontFace(GL.GL_CW)
    GL.glPolygonMode(GL.GL_FRONT_AND_BACK, GL.GL_LINE)
    GL.glPolygonOffset(7, 9)
    GL.glBlendFunc(GL.GL_ZERO, GL.GL_ONE)
    GL.glBlendEquation(GL.GL_MIN)
    GL.glPixelStorei(GL.GL_UNPACK_ROW_LENGTH, 77)
    GL.glPixelStorei(GL.GL_UNPACK_ALIGNMENT, 8)


def busy_scene():
    scene = qt.Scene(grid=qt.Grid())
    scene.spawn(qt.assets.character()).play("Wave", start=0.5)
    scene.spawn(random_model(morphs=2), position=(-1, 1, -1))
    noise = qt.Texture(np.random.default_rng(0).integers(0, 255, (3, 3, 4), dtype=np.uint8))
    scene.add(position=(1, 0.5, 0), mesh=qt.shapes.box(0.5), material=qt.Material(texture=noise, alpha="blend"))
    scene.lines.axes(on_top=True)
    return scene


def count_objects():
    """How many OpenGL objects of each kind exist."""
    kinds = (
        GL.glIsBuffer,
        GL.glIsTexture,
        GL.glIsVertexArray,
        GL.glIsFramebuffer,
        GL.glIsSampler,
        GL.glIsProgram,
        GL.glIsShader,
    )
    newest = [GL.glGenBuffers(1), GL.glGenTextures(1)]
    GL.glDeleteBuffers(1, newest[:1])
    GL.glDeleteTextures(newest[1:])
    return [sum(bool(exists(name)) for name in range(1, max(newest) + 500)) for exists in kinds]


def test_the_hosts_state_neither_spoils_the_picture_nor_is_changed(screen):
    scene = busy_scene()
    expected = screen.render(scene, CAMERA)
    with qt.Offscreen(screen.size) as host:
        set_unusual_state()
        before = read_state()
        with qt.Renderer() as renderer:
            renderer.draw(scene, CAMERA, host.size)
            renderer.read_vertices(scene.roots[0])
            assert read_state() == before
        assert read_state() == before
        for name in "SCISSOR_TEST", "RASTERIZER_DISCARD", "FRAMEBUFFER_SRGB":
            GL.glDisable(getattr(GL, f"GL_{name}"))
        GL.glColorMask(True, True, True, True)
        close(host.read(), expected, 0)


@pytest.mark.needs("Linux")
def test_an_error_that_the_host_left_does_not_stop_a_draw(screen):
    scene = busy_scene()
    expected = screen.render(scene, CAMERA)
    ctypes.CDLL("libGL.so.1").glEnable(12345)
    screen.renderer.draw(scene, CAMERA)
    close(screen.read(), expected, 0)


def quad_scene(color, z):
    scene = qt.Scene(background="black")
    scene.add(
        position=(0, 0.7, z),
        rotation=qt.Quaternion.from_to((0, 1, 0), (0, 0, 1)),
        mesh=qt.shapes.plane(),
        material=qt.Material(color, unlit=True),
    )
    return scene


def test_two_renderers_and_scenes_share_a_picture_and_its_depth(screen):
    screen.render(quad_scene("red", 1), CAMERA)
    with qt.Renderer() as other:
        for clear, expected in (False, (255, 0, 0)), ("depth", (0, 0, 255)):
            other.draw(quad_scene("blue", 0), CAMERA, screen.size, clear=clear)
            close(screen.read()[60, 80, :3], expected, 1)
        other.draw(qt.Scene(background="lime"), CAMERA, (20, 10), offset=(5, 0))
    picture = screen.read()
    assert (picture[..., 1] == 255).sum() == 200 and picture[-1, 5, 1] == 255
    close(screen.render(quad_scene("red", 1), CAMERA)[60, 80, :3], (255, 0, 0), 1)


def test_a_zero_size_draws_nothing_and_a_closed_renderer_raises(screen):
    before = screen.render(quad_scene("red", 0), CAMERA)
    with qt.Renderer() as renderer:
        renderer.draw(busy_scene(), CAMERA, (0, 0))
    close(screen.read(), before, 0)
    with pytest.raises(qt.GraphicsError, match="closed"):
        renderer.draw(qt.Scene(), CAMERA)


@pytest.mark.needs("OpenGL")
def test_two_thousand_frames_of_adding_and_removing_leak_no_opengl_object():
    with qt.Offscreen((32, 24), samples=0):
        empty, scene, alive = count_objects(), qt.Scene(), []
        with qt.Renderer() as renderer:
            for n in range(2100):
                if n % 20 == 0:
                    texture = qt.Texture(np.full((2, 2, 3), n % 255, np.uint8))
                    alive.append(scene.spawn(qt.assets.character() if n % 100 else random_model(4, morphs=1)))
                    scene.add(parent=alive[-1], mesh=qt.shapes.box(), material=qt.Material(texture=texture))
                    alive[0].play(-1, fade=0.2)
                    if len(alive) > 2:
                        alive.pop(0).remove()
                scene.light.shadow = n % 100 == 0
                scene.update(1 / 60)
                if n in (199, 2099):
                    gc.collect()
                renderer.draw(scene, CAMERA)
                if n == 199:
                    steady = count_objects()
            assert count_objects() == steady != empty
        assert count_objects() == empty


@pytest.mark.needs("OpenGL")
def test_an_incomplete_framebuffer_raises_and_is_left_bound():
    with qt.Offscreen((8, 8)) as host:
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, GL.glGenFramebuffers(1))
        before = query("DRAW_FRAMEBUFFER_BINDING"), query("VIEWPORT"), query("SCISSOR_TEST")
        scene = qt.Scene()
        with pytest.raises(qt.GraphicsError, match="framebuffer"):
            host.renderer.draw(scene, CAMERA, (4, 4))
        assert (query("DRAW_FRAMEBUFFER_BINDING"), query("VIEWPORT"), query("SCISSOR_TEST")) == before


def test_our_glsl_works_in_a_hosts_shader(screen):
    from OpenGL.GL.shaders import compileProgram, compileShader

    body = """
    out vec4 color;
    void main() {
        color = vec4(qt_transform(QtJoint(vec4{}, vec3(0, 0, 0.2), 0.6), vec3(1, 0, 0)), 1);
        gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, -1, 1);
    }""".replace("{}", f"{Z(90):f}")
    vertex = "#version 330 core\n" + qt.shader_source("quaternion.glsl") + qt.shader_source("skinning.glsl") + body
    fragment = "#version 330 core\nin vec4 color; out vec4 pixel; void main() { pixel = color; }"
    with qt.Offscreen((4, 4)) as host:
        GL.glBindVertexArray(GL.glGenVertexArrays(1))
        GL.glUseProgram(
            compileProgram(compileShader(vertex, GL.GL_VERTEX_SHADER), compileShader(fragment, GL.GL_FRAGMENT_SHADER))
        )
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)
        close(host.read()[1, 1], (0, 153, 51, 255), 1)
