"""quatrain inside pyglet, which draws its own text on top. Space waves; Escape quits."""

import pyglet

import quatrain as qt

config = pyglet.gl.Config(
    major_version=3, minor_version=3, depth_size=24, double_buffer=True, sample_buffers=1, samples=4
)
window = pyglet.window.Window(640, 480, "quatrain in pyglet", resizable=True, config=config)
label = pyglet.text.Label("Press space to wave", x=12, y=12)

scene = qt.Scene(grid=qt.Grid(0.5))
robot = scene.spawn(qt.assets.character())
robot.play("Walk")
camera = qt.Camera.framing(robot)
renderer = qt.Renderer()


@window.event
def on_draw():
    renderer.draw(scene, camera, window.get_framebuffer_size())
    label.draw()


@window.event
def on_key_press(key, modifiers):
    if key == pyglet.window.key.SPACE:
        robot.play(
            "Wave", layer=1, mask="Chest", loop=False, fade=0.2, fade_out=0.2, on_finish=lambda _: print("waved")
        )


@window.event
def on_close():
    renderer.close()


pyglet.clock.schedule_interval(scene.update, 1 / 60)
pyglet.app.run()
