"""Writing Biovision motion capture files."""

import warnings

import numpy as np

from ...animation.clip import Clip
from ...animation.euler_filter import continuous_euler
from ...animation.poses import frame_count, native_frame_rate
from ...math import inputs
from ...math.inputs import Floats
from ...model.model import Model
from .joints import Joint, is_end_site, size_of, slides, tree_of, walk

_POSITIONS = ["Xposition", "Yposition", "Zposition"]
_DEEPEST_INDENT = 64


def _channel_order(order: str) -> str:
    """The axes as a file lists them, which is about the moving axes."""
    inputs.euler_order(order)
    if order[0] == order[2]:
        raise ValueError(f"BVH needs an order with three different axes, such as 'ZXY', not {order!r}")
    return order if order.isupper() else order[::-1].upper()


def _chosen(model: Model, clip: Clip | str | int | None) -> Clip:
    if clip is None and len(model.clips) > 1:
        first = model.clips[0].name
        warnings.warn(f"BVH holds one clip, so of {len(model.clips)} only {first!r} is written", stacklevel=4)
    if clip is None:
        return model.clips[0] if model.clips else Clip()
    model.sample(clip, 0)  # This refuses a clip that is not the model's.
    return clip if isinstance(clip, Clip) else model.clips[clip]


class _Layout:
    """The lines of a hierarchy, and its columns of motion."""

    def __init__(self, root: Joint, order: str) -> None:
        self.order, self.size = order, size_of(root)
        self.decimals = max(6, 6 - int(np.floor(np.log10(self.size))))
        self.lines = ["HIERARCHY"]
        self.columns: list[Floats] = []
        self._open = 0
        for joint, parent, depth in walk(root):
            self._close_to(depth)
            if parent is None:
                self._begin(f"ROOT {joint.name}", np.zeros(3))
                self._channels(joint.places, joint.turns)
            else:
                self._add(joint, parent)
        self._close_to(0)

    def _line(self, text: str) -> None:
        self.lines.append("\t" * min(self._open, _DEEPEST_INDENT) + text)

    def _close_to(self, depth: int) -> None:
        while self._open > depth:
            self._open -= 1
            self._line("}")

    def _begin(self, heading: str, offset: Floats) -> None:
        self._line(heading)
        self._line("{")
        self._open += 1
        self._line("OFFSET " + self.row(offset))

    def _add(self, joint: Joint, parent: Joint) -> None:
        positions, rotations = joint.seen_from(parent)
        if is_end_site(joint, parent, self.size):
            self._begin("End Site", positions[0])
        elif slides(joint, parent, self.size):
            self._begin(f"JOINT {joint.name}", np.zeros(3))
            self._channels(positions, rotations)
        else:
            self._begin(f"JOINT {joint.name}", positions[0])
            self._channels(None, rotations)

    def _channels(self, positions: Floats | None, rotations: Floats) -> None:
        names = [f"{axis}rotation" for axis in self.order]
        if positions is not None:
            names = _POSITIONS + names
            self.columns.append(positions)
        self.columns.append(np.degrees(continuous_euler(self.order, rotations)))
        self._line(f"CHANNELS {len(names)} {' '.join(names)}")

    def row(self, values: Floats) -> str:
        """Numbers with no exponent and no negative zero."""
        return " ".join([f"%.{self.decimals}f"] * len(values)) % tuple((values.round(self.decimals) + 0).tolist())


def write_bvh(
    model: Model, clip: Clip | str | int | None = None, *, order: str = "ZXY", fps: float | None = None
) -> bytes:
    """A file of one clip, by default the first, at its own frame rate unless given `fps`."""
    order = _channel_order(order)
    if not model.nodes:
        raise ValueError("BVH needs at least one joint, and the model has no nodes")
    chosen = _chosen(model, clip)
    rate = (
        native_frame_rate(chosen) if fps is None else inputs.one_number(inputs.positive(fps, "fps"), "fps", 1e-6, 1e6)
    )
    times = np.arange(frame_count(chosen, rate, len(model.nodes))) / rate
    layout = _Layout(tree_of(model, chosen, times.clip(max=chosen.duration)), order)
    step = np.format_float_positional(1 / rate, 12, fractional=False, trim="0")
    rows = map(layout.row, np.hstack(layout.columns))
    return "\n".join([*layout.lines, "MOTION", f"Frames: {len(times)}", f"Frame Time: {step}", *rows, ""]).encode()
