"""The scene: rest poses, then actors' clips, then other players, then modifiers, then the hierarchy."""

import math
from functools import cache

import numpy as np

from . import Unclear
from .groups import Group
from .nodes import Actor, Node
from .playback import exact
from .transforms import Pose, axes


class View:
    """Every node's pose after the first `count` modifiers. It is good until the scene changes."""

    def __init__(self, scene, count):
        self.scene, self.rule = scene, scene.modifiers[count - 1] if count else None
        self.earlier = View(scene, count - 1) if count else None
        self.animated = self.earlier.animated if count else self
        self.local, self.matrix, self.world = cache(self.local), cache(self.matrix), cache(self.world)

    def local(self, node):
        if not self.rule:
            return Pose(*(self.scene.under(None, node, channel) for channel in Pose._fields))
        return self.rule.applied(self.earlier, node) if node in self.rule.joints else self.earlier.local(node)

    def matrix(self, node):
        return self.matrix(node.parent) @ self.local(node).matrix if node else np.eye(4)

    def world(self, node):
        """Its rotation and scale are the products of those above. Its position is exact if they are even."""
        return self.world(node.parent).then(self.local(node)) if node else Pose()

    def matrix_if_clear(self, node):
        try:
            return self.matrix(node)
        except Unclear:
            return Unclear


class Scene:
    """`slack` is how far two honest ways of summing travel may have drifted apart."""

    def __init__(self):
        self.roots, self.node_players, self.modifiers, self.slack = [], [], [], 0.0

    def walk(self):
        return [node for root in self.roots for node in root.walk()]

    def players(self):
        return [player for node in self.walk() for player in node.players]

    def view(self):
        return View(self, len(self.modifiers))

    def add(self, name, parent=None, position=(0, 0, 0), rotation=(0, 0, 0, 1), scale=1):
        return Node(self, name, parent, Pose.of(rotation, position, scale))

    def spawn(self, model, parent=None, position=(0, 0, 0), rotation=(0, 0, 0, 1), scale=1):
        return Actor(self, model, parent, Pose.of(rotation, position, scale))

    def group(self, nodes):
        return Group(nodes)

    def _players_before(self, last, node):
        players = [node.actor.rig_player] if node.actor else []
        players += self.node_players
        return players[: players.index(last)] if last in players else players

    def under(self, last, node, channel):
        """A channel as the player `last` finds it, or with None as they all leave it."""
        value = node.rest_weights if channel == "weights" else getattr(node.rest, channel)
        for player in self._players_before(last, node):
            value = player.over(node, channel, value)
        return value

    def moves_under(self, player, channels):
        """Whether anything else can change what a player finds in these channels, in the course of an update."""
        for node, channel in channels:
            if node.spinning or any(other.travels or other.machines for other in node.players):
                return True
            if any((node, channel) in other.touched or other.machines for other in self._players_before(player, node)):
                return True
        return False

    def remove(self, top):
        doomed, waiting = [], [top]
        while waiting:
            node = waiting.pop()
            if node not in doomed and not node.removed:
                doomed.append(node)
                waiting += [*node.children, *node.model_nodes]
        if any(node.is_joint and node.actor not in doomed for node in doomed):
            raise ValueError("a skin's joint goes only with its actor")
        view = self.view()
        self.modifiers = [rule for rule in self.modifiers if not set(rule.joints) & set(doomed)]
        for rule in self.modifiers:
            for name in "target", "pole":
                if any(getattr(rule, name) is node for node in doomed):  # It stays where it last was.
                    setattr(rule, name, tuple(view.matrix(getattr(rule, name))[:3, 3]))
        for node in doomed:
            node.stop()
            node.detach()
            node.removed = True
        self.node_players = [player for player in self.node_players if not player.node.removed]

    def update(self, dt):
        if not math.isfinite(dt):
            raise ValueError("dt")
        view, calls = self.view(), []
        for node in self.walk():
            node.past = node.past or [view.matrix_if_clear(node)] * 2
        for player in self.players():
            player.touched = player.channels(*player.queue)
            player.travels = any(voice.path for one in player.playbacks + player.queue for voice in one.voices)
        for node in self.walk():
            steps = [step for player in node.players if (step := player.advance(exact(dt), calls))]
            if len(steps) > 1:
                raise Unclear("two things steer one node, and take turns")
            node.travel = (node.rest.rotation, steps[0]) if steps else None
            if steps and node.apply_travel:
                node.rest = node.rest._replace(scale=np.ones(3)).then(steps[0])._replace(scale=node.rest.scale)
            if node.spinning:
                node.turn_for(dt)
        view = self.view()
        for node in self.walk():
            node.past = [node.past[1], view.matrix_if_clear(node)]
        for call, event in sorted(calls, key=lambda call: call[1].moment):
            call(event)

    def travel_of(self, node):
        """The offset that `translate` needs, from where the node was, and the turn that `rotate` does."""
        if not node.travel:
            return Pose()
        (start, step), view = node.travel, self.view()
        in_world = view.matrix(node.parent)[:3, :3] @ axes(start) @ step.position
        return step._replace(position=axes(start).T @ axes(view.world(node.parent).rotation).T @ in_world)
