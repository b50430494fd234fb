"""Notebook previews: a still or a short animation of a quaternion, curve, clip, model or scene."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PIL import Image

from ..animation.clip import Clip
from ..animation.curves import Curve, curve_like
from ..animation.rotation_curve import RotationCurve
from ..animation.skeleton import Skeleton, with_descendants
from ..animation.vector_curve import VectorCurve
from ..app.offscreen import Offscreen
from ..editing.humanoid import humanoid_of
from ..formats.logs.axes import Y_UP
from ..formats.logs.reader import reading_of
from ..math.inputs import Floats
from ..math.quaternion import Quaternion
from ..model.model import Model, ModelNode
from ..scene.scene import Scene
from .charts import Chart
from .flight import Flight, stage_for
from .palette import BLUE, GREEN, GREY, ORANGE, PINK, YELLOW
from .stage import Stage
from .traces import Plot, quaternion_plot

#: A preview's frame rate, and its longest duration in seconds. More of either is slower to render and larger to store.
FPS, _MAX_SECONDS = 15, 4.0
#: The sizes of images, in pixels.
_MODEL_SIZE, _FLIGHT_SIZE, _CHART_SIZE, _SCENE_SIZE = (400, 300), (280, 280), (560, 260), (560, 360)
#: How many times a plotted curve is sampled: more than a chart has pixels across.
_PLOT_SAMPLES = 800


class Preview(NamedTuple):
    """Rendered frames, with a caption."""

    frames: list[Image.Image]  # one for a still, or several to play at `FPS`
    remark: str = ""  # a caption that tells of anything unexpected, such as a change of speed


def _render_frames(stage: Stage, times: Floats, size: tuple[int, int]) -> list[Image.Image]:
    camera = stage.fit_camera(times, size, margin=1.05)
    with Offscreen(size) as screen:
        return [Image.fromarray(screen.render(stage.scene, camera)[..., :3]) for _ in stage.seek_each(times)]


def _frame_times(start: float, end: float) -> Floats:
    """The time of each frame from `start` to `end`, sped up if that is longer than `_MAX_SECONDS`."""
    return np.linspace(start, end, max(round(min(end - start, _MAX_SECONDS) * FPS), 1), endpoint=False)


def _vector_plot(curve: Curve, title: str) -> Plot:
    """A plot of up to six components of a curve."""
    times = np.linspace(curve.times[0], curve.times[-1], _PLOT_SAMPLES)
    columns = curve(times).T[:6]
    names = "xyz" if len(columns) == 3 else "012345"
    curves = zip(names, columns, (ORANGE, GREEN, BLUE, YELLOW, PINK, GREY), strict=False)
    return Plot(title, times, {name: (values, color) for name, values, color in curves}, {})


def _preview_flight(flight: Flight) -> Preview:
    """The whole flight, beside a plot of its rotation, or else of its position."""
    start = max(min(curve.times[0] for curve in flight.track.curves.values()), 0)
    end = max(flight.play(0).clip.duration, start)
    if flight.track.rotation:
        plot = quaternion_plot(flight.track.rotation, np.linspace(start, end, _PLOT_SAMPLES))
    else:
        plot = _vector_plot(flight.track.curves["position"], "Position, from the middle of the path")
    chart, times = Chart(plot, (420, _FLIGHT_SIZE[1])), _frame_times(start, end)
    images = zip(_render_frames(flight, times, _FLIGHT_SIZE), map(chart.render, times), strict=True)
    speed_note = f"at {(end - start) / _MAX_SECONDS:.3g} times its speed" if end - start > _MAX_SECONDS else ""
    remark = "; ".join(filter(None, [speed_note, flight.remark]))
    side_by_side = [np.hstack([np.asarray(left), np.asarray(right)]) for left, right in images]
    return Preview([Image.fromarray(frame) for frame in side_by_side], remark)


def _preview_stage(stage: Stage) -> Preview:
    """The start of the model's first clip at normal speed, or a still if it has no clips."""
    remarks, times = [stage.remark], np.zeros(1)
    if stage.model.clips:
        clip = stage.model.clips[0]
        stage.play(clip)
        times = _frame_times(0, min(clip.duration, _MAX_SECONDS))
        is_cut_short = clip.duration > _MAX_SECONDS
        remarks.insert(0, f"the first {_MAX_SECONDS:g} s of {clip.name}" if is_cut_short else f"playing {clip.name}")
    return Preview(_render_frames(stage, times, _MODEL_SIZE), "; ".join(filter(None, remarks)))


def _preview_model(model: Model) -> Preview | None:
    if not model.nodes:
        return None
    stage = stage_for(model)
    return _preview_flight(stage) if isinstance(stage, Flight) else _preview_stage(stage)


