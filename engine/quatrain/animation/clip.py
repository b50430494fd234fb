"""Clips: curves for named nodes, played together."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from ..extras import frozen_extras
from ..math import inputs
from ..math.inputs import RotationLike
from . import frames
from .keyframe_reduction import reduce_tracks
from .keyframes import control_points
from .rotation_curve import RotationCurve, ends_meet
from .skeleton import Skeleton
from .vector_curve import VectorCurve

CHANNELS = ("rotation", "position", "scale", "weights")
#: The interpolations that can stand in for a clip's own.
INTERPOLATION_OVERRIDES = ("step", "nlerp", "slerp", "squad", "spline")


@dataclass(frozen=True, eq=False)
class Track:
    """The curves of one node. `target` is its name, or None for the node that the clip is played on.

    `weights` drives morph targets. `index` is the node's place in its model, which tells namesakes apart.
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
            kind = RotationCurve if channel == "rotation" else VectorCurve
            if not isinstance(curve, kind):
                raise TypeError(f"{channel} must be a {kind.__name__}, not {type(curve).__name__}")
            if channel in ("position", "scale") and control_points(curve).keys.shape[1] != 3:
                raise ValueError(
                    f"{channel} keys must have three numbers each, not {control_points(curve).keys.shape[1]}"
                )

    @property
    def curves(self) -> dict[str, Any]:
        """The curves that the track has, by channel."""
        own = vars(self)
        return {channel: own[channel] for channel in CHANNELS if own[channel] is not None}


class Clip:
    """An immutable set of tracks on one clock, which runs from 0 to `duration`: by default, to the last key.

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
        extras: Any = None,
    ) -> None:
        self._extras = frozen_extras(extras)
        self._tracks = tuple(tracks)
        if (rotation, position, scale) != (None, None, None):
            self._tracks += (Track(rotation=rotation, position=position, scale=scale),)
        seen = set()
        for track in self._tracks:
            if not isinstance(track, Track):
                raise TypeError(f"tracks must be Track objects, not {type(track).__name__}")
            for channel in track.curves:
                if (track.target, track.index, channel) in seen:
                    raise ValueError(f"two tracks drive the {channel} of {track.target or 'the playing node'!r}")
                seen.add((track.target, track.index, channel))
        last = max([0.0, *(float(curve.times[-1]) for curve in all_curves(self))])
        self._name, self._duration = str(name), last if duration is None else inputs.one_number(duration, "duration", 0)
        self._events = {
            str(event): tuple(sorted({self._event_time(event, t) for t in inputs.numbers(times, "events").flat}))
            for event, times in (events or {}).items()
        }
        self._skeleton: Skeleton | None = None

    def _event_time(self, event: str, time: float) -> float:
        slack = self._duration * (1 + 1e-6)  # Files round durations to float32.
        return min(inputs.one_number(time, f"the time of event {event!r}", 0, slack), self._duration)

    @classmethod
    def from_arrays(
        cls,
        nodes: Any,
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
        shape `(frames, 3)` are the first node's. What never changes gets one key, and a position or scale that
        stays at a model's rest pose gets none.
        """
        skeleton = getattr(nodes, "_skeleton", None)
        names = frames.node_names(nodes) if skeleton is None else skeleton.names
        arrays = frames.validate_frames(len(names), rotations, positions, scales)
        moments = frames.frame_times(len(next(iter(arrays.values()))), fps, times)
        tracks = []
        for node, target in enumerate(names):
            own = {channel: array[:, node] for channel, array in arrays.items() if node < array.shape[1]}
            curves = frames.curves_from_frames(moments, own, None if skeleton is None else skeleton.rest[node])
            if curves:
                tracks.append(Track(target, index=node, **curves))
        clip = cls(tracks, name=name, duration=max(moments[-1], 0.0), events=events)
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
    def extras(self) -> Any:
        """Its file's free-form data, read-only."""
        return self._extras

    @property
    def key_count(self) -> int:
        """The number of keys in all its curves."""
        return sum(len(curve.times) for curve in all_curves(self))

    def __repr__(self) -> str:
        return f"<Clip {self._name!r}: {len(self._tracks)} tracks, {self._duration:g} s>"

    def with_name(self, name: str) -> "Clip":
        """A copy under another name."""
        return clip_like(self, self._tracks, name=name)

    def with_events(self, events: Mapping[str, float | Iterable[float]]) -> "Clip":
        """A copy with more events."""
        return clip_like(self, self._tracks, events={**self._events, **events})

    def with_interpolation(self, interpolation: str, *, loop: bool = False) -> "Clip":
        """A copy with every rotation curve's keys joined another way.

        With `loop`, curves that span the clip and end where they began become closed, so the seam is smooth too.
        """
        inputs.choice(interpolation, "interpolation", INTERPOLATION_OVERRIDES)

        def changed(track: Track) -> Track:
            if (curve := track.rotation) is None:
                return track
            spans = curve.times[0] <= 0 and curve.times[-1] == self._duration
            closed = curve.closed or bool(loop and spans and ends_meet(curve.rotations))
            return replace(track, rotation=curve.with_interpolation(interpolation, closed=closed))

        return clip_like(self, map(changed, self._tracks))

    def reduce(self, tolerance: float, *, interpolation: str | None = None) -> "Clip":
        """A copy with fewer keys, in which no joint or end of a limb strays further than `tolerance`.

        `tolerance` is a distance in the model's units. Rotations that are thinned are joined by `interpolation`
        ("slerp", "squad", ...), or else as before. A clip that belongs to no `Model` has no limbs to measure, so
        each of its tracks is taken to swing an arm one unit long.
        """
        if interpolation is not None:
            inputs.choice(interpolation, "interpolation", INTERPOLATION_OVERRIDES[1:])
        limit = inputs.positive(tolerance, "tolerance")
        return clip_like(self, reduce_tracks(self._tracks, self._skeleton, limit, interpolation))


def clip_like(clip: Clip, tracks: Iterable[Track], **changes: Any) -> Clip:
    """A clip of the same model with other tracks. It keeps `name`, `duration`, `events` and `extras` unless given."""
    kept: dict[str, Any] = {"name": clip.name, "duration": clip.duration, "events": clip.events, "extras": clip.extras}
    made = Clip(tracks, **(kept | changes))
    made._skeleton = clip._skeleton
    return made


def all_curves(clip: Clip) -> list[Any]:
    """Every curve of every track."""
    return [curve for track in clip.tracks for curve in track.curves.values()]


def animates_playing_node(clip: Clip) -> bool:
    """Whether a track moves the node that the clip is played on."""
    return any(track.target is None for track in clip.tracks)
