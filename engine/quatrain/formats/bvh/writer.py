"""The BVH exporter: formatting a skeleton and one clip as HIERARCHY and MOTION sections."""

import warnings

import numpy as np

from ...animation.clip import Clip
from ...animation.euler_filter import continuous_euler
from ...animation.poses import frame_count, native_frame_rate
from ...math import inputs
from ...model.model import Model
from .joints import Joint, build_joint_tree, depth_first, has_translation, is_end_site, skeleton_size

#: The most tabs that a line is indented by. With no limit, a long chain's text would grow as the square of its length.
_MAX_INDENT = 64


def _channel_order(order: str) -> str:
    """An Euler order as BVH lists its channels, which is intrinsic. Lower case means extrinsic, so it is reversed."""
    inputs.euler_order(order)
    if order[0] == order[2]:
        raise ValueError(f"BVH needs an order with three different axes, such as 'ZXY', not {order!r}")
    return order if order.isupper() else order[::-1].upper()


def _choose_clip(model: Model, clip: Clip | str | int | None) -> Clip:
    if clip is None and len(model.clips) > 1:
        first = model.clips[0].name
        warnings.warn(f"BVH holds one clip, so of {len(model.clips)} only {first!r} is written", stacklevel=4)
    if clip is None:
        return model.clips[0] if model.clips else Clip()
    model.sample(clip, 0)  # This raises if the clip does not belong to the model.
    return clip if isinstance(clip, Clip) else model.clips[clip]


class _HierarchyWriter:
    """Builds the HIERARCHY section's `lines`, and the `columns` of values for the channels that they declare."""

    def __init__(self, root: Joint, order: str) -> None:
        self.order, self.size = order, skeleton_size(root)
        # At least six decimals, and more for a small skeleton, so that it has as many significant digits.
        self.decimals = max(6, 6 - int(np.floor(np.log10(self.size))))
        self.lines = ["HIERARCHY"]
        self.columns: list[np.ndarray] = []
        self._depth = 0
        for joint, parent, depth in depth_first(root):
            self._close_to_depth(depth)
            self._add_joint(joint, parent)
        self._close_to_depth(0)

    def _add_line(self, text: str) -> None:
        self.lines.append("\t" * min(self._depth, _MAX_INDENT) + text)

    def _close_to_depth(self, depth: int) -> None:
        while self._depth > depth:
            self._depth -= 1
            self._add_line("}")

    def _begin_joint(self, heading: str, offset: np.ndarray) -> None:
        self._add_line(heading)
        self._add_line("{")
        self._depth += 1
        self._add_line("OFFSET " + self.format_row(offset))

    def _add_joint(self, joint: Joint, parent: Joint | None) -> None:
        """Declare a joint and its channels. If it has position channels, they hold its whole translation."""
        positions, rotations = joint.relative_to(parent) if parent else (joint.positions, joint.rotations)
        if parent and is_end_site(joint, parent, self.size):
            self._begin_joint("End Site", positions[0])
            return
        translates = parent is None or has_translation(joint, parent, self.size)
        self._begin_joint(f"{'JOINT' if parent else 'ROOT'} {joint.name}", np.zeros(3) if translates else positions[0])
        names = [f"{axis}position" for axis in "XYZ" if translates] + [f"{axis}rotation" for axis in self.order]
        self._add_line(f"CHANNELS {len(names)} {' '.join(names)}")
        angles = np.degrees(continuous_euler(self.order, rotations))
        self.columns += [positions, angles] if translates else [angles]

    def format_row(self, values: np.ndarray) -> str:
        """A line of numbers, with no exponent and no negative zero."""
        return " ".join([f"%.{self.decimals}f"] * len(values)) % tuple((values.round(self.decimals) + 0).tolist())


def write_bvh(
    model: Model, clip: Clip | str | int | None = None, *, order: str = "ZXY", fps: float | None = None
) -> bytes:
    """The bytes of a BVH file of one clip, by default the first, at its own frame rate unless given `fps`."""
    order = _channel_order(order)
    if not model.nodes:
        raise ValueError("BVH needs at least one joint, and the model has no nodes")
    chosen = _choose_clip(model, clip)
    if fps is not None:
        fps = inputs.one_number(inputs.positive(fps, "fps"), "fps", 1e-6, 1e6)
    rate = fps or native_frame_rate(chosen)
    times = np.arange(frame_count(chosen, rate, len(model.nodes))) / rate
    hierarchy = _HierarchyWriter(build_joint_tree(model, chosen, times.clip(max=chosen.duration)), order)
    frame_time = np.format_float_positional(1 / rate, 12, fractional=False, trim="0")
    header = ["MOTION", f"Frames: {len(times)}", f"Frame Time: {frame_time}"]
    rows = map(hierarchy.format_row, np.hstack(hierarchy.columns))
    return "\n".join([*hierarchy.lines, *header, *rows, ""]).encode()
