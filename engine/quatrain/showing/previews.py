"""A picture, or a short film, of each kind of thing that a notebook can show."""

from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from ..animation.clip import Clip
from ..animation.curves import Curve, curve_like
from ..animation.rotation_curve import RotationCurve
from ..animation.skeleton import Skeleton
from ..animation.vector_curve import VectorCurve
from ..app.offscreen import Offscreen
from ..drawing.camera import Camera
from ..drawing.environment import Grid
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

FPS, LONGEST = 15, 4.0  # frames a second; seconds
_SIZE, _SQUARE = (400, 300), (280, 280)


@dataclass(frozen=True)
class Preview:
    """One frame for a picture. `remark` says anything about it that would not be expected."""

    frames: list[Image.Image]
    remark: str = ""


def _frames(stage: Stage, times: Floats, size: tuple[int, int]) -> list[Image.Image]:
    points = stage.points(times)
    camera, stage.scene.grid = (
        Camera.framing(points, stage.line_of_sight, aspect=size[0] / size[1], margin=1.05),
        Grid.under(points),
    )
    with Offscreen(size) as screen:
        return [Image.fromarray(screen.render(stage.scene, camera)[..., :3]) for _ in stage.poses(times)]


def _moments(start: float, end: float) -> Floats:
    """A time for each frame of a film, which goes faster than life if it must."""
    return np.linspace(start, end, max(round(min(end - start, LONGEST) * FPS), 1), endpoint=False)


def _side_by_side(left: Image.Image, right: Image.Image) -> Image.Image:
    both = Image.new("RGB", (left.width + right.width, left.height))
    both.paste(left, (0, 0))
    both.paste(right, (left.width, 0))
    return both


def _vector_plot(curve: Curve, title: str) -> Plot:
    times = np.linspace(curve.times[0], curve.times[-1], 800)
    columns = curve(times).T[:6]
    names = "xyz" if len(columns) == 3 else "012345"
    curves = zip(names, columns, (ORANGE, GREEN, BLUE, YELLOW, PINK, GREY), strict=False)
    return Plot(title, times, {name: (values, color) for name, values, color in curves}, {})


def _of_flight(flight: Flight) -> Preview:
    """All of it, beside a plot."""
    rotation, position = flight.track.rotation, flight.track.position
    start = max(min(curve.times[0] for curve in flight.track.curves.values()), 0)
    end = max(flight.play(0).clip.duration, start)
    if rotation:
        plot = quaternion_plot(rotation, np.linspace(start, end, 800))
    else:
        assert position is not None
        plot = _vector_plot(position, "Position, from the middle of the path")
    chart, times = Chart(plot, (420, _SQUARE[1])), _moments(start, end)
    pictures = zip(_frames(flight, times, _SQUARE), times, strict=True)
    pace = f"at {(end - start) / LONGEST:.3g} times its speed" if end - start > LONGEST else ""
    remark = "; ".join(filter(None, [pace, flight.remark]))
    return Preview([_side_by_side(picture, chart.at(time)) for picture, time in pictures], remark)


def _of_stage(stage: Stage, clip: Clip | None) -> Preview:
    """The start of a clip, at its own speed."""
    remarks, times = [stage.remark], np.zeros(1)
    if clip is not None:
        stage.play(clip)
        times = _moments(0, min(clip.duration, LONGEST))
        remarks.insert(
            0, f"the first {LONGEST:g} s of {clip.name}" if clip.duration > LONGEST else f"playing {clip.name}"
        )
    return Preview(_frames(stage, times, _SIZE), "; ".join(filter(None, remarks)))


def _of_model(model: Model) -> Preview | None:
    if not model.nodes:
        return None
    stage = stage_for(model)
    return _of_flight(stage) if isinstance(stage, Flight) else _of_stage(stage, model.clips[0] if model.clips else None)


