"""The scene and its update.

A pose is built in this order: rest poses, actors' clips, plain nodes' clips, modifiers, forward kinematics.
"""

import math
from functools import cache

import numpy as np

from . import Ambiguous
from .groups import Group
from .nodes import Actor, Node
from .playback import to_fraction
from .transforms import Pose, to_matrix


class View:
    """Every node's pose after the first `count` modifiers. It caches them, so it is valid until the scene changes."""

    def __init__(self, scene, count):
        self.scene, self.modifier = scene, scene.modifiers[count - 1] if count else None
        self.earlier = View(scene, count - 1) if count else None
        self.animated = self.earlier.animated if count else self
        self.local, self.matrix, self.world = cache(self.local), cache(self.matrix), cache(self.world)

    def local(self, node):
        if not self.modifier:
            return Pose(*(self.scene.channel_before(None, node, channel) for channel in Pose._fields))
        return self.modifier.apply(self.earlier, node) if node in self.modifier.joints else self.earlier.local(node)

    def matrix(self, node):
        return self.matrix(node.parent) @ self.local(node).matrix if node else np.eye(4)

    def world(self, node):
        """The world pose. Its position is exact only if every ancestor has uniform scale."""
        return self.world(node.parent).compose(self.local(node)) if node else Pose()

    def matrix_or_ambiguous(self, node):
        try:
            return self.matrix(node)
        except Ambiguous:
            return Ambiguous


class Scene:
    """`node_mixers` and `modifiers` are in the order in which they apply.

    `drift` is how far the engine's integration of root motion and the model's may have come apart. It grows with the
    time played, and is added to the tolerance.
    """

    def __init__(self):
        self.roots, self.node_mixers, self.modifiers, self.drift = [], [], [], 0.0

    def walk(self):
        return [node for root in self.roots for node in root.walk()]

    def mixers(self):
        return [mixer for node in self.walk() for mixer in node.mixers]

    def view(self):
        return View(self, len(self.modifiers))

    def add(self, name, parent=None, position=(0, 0, 0), rotation=(0, 0, 0, 1), scale=1):
        return Node(self, name, parent, Pose.create(rotation, position, scale))

    def spawn(self, model, parent=None, position=(0, 0, 0), rotation=(0, 0, 0, 1), scale=1):
        return Actor(self, model, parent, Pose.create(rotation, position, scale))

    def group(self, nodes):
        return Group(nodes)

    def _mixers_before(self, last, node):
        mixers = [node.actor.rig_mixer] if node.actor else []
        mixers += self.node_mixers
        return mixers[: mixers.index(last)] if last in mixers else mixers

    def channel_before(self, last, node, channel):
        """A channel's value before the mixer `last` is applied, or after every mixer if `last` is None."""
        value = node.rest_weights if channel == "weights" else getattr(node.rest, channel)
        for mixer in self._mixers_before(last, node):
            value = mixer.apply(node, channel, value)
        return value

    def can_change_below(self, mixer, channels):
        """Whether anything else can change the values that `mixer` blends over, in the course of an update."""
        for node, channel in channels:
            if node.spin_state or any(other.has_root_motion or other.machines for other in node.mixers):
                return True
            earlier = self._mixers_before(mixer, node)
            if any((node, channel) in other.driven_channels or other.machines for other in earlier):
                return True
        return False

    def remove(self, root):
        removed_nodes, waiting = [], [root]
        while waiting:
            node = waiting.pop()
            if node not in removed_nodes and not node.removed:
                removed_nodes.append(node)
                waiting += [*node.children, *node.model_nodes]
        if any(node.is_joint and node.actor not in removed_nodes for node in removed_nodes):
            raise ValueError("a skin's joint can only be removed with its actor")
        view = self.view()
        self.modifiers = [modifier for modifier in self.modifiers if not set(modifier.joints) & set(removed_nodes)]
        for modifier in self.modifiers:
            for name in "target", "pole":
                if any(getattr(modifier, name) is node for node in removed_nodes):  # It becomes a fixed point.
                    setattr(modifier, name, tuple(view.matrix(getattr(modifier, name))[:3, 3]))
        for node in removed_nodes:
            node.stop()
            node.detach()
            node.removed = True
        self.node_mixers = [mixer for mixer in self.node_mixers if not mixer.node.removed]

    def update(self, dt):
        if not math.isfinite(dt):
            raise ValueError("dt")
        view, callbacks = self.view(), []
        for node in self.walk():
            node.history = node.history or [view.matrix_or_ambiguous(node)] * 2
        for mixer in self.mixers():
            mixer.driven_channels = mixer.channels(*mixer.queue)
            mixer.has_root_motion = any(
                blend_input.root_path for one in mixer.playbacks + mixer.queue for blend_input in one.inputs
            )
        for node in self.walk():
            steps = [step for mixer in node.mixers if (step := mixer.advance(to_fraction(dt), callbacks))]
            if len(steps) > 1:
                raise Ambiguous("two mixers move one node by root motion, in no set order")
            node.last_root_motion = (node.rest.rotation, steps[0]) if steps else None
            if steps and node.apply_travel:
                node.rest = node.rest._replace(scale=np.ones(3)).compose(steps[0])._replace(scale=node.rest.scale)
            if node.spin_state:
                node.advance_spin(dt)
        view = self.view()
        for node in self.walk():
            node.history = [node.history[1], view.matrix_or_ambiguous(node)]
        for callback, event in sorted(callbacks, key=lambda pair: pair[1].instant):
            callback(event)

    def root_motion_of(self, node):
        """The last update's root motion, as the arguments that `translate` and `rotate` would need to apply it."""
        if not node.last_root_motion:
            return Pose()
        (start, step), view = node.last_root_motion, self.view()
        in_world = view.matrix(node.parent)[:3, :3] @ to_matrix(start) @ step.position
        return step._replace(position=to_matrix(start).T @ to_matrix(view.world(node.parent).rotation).T @ in_world)
