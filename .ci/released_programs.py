"""Tests that .ci/released runs in a copy of a release, beside that release's own tests of its manual and examples."""

import ast
import dataclasses
import inspect
import re
import sys
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
import released_demos
from PIL import Image

import quatrain as qt
from quatrain.app.ui import UI

REFERENCE = "\n".join(page.read_text("utf-8") for page in sorted(Path("docs/reference").glob("*.md")))
#: Each public name, and what the release's reference says of it.
ENTRIES = dict(re.findall(r"(?ms)^##+ `([\w.]+)`\n\n(.*?)(?=^#|\Z)", REFERENCE))
Parameter = inspect.Parameter
_VARIADIC = Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD
#: The values of the private constants that a release's reference names as defaults.
CONSTANTS = {"IDENTITY": (0.0, 0.0, 0.0, 1.0), "_UP": (0.0, 1.0, 0.0), "_AHEAD": (0.0, 0.0, 1.0)}
_MACHINE_OPTIONS = "layer=0, mask=None, weight=1.0, fade=0.0, inertia=0.0, additive=False, reference=None"
_MODEL_DETAILS = ["copyright", "extras", "asset_extras", "scene_extras", "humanoid", "facing", "expressions", "springs"]
#: The calls for which a release's reference shows `**options`, and what those stood for: the optional parameters of
#: another entry, or of a signature. A call that spells its options out must take all of them.
OPTIONS = {
    "OrbitCamera": "Camera",
    "Model": f"Model({', '.join(f'{name}=...' for name in _MODEL_DETAILS)})",
    "Model.replace": f"replace({', '.join(f'{name}=...' for name in ['nodes', 'clips', 'name', *_MODEL_DETAILS])})",
    **dict.fromkeys(["Node.queue", "Node.blend", "Node.blend_space"], "Node.play"),
    **dict.fromkeys(["Group.play", "Group.queue", "Group.blend_space"], "Node.play"),
    **dict.fromkeys(["Actor.run", "Group.run"], f"run({_MACHINE_OPTIONS})"),
    "Group.aim": "Node.aim",
    "Group.reach": "Node.reach",
    "Group.spring": "Node.spring",
    "Group.plant_feet": "Node.plant_feet",
}
#: Parameters of those entries that were never options, since the call gives them by position under another name.
NOT_OPTIONS = {"clip", "pole"}


@pytest.mark.parametrize("name", released_demos.SUMMARIES)
def test_a_demo_plays_its_tour_and_draws(name, tmp_path):
    demo = released_demos.create(name)
    demo.record(tmp_path / "last.png", frames=6, fps=6 / demo.tour_seconds, size=(640, 400))
    assert np.array(Image.open(tmp_path / "last.png"))[:, 300:].std() > 5


def parameters_in(signature):
    """(name, kind, the source of its default or None) for each, from the way that the reference writes a call."""
    signature = re.sub(r"<[^<>]*>", "...", signature)
    given = ast.parse(f"def {signature}: pass").body[0].args
    placed = [*given.posonlyargs, *given.args]
    defaults = [None] * (len(placed) - len(given.defaults)) + given.defaults
    rows = [(one.arg, Parameter.POSITIONAL_OR_KEYWORD, default) for one, default in zip(placed, defaults, strict=True)]
    rows += [(one.arg, Parameter.KEYWORD_ONLY, d) for one, d in zip(given.kwonlyargs, given.kw_defaults, strict=True)]
    rows += [(given.vararg.arg, Parameter.VAR_POSITIONAL, None)] if given.vararg else []
    rows += [(given.kwarg.arg, Parameter.VAR_KEYWORD, None)] if given.kwarg else []
    return [(name, kind, default and ast.unparse(default)) for name, kind, default in rows]


def signature_of(path):
    """How the release's reference writes a call, or None if the name is not one."""
    found = re.match(rf"`({path.split('.')[-1]}\(.*)`\n", ENTRIES[path])
    return found and found[1]


def options_of(path, named):
    """What the `**options` of a call stood for, as rows like those of `parameters_in`."""
    source = OPTIONS[path]
    rows = parameters_in(signature_of(source) if source in ENTRIES else source)
    left_out = NOT_OPTIONS | named
    return [(name, Parameter.KEYWORD_ONLY, default) for name, _, default in rows if default and name not in left_out]


def public_parameters(thing):
    """A call's parameters as the reference shows them: no private ones, and a dataclass's factories as their values."""
    parameters = dict(inspect.signature(thing).parameters)
    for field in dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ():
        if field.name in parameters and field.default_factory is not dataclasses.MISSING:
            parameters[field.name] = parameters[field.name].replace(default=field.default_factory())
    return {name: one for name, one in parameters.items() if name not in ("self", "cls") and name[0] != "_"}


def changes_to(thing, path):
    now = public_parameters(thing)
    then = parameters_in(signature_of(path))
    if path in OPTIONS and Parameter.VAR_KEYWORD not in [one.kind for one in now.values()]:
        then = [row for row in then if row[1] != Parameter.VAR_KEYWORD]
        then += options_of(path, {name for name, _, _ in then})
    for place, (name, kind, default) in enumerate(then):
        if kind in _VARIADIC:
            if kind not in [one.kind for one in now.values()]:
                yield f"no longer takes *{name}"
        elif name not in now:
            yield f"has lost {name}"
        elif kind != Parameter.KEYWORD_ONLY and (list(now).index(name) != place or now[name].kind > kind):
            yield f"has moved {name}"
        elif default not in (None, "..."):
            value = eval(default, vars(qt) | vars(sys.modules[thing.__module__]) | CONSTANTS)
            if value != now[name].default:
                yield f"has {name}={now[name].default!r}, which was {default}"
    for name in now.keys() - {name for name, _, _ in then}:
        if now[name].default is Parameter.empty and now[name].kind not in _VARIADIC:
            yield f"needs {name}"


def test_every_public_name_takes_the_arguments_that_it_did():
    faults = []
    for path, text in ENTRIES.items():
        first, *rest = path.split(".")
        thing = reduce(
            lambda owner, name: getattr(owner, name, None), rest, UI if first == "UI" else getattr(qt, first)
        )
        if thing is None or ("Can be set." in text and not thing.fset):
            faults.append(f"{path} has gone, or cannot be set")
        elif signature_of(path):
            faults += [f"{path} {change}" for change in changes_to(thing, path)]
    assert len(ENTRIES) > 300 and not faults, "\n".join(faults)