def _bones(skeleton: Skeleton, kept: list[int], clip: Clip) -> Model:
    """Some of a skeleton's nodes, which come parents first, with no meshes and the part of the clip that moves them."""
    places = {node: place for place, node in enumerate(kept)}
    nodes = []
    for node in kept:
        rotation, position, scale = np.split(skeleton.rest[node], [4, 7])
        parent = places.get(skeleton.parents[node])
        nodes.append(ModelNode(skeleton.names[node], parent, rotation=rotation, position=position, scale=scale))
    tracks = []
    for track in clip.tracks:
        driven = skeleton.find(track)
        if driven in places and set(track.curves) != {"weights"}:
            tracks.append(replace(track, index=places[driven], weights=None))
    return Model(nodes, [Clip(tracks, name=clip.name, duration=clip.duration)])


def _stick_figure(skeleton: Skeleton, clip: Clip) -> Model:
    """A humanoid's body alone, since its IK controls would make a tangle. Of anything else, every node."""
    whole = _bones(skeleton, skeleton.order, clip)
    humanoid = humanoid_of(whole)
    if humanoid is None:
        return whole
    body = {skeleton.order[place] for place in humanoid.indices.values()}
    for node in skeleton.order:
        if skeleton.parents[node] in body and node not in skeleton.drawn:
            body.add(node)
    return _bones(skeleton, skeleton.ancestry(body), clip)


def _of_clip(clip: Clip) -> Preview | None:
    """On the bare skeleton of its model. A clip that has none flies the aeroplane on its first track."""
    skeleton = clip._skeleton
    if skeleton is not None and len(skeleton.names) > 2:
        model = _stick_figure(skeleton, clip)
        if model.clips[0].tracks:
            return _of_stage(Stage(model, "y" if skeleton.drawn else None), model.clips[0])
    if not clip.tracks:
        return None
    if clip.tracks[0].rotation or clip.tracks[0].position:
        return _of_flight(Flight(clip))
    channel, curve = next(iter(clip.tracks[0].curves.items()))
    return Preview([Chart(_vector_plot(curve, channel.capitalize()), (560, 260)).at()])


def _of_quaternion(q: Quaternion) -> Preview | None:
    """The aeroplane turned by it, with the axis of the turn and the arc that its nose took."""
    length = np.linalg.norm(np.array(q))
    if not 0 < length < np.inf:
        return None
    axis, angle = q.normalize().to_axis_angle()
    keys = [Quaternion.from_axis_angle(axis, share * angle) for share in (0, 0.5, 1)]
    flight = Flight(Clip(rotation=RotationCurve([0, 0.5, 1], keys, "slerp")), Y_UP)
    flight.play(0).seek(1.0)
    flight.draw_lines()
    if angle > 1e-9:
        flight.scene.lines.arrow(-1.1 * np.array(axis), 1.1 * np.array(axis), PINK, width=2.5)
    points = flight.points()
    flight.scene.grid = Grid.under(points)
    with Offscreen(_SQUARE) as screen:
        picture = screen.render(flight.scene, Camera.framing(points, aspect=1, margin=1))
    x, y, z = np.round(axis, 3) + 0.0
    return Preview([Image.fromarray(picture[..., :3])], f"{np.degrees(angle):.4g}° about ({x:g}, {y:g}, {z:g})")


def _of_rotations(curve: RotationCurve) -> Preview:
    reading, start = reading_of(curve), min(curve.times[0], 0)
    if start < 0:  # A clip's clock starts at zero.
        curve = curve_like(curve, curve.times - start, curve.rotations, tangents=curve.tangents)
    flight = Flight(Clip(rotation=curve), reading.axes if reading else Y_UP)
    flight.remark = f"with time counted from {start:g} s" if start else f"axes: {reading.axes}" if reading else ""
    return _of_flight(flight)


def preview(subject: object) -> Preview | None:
    """Raises `GraphicsError` where there is no OpenGL. A scene is drawn as it stands, and is not changed."""
    match subject:
        case Quaternion():
            return _of_quaternion(subject)
        case RotationCurve():
            return _of_rotations(subject)
        case VectorCurve():
            return Preview([Chart(_vector_plot(subject, ""), (560, 260)).at()])
        case Clip():
            return _of_clip(subject)
        case Model():
            return _of_model(subject)
        case Scene():
            with Offscreen((560, 360)) as screen:
                return Preview([Image.fromarray(screen.render(subject)[..., :3])])
    return None
