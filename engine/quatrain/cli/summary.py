"""The report of `quatrain info`, formatted as text that fits a terminal."""

import re
import textwrap
from collections import Counter
from typing import Literal

from ..errors import plain_text
from ..formats.logs.axes import axis_label
from ..formats.logs.reader import Reading
from .report import LOCK_MARGIN, ClipReport, HumanoidReport, Report

#: One paragraph below the table: its label, and its text.
Fact = tuple[str, str]
FindingKind = Literal["near_lock", "sign_flips"]

#: A model with more clips than this gets the compact table, without --detail.
_MAX_FULL_TABLE_CLIPS = 16
#: The most rows in the compact table. Clips that do not fit are only counted.
_MAX_TABLE_ROWS = 52
#: More findings than this are summarized instead of listed, without --detail.
_MAX_LISTED_FINDINGS = 4
#: The width of the column of labels, in characters.
_LABEL_WIDTH = 13
#: Keeps a number on the same line as its noun when text is wrapped.
_NO_BREAK_SPACE = "\N{NO-BREAK SPACE}"
#: The plurals that are not made by adding "s".
_PLURALS = {"mesh": "meshes", "vertex": "vertices"}
#: The humanoid bones that are listed without --detail, a line for each group.
_LIMBS = {
    "trunk": ("hips", "spine", "chest", "upperChest", "neck", "head"),
    "left arm": ("leftShoulder", "leftUpperArm", "leftLowerArm", "leftHand"),
    "right arm": ("rightShoulder", "rightUpperArm", "rightLowerArm", "rightHand"),
    "left leg": ("leftUpperLeg", "leftLowerLeg", "leftFoot", "leftToes"),
    "right leg": ("rightUpperLeg", "rightLowerLeg", "rightFoot", "rightToes"),
}


def _pluralize(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else _PLURALS.get(noun, noun + 's')}"


def _join_truncated(items: list[str], limit: int | None = 4) -> str:
    """The first `limit` items, separated by commas, and then how many more there are. None means no limit."""
    rest = items[limit:] if limit else []
    return ", ".join(items[:limit]) + f" and {len(rest):,} more" * bool(rest)


