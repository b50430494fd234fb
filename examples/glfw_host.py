"""quatrain inside a plain GLFW program. Space waves; Escape quits."""

import glfw

import quatrain as qt

if not glfw.init():
    raise SystemExit("GLFW cannot start: is there a display?")
glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, 3)
glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, 3)
glfw.window_hint(glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE)
glfw.window_hint(glfw.OPENGL_FORWARD_COMPAT, True)
glfw.window_hint(glfw.SAMPLES, 4)
window = glfw.create_window(640, 480, "quatrain in GLFW", None, None)
glfw.make_context_current(window)

scene = qt.Scene(grid=qt.Grid(0.5))
robot = scene.spawn(qt.assets.character())
robot.play("Walk")
camera = qt.Camera.framing(robot)


def on_key(window, key, scancode, action, modifiers):
    if action == glfw.PRESS and key == glfw.KEY_SPACE:
        robot.play(
            "Wave", layer=1, mask="Chest", loop=False, fade=0.2, fade_out=0.2, on_finish=lambda _: print("waved")
        )
    if key == glfw.KEY_ESCAPE:
        glfw.set_window_should_close(window, True)


glfw.set_key_callback(window, on_key)
with qt.Renderer() as renderer:
    last = glfw.get_time()
    while not glfw.window_should_close(window):
        before, last = last, glfw.get_time()
        scene.update(last - before)
        renderer.draw(scene, camera, glfw.get_framebuffer_size(window))
        glfw.swap_buffers(window)
        glfw.poll_events()
glfw.terminate()
