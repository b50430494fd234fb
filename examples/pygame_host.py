"""quatrain inside pygame-ce, updating 30 times a second and drawing at any rate. Space waves; Escape quits."""

import pygame

import quatrain as qt

STEP = 1 / 30  # the fixed timestep, in seconds

pygame.display.init()
pygame.display.gl_set_attribute(pygame.GL_CONTEXT_MAJOR_VERSION, 3)
pygame.display.gl_set_attribute(pygame.GL_CONTEXT_MINOR_VERSION, 3)
pygame.display.gl_set_attribute(pygame.GL_CONTEXT_PROFILE_MASK, pygame.GL_CONTEXT_PROFILE_CORE)
pygame.display.gl_set_attribute(pygame.GL_CONTEXT_FLAGS, pygame.GL_CONTEXT_FORWARD_COMPATIBLE_FLAG)
pygame.display.gl_set_attribute(pygame.GL_MULTISAMPLESAMPLES, 4)
pygame.display.set_caption("quatrain in pygame")
pygame.display.set_mode((640, 480), pygame.OPENGL | pygame.DOUBLEBUF | pygame.RESIZABLE)

scene = qt.Scene(grid=qt.Grid(0.5))
robot = scene.spawn(qt.assets.character())
robot.play("Walk")
camera = qt.Camera.framing(robot)

with qt.Renderer() as renderer:
    clock, accumulator, running = pygame.time.Clock(), 0.0, True
    while running:
        for event in pygame.event.get():
            key = event.key if event.type == pygame.KEYDOWN else None
            running &= event.type != pygame.QUIT and key != pygame.K_ESCAPE
            if key == pygame.K_SPACE:
                robot.play(
                    "Wave",
                    layer=1,
                    mask="Chest",
                    loop=False,
                    fade=0.2,
                    fade_out=0.2,
                    on_finish=lambda _: print("waved"),
                )
        accumulator += clock.tick(120) / 1000
        while accumulator >= STEP:
            scene.update(STEP)
            accumulator -= STEP
        renderer.draw(scene, camera, pygame.display.get_window_size(), alpha=accumulator / STEP)
        pygame.display.flip()
pygame.quit()
