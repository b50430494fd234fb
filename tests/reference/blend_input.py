"""One clip as a node plays it: which channels it drives, and with what."""

from functools import cache

import numpy as np

from .transforms import IDENTITY, Pose, from_vector, inverse, times

#: The node that carries each of the tests' rigs about.
BODY = "Hips"


class Voice:
    """`curves` has a function of time for each (node, channel). With root motion, `path` gives the body's travel."""

    def __init__(self, clip, player, options):
        self.clip, self.curves, self.path, self.body = clip, {}, None, None
        own = {}
        for track in clip.tracks:
            node = player.target(track.target)
            for channel, curve in track.curves.items() if node else ():
                if options.root_motion and track.target is None:
                    own[node, channel] = _sampler(curve)
                elif channel != "weights" or len(curve(0.0)) == len(node.rest_weights):
                    self.curves[node, channel] = _sampler(curve)
        if not self.curves and not own:
            raise ValueError("no track matches")
        if options.additive:
            self.curves = {key: _offsets(player, *key, curve, options.reference) for key, curve in self.curves.items()}
        if options.root_motion and player.on_rig:
            self._take_travel_from_joints(player.node, options.root_turn)
        elif options.root_motion:
            self._take_own_travel(player.node, own, options)

    def _take_own_travel(self, node, own, options):
        if options.root_motion is not True or node.actor or not own:
            raise ValueError("nothing to take the travel from")
        if not options.root_turn:
            own.pop((node, "rotation"), None)
        self.body, self.path = node, lambda t: _posed(node, own, t, Pose())

    def _take_travel_from_joints(self, actor, turns):
        """The body's place on the ground and its twist about +Y leave it, and every joint that does not hang on it."""
        authored, self.body = dict(self.curves), actor.joint(BODY)

        def in_actor(node, t):
            if node is actor:
                return Pose()
            return in_actor(node.model_parent, t).then(_posed(node, authored, t, node.model_rest))

        @cache
        def path(t):
            pose = in_actor(self.body, t)
            _, y, _, w = times(pose.rotation, inverse(in_actor(self.body, 0.0).rotation))
            heading = from_vector(np.array([0, 2 * np.arctan2(y, w), 0])) if turns else IDENTITY
            return Pose(heading, pose.position * (1, 0, 1))

        def on_the_spot(node, t):
            return in_actor(node.model_parent, t).undone().then(path(t).undone()).then(in_actor(node, t))

        self.path = path
        for node in actor.model_nodes:
            if node is self.body or (node.model_parent is self.body.model_parent and node.is_joint):
                self.curves[node, "rotation"] = lambda t, node=node: on_the_spot(node, t).rotation
                self.curves[node, "position"] = lambda t, node=node: on_the_spot(node, t).position


def _sampler(curve):
    return cache(lambda t: np.array(curve(t), float))


def _posed(node, curves, t, rest):
    return rest._replace(**{name: curves[node, name](t) for name in Pose._fields if (node, name) in curves})


def _offsets(player, node, channel, curve, reference):
    """A curve as changes from its own value at a time, or else from the model's rest pose, if there is a model."""
    if reference is not None:
        origin = curve(reference)
    elif channel == "weights":
        origin = node.model_weights if player.on_rig else 0.0
    else:
        origin = getattr(node.model_rest if player.on_rig else Pose(), channel)
    if channel == "rotation":
        return lambda t: times(inverse(origin), curve(t))
    return (lambda t: curve(t) / origin) if channel == "scale" else (lambda t: curve(t) - origin)
