"""Scenes, their nodes and actors, and the models, meshes and materials they are made of."""
