"""Drives an app in a real window with real X events."""

import subprocess

import numpy as np


def xdotool(*arguments):
    return subprocess.run(
        ["xdotool", *map(str, arguments)], check=True, capture_output=True, text=True, timeout=60
    ).stdout


class SimulatedUser:
    """Each method is a generator that lets frames pass, so a script reads `yield from user.click("play")`."""

    def __init__(self, app):
        self.app = app
        self.window = xdotool("search", "--onlyvisible", "--name", app.title).split()[0]
        xdotool("windowfocus", "--sync", self.window)

    def do(self, *arguments, frames=4):
        xdotool(*arguments)
        yield from range(frames)

    def move(self, position):
        x, y = np.round(np.multiply(position, self.app.renderer.pixel_ratio)).astype(int)
        yield from self.do("mousemove", "--window", self.window, x, y)

    def position(self, target, across=0.5):
        return self.app.ui.places[target].at(across, 0.5) if isinstance(target, str) else target

    def click(self, target, across=0.5):
        yield from self.move(self.position(target, across))
        yield from self.do("click", 1, frames=6)

    def drag(self, start, end, button=1):
        yield from self.move(start)
        yield from self.do("mousedown", button)
        for u in 0.5, 1:
            yield from self.move(np.add(start, u * np.subtract(end, start)))
        yield from self.do("mouseup", button)

    def hold(self, key, seconds):
        yield from self.do("keydown", key, frames=2)
        began = self.app.time
        yield from self.until(lambda: self.app.time > began + seconds)
        yield from self.do("keyup", key)

    def until(self, condition, frames=2000):
        for _ in range(frames):
            if condition():
                return
            yield
        raise AssertionError("it never happened")


def drive(app, script, size=(800, 600)):
    """Run `app` in a window, with `script(user)` taking one step after each frame."""
    finished = []

    def steps():
        yield from range(3)
        yield from script(SimulatedUser(app))
        finished.append(True)
        app.quit()

    running, draw = steps(), app.draw

    def draw_and_step():
        draw()
        next(running, None)

    app.draw, app.size = draw_and_step, size
    app.run()
    assert finished
