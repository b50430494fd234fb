"""The arena's ground: rolling hills round a stepped platform, as a function and as a mesh."""

from dataclasses import replace

import numpy as np

import quatrain as qt

RADIUS = 19.0  # of the arena, in metres
STEPS, RISE, TREAD = 7, 0.11, 0.42  # the number of stairs, and the height and depth of each, in metres
TOP = 1.6  # half the width of the highest step
BASE = TOP + (STEPS - 1) * TREAD  # half the width of the lowest


def hills(x: np.ndarray, z: np.ndarray) -> np.ndarray:
    radius = np.hypot(x, z)
    rolling = 0.55 * np.sin(0.5 * x + 1) * np.sin(0.43 * z) + 0.18 * np.sin(0.8 * x + 0.7 * z)
    return rolling * np.clip((radius - 1.5 * BASE) / 4, 0, 1) + 0.12 * np.maximum(radius - RADIUS, 0) ** 2


def height(x: np.ndarray, z: np.ndarray) -> np.ndarray:
    """The ground's height, for foot IK. It takes arrays, so that one call serves every foot in the scene."""
    steps = np.clip(np.ceil((BASE - np.maximum(np.abs(x), np.abs(z))) / TREAD), 0, STEPS)
    return hills(x, z) + RISE * steps


def mesh() -> qt.Mesh:
    radii = np.linspace(RADIUS + 6, 0, 40)
    disc = qt.shapes.lathe(np.column_stack([radii, 0 * radii]), 72)
    x, _, z = disc.positions.T
    land = replace(disc, positions=np.column_stack([x, hills(x, z), z]), uvs=None).faceted()
    centres = land.positions.reshape(-1, 3, 3).mean(1)
    colors = np.array([0.5, 0.66, 0.4]) + centres[:, 1:2].clip(-0.8, 0.8) * (0.2, 0.1, 0.05)
    colors[np.hypot(centres[:, 0], centres[:, 2]) > RADIUS + 0.3] = 0.55, 0.5, 0.47
    shades = np.random.default_rng(1).uniform(0.96, 1, (len(colors), 1))
    parts = [replace(land, colors=np.repeat(colors * shades, 3, 0))]
    for step in range(STEPS):
        width = 2 * (BASE - step * TREAD)
        slab = qt.shapes.box((width, RISE, width)).transformed((0, (step + 0.5) * RISE, 0))
        parts.append(replace(slab.painted("#c9bda4" if step % 2 else "#b5a88e"), uvs=None))
    return qt.Mesh.merge(parts)


def painted_with_light(lit: qt.Mesh) -> qt.Mesh:
    """The mesh with sunlight baked into its vertex colours, which a software rasteriser draws much faster unlit."""
    assert lit.normals is not None and lit.colors is not None
    light = 0.62 + 0.42 * (lit.normals @ (0.42, 0.75, 0.51)).clip(0, 1)
    return replace(lit, colors=(lit.colors[:, :3] * light[:, None]).clip(0, 1))
