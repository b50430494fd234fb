"""Nodes and actors."""

import numpy as np

from . import Unclear
from .blend_input import Voice
from .blend_space import BlendSpace
from .mixer import Player
from .modifiers import Aim, Override, Reach
from .playback import Options, Playback, exact
from .state_machine import Controller
from .transforms import IDENTITY, Pose, axes, carried, from_vector, inverse, times, unit


class Node:
    """`actor` is the one whose model it comes from. `past` holds its world matrix at the last two updates."""

    actor = model_parent = rig_player = None
    model_nodes, is_joint, apply_travel, visible = (), False, True, True

    def __init__(self, scene, name, parent, rest):
        self.scene, self.name, self.parent, self.rest = scene, name, parent, rest
        self.children, self.removed, self.listeners, self.rest_weights = [], False, [], np.zeros(0)
        self.player, self.spinning, self.past, self.travel = Player(self, False), None, None, None
        (parent.children if parent else scene.roots).append(self)

    def walk(self):
        return [self, *(node for child in self.children for node in child.walk())]

    @property
    def players(self):
        return [player for player in (self.rig_player, self.player) if player]

    def _above(self):
        return self.scene.view().matrix(self.parent)

    def _set(self, **channels):
        self.rest = Pose.of(*self.rest._replace(**channels))

    position = property(fset=lambda self, value: self._set(position=value))
    rotation = property(fset=lambda self, value: self._set(rotation=value))
    scale = property(fset=lambda self, value: self._set(scale=value))
    world_position = property(fset=lambda self, value: self._set(position=carried(np.linalg.inv(self._above()), value)))

    def _set_weights(self, weights):
        if len(weights) != len(self.rest_weights):
            raise ValueError("a weight for each morph target")
        self.rest_weights = np.array(weights, float)

    def _set_mesh(self, mesh):
        self.rest_weights = np.zeros(len(mesh.morph_positions) if mesh else 0)
        for player in self.scene.players():
            player.forget(self, "weights")

    morph_weights, mesh = property(fset=_set_weights), property(fset=_set_mesh)

    def translate(self, offset, space="local"):
        offset = axes(self.scene.view().world(self).rotation) @ offset if space == "local" else offset
        self.position = self.rest.position + np.linalg.solve(self._above()[:3, :3], offset)

    def rotate(self, by, space="local"):
        by, above = unit(np.array(by, float)), self.scene.view().world(self.parent).rotation
        own = self.rest.rotation
        self.rotation = times(own, by) if space == "local" else times(inverse(above), times(by, times(above, own)))

    def spin(self, velocity, space="local"):
        self.spinning = (np.array(velocity, float), space) if any(velocity) else None

    def turn_for(self, dt):
        turn, own = from_vector(self.spinning[0] * dt), self.rest.rotation
        self.rotation = times(own, turn) if self.spinning[1] == "local" else times(turn, own)

    def set_parent(self, parent, keep_world=True):
        if parent in self.walk():
            raise ValueError("a cycle")
        if parent is self.parent:
            return
        if keep_world:
            view = self.scene.view()
            self.rest = view.world(parent).undone().then(view.world(self.parent)).then(self.rest)
        for rule in list(self.scene.modifiers):
            if isinstance(rule, Reach) and self in rule.joints[:2]:
                rule.remove()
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
            node.past = None
        for actor in {node.actor or node for node in below}:
            if not {actor, *actor.model_nodes} <= set(below):  # Part of a skin has jumped.
                for node in actor.model_nodes:
                    node.past = [Unclear, Unclear]

    def _start(self, clips, options, make):
        options = Options(**options)
        on_rig = self.rig_player and all(track.target for clip in clips for track in clip.tracks)
        player = self.rig_player if on_rig else self.player
        voices = [Voice(clip, player, options) for clip in clips]
        playback = make(player, voices, player.mask(options.mask), options)
        if not on_rig and player not in self.scene.node_players:
            self.scene.node_players.append(player)
        return playback

    def prepare_blend(self, weights, options):
        def make(player, voices, mask, options):
            if not any(weights.values()):
                raise ValueError("no weight at all")
            shares = [exact(weight) / exact(sum(weights.values())) for weight in weights.values()]
            return Playback(player, voices, shares, mask, options)

        return self._start(list(weights), options, make)

    def play(self, clip, **options):
        return self.blend({clip: 1}, **options)

    def queue(self, clip, **options):
        playback = self.prepare_blend({clip: 1}, options)
        playback.player.enqueue(playback)
        return playback

    def blend(self, weights, **options):
        playback = self.prepare_blend(weights, options)
        playback.player.play(playback)
        return playback

    def prepare_space(self, positions, value, options):
        clips = sorted(positions, key=positions.get)

        def make(player, voices, mask, options):
            return BlendSpace(player, voices, [positions[clip] for clip in clips], value, mask, options)

        return self._start(clips, options, make)

    def blend_space(self, positions, value=0.0, **options):
        playback = self.prepare_space(positions, value, options)
        playback.player.play(playback)
        return playback

    def stop(self, fade=0.0, layer=None):
        for player in self.players:
            player.stop(exact(fade), layer)

    @property
    def playing(self):
        ordered = (sorted(player.playbacks, key=lambda playback: playback.level) for player in self.players)
        return [playback for some in ordered for playback in some if playback.active]

    def on(self, name, callback):
        self.listeners.append((name, callback))

    def off(self, name):
        self.listeners = [listener for listener in self.listeners if listener[0] != name]

    def override(self, rotation=None, position=None, scale=None, weight=1.0):
        whole = Pose.of(rotation or IDENTITY, position or (0, 0, 0), scale or 1)
        given = {"rotation": rotation, "position": position, "scale": scale}
        return Override([self], weight, channels={name: getattr(whole, name) for name in given if given[name]})

    def aim(self, target, limit=None, weight=1.0):
        facing, node = IDENTITY, self
        while node.model_parent:  # A model's node faces as the model does at rest.
            facing, node = times(node.model_rest.rotation, facing), node.model_parent
        return Aim([self], weight, target=target, limit=limit, forward=axes(inverse(facing))[:, 2])

    def reach(self, target, pole=None, weight=1.0, keep_rotation=False):
        if not (self.parent and self.parent.parent):
            raise ValueError("a limb needs two bones")
        joints = [self, self.parent, self.parent.parent]
        return Reach(joints, weight, target=target, pole=pole, keep_rotation=keep_rotation)


class Actor(Node):
    def __init__(self, scene, model, parent, rest):
        super().__init__(scene, model.name, parent, rest)
        self.model, self.rig_player, self.model_nodes = model, Player(self, True), []
        for index, given in enumerate(model.nodes):
            above = self if given.parent is None else self.model_nodes[given.parent]
            node = Node(scene, given.name, above, Pose.of(given.rotation, given.position, given.scale))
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
