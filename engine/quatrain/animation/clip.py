"""Animation clips: keyframe curves for named nodes, played together."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Protocol

from numpy.typing import ArrayLike

from ..extras import JsonValue, frozen_extras
from ..math import inputs
from ..math.inputs import Floats, RotationLike
from . import frames
from .curves import Curve, transform_curve
from .keyframe_reduction import reduce_tracks
from .keyframes import control_points
from .rotation_curve import RotationCurve, ends_meet
from .skeleton import Skeleton
from .vector_curve import VectorCurve

#: The properties of a node that a track can animate. "weights" are its morph target weights.
CHANNELS = ("rotation", "position", "scale", "weights")
#: The interpolations that can replace those of a clip's rotation curves. "cubic" cannot, since it needs tangents.
INTERPOLATION_OVERRIDES = ("step", "nlerp", "slerp", "squad", "spline")


@dataclass(frozen=True, eq=False)
class Track:
    """The curves of one node. `target` is its name, or None for the node that the clip is played on.

    `weights` drives morph targets. `index` is the node's index in its model, for when names are not unique.
    """

    target: str | None = None
    _: KW_ONLY
    rotation: RotationCurve | None = None
    position: VectorCurve | None = None
    scale: VectorCurve | None = None
    weights: VectorCurve | None = None
    index: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.target, str | None):
            raise TypeError(f"target must be a node's name or None, not {type(self.target).__name__}")
        if self.index is not None:
            inputs.whole_number(self.index, "index")
        if not self.curves:
            raise ValueError("a track needs a rotation, position, scale or weights curve")
        for channel, curve in self.curves.items():
            inputs.instance(curve, channel, RotationCurve if channel == "rotation" else VectorCurve)
            if channel in ("position", "scale") and (width := control_points(curve).keys.shape[1]) != 3:
                raise ValueError(f"{channel} keys must have three numbers each, not {width}")

    @property
    def curves(self) -> dict[str, Curve]:
        """The curves that the track has, by channel."""
        fields = vars(self)
        return {channel: fields[channel] for channel in CHANNELS if fields[channel] is not None}


def make_track(target: str | None, index: int | None, curves: Mapping[str, Curve | None]) -> Track:
    """A track from its curves by channel."""
    return Track(target, index=index, **curves)  # type: ignore[arg-type]  # Track checks each channel's kind of curve.


def with_curves(track: Track, curves: Mapping[str, Curve]) -> Track:
    """A copy of a track, with the curves of some channels replaced."""
    return make_track(track.target, track.index, {**track.curves, **curves})


def transform_track(track: Track, matrices: Mapping[str, Floats]) -> Track:
    """A copy of a track, in which each channel that has a matrix is multiplied by it, as in `transform_curve`."""
    curves = {c: transform_curve(curve, matrices[c]) for c, curve in track.curves.items() if c in matrices}
    return with_curves(track, curves)


class ModelLike(Protocol):
    """`Model`, which belongs to a higher layer."""

    _skeleton: Skeleton


class Clip:
    """An immutable set of tracks on one timeline, which runs from 0 to `duration`: by default, to the last keyframe.

    `Clip(rotation=curve)` is short for a single track that moves whichever node plays it.
    `events` maps each name to a time, or to several.
    """

    def __init__(
        self,
        tracks: Iterable[Track] = (),
        *,
        name: str = "clip",
        duration: float | None = None,
        events: Mapping[str, float | Iterable[float]] | None = None,
        rotation: RotationCurve | None = None,
        position: VectorCurve | None = None,
        scale: VectorCurve | None = None,
        extras: object = None,
    ) -> None:
        self._extras = frozen_extras(extras)
        self._tracks = tuple(tracks)
        if (rotation, position, scale) != (None, None, None):
            self._tracks += (Track(rotation=rotation, position=position, scale=scale),)
        seen = set()
        for track in self._tracks:
            for channel in inputs.instance(track, "each track", Track).curves:
                if (track.target, track.index, channel) in seen:
                    raise ValueError(f"two tracks drive the {channel} of {track.target or 'the playing node'!r}")
                seen.add((track.target, track.index, channel))
        last = max([0.0, *(float(curve.times[-1]) for curve in all_curves(self))])
        self._name = str(name)
        self._duration = last if duration is None else inputs.one_number(duration, "duration", 0)
        self._events = {str(event): self._validate_event_times(event, times) for event, times in (events or {}).items()}
        #: The skeleton of the model that the clip belongs to, if any.
        self._skeleton: Skeleton | None = None

    def _validate_event_times(self, event: str, times: float | Iterable[float]) -> tuple[float, ...]:
        """An event's times in order, without repeats."""
        name, latest = f"the time of event {event!r}", self._duration * (1 + 1e-6)  # Files round durations to float32.
        seconds = (inputs.one_number(time, name, 0, latest) for time in inputs.numbers(times, "events").flat)
        return tuple(sorted({min(time, self._duration) for time in seconds}))

    @classmethod
    def from_arrays(
        cls,
        nodes: ModelLike | Iterable[str | None],
        rotations: RotationLike | None = None,
        positions: ArrayLike | None = None,
        scales: ArrayLike | None = None,
        *,
        fps: float | None = None,
        times: ArrayLike | None = None,
        name: str = "clip",
        events: Mapping[str, float | Iterable[float]] | None = None,
    ) -> "Clip":
        """A clip from local poses, `(frames, nodes, 4 or 3)`: the inverse of `Model.sample`.

        `nodes` is a `Model`, or a list of names. Give the frames' rate as `fps`, or else their `times`. Positions of
        shape `(frames, 3)` are the first node's. A constant channel gets one keyframe, and a position or scale
        that stays at a model's rest pose gets none.
        """
        skeleton: Skeleton | None = getattr(nodes, "_skeleton", None)
        names = frames.validate_names(nodes) if skeleton is None else skeleton.names
        arrays = frames.validate_frames(len(names), rotations, positions, scales)
        seconds = frames.frame_times(len(next(iter(arrays.values()))), fps, times)
        tracks = []
        for node, target in enumerate(names):
            channels = {channel: array[:, node] for channel, array in arrays.items() if node < array.shape[1]}
            curves = frames.curves_from_frames(seconds, channels, None if skeleton is None else skeleton.rest[node])
            if curves:
                tracks.append(make_track(target, node, curves))
        clip = cls(tracks, name=name, duration=max(seconds[-1], 0.0), events=events)
        clip._skeleton = skeleton
        return clip

    @property
    def name(self) -> str:
        """The name that `play` knows it by."""
        return self._name

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return self._duration

    @property
    def tracks(self) -> tuple[Track, ...]:
        """The tracks."""
        return self._tracks

    @property
    def events(self) -> dict[str, tuple[float, ...]]:
        """The times of each named event."""
        return dict(self._events)

    @property
    def extras(self) -> JsonValue:
        """Its file's free-form data, read-only."""
        return self._extras

    @property
    def key_count(self) -> int:
        """The number of keyframes in all its curves."""
        return sum(len(curve.times) for curve in all_curves(self))

    def __repr__(self) -> str:
        return f"<Clip {self._name!r}: {len(self._tracks)} tracks, {self._duration:g} s>"

    def with_name(self, name: str) -> "Clip":
        """A copy under another name."""
        return clip_like(self, self._tracks, name=str(name))

    def with_events(self, events: Mapping[str, float | Iterable[float]]) -> "Clip":
        """A copy with more events."""
        return clip_like(self, self._tracks, events={**self._events, **events})

    def with_interpolation(self, interpolation: str, *, loop: bool = False) -> "Clip":
        """A copy in which every rotation curve has another interpolation.

        With `loop`, curves that span the clip and end where they began become closed, so the seam is smooth too.
        """
        inputs.choice(interpolation, "interpolation", INTERPOLATION_OVERRIDES)

        def reinterpolate(track: Track) -> Track:
            if (curve := track.rotation) is None:
                return track
            spans_clip = curve.times[0] <= 0 and curve.times[-1] == self._duration
            closed = curve.closed or bool(loop and spans_clip and ends_meet(curve.rotations))
            return replace(track, rotation=curve.with_interpolation(interpolation, closed=closed))

        return clip_like(self, map(reinterpolate, self._tracks))

    def reduce(self, tolerance: float, *, interpolation: str | None = None) -> "Clip":
        """Keyframe reduction: a copy with fewer keyframes, in which no joint or limb's end is off by over `tolerance`.

        `tolerance` is a distance in the model's units. Reduced rotation curves get `interpolation` ("slerp", "squad",
        ...), or else keep their own. A clip that belongs to no `Model` has no limbs to measure, so the error of each
        track is measured one unit from its node.
        """
        if interpolation is not None:
            inputs.choice(interpolation, "interpolation", INTERPOLATION_OVERRIDES[1:])
        limit = inputs.positive(tolerance, "tolerance")
        return clip_like(self, reduce_tracks(self._tracks, self._skeleton, limit, interpolation, with_curves))


def clip_like(
    clip: Clip,
    tracks: Iterable[Track],
    *,
    name: str | None = None,
    duration: float | None = None,
    events: Mapping[str, float | Iterable[float]] | None = None,
    skeleton: Skeleton | None = None,
) -> Clip:
    """A copy of a clip with other tracks. It keeps the clip's extras, and each keyword that is not given."""
    name = clip.name if name is None else name
    duration = clip.duration if duration is None else duration
    events = clip.events if events is None else events
    result = Clip(tracks, name=name, duration=duration, events=events, extras=clip.extras)
    result._skeleton = skeleton or clip._skeleton
    return result


def all_curves(clip: Clip) -> list[Curve]:
    """Every curve of every track."""
    return [curve for track in clip.tracks for curve in track.curves.values()]


def animates_playing_node(clip: Clip) -> bool:
    """Whether a track has no target, and so animates the node that the clip is played on."""
    return any(track.target is None for track in clip.tracks)
