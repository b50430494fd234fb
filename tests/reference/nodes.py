"""Nodes and actors, with the engine's public calls."""

import numpy as np

from . import Ambiguous
from .blend_input import BlendInput
from .blend_space import BlendSpace
from .mixer import Mixer
from .modifiers import Aim, Override, Reach
from .playback import Options, Playback, to_fraction
from .state_machine import Controller
from .transforms import IDENTITY, Pose, from_rotation_vector, inverse, multiply, normalize, to_matrix, transform_point


class Node:
    """A node of the scene graph.

    `rest` is its local pose before clips and modifiers. `actor` is the actor whose model it comes from, if any.
    `history` holds its world matrices at the last two updates, for frame interpolation. `spin_state` is (angular
    velocity, space), and `last_root_motion` is (its rotation before the last update, its root motion in that
    update).
    """

    actor = model_parent = rig_mixer = None
    model_nodes, is_joint, apply_travel, visible = (), False, True, True

    def __init__(self, scene, name, parent, rest):
        self.scene, self.name, self.parent, self.rest = scene, name, parent, rest
        self.children, self.removed, self.listeners, self.rest_weights = [], False, [], np.zeros(0)
        self.mixer, self.spin_state, self.history, self.last_root_motion = Mixer(self, False), None, None, None
        (parent.children if parent else scene.roots).append(self)

    def walk(self):
        return [self, *(node for child in self.children for node in child.walk())]

    @property
    def mixers(self):
        return [mixer for mixer in (self.rig_mixer, self.mixer) if mixer]

    def _parent_matrix(self):
        return self.scene.view().matrix(self.parent)

    def _set(self, **channels):
        self.rest = Pose.create(*self.rest._replace(**channels))

    position = property(fset=lambda self, value: self._set(position=value))
    rotation = property(fset=lambda self, value: self._set(rotation=value))
    scale = property(fset=lambda self, value: self._set(scale=value))
    world_position = property(
        fset=lambda self, value: self._set(position=transform_point(np.linalg.inv(self._parent_matrix()), value))
    )

    def _set_weights(self, weights):
        if len(weights) != len(self.rest_weights):
            raise ValueError("there must be a weight for each morph target")
        self.rest_weights = np.array(weights, float)

    def _set_mesh(self, mesh):
        self.rest_weights = np.zeros(len(mesh.morph_positions) if mesh else 0)
        for mixer in self.scene.mixers():
            mixer.unbind(self, "weights")

    morph_weights, mesh = property(fset=_set_weights), property(fset=_set_mesh)

    def translate(self, offset, space="local"):
        offset = to_matrix(self.scene.view().world(self).rotation) @ offset if space == "local" else offset
        self.position = self.rest.position + np.linalg.solve(self._parent_matrix()[:3, :3], offset)

    def rotate(self, by, space="local"):
        by, above = normalize(np.array(by, float)), self.scene.view().world(self.parent).rotation
        rotation = self.rest.rotation
        if space == "local":
            self.rotation = multiply(rotation, by)
        else:
            self.rotation = multiply(inverse(above), multiply(by, multiply(above, rotation)))

    def spin(self, velocity, space="local"):
        self.spin_state = (np.array(velocity, float), space) if any(velocity) else None

    def advance_spin(self, dt):
        step, rotation = from_rotation_vector(self.spin_state[0] * dt), self.rest.rotation
        self.rotation = multiply(rotation, step) if self.spin_state[1] == "local" else multiply(step, rotation)

    def set_parent(self, parent, keep_world=True):
        if parent in self.walk():
            raise ValueError("a node cannot be its own ancestor")
        if parent is self.parent:
            return
        if keep_world:
            view = self.scene.view()
            self.rest = view.world(parent).inverse().compose(view.world(self.parent)).compose(self.rest)
        for modifier in list(self.scene.modifiers):
            if isinstance(modifier, Reach) and self in modifier.joints[:2]:
                modifier.remove()
        self.detach()
        self.parent = parent
        (parent.children if parent else self.scene.roots).append(self)

    def detach(self):
        (self.parent.children if self.parent else self.scene.roots).remove(self)

    def remove(self):
        self.scene.remove(self)

    def snap(self):
        below = self.walk()
        for node in below:
            node.history = None
        for actor in {node.actor or node for node in below}:
            if not {actor, *actor.model_nodes} <= set(below):  # Only part of a skin is snapped.
                for node in actor.model_nodes:
                    node.history = [Ambiguous, Ambiguous]

    def _prepare(self, clips, options, make):
        """Bind `clips` to the right mixer, and return the playback that `make` builds. It is not started."""
        options = Options(**options)
        on_rig = self.rig_mixer and all(track.target for clip in clips for track in clip.tracks)
        mixer = self.rig_mixer if on_rig else self.mixer
        inputs = [BlendInput(clip, mixer, options) for clip in clips]
        playback = make(mixer, inputs, mixer.resolve_mask(options.mask), options)
        if not on_rig and mixer not in self.scene.node_mixers:
            self.scene.node_mixers.append(mixer)
        return playback

    def prepare_blend(self, weights, options):
        def make(mixer, inputs, mask, options):
            if not any(weights.values()):
                raise ValueError("every weight is zero")
            blend_weights = [to_fraction(weight) / to_fraction(sum(weights.values())) for weight in weights.values()]
            return Playback(mixer, inputs, blend_weights, mask, options)

        return self._prepare(list(weights), options, make)

    def play(self, clip, **options):
        return self.blend({clip: 1}, **options)

    def queue(self, clip, **options):
        playback = self.prepare_blend({clip: 1}, options)
        playback.mixer.enqueue(playback)
        return playback

    def blend(self, weights, **options):
        playback = self.prepare_blend(weights, options)
        playback.mixer.play(playback)
        return playback

    def prepare_blend_space(self, positions, value, options):
        clips = sorted(positions, key=positions.get)

        def make(mixer, inputs, mask, options):
            return BlendSpace(mixer, inputs, [positions[clip] for clip in clips], value, mask, options)

        return self._prepare(clips, options, make)

    def blend_space(self, positions, value=0.0, **options):
        playback = self.prepare_blend_space(positions, value, options)
        playback.mixer.play(playback)
        return playback

    def stop(self, fade=0.0, layer=None):
        for mixer in self.mixers:
            mixer.stop(to_fraction(fade), layer)

    @property
    def playing(self):
        ordered = (sorted(mixer.playbacks, key=lambda playback: playback.layer_key) for mixer in self.mixers)
        return [playback for playbacks in ordered for playback in playbacks if playback.active]

    def on(self, name, callback):
        self.listeners.append((name, callback))

    def off(self, name):
        self.listeners = [listener for listener in self.listeners if listener[0] != name]

    def override(self, rotation=None, position=None, scale=None, weight=1.0):
        pose = Pose.create(rotation or IDENTITY, position or (0, 0, 0), scale or 1)
        given = {"rotation": rotation, "position": position, "scale": scale}
        return Override([self], weight, channels={name: getattr(pose, name) for name in given if given[name]})

    def aim(self, target, limit=None, weight=1.0):
        facing, node = IDENTITY, self
        while node.model_parent:  # A joint's forward axis is the model's +Z in the rest pose.
            facing, node = multiply(node.model_rest.rotation, facing), node.model_parent
        return Aim([self], weight, target=target, limit=limit, forward=to_matrix(inverse(facing))[:, 2])

    def reach(self, target, pole=None, weight=1.0, keep_rotation=False):
        if not (self.parent and self.parent.parent):
            raise ValueError("a limb needs two bones")
        joints = [self, self.parent, self.parent.parent]
        return Reach(joints, weight, target=target, pole=pole, keep_rotation=keep_rotation)


class Actor(Node):
    """A spawned model. `model_nodes` are the nodes made for it, in the model's order."""

    def __init__(self, scene, model, parent, rest):
        super().__init__(scene, model.name, parent, rest)
        self.model, self.rig_mixer, self.model_nodes = model, Mixer(self, True), []
        for index, given in enumerate(model.nodes):
            above = self if given.parent is None else self.model_nodes[given.parent]
            node = Node(scene, given.name, above, Pose.create(given.rotation, given.position, given.scale))
            node.actor, node.model_parent, node.model_rest = self, above, node.rest
            node.rest_weights = node.model_weights = np.array(given.morph_weights, float)
            node.is_joint = any(index in skin.joints for skin in model.skins)
            self.model_nodes.append(node)

    @property
    def nodes(self):
        return self.model_nodes

    def run(self, machine, **options):
        return Controller(self, machine, **options)

    def joint(self, name):
        return next((node for node in self.model_nodes if node.name == name), None)
