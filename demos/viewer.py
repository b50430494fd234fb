"""The viewer for models and logs, which `quatrain view` opens."""

from collections.abc import Callable, Iterator, Sequence
from textwrap import wrap
from typing import Unpack

import quatrain as qt
from quatrain.editing.axes import checked_axis
from quatrain.showing.flight import Flight, stage_for
from quatrain.showing.opening import LoadOptions, Opener
from quatrain.showing.stage import Stage

from .inspector import Inspector
from .lab import PINK, YELLOW


class Viewer(Inspector):
    """A model and its clips, or a log.

    Drop a model or a log on the window, or a motion on a character. Pick a joint to see where its Euler angles near
    gimbal lock.
    """

    tour_seconds = 8.0

    def __init__(
        self,
        path: str | None = None,
        *,
        motions: Sequence[str] = (),
        plant_feet: bool = False,
        order: str = "ZYX",
        **options: Unpack[LoadOptions],
    ) -> None:
        super().__init__(Stage(qt.Model([], name="no model") if path else qt.assets.character()), order)
        up = options.pop("up", None)  # The actor is rotated instead, so that the plots are of the file's own numbers.
        self.opener = Opener(path, options, plant_feet)
        #: A button's label, and what it does: the other thing that the last drop could have meant.
        self.offer: tuple[str, Callable[[], None]] | None = None
        model = self.opener.load(path) if path else None
        if path and model is not None:
            self.put_on_stage(stage_for(model, up and checked_axis(up)))
            self.add_motions(motions)

    @property
    def error(self) -> str:
        return self.opener.error

    @property
    def notes(self) -> list[str]:
        return self.opener.notes

    def add_motions(self, paths: Sequence[str]) -> None:
        model, first = self.stage.model, len(self.stage.model.clips)
        for path in paths:
            motion = self.opener.load(path, afresh=False)
            model = (motion and self.opener.add(motion, model)) or model
        if model is not self.stage.model:
            self.put_on_stage(Stage(model, self.stage.up), first)

    def open(self, path: str) -> None:
        """A motion plays on the character that is showing. A file that fails to load leaves that where it was."""
        dropped, character = self.opener.load(path), self.stage.model
        if dropped is None:
            return
        takes_motions = not self.stage.bare and not isinstance(self.stage, Flight)
        stage = stage_for(dropped)
        joined = self.opener.add(dropped, character, needed=False) if takes_motions and stage.bare else None
        if joined is not None:
            self.put_on_stage(Stage(joined, self.stage.up), len(character.clips))
            self.offer = "Show the motion on its own", lambda: self.put_on_stage(stage)
            return
        before = self.stage
        self.put_on_stage(stage)
        if takes_motions and dropped.clips and dropped.skins and character.skins:
            self.offer = f"Play its clips on {character.name[:18]}", lambda: self.retarget_onto(dropped, before)

    def retarget_onto(self, motions: qt.Model, to: Stage) -> None:
        joined = self.opener.add(motions, to.model)
        if joined is not None:
            self.put_on_stage(Stage(joined, to.up), len(to.model.clips))

    def put_on_stage(self, stage: Stage, clip: int = 0) -> None:
        super().put_on_stage(stage, clip)
        self.offer = None

    def introduce(self) -> None:
        super().introduce()
        if self.error:
            self.ui.text(self.error, PINK)
        if self.offer and self.ui.buttons(self.offer[0]):
            self.offer[1]()

    def frame(self, dt: float) -> None:
        for path in self.input.dropped:
            self.open(path)
        super().frame(dt)
        self.caption()

    def caption(self) -> None:
        self.ui.label(self.view.at(0, 0), self.actor.model.name[:50], size=1.1, anchor=(-0.1, -0.3))
        letters = max(int(self.view.width / 8), 20)
        more = f"and {len(self.notes) - 1} more warnings" * (len(self.notes) > 1)
        messages = self.stage.remark, *self.notes[:1], more
        remarks = [line for note in messages for line in wrap(note, letters, max_lines=3)]
        self.ui.label(self.view.at(0, 0) + (8, 32), "\n".join(remarks), YELLOW, size=0.9, anchor=(0, 0))

    def tour(self) -> Iterator[object]:
        clips = self.actor.model.clips[self.clip :]
        if len(clips) < 2:  # It simply plays.
            return
        first = self.clip
        for k in range(1, 5):
            self.clip, self.skeleton, self.rings = first + k % len(clips), self.skeleton or k == 3, k == 4
            self.joint = next((node for node in self.tree if node.name == "UpperArm.R"), self.joint)
            self.play(0.0)
            yield from self.over(2)
