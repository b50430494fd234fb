"""quatrain: a quaternion animation engine for Python and OpenGL.

Importing it loads no graphics library, so the maths, animation and file formats work on a server.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import assets, dual, edit, quat, shapes, unity  # type: ignore[attr-defined]  # assets/ joins the package on install
from .animation.clip import Clip, Track
from .animation.findings import Findings, examine
from .animation.poses import Poses
from .animation.rotation_curve import RotationCurve
from .animation.vector_curve import VectorCurve
from .drawing.camera import Camera
from .drawing.environment import Grid, Light
from .drawing.lines import AXIS_COLORS, Lines
from .editing.humanoid import Humanoid
from .editing.retargeting import retarget
from .errors import Error, FormatError, GraphicsError
from .formats.files import load, save
from .glsl import shader_source
from .math.dual_quaternion import DualQuaternion
from .math.quaternion import Quaternion
from .model.material import Material, Texture
from .model.mesh import Mesh
from .model.model import Model, ModelNode, Skin
from .modifiers.foot_ik.modifier import Feet
from .modifiers.ik.chain import Chain
from .modifiers.ik.look_at import Aim
from .modifiers.ik.two_bone import Reach
from .modifiers.override import Override
from .modifiers.spring_bones.modifier import Spring
from .playback.state_machine.definition import State, StateMachine, Transition
from .scene.actor import Actor
from .scene.events import Event
from .scene.group.group import Group
from .scene.group.modifiers import ModifierGroup
from .scene.node.node import Node
from .scene.node.root_motion import Travel
from .scene.node.transform import Pose
from .scene.playback import Blend, BlendSpace, Playback
from .scene.raycast.hits import Hit, Hits
from .scene.scene import Scene
from .scene.state_machine import Controller
from .showing.notebook import show_in_notebooks
from .warmup import warm_up

if TYPE_CHECKING:
    from .app.app import App
    from .app.input import Input
    from .app.offscreen import Offscreen
    from .app.orbit import OrbitCamera
    from .app.recording import write_frames
    from .app.view import View
    from .render.renderer import DrawStats, Renderer

show_in_notebooks(Quaternion, RotationCurve, VectorCurve, Clip, Model, Scene)

__version__ = "0.1.0"
__all__ = [
    "AXIS_COLORS",
    "Actor",
    "Aim",
    "App",
    "Blend",
    "BlendSpace",
    "Camera",
    "Chain",
    "Clip",
    "Controller",
    "DrawStats",
    "DualQuaternion",
    "Error",
    "Event",
    "Feet",
    "Findings",
    "FormatError",
    "GraphicsError",
    "Grid",
    "Group",
    "Hit",
    "Hits",
    "Humanoid",
    "Input",
    "Light",
    "Lines",
    "Material",
    "Mesh",
    "Model",
    "ModelNode",
    "ModifierGroup",
    "Node",
    "Offscreen",
    "OrbitCamera",
    "Override",
    "Playback",
    "Pose",
    "Poses",
    "Quaternion",
    "Reach",
    "Renderer",
    "RotationCurve",
    "Scene",
    "Skin",
    "Spring",
    "State",
    "StateMachine",
    "Texture",
    "Track",
    "Transition",
    "Travel",
    "VectorCurve",
    "View",
    "assets",
    "dual",
    "edit",
    "examine",
    "load",
    "quat",
    "retarget",
    "save",
    "shader_source",
    "shapes",
    "unity",
    "warm_up",
    "write_frames",
]

#: The modules of the names that need OpenGL or a window. Each is imported when it is first used.
_LAZY_IMPORTS = {
    "App": "app.app",
    "DrawStats": "render.renderer",
    "Input": "app.input",
    "Offscreen": "app.offscreen",
    "OrbitCamera": "app.orbit",
    "Renderer": "render.renderer",
    "View": "app.view",
    "write_frames": "app.recording",
}


def __getattr__(name: str) -> object:
    if name not in _LAZY_IMPORTS:
        raise AttributeError(f"module 'quatrain' has no attribute {name!r}")
    return getattr(import_module(f".{_LAZY_IMPORTS[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
