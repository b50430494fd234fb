"""Writes docs/reference from the signatures and docstrings of everything public."""

import ast
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType

import quatrain as qt
from quatrain.app.ui import UI
from quatrain.modifiers.base import Modifier

FOLDER = Path(__file__).with_name("reference")
PAGES = {
    "quaternion": ("One quaternion", "Quaternion DualQuaternion"),
    "arrays": ("Arrays of quaternions", "quat dual"),
    "animation": ("Curves and clips", "RotationCurve VectorCurve Track Clip Poses examine Findings"),
    "editing": ("Editing and retargeting", "edit retarget Humanoid"),
    "playback": ("Playback", "Playback Blend BlendSpace Event Travel StateMachine State Transition Controller"),
    "modifiers": ("Modifiers", "Reach Chain Aim Override Feet Spring ModifierGroup Pose"),
    "scene": ("Scenes", "Scene Node Actor Group Hit Hits Camera Light Grid Lines AXIS_COLORS"),
    "models": (
        "Models and files",
        "load save Model ModelNode Skin Mesh Material Texture shapes assets Error FormatError GraphicsError",
    ),
    "drawing": (
        "Drawing and apps",
        "Renderer DrawStats shader_source Offscreen write_frames App Input View OrbitCamera UI warm_up",
    ),
    "unity": ("Unity's calls", "unity"),
}
MADE_BY_THE_ENGINE = (
    qt.Node,
    qt.Group,
    qt.Playback,
    qt.Controller,
    Modifier,
    qt.ModifierGroup,
    qt.Input,
    qt.Lines,
    UI,
    Exception,
)


def _doc(thing: object) -> str:
    text = inspect.cleandoc(thing.__doc__ or "").strip()
    return re.sub(r"(?m)^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", text)


def _signature(function: Callable[..., object]) -> str:
    """As the source has it, so that aliases such as ArrayLike keep their names. A private default is spelt out."""
    node = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    arguments = re.sub(r"^(self|cls)(, |$)", "", ast.unparse(node.args)).replace("=", " = ")
    arguments = re.sub(r"(?<== )_[A-Z_]+\b", lambda name: repr(function.__globals__[name[0]]), arguments)
    arguments = re.sub(r"(?<=: )'([^']+)'", r"\1", arguments)
    returns = ast.unparse(node.returns).replace("'", "")
    return f"({arguments})" + ("" if returns in ("None", "Self") else f" -> {returns}")


def _constructor(kind: type) -> str | None:
    if issubclass(kind, MADE_BY_THE_ENGINE):
        return None
    if hasattr(kind, "__dataclass_fields__") or hasattr(kind, "_fields"):
        bare = [p.replace(annotation=p.empty) for p in inspect.signature(kind).parameters.values() if p.name[0] != "_"]
        return str(inspect.Signature(bare)).replace("<factory>", "{}")
    maker = next((f for f in (kind.__init__, kind.__new__) if inspect.isfunction(f)), None)
    return _signature(maker) if maker and maker.__module__.startswith("quatrain") else None


def _members(kind: type, title: str) -> Iterator[str]:
    base = next((b for b in kind.__mro__[1:] if getattr(qt, b.__name__, None) is b), object)
    if base is not object:
        page = next(page for page, (_, names) in PAGES.items() if base.__name__ in names.split())
        yield f"It extends [`{base.__name__}`]({page}.md#{base.__name__.lower()})."
    members = {}
    for owner in reversed([b for b in kind.__mro__ if b not in base.__mro__ and b.__module__.startswith("quatrain")]):
        members |= {name: value for name, value in vars(owner).items() if not name.startswith("_")}
    for name, member in members.items():
        member = getattr(member, "__func__", member)
        if isinstance(member, property):
            yield f"### `{title}.{name}`\n\n{_doc(member)}" + " Can be set." * bool(member.fset)
        elif inspect.isfunction(member):
            yield f"### `{title}.{name}`\n\n`{name}{_signature(member)}`\n\n{_doc(member)}"


def _section(title: str, thing: object, level: str = "##") -> Iterator[str]:
    yield f"{level} `{title}`"
    name = title.split(".")[-1]
    if isinstance(thing, ModuleType):
        yield _doc(thing)
        for member in thing.__all__:
            value = getattr(thing, member)
            yield from _section(f"{title}.{member}", value, "##" if inspect.isclass(value) else "###")
    elif inspect.isclass(thing):
        if signature := _constructor(thing):
            yield f"`{name}{signature}`"
        yield _doc(thing)
        yield from _members(thing, title)
    elif callable(thing):
        yield f"`{name}{_signature(thing)}`\n\n{_doc(thing)}"
    else:
        yield f"`{thing!r}`"


def pages() -> dict[Path, str]:
    """The text of each page."""
    made, index = {}, []
    for page, (title, names) in PAGES.items():
        parts = [p for name in names.split() for p in _section(name, UI if name == "UI" else getattr(qt, name))]
        made[FOLDER / f"{page}.md"] = "\n\n".join([f"# {title}", *filter(None, parts)]) + "\n"
        index.append(f"| [{title}]({page}.md) | {', '.join(f'`{name}`' for name in names.split())} |")
    made[FOLDER / "README.md"] = "\n".join(
        [
            "# API reference\n",
            "Every name here is in `quatrain`, except `UI`, which an app gives you as `app.ui`. Names that are not",
            "here are private. `make docs` writes these pages from the docstrings.\n",
            "`RotationLike` is [any form of rotation](../maths.md#other-libraries), `Floats` is a NumPy array, and",
            "`Color` is [any form of colour](../conventions.md).\n",
            "| page | names |\n| --- | --- |",
            *index,
            "",
        ]
    )
    return made


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
