"""The report of `quatrain info`, as text that fits a screen."""

import re
import textwrap
from collections import Counter
from typing import Any

from ..errors import plain_text
from ..formats.logs.axes import Axes, axis_label
from .report import LOCK_MARGIN

Report = dict[str, Any]
#: Without --detail: the most rows in the table of clips, and the most findings that are listed one by one.
_TABLE_ROWS, _FEW = 26, 4
_COUNTED = "node", "joint", "skin", "mesh", "vertex", "triangle", "material", "image", "morph target", "expression"
_GLUE = "\N{NO-BREAK SPACE}"  # keeps a number on the same line as what it counts
_PLURALS = {"mesh": "meshes", "vertex": "vertices"}
_LIMBS = {
    "trunk": ("hips", "spine", "chest", "upperChest", "neck", "head"),
    "left arm": ("leftShoulder", "leftUpperArm", "leftLowerArm", "leftHand"),
    "right arm": ("rightShoulder", "rightUpperArm", "rightLowerArm", "rightHand"),
    "left leg": ("leftUpperLeg", "leftLowerLeg", "leftFoot", "leftToes"),
    "right leg": ("rightUpperLeg", "rightLowerLeg", "rightFoot", "rightToes"),
}


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing if count == 1 else _PLURALS.get(thing, thing + 's')}"


def _some(items: list[str], most: int | None = 4) -> str:
    rest = items[most:] if most else []
    return ", ".join(items[:most]) + f" and {len(rest):,} more" * bool(rest)