def _align_columns(rows: list[list[str]], left: tuple[int, ...]) -> list[str]:
    """Rows as lines of equal length. The columns in `left` are aligned left, and the others right."""
    rows = [[plain_text(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    specs = [f"{'<' if k in left else '>'}{width}" for k, width in enumerate(widths)]
    return ["  ".join(map(format, row, specs)) for row in rows]


def _joints_with(clip: ClipReport, kind: FindingKind) -> list[str]:
    """The name of the joint of each track that has a finding of this kind."""
    return [str(found.node) for found in clip.findings if getattr(found, kind)]


def _full_table(clips: list[ClipReport], width: int) -> list[str]:
    """A row for each clip. If that would be wider than `width`, events are counted instead of named."""
    rows = [["#", "clip", "seconds", "tracks", "keys", "near lock", "flips", "joined by", "events"]]
    for k, clip in enumerate(clips):
        finding_counts = len(_joints_with(clip, "near_lock")), len(_joints_with(clip, "sign_flips"))
        texts = ", ".join(clip.interpolations), _join_truncated(list(clip.events), 2)
        figures = [f"{n:,}" if n else "-" for n in (clip.tracks, clip.keys, *finding_counts)]
        rows.append([str(k), clip.name, f"{clip.duration:.3f}", *figures, *texts])
    if len(_align_columns(rows, ())[0]) > width:
        for row, clip in zip(rows[1:], clips, strict=True):
            row[-1] = str(len(clip.events) or "")
    return _align_columns(rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows], (1, 7, 8))


def _compact_table(clips: list[ClipReport], width: int) -> list[str]:
    """Only the clips' names and durations, in as many columns as fit in `width`."""
    entries = [[str(k), clip.name, f"{clip.duration:.2f}"] for k, clip in enumerate(clips)]
    for column_count in range(6, 0, -1):
        row_count = min(-(-len(entries) // column_count), _MAX_TABLE_ROWS)
        parts = [entries[k * row_count : (k + 1) * row_count] for k in range(column_count)]
        blocks = [_align_columns([["#", "clip", "s"], *part], (1,)) for part in parts if part]
        if sum(len(block[0]) + 3 for block in blocks) - 3 <= width:
            break
    lines = ["   ".join(block[row] for block in blocks if row < len(block)) for row in range(row_count + 1)]
    left_out = len(entries) - column_count * row_count
    return lines + [f"and {left_out:,} more, which --detail lists"] * (left_out > 0)


def _finding_lines(clip: ClipReport, order: str, limit: int | None) -> list[str]:
    """A sentence for each finding in a clip, with at most `limit` times in it."""
    lines = []
    for found in clip.findings:
        if found.near_lock:
            spans = _join_truncated([f"{start:.2f} to {end:.2f} s" for start, end in found.near_lock], limit)
            closest = f"closest {found.closest_degrees:.1f} degrees"
            lines.append(f"{found.node} nears {order} gimbal lock ({closest}): {spans}")
        if found.sign_flips:
            times = _join_truncated([f"{t:.2f} s" for t in found.sign_flips], limit)
            lines.append(f"{found.node} flips sign at {times}")
    return lines


def _summarize_findings(clips: list[ClipReport], kind: FindingKind) -> str:
    """How many clips have findings of one kind, and the joints that have them most often."""
    joints = Counter(name for clip in clips for name in _joints_with(clip, kind))
    clip_count = sum(bool(_joints_with(clip, kind)) for clip in clips)
    names = [f"{name} ({count})" if len(clips) > 1 else name for name, count in joints.most_common()]
    return f"in {clip_count} of {_pluralize(len(clips), 'clip')}: {_join_truncated(names, 3)}" if joints else "none"


def _finding_facts(clips: list[ClipReport], order: str) -> list[Fact]:
    findings = [(clip.name, line) for clip in clips for line in _finding_lines(clip, order, 4)]
    if not findings:
        return [("findings", f"no sign flips, and nothing within {LOCK_MARGIN:g} degrees of {order} gimbal lock")]
    if len(findings) <= _MAX_LISTED_FINDINGS:
        lines = [f"{name}: {line}" if len(clips) > 1 else line for name, line in findings]
        return [("" if k else "findings", line) for k, line in enumerate(lines)]
    near_lock = f"{order}, within {LOCK_MARGIN:g} degrees: {_summarize_findings(clips, 'near_lock')}"
    sign_flips = _summarize_findings(clips, "sign_flips")
    return [("near lock", near_lock), ("sign flips", sign_flips), ("", "--detail says where")]


def _content_facts(report: Report) -> list[Fact]:
    counts = {
        "node": len(report["nodes"]), "joint": report["joints"], "skin": len(report["skins"]), "mesh": report["meshes"],
        "vertex": report["vertices"], "triangle": report["triangles"], "material": report["materials"],
        "image": report["images"], "morph target": report["morph_targets"], "expression": len(report["expressions"]),
        "spring": report["springs"],
    }  # fmt: skip
    facts = [("holds", ", ".join(_pluralize(n, noun) for noun, n in counts.items() if n or noun == "node"))]
    if report["up"] != "y":
        facts.append(("stands", f"with {axis_label(report['up'])} up; --up {report['up']} turns it to +Y"))
    return facts + [("credit", report["copyright"][:200])] * bool(report["copyright"])


def _log_facts(log: Reading) -> list[Fact]:
    skipped = sum(log.skipped.values())
    rows = _pluralize(log.rows, "row") + (f" from {log.logger}" if log.logger else "")
    return [
        ("log", f"{rows}, and {skipped:,} skipped" if skipped else rows),
        ("time", log.time),
        ("rotation", log.rotation),
        ("position", log.position or "none"),
        ("axes", f"{log.axes}" if log.axes_known else f"not given, so shown with {log.axes}"),
    ]


def _humanoid_facts(humanoid: HumanoidReport, detail: bool) -> list[Fact]:
    joints = humanoid.joints
    if detail:
        table = _align_columns([[bone, joint] for bone, joint in joints.items()], (0, 1))
        return [("humanoid", humanoid.stance), *(("", line) for line in table)]
    limbs = {limb: [joints[part] for part in parts if part in joints] for limb, parts in _LIMBS.items()}
    others = len(joints) - sum(map(len, limbs.values()))
    stance = humanoid.stance + f"; --detail has {others} more joints" * bool(others)
    return [("humanoid", stance), *((f"  {limb}", ", ".join(names)) for limb, names in limbs.items())]


def _detail_lines(clips: list[ClipReport], order: str) -> list[str]:
    """Every event and finding, under its clip's name."""
    lines = []
    for k, clip in enumerate(clips):
        events = [f"event {name} at {', '.join(f'{t:.2f} s' for t in at)}" for name, at in clip.events.items()]
        clip_lines = events + _finding_lines(clip, order, None)
        lines += ["", f"clip {k}, {clip.name}", *(f"  {line}" for line in clip_lines)] if clip_lines else []
    return lines


def format_report(report: Report, width: int, detail: bool) -> str:
    """A table of the clips, and then the rest in labelled paragraphs, wrapped to `width` characters."""
    clips, order, lines = report["clips"], report["euler_order"], [report["name"], ""]
    if clips:
        table = _full_table if detail or len(clips) <= _MAX_FULL_TABLE_CLIPS else _compact_table
        lines += [*table(clips, width), ""]
    facts = _log_facts(report["log"]) if report["log"] else _content_facts(report)
    facts += _humanoid_facts(report["humanoid"], detail) if report["humanoid"] else []
    facts += _finding_facts(clips, order) if clips and not (detail and any(clip.findings for clip in clips)) else []
    for label, text in facts:
        joined = re.sub(r"(?<=\d) (?=[a-z])", _NO_BREAK_SPACE, plain_text(text))
        wrapped = textwrap.wrap(joined, max(width - _LABEL_WIDTH, 40), break_long_words=False, break_on_hyphens=False)
        for k, line in enumerate(wrapped):
            lines.append(("" if k else label).ljust(_LABEL_WIDTH) + line.replace(_NO_BREAK_SPACE, " "))
    lines += _detail_lines(clips, order) if detail else []
    return "\n".join(plain_text(line).rstrip() for line in lines)
