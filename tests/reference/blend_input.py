"""A blend input: one clip bound to a mixer's nodes, with additive offsets and root motion extraction."""

from functools import cache

import numpy as np

from .transforms import IDENTITY, Pose, from_rotation_vector, inverse, multiply

#: The joint that root motion is extracted from, in both of the rigs in assets.py.
ROOT_JOINT = "Hips"


class BlendInput:
    """`curves` maps each (node, channel) that the clip drives to a function of clip time.

    With root motion, `root_path` is the function from clip time to the pose that was extracted from `root_joint`.
    """

    def __init__(self, clip, mixer, options):
        self.clip, self.curves, self.root_path, self.root_joint = clip, {}, None, None
        own_curves = {}
        for track in clip.tracks:
            node = mixer.find_target(track.target)
            for channel, curve in track.curves.items() if node else ():
                if options.root_motion and track.target is None:
                    own_curves[node, channel] = _sampler(curve)
                elif channel != "weights" or len(curve(0.0)) == len(node.rest_weights):
                    self.curves[node, channel] = _sampler(curve)
        if not self.curves and not own_curves:
            raise ValueError("no track matches")
        if options.additive:
            self.curves = {
                key: _additive_curve(mixer, *key, curve, options.reference) for key, curve in self.curves.items()
            }
        if options.root_motion and mixer.on_rig:
            self._extract_rig_root_motion(mixer.node, options.root_turn)
        elif options.root_motion:
            self._extract_node_root_motion(mixer.node, own_curves, options)

    def _extract_node_root_motion(self, node, own_curves, options):
        """Use the tracks that have no target, which drive the playing node itself, as the root path."""
        if options.root_motion is not True or node.actor or not own_curves:
            raise ValueError("nothing to extract root motion from")
        if not options.root_turn:
            own_curves.pop((node, "rotation"), None)
        self.root_joint, self.root_path = node, lambda t: _sample_pose(node, own_curves, t, Pose())

    def _extract_rig_root_motion(self, actor, with_rotation):
        """Extract the root joint's position on the ground and its twist about +Y.

        That motion is removed from the root joint and from its sibling joints, so the clip plays in place.
        """
        authored, self.root_joint = dict(self.curves), actor.joint(ROOT_JOINT)

        def model_pose(node, t):
            if node is actor:
                return Pose()
            return model_pose(node.model_parent, t).compose(_sample_pose(node, authored, t, node.model_rest))

        @cache
        def root_path(t):
            pose = model_pose(self.root_joint, t)
            _, y, _, w = multiply(pose.rotation, inverse(model_pose(self.root_joint, 0.0).rotation))
            heading = from_rotation_vector(np.array([0, 2 * np.arctan2(y, w), 0])) if with_rotation else IDENTITY
            return Pose(heading, pose.position * (1, 0, 1))

        def in_place(node, t):
            to_local = model_pose(node.model_parent, t).inverse().compose(root_path(t).inverse())
            return to_local.compose(model_pose(node, t))

        self.root_path = root_path
        for node in actor.model_nodes:
            if node is self.root_joint or (node.model_parent is self.root_joint.model_parent and node.is_joint):
                self.curves[node, "rotation"] = lambda t, node=node: in_place(node, t).rotation
                self.curves[node, "position"] = lambda t, node=node: in_place(node, t).position


def _sampler(curve):
    return cache(lambda t: np.array(curve(t), float))


def _sample_pose(node, curves, t, rest):
    return rest._replace(**{name: curves[node, name](t) for name in Pose._fields if (node, name) in curves})


def _additive_curve(mixer, node, channel, curve, reference):
    """A curve as offsets from a base value.

    The base is the curve's value at the time `reference`, or else the model's rest pose, or else the identity.
    """
    if reference is not None:
        base = curve(reference)
    elif channel == "weights":
        base = node.model_weights if mixer.on_rig else 0.0
    else:
        base = getattr(node.model_rest if mixer.on_rig else Pose(), channel)
    if channel == "rotation":
        return lambda t: multiply(inverse(base), curve(t))
    return (lambda t: curve(t) / base) if channel == "scale" else (lambda t: curve(t) - base)