def _aligned(rows: list[list[str]], left: tuple[int, ...]) -> list[str]:
    """Rows as lines of equal length. The columns in `left` are text, and the others are figures."""
    rows = [[plain_text(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(cell.ljust(widths[k]) if k in left else cell.rjust(widths[k]) for k, cell in enumerate(row))
        for row in rows
    ]


def _joints_with(clip: Report, trouble: str) -> int:
    return sum(bool(found[trouble]) for found in clip["findings"])


def _full_table(clips: list[Report], width: int) -> list[str]:
    rows = [["#", "clip", "seconds", "tracks", "keys", "near lock", "flips", "joined by", "events"]]
    for k, clip in enumerate(clips):
        counts = clip["tracks"], clip["keys"], _joints_with(clip, "near_lock"), _joints_with(clip, "sign_flips")
        words = ", ".join(clip["interpolations"]), _some(list(clip["events"]), 2)
        rows.append(
            [str(k), clip["name"], f"{clip['duration']:.3f}", *(f"{n:,}" if n else "-" for n in counts), *words]
        )
    if len(_aligned(rows, ())[0]) > width:
        for row, clip in zip(rows[1:], clips, strict=True):
            row[-1] = str(len(clip["events"]) or "")
    return _aligned(rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows], (1, 7, 8))


def _narrow_tables(clips: list[Report], width: int) -> list[str]:
    """Names and lengths alone, in as many columns as fit."""
    entries = [[str(k), clip["name"], f"{clip['duration']:.2f}"] for k, clip in enumerate(clips)]
    for across in range(6, 0, -1):
        down = min(-(-len(entries) // across), 2 * _TABLE_ROWS)
        parts = [entries[k * down : (k + 1) * down] for k in range(across)]
        blocks = [_aligned([["#", "clip", "s"], *part], (1,)) for part in parts if part]
        if sum(len(block[0]) + 3 for block in blocks) - 3 <= width:
            break
    lines = ["   ".join(block[row] for block in blocks if row < len(block)) for row in range(down + 1)]
    left_out = len(entries) - across * down
    return lines + [f"and {left_out:,} more, which --detail lists"] * (left_out > 0)


def _findings(clip: Report, order: str, most: int | None) -> list[str]:
    lines = []
    for found in clip["findings"]:
        if found["near_lock"]:
            spans = _some([f"{start:.2f} to {end:.2f} s" for start, end in found["near_lock"]], most)
            closest = f"closest {found['closest_degrees']:.1f} degrees"
            lines.append(f"{found['node']} nears {order} gimbal lock ({closest}): {spans}")
        if found["sign_flips"]:
            lines.append(f"{found['node']} flips sign at {_some([f'{t:.2f} s' for t in found['sign_flips']], most)}")
    return lines


def _summed_up(clips: list[Report], trouble: str) -> str:
    joints = Counter(found["node"] for clip in clips for found in clip["findings"] if found[trouble])
    touched = sum(_joints_with(clip, trouble) > 0 for clip in clips)
    worst = _some([f"{name} ({count})" if len(clips) > 1 else name for name, count in joints.most_common()], 3)
    return f"in {touched} of {_counted(len(clips), 'clip')}: {worst}" if joints else "none"


def _trouble(clips: list[Report], order: str) -> list[tuple[str, str]]:
    each = [(clip["name"], line) for clip in clips for line in _findings(clip, order, 4)]
    if not each:
        return [("findings", f"no sign flips, and nothing within {LOCK_MARGIN:g} degrees of {order} gimbal lock")]
    if len(each) <= _FEW:
        lines = [f"{name}: {line}" if len(clips) > 1 else line for name, line in each]
        return [("" if k else "findings", line) for k, line in enumerate(lines)]
    return [
        ("near lock", f"{order}, within {LOCK_MARGIN:g} degrees: {_summed_up(clips, 'near_lock')}"),
        ("sign flips", _summed_up(clips, "sign_flips")),
        ("", "--detail says where"),
    ]


def _contents(report: Report) -> list[tuple[str, str]]:
    counts = {**report, **{key: len(report[key]) for key in ("nodes", "skins", "expressions")}}
    things = {thing: counts[_PLURALS.get(thing, f"{thing}s").replace(" ", "_")] for thing in (*_COUNTED, "spring")}
    facts = [("holds", ", ".join(_counted(n, thing) for thing, n in things.items() if n or thing == "node"))]
    if report["up"] != "y":
        facts.append(("stands", f"with {axis_label(report['up'])} up; --up {report['up']} turns it to +Y"))
    return facts + [("credit", report["copyright"][:200])] * bool(report["copyright"])


def _log(log: Report) -> list[tuple[str, str]]:
    skipped = sum(log["skipped"].values())
    return [
        (
            "log",
            _counted(log["rows"], "row")
            + f" from {log['logger']}" * bool(log["logger"])
            + f", and {skipped:,} skipped" * bool(skipped),
        ),
        ("time", log["time"]),
        ("rotation", log["rotation"]),
        ("position", log["position"] or "none"),
        ("axes", f"{Axes(**log['axes'])}" if log["axes_known"] else f"not given, so shown with {Axes(**log['axes'])}"),
    ]


def _humanoid(body: Report, detail: bool) -> list[tuple[str, str]]:
    joints = body["joints"]
    if detail:
        return [("humanoid", body["stance"]), *(("", line) for line in _aligned([*map(list, joints.items())], (0, 1)))]
    limbs = {limb: [joints[part] for part in parts if part in joints] for limb, parts in _LIMBS.items()}
    others = len(joints) - sum(map(len, limbs.values()))
    stance = body["stance"] + f"; --detail has {others} more joints" * bool(others)
    return [("humanoid", stance), *((f"  {limb}", ", ".join(names)) for limb, names in limbs.items())]


def _detail(clips: list[Report], order: str) -> list[str]:
    lines = []
    for k, clip in enumerate(clips):
        events = [f"event {name} at {', '.join(f'{t:.2f} s' for t in at)}" for name, at in clip["events"].items()]
        own = events + _findings(clip, order, None)
        lines += ["", f"clip {k}, {clip['name']}", *(f"  {line}" for line in own)] if own else []
    return lines


def as_text(report: Report, width: int, *, detail: bool = False) -> str:
    """A table of the clips, and then the rest in a few lines."""
    clips, order, lines = report["clips"], report["euler_order"], [report["name"], ""]
    if clips:
        lines += [*(_full_table(clips, width) if detail or len(clips) <= 16 else _narrow_tables(clips, width)), ""]
    facts = _log(report["log"]) if report["log"] else _contents(report)
    facts += _humanoid(report["humanoid"], detail) if report["humanoid"] else []
    facts += _trouble(clips, order) if clips and not (detail and any(clip["findings"] for clip in clips)) else []
    for label, text in facts:
        joined = re.sub(r"(?<=\d) (?=[a-z])", _GLUE, plain_text(text))
        wrapped = textwrap.wrap(joined, max(width - 13, 40), break_long_words=False, break_on_hyphens=False)
        lines += [f"{'' if k else label:13}{line.replace(_GLUE, ' ')}" for k, line in enumerate(wrapped)]
    lines += _detail(clips, order) if detail else []
    return "\n".join(plain_text(line).rstrip() for line in lines)
