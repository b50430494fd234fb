"""The tables that hold a scene. A field that refers to another table is an index into it, or -1 for none.

Local poses are stored sixteen nodes to a group, as ten planes of sixteen floats: rotation, position, scale.
A node's `at` is the index of its first float, and its other nine follow at steps of sixteen.
"""

import numpy as np

from ...compiled.lanes import WIDTH
from ...compiled.tables import Tables, record

GROUP = 10 * WIDTH
#: Floats in a world pose: rotation, position, scale, then its kind.
WORLD = 12
#: Kinds of world pose. Below a stretched node only a matrix is exact, and it is kept in `linear`.
SIMILAR, STRETCHED, SHEARED = 0.0, 1.0, 2.0
ONCE, LOOP, PINGPONG = range(3)
REACH, AIM, OVERRIDE = range(3)
#: The most coefficients that a piece has.
SOLO_TERMS = 6
#: Bits for the channels of a pose.
TURNS, MOVES, SCALES = 1, 2, 4

F4, I4, I8 = np.dtype("f4"), np.dtype("i4"), np.dtype("i8")


class Store(Tables):
    """One scene's data."""

    LAYOUT = {
        # `tick` counts passes over world poses; `epoch` and `earlier` are the ticks that ended the last two updates.
        "state": record(tick="i8", epoch="i8", earlier="i8", side="i8", work_size="i8"),
        "pose": F4,
        # A slot keeps a world pose. Plain nodes have one; a model's node gets one when something needs it.
        "slots": record(at="i4", parent="i4", owner="i4", live="u1", dirty="u1", snap="u1", stamp="i8", checked="i8"),
        "world": F4,
        "previous": F4,
        "linear": F4,
        "previous_linear": F4,
        "stack": I4,
        "spins": record(slot="i4", rest="i4", live="u1", local="u1", velocity="3f8", exact="4f8"),
        # A voice is one clip being played. Its clock is all that most frames need: the rest is read only when it
        # is `busy`, or its time leaves the range `low` to `high`. A solo's clock has no player.
        "clocks": record(time="f8", rate="f8", low="f8", high="f8", player="i4", busy="u1", moved="u1"),
        "voices": record(
            duration="f8", mode="u1", halt="u1", watch="u1", ended="u1", previous="f8", step="f8",
            weight="f4", fade="f4", fade_rate="f4", player="i4", next="i4", layer="i4",
            blocks="i4", block_count="i4", mask="i4", motion="i4",
        ),
        "wakes": I4,
        # A player mixes a chain of voices: into an actor's nodes, or into whichever nodes its bindings name.
        "players": record(first="i4", slot="i4", bindings="i4", count="i4", dirty="u1", reset="u1", always="u1"),
        "bindings": record(slot="i4", channels="i4"),
        "binding_rests": F4,
        # A solo is one channel of a node that plays one clip. It keeps a copy of its piece, so a frame reads in order.
        "solos": record(origin="f8", rate="f8", voice="i4", slot="i4", at="i4", size="i4"),
        "solo_sources": record(piece="i8", block="i4", knot="i4", terms="i4", mirrors="i4"),
        "solo_pieces": F4,
        "blocks": record(
            start="f8", rate="f8", pieces="i8", knots="i4", lookup="i4", buckets="i4", count="i4",
            group="i4", groups="i4", masks="i4", plane="u1", terms="u1", first="u1", span="u1",
        ),
        "knots": np.dtype("f8"),
        "lookup": I4,
        "pieces": F4,
        "floats": F4,
        "ints": I4,
        # `masks` mark the nodes that skins depend on.
        # `bones` is (node, parent) pairs, parents first; `joints` is nodes; `binds` is eight floats a joint.
        "rigs": record(
            groups="i4", masks="i4", bones="i4", bone_count="i4", joints="i4", joint_count="i4",
            binds="i4", matrices="i4",
        ),
        # `dirty`: the palette is out of date. `echo`: so is the other side's. `sheared`: it needs matrices.
        "actors": record(
            stamp="i8", pose="i8", rest="i8", palette="i8", rig="i4", player="i4", slot="i4", joint_slots="i4",
            live="u1", dirty="u1", echo="u1", snap="u1", irregular="u1", sheared="u1", dual="u1",
        ),
        # Actors of one rig, sixteen to a batch, padded with -1. Batch 0 is for posing one actor out of turn.
        "schedule": I4,
        # Rotation, translation and scale of each joint, in its actor's space. Updates write them in turn.
        "palette0": F4,
        "palette1": F4,
        # Scratch space for each thread. `sums` is all zero between uses.
        "work": F4,
        "sums": F4,
        "starts": I8,
        "constraints": record(
            kind="i4", slot="i4", target_slot="i4", pole_slot="i4", channels="i4", solved="i4",
            weight="f8", limit="f8", target="3f8", pole="3f8", pose="10f8", before="20f4", after="20f4",
        ),
        "constraint_order": I4,
        # A batch is a mesh with a material. `spheres` bound the vertices of each joint; `reach`, each morph.
        "batches": record(sphere="4f4", spheres="i4", sphere_count="i4", reach="i4", morph_count="i4"),
        "instances": record(
            batch="i4", slot="i4", actor="i4", joint="i4", morphs="i4", visible="i4", tint="4f4", twist="4f4"
        ),
    }  # fmt: skip


open_store = Store.opener()
