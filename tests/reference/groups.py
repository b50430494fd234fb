"""Groups. A call on a group is the same call on each of its nodes."""

import numpy as np

from . import Ambiguous


def _member_value(value, k):
    """The argument for member `k`. A list has one for each member, and anything else is shared by all."""
    return value[k] if isinstance(value, list) else value


class Group:
    def __init__(self, nodes):
        vars(self)["nodes"] = nodes

    def _members(self):
        if any(node.removed for node in self.nodes):
            raise ValueError("a node has been removed")
        return enumerate(self.nodes)

    def __setattr__(self, name, value):
        for k, node in self._members():
            setattr(node, name, _member_value(value, k))

    def _start(self, clip, options, queued):
        """Play or queue on every member. If that fails for one member, nothing starts on any."""
        scene = self.nodes[0].scene
        before, ready = list(scene.node_mixers), []
        try:
            for k, node in self._members():
                member_options = {name: _member_value(value, k) for name, value in options.items()}
                ready.append(node.prepare_blend({_member_value(clip, k): 1}, member_options))
        except ValueError:
            if scene.node_mixers != before:
                raise Ambiguous("an error after some members have joined the order of mixers") from None
            raise
        for playback in ready:
            (playback.mixer.enqueue if queued else playback.mixer.play)(playback)

    def play(self, clip, **options):
        self._start(clip, options, False)

    def queue(self, clip, **options):
        self._start(clip, options, True)

    def stop(self, fade):
        for k, node in self._members():
            node.stop(_member_value(fade, k))

    def translate(self, offsets):
        for k, node in self._members():
            node.translate(np.array(_member_value(offsets, k)))

    def tune(self, layer=0, **settings):
        for k, node in self._members():
            for playback in filter(None, [mixer.active_on((layer, False)) for mixer in node.mixers]):
                for name, value in settings.items():
                    setattr(playback, name, _member_value(value, k))
