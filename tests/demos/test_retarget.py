"""The retargeting demo in a real window, and the models that it shows."""

import numpy as np
import pytest

import quatrain as qt
from quatrain.assets import make_clips, make_dancers
from quatrain.demos import create
from support import Z, apart, close, same
from support.desktop import drive


@pytest.mark.usefixtures("display")
def test_the_fix_never_changes_and_the_naive_copy_is_far_off():
    app = create("retarget")

    def script(user):
        for _ in range(3):
            yield from range(3)
            same(app.fix, Z(-90), 0.02)  # The robot's arm points along its -Y, and Boulder's along its +X.
        assert not app.copies["Stilts"].visible
        yield from user.click("naive copy")
        yield from user.click("Stilts")
        yield from user.click("shin")
        yield from user.click("motion")
        yield from user.click("Walk")
        assert app.copies["Stilts"].visible and app.actors["Stilts"].playing[0].clip.name == "Walk"
        assert apart(*(app.joint_of(actors["Stilts"]).world_rotation for actors in (app.actors, app.copies))) > 2

    drive(app, script)


@pytest.mark.parametrize("name", ["stilts", "boulder"])
def test_the_dancers_are_what_their_script_builds_and_dance_on_the_floor(name):
    scene, model, dance = qt.Scene(), getattr(qt.assets, name)(), qt.assets.dance()
    actor = scene.spawn(model)
    close(actor.vertices(), scene.spawn(getattr(make_dancers, name)()).vertices())
    clip = qt.retarget("Dance", dance, model, plant_feet=True)
    close(dance.sample("Dance", 0.3).world_positions, dance.sample(make_clips.dance(), 0.3).world_positions, 3e-3)
    for time in np.linspace(0, 1.9, 8):
        actor.play(clip, start=time)
        assert abs(actor.vertices()[:, 1].min()) < 0.015