def _extract_skeleton(skeleton: Skeleton, kept: list[int], clip: Clip) -> Model:
    """A model of the nodes in `kept`, which lists parents first. It has their tracks of `clip`, and no meshes."""
    new_indices = {node: index for index, node in enumerate(kept)}
    nodes = []
    for node in kept:
        rotation, position, scale = np.split(skeleton.rest[node], [4, 7])
        parent = new_indices.get(skeleton.parents[node])
        nodes.append(ModelNode(skeleton.names[node], parent, rotation=rotation, position=position, scale=scale))
    tracks = []
    for track in clip.tracks:
        target = skeleton.find(track)
        if target in new_indices and set(track.curves) != {"weights"}:
            tracks.append(replace(track, index=new_indices[target], weights=None))
    return Model(nodes, [Clip(tracks, name=clip.name, duration=clip.duration)])


def _stick_figure(skeleton: Skeleton, clip: Clip) -> Model:
    """The skeleton to draw. A humanoid keeps only its body, since IK controls would clutter the image."""
    whole = _extract_skeleton(skeleton, skeleton.order, clip)
    humanoid = humanoid_of(whole)
    if humanoid is None:
        return whole
    bones = [skeleton.order[index] for index in humanoid.indices.values()]
    body = with_descendants(bones, skeleton.parents, stop_at=skeleton.drawn)
    return _extract_skeleton(skeleton, skeleton.ancestry(body), clip)


def _preview_clip(clip: Clip) -> Preview | None:
    """The clip on its model's skeleton. Without a skeleton, its first track flies the aeroplane, or is plotted."""
    skeleton = clip._skeleton
    if skeleton is not None and len(skeleton.names) > 2:
        model = _stick_figure(skeleton, clip)
        if model.clips[0].tracks:
            return _preview_stage(Stage(model, "y" if skeleton.drawn else None))
    if not clip.tracks:
        return None
    if clip.tracks[0].rotation or clip.tracks[0].position:
        return _preview_flight(Flight(clip))
    channel, curve = next(iter(clip.tracks[0].curves.items()))
    return Preview([Chart(_vector_plot(curve, channel.capitalize()), _CHART_SIZE).render()])


def _preview_quaternion(q: Quaternion) -> Preview | None:
    """The aeroplane rotated by `q`, with the rotation's axis and the arc that the nose swept."""
    length = np.linalg.norm(np.array(q))
    if not 0 < length < np.inf:
        return None
    axis, angle = q.normalize().to_axis_angle()
    keys = [Quaternion.from_axis_angle(axis, fraction * angle) for fraction in (0, 0.5, 1)]
    flight = Flight(Clip(rotation=RotationCurve([0, 0.5, 1], keys, "slerp")), Y_UP)
    flight.play(0).seek(1.0)
    flight.draw_lines()
    if angle > 1e-9:
        flight.scene.lines.arrow(-1.1 * np.array(axis), 1.1 * np.array(axis), PINK, width=2.5)
    with Offscreen(_FLIGHT_SIZE) as screen:
        image = screen.render(flight.scene, flight.fit_camera(None, _FLIGHT_SIZE, margin=1))
    x, y, z = np.round(axis, 3) + 0.0
    return Preview([Image.fromarray(image[..., :3])], f"{np.degrees(angle):.4g}° about ({x:g}, {y:g}, {z:g})")


def _preview_rotation_curve(curve: RotationCurve) -> Preview:
    reading, start = reading_of(curve), min(curve.times[0], 0)
    if start < 0:  # A clip's clock starts at zero.
        curve = curve_like(curve, curve.times - start, curve.rotations, tangents=curve.tangents)
    flight = Flight(Clip(rotation=curve), reading.axes if reading else Y_UP)
    flight.remark = f"with time counted from {start:g} s" if start else f"axes: {reading.axes}" if reading else ""
    return _preview_flight(flight)


def preview(subject: object) -> Preview | None:
    """A preview, or None if there is nothing to draw. Raises `GraphicsError` where there is no OpenGL.

    A scene is drawn in its current state, and is not changed.
    """
    match subject:
        case Quaternion():
            return _preview_quaternion(subject)
        case RotationCurve():
            return _preview_rotation_curve(subject)
        case VectorCurve():
            return Preview([Chart(_vector_plot(subject, ""), _CHART_SIZE).render()])
        case Clip():
            return _preview_clip(subject)
        case Model():
            return _preview_model(subject)
        case Scene():
            with Offscreen(_SCENE_SIZE) as screen:
                return Preview([Image.fromarray(screen.render(subject)[..., :3])])
    return None
