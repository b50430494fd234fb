"""Finding the body in a model's nodes, from their names and their shape together."""

from .humanoid import Humanoid, avatar_of, humanoid_of

__all__ = ["Humanoid", "avatar_of", "humanoid_of"]
